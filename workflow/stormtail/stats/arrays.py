"""Names for the kinds of array that the statistics pass around."""

import zlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.floating[Any]]
Integers = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]


def uniform_scores(values: Array) -> Array:
    """Each value's rank over one more than the count. Equal values share their mean rank, and NaN stays NaN."""
    known = np.sort(values[~np.isnan(values)])
    rank = (np.searchsorted(known, values, "left") + np.searchsorted(known, values, "right") + 1) / 2
    return np.where(np.isnan(values), np.nan, rank / (len(known) + 1))


def exponential_scores(values: Array) -> Array:
    """Standard exponential quantiles in the order of the values."""
    return -np.log1p(-uniform_scores(values))


def random_stream(seed: int, purpose: str, *numbers: int) -> np.random.Generator:
    """The generator for one purpose, such as `stream(seed, "bootstrap", resample)`."""
    key = (zlib.crc32(purpose.encode()), *numbers)
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))
