"""What every reader gives: one file's times, positions and fields, as the file has them."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from stormtail.datasets.messages import Message
from stormtail.ingest.files import Patterns, settings_read_by
from stormtail.quantities import DEFAULT_QUANTITY, Quantity
from stormtail.settings.schema import SettingsGroup

Values = NDArray[np.floating]
Indices = NDArray[np.intp]
Times = NDArray[np.datetime64]
Reading = Callable[[Indices, Indices], NDArray[Any]]  # ascending rows, flat cells -> a new array (row, cell)
FlagsSetting = Mapping[str, Sequence[float | str]] | str | None  # the values to keep by name, "none", or None to detect

YEAR_HOURS = 8766.0
AT_DEPTH = "@"  # in the key of a field, between its form and its depth in metres, as in "current@10"
# Common codes for missing data.
NINES = [float(f"{'9' * whole}.{'9' * part}") for whole in (1, 2, 3, 4) for part in (0, 1, 2, 3)]
DIRECTION_CODES = (-9.0, -99.0, -99.9)
FILL = 32_766.5  # no value, even in millimetres, reaches a 16-bit fill value
_AT_ONCE = 1_000_000  # values
PERIOD_KINDS = ("tp", "tz", "tm01", "te")  # in order of preference


@dataclass(frozen=True)
class Hints:
    """The settings that tell a reader what a file leaves unsaid."""

    variables: Mapping[str, str | None] = field(default_factory=dict)
    date_order: str | None = None
    flags: FlagsSetting = None
    wind_height: float | None = None  # m
    directions: str | None = None
    quantity: Quantity = DEFAULT_QUANTITY  # that is being read; the fields of the others are left alone
    own_height: float | None = None  # m: of the series of wind that is wanted as it stands, and not at 10 m
    others: Mapping[str, str] = field(default_factory=dict)  # by name, the forms that are named for the others

    @property
    def leading(self) -> Quantity:
        """The quantity that the files are searched for."""
        return self.quantity.measured

    @property
    def form(self) -> str:
        """The form of the field that the quantity is read from."""
        return self.leading.name

    def is_optional(self, quantity: Quantity) -> bool:
        """Whether the record can do without a quantity, so that doubt about which field it is does not stop the run."""
        return self.leading.has_optional_companions and quantity is not self.leading


@dataclass(frozen=True)
class Flags:
    """What a file's quality flags say of one field."""

    label: str  # for messages: variable "VHM0_QC", or column "Flag"
    rejected: Reading  # True for each such value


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
    read: Reading
    convention: str | None = None  # of a direction: from, to or cartesian
    aside: str = ""  # what a table says elsewhere that may be this column's units or convention
    codes: Sequence[float] | None = None  # values that could be real, but here mark missing data; None until judged
    bounds: Sequence[float] = (-FILL, FILL)  # in the file's unit: a value outside them marks missing data too
    flags: Flags | None = None  # `read` gives the rejected values too: the cleaning leaves them out and counts them
    is_documented: bool = False  # the convention is from the provider's documents, and not from the file
    is_ambiguous: bool = False  # files of this kind differ in their convention, and do not state it
    doubt: str = ""  # why its provider's word for the convention may be wrong
    height: float | None = None  # of a wind, in metres, where it is stated
    averaging: float | None = None  # of a wind, in seconds, where it is stated
    is_level: bool = False  # it stands in for the surge, but is a water level that may hold the tide
    is_opposite: bool = False  # it is the negative of its quantity, as a negative surge is
    is_derived: bool = False  # a direction from two components, to which no setting of the convention applies

    def through(self, change: Callable[[Reading, Any], Reading]) -> "Field":
        """This field and its flags, read through a change of rows or cells, which is told what stands for nothing."""
        flags = self.flags and replace(self.flags, rejected=change(self.flags.rejected, False))
        return replace(self, read=change(self.read, np.nan), flags=flags)


