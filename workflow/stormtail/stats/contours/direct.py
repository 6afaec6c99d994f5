"""Direct IFORM contours: what lies behind all the tangents, with the top tied to the return value of Hs."""

import numpy as np

from stormtail.stats.arrays import Array
from stormtail.stats.contours.outlines import Outlines, PossibleValues, common_levels
from stormtail.stats.contours.tangents import Tangents


def tied_to_top(tangents: Tangents, supports: Array, storms: int, own_top: Array, top: Array) -> Array:
    """Move the top of each contour from where its own tail puts it. Both tops are (2, period).

    Each direction follows, as far as its largest so many `storms` are those that set the top. No tangent is left
    where it would cut the top off. The supports are (direction, period).
    """
    wanted = tangents.project(top)
    moved = supports + tangents.shared_with_top(storms)[:, None] * (wanted - tangents.project(own_top))
    return np.maximum(moved, wanted)


def behind_tangents(tangents: Tangents, supports: Array, power: float, tops: Array, limits: PossibleValues) -> Outlines:
    """The edge of the intersection of the half-planes, for each return period.

    Args:
        tangents: Of Hs to the power `power`, and the other variable.
        supports: The distance of each tangent, by direction and rising return period.
        power: That power.
        tops: The highest Hs of each contour.
        limits: What a sea can be.
    """
    (hs_centre, centre), (hs_spread, spread) = tangents.centre, tangents.spread
    along, across = tangents.directions.T
    bottoms = np.maximum(hs_centre - hs_spread * supports[len(along) // 2], 0) ** (1 / power)
    levels = np.union1d(common_levels(bottoms.min(), tops), bottoms)
    room = supports[:, :, None] - along[:, None, None] * (levels**power - hs_centre) / hs_spread
    low = centre + spread * (room[across < 0] / across[across < 0, None, None]).max(axis=0)
    high = centre + spread * (room[across > 0] / across[across > 0, None, None]).min(axis=0)
    reached = (levels >= bottoms[:, None]) & (levels <= tops[:, None])
    return Outlines.within(limits, levels, np.where(reached, low, np.nan), high)
