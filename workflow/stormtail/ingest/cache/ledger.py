"""What a folder of sea states holds: the copies, the files that they were made from, and how they make one record."""

import json
import zipfile
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, fields
from pathlib import Path
from typing import Any, NoReturn

import numpy as np

from stormtail.ingest.cache.copies import Copy, Part
from stormtail.ingest.formats.cf_values import Packing
from stormtail.ingest.source import Field, Indices, Source

LEDGER = "ledger.npz"
OUTLINE = "outline.nc"  # the record without its (time, location) arrays. Storm peaks are there whole, with no ledger.
LOAD_ERRORS = (OSError, EOFError, ValueError, LookupError, TypeError, zipfile.BadZipFile)  # what loading one may raise

_AS_TEXT = ("recipe", "period_role", "period_kind", "quantities")
_AS_ARRAYS = ("surveyed", "cells", "spikes")
_OF_SOURCE = ("rows", "contents", "year_hours", "attrs", "notes", "warnings")
_OF_FIELD = tuple(each.name for each in fields(Field) if each.name != "read")


@dataclass(frozen=True)
class Entry:
    """One file, as it was when it was read, with a copy of each of its sources."""

    identity: str
    checksum: str
    copies: Sequence[Copy]
    marks: Sequence[str]  # of the copies, as they were written


@dataclass(frozen=True)
class Ledger:
    recipe: str  # the code and the settings
    period_role: str | None
    period_kind: str | None
    quantities: Sequence[str]  # that have any value
    entries: Mapping[Path, Entry]
    surveyed: Indices  # the cells in the region
    cells: Indices  # those that are the record's locations
    spikes: Indices  # (spike, the number of its time and its cell)

    @property
    def copies(self) -> list[Copy]:
        return [copy for entry in self.entries.values() for copy in entry.copies]


def save_ledger(ledger: Ledger, folder: Path) -> None:
    """As plain arrays and JSON."""
    shared: dict[int, tuple[str, np.ndarray]] = {}

    def named(array: np.ndarray) -> str:
        """Most files share their positions and cells, which are then stored once."""
        return shared.setdefault(id(array), (f"shared{len(shared)}", array))[0]

    def described(copy: Copy) -> dict[str, Any]:
        source = copy.original
        return {
            "name": copy.path.name,
            "arrays": [named(source.lon), named(source.lat), named(source.touching), named(copy.cells)],
            "source": {key: getattr(source, key) for key in _OF_SOURCE},
            "fields": {role: {key: getattr(each, key) for key in _OF_FIELD} for role, each in source.fields.items()},
            "parts": {quantity: asdict(part) for quantity, part in copy.parts.items()},
        }

    entries = [
        [str(path), entry.identity, entry.checksum, list(map(described, entry.copies)), entry.marks]
        for path, entry in ledger.entries.items()
    ]
    arrays: dict[str, Any] = {
        "text": np.array(json.dumps([{key: getattr(ledger, key) for key in _AS_TEXT}, entries]).encode()),
        "time": np.concatenate([np.asarray(copy.original.time) for copy in ledger.copies]),
        **{name: getattr(ledger, name) for name in _AS_ARRAYS},
        **dict(shared.values()),
    }
    np.savez(folder / LEDGER, **arrays)


def load_ledger(folder: Path) -> Ledger:
    with (folder / LEDGER).open("rb") as stream:
        arrays = dict(np.load(stream, allow_pickle=False))
    facts, listed = json.loads(arrays["text"].item())
    entries, first = {}, 0
    for name, identity, checksum, described, marks in listed:
        copies = []
        for each in described:
            lon, lat, touching, cells = (arrays[key] for key in each["arrays"])
            time = arrays["time"][first : first + each["source"]["rows"]]
            first += len(time)
            by_role = {role: Field(read=_not_copied, **field) for role, field in each["fields"].items()}
            source = Source(
                Path(name), time=time, fields=by_role, lon=lon, lat=lat, touching=touching, **each["source"]
            )
            parts = {quantity: _part(**part) for quantity, part in each["parts"].items()}
            copies.append(Copy(folder / each["name"], source, cells, parts))
        entries[Path(name)] = Entry(identity, checksum, copies, marks)
    return Ledger(entries=entries, **facts, **{name: arrays[name] for name in _AS_ARRAYS})


def _part(packing: Mapping[str, Any] | None, **rest: Any) -> Part:
    return Part(packing=Packing(**packing) if packing else None, **rest)


def _not_copied(rows: Indices, cells: Indices) -> NoReturn:
    raise LookupError("This field was not in use when its file was copied.")
