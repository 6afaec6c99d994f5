"""How much of a series varies at the tide's periods. It needs no tidal analysis, and holds even if a clock drifts."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from stormtail.ingest.clean.sampling import usual_step
from stormtail.ingest.source import YEAR_HOURS, Indices, Values

_PERIODS = np.array([12.4206012, 12.65834751, 25.81933871, 12.0, 23.93447213])  # hours: M2, N2, O1, S2 and K1
_LUNAR = 3  # the first of them, which daily values do not confuse with the mean or the seasons
_OF_SPEED = np.array([6.210300601, 6.103339275, 6.269173724, 12.90966936])  # which has two peaks to a tide
_MONTH = 708.7  # hours, in which these periods are told apart
_MAX_STEP = 6.0  # hours; with a longer one their aliases lie among the weather's periods, and take a year to tell


@dataclass(frozen=True)
class Variances:
    """The variance of some series within each month, and the tidal part of it, both (month, series).

    Both are NaN for a month that is under half observed. With a step of over 6 hours, the months are years.
    """

    whole: Values
    tidal: Values
    starts: Indices  # of each month, among the times

    @property
    def share(self) -> Values:
        """The tidal share of each series, as a mean over its months, so that no wild value hides it. 0 if unknown."""
        is_known = self.whole > 0
        return mean_of_months(np.where(is_known, self.tidal, np.nan) / np.where(is_known, self.whole, 1))

    def of_pairs(self) -> "Variances":
        """Those of vectors, whose two components are consecutive series."""
        whole, tidal = (each[:, ::2] + each[:, 1::2] for each in (self.whole, self.tidal))
        return Variances(whole, tidal, self.starts)


def mean_of_months(values: Values) -> Values:
    """The mean of (month, series) values over the months that are known; 0 if none is."""
    return np.nansum(values, axis=0) / np.maximum(np.count_nonzero(~np.isnan(values), axis=0), 1)


def tidal_variances(hours: Values, blocks: Iterable[tuple[slice, Values]], is_speed: bool = False) -> Variances:
    """Take the blocks (time, series) of a record. `is_speed` is for a current's speed, as against its components."""
    step, periods = usual_step(hours), np.append(_PERIODS, _OF_SPEED) if is_speed else _PERIODS
    length, periods = (YEAR_HOURS, periods[:_LUNAR]) if step > _MAX_STEP else (_MONTH, periods)
    month, done, sums = (hours - hours[0]) // length, [], np.zeros(())
    fewest = length / 2 / max(step, 1)  # so that an hourly station counts among more frequent ones
    is_last = np.append(month[1:] > month[:-1], True)
    for times, values in blocks:
        angles = np.outer(2 * np.pi / periods, hours[times])
        waves = np.vstack([np.ones(len(values)), np.cos(angles), np.sin(angles)])
        for first, stop in pairwise(np.flatnonzero(np.diff(month[times], prepend=-1, append=-1))):
            is_known = ~np.isnan(values[first:stop])
            known, own = np.where(is_known, values[first:stop], 0).astype(float), waves[:, first:stop]
            sums = sums + np.vstack([np.einsum("ij,ij->j", known, known), own @ is_known, own @ known])
            if is_last[times][stop - 1]:
                done.append(_of_month(sums, fewest))
                sums = np.zeros(())
    whole, tidal = np.array(done, np.float32).swapaxes(0, 1)
    return Variances(whole, tidal, np.flatnonzero(np.roll(is_last, 1)))


def _of_month(sums: Values, fewest: float) -> tuple[Values, Values]:
    """`sums` are of the squares, of the waves where there is a value, and of the waves times the values."""
    of_waves, of_values = np.split(sums[1:], 2)
    count = np.where(of_waves[0] >= fewest, of_waves[0], np.nan)
    mean = of_values[0] / count
    whole = sums[0] / count - mean**2
    whole[whole < 1e-12 * (1 + mean**2)] = 0
    tidal = 2 * (((of_values[1:] - mean * of_waves[1:]) / count) ** 2).sum(axis=0)
    by_chance = whole * (len(of_waves) - 1) / count
    return whole, np.clip(tidal - by_chance, 0, whole)
