"""Find the false values in one location's series: search it for excursions, and hear the other evidence on each."""

from collections.abc import Callable

import numpy as np

from stormtail.ingest.clean.excursions import Excursion, is_out_of_range
from stormtail.ingest.clean.jumps import sudden_jumps
from stormtail.ingest.clean.lone_peaks import lone_peaks
from stormtail.ingest.source import Indices, Values
from stormtail.quantities import PERIOD, WIND, Quantity
from stormtail.stats.arrays import Mask
from stormtail.stats.storms.wave_periods import to_tz

_MAX_STEEPNESS = 1 / 7  # of Hs on the deep-water length at Tz: individual waves break there
_DRIFT_PERIOD, _PERIOD_LEAP = 20.0, 1.4  # s, and times those beside it: a buoy that is dragged or snatched
_FULL_SEA = 0.025  # s²/m: Hs over the square of the wind, in a fully developed sea
_WIND_LEAP = 1.5

Companion = Callable[[Indices, Quantity], Values]  # its values at some ascending indices of a series, or NaN


def false_values(
    hours: Values, values: Values, quantity: Quantity, companion: Companion, period_kind: str
) -> tuple[list[Excursion], list[Excursion]]:
    """Search a series that has no missing values.

    Args:
        hours: The ascending times.
        values: The quantity at those times.
        quantity: Its row of the table, which says whether it changes gradually, and what is large.
        companion: Gives the period or the wind beside it.
        period_kind: That of the period, such as tp.

    Returns:
        The excursions that are false, and those that are kept in doubt.
    """
    if quantity.rules.rise:
        found = sudden_jumps(hours, values, quantity)
    else:
        signs = (1, -1) if quantity.is_signed else (1,)
        found = [each for sign in signs for each in lone_peaks(hours, values, sign, quantity)]
    is_false = np.array([each.is_false for each in found], bool)
    if heard := [number for number, each in enumerate(found) if not each.is_settled]:
        places = np.array([(found[number].first - 1, found[number].peak, found[number].stop) for number in heard])
        peaks, places = values[places[:, 1]], places.clip(0, len(values) - 1)
        is_refuted, is_explained = _evidence(peaks.astype(float), places, companion, period_kind)
        is_false[heard] = (is_false[heard] & ~is_explained) | is_refuted | is_out_of_range(quantity, peaks)
    judged = list(zip(found, is_false, strict=True))
    return [each for each, false in judged if false], [each for each, false in judged if each.is_doubtful and not false]


def _evidence(height: Values, places: Indices, companion: Companion, period_kind: str) -> tuple[Mask, Mask]:
    """Which peaks the period refutes, and which the wind explains. `places` are just before, at and just after each."""
    distinct, back = np.unique(places, return_inverse=True)
    period, wind = (companion(distinct, each)[back.reshape(-1, 3)].T for each in (PERIOD, WIND))
    is_too_steep = 2 * np.pi * height > _MAX_STEEPNESS * 9.81 * to_tz(period[1], period_kind) ** 2
    is_dragged = (period[1] >= _DRIFT_PERIOD) & (period[1] > _PERIOD_LEAP * np.fmin(period[0], period[2]))
    is_blown = (wind[1] > _WIND_LEAP * np.fmax(wind[0], wind[2])) & (height <= _FULL_SEA * wind[1] ** 2)
    return is_too_steep | is_dragged, is_blown
