"""The most probable maximum wave height, Hmp, of each storm, with Rayleigh wave heights."""

from collections.abc import Callable, Iterable

import numpy as np

from stormtail.stats.arrays import Array, Integers
from stormtail.stats.compiled import kernel

STAND_IN_STEEPNESS = 0.05  # 2πHs/(gTz²) of a storm sea, for sea states that lack a period
_TZ_AT_ONE_METRE = float(np.sqrt(2 * np.pi / (9.81 * STAND_IN_STEEPNESS)))
_MAX_STEPS = 50

Blocks = Callable[[], Iterable[tuple[slice, Array, Array]]]


def most_probable_largest(blocks: Blocks, seconds: Integers, spans: Integers, peaks: Array) -> tuple[Array, float]:
    """The 1/e quantile of the largest wave (storm, location), and the share of sea states that had no period.

    `blocks` gives slices of time with their Hs and Tz (time, location). The quantile h solves
    G = −Σ (Δt/Tz) log F(h) = 1. log G is convex and nearly straight in h², so Newton's method needs few readings.
    """
    squares = 3.5 * peaks**2  # right for about 1,000 waves at the peak
    for _ in range(_MAX_STEPS):
        total, slope, counts = np.zeros_like(squares), np.zeros_like(squares), np.zeros(2)
        for times, hs, tz in blocks():
            _add_waves(hs, tz, seconds, times.start, spans, squares, total, slope, counts)
        solvable = slope > 0
        step = np.log(total[solvable]) * total[solvable] / slope[solvable]
        squares[solvable] = np.maximum(squares[solvable] + step, squares[solvable] / 10)
        if np.all(np.abs(step) < 1e-3 * squares[solvable]):  # the error left is of the order of this squared
            break
    return np.sqrt(squares), counts[1] / max(counts[0], 1)


@kernel
def _add_waves(
    hs: Array,
    tz: Array,
    seconds: Integers,
    offset: int,
    spans: Integers,
    squares: Array,
    total: Array,
    slope: Array,
    counts: Array,
) -> None:
    """Add a block's part of G and of −dG/dh², and count its sea states and those with no period."""
    for storm in range(spans.shape[0]):
        for time in range(max(spans[storm, 0], offset), min(spans[storm, 1] + 1, offset + hs.shape[0])):
            for location in range(hs.shape[1]):
                height, period = np.float64(hs[time - offset, location]), np.float64(tz[time - offset, location])
                rate = 2 / height**2
                if not 0 < rate * squares[storm, location] < 40:  # missing, or too low to matter
                    continue
                counts[0] += 1
                if not period > 0:
                    counts[1] += 1
                    period = _TZ_AT_ONE_METRE * np.sqrt(height)
                waves, beyond = seconds[time] / period, np.exp(-rate * squares[storm, location])
                total[storm, location] -= waves * np.log1p(-beyond)
                slope[storm, location] += waves * rate * beyond / (1 - beyond)
