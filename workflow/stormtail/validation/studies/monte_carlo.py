"""What the studies share: running realisations, and the Monte Carlo error of what they give."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from stormtail.datasets.attributes import cf_attributes
from stormtail.progress import progress
from stormtail.stats.arrays import Array
from stormtail.stats.inference.limits import percentile_limits
from stormtail.stats.threads import thread_map

BATCHES = 10  # a figure that is not a mean takes its error from its spread over this many


def realise(realisation: Callable[[int], ArrayLike], count: int, label: str) -> Array:
    """The results of realisations 0 to count − 1, along axis 0. Each must draw from a stream of its own."""
    return np.array(list(progress(thread_map(realisation, range(count)), label, count)))


def mean_and_error(values: Array) -> tuple[Array, Array]:
    """The mean along axis 0 of the values that are finite, and its standard error."""
    known = np.isfinite(values)
    count = known.sum(axis=0)
    with np.errstate(divide="ignore", invalid="ignore"):
        mean = np.sum(values, axis=0, where=known) / count
        return mean, np.sqrt(np.sum((values - mean) ** 2, axis=0, where=known) / (count * (count - 1)))


def median_and_error(values: Array) -> tuple[Array, Array]:
    """The median along axis 0 of the values that are not NaN, and its standard error, from their ranks."""
    below, above = percentile_limits(values, len(values) ** -0.5)
    return percentile_limits(values, 0.0)[0], (above - below) / 2


def variable(dims: str | Sequence[str], values: Any, long_name: str, units: str = "1") -> xr.Variable:
    """A variable with its CF attributes."""
    return xr.Variable(dims, values, cf_attributes(long_name, units))


def with_error(
    name: str, dims: str | Sequence[str], value: Array, error: Array, long_name: str, units: str = "1"
) -> dict[str, xr.Variable]:
    """A variable, and its Monte Carlo standard error as `<name>_error`."""
    return {
        name: variable(dims, value, long_name, units),
        f"{name}_error": variable(dims, error, f"Monte Carlo standard error of {name}", units),
    }
