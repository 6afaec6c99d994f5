"""Fit the logistic dependence, and choose the joint threshold."""

from functools import cache

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.optimize import minimize_scalar

from stormtail.products.joint.statistics.logistic import above, angles_above, log_pickands_density, pickands_mass
from stormtail.stats.arrays import Array, uniform_scores

WEAKEST, STRONGEST = 1.001, 50.0  # the search's bounds: all but independent, and all but one variable
USUAL_THRESHOLD = -0.2  # lower ones overstate the dependence
LOWEST_THRESHOLD = -0.7
WANTED_EXCEEDANCES = 50
FEWEST_JOINT_EXCEEDANCES = 15


def by_rank(values: Array) -> Array:
    """(variable, event): exceedance probabilities from ranks. Equal values share their mean rank."""
    return np.array([uniform_scores(-each) for each in values])


def automatic_threshold(probabilities: Array) -> float:
    """The usual threshold, lowered in steps of 0.05 while few events lie above it."""
    for threshold in np.arange(USUAL_THRESHOLD, LOWEST_THRESHOLD - 0.01, -0.05).round(2):
        if above(probabilities, threshold).sum() >= WANTED_EXCEEDANCES:
            break
    return float(threshold)


def fit_dependence(probabilities: Array, threshold: float, fewest: int = FEWEST_JOINT_EXCEEDANCES) -> float:
    """The r that maximises the likelihood of the angles, Π φ(z)/μ; NaN with too few above the threshold."""
    angles = angles_above(probabilities, threshold)
    if angles.shape[1] < fewest:
        return np.nan
    log_mass = _log_mass(len(angles))

    def cost(log_dependence: float) -> float:
        dependence = np.exp(log_dependence)
        return log_mass(np.log(dependence - 1)) - log_pickands_density(angles, dependence).mean()

    best = minimize_scalar(cost, bounds=np.log([WEAKEST, STRONGEST]), method="bounded", options={"xatol": 1e-4})
    return float(np.exp(best.x))


def mean_radius(probabilities: Array, threshold: float) -> float:
    """The mean of c/c₀ above the threshold: ½ where the model holds, ⅔ for independent variables."""
    joint = probabilities[:, above(probabilities, threshold)]
    return float(joint.sum(axis=0).mean() / -threshold) if joint.size else np.nan


@cache
def _log_mass(variables: int) -> CubicSpline:
    """log μ against log(r − 1), since a bootstrap asks for it thousands of times."""
    nodes = np.linspace(np.log(WEAKEST - 1), np.log(STRONGEST - 1), 60)
    return CubicSpline(nodes, np.log([pickands_mass(1 + np.exp(node), variables) for node in nodes]))