def held_reading(series: NDArray[Any]) -> Reading:
    """The reading of one cell's series that is in memory."""
    return lambda rows, cells: series[:, None][np.ix_(rows, cells)]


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
    partners: list[Path] = field(default_factory=list)  # the other files that some of its fields are read from
    held: list[str] = field(default_factory=list)  # the forms that the file has of any quantity, read or not
    names: list[str] = field(default_factory=list)  # all the file's plain names, if input.flags names any
    wind_heights: list[float] = field(default_factory=list)  # m, at which the file says that it has wind
    stations: list[str] | None = None  # the cells' names, which may be empty, if they are known to be stations
    depths: list[float] = field(default_factory=list)  # m: the cells are repeated for each
    against_wind: list[int] | None = None  # the stormy sea states that oppose the wind, and all of them, once counted
    is_rearranged: bool = False  # it no longer gives just what its file holds, so its copy cannot serve again

    @property
    def station_names(self) -> list[str] | None:
        """The name of each station, or None for a grid or a mesh."""
        return [""] if self.stations is None and self.lon.size == 1 else self.stations

    @property
    def cell_depths(self) -> Values | None:
        """The depth in metres of each flat cell, or None if there are no depths."""
        return np.repeat(self.depths, self.lon.size // len(self.depths)) if self.depths else None

    def has(self, form: str) -> bool:
        """Whether there is a field of this form, at any depth."""
        return form in self.fields or any(key.partition(AT_DEPTH)[0] == form for key in self.fields)

    def series(self, read: Reading) -> NDArray[Any]:
        """All the rows of a reading at the first cell."""
        return read(np.arange(self.rows), np.zeros(1, np.intp))[:, 0]

    def blocks(self) -> Iterator[tuple[Indices, Indices]]:
        """All the rows, as many at once as suit the memory, each time with all the cells."""
        cells, step = np.arange(self.lon.size), max(_AT_ONCE // self.lon.size, 1)
        for first in range(0, self.rows, step):
            yield np.arange(first, min(first + step, self.rows)), cells

    def close(self) -> None:
        """Free the file and its buffers. A later read opens it again."""
        for free in self.on_close:
            free()


def setting_of(quantity: Quantity, key: str, value: str) -> str:
    """How an input setting is given to one quantity, for a message."""
    example = example_of(quantity, key, value)
    return f"input.{key} for it{example}" if example else f"input.{key}: {value}"


def example_of(quantity: Quantity, key: str, value: str) -> str:
    """A clause that shows where a quantity's own input setting goes. Empty if that is at the top of the file."""
    return (
        ""
        if quantity is DEFAULT_QUANTITY
        else f", as in quantities: {{{quantity.name}: {{input: {{{key}: {value}}}}}}}"
    )


def format_time(time: np.datetime64) -> str:
    """A time to the minute, such as "2000-01-31 13:30"."""
    return str(time.astype("datetime64[m]")).replace("T", " ")


@dataclass(frozen=True)
class InputSettings(SettingsGroup):
    """The settings under `input`. Where one is None, the files decide."""

    key = "input"

    files: Patterns
    variables: Mapping[str, str | Sequence[str] | None] | None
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
    current_depth: float | None = None
    wind_units: str | None = None  # of the wind beside the waves. No setting: it is the `units` of the quantity wind

    def hints(self, quantity: Quantity = DEFAULT_QUANTITY, own_height: float | None = None) -> Hints:
        """What a reader needs to know to read this quantity. A pair of names is that of its two components."""
        names: dict[str, str | None] = {}
        for form, name in (settings_read_by(quantity, vars(self))["variables"] or {}).items():
            is_pair = isinstance(name, list | tuple)
            names |= {f"east_{form}": name[0], f"north_{form}": name[1]} if is_pair else {form: name}
        every = (self.variables or {}).items()
        others = {
            name: form
            for form, each in every
            for name in ([each] if isinstance(each, str) else each or ())
            if form != "time" and name not in names.values()
        }
        given = self.date_order, self.flags, self.wind_height, self.directions
        return Hints(names, *given, quantity, own_height, others)

    def repairs_on(self, fault: str) -> bool:
        """Whether the repair of this name, such as `stuck`, is made."""
        return (self.repairs or {}).get(fault, True)
