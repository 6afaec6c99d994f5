"""Logistic extreme-value variates, drawn in a way that the product does not use."""

import numpy as np


def logistic_probabilities(rng, dependence, size, variables=2):
    """(variable, event) exceedance probabilities, by mixing over a positive stable variate (Stephenson 2003)."""
    alpha = 1 / dependence
    angle, exponential = rng.uniform(0, np.pi, size), rng.exponential(size=size)
    stable = np.sin(alpha * angle) / np.sin(angle) ** dependence
    stable *= (np.sin((1 - alpha) * angle) / exponential) ** (dependence - 1)
    return -np.expm1(-((rng.exponential(size=(variables, size)) / stable) ** alpha))
