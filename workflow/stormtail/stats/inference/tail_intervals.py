"""Intervals for one fitted tail: its shape, scale, return values and upper end point."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import boxcox

from stormtail.stats.arrays import Array
from stormtail.stats.gp.estimators import Status, fit_rows
from stormtail.stats.gp.pareto import from_exponential, return_level, return_level_error
from stormtail.stats.inference.bounds import count_raised, normal_bounds, shape_for_errors, studentised_bounds

_BLOCK_EXCESSES = 50_000  # excesses drawn at a time, so that they stay in the processor's cache


@dataclass(frozen=True)
class Tail:
    """A GP fitted to `count` excesses, which arrive at `rate` a year. For resamples, any field may be (resample)."""

    shape: Array | float
    scale: Array | float
    threshold: Array | float
    rate: Array | float
    count: Array | float
    covariance: Array | None = None  # (..., 2, 2) of shape and scale; where None or NaN, by the expected information


@dataclass(frozen=True)
class Interval:
    """An estimate, with its asymptotic standard error and its confidence interval."""

    estimate: Array
    error: Array
    lower: Array
    upper: Array


@dataclass(frozen=True)
class TailIntervals:
    """A tail's intervals. An infinite bound on the end point means that the data do not bound it."""

    shape: Interval
    scale: Interval
    return_value: Interval  # (period); NaN where the value would lie under the threshold
    end_point: Interval
    raised: int = 0  # resamples whose errors were evaluated at a shape of −0.5, not their own
    failed: int = 0  # resamples with no fit, which are left out


def fit_tail(excesses: Array, threshold: float, years: float) -> Tail:
    """The tail of one sample. Its shape and scale are NaN if the fit fails."""
    fit = fit_rows(excesses)
    return Tail(float(fit.shape), float(fit.scale), threshold, len(excesses) / years, len(excesses))


def observed_covariance(excesses: Array, shape: Array | float, scale: Array | float) -> Array:
    """The inverse of the observed information of ML fits to (..., excess) samples, as (..., 2, 2) of shape and scale.

    It is NaN where the fit is not at a maximum of the likelihood.
    """
    shape, scale = _off_zero(np.asarray(shape)), np.asarray(scale)
    with np.errstate(divide="ignore", invalid="ignore"):
        reduced = excesses / scale[..., None]
        ratio = reduced / (1 + shape[..., None] * reduced)
        logs, first, second = np.log1p(shape[..., None] * reduced).sum(-1), ratio.sum(-1), (ratio**2).sum(-1)
        of_shape = 2 * (logs / shape - first) / shape**2 - (1 + 1 / shape) * second
        of_both = ((1 + shape) * second - first) / scale
        of_scale = ((1 + shape) * (2 * first - shape * second) - excesses.shape[-1]) / scale**2
        determinant = of_shape * of_scale - of_both**2
        inverse = np.array([[of_scale, -of_both], [-of_both, of_shape]]) / determinant
        return np.moveaxis(np.where((determinant > 0) & (of_scale > 0), inverse, np.nan), (0, 1), (-2, -1))


def asymptotic_intervals(tail: Tail, periods: Array, confidence: float) -> TailIntervals:
    """Intervals from the normal limit of ML. They suit no other estimator, nor a shape near −0.5 or under."""
    estimate, error = _estimates_and_errors(tail, periods)
    return _unstack(tail, periods, estimate, error, *normal_bounds(estimate, error, confidence))


def studentised_intervals(tail: Tail, resampled: Tail, periods: Array, confidence: float) -> TailIntervals:
    """Studentised intervals, from the tails that were fitted to resamples of any kind."""
    estimate, error = _estimates_and_errors(tail, periods)
    bounds = studentised_bounds(estimate, error, *_estimates_and_errors(resampled, periods), confidence)
    shapes = np.asarray(resampled.shape)
    intervals = _unstack(tail, periods, estimate, error, *bounds)
    by_expected = shapes if resampled.covariance is None else shapes[np.isnan(resampled.covariance[:, 0, 0])]
    return replace(intervals, raised=int(count_raised(by_expected)), failed=int(np.isnan(shapes).sum()))


