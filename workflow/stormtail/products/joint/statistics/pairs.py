"""Whole populations of events whose joint tail is the logistic GP.

The logistic GP says nothing of an event in which one variable is extreme and the other ordinary, yet such
events load a structure too. The logistic extreme-value distribution, exp(−‖log F‖ᵣ), has the same joint
tail and covers them, down to independence at r = 1. Events are (variable, event) exceedance probabilities.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.stats import qmc

from stormtail.stats.arrays import Array

_RAREST = 1e-13  # the smallest exceedance probability that is drawn


def draw_pairs(rng: np.random.Generator, dependence: float, size: int) -> Array:
    """Events as they would occur."""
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
        """For twice 2^doublings events, from a scrambled Sobol sequence."""
        uniforms = qmc.Sobol(3, seed=rng).random_base2(doublings).T.clip(1e-12, 1 - 1e-12)
        return cls(_RAREST ** uniforms[0], -np.log(uniforms[1:]))

    def events(self, dependence: float) -> tuple[Array, Array]:
        """The events, and the probability that each stands for. Each variable leads in half of them."""
        pair = np.array([self.leading, _partner(self.leading, self.noise, dependence)])
        weights = -np.log(_RAREST) / len(self.leading) / np.where(pair >= _RAREST, 1 / pair, 0).sum(axis=0)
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
