"""A copy of one source's values, which can be read in any order with no decoding.

A copy is a file for each quantity, which holds just its array (row, cell) and is read through a memory map. Values that
the source packs in 16 bits stay so, and are unpacked and cleaned as they are read, by the code that reads the source.
So a copy gives the very same numbers. A quantity whose flags reject any value has a second file, which marks those.
"""

import mmap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stormtail.errors import InputError
from stormtail.ingest.clean.conversion import Cleaned
from stormtail.ingest.clean.timeline import Timeline
from stormtail.ingest.formats.cf_values import Packing, VariableReader, take_columns
from stormtail.ingest.source import Flags, Indices, Source, Times, Values
from stormtail.quantities import QUANTITIES
from stormtail.stats.arrays import Mask

_AT_ONCE = 2_000_000  # values that are copied together
_MAPPED_AT_ONCE = 8_000_000  # values; the pages of a map count as the job's memory until it is closed
_WORTH_SKIPPING = 8_192  # cells of a row: with more unwanted, the system is told not to read ahead
_REJECTED = "_rejected"  # ends the name of a quantity's marks


@dataclass(frozen=True)
class CopiedArray:
    """How one quantity's numbers are unpacked and cleaned."""

    form: str  # among the source's fields
    dtype: str
    packing: Packing | None
    factor: float
    turn: float
    is_complete: bool  # known wherever the leading quantity is
    is_clean: bool  # once unpacked: it has no fill value, and nothing that the cleaning would change
    flagged_by: str | None = None  # the label of its flags, if they reject any value


