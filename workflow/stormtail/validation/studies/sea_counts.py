"""Count what the seas did to a level, straight from the sea states.

The studies of sectors judge the chain by these counts, so nothing here uses the chain's storms or its sectors.
"""

import numpy as np

from stormtail.stats.arrays import Array, Integers, Mask

SEPARATION = 48  # hours without an exceedance, after which the next is counted anew
SECTORS = 8
NO_SECTOR = -1


def compass_sector(direction: Array) -> Integers:
    """The number of each direction's sector, clockwise from 0 for north; `NO_SECTOR` where it is unknown."""
    width = 360 / SECTORS
    return np.nan_to_num((direction + width / 2) // width % SECTORS, nan=NO_SECTOR).astype(np.int8)


def first_exceedances(hours: Array, above: Mask) -> Integers:
    """The index of the first time of each separate exceedance. The times rise, and need not be evenly spaced."""
    times = np.flatnonzero(above)
    return times[np.diff(hours[times], prepend=-np.inf) > SEPARATION]


def level_exceeded(hours: Array, values: Array, exceedances: float) -> float:
    """The level that these seas exceed so many separate times; NaN if they never do.

    It is sought from above, since at a low level the exceedances run into one.
    """
    falling = -np.sort(-values)
    levels = np.r_[falling[2 ** np.arange(len(values).bit_length()) - 1], falling[-1:]]
    low = next((float(each) for each in levels if len(first_exceedances(hours, values >= each)) >= exceedances), np.nan)
    if np.isnan(low):
        return low
    high = float(falling[0])
    for _ in range(20):
        middle = (low + high) / 2
        low, high = (middle, high) if len(first_exceedances(hours, values > middle)) >= exceedances else (low, middle)
    return low
