"""Sets of sector levels, and how often a structure that is built to one is overloaded.

A storm overloads the structure if its seas exceed the level of any sector, and counts once however many they exceed.
The sets are those that Feld, Jonathan and Randell (2019) describe.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from stormtail.products.sector_sets.overlap import Overlap
from stormtail.stats.arrays import Array
from stormtail.stats.returns.exceedance_curves import ExceedanceCurve

SETS = ("plain", "equal_risk", "norsok", "capped")
CAP_FACTOR = 1.5  # the capped set's cap is the omnidirectional value at this many return periods
RAREST_FACTOR = 10  # no sector is taken further than this many return periods for each sector that there is


class SectorSet(NamedTuple):
    """A level for each sector."""

    levels: Array
    sector_period: float  # the return period of each sector's own level, where that is not capped


@dataclass(frozen=True)
class SectorRisk:
    """A site's omnidirectional curve and its sectors', from which come the sets and how often each is overloaded."""

    omni: ExceedanceCurve
    sectors: Sequence[ExceedanceCurve | None]  # None for a sector with no values
    overlap: Overlap | None = None  # None if a storm counts only in the sector of its peak

    def levels(self, period: float) -> Array:
        """Each sector's level. One with no values takes the omnidirectional level, which its own cannot exceed."""
        return np.array([(curve or self.omni).level(1 / period) for curve in self.sectors])

    def make_set(self, name: str, period: float) -> SectorSet:
        """The set of this name, for a structure that is to be overloaded once in the period."""
        if name == "plain":
            return SectorSet(self.levels(period), period)
        if name == "norsok":
            longer = period * max(len(self.sectors) / 2, 1)
            return SectorSet(np.minimum(self.levels(longer), self.omni.level(1 / period)), longer)
        return self._solve(period, float(self.omni.level(1 / (CAP_FACTOR * period))) if name == "capped" else np.inf)

    def overloads(self, levels: Array) -> float:
        """How many storms a year exceed the level of at least one sector.

        They are those that exceed the highest level, from wherever, and those under it that exceed a lower sector's.
        So the omnidirectional value, taken in every sector, holds for exactly its own period.
        """
        highest = np.full_like(levels, levels.max())
        own = self._rates(levels)
        rate_of_any = self.overlap.rate_of_any if self.overlap else np.sum
        total = self.omni.rate(highest[0]) + rate_of_any(own) - rate_of_any(self._rates(highest))
        return float(max(total, own.max()))  # the overlap is an estimate, but the whole is never less than a part

    def _rates(self, levels: Array) -> Array:
        return np.array([curve.rate(level) if curve else 0 for curve, level in zip(self.sectors, levels, strict=True)])

    def _solve(self, period: float, cap: float) -> SectorSet:
        """The set whose sectors under the cap share one return period, and which holds for this one."""

        def surplus(log_period: float) -> float:
            return self.overloads(np.minimum(self.levels(np.exp(log_period)), cap)) * period - 1

        low, high = np.log([period, period * RAREST_FACTOR * len(self.sectors)])
        solved = low if surplus(low) <= 0 else high if surplus(high) >= 0 else brentq(surplus, low, high, xtol=1e-5)
        return SectorSet(np.minimum(self.levels(np.exp(solved)), cap), float(np.exp(solved)))
