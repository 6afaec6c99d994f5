"""A copy of one source's values, which can be read in any order with no decoding.

A copy is a classic NetCDF file (CDF-5) with an array (row, cell) for each quantity. The library writes its header, but
the arrays are written and read directly, since the library is slow at scattered rows. Values that the source packs in
16 bits stay so, and are unpacked and cleaned as they are read, by the code that reads the source. So a copy gives the
very same numbers. A quantity with flags has a second array, which marks the values that they reject.
"""

import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from io import FileIO
from pathlib import Path
from typing import Any, BinaryIO

import netCDF4
import numpy as np
from numpy.typing import NDArray

from stormtail.errors import InputError
from stormtail.ingest.clean.conversion import Cleaned
from stormtail.ingest.clean.timeline import Timeline
from stormtail.ingest.formats.cf_values import Packing, VariableReader, take_columns
from stormtail.ingest.source import Field, Flags, Indices, Source, Times, Values
from stormtail.quantities import QUANTITIES

_AT_ONCE = 1_000_000  # values
_WORTH_SKIPPING = 16_384  # bytes, which take as long to read as a read takes to start


@dataclass(frozen=True)
class CopiedArray:
    """One quantity's array, and how its numbers are cleaned."""

    form: str  # among the source's fields
    start: int  # bytes into the file
    dtype: str
    packing: Packing | None
    factor: float
    turn: float
    is_complete: bool  # known wherever the leading quantity is
    is_clean: bool  # once unpacked: it has no fill value, and nothing that the cleaning would change
    flags: tuple[str, int] | None = None  # if they reject any value: their label, and the start of their array of bytes


@dataclass(frozen=True)
class Copy:
    """One source's values at some ascending `cells`. `original` describes the source, and need not be readable."""

    path: Path
    original: Source
    leading: str  # the name of the quantity without which there is no sea state
    cells: Indices
    arrays: dict[str, CopiedArray] = field(default_factory=dict)  # by quantity

    @cached_property
    def source(self) -> Source:
        """The original, with the copied fields read from here."""
        fields = dict(self.original.fields)
        for array in self.arrays.values():
            flags = None
            if array.flags:
                marks = replace(array, start=array.flags[1], dtype="int8", packing=Packing())
                flags = Flags(array.flags[0], partial(self._rejected, marks))
            fields[array.form] = replace(fields[array.form], read=partial(self._values, array), flags=flags)
        return replace(self.original, fields=fields, on_close=[])

    @property
    def fields(self) -> dict[str, Cleaned]:
        """The copied fields by quantity, cleaned as the source's were."""
        copied = self.source.fields
        return {
            name: Cleaned(QUANTITIES[name], copied[array.form], "", array.factor, array.turn, array.is_clean)
            for name, array in self.arrays.items()
        }

    def completes(self, quantity: str) -> bool:
        """Whether this quantity is known in every sea state of the copy."""
        return self.leading not in self.arrays or (quantity in self.arrays and self.arrays[quantity].is_complete)

    def uncache(self) -> None:
        """Leave the system's cache to the leading quantity, which alone is read several times.

        One call starts the writing to disk, and a later one frees what has been written.
        """
        others = [array.start for quantity, array in self.arrays.items() if quantity != self.leading]
        if others and hasattr(os, "posix_fadvise"):
            with suppress(OSError), self.path.open("rb") as file:
                os.posix_fadvise(file.fileno(), min(others), 0, os.POSIX_FADV_DONTNEED)

    def _rejected(self, marks: CopiedArray, rows: Indices, cells: Indices) -> NDArray[np.bool_]:
        return self._values(marks, rows, cells) > 0

    def _values(self, array: CopiedArray, rows: Indices, cells: Indices) -> Values:
        is_all = np.array_equal(cells, self.cells)
        columns = np.arange(len(cells)) if is_all else np.searchsorted(self.cells, cells).clip(max=len(self.cells) - 1)
        try:
            with self.path.open("rb", buffering=0) as file:
                stored = _read(file, array, len(self.cells), rows, columns)
        except (OSError, EOFError) as error:
            raise InputError(
                f"{self.path}, the copy of {self.original.path}, cannot be read ({error}). "
                f"Delete {self.path.parent} and run again."
            ) from None
        values = array.packing.unpack(stored) if array.packing else stored
        if not is_all:
            values[:, self.cells[columns] != cells] = np.nan
        return values


def timeline_of(copies: Sequence[Copy], time: Times, false: Indices, empty_is_calm: bool) -> Timeline:
    """The record that these copies make at some ascending times. See `Timeline` for the other arguments."""
    sources, fields = [each.source for each in copies], [each.fields for each in copies]
    return Timeline(sources, fields, copies[0].leading, time, false, empty_is_calm)


