"""The generalised Pareto (GP) distribution, and what follows from it in closed form."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import boxcox, inv_boxcox

from stormtail.stats.arrays import Array

REGULAR_SHAPE = -0.5  # the asymptotic variances hold above this


def survival(excess: ArrayLike, shape: ArrayLike, scale: ArrayLike) -> Array:
    """The probability that an excess is above `excess`: (1 + shape × excess/scale)^(−1/shape)."""
    reduced = np.maximum(excess, 0.0) / scale
    with np.errstate(divide="ignore"):
        return np.where(np.multiply(shape, reduced) <= -1, 0.0, 1 / inv_boxcox(reduced, shape))


def return_level(shape: ArrayLike, scale: ArrayLike, threshold: ArrayLike, exceedances: ArrayLike) -> Array:
    """The level exceeded once, on average, in n threshold exceedances: threshold + scale × (n^shape − 1)/shape."""
    growth = boxcox(exceedances, shape)  # exact as the shape nears 0
    return np.add(threshold, scale * growth)


def upper_end_point(shape: ArrayLike, scale: ArrayLike, threshold: ArrayLike) -> Array:
    """The level that is never exceeded: infinite unless the shape is negative."""
    with np.errstate(divide="ignore"):
        return np.add(threshold, np.divide(scale, np.abs(np.minimum(shape, 0.0))))


def draw(rng: np.random.Generator, shape: ArrayLike, scale: ArrayLike, size: int | tuple[int, ...]) -> Array:
    """Draw random GP excesses."""
    return return_level(shape, scale, 0.0, 1 / (1 - rng.random(size)))


def return_level_error(shape: ArrayLike, scale: ArrayLike, count: ArrayLike, exceedances: ArrayLike) -> Array:
    """The asymptotic standard error of a return level fitted by ML to `count` excesses, at a known rate."""
    shape, log_exceedances = np.asarray(shape, dtype=float), np.log(exceedances)
    by_scale = boxcox(exceedances, shape)
    with np.errstate(divide="ignore", invalid="ignore"):
        by_shape = np.where(
            np.abs(shape) < 1e-6,
            log_exceedances**2 / 2,
            (np.exp(shape * log_exceedances) * log_exceedances - by_scale) / shape,
        )
        variance = (1 + shape) * ((1 + shape) * by_shape**2 - 2 * by_shape * by_scale + 2 * by_scale**2)
        return scale * np.sqrt(variance / count)


def from_exponential(exponential: Array, shape: float, scale: float = 1.0) -> Array:
    """Turn standard exponential variates into GP excesses of the same rarity. It is faster than `draw` for many."""
    if abs(shape) < 1e-12:
        return scale * exponential
    excesses = shape * exponential
    np.expm1(excesses, out=excesses)
    excesses *= scale / shape
    return excesses


MIN_EXCEEDANCES = 15  # a location with fewer gets no value
