"""From the numbers that a file stores to those that they stand for."""

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np
import xarray as xr
from netCDF4 import default_fillvals
from numpy.typing import NDArray

from stormtail.errors import InputError
from stormtail.ingest.source import Indices, Values


@dataclass(frozen=True)
class Packing:
    """What a CF variable's attributes say of its numbers."""

    scale: float = 1.0
    offset: float = 0.0
    fills: Sequence[float] = ()
    is_unsigned: bool = False  # though stored as signed

    @classmethod
    def of(cls, stored: np.dtype[Any], attrs: Mapping[Hashable, Any]) -> Self:
        is_unsigned = str(attrs.get("_Unsigned")).lower() == "true" and stored.kind == "i"
        # NetCDF's default fill does not hold for bytes, which have no value to spare.
        default = None if stored.itemsize == 1 or is_unsigned else default_fillvals.get(stored.str[1:])
        stated = [attrs.get("_FillValue", default), attrs.get("missing_value")]
        fills = {code for codes in stated if codes is not None for code in np.ravel(codes).tolist()}
        if is_unsigned:  # a fill value may be stated with or without its sign
            span = 256**stored.itemsize
            fills = {fill - span if isinstance(fill, int | float) and fill >= span / 2 else fill for fill in fills}
        return cls(
            float(np.ravel(attrs.get("scale_factor", 1))[0]),
            float(np.ravel(attrs.get("add_offset", 0))[0]),
            sorted(fill for fill in fills if not isinstance(fill, str | bytes) and not np.isnan(fill)),
            is_unsigned,
        )

    def unpack(self, stored: NDArray[Any], dtype: type[np.floating] = np.float32) -> Values:
        """The physical values as a new array, with NaN for the fill values."""
        with np.errstate(over="ignore"):
            values = (stored.astype(f"u{stored.itemsize}") if self.is_unsigned else stored).astype(dtype, order="C")
            if self.scale != 1:
                values *= dtype(self.scale)
            if self.offset:
                values += dtype(self.offset)
            for fill in self.fills:
                blank(values, stored == fill)
        return values


def unpack(stored: NDArray[Any], attrs: Mapping[Hashable, Any], dtype: type[np.floating] = np.float32) -> Values:
    """Stored numbers as physical ones, with NaN for the fill values."""
    return Packing.of(stored.dtype, attrs).unpack(stored, dtype)


def texts_of(variable: xr.Variable, kept: Sequence[Hashable]) -> xr.Variable:
    """A variable as text. Characters are joined along the last dimension, unless that is to be `kept`."""
    values, dims = variable.values, variable.dims
    if values.dtype == "S1" and dims and dims[-1] not in kept:
        values, dims = np.ascontiguousarray(values).view(f"S{values.shape[-1]}")[..., 0], dims[:-1]
    distinct, places = np.unique(values.astype(str) if values.dtype == object else values, return_inverse=True)
    texts = [each.decode(errors="replace") if isinstance(each, bytes) else str(each) for each in distinct.tolist()]
    return xr.Variable(dims, np.array([text.strip(" \0") for text in texts], str)[places].reshape(values.shape))


def blank(values: Values, where: NDArray[np.bool_]) -> None:
    """Set some values to NaN, in place. Mostly there is nothing to set, which is much quicker to find out."""
    if where.any():
        np.copyto(values, np.nan, where=where)


_MAX_AT_ONCE = 8_000_000  # values
_LONG_RUN = 64  # cells
_MAX_IN_CHUNKS = 64_000_000  # values, where the file makes it costly to read fewer