def write_copy(path: Path, source: Source, fields: Mapping[str, Cleaned], leading: str, cells: Indices) -> Copy:
    """Copy a source's cleaned fields at some ascending cells."""
    arrays: dict[str, CopiedArray] = {}
    names = sorted(fields, key=lambda quantity: quantity != leading)
    forms = {id(each): form for form, each in source.fields.items()}
    blocks = np.array_split(np.arange(source.rows), min(-(-source.rows * len(cells) // _AT_ONCE), source.rows))
    starts = iter(_write_header(path, source.rows, cells, {name: fields[name].field for name in names}))
    with path.open("r+b") as file:
        for quantity in names:
            file.seek(next(starts))
            cleaned, leader = fields[quantity], Copy(path, source, leading, cells, arrays).fields.get(leading)
            array = _write_array(file, forms[id(cleaned.field)], cleaned, leader, blocks, cells)
            if (flags := cleaned.field.flags) and _write_flags(file, start := next(starts), flags, blocks, cells):
                array = replace(array, flags=(flags.label, start), is_complete=False)
            arrays[quantity] = array
    source.close()
    return Copy(path, source, leading, cells, arrays)


def _write_header(path: Path, rows: int, cells: Indices, fields: Mapping[str, Field]) -> list[int]:
    """Make the file with its arrays unwritten, and give the byte at which each starts."""
    sizes = []
    with netCDF4.Dataset(path, "w", format="NETCDF3_64BIT_DATA") as file:
        file.set_fill_off()
        file.createDimension("row", rows)
        file.createDimension("cell", len(cells))
        file.room = " " * 2048  # or each array would be moved whenever the header grew
        file.createVariable("cell", "i8", "cell")[:] = cells
        file.delncattr("room")
        for name, each in fields.items():
            read, packing = _most_compact(each.read)
            dtype = read(np.zeros(1, np.intp), cells[:1]).dtype.newbyteorder("=")
            attrs = {"long_name": each.label, "units": each.units} | (packing.attributes if packing else {})
            file.createVariable(name, dtype, ("row", "cell")).setncatts(attrs)
            sizes.append(-(-rows * len(cells) * dtype.itemsize // 4) * 4)
            if each.flags:
                file.createVariable(f"{name}_rejected", "i1", ("row", "cell")).long_name = each.flags.label
                sizes.append(-(-rows * len(cells) // 4) * 4)
    # The format puts the arrays last, in order, each padded to four bytes.
    return [path.stat().st_size - sum(sizes[number:]) for number in range(len(sizes))]


def _write_array(
    file: BinaryIO, form: str, cleaned: Cleaned, leader: Cleaned | None, blocks: Sequence[Indices], cells: Indices
) -> CopiedArray:
    """Write one quantity's array. `leader` reads the leading quantity, if that is there already."""
    read, packing = _most_compact(cleaned.field.read)
    start, is_complete, is_clean = file.tell(), leader is not None, packing is not None
    for rows in blocks:
        stored = read(rows, cells)
        file.write(np.ascontiguousarray(stored, stored.dtype.newbyteorder(">")).data)
        may_have_gaps = True
        if packing and (is_clean or is_complete):  # there are far fewer numbers in their range than there are values
            in_range = packing.unpack(np.arange(int(stored.min()), int(stored.max()) + 1).astype(stored.dtype))
            after = cleaned.clean(in_range.copy())
            is_clean, may_have_gaps = is_clean and np.array_equal(after, in_range), bool(np.isnan(after).any())
        if leader and is_complete and may_have_gaps:
            gaps = np.isnan(cleaned.clean(packing.unpack(stored) if packing else stored))
            is_complete = not gaps.any() or bool(np.isnan(leader.read(rows, cells)[gaps]).all())
    file.flush()
    packing = replace(packing, fills=()) if packing and is_clean else packing
    return CopiedArray(form, start, stored.dtype.name, packing, cleaned.factor, cleaned.turn, is_complete, is_clean)


def _write_flags(file: BinaryIO, start: int, flags: Flags, blocks: Sequence[Indices], cells: Indices) -> bool:
    """Write a byte for each value, which is 1 if it is rejected. Gives whether any is."""
    file.seek(start)
    rejects_any = False
    for rows in blocks:
        rejected = np.broadcast_to(flags.rejected(rows, cells), (len(rows), len(cells)))
        file.write(np.ascontiguousarray(rejected, np.int8).data)
        rejects_any |= bool(rejected.any())
    file.flush()
    return rejects_any


def _most_compact(read: Callable[[Indices, Indices], Values]) -> tuple[Callable[..., NDArray[Any]], Packing | None]:
    return (read.packed, read.packing) if isinstance(read, VariableReader) and read.packing else (read, None)


def _read(file: FileIO, array: CopiedArray, width: int, rows: Indices, columns: Indices) -> NDArray[Any]:
    """Read whole rows, a run at a time; or, where that would be wasteful, just the stretch of each that is wanted."""
    size, first, stop = np.dtype(array.dtype).itemsize, int(columns.min()), int(columns.max()) + 1
    if (width - (stop - first)) * size < _WORTH_SKIPPING:
        first, stop = 0, width
    is_every = np.array_equal(columns, np.arange(first, stop))
    blocks, step = [], max(_AT_ONCE // (stop - first), 1)
    for some in (rows[start : start + step] for start in range(0, len(rows), step)):
        stored = np.empty((len(some), stop - first), np.dtype(array.dtype).newbyteorder(">"))
        starts = np.flatnonzero(np.append(True, some[1:] > some[:-1] + 1) | (stop - first < width))
        offsets = array.start + (some[starts] * width + first) * size
        for offset, begin, end in zip(offsets.tolist(), starts.tolist(), [*starts[1:].tolist(), None], strict=True):
            file.seek(offset)
            if file.readinto(run := stored[begin:end].data) < run.nbytes:
                raise EOFError("it is cut short")
        picked = stored if is_every else take_columns(stored, columns - first)
        blocks.append(picked.astype(array.dtype))
    return blocks[0] if len(blocks) == 1 else np.concatenate(blocks)
