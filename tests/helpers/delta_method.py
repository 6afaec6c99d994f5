"""A return value's standard error from the textbook formulas, with SciPy's GP and numerical derivatives."""

import numpy as np
from scipy.optimize import approx_fprime
from scipy.stats import genpareto


def delta_method_error(shape, scale, rate, count, years, period):
    """The error for an ML fit to `count` excesses, and a Poisson rate that was counted over `years`."""

    def level(parameters):
        shape, scale, rate = parameters
        return genpareto.isf(1 / (rate * period), shape, scale=scale)

    covariance = np.diag([0, 0, rate / years])
    covariance[:2, :2] = (1 + shape) / count * np.array([[1 + shape, -scale], [-scale, 2 * scale**2]])
    gradient = approx_fprime([shape, scale, rate], level, 1e-7)
    return np.sqrt(gradient @ covariance @ gradient)
