"""One variable's distribution over the events, by a GP tail or a GEV, and over the years by Pearson III."""

import numpy as np
from scipy.stats import pearson3, skew

from stormtail.products.joint.statistics.gev import Gev
from stormtail.stats.arrays import Array
from stormtail.stats.gp.estimators import fit_rows
from stormtail.stats.gp.pareto import MIN_EXCEEDANCES, return_level
from stormtail.stats.gp.threshold_rules import ThresholdRule
from stormtail.stats.inference.limits import percentile_limits
from stormtail.stats.returns.exceedance_curves import ExceedanceCurve, rate_grid

TAIL_EVENTS_A_YEAR = 5
TAIL_SHARE = 0.25


def tail_curve(values: Array, events_a_year: float, fewest: int = MIN_EXCEEDANCES) -> ExceedanceCurve | None:
    """The values themselves, with a GP above the largest quarter or five a year, whichever is fewer.

    The estimator is empirical Bayes, which has an answer for the short tails that winds often have.
    """
    if len(values) < 2 * fewest:
        return None
    count = max(round(len(values) * min(TAIL_SHARE, TAIL_EVENTS_A_YEAR / events_a_year)), fewest)
    threshold = ThresholdRule("gap", count).apply(values[None])[0]
    excesses = values[values > threshold] - threshold
    fit = fit_rows(excesses[None], "eb")
    if len(excesses) < fewest or np.isnan(fit.shape[0]):
        return None
    rates = rate_grid(events_a_year)
    share, tail_share = rates / events_a_year, len(excesses) / len(values)
    body = np.minimum(np.quantile(values, 1 - share), threshold)
    tail = return_level(fit.shape[0], fit.scale[0], threshold, tail_share / share)
    return ExceedanceCurve(np.where(share < tail_share, tail, body), rates)


def gev_curve(gev: Gev, events_a_year: float) -> ExceedanceCurve:
    """The GEV's levels, none of them negative."""
    rates = rate_grid(events_a_year)
    return ExceedanceCurve(np.maximum(gev.level(np.minimum(rates / events_a_year, 0.999)), 0), rates)


def stretch_upwards(resampled: Array, upper: Array, level: float) -> Array:
    """(resample, rate) levels, with those over the median moved out until their upper percentile limit is `upper`.

    Resamples of a record understate how heavy its tail may be. A calibrated upper limit allows for that, and this
    hands the allowance on to whatever is computed from the resamples.
    """
    median, percentile = percentile_limits(resampled, 0)[0], percentile_limits(resampled, level)[1]
    stretch = np.fmax((upper - median) / np.where(percentile > median, percentile - median, np.nan), 1)
    return np.where(resampled > median, median + stretch * (resampled - median), resampled)


def pearson_return_values(annual_maxima: Array, periods: Array) -> Array:
    """By Pearson III with the sample's mean, standard deviation and unbiased skewness."""
    fitted = pearson3(skew(annual_maxima, bias=False), annual_maxima.mean(), annual_maxima.std(ddof=1))
    return fitted.isf(annual_probability(periods))


def annual_probability(periods: Array) -> Array:
    """That a year's maximum exceeds the level which events pass once in the period, on average."""
    return -np.expm1(-1 / periods)
