"""The GP fit whose shape ξ and log ν, with ν = σ(1 + ξ), are penalised splines in space.

Newton's method, each step solved by conjugate gradients. The two parameters are asymptotically
independent and the basis is orthonormal, so a diagonal preconditioner is nearly exact.
"""

import math
from dataclasses import dataclass

import numpy as np

from stormtail.stats.arrays import Array, Integers
from stormtail.stats.compiled import kernel
from stormtail.stats.gp.estimators import Fits, Status
from stormtail.stats.gp.likelihood import profile_scale
from stormtail.stats.spatial.space import SplineBasis

# A normal prior on each location's shape. Dependent locations share the errors of one sample, which smoothing cannot
# remove. This narrows them, and leans against the bias to short tails that ML has above a finite threshold.
SHAPE_PRIOR_MEAN, SHAPE_PRIOR_SPREAD = 0.05, 0.16
_LOWEST_SHAPE = -0.9  # a steep wall here keeps one location with no maximum from stalling all the others


@dataclass(frozen=True)
class Penalty:
    """The coefficients of the roughness of the shape and of log ν."""

    shape: float
    scale: float
    firm: bool = False  # whether the shape's tilt is penalised too, and its level given the prior

    def on(self, basis: SplineBasis) -> Array:
        """The penalty on the square of each of the basis's coefficients, as (parameter, function)."""
        penalty = np.outer([self.shape, self.scale], basis.roughness)
        bends = 1 + basis.dimensions
        if self.firm:
            penalty[0, 1:bends] = penalty[0, bends] / 4 if len(basis.roughness) > bends else 0.0
        return penalty


def fit_spline(excesses: Array, starts: Integers, basis: SplineBasis, penalty: Penalty) -> Fits:
    """Fit all locations at once. Location i has `excesses[starts[i]:starts[i + 1]]`, which may be none."""
    functions, weight = basis.functions, penalty.on(basis)
    weight[0] += 1 / SHAPE_PRIOR_SPREAD**2 if penalty.firm else 0.0
    largest = np.maximum.reduceat(np.append(excesses, 0), starts[:-1])  # not read at a location with none
    constant = np.where(basis.roughness > 0, 0.0, functions.sum(axis=0))  # the coefficients of a field of 1
    centre = np.outer([SHAPE_PRIOR_MEAN if penalty.firm else 0.0, 0.0], constant)

    def objective(coefficients: Array) -> tuple[float, Array]:
        terms = _likelihood_terms(excesses, starts, largest, coefficients @ functions.T)
        return terms[0].sum() + (weight * (coefficients - centre) ** 2).sum() / 2, terms

    coefficients = np.outer([0.0, math.log(excesses.mean())], constant)
    value, terms = objective(coefficients)
    converged = False
    for _ in range(200):
        gradient = terms[1:3] @ functions + weight * (coefficients - centre)
        step = _newton_step(gradient, terms[3:5], terms[5], functions, weight)
        promised = -(gradient * step).sum()
        for length in 0.5 ** np.arange(40):
            new_value, new_terms = objective(coefficients + length * step)
            if new_value <= value - 1e-4 * length * promised:
                coefficients, value, terms = coefficients + length * step, new_value, new_terms
                break
        if converged := promised < 1e-6 * len(largest):
            break

    shape, log_nu = coefficients @ functions.T
    status = np.where(shape < _LOWEST_SHAPE, Status.UNBOUNDED, Status.OK if converged else Status.FAILED)
    shape = np.where(status == Status.OK, shape, np.nan)
    return Fits(shape, np.exp(log_nu) / (1 + shape), status.astype(np.int8))


def _newton_step(gradient: Array, curvature: Array, cross: Array, functions: Array, weight: Array) -> Array:
    diagonal = np.mean(curvature, axis=1, keepdims=True) + weight
    step, residual = np.zeros_like(gradient), -gradient
    search = residual / diagonal
    first = size = np.vdot(residual, search)
    for _ in range(100):
        if size <= 1e-3 * first:
            break
        field = search @ functions.T
        bent = (curvature * field + cross * field[::-1]) @ functions + weight * search
        length = size / np.vdot(search, bent)
        step += length * search
        residual = residual - length * bent
        previous, size = size, np.vdot(residual, residual / diagonal)
        search = residual / diagonal + size / previous * search
    return step


@kernel
def _likelihood_terms(excesses: Array, starts: Integers, largest: Array, field: Array) -> Array:
    """By location: the negative log likelihood F, then F_ξ, F_a, F_ξξ, F_aa and F_ξa, with a = log ν.

    For each excess F = a − log(1 + ξ) + h·g(θ), where h = (1 + ξ)²/ν and g is the mean of log(1 + θy)/θ.
    """
    terms = np.zeros((6, len(largest)))
    for i in range(len(largest)):
        count = starts[i + 1] - starts[i]
        if count == 0:
            continue
        shape, per_nu = field[0, i], math.exp(-field[1, i])
        p = 1 + shape
        theta, theta_shape = shape * p * per_nu, (1 + 2 * shape) * per_nu
        if not (p > 0 and 1 + theta * largest[i] > 0):
            terms[0, i] = np.inf
            break
        h, h_shape = p * p * per_nu, 2 * p * per_nu
        g, g1, g2 = profile_scale(excesses[starts[i] : starts[i + 1]], theta, largest[i])
        by_shapes = 1 / p**2 + 2 * per_nu * (g + h * g1) + theta_shape * (2 * h_shape * g1 + h * g2 * theta_shape)
        by_scales = h * (g + theta * (3 * g1 + theta * g2))
        by_both = -h_shape * (g + theta * g1) - h * theta_shape * (2 * g1 + theta * g2)
        if not (by_scales > 0 and by_shapes * by_scales > by_both**2):  # not convex here, so be cautious
            by_shapes = max(by_shapes, 1 / p**2) + abs(by_both)
            by_scales, by_both = abs(by_scales) + abs(by_both), 0.0
        beyond = min(shape - _LOWEST_SHAPE, 0.0)
        terms[0, i] = count * (field[1, i] - math.log(p) + h * g + 500 * beyond**2)
        terms[1, i] = count * (h_shape * g + h * g1 * theta_shape - 1 / p + 1000 * beyond)
        terms[2, i] = count * (1 - h * (g + theta * g1))
        terms[3, i] = count * (by_shapes + 1000 * (beyond < 0))
        terms[4, i] = count * by_scales
        terms[5, i] = count * by_both
    return terms
