"""The ledger of a folder of sea states: the input files, their copies, and how those make one record."""

import json
from base64 import b64decode, b64encode
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from functools import partial
from pathlib import Path
from typing import Any, NoReturn

import numpy as np

from stormtail.datasets.messages import Message
from stormtail.ingest.formats.cf_values import Packing
from stormtail.ingest.source import Field, Indices, Source
from stormtail.sea_states.copies import CopiedArray, Copy
from stormtail.stats.arrays import Mask

LEDGER = "ledger.json"
LOAD_ERRORS = (OSError, EOFError, ValueError, LookupError, TypeError, RuntimeError)  # what loading one may raise

_KIND = "stormtail_kind"  # the key that tells an encoded object from a plain mapping
_NOT_KEPT = ("folder", "read", "flags", "on_close", "carried")  # fields that stand for a place or an open file


@dataclass(frozen=True)
class Entry:
    """One file, as it was when it was read, with a copy of each of its sources."""

    path: Path
    identity: str
    checksum: str
    copies: Sequence[Copy]
    stamps: Sequence[str]  # the size and date of each file of the copies, as it was written


@dataclass(frozen=True)
class Ledger:
    """The files, their copies, and how those make one record."""

    recipe: str  # the code and the settings
    period_form: str | None
    period_kind: str | None
    quantities: Sequence[str]  # that have any value
    entries: Sequence[Entry]
    surveyed: Indices  # the cells in the region
    cells: Indices  # those that are the record's locations
    false: Indices  # the runs to leave out, each a row of the indices of its first and last times, and its cell
    empty_is_calm: bool  # a location with no value is iced or dry
    is_whole: Mask  # by time: every location is known to have an observed value of the leading quantity

    @property
    def copies(self) -> list[Copy]:
        return [copy for entry in self.entries for copy in entry.copies]


def save_ledger(ledger: Ledger, folder: Path) -> None:
    """Write the ledger as JSON. Most files share their positions and cells, which are then stored once."""
    numbers: dict[int, int] = {}

    def encoded(value: Any) -> dict[str, Any]:
        if isinstance(value, Path):
            return {_KIND: "Path", "text": str(value)}
        if not isinstance(value, np.ndarray):
            kept = {each.name: getattr(value, each.name) for each in fields(value) if each.name not in _NOT_KEPT}
            return {_KIND: type(value).__name__, **kept}
        if id(value) in numbers:
            return {_KIND: "earlier array", "number": numbers[id(value)]}
        numbers[id(value)] = len(numbers)
        data = b64encode(value.tobytes()).decode()
        return {_KIND: "array", "dtype": value.dtype.str, "shape": value.shape, "data": data}

    (folder / LEDGER).write_text(json.dumps(ledger, default=encoded), encoding="ascii")


def load_ledger(folder: Path) -> Ledger:
    """Read the ledger of a folder of sea states."""
    arrays: list[np.ndarray] = []

    def array(dtype: str, shape: list[int], data: str) -> np.ndarray:
        arrays.append(np.frombuffer(bytearray(b64decode(data)), dtype).reshape(shape))
        return arrays[-1]

    makers: dict[str, Callable[..., Any]] = {
        "array": array,
        "earlier array": lambda number: arrays[number],
        "Path": lambda text: Path(text),
        "Copy": partial(Copy, folder),
        "Field": partial(Field, read=_not_copied),
        **{each.__name__: each for each in (Ledger, Entry, CopiedArray, Packing, Source, Message)},
    }

    def decoded(stored: dict[str, Any]) -> Any:
        return makers[stored.pop(_KIND)](**stored) if _KIND in stored else stored

    return json.loads((folder / LEDGER).read_bytes(), object_hook=decoded)


def _not_copied(rows: Indices, cells: Indices) -> NoReturn:
    raise LookupError("This field was not in use when its file was copied.")
