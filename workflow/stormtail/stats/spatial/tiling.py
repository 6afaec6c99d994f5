"""Divide many locations into tiles that overlap, and weigh the tiles where they do."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from stormtail.stats.arrays import Array, Integers, Mask

MARGIN = 4  # steps by sea beyond a tile's own locations; results are blended over as many to each side


@dataclass(frozen=True)
class Cover:
    """The locations that a tile is fitted on, and its weight at each. At a location the weights sum to 1."""

    locations: Integers
    weights: Array


def divide(points: Array | Integers, size: int) -> Integers:
    """Each point's tile. The tiles are compact and equal in number of points, and as few as hold `size` each."""
    tile = np.zeros(len(points), np.int32)

    def halve(members: Integers, first: int, count: int) -> None:
        if count == 1:
            tile[members] = first
            return
        longest = np.argmax(np.ptp(points[members], axis=0))
        members = members[np.argsort(points[members, longest], kind="stable")]
        cut = len(members) * (count // 2) // count
        halve(np.sort(members[:cut]), first, count // 2)
        halve(np.sort(members[cut:]), first + count // 2, count - count // 2)

    halve(np.arange(len(points)), 0, -(-len(points) // size))
    return tile


def overlap(tile: Integers, neighbours: sparse.csr_array) -> list[Cover]:
    """Widen each tile by `MARGIN` steps. Its weight falls evenly from that far inside its edge to that far outside."""
    covers, total = [], np.zeros(len(tile))
    for own in (tile == number for number in range(tile.max() + 1)):
        inward = np.where(own, _steps_from(~own, neighbours) - 0.5, 0.5 - _steps_from(own, neighbours))
        weights = np.clip(0.5 + inward / (2 * MARGIN), 0, 1)
        total += weights
        covers.append(Cover(np.flatnonzero(weights), weights[weights > 0]))
    return [Cover(each.locations, each.weights / total[each.locations]) for each in covers]


def _steps_from(reached: Mask, neighbours: sparse.csr_array) -> Array:
    """The steps to each location from the nearest of these, counted up to one past the margin."""
    steps = np.zeros(len(reached))
    for _ in range(MARGIN + 1):
        steps += ~reached
        reached = reached | (neighbours @ reached.astype(float) > 0)
    return steps
