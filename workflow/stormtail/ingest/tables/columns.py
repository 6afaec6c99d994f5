"""Turn a table's columns into a source: its fields, its positions and its times."""

import re

import numpy as np
import pandas as pd
import xarray as xr

from stormtail.datasets.messages import note, warning
from stormtail.errors import InputError
from stormtail.ingest.formats.cf_coordinates import decode_times
from stormtail.ingest.source import Field, Hints, Indices, Source, Times, Values
from stormtail.ingest.spellings import convention, identify, listing, named, plain, unapplied_flags, with_derived
from stormtail.ingest.tables.cell_text import (
    COMPASS,
    DATE,
    DAY,
    TWO_DIGIT_YEARS,
    BadCell,
    Dates,
    full_year,
    parse_numbers,
    zone_in,
)
from stormtail.ingest.tables.table import TIME_NAMES, Table
from stormtail.size_limits import MAX_PEAKS

_AXES = {"lon": "lon(?:g|gitude)?", "lat": "lat(?:itude)?"}
_OTHER_UNITS = re.compile(r"(?<![\d.] )\b(ft|feet|cm|centimet(er|re)s)\b(?!/)", re.IGNORECASE)  # but not "30 ft"
_OTHER_LENGTH = re.compile(r"^\W*(water )?(depth|elevation|altitude)", re.IGNORECASE)
_MAX_FOOTER = 20  # rows
_MOORED = 0.1  # degrees


def read_table(table: Table, hints: Hints) -> Source:
    """Read a table's rows. The source has no fields if no column is recognised."""
    texts = [heading.text for heading in table.headings]
    contents = f"It holds the columns {listing(texts)}" if texts else "It has no row of column names"
    source = Source(table.path, 0, None, {}, contents=contents, messages=table.messages)
    forms = identify(table.path, [heading.candidate for heading in table.headings], hints, "column")
    if not forms:
        return source
    for axis, pattern in _AXES.items():
        for column, heading in enumerate(table.headings):
            if re.fullmatch(pattern, plain(heading.name)):
                forms[axis] = column
    times = find_time_columns(table, set(forms.values()), hints) or {}
    units, stations = (
        [column for column, text in enumerate(texts) if re.fullmatch(pattern, plain(text))]
        for pattern in ("(hs)?units?", "(station|buoy|site|platform|location)(id|name|no|number)?")
    )
    lines, cells = table.columns([*forms.values(), *times.values()], [*units, *stations])
    column = next(iter(times.values()), 0)  # the one being read
    _drop_footer(table, lines, cells, column if times else None)
    asides = [*table.titles, *(f"{texts[column]}: {cell}" for column in units for cell in sorted(set(cells[column])))]
    values = {}
    try:
        if times and lines:
            source.time = read_times(table, times, cells, hints)
        for form, column in forms.items():
            values[form] = parse_numbers(cells[column], COMPASS if form == "direction" else None)
    except BadCell as bad:
        raise table.fault(lines[bad.row], column, bad.cause, bad.settings) from None

    source.rows = len(lines)
    rows, places = _place(table, source, values.pop("lon", None), values.pop("lat", None))
    for form, column_values in values.items():
        if form == "hs" or not np.isnan(column_values).all():
            grid = np.full((source.rows, source.lon.size), np.nan)
            grid[rows, places] = column_values
            source.fields[form] = _field(table, forms[form], grid, _aside(form, asides))
    if "hs" in forms:
        table.messages += unapplied_flags(table.headings[forms["hs"]].name, texts)
    for column in stations:
        if len(names := sorted({plain(cell): cell for cell in cells[column] if cell}.values())) > source.lon.size:
            text = (
                f'the column "{texts[column]}" names {listing(names)}, but the rows were taken as one record. '
                "If these are different places, give each a file and a run of its own."
            )
            table.messages.append(warning("several_stations", text, f"{table.title}:"))
    source.fields = with_derived(source.fields)
    return source


def _field(table: Table, column: int, values: Values, aside: str) -> Field:
    heading = table.headings[column]
    said = convention(heading.text, heading.name, table.under[column])
    label = f'column "{heading.text}"'
    return Field(label, heading.units, lambda rows, cells: values[np.ix_(rows, cells)], said, aside)


def _aside(form: str, texts: list[str]) -> str:
    """The first title, or cell of a column of units, that casts doubt on what would be assumed of a quantity."""
    for text in texts:
        if form == "hs" and _OTHER_UNITS.search(text) and not _OTHER_LENGTH.search(text):
            return text
        if form == "direction" and "dir" in text.lower() and convention(text) not in (None, "from"):
            return text
    return ""


