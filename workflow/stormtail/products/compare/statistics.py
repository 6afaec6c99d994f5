"""A GP whose shape and log scale are Fourier series in direction, over a threshold that follows direction.

After Ewans and Jonathan, "The effect of directionality on Northern North Sea extreme wave design criteria". It is a
check on the main model, so it shares none of its whitening, thresholds, rate or optimiser.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.optimize import Bounds, brentq, minimize

from stormtail.stats.arrays import Array, Integers
from stormtail.stats.direction.sectors import BIN_CENTRES, von_mises_weights
from stormtail.stats.gp.pareto import MIN_EXCEEDANCES, return_level, survival

ORDER = 3
_PENALTIES = (1e4, 30.0, 3.0, 0.3, 0.03)  # smoothest first, so that each fit starts from the one before
_STIFFER_SHAPE = 10.0  # a change of shape moves a return value more than the same change of log scale
_FOLDS = 5
_SCORED_CHANCES = np.array([[0.5], [0.2], [0.05]])  # held-out storms score the quantiles exceeded with these chances
_NEAR_SHARE = 0.15  # the share of the peaks, nearest in direction, that sets the threshold there
_MIN_NEAR_STORMS = 30
_MIN_SHAPE = -0.95  # at −1 the likelihood has no maximum
_EDGE = 1e-3  # the log likelihood is continued by its tangent this near to the end point


@dataclass(frozen=True)
class Pool:
    """The peaks of a few locations, end to end."""

    peaks: Array
    direction: Array  # degrees; all 0 where there are none
    storm: Integers
    years: float  # summed over the locations

    @property
    def copies(self) -> float:
        """The mean number of peaks that a storm has in the pool."""
        return len(self.storm) / len(np.unique(self.storm))


@dataclass(frozen=True)
class FourierTail:
    """A fitted Fourier GP, with the directions of its exceedances, which stand for the rate."""

    thresholds: Array  # (bin)
    coefficients: Array  # (shape and log scale, term)
    directions: Array
    years: float

    @classmethod
    def fit(cls, pool: Pool, quantile: float, rng: np.random.Generator) -> Self | None:
        """Fit the peaks over this local quantile, as smoothly as held-out storms prefer. None if there is no fit."""
        thresholds = _local_quantiles(pool, quantile)
        excess = pool.peaks - np.interp(pool.direction, BIN_CENTRES, thresholds, period=360)
        over = excess > 1e-9
        storms, storm = np.unique(pool.storm[over], return_inverse=True)
        if len(storms) < MIN_EXCEEDANCES:
            return None
        terms, excess = _terms(pool.direction[over]), excess[over]
        fold = (rng.permutation(len(storms)) % _FOLDS)[storm]
        penalties = pool.copies * np.array(_PENALTIES if np.ptp(pool.direction) else _PENALTIES[:1])
        loss = np.zeros(len(penalties))
        for held in (fold == each for each in range(_FOLDS)):
            loss += [
                _loss(each, terms[held], excess[held]) for each in _penalty_path(terms[~held], excess[~held], penalties)
            ]
        path = _penalty_path(terms, excess, penalties[: np.argmin(loss) + 1])
        regular = [each for each in path if (terms @ each[0]).min() > _MIN_SHAPE]
        return cls(thresholds, regular[-1], pool.direction[over], pool.years) if regular else None

    def parameters(self, direction: Array) -> tuple[Array, Array, Array]:
        """The shape, scale and threshold in these directions."""
        shape, log_scale = self.coefficients @ _terms(direction).T
        return shape, np.exp(log_scale), np.interp(direction, BIN_CENTRES, self.thresholds, period=360)

    def return_value(self, period: float) -> float:
        """The omnidirectional value. NaN if it is under some direction's threshold, where storms would go uncounted."""
        shape, scale, threshold = self.parameters(self.directions)

        def surplus(level: float) -> float:
            return survival(level - threshold, shape, scale).sum() / self.years - 1 / period

        if surplus(threshold.max()) <= 0:
            return np.nan
        highest = return_level(shape, scale, threshold, len(shape) / self.years * period).max()
        return brentq(surplus, threshold.max(), highest + 1e-6)


def _terms(direction: Array) -> Array:
    angles = np.radians(direction)[:, None] * np.arange(1, ORDER + 1)
    return np.column_stack([np.ones(len(direction)), np.cos(angles), np.sin(angles)])


def _local_quantiles(pool: Pool, quantile: float) -> Array:
    near = min(int(max(_NEAR_SHARE * len(pool.peaks), _MIN_NEAR_STORMS * pool.copies)), len(pool.peaks))
    apart = np.abs((pool.direction - BIN_CENTRES[:, None] + 180) % 360 - 180)
    reach = np.partition(apart, near - 1, axis=1)[:, near - 1 : near]
    local = np.array([np.quantile(pool.peaks[inside], quantile) for inside in apart <= reach])
    weights = von_mises_weights(10)
    return weights @ local / weights.sum(axis=1)


def _penalty_path(terms: Array, excess: Array, penalties: Array) -> list[Array]:
    """The penalised ML coefficients for each penalty on the squared second derivative."""
    roughness = np.outer([_STIFFER_SHAPE, 1], np.r_[0, np.tile(np.arange(1, ORDER + 1), 2)] ** 4)
    coefficients: Array = np.zeros(roughness.shape)
    coefficients[:, 0] = 0.01, np.log(excess.mean())
    path = []
    for penalty in penalties:
        coefficients = _maximise(terms, excess, penalty * roughness, coefficients)
        path.append(coefficients)
    return path


def _maximise(terms: Array, excess: Array, penalty: Array, start: Array) -> Array:
    unit = 1 / np.sqrt(len(excess) + penalty)  # about a standard error, which conditions the search

    def cost(steps: Array) -> tuple[float, Array]:
        coefficients = start + unit * steps.reshape(start.shape)
        shape, log_scale = coefficients @ terms.T
        shape = np.where(np.abs(shape) < 1e-6, 1e-6, np.maximum(shape, _MIN_SHAPE))
        reduced = excess * np.exp(-log_scale)
        inside = np.maximum(1 + shape * reduced, _EDGE)
        log_inside = np.log(inside) + (1 + shape * reduced - inside) / _EDGE
        pull = (1 + shape) * reduced / inside
        by_shape = (pull / shape - log_inside / shape**2) * (shape > _MIN_SHAPE)
        gradient = np.array([by_shape, 1 - pull]) @ terms + penalty * coefficients
        total = (log_scale + (1 + 1 / shape) * log_inside).sum() + (penalty * coefficients**2).sum() / 2
        return total, (unit * gradient).ravel()

    reach = 3 / unit.ravel()  # far beyond any answer; it keeps a trial step from overflowing
    best = minimize(cost, np.zeros(start.size), jac=True, bounds=Bounds(-reach, reach), options={"gtol": 1e-3})
    return start + unit * best.x.reshape(start.shape)


def _loss(coefficients: Array, terms: Array, excess: Array) -> float:
    """The quantile loss, which unlike the likelihood stays finite for a storm beyond the fitted end point."""
    shape, log_scale = coefficients @ terms.T
    miss = excess - return_level(shape, np.exp(log_scale), 0.0, 1 / _SCORED_CHANCES)
    return float((np.maximum((1 - _SCORED_CHANCES) * miss, -_SCORED_CHANCES * miss) / np.sqrt(_SCORED_CHANCES)).sum())
