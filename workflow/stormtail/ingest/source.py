"""What every reader gives: one file's times, positions and fields, as the file has them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from stormtail.datasets.messages import Message
from stormtail.ingest.files import Patterns
from stormtail.settings.schema import SettingsGroup

Values = NDArray[np.floating]
Indices = NDArray[np.intp]
Times = NDArray[np.datetime64]
FlagsSetting = Mapping[str, Sequence[float | str]] | str | None  # the values to keep by name, "none", or None to detect

YEAR_HOURS = 8766.0
PERIOD_KINDS = ("tp", "tz", "tm01", "te")  # in order of preference


@dataclass(frozen=True)
class Hints:
    """The settings that tell a reader what a file leaves unsaid."""

    variables: Mapping[str, str | None] = field(default_factory=dict)
    date_order: str | None = None
    flags: FlagsSetting = None
    wind_height: float | None = None  # m
    directions: str | None = None


@dataclass(frozen=True)
class Flags:
    """What a file's quality flags say of one field."""

    label: str  # for messages: variable "VHM0_QC", or column "Flag"
    rejected: Callable[[Indices, Indices], NDArray[np.bool_]]  # ascending rows, flat cells -> (row, cell)


def joined_flags(one: Flags | None, other: Flags | None) -> Flags | None:
    """The flags that reject whatever either does."""
    if one is None or other is None:
        return one or other
    label = one.label if one.label == other.label else f"{one.label} and {other.label}"
    return Flags(label, lambda rows, cells: one.rejected(rows, cells) | other.rejected(rows, cells))


@dataclass(frozen=True)
class Field:
    """A variable or column, whose values stay in the file until they are asked for."""

    label: str  # for messages: variable "swh", or column "Hs"
    units: str  # as the file spells them, or empty
    read: Callable[[Indices, Indices], Values]  # ascending rows, flat cells -> a new array (row, cell)
    convention: str | None = None  # of a direction: from, to or cartesian
    aside: str = ""  # what a table says elsewhere that may be this column's units or convention
    codes: Sequence[float] | None = None  # values that could be real, but here mark missing data; None until judged
    flags: Flags | None = None  # `read` gives the rejected values too: the cleaning leaves them out and counts them
    is_documented: bool = False  # the convention is from the provider's documents, and not from the file
    is_ambiguous: bool = False  # files of this kind differ in their convention, and do not state it
    height: float | None = None  # of a wind, in metres, where it is stated


@dataclass
class Source:
    """One file. Its rows are sea states in any order or, where `time` is None, storm peaks."""

    path: Path
    rows: int
    time: Times | None
    fields: dict[str, Field]  # by form, such as hs or tp: see `spellings.FORMS`
    lon: Values = field(default_factory=lambda: np.full(1, np.nan))  # 2-D for a grid, else 1-D
    lat: Values = field(default_factory=lambda: np.full(1, np.nan))
    # On a mesh, (2, pair): a group's number, and that of one of its cells. The cells of a group touch one another.
    touching: Indices = field(default_factory=lambda: np.empty((2, 0), np.intp))
    contents: str = ""  # what the file holds, for the message when that is not Hs
    year_hours: float = YEAR_HOURS
    attrs: dict[str, str] = field(default_factory=dict)
    carried: xr.Dataset = field(default_factory=xr.Dataset)  # what else a storms.nc holds
    messages: list[Message] = field(default_factory=list)
    on_close: list[Callable[[], None]] = field(default_factory=list)

    def close(self) -> None:
        """Free the file and its buffers. A later read opens it again."""
        for free in self.on_close:
            free()


def format_time(time: np.datetime64) -> str:
    """A time to the minute, such as "2000-01-31 13:30"."""
    return str(time.astype("datetime64[m]")).replace("T", " ")


@dataclass(frozen=True)
class InputSettings(SettingsGroup):
    """The settings under `input`. Where one is None, the files decide."""

    key = "input"

    files: Patterns
    variables: Mapping[str, str | None] | None
    units: str | None
    period_kind: str | None
    directions: str | None
    date_order: str | None
    gaps: str | None
    years: float | None
    region: Mapping[str, Sequence[float]] | None
    boundary: int
    flags: FlagsSetting
    wind_height: float | None
    repairs: Mapping[str, bool] | None

    @property
    def hints(self) -> Hints:
        return Hints(self.variables or {}, self.date_order, self.flags, self.wind_height, self.directions)

    def repairs_on(self, fault: str) -> bool:
        """Whether the repair of this name, such as `stuck`, is made."""
        return (self.repairs or {}).get(fault, True)
