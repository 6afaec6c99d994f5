"""How often a level is exceeded anywhere in a set of locations.

That rate is θ times the rate at the most severe location. θ, the extremal coefficient, is 1 where every storm that
exceeds the level anywhere does so there, and at most the sum of the locations' rates over that one's. It is counted on
the record: give each location a quota of its largest storms, in proportion to its rate, and see how many distinct
storms fill the quotas. Rarer storms have smaller footprints, so θ grows as the quotas shrink; beyond the record it is
continued linearly in the logarithm of the period, as for a smooth Gaussian field.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import ndtr

from stormtail.stats.arrays import Array, Integers
from stormtail.stats.model.posterior import CEILING_PERIOD
from stormtail.stats.returns.exceedance_curves import ExceedanceCurve
from stormtail.stats.returns.return_curves import combined_bound
from stormtail.stats.storms.storm_record import StormRecord

# θ takes its trend from this quota and a fifth of it. Smaller ones overstate θ, since the ranks are then mostly chance.
_QUOTA = 50
_QUOTA_RATIO = 5


@dataclass(frozen=True)
class Footprints:
    """Which storms were the largest at each location."""

    order: Integers  # (location, rank): storms, from the largest peak down
    present: Integers  # how many of the storms have a peak at each location
    years: Array  # the length of each location's record

    @classmethod
    def of(cls, record: StormRecord) -> Self:
        return cls(record.largest_first, np.count_nonzero(~np.isnan(record.peaks), axis=1), record.years)

    def coefficient(self, rates: Array, weights: Array) -> Array:
        """θ for a level with these (location) rates, for each row of (resample, storm) weights."""
        relative, quota = rates / rates.max(), rates.max() * self.years[rates.argmax()]
        min_quota = min(_QUOTA, self.present[rates.argmax()] / 3) / _QUOTA_RATIO
        counted = self._count(relative, max(quota, min_quota), weights)
        if quota < min_quota:
            trend = (counted - self._count(relative, min_quota * _QUOTA_RATIO, weights)) / np.log(_QUOTA_RATIO)
            counted = counted + np.maximum(trend, 0) * np.log(min_quota / quota)
        return np.clip(counted, 1, relative.sum())

    def _count(self, relative: Array, quota: float, weights: Array) -> Array:
        """Count θ at this quota. Locations share each storm in their quotas, which keeps unequal records fair."""
        rows = np.flatnonzero(relative > 1e-6)
        quotas = quota * relative[rows] * self.years[rows] / self.years[relative.argmax()]
        depth = min(int(quotas.max() + 4 * np.sqrt(quotas.max())) + 4, self.order.shape[1])
        storms = self.order[rows, :depth]
        present = np.arange(depth) < self.present[rows, None]
        counts = np.empty(len(weights))
        for resample, weight in enumerate(weights):
            size = weight[storms] * present
            inside = np.clip(quotas[:, None] - (np.cumsum(size, axis=1) - size), 0, size)
            anywhere = np.zeros(len(weight))
            np.maximum.at(anywhere, storms.ravel(), inside.ravel())
            everywhere = np.bincount(storms.ravel(), inside.ravel(), len(weight))
            credit = (inside * (anywhere / np.maximum(everywhere, 1e-300))[storms]).sum(axis=1)
            counts[resample] = relative[rows] @ (credit / np.maximum(inside.sum(axis=1), 1e-300))
        return counts


@dataclass(frozen=True)
class AreaRates:
    """The rates, at each location of an area, of the levels at the nodes of the most severe location's curve."""

    log_periods: Array  # (node)
    levels: Array  # (node)
    rates: Array  # (node, location)

    @classmethod
    def of(cls, curves: ExceedanceCurve) -> Self:
        levels = curves.levels.max(axis=0)
        # Where a curve is flat its inverse is ambiguous, so the rates are tied to the node's own period.
        rates = np.minimum(curves.rate(levels), curves.rates).T
        rates[np.arange(len(levels)), curves.levels.argmax(axis=0)] = curves.rates
        return cls(-np.log(curves.rates), levels, rates)

    @property
    def independent(self) -> Array:
        """θ at each node, if no storm exceeded the level at two locations."""
        return self.rates.sum(axis=1) / self.rates.max(axis=1)

    def coefficients(self, footprints: Footprints, weights: Array, periods: Array) -> Array:
        """θ as (resample, node): counted on the storms where a node can bear on these periods, and 1 elsewhere."""
        wanted = np.log(periods)
        low, high = self.log_periods - np.log(self.independent), self.log_periods
        bears = np.append(high[1:], np.inf) >= wanted.min()
        bears &= np.insert(low[:-1], 0, -np.inf) <= wanted.max()
        coefficients = np.ones((len(weights), len(self.levels)))
        for node in np.flatnonzero(bears):
            coefficients[:, node] = footprints.coefficient(self.rates[node], weights)
        return coefficients

    def return_values(self, coefficients: Array, periods: Array) -> Array:
        """The level exceeded somewhere once in each period, given θ at each node."""
        log_periods = np.maximum.accumulate(self.log_periods - np.log(coefficients))
        return np.interp(np.log(periods), log_periods, self.levels)


def area_curves(
    footprints: Footprints, curves: ExceedanceCurve, weights: Array, shortest_period: float
) -> tuple[ExceedanceCurve, ExceedanceCurve]:
    """The curve of an area's most severe location, and the area's own, from the curves of its locations.

    The locations share their storms, and so their errors: all are put at the same quantile together. The uncertainty
    of θ comes from the (resample, storm) weights, whose first row is the record itself.
    """
    periods = 1 / curves.rates
    wanted = np.array([shortest_period, periods[-1]])
    areas = {score: AreaRates.of(each) for score, each in curves.by_score.items()}
    values, *resampled = (
        areas[0].return_values(each, periods) for each in areas[0].coefficients(footprints, weights, wanted)
    )
    from_dependence = np.std(resampled, axis=0, ddof=1) if resampled else 0
    together = []
    for score, area in areas.items():
        from_tails = area.return_values(area.coefficients(footprints, weights[:1], wanted)[0], periods)
        together.append(combined_bound(values, from_tails, values + score * from_dependence, np.sign(score)))
    alone = np.array([area.levels for area in areas.values()])
    rising = np.maximum.accumulate(np.maximum.accumulate(np.maximum(together, alone), axis=1), axis=0)

    def curve(levels: Array) -> ExceedanceCurve:
        quantiles = dict(zip(areas, levels, strict=True))
        return ExceedanceCurve(quantiles.pop(0), curves.rates, quantiles)

    return curve(alone), curve(rising)


def share_under(curve: ExceedanceCurve, ceiling: float | None) -> float:
    """The probability that the 10,000-year value does not exceed the ceiling; 0 if even the lowest quantile does.

    The ceiling holds at each location, but an area's 10,000-year value is read further out on the locations' curves,
    and so can exceed it. The prior's statement is therefore made of the area too: such outcomes get no weight.
    """
    if ceiling is None:
        return 1.0
    levels = [each.level(1 / CEILING_PERIOD) for each in curve.by_score.values()]
    return float(ndtr(np.interp(ceiling, levels, list(curve.by_score), left=-np.inf, right=np.inf)))
