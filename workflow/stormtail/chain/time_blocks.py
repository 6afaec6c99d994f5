"""Read a record of sea states in blocks of time, so that memory does not grow with its length."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Self

import numpy as np
import xarray as xr

from stormtail.progress import progress
from stormtail.quantities import Quantity
from stormtail.stats.arrays import Array, Integers
from stormtail.stats.storms.decluster import HOUR
from stormtail.stats.storms.storm_levels import Lattice

BLOCK_VALUES = 1_000_000  # read at once


@dataclass(frozen=True)
class TimeBlocks:
    """A record that may lie on disk, and the quantity in whose time series the storms are sought."""

    sea_states: xr.Dataset
    quantity: Quantity
    times: np.ndarray
    seconds: Integers  # that each time stands for

    @classmethod
    def of(cls, sea_states: xr.Dataset, quantity: Quantity) -> Self:
        seconds = _seconds(sea_states["duration"].values)
        return cls(sea_states, quantity, sea_states["time"].values.astype("datetime64[s]", copy=False), seconds)

    @property
    def clock(self) -> Integers:
        """The times in seconds since 1970."""
        return self.times.view(np.int64)

    @property
    def locations(self) -> int:
        return self.sea_states.sizes["location"]

    @property
    def gaps_are_calm(self) -> bool:
        """True if gaps in the record count as calm sea, and not as time that was not observed."""
        return self.sea_states.attrs.get("gaps") == "calm"

    @property
    def direction(self) -> Quantity | None:
        """The quantity's direction, if the record has it."""
        direction = self.quantity.direction
        return direction if direction and direction.name in self.sea_states else None

    @property
    def lattice(self) -> Lattice:
        """The values to which the quantity is rounded."""
        return Lattice.covering(*self.quantity.valid_range, self.quantity.decimals)

    def at(self, locations: Integers) -> Self:
        """The record at some locations, whose numbers ascend."""
        is_all = len(locations) == self.locations
        return self if is_all else replace(self, sea_states=self.sea_states.isel(location=locations))

    def by_step(self) -> list[Self]:
        """The record whole or, where its stations have times of their own, each alone with its own `seconds`."""
        if "own_duration" not in self.sea_states:
            return [self]
        alone = (self.at(np.array([location])) for location in range(self.locations))
        return [replace(each, seconds=_seconds(each.sea_states["own_duration"].values.ravel())) for each in alone]

    def blocks(self, label: str, spans: Integers | None = None) -> Iterator[tuple[slice, Array]]:
        """Slices of time with the quantity's values. No day is divided between two of them.

        They cover all times, or at least these (first, last) spans.
        """
        days, is_wanted = self.times.astype("datetime64[D]"), np.full(len(self.times), spans is None)
        for first, last in () if spans is None else spans:
            is_wanted[first : last + 1] = True
        edges = np.unique([*np.searchsorted(days, days[:: max(BLOCK_VALUES // self.locations, 1)]), len(days)])
        for first, stop in progress(pairwise(edges), label, len(edges) - 1):
            if len(wanted := first + np.flatnonzero(is_wanted[first:stop])):
                times = slice(int(wanted[0]), int(wanted[-1]) + 1)
                yield times, self.read(self.quantity, times)

    def seconds_at(self, times: slice) -> Integers:
        """What each of these times stands for, as (time, location); in one column unless stations have their own."""
        if "own_duration" not in self.sea_states:
            return self.seconds[times, None].copy()
        own = self.sea_states.variables["own_duration"].isel(time=times).load().transpose("time", "location")
        return np.ascontiguousarray(_seconds(own.values))

    def read(self, quantity: Quantity, times: slice | Integers) -> Array:
        """Any quantity's values at these times, as (time, location)."""
        block = self.sea_states.variables[quantity.name].isel(time=times).load().transpose("time", "location")
        return np.ascontiguousarray(block.values, dtype=np.float32)


def _seconds(hours: Array) -> Integers:
    """Durations in whole seconds. That of a record's only time is unknown, and becomes 1."""
    return np.fmax(np.rint(hours * float(HOUR)), 1).astype(np.int64)
