"""A folder of sea states: the ledger of the copies that it holds, and how it is opened as one Dataset."""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, fields
from pathlib import Path
from typing import Any, NoReturn

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from xarray.backends import BackendArray
from xarray.core import indexing

from stormtail.datasets.messages import Message
from stormtail.datasets.result_files import open_result
from stormtail.datasets.variables import sea_state_variable
from stormtail.errors import InputError
from stormtail.ingest.clean.timeline import Timeline
from stormtail.ingest.clean.wind import at_own_height
from stormtail.ingest.formats.cf_values import Packing
from stormtail.ingest.source import Field, Indices, Source
from stormtail.sea_states.copies import CopiedArray, Copy, timeline_of

LEDGER = "ledger.nc"
OUTLINE = "outline.nc"  # the record without its (time, location) arrays. Storm peaks are there whole, with no ledger.
LOAD_ERRORS = (OSError, EOFError, ValueError, LookupError, TypeError, RuntimeError)  # what loading one may raise

_AS_TEXT = ("recipe", "period_form", "period_kind", "quantities", "empty_is_calm")
_POOLS = {"f": ("positions", "f8"), "i": ("indices", "i8"), "M": ("seconds_since_1970", "M8[s]")}  # by kind of array
_AS_ARRAYS = ("surveyed", "cells", "false")
_OF_SOURCE = ("rows", "contents", "year_hours", "attrs", "held", "names", "wind_heights", "stations", "depths")
_OF_SOURCE += ("against_wind", "is_rearranged")
_OF_FIELD = tuple(each.name for each in fields(Field) if each.name not in ("read", "flags"))


@dataclass(frozen=True)
class Entry:
    """One file, as it was when it was read, with a copy of each of its sources."""

    identity: str
    checksum: str
    copies: Sequence[Copy]
    stamps: Sequence[str]  # the size and date of each copy, as it was written


@dataclass(frozen=True)
class Ledger:
    """The files, their copies, and how those make one record."""

    recipe: str  # the code and the settings
    period_form: str | None
    period_kind: str | None
    quantities: Sequence[str]  # that have any value
    entries: Mapping[Path, Entry]
    surveyed: Indices  # the cells in the region
    cells: Indices  # those that are the record's locations
    false: Indices  # the runs to leave out, each a row of the indices of its first and last times, and its cell
    empty_is_calm: bool  # a location with no value is iced or dry

    @property
    def copies(self) -> list[Copy]:
        return [copy for entry in self.entries.values() for copy in entry.copies]


def save_ledger(ledger: Ledger, folder: Path) -> None:
    """Write the ledger as JSON in a NetCDF file, with its arrays end to end in one variable for each kind."""
    pools: dict[str, list[np.ndarray]] = {kind: [] for kind in _POOLS}
    places: dict[int, tuple[str, int]] = {}

    def pooled(array: Any) -> tuple[str, int]:
        """Most files share their positions and cells, which are then stored once."""
        if id(array) not in places:
            places[id(array)] = array.dtype.kind, len(pools[array.dtype.kind])
            pools[array.dtype.kind].append(array)
        return places[id(array)]

    def described(copy: Copy) -> dict[str, Any]:
        source = copy.original
        return {
            "name": copy.path.name,
            "leading": copy.leading,
            "messages": list(map(asdict, source.messages)),
            "pooled": list(map(pooled, (source.time, source.lon, source.lat, source.touching, copy.cells))),
            "source": {key: getattr(source, key) for key in _OF_SOURCE},
            "fields": {form: {key: getattr(each, key) for key in _OF_FIELD} for form, each in source.fields.items()},
            "arrays": {quantity: asdict(array) for quantity, array in copy.arrays.items()},
        }

    entries = [
        [str(path), entry.identity, entry.checksum, list(map(described, entry.copies)), entry.stamps]
        for path, entry in ledger.entries.items()
    ]
    own = {key: pooled(getattr(ledger, key)) for key in _AS_ARRAYS}
    shapes = {kind: [array.shape for array in pool] for kind, pool in pools.items()}
    text = json.dumps([{key: getattr(ledger, key) for key in _AS_TEXT}, own, entries, shapes])
    dataset = xr.Dataset({"json": ("character", np.frombuffer(text.encode(), np.uint8))})
    for kind, (name, dtype) in _POOLS.items():
        joined = np.concatenate(pools[kind], axis=None, dtype=dtype)
        dataset[name] = f"{name}_item", joined.view("i8") if kind == "M" else joined
    dataset.to_netcdf(folder / LEDGER, engine="netcdf4")


