"""The logistic multivariate GP, W(x) = 1 − ‖x‖ᵣ, where x = F(value) − 1 and r is the dependence.

Arrays are (variable, event), of exceedance probabilities −x. The events' Pickands coordinates are the
radius c = Σx and the angle z = x/c. Above the joint threshold, c is uniform and independent of z.
"""

from itertools import combinations

import numpy as np
from scipy.special import gamma

from stormtail.stats.arrays import Array, Mask

_BATCH = 1 << 15  # proposals at once, few enough to stay in the processor's cache
_STEP = 0.25  # on logarithmic scales; the trapezium rule's error falls as exp(−π²/step)


def norm(probabilities: Array, dependence: float) -> Array:
    """‖x‖ᵣ: the probability that at least one variable exceeds its level."""
    largest = probabilities.max(axis=0)  # taken out, lest a high power underflow
    return largest * ((probabilities / largest) ** dependence).sum(axis=0) ** (1 / dependence)


def all_exceed(probabilities: Array, dependence: float) -> Array:
    """The probability that every variable exceeds its level, by inclusion and exclusion."""
    variables = range(len(probabilities))
    subsets = (list(each) for size in variables for each in combinations(variables, size + 1))
    return np.sum([(-1) ** (len(each) + 1) * norm(probabilities[each], dependence) for each in subsets], axis=0)


def above(probabilities: Array, threshold: float) -> Mask:
    """The events whose radius is above the joint threshold."""
    return -probabilities.sum(axis=0) > threshold


def angles_above(probabilities: Array, threshold: float) -> Array:
    """(variable, event): the angles of the events above the joint threshold."""
    joint = probabilities[:, above(probabilities, threshold)]
    return joint / joint.sum(axis=0)


def log_pickands_density(angles: Array, dependence: float) -> Array:
    """log φ(z). It integrates to `pickands_mass`, not to 1."""
    count = len(angles)
    constant = np.log(np.arange(1, count) * dependence - 1).sum()
    spread = (1 - count * dependence) * np.log(norm(angles, dependence))
    return constant + (dependence - 1) * np.log(angles).sum(axis=0) + spread


def pickands_mass(dependence: float, variables: int = 2) -> float:
    """μ = ∫φ, so that a share |c₀|μ of all events lie above a joint threshold c₀.

    In any dimension d it is ∫L(t)ᵈ dt/Γ(1 − 1/r), where L is the Laplace transform of a Weibull of shape r.
    """
    exponential = np.exp(np.arange(-36, 4, _STEP))
    t = np.exp(np.arange(-30, 30, _STEP))
    transform = np.exp(-np.outer(t, exponential ** (1 / dependence)) - exponential) @ exponential * _STEP
    return float(transform**variables @ t * _STEP / gamma(1 - 1 / dependence))


def draw(rng: np.random.Generator, dependence: float, threshold: float, size: int, variables: int = 2) -> Array:
    """(variable, draw): events above the joint threshold, with their angles by acceptance and rejection.

    Proposals are uniform in zʳ, not in z, and φ over their density is proportional to ‖z‖ᵣ. So at least one
    in d is accepted at any dependence, where uniform angles would fare ever worse as r and d grow.
    """
    events, filled = np.empty((variables, size)), 0
    while filled < size:
        proposed = rng.standard_exponential((variables, _BATCH))
        length = proposed.sum(axis=0) ** (1 / dependence)
        proposed **= 1 / dependence
        total = proposed.sum(axis=0)
        accepted = np.flatnonzero(rng.random(_BATCH) * total < length)[: size - filled]
        radius = threshold * (1 - rng.random(len(accepted)))
        events[:, filled : filled + len(accepted)] = proposed.take(accepted, axis=1) * (-radius / total[accepted])
        filled += len(accepted)
    return events
