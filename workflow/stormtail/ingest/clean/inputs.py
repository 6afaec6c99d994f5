"""Open all the files, and check that they make one record."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import xarray as xr

from stormtail.errors import InputError
from stormtail.ingest.clean.values import Cleaned, cleaned_fields
from stormtail.ingest.files import checksum, find_files, size
from stormtail.ingest.formats.detection import read_file
from stormtail.ingest.source import PERIOD_KINDS, Hints, InputSettings, Source
from stormtail.progress import progress
from stormtail.size_limits import MAX_TIMES
from stormtail.wording import format_extent

_SAME_CELL = 0.001  # degrees
_SAME_STATION = 0.1  # degrees: a buoy is never moored twice in quite the same place


@dataclass(frozen=True)
class Inputs:
    """Sources on one grid, with the cleaned fields of each."""

    paths: list[Path]
    sources: list[Source]
    fields: list[dict[str, Cleaned]]
    grid: Source  # whose positions stand for all
    period_role: str | None
    period_kind: str | None
    notes: list[str]
    warnings: list[str]

    @property
    def quantities(self) -> list[str]:
        return [name for name in ("hs", "direction", "period", "wind") if any(name in each for each in self.fields)]

    @property
    def title(self) -> str:
        """The files, for a message."""
        return _some(self.paths)


def open_inputs(settings: InputSettings, unchanged: Mapping[Path, Sequence[Source]] | None = None) -> Inputs:
    """Files that are `unchanged` since the last reading are taken as they were then, and left closed."""
    paths, hints, known = find_files(settings.files), settings.hints, unchanged or {}
    sources: list[Source] = []
    rows, grid = 0, None
    for path in progress(paths, "Opening files"):
        for source in known[path] if path in known else read_file(path, hints):
            if not source.fields:
                raise _no_heights(source, hints)
            if not source.rows:
                raise InputError(f"{path} holds no rows of data. Leave it out of input.files.")
            grid = _join(grid, source) if grid else source
            if sources and _same_positions(sources[-1], source):
                source.lon, source.lat = sources[-1].lon, sources[-1].lat  # one copy serves both
            if sources and np.array_equal(sources[-1].touching, source.touching):
                source.touching = sources[-1].touching
            sources.append(source)
            if "hs" in source.fields:
                rows += source.rows
            if rows > MAX_TIMES:
                raise InputError(f"{path} takes the record past the limit of {MAX_TIMES:,} times. Narrow input.files.")
    _check_roles(sources, hints)
    period, warnings = _choose_period(sources, settings)
    fields = [cleaned_fields(source, period, settings) for source in sources]
    notes = [field.account for each in fields for field in each.values()]
    notes += [note for source in sources for note in source.notes]
    warnings += [warning for source in sources for warning in source.warnings]
    role, kind = period or (None, None)
    return Inputs(paths, sources, fields, grid or sources[0], role, kind, notes, warnings)


def _some(paths: Sequence[Path]) -> str:
    return f"{paths[0]} and {len(paths) - 1:,} more" if len(paths) > 2 else " and ".join(map(str, paths))


def _no_heights(source: Source, hints: Hints) -> InputError:
    wanted = hints.variables.get("hs")
    cause = f'there is no "{wanted}"' if wanted else "no significant wave height (Hs) of the total sea was found"
    return InputError(
        f"{source.path}: {cause}. {source.contents}. "
        "If one is Hs, name it in input.variables.hs; if not, leave the file out of input.files."
    )


def _same_positions(one: Source, other: Source) -> bool:
    return np.array_equal(one.lon, other.lon, equal_nan=True) and np.array_equal(one.lat, other.lat, equal_nan=True)


def _join(first: Source, source: Source) -> Source:
    """Check that a source belongs with the first, and give the one whose positions stand for both."""
    if (first.time is None) != (source.time is None):
        peaks, series = (first, source) if first.time is None else (source, first)
        raise InputError(f"{peaks.path} has no times, but {series.path} has. Keep to one kind in input.files.")
    if first.year_hours != source.year_hours:
        raise InputError(f"{first.path} and {source.path} have different calendars. Keep to one in input.files.")
    is_station = first.lon.size == source.lon.size == 1
    if is_station or first.lon.shape == source.lon.shape:
        apart = np.maximum(np.abs((source.lon - first.lon + 180) % 360 - 180), np.abs(source.lat - first.lat))
        if not np.any(apart > (_SAME_STATION if is_station else _SAME_CELL)):
            return source if is_station and np.isnan(first.lon).all() and not np.isnan(source.lon).all() else first
    grids = (
        f"{one.path} has {' × '.join(map(str, one.lon.shape))} at {format_extent(one.lon, one.lat)}"
        for one in (first, source)
    )
    raise InputError(
        f"The files are on different grids, or list their cells in different orders: {', but '.join(grids)}. "
        "Keep to one grid in input.files."
    )


def _check_roles(sources: list[Source], hints: Hints) -> None:
    """There must be Hs, all that the settings name, and times with Hs for each file that has none itself."""
    with_heights = [source for source in sources if "hs" in source.fields]
    times = [source.time for source in with_heights if source.time is not None]
    if lacking := [source for source in sources if "hs" not in source.fields]:
        known = np.unique(np.concatenate(times)) if times else None
        for source in lacking:
            if known is None or source.time is None:
                raise _no_heights(source, hints)
            if not np.any(known[np.searchsorted(known, source.time).clip(max=len(known) - 1)] == source.time):
                raise _no_heights(source, hints)
    present = {"period" if role in PERIOD_KINDS else role for source in sources for role in source.fields}
    for role, wanted in hints.variables.items():
        if wanted and role not in (*present, "time"):
            raise InputError(
                f'{sources[0].path}: there is no "{wanted}". {sources[0].contents}. Mend input.variables.{role}.'
            )


def _choose_period(sources: list[Source], settings: InputSettings) -> tuple[tuple[str, str] | None, list[str]]:
    """The role of the period to read and its kind, with any warning. Kinds are never mixed in one record."""
    roles = (*PERIOD_KINDS, "period")
    held = {role: [source for source in sources if role in source.fields] for role in roles}
    wanted = settings.period_kind
    if wanted and (role := next((role for role in (wanted, "period") if held[role]), None)):
        return (role, wanted), []
    role = max(roles, key=lambda role: (role != "period" and bool(held[role]), len(held[role])))
    if not held[role]:
        return None, []
    label = held[role][0].fields[role].label
    if wanted:
        return (role, wanted), [
            f"By its name {label} is {role}, but it was read as {wanted}, as input.period_kind says."
        ]
    if role != "period":
        return (role, role), []
    fault = (
        f"{held[role][0].path}, {label}: the kind of period is not stated. Set input.period_kind to tp, tz, tm01 or te."
    )
    if (settings.variables or {}).get("period"):
        raise InputError(fault)
    return None, [f"The period was left out. {fault}"]


def origin(inputs: Inputs, checksums: Sequence[str] = ()) -> xr.Dataset:
    """The files with their sizes and checksums, and whether they are synthetic. `checksums` spares reading them."""
    paths = inputs.paths
    checksums = checksums or list(map(checksum, paths))
    synthetic = [source.attrs["synthetic"] for source in inputs.sources if "synthetic" in source.attrs]
    return xr.Dataset(
        {
            "file_name": ("file", np.array([str(path) for path in paths], object), {"long_name": "input file"}),
            "file_size": ("file", [size(path) for path in paths], {"long_name": "size of the file", "units": "byte"}),
            "file_sha256": ("file", np.array(checksums, object), {"long_name": "SHA-256 of the file"}),
        },
        attrs={"synthetic": synthetic[0]} if synthetic else {},
    )
