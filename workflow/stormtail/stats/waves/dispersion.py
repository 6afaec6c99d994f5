"""The length of a wave in any depth by linear theory, and the steepness and Ursell number that follow."""

import numpy as np
from scipy.constants import g

from stormtail.stats.arrays import Array
from stormtail.stats.storms.wave_periods import tz_ratio


def steepness_and_ursell(hs: Array, tz: Array, depth: Array | float) -> tuple[Array, Array]:
    """The steepness and the Ursell number, both at the mean period, Tm01."""
    mean_period = tz / tz_ratio("tm01")
    return 2 * np.pi * hs / (g * mean_period**2), hs / (wavenumber(mean_period, depth) ** 2 * depth**3)


def wavenumber(period: Array, depth: Array | float) -> Array:
    """The wavenumber in radians a metre, from ω² = gk·tanh(kd) by Newton's method."""
    deep = (2 * np.pi / period) ** 2 * depth / g
    kd = deep / np.sqrt(np.tanh(deep))  # within 5% at any depth
    for _ in range(4):
        tanh = np.tanh(kd)
        kd = kd - (kd * tanh - deep) / (tanh + kd * (1 - tanh**2))
    return kd / depth
