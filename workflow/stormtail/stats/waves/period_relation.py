"""The wave period that goes with an Hs, as a power of that Hs."""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from stormtail.stats.arrays import Array


@dataclass(frozen=True)
class PeriodRelation:
    """log period = intercept + exponent × log Hs + a normal residual, fitted to `count` storm peaks."""

    intercept: float
    exponent: float
    residual: float  # standard deviation
    count: int
    centre: float  # the mean of log Hs
    leverage: float  # the sum of squares of log Hs about it

    @property
    def scaling_exponent(self) -> float:
        """The exponent held between 0 and 1, by which a sea's period grows when the sea is scaled up in height."""
        return float(np.clip(self.exponent, 0, 1))

    def median(self, hs: Array) -> Array:
        return np.exp(self.intercept) * hs**self.exponent

    def quantile(self, hs: Array, probability: float, of_median: bool = False) -> Array:
        """A quantile of a new storm's period. It includes the line's uncertainty, so it widens beyond the record.

        With `of_median` it has only that uncertainty: the true median lies under it with this probability.
        """
        scatter = 0 if of_median else 1
        spread = self.residual * np.sqrt(scatter + 1 / self.count + (np.log(hs) - self.centre) ** 2 / self.leverage)
        return self.median(hs) * np.exp(stdtrit(self.count - 2, probability) * spread)


def fit_period_relation(hs: Array, period: Array) -> PeriodRelation:
    """Fit the period as a power of Hs, by least squares on the logarithms."""
    x, y = np.log(hs), np.log(period)
    exponent, intercept = np.polyfit(x, y, 1)
    residual = np.std(y - intercept - exponent * x, ddof=2)
    return PeriodRelation(intercept, exponent, residual, len(x), x.mean(), x.var() * len(x))
