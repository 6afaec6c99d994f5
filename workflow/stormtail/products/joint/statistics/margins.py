"""One variable's extremes: the maxima of five-day blocks, the GEV, and Pearson III for annual maxima."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import minimize
from scipy.special import boxcox
from scipy.stats import beta, genextreme, pearson3, skew

from stormtail.stats.arrays import Array, Integers
from stormtail.stats.inference.bounds import percentile_bounds
from stormtail.stats.returns.exceedance_curves import ExceedanceCurve, rate_grid

BLOCK_HOURS = 120
APART_HOURS = 48

Leader = Literal["both", "hs", "wind"]
_COST_OUTSIDE = 1e6  # the cost where a value is outside the support; the line search cannot step back from ∞


def block_maxima(hours: Array, hs: Array, wind: Array, leader: Leader) -> tuple[Integers, Array, Array]:
    """Each block's event: the number of its sea state, its Hs and its wind. `hours` ascend.

    The leader has its maximum, and the other its value at that time. Of two maxima under two days apart, the
    smaller is dropped. With `both`, each has its own maximum: Hs decides what is dropped, and the block that
    stays takes the larger of the two winds, so that neither variable loses a peak.
    """
    known = np.flatnonzero(np.isfinite(hs + wind))
    if len(known) == 0:
        return known, hs[known], wind[known]
    block = (hours[known] - hours[0]) // BLOCK_HOURS
    starts = np.flatnonzero(np.diff(block, prepend=-1))
    leading = wind if leader == "wind" else hs
    peaks = known[np.lexsort((-leading[known], block))[starts]]
    winds = np.maximum.reduceat(wind[known], starts) if leader == "both" else wind[peaks]

    earlier = np.flatnonzero(np.diff(hours[peaks]) < APART_HOURS)  # a block is too long to be in two pairs
    if leader == "both":
        winds[earlier] = winds[earlier + 1] = np.maximum(winds[earlier], winds[earlier + 1])
    dropped = earlier + (leading[peaks[earlier]] >= leading[peaks[earlier + 1]])
    peaks = np.delete(peaks, dropped)
    return peaks, hs[peaks], np.delete(winds, dropped)


@dataclass(frozen=True)
class Gev:
    """A generalised extreme-value distribution. As with the GP, a negative shape is a bounded tail."""

    location: float
    scale: float
    shape: float

    def survival(self, level: ArrayLike) -> Array:
        return genextreme.sf(level, -self.shape, self.location, self.scale)

    def level(self, probability: ArrayLike) -> Array:
        """The level that is exceeded with this probability."""
        return self.location + self.scale * boxcox(-1 / np.log1p(np.negative(probability)), self.shape)


def fit_gev(maxima: Array) -> Gev | None:
    """Fit a GEV by maximum likelihood; None where that has no maximum with a shape between −1 and 1.

    SciPy's own fit has no gradient, which makes it too slow to bootstrap.
    """
    if len(np.unique(maxima)) < 4:
        return None
    scale = maxima.std() * np.sqrt(6) / np.pi
    location = maxima.mean() - np.euler_gamma * scale  # the Gumbel with these moments
    best = minimize(_cost, [0.0, 0.0, 1e-3], ((maxima - location) / scale,), "BFGS", jac=True, tol=1e-7)
    if not (np.abs(best.jac).max() < 1e-4 and abs(best.x[2]) < 1 and best.fun < _COST_OUTSIDE):
        return None
    return Gev(location + scale * best.x[0], scale * np.exp(best.x[1]), best.x[2])


def _cost(parameters: Array, values: Array) -> tuple[float, Array]:
    """The mean negative log likelihood and its gradient, by location, log scale and shape."""
    location, log_scale, shape = parameters
    with np.errstate(all="ignore"):
        reduced = (values - location) / np.exp(log_scale)
        gumbel = np.log1p(shape * reduced) / shape
        cost = log_scale + np.mean((1 + shape) * gumbel + np.exp(-gumbel))
        if not cost < _COST_OUTSIDE or shape <= -1:
            return _COST_OUTSIDE, np.zeros(3)
        slope, stretch = 1 + shape - np.exp(-gumbel), 1 / (1 + shape * reduced)
        by_location = -np.mean(slope * stretch) / np.exp(log_scale)
        by_scale = 1 - np.mean(slope * stretch * reduced)
        by_shape = np.mean(gumbel + slope * (reduced * stretch - gumbel) / shape)
    return cost, np.array([by_location, by_scale, by_shape])


def gev_curve(gev: Gev, events_a_year: float) -> ExceedanceCurve:
    """The GEV's levels, none of them negative."""
    rates = rate_grid(events_a_year)
    return ExceedanceCurve(np.maximum(gev.level(np.minimum(rates / events_a_year, 0.999)), 0), rates)


def ranked_probabilities(count: int, point: float) -> Array:
    """A quantile of the exceedance probability of the largest, the next and so on, of so many independent events."""
    rank = np.arange(1, count + 1)
    return beta.ppf(point, rank, count + 1 - rank)


def stretch_upwards(resampled: Array, upper: Array, confidence: float) -> Array:
    """Move the (resample, rate) levels that are over the median out, until their upper percentile bound is `upper`.

    Resamples of a record understate how heavy its tail may be. A calibrated upper bound allows for that, and this
    hands the allowance on to whatever is computed from the resamples.
    """
    median, percentile = percentile_bounds(resampled, 0)[0], percentile_bounds(resampled, confidence)[1]
    stretch = np.fmax((upper - median) / np.where(percentile > median, percentile - median, np.nan), 1)
    return np.where(resampled > median, median + stretch * (resampled - median), resampled)


def pearson_return_values(annual_maxima: Array, periods: Array) -> Array:
    """The return values of a Pearson III with the sample's mean, standard deviation and unbiased skewness."""
    fitted = pearson3(skew(annual_maxima, bias=False), annual_maxima.mean(), annual_maxima.std(ddof=1))
    return fitted.isf(annual_probability(periods))


def annual_probability(periods: Array) -> Array:
    """The probability that a year's maximum exceeds the level which events exceed once in the period, on average."""
    return -np.expm1(-1 / periods)
