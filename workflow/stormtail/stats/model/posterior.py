"""The posterior of the tail above one threshold.

Locations share the likelihood of the shape and the mean of the log scale. They see the same storms, so what they share
is scaled to the information that it really holds, as in Ribatet, Cooley and Davison (2012). One prior then applies.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from stormtail.stats.arrays import Array, Integers, Mask, exponential_scores
from stormtail.stats.compiled import kernel
from stormtail.stats.gp.estimators import Status
from stormtail.stats.gp.pareto import MIN_EXCEEDANCES
from stormtail.stats.gp.shape_profile import ShapeProfile, profile_shapes
from stormtail.stats.model.models import Model
from stormtail.stats.model.tails import excesses_end_to_end
from stormtail.stats.returns.return_values import solve_tail
from stormtail.stats.spatial.sharing import Sharing

CEILING_PERIOD = 10_000  # years

_SHAPES = 60  # nodes
_MAX_SHAPE = 0.9  # in size; at −1 the likelihood is unbounded, and at 1 storms have no mean
_PRIOR_REACH = 8  # standard deviations


@dataclass(frozen=True)
class Prior:
    """What is known before the record is seen: the shape is normal, and no 10,000-year value exceeds the ceiling."""

    shape_mean: float
    shape_spread: float
    ceiling: float | None

    @property
    def shapes(self) -> Array:
        """The shapes at which the posterior is worked out: the middles of equal cells. None of them is 0."""
        reach = _PRIOR_REACH * self.shape_spread
        edges = np.linspace(
            max(self.shape_mean - reach, -_MAX_SHAPE), min(self.shape_mean + reach, _MAX_SHAPE), _SHAPES + 1
        )
        middles = (edges[:-1] + edges[1:]) / 2
        return np.where(np.abs(middles) < 1e-6, 1e-6, middles)

    def log_density(self, shapes: Array) -> Array:
        return -(((shapes - self.shape_mean) / self.shape_spread) ** 2) / 2


@dataclass(frozen=True)
class TailPosterior:
    """Arrays by (row, shape), NaN with no fit. Given the shape, the log scale is normal up to the ceiling."""

    shapes: Array
    probability: Array
    log_scale: Array
    log_scale_error: Array

    def at(self, rows: Integers) -> "TailPosterior":
        """The posteriors of some rows."""
        return TailPosterior(self.shapes, self.probability[rows], self.log_scale[rows], self.log_scale_error[rows])

    def tails(self, model: Model, ceiling: float | None, shape_quantile: Array, scale_quantile: Array) -> Model:
        """The model with the shape and the scale that lie at these quantiles, the latter given the former."""
        cumulative = np.cumsum(self.probability, axis=1)
        cell = np.minimum((cumulative < shape_quantile[:, None]).sum(axis=1), len(self.shapes) - 1)
        rows = np.arange(len(cell))
        place = cell + 0.5 - (cumulative[rows, cell] - shape_quantile) / self.probability[rows, cell]
        below = np.clip(np.nan_to_num(place), 0, len(self.shapes) - 2).astype(int)

        def at_place(values: Array) -> Array:
            return values[rows, below] + (place - below) * (values[rows, below + 1] - values[rows, below])

        shape = at_place(np.broadcast_to(self.shapes, self.probability.shape))
        mean, error = at_place(self.log_scale), at_place(self.log_scale_error)
        allowed = _log_allowed_share(model, ceiling, shape[:, None], mean[:, None], error[:, None])[:, 0]
        scale = np.exp(mean + error * ndtri_exp(np.log(scale_quantile) + allowed))
        return replace(model, shape=np.where(np.isnan(scale), np.nan, shape), scale=scale)


def shared_profile(
    whitened: Array, threshold: Array, unit: Array, shapes: Array, sharings: tuple[Sharing, Sharing]
) -> ShapeProfile:
    """Each location's profile of the shape, once the locations have shared what they know.

    Args:
        whitened: The whitened peaks (location, storm).
        threshold: Each location's, on the whitened scale.
        unit: The size of each location's peaks, by which their scales are compared.
        shapes: The nodes of the profile.
        sharings: How the locations share the shape, and how the scale.
    """
    own = profile_shapes(*excesses_end_to_end(whitened, threshold, unit), shapes, MIN_EXCEEDANCES)
    known = ~np.isnan(own.log_likelihood[:, 0])
    of_shape, of_scale = sharings
    locations = of_shape.effective_locations(influence_on_shape(whitened - threshold[:, None], known), known)
    log_scale = of_scale.log_mean(own.log_scale, known) + np.log(unit)[:, None]
    # The scale keeps one location's error: what smoothing takes from its variance, it may add as bias.
    error = np.sqrt(of_scale.mean(own.log_scale_error**2, known))
    return ShapeProfile(shapes, of_shape.mean(own.log_likelihood, known) * locations[:, None], log_scale, error)


def apply_prior(profile: ShapeProfile, model: Model, prior: Prior) -> tuple[TailPosterior, Array]:
    """The posterior above the model's threshold, and at each location the share of it that the ceiling took away."""
    log_free = profile.log_likelihood + prior.log_density(profile.shapes)
    log_free -= log_free.max(axis=1, keepdims=True)
    shapes = np.broadcast_to(profile.shapes, log_free.shape)
    log_allowed = _log_allowed_share(model, prior.ceiling, shapes, profile.log_scale, profile.log_scale_error)
    log_kept = log_free + log_allowed
    probability = np.exp(log_kept - log_kept.max(axis=1, keepdims=True))
    probability /= probability.sum(axis=1, keepdims=True)
    removed = 1 - np.exp(log_kept).sum(axis=1) / np.exp(log_free).sum(axis=1)
    return TailPosterior(profile.shapes, probability, profile.log_scale, profile.log_scale_error), removed