def parametric_resamples(tail: Tail, resamples: int, rng: np.random.Generator) -> Tail:
    """The tails fitted to samples of the same size drawn from this one. If it has a covariance, they get theirs."""
    shape, scale, covariance = np.empty(resamples), np.empty(resamples), np.empty((resamples, 2, 2))
    step = 1 + _BLOCK_EXCESSES // max(int(tail.count), 1)
    for first in range(0, resamples, step):
        exponential = rng.standard_exponential((min(step, resamples - first), int(tail.count)))
        excesses = from_exponential(exponential, float(tail.shape), float(tail.scale))
        fits = fit_rows(excesses)
        # With no maximum, the likelihood's bound is a uniform tail. Dropping those would narrow the interval.
        unbounded = fits.status == Status.UNBOUNDED
        fits.shape[unbounded], fits.scale[unbounded] = -1.0, excesses[unbounded].max(axis=1, initial=0.0)
        shape[first : first + step], scale[first : first + step] = fits.shape, fits.scale
        if tail.covariance is not None:
            covariance[first : first + step] = observed_covariance(excesses, fits.shape, fits.scale)
    return replace(tail, shape=shape, scale=scale, covariance=None if tail.covariance is None else covariance)


def parametric_intervals(
    tail: Tail, periods: Array, confidence: float, resamples: int, rng: np.random.Generator
) -> TailIntervals:
    """The parametric studentised bootstrap of Elsinghorst and others. The threshold and rate are taken as known."""
    return studentised_intervals(tail, parametric_resamples(tail, resamples, rng), periods, confidence)


def error_ratios(tail: Tail, periods: Array) -> Array:
    """A tail's errors over those by the expected information: of shape, scale, end point and each return value."""
    return _estimates_and_errors(tail, periods)[1] / _estimates_and_errors(replace(tail, covariance=None), periods)[1]


def _estimates_and_errors(tail: Tail, periods: Array) -> tuple[Array, Array]:
    """Along the last axis: shape, scale, 1/(end point − threshold), then the return values.

    The end point leaps to infinity as the shape nears 0, but its reciprocal passes smoothly through 0.
    """
    fields = np.broadcast_arrays(tail.shape, tail.scale, tail.threshold, tail.rate, tail.count)
    shape, scale, threshold, rate, count = (field[..., None] for field in fields)
    regular = shape_for_errors(shape)
    with np.errstate(divide="ignore", invalid="ignore"):
        shape_error = (1 + regular) / np.sqrt(count)
        estimates = [shape, scale, -shape / scale, return_level(shape, scale, threshold, rate * periods)]
        errors = [
            shape_error,
            scale * np.sqrt(2 * (1 + regular) / count),
            shape_error * np.sqrt(np.maximum(1 + 2 * regular, 0.1)) / scale,  # else 0 at a shape of −0.5
            return_level_error(regular, scale, count, rate * periods),
        ]
    error = np.concatenate(errors, axis=-1)
    if tail.covariance is not None:
        observed = _delta_errors(shape, scale, rate * periods, tail.covariance)
        error = np.where(np.isfinite(observed), observed, error)
    return np.concatenate(estimates, axis=-1), error


def _delta_errors(shape: Array, scale: Array, exceedances: Array, covariance: Array) -> Array:
    """The errors that follow from a covariance, in the order of `_estimates_and_errors`."""
    shape, one, zero = _off_zero(shape), np.ones(shape.shape), np.zeros(shape.shape)
    growth = boxcox(exceedances, shape)
    by_shape = [one, zero, -1 / scale, scale * (exceedances**shape * np.log(exceedances) - growth) / shape]
    by_scale = [zero, one, shape / scale**2, growth]
    slopes = np.stack([np.concatenate(each, axis=-1) for each in (by_shape, by_scale)], axis=-1)
    return np.sqrt((slopes @ covariance * slopes).sum(axis=-1))


def _off_zero(shape: Array) -> Array:
    """Terms that divide by the shape cancel near 0, where they are smooth, so they are worked out just beside it."""
    return np.where(np.abs(shape) < 1e-4, 1e-4, shape)


def _unstack(tail: Tail, periods: Array, estimate: Array, error: Array, lower: Array, upper: Array) -> TailIntervals:
    columns = np.array([estimate, error, lower, upper])
    with np.errstate(divide="ignore"):
        reach, furthest, nearest = 1 / np.abs(np.maximum(columns[[0, 2, 3], 2], 0.0))
    return TailIntervals(
        shape=Interval(*columns[:, 0]),
        scale=Interval(*columns[:, 1]),
        return_value=Interval(*np.where(tail.rate * periods < 1, np.nan, columns[:, 3:])),
        end_point=Interval(
            tail.threshold + reach, error[2] * reach**2, tail.threshold + nearest, tail.threshold + furthest
        ),
    )