@dataclass(frozen=True)
class Copy:
    """One source's values at some ascending `cells`. `original` describes the source, and need not be readable."""

    folder: Path
    number: int  # which starts the names of its files
    original: Source
    leading: str  # the name of the quantity without which there is no sea state
    cells: Indices
    arrays: dict[str, CopiedArray] = field(default_factory=dict)  # by quantity

    def path(self, name: str) -> Path:
        return self.folder / f"{self.number}.{name}.bin"

    @property
    def paths(self) -> list[Path]:
        marks = [name + _REJECTED for name, array in self.arrays.items() if array.flagged_by]
        return [self.path(name) for name in (*self.arrays, *marks)]

    @cached_property
    def source(self) -> Source:
        """The original, with the copied fields read from here."""
        fields = dict(self.original.fields)
        for name, array in self.arrays.items():
            flags = Flags(array.flagged_by, partial(self._rejected, name)) if array.flagged_by else None
            fields[array.form] = replace(
                fields[array.form], read=partial(self._values, name, array.dtype, array.packing), flags=flags
            )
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

    def _rejected(self, name: str, rows: Indices, cells: Indices) -> Mask:
        return self._values(name + _REJECTED, "bool", Packing(), rows, cells) > 0

    def _values(self, name: str, dtype: str, packing: Packing | None, rows: Indices, cells: Indices) -> Values:
        is_all = np.array_equal(cells, self.cells)
        columns = np.arange(len(cells)) if is_all else np.searchsorted(self.cells, cells).clip(max=len(self.cells) - 1)
        windows = np.split(rows, np.flatnonzero(np.diff(rows // max(_MAPPED_AT_ONCE // len(self.cells), 1))) + 1)
        try:
            stored = (self._mapped(name, dtype, some, columns) for some in windows)
            blocks = [packing.unpack(each) if packing else each.copy() for each in stored]
        except (OSError, ValueError) as error:
            raise InputError(
                f"{self.path(name)}, a copy of {self.original.path}, cannot be read ({error}). "
                f"Delete {self.folder} and run again."
            ) from None
        values = blocks[0] if len(blocks) == 1 else np.concatenate(blocks)
        if not is_all:
            values[:, self.cells[columns] != cells] = np.nan
        return values

    def _mapped(self, name: str, dtype: str, rows: Indices, columns: Indices) -> NDArray[Any]:
        """Some ascending rows and any columns of a file. They may be a view of its map."""
        first, stop = int(columns.min()), int(columns.max()) + 1
        with self.path(name).open("rb", buffering=0) as file:
            mapped = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
        if len(self.cells) - (stop - first) > _WORTH_SKIPPING:
            mapped.madvise(mmap.MADV_RANDOM)
        whole = np.frombuffer(mapped, dtype).reshape(self.original.rows, len(self.cells))
        is_run = rows[-1] - rows[0] < len(rows)
        return take_columns(whole[slice(rows[0], rows[-1] + 1) if is_run else rows, first:stop], columns - first)


def timeline_of(
    copies: Sequence[Copy], time: Times, false: Indices, empty_is_calm: bool, is_whole: Mask | None = None
) -> Timeline:
    """The record that these copies make at some ascending times. See `Timeline` for the other arguments."""
    sources, fields = [each.source for each in copies], [each.fields for each in copies]
    return Timeline(sources, fields, copies[0].leading, time, false, empty_is_calm, is_whole)


def write_copy(empty: Copy, fields: Mapping[str, Cleaned]) -> Copy:
    """Write the files of a copy that has no arrays yet, from the cleaned fields of its original."""
    copy, source = empty, empty.original
    blocks = np.array_split(np.arange(source.rows), min(-(-source.rows * len(copy.cells) // _AT_ONCE), source.rows))
    for name in sorted(fields, key=lambda quantity: quantity != copy.leading):
        array = _write_values(copy, name, fields[name], blocks)
        if flags := fields[name].field.flags:
            marks = (np.broadcast_to(flags.rejected(rows, copy.cells), (len(rows), len(copy.cells))) for rows in blocks)
            if sum(each.any() for each in _written(copy.path(name + _REJECTED), marks)):
                array = replace(array, flagged_by=flags.label, is_complete=False)
            else:
                copy.path(name + _REJECTED).unlink()
        copy = replace(copy, arrays=copy.arrays | {name: array})
    source.close()
    return copy


def _write_values(copy: Copy, name: str, cleaned: Cleaned, blocks: Sequence[Indices]) -> CopiedArray:
    """Write one quantity in its most compact form, and find what its readers can skip."""
    read, packing, leader = cleaned.field.read, None, copy.fields.get(copy.leading)
    if isinstance(read, VariableReader) and read.packing:
        packing, read = read.packing, read.packed
    is_complete, is_clean = leader is not None, packing is not None
    written = _written(copy.path(name), (read(rows, copy.cells) for rows in blocks))
    for rows, stored in zip(blocks, written, strict=True):
        may_have_gaps = True
        if packing and (is_clean or is_complete):  # there are far fewer numbers in their range than there are values
            in_range = packing.unpack(np.arange(int(stored.min()), int(stored.max()) + 1).astype(stored.dtype))
            after = cleaned.clean(in_range.copy())
            is_clean, may_have_gaps = is_clean and np.array_equal(after, in_range), bool(np.isnan(after).any())
        if leader and is_complete and may_have_gaps:
            gaps = np.isnan(cleaned.clean(packing.unpack(stored) if packing else stored))
            is_complete = not gaps.any() or bool(np.isnan(leader.read(rows, copy.cells)[gaps]).all())
    form = next(form for form, each in copy.original.fields.items() if each is cleaned.field)
    packing = replace(packing, fills=()) if packing and is_clean else packing
    return CopiedArray(form, stored.dtype.str, packing, cleaned.factor, cleaned.turn, is_complete, is_clean)


def _written(path: Path, blocks: Iterable[NDArray[Any]]) -> Iterator[NDArray[Any]]:
    """Pass on each block of rows once it is in the file. Written through a map, a full disk would kill the job."""
    with path.open("wb") as file:
        for block in blocks:
            stored = np.ascontiguousarray(block, block.dtype.newbyteorder("="))
            file.write(stored.data)
            yield stored
