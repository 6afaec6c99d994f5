"""Exact percentiles of long records of heights, in two readings and with memory that ignores their length.

Heights are counted in whole hundredths of a millimetre. The first reading finds the 2 cm bin that holds each
wanted rank, and the second counts every possible height within it.
"""

from collections.abc import Callable, Iterable

import numpy as np

from stormtail.stats.arrays import Array, Integers
from stormtail.stats.compiled import kernel

_PER_METRE = 10.0**5
_BITS = 11
_BINS = 1 << _BITS
_TOP = _BINS * _BINS - 1  # 41.9 m
_MISSING = _TOP + 1  # in a bin of its own, past the last

Pieces = Callable[[], Iterable[tuple[slice, Array]]]


def percentile_levels(pieces: Pieces, seconds: Integers, percent: float, whole: Integers) -> Array:
    """Each location's percentile over time; NaN where it has no data.

    `pieces` gives slices of time with their heights (time, location). Each height counts for its `seconds`, as if
    the record were resampled at its usual step; with one step throughout this is `numpy.nanpercentile`. Time that
    a location lacks of its `whole` seconds counts as 0 m.
    """
    coarse = np.zeros((_BINS + 1, whole.size), np.int64)  # neighbours have like heights, so they share the cache
    for times, heights in pieces():
        _count_coarse(heights, seconds[times], coarse)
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
    for times, heights in pieces():
        _count_fine(heights, seconds[times], bins, fine)
    np.cumsum(fine, axis=2, out=fine)
    lower, upper = bins * _BINS + (fine <= (ranks - below)[..., None]).sum(axis=2)
    return np.where(observed > 0, (lower + (upper - lower) * (position % 1)) / _PER_METRE, np.nan)


def cutoffs(levels: Array) -> Array:
    """What an unrounded height must exceed for its rounded value to be strictly above the level."""
    return (np.floor(levels * _PER_METRE + 1e-6) + 0.5) / _PER_METRE


@kernel
def _whole_units(heights: Array, units: Integers) -> None:
    for location in range(heights.size):
        rounded = heights[location] * _PER_METRE + 0.5
        units[location] = np.int32(_MISSING if np.isnan(rounded) else min(max(rounded, 0.0), _TOP))


@kernel
def _count_coarse(heights: Array, seconds: Integers, counts: Integers) -> None:
    units = np.empty(heights.shape[1], np.int32)
    for time in range(heights.shape[0]):
        _whole_units(heights[time], units)
        weight = seconds[time]
        for location in range(units.size):
            counts[np.uintp(units[location] >> _BITS), location] += weight


@kernel
def _count_fine(heights: Array, seconds: Integers, bins: Integers, counts: Integers) -> None:
    units = np.empty(heights.shape[1], np.int32)
    for time in range(heights.shape[0]):
        _whole_units(heights[time], units)
        for side in range(2):
            is_any = False  # mostly none is in its bin, and this loop, unlike the next, is vectorised
            for location in range(units.size):
                is_any |= np.int32(units[location] >> _BITS) == bins[side, location]
            for location in range(units.size if is_any else 0):
                if units[location] >> _BITS == bins[side, location]:
                    counts[side, location, units[location] & (_BINS - 1)] += seconds[time]
