"""Exact percentiles of a long time series, in two readings and with memory that does not grow with its length.

Values are counted in whole steps of a fine lattice. The first reading finds the coarse bin that holds each wanted
rank, and the second counts every step within that bin.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np

from stormtail.stats.arrays import Array, Integers
from stormtail.stats.compiled import kernel

_BITS = 11
_BINS = 1 << _BITS
_TOP = _BINS * _BINS - 1  # the highest step of a lattice
_MISSING = _TOP + 1  # in a bin of its own, past the last
_TOGETHER = 256  # locations, whose counts stay in the processor's cache from one time to the next

Blocks = Callable[[], Iterable[tuple[slice, Array]]]


@dataclass(frozen=True)
class Lattice:
    """Evenly spaced values that cover a quantity's valid range. A value outside it counts as the nearest end."""

    lowest: float
    steps_per_unit: float

    @classmethod
    def covering(cls, lowest: float, highest: float, decimals: int) -> Self:
        """The lattice with this many decimals, or with fewer where the range is too wide for them."""
        return cls(float(lowest), 10.0 ** min(decimals, math.floor(math.log10(_TOP / (highest - lowest)))))

    def cutoffs(self, levels: Array) -> Array:
        """What an unrounded value must exceed in order to lie strictly above each level once it is rounded."""
        return self.lowest + (np.floor((levels - self.lowest) * self.steps_per_unit + 1e-6) + 0.5) / self.steps_per_unit


def percentile_levels(blocks: Blocks, seconds: Integers, percent: float, whole: Integers, lattice: Lattice) -> Array:
    """Each location's percentile over time; NaN where it has no data.

    `blocks` gives slices of time with their values (time, location). Each value counts for its `seconds`, as if
    the record were resampled at its usual step; with one step throughout this is `numpy.nanpercentile`. Time that
    a location lacks of its `whole` seconds counts as the lattice's lowest value.
    """
    coarse = np.zeros((_BINS + 1, whole.size), np.int64)  # neighbours have like values, so they share the cache
    for times, values in blocks():
        _count_coarse(values, lattice.lowest, lattice.steps_per_unit, seconds[times], coarse)
    coarse = np.cumsum(coarse[:_BINS], axis=0, out=coarse[:_BINS])
    observed = coarse[-1].copy()
    calm = np.maximum(whole - observed, 0)

    step = np.median(seconds)
    position = np.maximum((observed + calm) / step - 1, 0) * percent / 100
    ranks = np.minimum((np.floor(position) + np.array([[0], [1]])) * step - calm, observed - 1)
    bins = np.array([(coarse <= rank).sum(axis=0) for rank in ranks], np.int32)
    below = np.where(bins > 0, coarse[bins - 1, np.arange(whole.size)], 0)
    del coarse

    fine = np.zeros((2, whole.size, _BINS), np.int64)
    for times, values in blocks():
        _count_fine(values, lattice.lowest, lattice.steps_per_unit, seconds[times], bins, fine)
    np.cumsum(fine, axis=2, out=fine)
    lower, upper = bins * _BINS + (fine <= (ranks - below)[..., None]).sum(axis=2)
    steps = lower + (upper - lower) * (position % 1)
    return np.where(observed > 0, lattice.lowest + steps / lattice.steps_per_unit, np.nan)


@kernel
def _to_steps(values: Array, lowest: float, steps_per_unit: float, steps: Integers) -> None:
    for location in range(values.size):
        rounded = (values[location] - lowest) * steps_per_unit + 0.5
        steps[location] = np.int32(_MISSING if np.isnan(rounded) else min(max(rounded, 0.0), _TOP))


@kernel
def _count_coarse(values: Array, lowest: float, steps_per_unit: float, seconds: Integers, counts: Integers) -> None:
    for first in range(0, values.shape[1], _TOGETHER):
        steps = np.empty(min(_TOGETHER, values.shape[1] - first), np.int32)
        for time in range(values.shape[0]):
            _to_steps(values[time, first : first + steps.size], lowest, steps_per_unit, steps)
            weight = seconds[time]
            for location in range(steps.size):
                counts[np.uintp(steps[location] >> _BITS), np.uintp(first + location)] += weight


@kernel
def _count_fine(
    values: Array, lowest: float, steps_per_unit: float, seconds: Integers, bins: Integers, counts: Integers
) -> None:
    steps = np.empty(values.shape[1], np.int32)
    for time in range(values.shape[0]):
        _to_steps(values[time], lowest, steps_per_unit, steps)
        for side in range(2):
            is_any = False  # mostly none is in its bin, and this loop, unlike the next, is vectorised
            for location in range(steps.size):
                is_any |= np.int32(steps[location] >> _BITS) == bins[side, location]
            for location in range(steps.size if is_any else 0):
                if steps[location] >> _BITS == bins[side, location]:
                    counts[side, location, steps[location] & (_BINS - 1)] += seconds[time]
