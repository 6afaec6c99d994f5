"""Find the columns that give a table's times, and read them."""

import re
from dataclasses import dataclass

import numpy as np
import xarray as xr

from stormtail.errors import InputError
from stormtail.ingest.formats.cf_time import decode_times
from stormtail.ingest.names import listing, named, plain
from stormtail.ingest.source import Hints, Times, Values
from stormtail.ingest.tables.dates import DATE, DAY, TWO_DIGIT_YEARS, Dates, full_year, zone_in
from stormtail.ingest.tables.numbers import BadCell, parse_numbers
from stormtail.ingest.tables.table import TIME_NAMES, Table

_PARTS = {
    "year": "y|yy|yyyy|yr|year",
    "month": "m|mm|mo|mon|month",
    "day": "d|dd|dy|day",
    "hour": "h|hh|hr|hour",
    "minute": "mm|mi|mn|min|minute",
    "second": "ss|sec|second",
}
_MOST = {"year": 9999, "month": 12, "day": 31, "hour": 24, "minute": 59, "second": 60}
_CLOCK = re.compile(r"\d\d?:\d\d")
_EXCEL_1970 = 25_569  # days


@dataclass(frozen=True)
class TimeColumns:
    """The columns by part: a `stamp` with perhaps a `clock`, or a year, month, day and so on."""

    parts: dict[str, int]

    @property
    def lead(self) -> int:
        return next(iter(self.parts.values()))


def find_time_columns(table: Table, taken: set[int], hints: Hints) -> TimeColumns | None:
    """By the settings, then by what the cells hold, then by name. None for a table with no times."""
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
                "Mend input.variables.time."
            )
        if stamp in clocks and dated:
            stamp, clocks = dated[0], [stamp]
    else:
        stamp = next(iter(dated), None)
    if stamp in (None, parts.get("year")) and {"year", "month", "day"} <= set(parts):
        return TimeColumns(parts | ({"clock": clocks[0]} if clocks and parts.get("hour") in (None, clocks[0]) else {}))
    stamp = next(iter(by_name), None) if stamp is None else stamp
    if stamp is None:
        return None
    beside = [*clocks, *(column for column in by_name if column not in dated and names[column].startswith("time"))]
    if clock := [column for column in beside if column != stamp]:
        return TimeColumns({"stamp": stamp, "clock": clock[0]})
    return TimeColumns({"stamp": stamp} | {part: parts[part] for part in ("hour", "minute") if part in parts})


def read_times(table: Table, found: TimeColumns, cells: dict[int, list[str]], hints: Hints) -> Times:
    texts = {part: cells[column] for part, column in found.parts.items()}
    described = " ".join(f"{table.headings[column].text} {table.under[column]}" for column in found.parts.values())
    # The header may spell the order out, as in "Date (dd/mm/yyyy)".
    spelt = re.search(r"(d|m|y)\1+\W(d|m|y)\2+\W(d|m|y)\3+", table.headings[found.lead].text.lower())
    order = "".join(spelt.groups()) if spelt and "".join(spelt.groups()) in ("dmy", "mdy", "ymd") else None
    about_time = [title for title in table.titles if re.search(r"\btime ?zone\b|\btimes\b", title, re.IGNORECASE)]
    zones = (zone for zone in map(zone_in, [described, *about_time]) if zone is not None)
    dates = Dates(hints.date_order or order, next(zones, None))
    if "stamp" not in texts:
        seconds = _from_parts(texts, dates)
    elif since := re.search(r"[a-z]+ since [^)\]]+", described, re.IGNORECASE):
        counts = xr.Variable("time", parse_numbers(texts["stamp"]), {"units": since[0].strip()})
        return decode_times(table.path, table.headings[found.lead].text, counts)
    else:
        seconds = _from_stamps(texts, dates)
    table.notes += sorted(dates.notes)
    table.warnings += [f"{table.title}: {warning}" for warning in sorted(dates.warnings)]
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
    """Excel's days or Unix time. None for other numbers, such as 2000013113."""
    counts = parse_numbers(stamps)
    spelt = re.compile(r"(1[89]|2[01])\d\d(0[1-9]|1[0-2])([0-2]\d|3[01])([01]\d|2[0-4])([0-5]\d){0,2}")
    if 2 * sum(bool(spelt.fullmatch(stamp)) for stamp in stamps) > len(stamps):
        return None
    if np.all((counts > 10_000) & (counts < 80_000)) and np.any(counts % 1):
        dates.notes.add("The times are numbers, and were taken as Excel's days since 1899-12-30.")
        return dates.to_utc(((counts - _EXCEL_1970) * 1440).round() * 60)
    for unit, per_second in (("seconds", 1), ("milliseconds", 1000)):
        if np.all((counts > 1e8 * per_second) & (counts < 5e9 * per_second)):
            dates.notes.add(f"The times are numbers, and were taken as {unit} since 1970.")
            return counts / per_second
    return None


def _from_parts(texts: dict[str, list[str]], dates: Dates) -> Values:
    year, month, day = (_part(texts, part).astype(np.int64) for part in ("year", "month", "day"))
    if year.max() < 100 and max(map(len, texts["year"])) <= 2:
        year = full_year(year)
        dates.notes.add(TWO_DIGIT_YEARS)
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
    if (wrong := ~((values >= 0) & (values <= _MOST[part]))).any():
        row = int(wrong.argmax())
        raise BadCell(row, f'"{texts[part][row][:40]}" is not a valid {part}. Mend it.')
    return values
