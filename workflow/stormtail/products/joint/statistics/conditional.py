"""The probability that Hs passes its level, given the wind, and the design rule that rests on it.

Levels are given as exceedance probabilities in one event.
"""

import numpy as np
from scipy.optimize import brentq

from stormtail.products.joint.statistics.logistic import all_exceed, pickands_mass
from stormtail.stats.arrays import Array

CASES = ("hs above, wind above", "hs below, wind above", "hs above, wind below", "hs below, wind below")


def conditional_probabilities(wind: Array, hs: Array, both: Array) -> Array:
    """(case, ...), from the probability that both exceed. Each denominator comes from the wind's margin."""
    given_above, given_below = both / wind, (hs - both) / (1 - wind)
    return np.array([given_above, 1 - given_above, given_below, 1 - given_below])


def both_by_formula(wind: Array, hs: Array, dependence: float, threshold: float) -> Array:
    """The probability that both exceed their levels; NaN where those lie outside the model."""
    return np.where(wind + hs <= -threshold, all_exceed(np.array([wind, hs]), dependence), np.nan)


def both_by_simulation(levels: Array, draws: Array, dependence: float, threshold: float) -> tuple[float, float]:
    """The probability that all variables exceed their `levels`, with its Monte Carlo standard error.

    The radius is uniform, so the draws can be shrunk to the highest threshold that still covers the levels.
    Otherwise hardly any would reach a long return period.
    """
    reach = levels.sum()
    if not reach <= -threshold:
        return np.nan, np.nan
    share = np.count_nonzero((draws < levels[:, None] * (-threshold / reach)).all(axis=0)) / draws.shape[1]
    covered = reach * pickands_mass(dependence, len(levels))
    return covered * share, covered * np.sqrt(share * (1 - share) / draws.shape[1])


def design_hs_probability(wind: Array, dependence: float, threshold: float, probability: float) -> Array:
    """The Hs that is passed with this probability when the wind passes its level; NaN outside the model.

    It is never rarer than the wind.
    """

    def surplus(log_ratio: float) -> float:
        ratio = np.exp(log_ratio)  # of the two exceedance probabilities, on which alone the answer depends
        return 1 - ratio * np.expm1(np.log1p(ratio**-dependence) / dependence) - probability

    furthest = 40.0
    if surplus(furthest) < 0:
        return np.full_like(wind, np.nan)
    hs = wind * (1.0 if surplus(0) >= 0 else np.exp(brentq(surplus, 0, furthest)))
    return np.where(wind + hs <= -threshold, hs, np.nan)
