"""Two fits that engineers commonly use, as cross-checks on the generalised Pareto tail. Both are by likelihood."""

import numpy as np
from scipy.optimize import brentq

from stormtail.stats.arrays import Array
from stormtail.stats.gp.pareto import MIN_EXCEEDANCES

STORMS_A_YEAR = 4
MIN_MAXIMA = 5

_WEIBULL_SHAPES = (0.05, 50.0)  # a fit outside these is not given


def common_excesses(peaks: Array, years: float) -> tuple[float, Array]:
    """The threshold that leaves four storms a year, midway between two distinct peaks, and the excesses over it.

    If there are no more storms than that, the threshold is the smallest peak.
    """
    peaks = np.sort(peaks[~np.isnan(peaks)])
    count = round(STORMS_A_YEAR * years) if years > 0 else 0
    if count == 0 or len(peaks) == 0:
        return np.nan, peaks[:0]
    lowest_kept = peaks[max(len(peaks) - count, 0)]
    threshold = float(lowest_kept + np.max(peaks, where=peaks < lowest_kept, initial=peaks[0])) / 2
    return threshold, peaks[peaks > threshold] - threshold


def weibull_levels(peaks: Array, years: float, periods: Array) -> Array:
    """The return values of a two-parameter Weibull fit to the excesses of four storms a year.

    Args:
        peaks: One location's storm peaks. NaN is ignored.
        years: The observed time.
        periods: Return periods in years.

    Returns:
        A level for each period: NaN if there is no fit, or if the level would lie under the threshold.
    """
    periods = np.asarray(periods, float)
    threshold, excesses = common_excesses(np.asarray(peaks, float), years)
    if len(excesses) < MIN_EXCEEDANCES:
        return np.full(periods.shape, np.nan)
    mode, spread = _fit_gumbel(-np.log(excesses))  # of a Weibull, these are −log(scale) and 1/shape
    if not _WEIBULL_SHAPES[0] <= 1 / spread <= _WEIBULL_SHAPES[1]:
        return np.full(periods.shape, np.nan)
    exceedances = len(excesses) / years * periods
    return threshold + np.exp(-mode) * np.log(np.where(exceedances >= 1, exceedances, np.nan)) ** spread


def gumbel_levels(annual_maxima: Array, periods: Array) -> Array:
    """The levels that storms exceed once in each period on average, by a Gumbel fit to the annual maxima.

    A year exceeds such a level with probability 1 − exp(−1/period). NaN among the maxima is ignored. The levels are
    NaN if there are under five maxima, or if all are equal.
    """
    maxima = np.asarray(annual_maxima, float)
    mode, scale = _fit_gumbel(maxima[~np.isnan(maxima)])
    return mode + scale * np.log(periods)


def _fit_gumbel(maxima: Array) -> tuple[float, float]:
    """The mode and the scale by maximum likelihood; NaN if the maxima are too few, or all equal."""
    if len(maxima) < MIN_MAXIMA or np.ptp(maxima) == 0:
        return np.nan, np.nan
    rises = maxima - maxima.min()

    def slope(scale: float) -> float:
        return float(rises.mean() - np.average(rises, weights=np.exp(-rises / scale)) - scale)

    scale = brentq(slope, 1e-6 * rises.mean(), 2 * rises.mean())
    return maxima.min() - scale * np.log(np.mean(np.exp(-rises / scale))), scale
