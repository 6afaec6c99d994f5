"""The storm peaks of a set of locations, as the statistics take them."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from stormtail.stats.arrays import Array, Integers, Mask
from stormtail.stats.compiled import kernel
from stormtail.stats.direction.sectors import BINS, bin_of


@dataclass(frozen=True)
class StormRecord:
    """Storms are common to all locations. A peak is NaN where a location has no data in a storm."""

    peaks: Array  # (location, storm)
    direction: Array  # (location, storm), in degrees; NaN where unknown
    bins: Integers  # (location, storm)
    years: Array  # (location)
    storm_level: Array  # (location): the record holds every storm that exceeded this level

    @classmethod
    def of(
        cls, peaks: Array, years: Array | float, direction: Array | None = None, storm_level: Array | float = 0.0
    ) -> Self:
        """Make a record from (location, storm) arrays. `years` and `storm_level` may be common to all locations."""
        peaks = np.ascontiguousarray(peaks, dtype=np.float64)
        known = np.where(np.isnan(peaks), np.nan, np.nan if direction is None else direction)
        known = np.ascontiguousarray(known, dtype=np.float64)
        each = np.zeros(len(peaks))
        return cls(peaks, known, bin_of(known), each + years, each + storm_level)

    @property
    def locations(self) -> int:
        return self.peaks.shape[0]

    @property
    def storms(self) -> int:
        return self.peaks.shape[1]

    @cached_property
    def size(self) -> Array:
        """The mean size of each location's peaks, which for a surge may have either sign.

        Locations share their data in this unit, so a sheltered one stays sheltered.
        """
        totals, counts = self.by_bin(np.abs(self.peaks))
        return np.where(totals.sum(1) > 0, totals.sum(1) / np.maximum(counts.sum(1), 1), 1.0)

    @property
    def own_storms(self) -> Integers:
        """How many storms each location would have alone: those that exceed its own storm level."""
        return (self.peaks > self.storm_level[:, None]).sum(axis=1)

    @cached_property
    def largest_first(self) -> Integers:
        """The storms of each location in falling order of peak, as (location, rank), with missing ones last."""
        return np.argsort(-self.peaks, axis=1)

    def take(self, storms: Integers) -> Self:
        """A record of these storms, which may repeat, with its years in proportion.

        From (resample, storm) numbers comes one record with a row for each location and resample.
        """
        *_, copies, count = (1, *storms.shape)
        by_storm: tuple[Any, ...] = (self.peaks, self.direction, self.bins)
        peaks, direction, bins = (each.take(storms, axis=1).reshape(-1, count) for each in by_storm)
        years = np.repeat(self.years * (count / self.storms), copies)
        return type(self)(peaks, direction, bins, years, np.repeat(self.storm_level, copies))

    def by_size(self) -> Self:
        """The record with its storms in rising order of their mean peak."""
        means = np.nansum(self.peaks, axis=0) / np.maximum(np.count_nonzero(~np.isnan(self.peaks), axis=0), 1)
        return self.take(np.argsort(means, kind="stable"))

    def winsorised(self) -> Self:
        """The record with each location's largest peak lowered to its second largest."""
        second = np.take_along_axis(self.peaks, self.largest_first[:, 1:2], axis=1) if self.storms > 1 else self.peaks
        return replace(self, peaks=np.where(self.peaks > second, second, self.peaks))

    def at(self, locations: slice | Integers | Mask) -> Self:
        """The record of some locations."""
        arrays: tuple[Any, ...] = (self.peaks, self.direction, self.bins, self.years, self.storm_level)
        return type(self)(*(each[locations] for each in arrays))

    def by_bin(self, values: Array) -> tuple[Array, Array]:
        """The sums and counts of (location, storm) values that are not NaN, by (location, bin and unknown)."""
        return _sum_by_bin(values, self.bins)


@kernel
def _sum_by_bin(values: Array, bins: Integers) -> tuple[Array, Array]:
    totals, counts = np.zeros((len(values), BINS + 1)), np.zeros((len(values), BINS + 1))
    for location in range(values.shape[0]):
        for storm in range(values.shape[1]):
            if not np.isnan(values[location, storm]):
                totals[location, bins[location, storm]] += values[location, storm]
                counts[location, bins[location, storm]] += 1
    return totals, counts
