"""How often a level is passed anywhere in a set of locations.

That rate is θ times the rate at the most severe location. θ, the extremal coefficient, is 1 where every storm that
passes the level anywhere does so there, and at most the sum of the locations' rates over that one's. It is counted on
the record: give each location a quota of its largest storms, in proportion to its rate, and see how many distinct
storms fill the quotas. Rarer storms have smaller footprints, so θ grows as the quotas shrink; beyond the record it is
continued linearly in the logarithm of the period, as for a smooth Gaussian field.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from stormtail.stats.arrays import Array, Integers
from stormtail.stats.returns.return_curves import ReturnCurves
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
    def of(cls, curves: ReturnCurves) -> Self:
        levels = curves.levels.max(axis=0)
        # Where a curve is flat its inverse is ambiguous, so the rates are tied to the node's own period.
        rates = np.minimum(curves.rate(levels), np.exp(-curves.log_periods)).T
        rates[np.arange(len(levels)), curves.levels.argmax(axis=0)] = np.exp(-curves.log_periods)
        return cls(curves.log_periods, levels, rates)

    @property
    def independent(self) -> Array:
        """θ at each node, if no storm passed the level at two locations."""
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
        """The level passed somewhere once in each period, given θ at each node."""
        log_periods = np.maximum.accumulate(self.log_periods - np.log(coefficients))
        return np.interp(np.log(periods), log_periods, self.levels)