def load_ledger(folder: Path) -> Ledger:
    """Read the ledger of a folder of sea states."""
    dataset = xr.load_dataset(folder / LEDGER, engine="netcdf4", decode_cf=False)
    facts, own, listed, shapes = json.loads(dataset["json"].values.tobytes())
    pools = {}
    for kind, (name, dtype) in _POOLS.items():
        flat = np.split(dataset[name].values.view(dtype), np.cumsum(list(map(math.prod, shapes[kind])))[:-1])
        pools[kind] = list(map(np.reshape, flat, shapes[kind]))

    def copy_of(path: Path, each: Mapping[str, Any]) -> Copy:
        time, lon, lat, touching, cells = (pools[kind][number] for kind, number in each["pooled"])
        by_form = {form: Field(read=_not_copied, **field) for form, field in each["fields"].items()}
        source = Source(path, time=time, fields=by_form, lon=lon, lat=lat, touching=touching, **each["source"])
        source.messages = [Message(**message) for message in each["messages"]]
        arrays = {quantity: _copied_array(**array) for quantity, array in each["arrays"].items()}
        return Copy(folder / each["name"], source, each["leading"], cells, arrays)

    entries = {
        Path(name): Entry(identity, checksum, [copy_of(Path(name), each) for each in described], stamps)
        for name, identity, checksum, described, stamps in listed
    }
    return Ledger(entries=entries, **facts, **{key: pools[kind][number] for key, (kind, number) in own.items()})


def _copied_array(packing: Mapping[str, Any] | None, **rest: Any) -> CopiedArray:
    return CopiedArray(packing=Packing(**packing) if packing else None, **rest)


def _not_copied(rows: Indices, cells: Indices) -> NoReturn:
    raise LookupError("This field was not in use when its file was copied.")


def open_sea_states(folder: Path) -> xr.Dataset:
    """What `read_sea_states` would give, with its arrays left on disk."""
    try:
        outline = open_result(folder / OUTLINE)
        if "time" not in outline.dims:
            return outline
        ledger = load_ledger(folder)
    except LOAD_ERRORS as error:
        raise InputError(f"The sea states cannot be read ({error}). Delete {folder} and run again.") from None
    timeline = timeline_of(ledger.copies, outline["time"].values, ledger.false, ledger.empty_is_calm)
    arrays = {name: indexing.LazilyIndexedArray(_Series(timeline, ledger.cells, name)) for name in ledger.quantities}
    record = outline.assign({name: sea_state_variable(name, each, ledger.period_kind) for name, each in arrays.items()})
    record = at_own_height(record)
    record.set_close(outline.close)
    return record


class _Series(BackendArray):
    """One quantity (time, location), put together from the copies as it is indexed."""

    def __init__(self, timeline: Timeline, cells: Indices, quantity: str) -> None:
        self._timeline, self._cells, self._quantity = timeline, cells, quantity
        self.shape, self.dtype = (len(timeline.time), len(cells)), np.dtype(np.float32)

    def __getitem__(self, key: indexing.ExplicitIndexer) -> NDArray[Any]:
        return indexing.explicit_indexing_adapter(key, self.shape, indexing.IndexingSupport.OUTER, self._read)

    def _read(self, key: tuple[Any, Any]) -> NDArray[Any]:
        """xarray gives each index as a number, or as a slice or an array that does not descend."""
        slots = np.arange(*key[0].indices(self.shape[0])) if isinstance(key[0], slice) else np.asarray(key[0])
        cells = self._cells[key[1]]
        if not (slots.size and cells.size):
            return np.empty(slots.shape + cells.shape, self.dtype)
        distinct, places = np.unique(slots, return_inverse=True)
        values = self._timeline.read(distinct, cells.ravel(), self._quantity)
        return (values if len(distinct) == slots.size else values[places]).reshape(slots.shape + cells.shape)
