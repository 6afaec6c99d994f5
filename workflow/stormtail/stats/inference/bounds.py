"""The bounds of an interval, from an estimate, its standard error and their resampled values.

Resamples lie along axis 0. Those that are NaN are left out, and a bound with none left is NaN.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from stormtail.stats.arrays import Array, Integers
from stormtail.stats.gp.pareto import REGULAR_SHAPE


def shape_for_errors(shape: ArrayLike) -> Array:
    """The shape at which to evaluate a standard error, for the record and its resamples alike: −0.5 at least.

    Under that the asymptotic variances fall to 0 or less, which would make a studentised bound absurd. A higher
    floor narrows the intervals but leaves the truth above them too often. The estimates keep their own shapes.
    """
    return np.maximum(shape, REGULAR_SHAPE)


def count_raised(shapes: Array) -> Integers:
    """The number of resamples whose standard error is evaluated at a higher shape than their own."""
    return np.sum(shapes < REGULAR_SHAPE, axis=0)


def normal_bounds(estimate: Array | float, error: Array | float, confidence: float) -> tuple[Array, Array]:
    """The lower and upper bounds if the estimate is normal."""
    reach = ndtri((1 + confidence) / 2) * np.asarray(error)
    return estimate - reach, estimate + reach


def percentile_bounds(resampled: Array, confidence: float) -> tuple[Array, Array]:
    """The values that leave (1 − confidence)/2 of the resampled ones on each side. Infinite ones count."""
    ascending = np.sort(resampled, axis=0)  # NaN sorts last
    count = np.sum(~np.isnan(resampled), axis=0)
    return _quantile(ascending, count, (1 - confidence) / 2), _quantile(ascending, count, (1 + confidence) / 2)


def smooth_percentile_bounds(draws: Array, confidences: ArrayLike) -> tuple[Array, Array]:
    """Percentile bounds of equally likely draws, each a mean over the nearest ranks so that no one draw decides it.

    The first axis of each bound runs over the confidences.
    """
    ascending, shares = np.sort(draws, axis=0), (1 - np.asarray(confidences)[:, None]) / 2
    edges = np.clip(np.linspace(0, 1, len(draws) + 1) / shares - 0.5, 0, 1)  # from half the share to 1.5 times it
    weights = np.diff(edges**2 * (3 - 2 * edges))
    lower, upper = (np.einsum("cd,d...->c...", weights, each) for each in (ascending, ascending[::-1]))
    return lower, upper


def studentised_bounds(
    estimate: Array | float, error: Array | float, resampled: Array, resampled_errors: Array, confidence: float
) -> tuple[Array, Array]:
    """The lower and upper bounds if (estimate − truth)/error is spread as (resampled − estimate)/its error."""
    with np.errstate(divide="ignore", invalid="ignore"):
        low, high = percentile_bounds((resampled - estimate) / resampled_errors, confidence)
        return estimate - high * error, estimate - low * error


def _quantile(ascending: Array, count: Integers, probability: float) -> Array:
    """At rank (count + 1)·probability: a further draw falls under that with just this probability.

    NumPy's default rank would make a 95% interval from 200 resamples a 94% one.
    """
    if len(ascending) == 0:
        return np.full(ascending.shape[1:], np.nan)
    rank = np.clip(np.round((count + 1) * probability - 1, 9), 0, np.maximum(count - 1, 0))
    below, above = (
        np.take_along_axis(ascending, np.expand_dims(side(rank).astype(np.intp), 0), axis=0)[0]
        for side in (np.floor, np.ceil)
    )
    with np.errstate(invalid="ignore"):
        return np.where(below == above, below, (1 - rank % 1) * below + rank % 1 * above)
