"""Profile likelihood intervals for one sample of GP excesses.

Any quantity's bounds are its least and greatest values over the region where the log likelihood is within
half a χ² point of its maximum. At each θ = shape/scale that region is an interval of scales, known in closed
form, so one tracing of its edge serves the shape, the scale, every return value and the upper end point.
"""

import numpy as np
from scipy.special import lambertw, ndtri

from stormtail.stats.arrays import Array, Integers
from stormtail.stats.gp.likelihood import maximum_likelihood, profile_scale
from stormtail.stats.gp.pareto import return_level, upper_end_point

# θ is searched as log(1 + θ·max y), which runs over the whole line.
_SEARCH = np.sinh(np.linspace(-4, 4, 61))
_EDGE_POINTS = 300


def profile_table(excesses: Array, threshold: float, years: float, periods: Array, confidence: float) -> Array:
    """The shape, scale, end point and return values by ML, in rows of estimate, lower bound and upper bound.

    The rate of exceedances is taken as known.
    """
    exceedances = len(excesses) / years * periods[:, None]

    def columns(shape: Array | float, scale: Array | float) -> Array:
        levels = return_level(shape, scale, threshold, np.where(exceedances >= 1, exceedances, np.nan))
        return np.vstack([shape, scale, upper_end_point(shape, scale, threshold), levels])

    edge = columns(*likelihood_edge(excesses, confidence))
    return np.array([columns(*maximum_likelihood(excesses))[:, 0], edge.min(axis=1), edge.max(axis=1)])


def likelihood_edge(excesses: Array, confidence: float) -> tuple[Array, Array]:
    """Shapes and scales round the edge of the confidence region, cut at a shape of −1; NaN with no maximum."""
    excesses = np.ascontiguousarray(excesses, dtype=np.float64)
    shape, scale = maximum_likelihood(excesses)
    if np.isnan(shape):
        return np.full(1, np.nan), np.full(1, np.nan)
    largest = excesses.max()
    # The mean negative log likelihood is log σ + ξ + 1 at its minimum, and this on the edge.
    allowed = np.log(scale) + shape + 1 + ndtri((1 + confidence) / 2) ** 2 / (2 * len(excesses))

    def cross_sections(places: Array) -> tuple[Array, Array]:
        """θ, and the least and greatest scale there: NaN outside the region."""
        theta = np.expm1(places) / largest
        best = np.array([profile_scale(excesses, each, largest)[0] for each in theta])
        slack = allowed - (np.log(best) + theta * best + 1)
        # With r = best/scale, the edge solves r − log r = 1 + slack: the two real branches of Lambert's W.
        argument = -np.exp(-1 - np.maximum(slack, 1e-8))
        least, greatest = (best / -lambertw(argument, branch).real for branch in (-1, 0))
        greatest = np.minimum(greatest, 1 / np.maximum(-theta, 1e-300))
        return theta, np.where((slack >= 0) & (least <= greatest), [least, greatest], np.nan)

    def inside(places: Array) -> Integers:
        return np.flatnonzero(~np.isnan(cross_sections(places)[1][0]))

    def reach(outward: Array) -> float:
        """The last place in the region, along places that start within it."""
        for _ in range(6):
            last = inside(outward)[-1]
            if last == len(outward) - 1:
                return outward[last]
            outward = np.linspace(outward[last], outward[last + 1], 11)
        return outward[0]

    centre = np.log1p(shape / scale * largest)
    low = reach(np.r_[centre, _SEARCH[centre > _SEARCH][::-1]])
    high = reach(np.r_[centre, _SEARCH[centre < _SEARCH]])
    toward_ends = (1 - np.cos(np.linspace(0, np.pi, _EDGE_POINTS))) / 2  # the edge bends most at its ends
    theta, scales = cross_sections(low + (high - low) * toward_ends)
    on_edge = ~np.isnan(scales)
    return (theta * scales)[on_edge], scales[on_edge]