@dataclass
class VariableReader:
    """Reads rows and cells of a variable, taking from the file only the box that holds them."""

    path: Path
    variable: xr.Variable
    along: tuple[Hashable, ...]  # the dimensions of time: none, one, or a forecast's start and step
    space: tuple[Hashable, ...]
    dtype: type[np.floating] = np.float32
    _ahead: tuple[range, Indices, NDArray[Any]] | None = None  # rows and cells read, but not yet all asked for

    def __call__(self, rows: Indices, cells: Indices) -> Values:
        values = unpack(self._stored(rows, cells), self.variable.attrs, self.dtype)
        # ERA5's expver holds final and provisional data, each where the other is missing.
        return values[0] if len(values) == 1 else np.fmax.reduce(values)

    @property
    def packing(self) -> Packing | None:
        """How the numbers from `packed` are unpacked, or None unless each value takes 16 bits or fewer."""
        dtype, versions = self.variable.dtype, self.variable.sizes.get("expver", 1)
        is_small = dtype.kind in "iu" and dtype.itemsize <= 2 and versions == 1
        return Packing.of(dtype, self.variable.attrs) if is_small else None

    def packed(self, rows: Indices, cells: Indices) -> NDArray[Any]:
        """The numbers as the file has them (row, cell)."""
        return self._stored(rows, cells)[0]

    def release(self) -> None:
        self._ahead = None

    def _stored(self, rows: Indices, cells: Indices) -> NDArray[Any]:
        """The stored numbers (version, row, cell), where a version is one of ERA5's expver."""
        blocks = []
        while len(rows):
            if not (self._ahead and int(rows[0]) in self._ahead[0] and self._ahead[1] is cells):
                self._ahead = None  # freed before the next is read
                self._ahead = self._read(int(rows[0]), int(rows[-1]), cells)
            held, _, stored = self._ahead
            here, rows = np.split(rows, [np.searchsorted(rows, held.stop)])
            blocks.append(stored if len(here) == len(held) else stored[:, here - held.start])
            if here[-1] == held[-1]:
                self.release()
        return blocks[0] if len(blocks) == 1 else np.concatenate(blocks, axis=1)

    def _read(self, first: int, last: int, cells: Indices) -> tuple[range, Indices, NDArray[Any]]:
        """Read from the first row towards the last, and on to the end of a chunk, so that none is unpacked often."""
        sizes = self.variable.sizes
        places = np.unravel_index(cells, [sizes[dim] for dim in self.space]) if self.space else ()
        box = {dim: slice(index.min(), index.max() + 1) for dim, index in zip(self.space, places, strict=True)}
        shape = [side.stop - side.start for side in box.values()]
        within = np.ravel_multi_index([index - index.min() for index in places], shape) if places else cells
        width, steps = math.prod(shape), math.prod(sizes[dim] for dim in self.along[1:])
        start, stop = first // steps, last // steps + 1
        for dim in self.along[:1]:
            chunk = self.variable.encoding.get("preferred_chunks", {}).get(dim, 1)
            stop = -(-min(stop, start + max(_MAX_AT_ONCE // (width * steps), 1)) // chunk) * chunk
            stop = min(stop, start + max(_MAX_IN_CHUNKS // (width * steps), 1), sizes[dim])
            box[dim] = slice(start, stop)
        try:
            block = self.variable.isel(box).compute()
        except Exception as error:  # each format's library has errors of its own
            raise InputError(
                f"{self.path} is damaged ({error}). Fetch it again, or leave it out of input.files."
            ) from None
        stored = block.transpose(..., *self.along, *self.space).values.reshape(-1, (stop - start) * steps, width)
        return range(start * steps, stop * steps), cells, take_columns(stored, within)


def take_columns(stored: NDArray[Any], places: Indices) -> NDArray[Any]:
    """Pick places on the last axis. Long runs, as in open sea, are copied whole, which is much quicker."""
    breaks = np.flatnonzero(np.diff(places) != 1) + 1
    if len(places) < _LONG_RUN * len(breaks):
        return stored.take(places, axis=-1)
    runs = [stored[..., run[0] : run[-1] + 1] for run in np.split(places, breaks)]
    return runs[0] if len(runs) == 1 else np.concatenate(runs, axis=-1)
