"""Linear trends in the rate and the size of storms, in a record with seasons and gaps.

Each year is set against what its observed calendar months lead one to expect, so that a run of missing
winters is no trend. The errors come from the scatter of whole years, so that stormy and quiet years are none.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtr

from stormtail.stats.arrays import Array, Integers

FEWEST_YEARS = 5


@dataclass(frozen=True)
class Trend:
    """A change a year, and the two-sided p-value of there being none. NaN when too few years have data."""

    slope: float = np.nan
    p_value: float = np.nan


def rate_trend(storm_months: Integers, months: Integers, observed: Array) -> Trend:
    """The change in the rate, as a share of its mean.

    Months count from any January. `observed` is the time on record in each of `months`, in any unit.
    """
    by_month = np.bincount(storm_months % 12, minlength=12)
    usual = by_month / np.maximum(np.bincount(months % 12, observed, minlength=12), 1e-300)
    first = months.min() - 12
    year, storm_year = (_storm_year(each, by_month, first) for each in (months, storm_months))
    expected = usual[months % 12] * observed
    counts = np.bincount(storm_year, minlength=year.max() + 1)
    return _regress(counts, np.bincount(year, expected), np.bincount(year, expected * (months - first) / 12))


def size_trend(storm_months: Integers, sizes: Array) -> Trend:
    """The change in the mean size, in its own unit."""
    by_month = np.bincount(storm_months % 12, minlength=12)
    usual = np.bincount(storm_months % 12, sizes, minlength=12) / np.maximum(by_month, 1)
    first = storm_months.min() - 12
    year = _storm_year(storm_months, by_month, first)
    anomalies = np.bincount(year, sizes - usual[storm_months % 12])
    return _regress(anomalies, np.bincount(year), np.bincount(year, (storm_months - first) / 12))


def _storm_year(months: Integers, by_month: Integers, first: int) -> Integers:
    """Years that turn opposite the storm season, so that no winter is cut in two."""
    season = np.angle(by_month @ np.exp(2j * np.pi * np.arange(12) / 12)) * 12 / (2 * np.pi)
    turn = first + (round(float(season) + 6.5) - first) % 12
    return (months - turn) // 12


def _regress(totals: Array | Integers, weights: Array | Integers, weighted_times: Array | Integers) -> Trend:
    """Weighted least squares of each year's total/weight on its time."""
    used = weights > 0
    if used.sum() < FEWEST_YEARS:
        return Trend()
    weights = weights[used]
    values, times = totals[used] / weights, weighted_times[used] / weights
    values, times = (each - np.average(each, weights=weights) for each in (values, times))
    spread, freedom = weights @ times**2, len(weights) - 2
    slope = weights @ (times * values) / spread
    error = float(np.sqrt(weights @ (values - slope * times) ** 2 / freedom / spread))
    return Trend(float(slope), float(2 * stdtr(freedom, -abs(slope) / max(error, 1e-9))))