def central_model(posterior: TailPosterior, model: Model, ceiling: float | None, exceedances: Array) -> Model:
    """The model at the posterior's median shape, and at the median scale given that shape."""
    half = np.full(len(exceedances), 0.5)
    central = posterior.tails(model, ceiling, half, half)
    failure = np.where(exceedances < MIN_EXCEEDANCES, Status.TOO_FEW, Status.FAILED)
    return replace(central, status=np.where(np.isnan(central.shape), failure, Status.OK).astype(np.int8))


def influence_on_shape(excesses: Array, known: Mask) -> Array:
    """How each (location, storm) moves the estimate of a shape near 0. Storms that move none are left out.

    An excess at exponential score e moves it in proportion to e²/2 − 2e + 1.
    """
    influence = np.zeros(excesses.shape)
    for location in np.flatnonzero(known):
        exceeds = excesses[location] > 0
        scores = exponential_scores(excesses[location, exceeds])
        bend = scores**2 / 2 - 2 * scores
        influence[location, exceeds] = bend - bend.mean()
    return influence[:, influence.any(axis=0)]


def _log_allowed_share(model: Model, ceiling: float | None, shapes: Array, mean: Array, error: Array) -> Array:
    """The log probability, at each (row, shape), of a scale that keeps the 10,000-year value under the ceiling."""
    if ceiling is None:
        return np.zeros(mean.shape)
    with np.errstate(divide="ignore"):
        reach = model.whitening.scale / (ceiling - model.unwhitened_threshold)
    largest = _largest_scales(model.rate, reach, np.ascontiguousarray(shapes), np.exp(mean + 6 * error))
    return log_ndtr((np.log(largest) - mean) / error)


@kernel
def _largest_scales(rate: Array, reach: Array, shapes: Array, enough: Array) -> Array:
    """The scale at which the 10,000-year value meets the ceiling; infinite where even `enough` stays under it.

    `reach` is each bin's whitening scale over its room under the ceiling. In those units, the reciprocal of the wanted
    scale is itself a return value.
    """
    largest, tail = np.full(shapes.shape, np.inf), np.zeros((rate.shape[1], 3))
    for row in range(len(rate)):
        if not (reach[row].min() > 0 and reach[row].max() < np.inf):  # a threshold lies on the ceiling or above it
            largest[row] = np.nan
            continue
        is_flat = reach[row].min() == reach[row].max()
        tail[:, 0], tail[:, 2] = rate[row], reach[row]
        exceedances = rate[row].sum() * CEILING_PERIOD
        for node, shape in enumerate(shapes[row]):
            surely = shape / (reach[row].max() * (exceedances**shape - 1))
            if surely < enough[row, node]:
                largest[row, node] = surely if is_flat else 1 / solve_tail(tail, shape, 1 / CEILING_PERIOD)
    return largest
