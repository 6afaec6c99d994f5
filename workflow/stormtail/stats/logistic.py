"""The logistic multivariate GP, W(x) = 1 − ‖x‖ᵣ, where x = F(value) − 1 and r is the dependence.

Arrays are (variable, event), of exceedance probabilities −x. The events' Pickands coordinates are the
radius c = Σx and the angle z = x/c. Above the joint threshold, c is uniform and independent of z.
A variable's level, too, is given as the probability that one event exceeds it.
"""

from functools import cache
from itertools import combinations

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.optimize import brentq, minimize_scalar
from scipy.special import gamma

from stormtail.stats.arrays import Array, Mask, uniform_scores

_PROPOSALS = 1 << 15  # drawn at once, few enough to stay in the processor's cache
_STEP = 0.25  # on logarithmic scales; the trapezium rule's error falls as exp(−π²/step)
MIN_DEPENDENCE, MAX_DEPENDENCE = 1.001, 50.0  # the search's bounds: all but independent, and all but one variable
USUAL_THRESHOLD = -0.2  # lower ones overstate the dependence
MIN_THRESHOLD = -0.7
WANTED_EXCEEDANCES = 50
MIN_JOINT_EXCEEDANCES = 15
CASES = ("hs above, wind above", "hs below, wind above", "hs above, wind below", "hs below, wind below")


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
    """The (variable, event) angles of the events above the joint threshold."""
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
    """Draw (variable, event) events above the joint threshold, with their angles by acceptance and rejection.

    Proposals are uniform in zʳ, not in z, and φ over their density is proportional to ‖z‖ᵣ. So at least one
    in d is accepted at any dependence, where uniform angles would fare ever worse as r and d grow.
    """
    events, filled = np.empty((variables, size)), 0
    while filled < size:
        proposed = rng.standard_exponential((variables, _PROPOSALS))
        length = proposed.sum(axis=0) ** (1 / dependence)
        proposed **= 1 / dependence
        total = proposed.sum(axis=0)
        accepted = np.flatnonzero(rng.random(_PROPOSALS) * total < length)[: size - filled]
        radius = threshold * (1 - rng.random(len(accepted)))
        events[:, filled : filled + len(accepted)] = proposed.take(accepted, axis=1) * (-radius / total[accepted])
        filled += len(accepted)
    return events


def by_rank(values: Array) -> Array:
    """The (variable, event) exceedance probabilities, from ranks. Equal values share their mean rank."""
    return np.array([uniform_scores(-each) for each in values])


def automatic_threshold(probabilities: Array) -> float:
    """The usual threshold, lowered in steps of 0.05 while few events lie above it."""
    for threshold in np.arange(USUAL_THRESHOLD, MIN_THRESHOLD - 0.01, -0.05).round(2):
        if above(probabilities, threshold).sum() >= WANTED_EXCEEDANCES:
            break
    return float(threshold)


def fit_dependence(probabilities: Array, threshold: float, min_exceedances: int = MIN_JOINT_EXCEEDANCES) -> float:
    """The r that maximises the likelihood of the angles, Π φ(z)/μ; NaN with too few above the threshold."""
    angles = angles_above(probabilities, threshold)
    if angles.shape[1] < min_exceedances:
        return np.nan
    log_mass = _log_mass(len(angles))

    def cost(log_dependence: float) -> float:
        dependence = np.exp(log_dependence)
        return log_mass(np.log(dependence - 1)) - log_pickands_density(angles, dependence).mean()

    best = minimize_scalar(
        cost, bounds=np.log([MIN_DEPENDENCE, MAX_DEPENDENCE]), method="bounded", options={"xatol": 1e-4}
    )
    return float(np.exp(best.x))


def mean_radius(probabilities: Array, threshold: float) -> float:
    """The mean of c/c₀ above the threshold: ½ where the model holds, ⅔ for independent variables."""
    joint = probabilities[:, above(probabilities, threshold)]
    return float(joint.sum(axis=0).mean() / -threshold) if joint.size else np.nan


@cache
def _log_mass(variables: int) -> CubicSpline:
    """log μ against log(r − 1), since a bootstrap asks for it thousands of times."""
    nodes = np.linspace(np.log(MIN_DEPENDENCE - 1), np.log(MAX_DEPENDENCE - 1), 60)
    return CubicSpline(nodes, np.log([pickands_mass(1 + np.exp(node), variables) for node in nodes]))


def conditional_probabilities(wind: Array, hs: Array, both: Array) -> Array:
    """The probability of each of the CASES, from that of both exceeding. Denominators come from the wind's margin."""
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


def draw_partners(rng: np.random.Generator, dependence: float, count: int) -> Array:
    """One variable's exceedance probability over a level's, in events where the other exceeds that level; ascending.

    Given the other's exceedance probability a, it is under b with probability 1 − (1 + (b/a)^r)^(1/r − 1).
    """
    own, uniform = 1 - rng.random((2, count))
    with np.errstate(divide="ignore", over="ignore", invalid="ignore"):  # at independence, all are infinite
        power = np.expm1(-np.log(uniform) * dependence / np.float64(dependence - 1))
    return np.sort(own * power ** (1 / dependence))


def both_by_counting(wind: Array, hs: Array, partners: Array, threshold: float) -> tuple[Array, Array]:
    """The probability that both exceed their levels, and its standard error; NaN where those lie outside the model.

    It is counted among events that exceed the rarer level, so no conditional probability can lie outside 0 to 1.
    """
    rarer = np.where(wind + hs <= -threshold, np.minimum(wind, hs), np.nan)
    together = np.searchsorted(partners, np.maximum(wind, hs) / rarer)
    share = (together + 1) / (len(partners) + 2)  # Laplace's rule, by which a count of all or none still has an error
    return rarer * together / len(partners), rarer * np.sqrt(share * (1 - share) / len(partners))


def design_hs_probability(wind: Array, dependence: float, threshold: float, probability: float) -> Array:
    """The Hs that is exceeded with this probability when the wind exceeds its level; NaN outside the model.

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
