"""The circle of directions: the narrow bins that the model works in, and the sectors that it reports."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from stormtail.stats.arrays import Array, Integers

BINS = 48  # their edges include those of 4, 8, 12 and 24 sectors centred on north
BIN_WIDTH = 360 / BINS
BIN_CENTRES = (np.arange(BINS) + 0.5) * BIN_WIDTH
UNKNOWN = BINS  # the bin of a peak with no direction

_COMPASS = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")


def bin_of(direction: Array) -> Integers:
    """The bin of each direction in degrees. The lower edge belongs to the bin."""
    bins = np.floor(np.divide(direction, BIN_WIDTH))  # many times faster than // and %
    bins = bins - (bins * BIN_WIDTH > direction)  # a quotient that was rounded up to an edge
    return np.where(np.isnan(bins), UNKNOWN, bins - BINS * np.floor(bins / BINS)).astype(np.int8)


def von_mises_weights(width: float) -> Array:
    """(bin, bin) weights that smooth round the circle, with a peak of 1 and this spread in degrees."""
    apart = np.radians(BIN_CENTRES[:, None] - BIN_CENTRES)
    return np.exp((np.cos(apart) - 1) / np.radians(max(width, 0.01)) ** 2)


@dataclass(frozen=True)
class Sectors:
    """Sectors that tile the circle clockwise. Results put the omnidirectional (`omni`) first, then these."""

    lower: tuple[float, ...]

    @classmethod
    def parse(cls, setting: int | list[float]) -> Self:
        """Make the sectors from their number, with the first centred on north, or from a list of edges."""
        if isinstance(setting, int):
            return cls(tuple((360 * (i - 0.5) / setting) % 360 for i in range(setting)))
        return cls(tuple(dict.fromkeys(float(edge) % 360 for edge in setting)))

    def __len__(self) -> int:
        return len(self.lower)

    @property
    def upper(self) -> tuple[float, ...]:
        return tuple(edge or 360.0 for edge in (*self.lower[1:], self.lower[0]))

    @property
    def names(self) -> list[str]:
        """`omni`, and then the name of each sector."""
        if self == Sectors.parse(8):
            return ["omni", *_COMPASS]
        return [
            "omni",
            *(f"{lower:g}-{upper:g}" for lower, upper in zip(self.lower, self.upper, strict=True)),
        ]

    def of(self, direction: Array) -> Integers:
        """The index in `names` of the sector that holds each direction; 0 where the direction is unknown."""
        order = np.argsort(self.lower)
        sector = order[np.searchsorted(np.sort(self.lower), direction % 360, side="right") - 1]
        return np.where(np.isnan(direction), 0, sector + 1).astype(np.int8)

    @cached_property
    def shares(self) -> Array:
        """The share of each bin that lies in each sector, as (sector, bin). Row 0 is omnidirectional."""
        return self.shares_of(BINS)

    def shares_of(self, ranges: int) -> Array:
        """As `shares`, for this many equal ranges of direction from north."""
        width = 360 / ranges
        cuts = np.unique([*(np.arange(ranges + 1) * width), *self.lower])
        middles = (cuts[:-1] + cuts[1:]) / 2
        shares = np.zeros((1 + len(self), ranges))
        np.add.at(shares, (self.of(middles), (middles // width % ranges).astype(int)), np.diff(cuts) / width)
        shares[0] = 1
        return shares
