"""Contours as the least and the greatest value of the other variable at each of some levels of Hs.

All return periods share the levels. So no contour can cross itself, and one that is inside another at the levels is
inside it between them too.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np

from stormtail.stats.arrays import Array, Mask

_LEVELS = 48  # up to the lowest top
_ROUNDING = 1e-9


@dataclass(frozen=True)
class PossibleValues:
    """The values of the other variable that a sea can have."""

    least: float
    greatest: float
    per_root_hs: float = 0.0  # a period under this many times √Hs would make the sea too steep

    def clip(self, other: Array, hs: Array) -> Array:
        """The nearest value that is possible at each Hs."""
        return np.clip(other, self.floor(hs), self.greatest)

    def floor(self, hs: Array) -> Array:
        return np.maximum(self.least, self.per_root_hs * np.sqrt(hs))


@dataclass(frozen=True)
class Outlines:
    """A contour for each return period, from the shortest. `low` and `high` are (period, level), and NaN outside it."""

    levels: Array
    low: Array
    high: Array

    @classmethod
    def within(cls, limits: PossibleValues, levels: Array, low: Array, high: Array) -> Self:
        """The part of these contours that is possible, each widened where need be to hold the one before it."""
        low, high = np.maximum(low, limits.floor(levels)), np.minimum(high, limits.greatest)
        inside = low <= high + _ROUNDING
        low, high = np.where(inside, low, np.nan), np.where(inside, np.maximum(low, high), np.nan)
        return cls(levels, np.fmin.accumulate(low), np.fmax.accumulate(high))

    def stretched(self, limits: PossibleValues, centre: float, far_ends: Array) -> Self:
        """Stretch each contour's far side from the centre, so that it reaches its far end unless that is NaN."""
        reach = np.nanmax(self.high, axis=1)
        factors = np.where((far_ends > centre) & (reach > centre), (far_ends - centre) / (reach - centre), 1)
        high = np.where(self.high > centre, centre + factors[:, None] * (self.high - centre), self.high)
        return self.within(limits, self.levels, np.minimum(self.low, high), high)

    def edges(self, period: int) -> tuple[Array, Array, Array]:
        """The levels that one contour reaches, with its least and greatest values at each."""
        inside = ~np.isnan(self.low[period])
        return self.levels[inside], self.low[period, inside], self.high[period, inside]

    def ring(self, period: int) -> Array:
        """Hs and the other variable in order round one contour, as (2, point). The first point is not repeated."""
        hs, low, high = self.edges(period)
        is_wide = high > low + _ROUNDING
        return np.array([[*hs, *hs[is_wide][::-1]], [*low, *high[is_wide][::-1]]])

    def span(self, period: int, hs: Array) -> tuple[Array, Array]:
        """The least and the greatest value of the other variable on a contour at each Hs; NaN where it has none."""
        levels, low, high = self.edges(period)
        return np.interp(hs, levels, low, np.nan, np.nan), np.interp(hs, levels, high, np.nan, np.nan)

    def holds(self, period: int, hs: Array, other: Array) -> Mask:
        """True for the points that are inside a contour, or on it."""
        low, high = self.span(period, hs)
        return (other >= low - _ROUNDING) & (other <= high + _ROUNDING)

    def highest(self, period: int, start: float, end: float) -> float:
        """The highest Hs on a contour where the other variable is within a range; NaN if it never is."""
        levels, *_ = self.edges(period)
        hs = np.union1d(levels, np.linspace(levels[0], levels[-1], 2000))
        low, high = self.span(period, hs)
        return float(np.fmax.reduce(hs[(low <= end) & (high >= start)], initial=np.nan))


def common_levels(bottom: float, tops: Array) -> Array:
    """Levels of Hs from the bottom through each of the rising tops. They are closest where a contour turns."""
    shares = (1 - np.cos(np.linspace(0, np.pi, _LEVELS, endpoint=False))) / 2
    parts = [bottom + shares * (tops[0] - bottom)]
    for lower, upper in pairwise(tops):
        count = int(np.ceil(_LEVELS * np.sqrt(1 - lower / upper)))
        parts.append(upper - (upper - lower) * np.linspace(0, 1, count, endpoint=False)[1:] ** 2)
    return np.union1d(np.concatenate(parts), tops)
