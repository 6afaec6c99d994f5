"""A series of Hs with a period or a wind, and the contours that follow from it and from the criteria."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from stormtail.stats.arrays import Array, Integers, Mask
from stormtail.stats.contours import classical, direct
from stormtail.stats.contours.outlines import Outlines, PossibleValues
from stormtail.stats.contours.tangents import SEPARATION, Tangents, TangentTails
from stormtail.stats.gp.pareto import MIN_EXCEEDANCES
from stormtail.stats.returns.exceedance_curves import ExceedanceCurve, rate_grid
from stormtail.stats.waves.period_relation import PeriodRelation, fit_period_relation

_DIRECTIONS = 48
_JUDGED = np.r_[0:13, 40:48]  # from the top to the far end, and 60° back towards short periods or light winds
_LARGEST_A_YEAR = 2  # the storms that stand for those beyond the record


@dataclass(frozen=True)
class Plane:
    """How Hs and one other quantity are treated."""

    power: float  # of Hs, with which the contour is convex
    outward_shape: float  # the prior's mean
    highest_shape: float
    conditional: classical.FitConditional


# Against √Hs, the periods of one steepness lie on a line. Both go as the root of a storm's size, so their tails end.
PERIOD_PLANE = Plane(0.5, -0.2, 0.0, classical.lognormal_given_hs)
WIND_PLANE = Plane(1.0, -0.1, np.inf, classical.speed_given_hs)


@dataclass(frozen=True)
class SeaStatePairs:
    """Sea states that have both Hs and the other quantity, and the tails that their contours follow."""

    plane: Plane
    hours: Array
    hs: Array
    recorded: Array  # the other quantity, as it was read
    years: float
    limits: PossibleValues
    hs_curve: ExceedanceCurve
    other_curve: ExceedanceCurve | None = None  # if the other quantity has criteria of its own
    given_relation: PeriodRelation | None = None  # if another product has fitted one

    @cached_property
    def other(self) -> Array:
        """The other quantity, with any value that no sea can have moved to the limit."""
        return self.limits.clip(self.recorded, self.hs)

    @cached_property
    def tangents(self) -> Tangents:
        return Tangents.of(self.hours, self._in_plane(self.hs, self.other), _DIRECTIONS)

    @cached_property
    def tails(self) -> TangentTails:
        return TangentTails.fitted(self.tangents, self.years, self.plane.outward_shape, self.plane.highest_shape)

    @cached_property
    def relation(self) -> PeriodRelation:
        """The other quantity at the peaks of the largest storms, as a power of Hs from 0 to 1."""
        peaks = self.tangents.largest(0, self.tangents.counts[0])
        peaks = peaks[self.other[peaks] > 0][: max(self.tangents.exceeds[0].sum(), MIN_EXCEEDANCES)]
        relation = self.given_relation or fit_period_relation(self.hs[peaks], self.other[peaks])
        intercept = relation.intercept + (relation.exponent - relation.scaling_exponent) * relation.centre
        return replace(relation, exponent=relation.scaling_exponent, intercept=intercept)

    def associated(self, hs: Array) -> Array:
        """The median of the other quantity in storms that peak at each Hs."""
        return self.limits.clip(self.relation.median(hs), hs)

    def direct_contours(self, periods: Array) -> Outlines:
        """The direct contours of rising return periods, each of which has a return value of Hs."""
        tops, own_tops = self.hs_curve.level(1 / periods), self.tails.own_levels(0, periods) ** (1 / self.plane.power)
        top, own_top = (self._in_plane(hs, self.associated(hs)) for hs in (tops, own_tops))
        supports = direct.tied_to_top(self.tangents, self.tails.supports(periods), self._largest_count, own_top, top)
        outlines = direct.behind_tangents(self.tangents, supports, self.plane.power, tops, self.limits)
        if self.other_curve is None:
            return outlines
        return outlines.stretched(self.limits, self.tangents.centre[1], self.other_curve.return_values(periods))

    def classical_contours(self, periods: Array, ceiling: float) -> Outlines:
        """The classical contours of rising return periods, cut off at the highest Hs that a sea can have."""
        rates = rate_grid(self.tangents.counts[0] / self.years, per_decade=10)
        other_curve = self.other_curve or ExceedanceCurve(self.tails.own_levels(1, 1 / rates), rates)
        of_hs, of_other = self._margin(0, self.hs, self.hs_curve), self._margin(1, self.other, other_curve)
        radii = classical.radius(len(self.hs) / self.years, periods)
        conditional = self.plane.conditional(self.hs, self.other)
        far_ends = classical.level_at(of_other, radii)
        return classical.round_the_circle(of_hs, conditional, radii, self.limits, far_ends, ceiling)

    def beyond_tangents(self, ring: Array) -> Integers:
        """The storms beyond each tangent on the severe side of any contour (2, point). The first is the top."""
        counts = self.tangents.count_beyond(self.tangents.project(self._in_plane(*ring)).max(axis=1) + 1e-9)
        return counts[_JUDGED]

    def beyond_own_tails(self, period: float) -> Integers:
        """The places of the sea states that exceed their own direction's tail at this period, on the severe side."""
        exceeds = self.tangents.peaks[:, 0] > self.tails.supports(np.array([period]))[:, 0] + 1e-9
        return np.unique(self.tangents.places[_JUDGED, 0][exceeds[_JUDGED]])

    def storms_among(self, chosen: Mask) -> int:
        """The number of storms that some of the sea states make, leaving out those under the median Hs."""
        hours = self.hours[chosen & (self.hs**self.plane.power > self.tangents.centre[0])]
        return int(np.count_nonzero(np.diff(hours, prepend=-np.inf) > SEPARATION))

    @property
    def _largest_count(self) -> int:
        return max(round(_LARGEST_A_YEAR * self.years), MIN_EXCEEDANCES)

    def _in_plane(self, hs: Array, other: Array) -> Array:
        return np.array([hs**self.plane.power, other])

    def _margin(self, variable: int, values: Array, curve: ExceedanceCurve) -> ExceedanceCurve:
        peaks = self.tangents.largest(self.tangents.axis(variable), self._largest_count)
        return classical.sea_state_margin(self.hours, values, peaks, curve)