def _drop_footer(table: Table, lines: list[int], cells: dict[int, list[str]], time: int | None) -> None:
    """Leave out comments and sums under the last row of data: they have words, or nothing, where its time would be."""

    def is_footer(row: int) -> bool:
        if time is None:
            return not any(re.match(r"\W*\d", column[row]) for column in cells.values())
        return not re.match(r"\W*\d|\w{3,9},? (\w{3,9} )?\d\d?\W+(\w+\W+)?\d\d", cells[time][row])

    end = len(lines)
    while end > max(len(lines) - _MAX_FOOTER, 1) and is_footer(end - 1):
        end -= 1
    if end < len(lines):
        text = f"the rows from {lines[end]} on are not data, and were left out."
        table.messages.append(note("footer_left_out", text, f"{table.title}:"))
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
            text = f"its positions lie up to {apart:.2f}° from their median, but were taken as one place."
            table.messages.append(warning("moving_position", text, f"{table.title}:"))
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


_PARTS = {
    "year": "y|yy|yyyy|yr|year",
    "month": "m|mm|mo|mon|month",
    "day": "d|dd|dy|day",
    "hour": "h|hh|hr|hour",
    "minute": "mm|mi|mn|min|minute",
    "second": "ss|sec|second",
}
_MAX_OF_PART = {"year": 9999, "month": 12, "day": 31, "hour": 24, "minute": 59, "second": 60}
_CLOCK = re.compile(r"\d\d?:\d\d")
_EXCEL_1970 = 25_569  # days


TimeColumns = dict[str, int]  # by what each holds: a `stamp` and perhaps a `clock`, or a year, month, day and so on


def find_time_columns(table: Table, taken: set[int], hints: Hints) -> TimeColumns | None:
    """Find the times by the settings, then by what the cells hold, then by name. None if the table has none."""
    texts = [heading.text for heading in table.headings]
    names = {column: plain(text) for column, text in enumerate(texts) if column not in taken}
    sample = [cells for _, cells in table.peek(20)]

    def holding(pattern: re.Pattern[str]) -> list[int]:
        return [c for c in names if any(c < len(cells) and pattern.match(cells[c].strip()) for cells in sample)]

    parts: dict[str, int] = {}
    for part, pattern in _PARTS.items():  # in this order, so that NDBC's MM is the month and its mm the minute
        free = [column for column in names if re.fullmatch(pattern, names[column]) and column not in parts.values()]
        parts |= {part: free[0]} if free else {}
    clocks = holding(_CLOCK)
    by_name = [column for column in names if TIME_NAMES.fullmatch(names[column]) or " since " in texts[column]]
    dated = sorted(holding(DATE), key=lambda column: (zone_in(texts[column]) != 0, column not in by_name))
    if wanted := hints.variables.get("time"):
        if (stamp := named(table.path, wanted, texts, "time")) is None:
            raise InputError(
                f'{table.title}: there is no "{wanted}" among the columns {listing(texts, wanted)}. '
                "Mend input.variables.time.",
                ["input.variables"],
            )
        if stamp in clocks and dated:
            stamp, clocks = dated[0], [stamp]
    else:
        stamp = next(iter(dated), None)
    if stamp in (None, parts.get("year")) and {"year", "month", "day"} <= set(parts):
        return parts | ({"clock": clocks[0]} if clocks and parts.get("hour") in (None, clocks[0]) else {})
    stamp = next(iter(by_name), None) if stamp is None else stamp
    if stamp is None:
        return None
    beside = [*clocks, *(column for column in by_name if column not in dated and names[column].startswith("time"))]
    if clock := [column for column in beside if column != stamp]:
        return {"stamp": stamp, "clock": clock[0]}
    return {"stamp": stamp} | {part: parts[part] for part in ("hour", "minute") if part in parts}


