"""Simulate whole populations of events whose joint tail is the logistic GP, and judge a sample against them.

The logistic GP says nothing of an event in which one variable is extreme and the other ordinary, yet such
events load a structure too. The logistic extreme-value distribution, exp(−‖log F‖ᵣ), has the same joint
tail and covers them, down to independence at r = 1. Events are (variable, event) exceedance probabilities.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.stats import qmc

from stormtail.stats.arrays import Array
from stormtail.stats.logistic import angles_above, by_rank, fit_dependence, log_pickands_density

_MIN_PROBABILITY = 1e-13  # the smallest exceedance probability that is drawn
TOP_SHARES = np.array([0.4, 0.3, 0.2, 0.15, 0.1, 0.07, 0.05, 0.03, 0.02, 0.01])
ANGLE_EDGES = np.linspace(0, 1, 10)  # an odd number of bins, since equal ranks give just ½
_REPLICATES = 199
_MIN_IN_TOP = 5


def draw_pairs(rng: np.random.Generator, dependence: float, size: int) -> Array:
    """Draw events as often as each would occur, with no weights."""
    first = 1 - rng.random(size)
    return np.array([first, _partner(first, rng.standard_exponential((2, size)), dependence)])


def both_in_top(share: Array, dependence: float) -> Array:
    """χ: the probability that one variable is in this top share of events, given that the other is."""
    return 2 + np.expm1(2 ** (1 / dependence) * np.log1p(-share)) / share


@dataclass(frozen=True)
class RarePairs:
    """The random numbers behind events drawn evenly over the decades of rarity, then weighted back.

    So a load of any return period is reached by as many events, and every resample can reuse the numbers.
    """

    leading: Array
    noise: Array

    @classmethod
    def draw(cls, rng: np.random.Generator, doublings: int) -> Self:
        """Draw the numbers for twice 2^doublings events, from a scrambled Sobol sequence."""
        uniforms = qmc.Sobol(3, seed=rng).random_base2(doublings).T.clip(1e-12, 1 - 1e-12)
        return cls(_MIN_PROBABILITY ** uniforms[0], -np.log(uniforms[1:]))

    def events(self, dependence: float) -> tuple[Array, Array]:
        """The events, and the probability that each stands for. Each variable leads in half of them."""
        pair = np.array([self.leading, _partner(self.leading, self.noise, dependence)])
        weights = (
            -np.log(_MIN_PROBABILITY) / len(self.leading) / np.where(pair >= _MIN_PROBABILITY, 1 / pair, 0).sum(axis=0)
        )
        return np.hstack([pair, pair[::-1]]), np.tile(weights, 2)


def _partner(first: Array, noise: Array, dependence: float) -> Array:
    """The second variable given the first, from two exponential variates.

    Given a = −log F₁, the norm s = ‖log F‖ᵣ has survival exp(a − s)·(a/s)^(r − 1). That is a product of two
    survivals, so s is the smaller of two simple variates.
    """
    given = -np.log1p(-np.minimum(first, 1 - 1e-16))
    growth = np.minimum(np.log1p(noise[0] / given), noise[1] / (dependence - 1))  # log(s/a)
    second = given * np.exp(growth) * (-np.expm1(-dependence * growth)) ** (1 / dependence)
    return np.maximum(-np.expm1(-second), 1e-300)


@dataclass(frozen=True)
class Suitability:
    """The sample's dependence beside the model's, under the names that joint.nc has for them."""

    chi_observed: Array  # (top share): NaN where the share holds too few events
    chi_fitted: Array  # (top share)
    chi_lower: Array  # (top share): the band up to `chi_upper` holds 95% of the model's samples of this size
    chi_upper: Array
    angle_observed: Array  # (bin): the share of the joint exceedances
    angle_fitted: Array  # (bin)
    suitability: float  # the p-value, which is small where the two differ


def judge(rng: np.random.Generator, probabilities: Array, dependence: float, threshold: float) -> Suitability:
    """Compare χ and the angles with the model's. Each replicate is ranked and fitted, as the sample was."""
    size = probabilities.shape[1]
    usable = TOP_SHARES * size >= _MIN_IN_TOP
    gaps, in_top = [_gaps(probabilities, dependence, threshold, usable)], []
    for _ in range(_REPLICATES):
        replicate = by_rank(-draw_pairs(rng, dependence, size))
        refitted = fit_dependence(replicate, threshold, min_exceedances=2)
        if np.isfinite(refitted):
            gaps.append(_gaps(replicate, refitted, threshold, usable))
        in_top.append(_observed_in_top(replicate))
    standard = (gaps - np.mean(gaps, axis=0)) / np.maximum(np.std(gaps, axis=0), 1e-6)
    distance = (standard**2).sum(axis=1)
    lower, upper = np.where(usable, np.quantile(in_top, [0.025, 0.975], axis=0), np.nan)
    return Suitability(
        np.where(usable, _observed_in_top(probabilities), np.nan),
        both_in_top(TOP_SHARES, dependence),
        lower,
        upper,
        _observed_angles(probabilities, threshold),
        _fitted_angles(dependence),
        float(np.mean(distance >= distance[0])),
    )


def _gaps(probabilities: Array, dependence: float, threshold: float, usable: np.ndarray) -> Array:
    in_top = _observed_in_top(probabilities) - both_in_top(TOP_SHARES, dependence)
    angles = np.cumsum(_observed_angles(probabilities, threshold) - _fitted_angles(dependence))
    return np.concatenate([in_top[usable], angles[:-1]])


def _observed_in_top(probabilities: Array) -> Array:
    inside = probabilities[:, None] <= TOP_SHARES[:, None]
    return inside.all(axis=0).sum(axis=1) / np.maximum(inside.sum(axis=2).mean(axis=0), 1)


def _observed_angles(probabilities: Array, threshold: float) -> Array:
    angles = angles_above(probabilities, threshold)[0]
    return np.histogram(angles, ANGLE_EDGES)[0] / len(angles)


def _fitted_angles(dependence: float) -> Array:
    bins, within = len(ANGLE_EDGES) - 1, 40
    angle = (np.arange(bins * within) + 0.5) / (bins * within)
    density = np.exp(log_pickands_density(np.array([angle, 1 - angle]), dependence))
    return density.reshape(bins, within).sum(axis=1) / density.sum()
