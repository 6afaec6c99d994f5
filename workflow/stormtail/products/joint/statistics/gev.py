"""The generalised extreme-value (GEV) distribution. As with the GP, a negative shape is a bounded tail."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import minimize
from scipy.special import boxcox
from scipy.stats import genextreme

from stormtail.stats.arrays import Array


@dataclass(frozen=True)
class Gev:
    location: float
    scale: float
    shape: float

    def survival(self, level: ArrayLike) -> Array:
        return genextreme.sf(level, -self.shape, self.location, self.scale)

    def level(self, probability: ArrayLike) -> Array:
        """The level that is exceeded with this probability."""
        return self.location + self.scale * boxcox(-1 / np.log1p(np.negative(probability)), self.shape)


def fit_gev(maxima: Array) -> Gev | None:
    """By maximum likelihood, or None where that has no maximum with a shape between −1 and 1.

    SciPy's own fit has no gradient, which makes it too slow to bootstrap.
    """
    if len(np.unique(maxima)) < 4:
        return None
    scale = maxima.std() * np.sqrt(6) / np.pi
    location = maxima.mean() - np.euler_gamma * scale  # the Gumbel with these moments
    best = minimize(_cost, [0.0, 0.0, 1e-3], ((maxima - location) / scale,), "BFGS", jac=True, tol=1e-7)
    if not (np.abs(best.jac).max() < 1e-4 and abs(best.x[2]) < 1 and best.fun < _OUTSIDE):
        return None
    return Gev(location + scale * best.x[0], scale * np.exp(best.x[1]), best.x[2])


_OUTSIDE = 1e6  # the cost where a value is outside the support; the line search cannot step back from ∞


def _cost(parameters: Array, values: Array) -> tuple[float, Array]:
    """The mean negative log likelihood and its gradient, by location, log scale and shape."""
    location, log_scale, shape = parameters
    with np.errstate(all="ignore"):
        reduced = (values - location) / np.exp(log_scale)
        gumbel = np.log1p(shape * reduced) / shape
        cost = log_scale + np.mean((1 + shape) * gumbel + np.exp(-gumbel))
        if not cost < _OUTSIDE or shape <= -1:
            return _OUTSIDE, np.zeros(3)
        slope, stretch = 1 + shape - np.exp(-gumbel), 1 / (1 + shape * reduced)
        by_location = -np.mean(slope * stretch) / np.exp(log_scale)
        by_scale = 1 - np.mean(slope * stretch * reduced)
        by_shape = np.mean(gumbel + slope * (reduced * stretch - gumbel) / shape)
    return cost, np.array([by_location, by_scale, by_shape])
