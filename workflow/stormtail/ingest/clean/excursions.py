"""What the searches for false values share. An excursion is a run of values far from those before and after it."""

from dataclasses import dataclass

import numpy as np

from stormtail.ingest.source import Indices
from stormtail.quantities import Quantity
from stormtail.stats.arrays import Mask

NEAR_HOURS = 190 / 60  # a value this near tells what the sea was doing; a hurricane can pass between rarer ones
LEAP = 3.0  # times the values just beside it, which no building storm makes in one step
APART = 1.25  # times all the rest, for a value that stands apart from them
STORM_QUANTILE = 0.99
# A run of values at one cell, from its `first` slot to its `last`, with the largest and the sea beside it.
RUN = np.dtype(
    [(key, np.intp) for key in ("first", "last", "cell", "count", "cause")]
    + [(key, np.float32) for key in ("value", "beside")]
)


@dataclass(frozen=True)
class Excursion:
    """The values from `first` up to `stop`, whose extreme is at `peak`, and the nearer to it of those `beside` them."""

    first: int
    stop: int
    peak: int
    height: float
    beside: float
    is_false: bool = False  # by its own series
    is_doubtful: bool = False  # if it is not false, it is kept with a warning
    is_settled: bool = False  # no other evidence is heard

    @property
    def kind(self) -> str:
        return "spike" if self.stop - self.first == 1 else "burst"


def runs_of(is_in: Mask) -> Indices:
    """The runs of True, each as a row of its first index and the one after its last."""
    return np.flatnonzero(np.diff(is_in, prepend=False, append=False)).reshape(-1, 2)


def is_out_of_range(quantity: Quantity, values: np.ndarray) -> np.ndarray:
    """True for each value that no sea has."""
    return (values < quantity.valid_range[0]) | (values > quantity.valid_range[1])
