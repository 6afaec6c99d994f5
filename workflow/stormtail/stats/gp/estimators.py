"""The four estimators of a GP's shape and scale, for one sample or for many at once."""

import math
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from stormtail.stats.arrays import Array, Integers
from stormtail.stats.compiled import kernel
from stormtail.stats.gp.likelihood import maximum_likelihood, mean_log, moments
from stormtail.stats.threads import over_slices

ESTIMATORS = ("ml", "eb", "mom", "pwm")


class Status(IntEnum):
    """How a fit ended."""

    OK = 0
    TOO_FEW = 1  # too few excesses
    UNBOUNDED = 2  # the likelihood has no maximum with a shape above −1
    FAILED = 3  # the estimator has no answer, as when all excesses are equal
    BELOW_DATA = 4  # the numbers stand, but their end point lies under the largest excess


@dataclass(frozen=True)
class Fits:
    """The fits to several samples, an entry for each. Shape and scale are NaN unless the status is OK or BELOW_DATA."""

    shape: Array
    scale: Array
    status: Integers


def fit_rows(excesses: Array, estimator: str = "ml") -> Fits:
    """Fit each sample along the last axis."""
    *samples, size = excesses.shape
    fits = fit_ragged(excesses.ravel(), np.arange(math.prod(samples) + 1) * size, estimator)
    return Fits(fits.shape.reshape(samples), fits.scale.reshape(samples), fits.status.reshape(samples))


def fit_ragged(excesses: Array, starts: Integers, estimator: str = "ml", min_count: int = 3) -> Fits:
    """Fit samples of any sizes, laid end to end: sample i is `excesses[starts[i]:starts[i + 1]]`."""
    excesses = np.ascontiguousarray(excesses, dtype=np.float64)
    count, method = len(starts) - 1, ESTIMATORS.index(estimator)
    fits = Fits(np.empty(count), np.empty(count), np.empty(count, dtype=np.int8))

    def fit_part(part: slice) -> None:
        bounds = starts[part.start : part.stop + 1]
        _fit_each(excesses, bounds, method, min_count, fits.shape[part], fits.scale[part], fits.status[part])

    over_slices(fit_part, count, least=1 + 200_000 * count // (1 + len(excesses)))
    return fits


@kernel
def _fit_each(
    excesses: Array, starts: Integers, method: int, min_count: int, shape: Array, scale: Array, status: Integers
) -> None:
    for i in range(len(starts) - 1):
        shape[i], scale[i], status[i] = _fit_sample(excesses[starts[i] : starts[i + 1]], method, min_count)


def fit_pools(
    excesses: Array, starts: Integers, members: Integers, first: Integers, estimator: str = "ml", min_count: int = 3
) -> Fits:
    """Fit pools of the samples of `fit_ragged`: pool i joins those numbered `members[first[i]:first[i + 1]]`."""
    fits, method = np.empty((len(first) - 1, 3)), ESTIMATORS.index(estimator)

    def fit_part(part: slice) -> None:
        _fit_each_pool(excesses, starts, members, first[part.start :], method, min_count, fits[part])

    over_slices(fit_part, len(fits), least=50)
    return Fits(fits[:, 0], fits[:, 1], fits[:, 2].astype(np.int8))


@kernel
def _fit_each_pool(
    excesses: Array, starts: Integers, members: Integers, first: Integers, method: int, min_count: int, fits: Array
) -> None:
    pool = np.empty(len(excesses))
    for i in range(len(fits)):
        count = 0
        for member in members[first[i] : first[i + 1]]:
            source = excesses[starts[member] : starts[member + 1]]
            if count + len(source) > len(pool):  # a resample may hold a sample many times
                pool = np.concatenate((pool, pool))
            target = pool[count:]
            for j in range(len(source)):
                target[j] = source[j]
            count += len(source)
        fits[i, 0], fits[i, 1], fits[i, 2] = _fit_sample(pool[:count], method, min_count)


@kernel
def _fit_sample(excesses: Array, method: int, min_count: int) -> tuple[float, float, int]:
    """Shape, scale and status by `ESTIMATORS[method]`."""
    if len(excesses) < min_count:
        return np.nan, np.nan, Status.TOO_FEW.value
    if method == 0:
        shape, scale = maximum_likelihood(excesses)
        if shape > -1:
            return shape, scale, Status.OK.value
    mean, mean_square, largest = moments(excesses)
    if not mean_square - mean * mean > 1e-12 * mean_square:
        return np.nan, np.nan, Status.FAILED.value
    if method == 0:
        return np.nan, np.nan, Status.UNBOUNDED.value
    if method == 1:
        shape, scale = _empirical_bayes(np.sort(excesses))
    elif method == 2:
        ratio = mean * mean / (mean_square - mean * mean) * (1 - 1 / len(excesses))
        shape, scale = (1 - ratio) / 2, mean * (1 + ratio) / 2
    else:
        shape, scale = _weighted_moments(np.sort(excesses), mean)
    if not (np.isfinite(shape) and 0 < scale < np.inf):
        return np.nan, np.nan, Status.FAILED.value
    return shape, scale, Status.OK.value if scale + shape * largest > 0 else Status.BELOW_DATA.value


@kernel
def _weighted_moments(ascending: Array, mean: float) -> tuple[float, float]:
    n = len(ascending)
    weighted = 0.0
    for i in range(n):
        weighted += ascending[i] * (n - 1 - i)
    weighted /= n * (n - 1)
    return 2 - mean / (mean - 2 * weighted), 2 * mean * weighted / (mean - 2 * weighted)


@kernel
def _empirical_bayes(ascending: Array) -> tuple[float, float]:
    """Zhang (2010): the mean of θ over the quantiles of a prior set by the data, weighted by likelihood."""
    n = len(ascending)
    points = 20 + round(math.sqrt(n))
    spread = _prior_scale(ascending)
    best, total, weighted = -np.inf, 0.0, 0.0
    for j in range(points):
        theta = -(n - 1) / ((n + 1) * ascending[-1]) + (points / (j + 0.5) - 1) / (2 * spread)
        shape = mean_log(ascending, theta)
        likelihood = n * (math.log(theta / shape) - shape - 1)
        if not np.isfinite(likelihood):  # θ is 0
            continue
        if likelihood > best:
            rescale, best = math.exp(best - likelihood), likelihood
            total, weighted = total * rescale, weighted * rescale
        total += math.exp(likelihood - best)
        weighted += math.exp(likelihood - best) * theta
    theta = weighted / total
    shape = mean_log(ascending, theta)
    return shape, shape / theta


@kernel
def _prior_scale(ascending: Array) -> float:
    """The median of seven estimates of the scale, each from a pair of sample quantiles."""
    n = len(ascending)
    scales = np.empty(7)
    for j in range(7):
        p = (j + 3) / 10
        near = ascending[max(int(n * (1 - p) + 0.5), 1) - 1]
        far = ascending[max(int(n * (1 - p * p) + 0.5), 1) - 1]
        k = math.log(far / near - 1) / math.log(p) if far > near else 0.0  # tied quantiles give no shape
        scales[j] = -near / math.log(p) if abs(k) < 1e-9 else k * near / (1 - p**k)
    return np.sort(scales)[3]
