"""Large arrays that are made and written a few rows at a time, so that none is held whole.

They follow the recipe for lazy loading in xarray's guide "How to add a new backend", and use only the names that it
documents. No other module touches xarray's indexing.
"""

from collections.abc import Callable, Hashable, Mapping
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import xarray as xr
from numpy.typing import DTypeLike, NDArray
from xarray.backends import BackendArray
from xarray.core import indexing

from stormtail.datasets.passage import PASSAGE_VARIABLES

BLOCK_VALUES = 1_000_000  # values

_SECONDS = {"units": "seconds since 1970-01-01", "calendar": "proleptic_gregorian"}


Reader = Callable[[NDArray[np.intp], NDArray[np.intp]], NDArray[Any]]  # distinct ascending rows, and columns


class _Table(BackendArray):
    def __init__(self, shape: tuple[int, ...], dtype: DTypeLike, read: Reader) -> None:
        self.shape, self.dtype, self._read = shape, np.dtype(dtype), read

    def __getitem__(self, key: Any) -> NDArray[Any]:
        return indexing.explicit_indexing_adapter(key, self.shape, indexing.IndexingSupport.OUTER, self._part)

    def _part(self, key: tuple[Any, Any]) -> NDArray[Any]:
        """xarray gives each index as a number, or as a slice or an array that does not descend."""
        rows, columns = (
            np.arange(*index.indices(size)) if isinstance(index, slice) else np.asarray(index)
            for index, size in zip(key, self.shape, strict=True)
        )
        if not (rows.size and columns.size):
            return np.empty(rows.shape + columns.shape, self.dtype)
        is_new = np.diff(rows.ravel(), prepend=-1) > 0
        values = self._read(rows.ravel()[is_new], columns.ravel())
        return (values if is_new.all() else values[np.cumsum(is_new) - 1]).reshape(rows.shape + columns.shape)


def lazy_variable(
    sizes: Mapping[Any, int], dtype: DTypeLike, read: Reader, attrs: Mapping[Any, Any] | None = None
) -> xr.Variable:
    """A variable of two dimensions whose values are read only when they are needed, like those of an open file."""
    return xr.Variable(tuple(sizes), indexing.LazilyIndexedArray(_Table(tuple(sizes.values()), dtype, read)), attrs)


def names_written_in_blocks(dataset: xr.Dataset) -> list[Hashable]:
    """The variables that `append_in_blocks` can write: numbers and times by (storm, location), and the passage."""
    peaks = [name for name, each in dataset.items() if each.dims == ("storm", "location") and each.dtype.kind in "fM"]
    return [*peaks, *(name for name in PASSAGE_VARIABLES if name in dataset and dataset[name].ndim == 2)]


def append_in_blocks(path: Path, array: xr.DataArray) -> None:
    """Add a variable to a NetCDF file that has its coordinates, encoded as xarray would."""
    is_time, step = array.dtype.kind == "M", max(BLOCK_VALUES // array.shape[1], 1)
    with netCDF4.Dataset(path, "a") as file:
        for dim in array.sizes.keys() - file.dimensions.keys():
            file.createDimension(str(dim), array.sizes[dim])
        kind, fill = (np.int64, None) if is_time else (array.dtype, np.nan if array.dtype.kind == "f" else None)
        stored = file.createVariable(str(array.name), kind, tuple(map(str, array.dims)), fill_value=fill)
        stored.setncatts(array.attrs | (_SECONDS if is_time else {}))
        if coordinates := sorted(str(name) for name in array.coords if name not in array.dims):
            stored.coordinates = " ".join(coordinates)
        for first in range(0, len(array), step):
            values = array.variable[first : first + step].values
            stored[first : first + step] = values.astype("datetime64[s]").view(np.int64) if is_time else values
