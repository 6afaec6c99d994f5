"""Five estimators of a return value from many sets of GP parameters, such as a bootstrap's.

With one set they all but agree. With many they do not, since each averages at a different step:

    q1           the value at the mean parameters
    q2           the mean of the values
    q3           the 1 − 1/T quantile of the mean distribution of the annual maximum
    q4           the 1/e quantile of the mean distribution of the T-year maximum
    (q3 + q4)/2  a compromise between those two, which err on opposite sides
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from stormtail.stats.arrays import Array
from stormtail.stats.gp.pareto import return_level
from stormtail.stats.returns.return_values import NEAR_ZERO_SHAPE, solve_tail

RETURN_ESTIMATORS = ("q1", "q2", "q3", "q4", "(q3+q4)/2")


def return_value_estimates(
    shape: Array, scale: Array, threshold: ArrayLike, rate: ArrayLike, periods: ArrayLike
) -> Array:
    """The five estimates by (estimator, period), from sets of parameters.

    The shape is by set. The scale, threshold and yearly rate are shared, or by set, or by (bin of directions, set).
    Sets with a NaN or no exceedances are left out. A value under the sets' mean threshold is NaN, as is q3 for a period
    of a year or less. Only the tails count, so an estimate holds above the highest peak that is not an exceedance.
    """
    periods = np.atleast_1d(np.asarray(periods, dtype=float))
    sets = np.array(np.broadcast_arrays(np.atleast_2d(shape), scale, threshold, rate), dtype=float)
    sets = sets[..., np.isfinite(sets).all(axis=(0, 1)) & (sets[3].sum(axis=0) > 0)]
    estimates = np.full((len(RETURN_ESTIMATORS), len(periods)), np.nan)
    if sets.size == 0:
        return estimates
    tails = _at_one_rate(*sets)
    for i, period in enumerate(periods):
        estimates[0, i] = _return_values(tails.mean(axis=-1, keepdims=True), period)[0]
        estimates[1, i] = _return_values(tails, period).mean()
        if period > 1:
            estimates[2, i] = _predictive_level(tails, 1.0, 1 / period)
        estimates[3, i] = _predictive_level(tails, period, -np.expm1(-1))
    estimates[estimates < sets[2].min(axis=0).mean()] = np.nan
    estimates[4] = (estimates[2] + estimates[3]) / 2
    return estimates


def _at_one_rate(shape: Array, scale: Array, threshold: Array, rate: Array) -> Array:
    """The same parameters, with each set restated from the threshold that gives it the sets' typical rate.

    Otherwise sets that describe one tail from different thresholds would average to another tail.
    """
    ratio = rate.sum(axis=0) / np.exp(np.log(rate.sum(axis=0)).mean())
    return np.array([shape, scale * ratio**shape, return_level(shape, scale, threshold, ratio), rate / ratio])


def _return_values(tails: Array, period: float) -> Array:
    """Each set's return value, from the shape, scale, threshold and rate by (bin, set)."""
    shape, scale, threshold, rate = tails
    if len(rate) == 1:
        return return_level(shape, scale, threshold, rate * period)[0]
    by_set = np.ascontiguousarray(np.transpose([rate, threshold, scale]))
    shapes = np.where(np.abs(shape[0]) < NEAR_ZERO_SHAPE, NEAR_ZERO_SHAPE, shape[0])
    return np.array([solve_tail(*each, 1 / period) for each in zip(by_set, shapes, strict=True)])


def _predictive_level(tails: Array, years: float, probability: float) -> float:
    """The level that the largest peak in these years exceeds with this probability, on average over the sets."""
    shape, scale, threshold, rate = tails
    shape = np.where(np.abs(shape) < 1e-12, 1e-12, shape)
    least = 0.0 if len(rate) > 1 else -np.inf  # a set with one tail carries on under its threshold

    def surplus(level: float) -> float:
        reduced = np.maximum((level - threshold) / scale, least)
        with np.errstate(divide="ignore", over="ignore"):
            expected = years * (rate * np.exp(-np.log1p(np.maximum(shape * reduced, -1)) / shape)).sum(axis=0)
        if probability > 0.5:  # near 1, only the chance of no exceedance keeps its digits
            return float((1 - probability) - np.exp(-expected).mean())
        return float(-np.expm1(-expected).mean() - probability)

    own = _return_values(tails, years / -np.log1p(-probability))
    if np.isnan(own).any():
        return np.nan
    margin = 1e-4 * (np.abs(own).max() + scale.min())  # the answer lies among the sets' own, within their precision
    return brentq(surplus, own.min() - margin, own.max() + margin, xtol=1e-10 * scale.min(), maxiter=500)
