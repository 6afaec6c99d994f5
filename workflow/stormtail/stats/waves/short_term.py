"""The distributions of the wave heights and the crests within one sea state, in deep and in shallow water."""

from functools import cache

import numpy as np
from scipy.special import gamma, gammainc, gammaincc

from stormtail.stats.arrays import Array
from stormtail.stats.waves.dispersion import steepness_and_ursell

# The waves of one sea state are Weibull, with a scale and a shape: P(wave > h) = exp(−(h/(scale × Hs))^shape).
RAYLEIGH = 0.5**0.5, 2.0  # heights in a narrow-banded linear sea: exp(−2h²/Hs²)
FORRISTALL = 8.42 ** (1 / 2.126) / 4, 2.126  # heights as measured in storms (Forristall 1978): exp(−(4h/Hs)^2.126/8.42)

MAX_STEEPNESS, MAX_URSELL = 0.15, 1.0  # the steepness and Ursell number beyond which the crest's fit is not used
BROKEN_SHAPE = 3.6  # of the Weibull distribution of the waves that feel the bed


def forristall_crest(hs: Array, tz: Array, depth: Array | float) -> tuple[Array, Array]:
    """The scale and shape of second-order crests above still water in a short-crested sea (Forristall 2000)."""
    steepness, ursell = steepness_and_ursell(hs, tz, depth)
    steepness, ursell = np.minimum(steepness, MAX_STEEPNESS), np.minimum(ursell, MAX_URSELL)
    scale = 0.3536 + 0.2568 * steepness + 0.0800 * ursell
    return scale, 2 - 1.7912 * steepness - 0.5302 * ursell + 0.2824 * ursell**2


def transition_height(depth: Array, slope: float) -> Array:
    """The height above which waves feel the bed, in Battjes and Groenendijk's distribution."""
    return (0.35 + 5.8 * slope) * depth


def composite_scales(hs: Array, depth: Array, slope: float) -> tuple[Array, Array]:
    """Battjes and Groenendijk's H₁ and H₂: heights are Weibull, of shape 2 under the transition and 3.6 above."""
    rms, transition = (0.6725 + 0.2025 * hs / depth) * hs, transition_height(depth, slope)
    log_ratios, log_first = _first_scales()
    first = rms * np.exp(np.interp(np.log(transition / rms), log_ratios, log_first))
    return first, transition * (first / transition) ** (2 / BROKEN_SHAPE)


@cache
def _first_scales() -> tuple[Array, Array]:
    """The logarithms of the transition height and of H₁, each over Hrms, for every share of waves above the former."""
    exponent, order = np.geomspace(1e-5, 50, 2000), 1 + 2 / BROKEN_SHAPE  # −log of that share
    squares = gammainc(2, exponent) / exponent + gamma(order) * gammaincc(order, exponent) * exponent ** (1 - order)
    return -np.log(squares) / 2, -np.log(squares * exponent) / 2


def shallow_height(hs: Array, depth: Array, slope: float, probability: float) -> Array:
    """The height that this share of a sea state's waves exceed. It is never above Rayleigh's, which has no losses."""
    first, second = composite_scales(hs, depth, slope)
    exponent = -np.log(probability)
    return np.minimum(np.minimum(first, hs / np.sqrt(2)) * np.sqrt(exponent), second * exponent ** (1 / BROKEN_SHAPE))
