"""How far the sectors' high seas come in the same storms, so that a storm that veers can be counted once.

This is learnt from ranks alone, and so suits any model of the sectors' own tails. A sea's strength is the logarithm of
how rare it is in its own sector. Each of the strongest storms on record keeps the proportions of its strengths in the
sectors, and is scaled to every greater strength with an exponential distribution. So two sectors share ever fewer
of their storms as their levels rise, unless those storms are equally rare in both.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy.stats import rankdata

from stormtail.stats.arrays import Array, Integers, Mask

_ORDINARY_RATE = 10.0  # a year: a sea that comes this often has no strength
_STRONG_RATE = 2.0  # a year in each sector: the storms that are this rare are scaled
_LEAST_STRENGTH = np.log(_ORDINARY_RATE / _STRONG_RATE)
_STRENGTHS = np.linspace(0, 40, 161)  # at which the scaled storms' rates are tabulated


@dataclass(frozen=True)
class Overlap:
    """The strongest storms of a record of so many years."""

    proportions: Array  # (storm, sector): its strength in the sector over its greatest
    years: float

    @classmethod
    def of(cls, times: Array, values: Array, inside: Mask, years: float, separation: float) -> Self:
        """Learn from sea states, which need only hold each sector's highest.

        Args:
            times: Rising, in the unit of `separation`.
            values: Of the sea states.
            inside: True, by (sector, sea state), where it is from the sector.
            years: For which directions were observed.
            separation: Seas that are no further apart than this are of one storm.
        """
        strengths = np.zeros(inside.shape)
        for own, in_sector in zip(strengths, map(np.flatnonzero, inside), strict=True):
            peaks = in_sector[_peaks(times[in_sector], values[in_sector], separation)]
            own[peaks] = np.maximum(np.log(_ORDINARY_RATE * years / rankdata(-values[peaks])), 0)
        greatest = strengths.max(axis=0)
        storms = _peaks(times, greatest, separation)
        storms = storms[greatest[storms] > _LEAST_STRENGTH]
        by_sector = np.array([_largest_near(times, own, separation)[storms] for own in strengths])
        return cls((by_sector / greatest[storms]).T, years)

    def rate_of_any(self, rates: Array) -> float:
        """How many storms a year exceed at least one of some levels, which each sector exceeds at its own rate.

        What the scaled storms cannot make up of a sector's rate is taken to come in other storms.
        """
        shared = np.minimum(rates, self._sector_rates[:, 0])
        with np.errstate(divide="ignore"):
            pairs = zip(-np.log(shared), -np.log(self._sector_rates + 1e-300), strict=True)
        strengths = np.array([np.interp(rarity, own, _STRENGTHS) for rarity, own in pairs])
        return float(self._exceedances(self._needed(strengths).min(axis=1)).sum() + (rates - shared).sum())

    @cached_property
    def _sector_rates(self) -> Array:
        """How many scaled storms a year exceed each strength, by (sector, strength)."""
        return self._exceedances(self._needed(_STRENGTHS[:, None, None])).sum(axis=1).T

    def _needed(self, strengths: Array) -> Array:
        """The greatest strength at which each storm has these in the sectors, by (..., storm, sector)."""
        is_there = self.proportions > 0
        return np.where(is_there, strengths / np.where(is_there, self.proportions, 1), np.inf)

    def _exceedances(self, needed: Array) -> Array:
        return np.exp(np.minimum(_LEAST_STRENGTH - needed, 0)) / self.years


def _peaks(times: Array, values: Array, separation: float) -> Integers:
    """The indices of the values that are the largest within the separation, or the first of those that tie."""
    largest = np.flatnonzero(values == _largest_near(times, values, separation))
    return largest[np.diff(times[largest], prepend=-np.inf) > separation]


def _largest_near(times: Array, values: Array, separation: float) -> Array:
    """The largest value within the separation of each time."""
    bounds = np.column_stack([times.searchsorted(times - separation), times.searchsorted(times + separation, "right")])
    return np.maximum.reduceat(np.append(values, -np.inf), bounds.ravel())[::2]
