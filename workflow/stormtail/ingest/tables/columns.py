"""From a table's columns to a source."""

import re

import numpy as np
import pandas as pd

from stormtail.errors import InputError
from stormtail.ingest.formats.derived import with_derived
from stormtail.ingest.names import convention, identify, listing, plain, unapplied_flags
from stormtail.ingest.source import Field, Hints, Indices, Source, Values
from stormtail.ingest.tables.numbers import COMPASS, BadCell, parse_numbers
from stormtail.ingest.tables.table import Table
from stormtail.ingest.tables.times import find_time_columns, read_times
from stormtail.size_limits import MAX_PEAKS

_AXES = {"lon": "lon(?:g|gitude)?", "lat": "lat(?:itude)?"}
_OTHER_UNITS = re.compile(r"(?<![\d.] )\b(ft|feet|cm|centimet(er|re)s)\b(?!/)", re.IGNORECASE)  # but not "30 ft"
_OTHER_LENGTH = re.compile(r"^\W*(water )?(depth|elevation|altitude)", re.IGNORECASE)
_MOST_FOOTER = 20  # rows
_MOORED = 0.1  # degrees


def read_table(table: Table, hints: Hints) -> Source:
    texts = [heading.text for heading in table.headings]
    contents = f"It holds the columns {listing(texts)}" if texts else "It has no row of column names"
    source = Source(table.path, 0, None, {}, contents=contents, notes=table.notes, warnings=table.warnings)
    roles = identify(table.path, [heading.candidate for heading in table.headings], hints, "column")
    if not roles:
        return source
    for axis, pattern in _AXES.items():
        for column, heading in enumerate(table.headings):
            if re.fullmatch(pattern, plain(heading.name)):
                roles[axis] = column
    times = find_time_columns(table, set(roles.values()), hints)
    units, stations = (
        [column for column, text in enumerate(texts) if re.fullmatch(pattern, plain(text))]
        for pattern in ("(hs)?units?", "(station|buoy|site|platform|location)(id|name|no|number)?")
    )
    lines, cells = table.columns([*roles.values(), *(times.parts.values() if times else ())], [*units, *stations])
    _drop_footer(table, lines, cells, times.lead if times else None)
    asides = [*table.titles, *(f"{texts[column]}: {cell}" for column in units for cell in sorted(set(cells[column])))]
    values = {}
    column = times.lead if times else 0
    try:
        if times and lines:
            source.time = read_times(table, times, cells, hints)
        for role, column in roles.items():
            values[role] = parse_numbers(cells[column], COMPASS if role == "direction" else None)
    except BadCell as bad:
        raise table.fault(lines[bad.row], column, bad.cause) from None

    source.rows = len(lines)
    rows, places = _place(table, source, values.pop("lon", None), values.pop("lat", None))
    for role, column_values in values.items():
        if role == "hs" or not np.isnan(column_values).all():
            grid = np.full((source.rows, source.lon.size), np.nan)
            grid[rows, places] = column_values
            source.fields[role] = _field(table, roles[role], grid, _aside(role, asides))
    if "hs" in roles:
        table.warnings += unapplied_flags(table.headings[roles["hs"]].name, texts)
    for column in stations:
        if len(names := sorted({plain(cell): cell for cell in cells[column] if cell}.values())) > source.lon.size:
            table.warnings.append(
                f'{table.title}: the column "{texts[column]}" names {listing(names)}, but the rows were taken as one '
                "record. If these are different places, give each a file and a run of its own."
            )
    source.fields = with_derived(source.fields)
    return source


def _field(table: Table, column: int, values: Values, aside: str) -> Field:
    heading = table.headings[column]
    said = convention(heading.text, heading.name, table.under[column])
    label = f'column "{heading.text}"'
    return Field(label, heading.units, lambda rows, cells: values[np.ix_(rows, cells)], said, aside)


def _aside(role: str, texts: list[str]) -> str:
    """The first title, or cell of a column of units, that casts doubt on what would be assumed of a quantity."""
    for text in texts:
        if role == "hs" and _OTHER_UNITS.search(text) and not _OTHER_LENGTH.search(text):
            return text
        if role == "direction" and "dir" in text.lower() and convention(text) not in (None, "from"):
            return text
    return ""


def _drop_footer(table: Table, lines: list[int], cells: dict[int, list[str]], time: int | None) -> None:
    """Leave out remarks and sums under the last row of data: they have words, or nothing, where its time would be."""

    def is_remark(row: int) -> bool:
        if time is None:
            return not any(re.match(r"\W*\d", column[row]) for column in cells.values())
        return not re.match(r"\W*\d|\w{3,9},? (\w{3,9} )?\d\d?\W+(\w+\W+)?\d\d", cells[time][row])

    end = len(lines)
    while end > max(len(lines) - _MOST_FOOTER, 1) and is_remark(end - 1):
        end -= 1
    if end < len(lines):
        table.notes.append(f"{table.title}: the rows from {lines[end]} on are not data, and were left out.")
        del lines[end:]
        for column in cells.values():
            del column[end:]


def _place(table: Table, source: Source, lon: Values | None, lat: Values | None) -> tuple[Indices, Indices]:
    """Set the source's positions, and give the row and the location of each line. A table may list several in turn."""
    alone = np.arange(source.rows), np.zeros(source.rows, np.intp)
    if lon is None or lat is None or not (known := (np.abs(lon) <= 360) & (np.abs(lat) <= 90)).any():
        source.lon, source.lat = (np.full(1, _in_titles(table.titles, pattern)) for pattern in _AXES.values())
        return alone
    places, positions = pd.factorize(np.where(known, lat + 1j * lon, np.nan), sort=True)
    lines = pd.DataFrame({"time": 0 if source.time is None else source.time.astype(np.int64), "place": places})
    if source.time is None or lines.drop_duplicates()["time"].duplicated().sum() < lines["time"].nunique() / 2:
        source.lon, source.lat = (np.quantile(axis[known], [0.5], method="lower") for axis in (lon, lat))
        apart = np.maximum(np.abs((lon - source.lon + 180) % 360 - 180), np.abs(lat - source.lat))[known].max()
        if apart > _MOORED:
            table.warnings.append(
                f"{table.title}: its positions lie up to {apart:.2f}° from their median, but were taken as one place."
            )
        return alone
    rows = (
        lines.assign(repeat=lines.groupby(["time", "place"]).cumcount()).groupby(["time", "repeat"]).ngroup().to_numpy()
    )
    source.rows = int(rows.max()) + 1
    if not known.all() or source.rows * len(positions) > min(20 * len(lines), MAX_PEAKS):
        raise InputError(f"{table.title} holds several places, but not at fixed positions. Keep to one in input.files.")
    time = np.empty(source.rows, source.time.dtype)
    time[rows] = source.time
    source.time, source.lon, source.lat = time, positions.imag, positions.real
    return rows, places


def _in_titles(titles: list[str], axis: str) -> float:
    """A position such as "LATITUDE: 56.5" or "Lon = 3.2 W", in decimal degrees."""
    found = re.search(rf"\b{axis}[\s:=]+([-+]?\d+\.\d+)\s*°?\s*([NSEW]\b)?", " ; ".join(titles), re.IGNORECASE)
    if not found:
        return np.nan
    return -abs(float(found[1])) if (found[2] or "").upper() in ("S", "W") else float(found[1])
