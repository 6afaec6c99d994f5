"""The maxima of Hs and wind in consecutive five-day blocks."""

from typing import Literal

import numpy as np

from stormtail.stats.arrays import Array, Integers

BLOCK_HOURS = 120
APART_HOURS = 48

Leader = Literal["both", "hs", "wind"]


def block_maxima(hours: Array, hs: Array, wind: Array, leader: Leader) -> tuple[Integers, Array, Array]:
    """Each block's event: the number of its sea state, its Hs and its wind. `hours` ascend.

    The leader has its maximum, and the other its value at that time. Of two maxima under two days apart, the
    smaller is dropped. With `both`, each has its own maximum: Hs decides what is dropped, and the block that
    stays takes the larger of the two winds, so that neither variable loses a peak.
    """
    known = np.flatnonzero(np.isfinite(hs + wind))
    if len(known) == 0:
        return known, hs[known], wind[known]
    block = (hours[known] - hours[0]) // BLOCK_HOURS
    starts = np.flatnonzero(np.diff(block, prepend=-1))
    leading = wind if leader == "wind" else hs
    peaks = known[np.lexsort((-leading[known], block))[starts]]
    winds = np.maximum.reduceat(wind[known], starts) if leader == "both" else wind[peaks]

    earlier = np.flatnonzero(np.diff(hours[peaks]) < APART_HOURS)  # a block is too long to be in two pairs
    if leader == "both":
        winds[earlier] = winds[earlier + 1] = np.maximum(winds[earlier], winds[earlier + 1])
    dropped = earlier + (leading[peaks[earlier]] >= leading[peaks[earlier + 1]])
    peaks = np.delete(peaks, dropped)
    return peaks, hs[peaks], np.delete(winds, dropped)
