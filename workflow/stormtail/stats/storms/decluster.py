"""Divide a record into storms that are common to all locations, and find each location's peak in them."""

import numpy as np

from stormtail.stats.arrays import Array, Integers, Mask
from stormtail.stats.compiled import kernel

HOUR = 3600
LULL_REACH = 6 * HOUR  # a lull is as high as the highest sea this near to it, so that brief dips do not count
LULL_DROP = 0.2  # the least fall from the lesser of the peaks on either side, as a share of that peak


def runs(locations: Integers) -> Integers:
    """Group ascending location numbers into runs of consecutive ones, as (run, start and stop)."""
    return _ends(locations, np.diff(locations) > 1) + np.array([0, 1])


def _ends(indices: Integers, is_break: Mask) -> Integers:
    """The first and last index of each run. `is_break` is true between two indices of different runs."""
    breaks = np.flatnonzero(is_break)
    return np.column_stack([indices[np.r_[0, breaks + 1]], indices[np.r_[breaks, -1]]])


@kernel
def scan(values: Array, runs: Integers, cutoffs: Array, references: Array, stormy: Mask, intensity: Array) -> None:
    """For each time, whether any value in these runs exceeds its cutoff, and the largest ratio to its reference.

    The intensity is −1 at a time with no data, and 0 where all values are negative, as a surge may be.
    """
    for time in range(values.shape[0]):
        # Positive floats are in the order of their bits, and only a search among whole numbers can be vectorised.
        above, largest = False, np.float32(-1).view(np.int32)
        for run in range(runs.shape[0]):
            for location in range(np.uintp(runs[run, 0]), np.uintp(runs[run, 1])):
                above |= values[time, location] > cutoffs[location]
                ratio = np.float32(values[time, location] / references[location] + 0.0)
                largest = max(largest, np.float32(ratio if ratio >= 0 else 0 if ratio < 0 else -1).view(np.int32))
        stormy[time], intensity[time] = above, np.int32(largest).view(np.float32)


def group(clock: Integers, stormy: Mask, separation: float) -> Integers:
    """Group stormy times at most `separation` seconds apart into storms, as (storm, first and last index)."""
    indices = np.flatnonzero(stormy)
    return _ends(indices, np.diff(clock[indices]) > separation)


def split_long(
    spans: Integers, clock: Integers, stormy: Mask, intensity: Array, calm_after: Mask, longest: float
) -> Integers:
    """Split each storm of over `longest` seconds at its deepest lull, and so its parts, while they have lulls.

    `calm_after` marks the times that are followed by calm which the record leaves out.
    """
    waiting, done = spans[::-1].tolist(), []
    while waiting:
        first, last = waiting.pop()
        span = slice(first, last + 1)
        too_long = clock[last] - clock[first] > longest
        cut = _deepest_lull(clock[span], intensity[span], stormy[span], calm_after[span]) if too_long else -1
        if cut < 0:
            done.append((first, last))
            continue
        cut += first
        waiting.append((cut + 1 + stormy[cut + 1 : last + 1].argmax(), last))
        waiting.append((first, cut - stormy[first : cut + 1][::-1].argmax()))
    return np.array(done)


@kernel
def _deepest_lull(clock: Integers, intensity: Array, stormy: Mask, calm_after: Mask) -> int:
    """The index after which to cut, or −1 if there is no lull.

    Depth is measured down from the lesser of the peaks before and after, so it is nil on the flanks of one hump.
    """
    count = clock.size
    peak_after = np.zeros(count)
    for index in range(count - 2, -1, -1):
        peak_after[index] = max(peak_after[index + 1], intensity[index + 1] if stormy[index + 1] else 0.0)

    cut, deepest, lowest, peak_before = -1, 0.0, np.inf, 0.0
    for index in range(count - 1):
        if stormy[index]:
            peak_before = max(peak_before, intensity[index])
        moment, here = clock[index], intensity[index]
        if calm_after[index]:
            moment, here = (clock[index] + clock[index + 1]) // 2, 0.0
        if here < 0:
            continue
        lull = max(here, _highest_near(clock, intensity, moment, index))
        peak = min(peak_before, peak_after[index])
        depth = peak - lull
        if depth > LULL_DROP * peak and (depth > deepest or (depth == deepest and here < lowest)):
            cut, deepest, lowest = index, depth, here
    return cut


@kernel
def _highest_near(clock: Integers, intensity: Array, moment: int, index: int) -> float:
    """The highest intensity within `LULL_REACH` of a moment, which lies at or just after this index."""
    highest = 0.0
    while index > 0 and moment - clock[index - 1] <= LULL_REACH:
        index -= 1
    while index < clock.size and clock[index] - moment <= LULL_REACH:
        if moment - clock[index] <= LULL_REACH:
            highest = max(highest, intensity[index])
        index += 1
    return highest


def widen(spans: Integers, clock: Integers, reach: int) -> Integers:
    """Widen each storm's span by up to `reach` seconds on either side, stopping half way to the next storm."""
    start, end = clock[spans].T
    middle = (end[:-1] + start[1:]) // 2
    start = np.maximum(start - reach, np.r_[clock[0], middle + 1])
    end = np.minimum(end + reach, np.r_[middle, clock[-1]])
    return np.column_stack([np.searchsorted(clock, start), np.searchsorted(clock, end, side="right") - 1])


@kernel
def raise_peaks(
    values: Array, offset: int, columns: Integers, spans: Integers, peaks: Array, moments: Integers
) -> None:
    """Update each storm's peaks, and the index of the first time at each, from a block that starts at `offset`."""
    for storm in range(spans.shape[0]):
        for time in range(max(spans[storm, 0], offset), min(spans[storm, 1] + 1, offset + values.shape[0])):
            for location, column in enumerate(columns):
                if values[time - offset, column] > peaks[storm, location]:
                    peaks[storm, location] = values[time - offset, column]
                    moments[storm, location] = time