def read_times(table: Table, found: TimeColumns, cells: dict[int, list[str]], hints: Hints) -> Times:
    """The time of each row, in UTC."""
    heading = table.headings[next(iter(found.values()))].text
    texts = {part: cells[column] for part, column in found.items()}
    described = " ".join(f"{table.headings[column].text} {table.under[column]}" for column in found.values())
    # The header may spell the order out, as in "Date (dd/mm/yyyy)".
    spelt = re.search(r"(d|m|y)\1+\W(d|m|y)\2+\W(d|m|y)\3+", heading.lower())
    order = "".join(spelt.groups()) if spelt and "".join(spelt.groups()) in ("dmy", "mdy", "ymd") else None
    about_time = [title for title in table.titles if re.search(r"\btime ?zone\b|\btimes\b", title, re.IGNORECASE)]
    zones = (zone for zone in map(zone_in, [described, *about_time]) if zone is not None)
    dates = Dates(f"{table.title}:", hints.date_order or order, next(zones, None))
    if "stamp" not in texts:
        seconds = _from_parts(texts, dates)
    elif since := re.search(r"[a-z]+ since [^)\]]+", described, re.IGNORECASE):
        counts = xr.Variable("time", parse_numbers(texts["stamp"]), {"units": since[0].strip()})
        return decode_times(table.path, heading, counts)
    else:
        seconds = _from_stamps(texts, dates)
    table.messages += sorted(dates.messages, key=str)
    return seconds.round().astype(np.int64).astype("datetime64[s]")


def _from_stamps(texts: dict[str, list[str]], dates: Dates) -> Values:
    stamps, clocks = texts["stamp"], texts.get("clock")
    if clocks and all(clock.isdigit() for clock in clocks) and max(map(int, clocks)) > 24:  # 30 is 00:30
        digits = 4 if max(map(len, clocks)) <= 4 else 6
        clocks = [clock.zfill(digits) for clock in clocks]
    if re.fullmatch(r"\d+([.,]\d+)?", stamps[0]) and not (len(stamps[0]) == 8 and DATE.match(stamps[0])):
        counted = _from_counts(stamps, dates)
        if counted is not None:
            return counted
        stamps = [f"{stamp[:8]} {stamp[8:]}" if stamp.isdigit() and len(stamp) > 8 else stamp for stamp in stamps]
    seconds = dates.parse(stamps, clocks)
    is_whole_days = len(np.unique(seconds % DAY)) == 1
    return seconds + _time_of_day(texts) if is_whole_days else seconds


def _from_counts(stamps: list[str], dates: Dates) -> Values | None:
    """Read numbers as Excel's days or Unix time. None for other numbers, such as 2000013113."""
    counts = parse_numbers(stamps)
    spelt = re.compile(r"(1[89]|2[01])\d\d(0[1-9]|1[0-2])([0-2]\d|3[01])([01]\d|2[0-4])([0-5]\d){0,2}")
    if 2 * sum(bool(spelt.fullmatch(stamp)) for stamp in stamps) > len(stamps):
        return None
    if np.all((counts > 10_000) & (counts < 80_000)) and np.any(counts % 1):
        dates.messages.add(
            note("excel_days", "The times are numbers, and were taken as Excel's days since 1899-12-30.")
        )
        return dates.to_utc(((counts - _EXCEL_1970) * 1440).round() * 60)
    for unit, per_second in (("seconds", 1), ("milliseconds", 1000)):
        if np.all((counts > 1e8 * per_second) & (counts < 5e9 * per_second)):
            dates.messages.add(note("unix_time", f"The times are numbers, and were taken as {unit} since 1970."))
            return counts / per_second
    return None


def _from_parts(texts: dict[str, list[str]], dates: Dates) -> Values:
    year, month, day = (_part(texts, part).astype(np.int64) for part in ("year", "month", "day"))
    if year.max() < 100 and max(map(len, texts["year"])) <= 2:
        year = full_year(year)
        dates.messages.add(TWO_DIGIT_YEARS)
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (day - 1).astype("timedelta64[D]")
    if (wrong := (days.astype("datetime64[M]") != months) | (month < 1)).any():
        row = int(wrong.argmax())
        raise BadCell(row, f"year {year[row]}, month {month[row]}, day {day[row]} is not a date. Mend it.")
    if "clock" in texts:
        return dates.parse(days.astype(str).tolist(), texts["clock"])
    return dates.to_utc(days.astype(float) * DAY + _time_of_day(texts))


def _time_of_day(texts: dict[str, list[str]]) -> Values:
    lengths = {"hour": 3600, "minute": 60, "second": 1}
    return np.asarray(sum(_part(texts, part) * length for part, length in lengths.items() if part in texts))


def _part(texts: dict[str, list[str]], part: str) -> Values:
    values = parse_numbers(texts[part])
    if (wrong := ~((values >= 0) & (values <= _MAX_OF_PART[part]))).any():
        row = int(wrong.argmax())
        raise BadCell(row, f'"{texts[part][row][:40]}" is not a valid {part}. Mend it.')
    return values
