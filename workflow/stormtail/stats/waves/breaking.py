"""The highest waves and the steepest seas that a depth and a period allow."""

import numpy as np

from stormtail.stats.arrays import Array
from stormtail.stats.storms.wave_periods import tz_ratio
from stormtail.stats.waves.dispersion import wavenumber

_MICHE = 0.142  # the highest wave over its length, in deep water
HS_OVER_DEPTH = 0.7 * 2 * np.pi * _MICHE  # Hs breaks at 0.7 of a regular wave's height (Goda 2010); here the longest's
CREST_OVER_HEIGHT = 0.8  # the most that coastal measurements show (Coastal Engineering Manual, II-8)
_STEEPEST_BY_TZ, _STEEPEST_BY_TP = 1 / 10, 1 / 15  # 2πHs/(gT²)


def breaking_height(peak_period: Array, depth: Array) -> Array:
    """Miche's limit, 0.142·L·tanh(kd): no wave of this period is higher."""
    number = wavenumber(peak_period, depth)
    return _MICHE * 2 * np.pi / number * np.tanh(number * depth)


def steepest(kind: str) -> float:
    """The limit of a sea's steepness, 2πHs/(gT²), by a period of this kind."""
    return _STEEPEST_BY_TP if kind == "tp" else _STEEPEST_BY_TZ * tz_ratio(kind) ** 2
