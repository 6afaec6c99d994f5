"""Find the columns that hold a table's times, and read them."""

import re
import unicodedata
import zoneinfo

import numpy as np
import pandas as pd
import xarray as xr

from stormtail.datasets.messages import note
from stormtail.errors import InputError
from stormtail.ingest.formats.cf_coordinates import decode_times
from stormtail.ingest.source import Hints, Times, Values
from stormtail.ingest.spellings import listing, named, plain
from stormtail.ingest.tables.cell_text import (
    DATE,
    DAY,
    TWO_DIGIT_YEARS,
    ZONE_ASSUMED,
    BadCell,
    Dates,
    full_year,
    parse_numbers,
    zone_in,
)
from stormtail.ingest.tables.table import TIME_NAMES, Table

_PARTS = {  # with no accents
    "year": "y|yy|yyyy|yr|year|aa|aaaa|an|ano|anno|annee|any|jahr|jaar|jjjj|a?ar|rok|vuosi",
    "month": "m|mm|mo|mon|month|mes|mese|mois|monat|maand|maa?ned|manad|mnd|mesic|miesiac|kuukausi",
    "day": "d|dd|dy|day|dia|giorno|gg|jour|jj|tag|tt|dag|den|dzien|paiva",
    "hour": "(h|hh|hr|hour|horas?|ora|heures?|stunden?|uur|timme|hodina|godzina|tunti)(utc|gmt)?",
    "minute": "mm|mi|mn|min|minute|minut[oat]?|minuut|minuutti",
    "second": "ss|sec|second[eo]?|segundo|sekunde?",
}
_MAX_OF_PART = {"year": 9999, "month": 12, "day": 31, "hour": 24, "minute": 59, "second": 60}
_ABOUT_TIME = re.compile(r"\b(time[ _]?zone|times|zeitzone|zona horaria|fuseau|tidssone|tijdzone)\b", re.IGNORECASE)
_CLOCK = re.compile(r"\d\d?:\d\d")
_ORIGINS = {  # of counts of days: a word in a heading that names it, and the count on 1970-01-01
    "Excel's days since 1899-12-30": ("excel", 25_569),
    "days since 1950-01-01": ("cnes|juld", 7_305),
    "days since 1970-01-01": ("unix", 0),
    "MATLAB's date numbers": ("matlab|datenum", 719_529),
    "Julian dates": ("^jd$", 2_440_587.5),
    "modified Julian dates": ("mjd|modified", 40_587),
}
_EXCEL, _MODIFIED_JULIAN = "Excel's days since 1899-12-30", "modified Julian dates"
_RECORDED = (-10_958, 23_741)  # days since 1970: 1940 to 2034, within which a record of the past lies
_MODELLED = (-62_091, 84_006)  # 1800 to 2199


TimeColumns = dict[str, int]  # by what each holds: a `stamp` and perhaps a `clock`, or a year, month, day and so on


def find_time_columns(table: Table, taken: set[int], hints: Hints) -> TimeColumns:
    """Find the times by the settings, then by what the cells hold, then by name. Empty if the table has none."""
    texts = table.names
    names = {column: _unaccented(plain(text)) for column, text in enumerate(texts) if column not in taken}
    sample = [cells for _, cells in table.peek(20)]

    def holding(pattern: re.Pattern[str]) -> list[int]:
        return [c for c in names if any(c < len(cells) and pattern.match(cells[c].strip()) for cells in sample)]

    parts: dict[str, int] = {}
    for part, pattern in _PARTS.items():  # in this order, so that NDBC's MM is the month and its mm the minute
        free = [column for column in names if re.fullmatch(pattern, names[column]) and column not in parts.values()]
        parts |= {part: free[0]} if free else {}
    by_word = {word: column for column, word in names.items()}
    if {"jj", "tt"} <= set(by_word):  # in French JJ is the day, but in German the year
        parts |= {"year": by_word["jj"], "day": by_word["tt"]}
    if {"dag", "time"} <= set(by_word) and by_word["time"] in holding(re.compile(r"\d\d?$")):  # Danish and Norwegian
        parts.setdefault("hour", by_word["time"])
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
        return {}
    beside = [*clocks, *(column for column in by_name if column not in dated and names[column].startswith("time"))]
    if clock := [column for column in beside if column != stamp]:
        return {"stamp": stamp, "clock": clock[0]}
    return {"stamp": stamp} | {part: parts[part] for part in ("hour", "minute") if part in parts}


def _unaccented(name: str) -> str:
    return "".join(letter for letter in unicodedata.normalize("NFD", name) if not unicodedata.combining(letter))


def read_times(
    table: Table, found: TimeColumns, cells: dict[int, list[str]], order: str | None, zone: float | None
) -> Times:
    """The time of each row, in UTC. `order` and `zone`, in seconds ahead, are those that are known already."""
    heading = table.names[next(iter(found.values()))]
    texts = {part: cells[column] for part, column in found.items()}
    described = " ".join(f"{table.names[column]} {table.under[column]}" for column in found.values())
    # The header may spell the order out, as in "Date (dd/mm/yyyy)".
    spelt = re.search(r"(d|m|y)\1+\W(d|m|y)\2+\W(d|m|y)\3+", heading.lower())
    if not order and spelt and "".join(spelt.groups()) in ("dmy", "mdy", "ymd"):
        order = "".join(spelt.groups())
    about_time = [title for title in table.titles if _ABOUT_TIME.search(title)]
    zones = (each for each in (zone_in(described), zone, *map(zone_in, about_time)) if each is not None)
    dates = Dates(f"{table.title}:", order, next(zones, None))
    if "stamp" not in texts:
        seconds = _from_parts(texts, dates)
    elif since := re.search(r"[a-z]+ since [^)\]]+", described, re.IGNORECASE):
        counts = xr.Variable("time", parse_numbers(texts["stamp"]), {"units": since[0].strip()})
        return decode_times(table.path, heading, counts)
    else:
        seconds = _from_stamps(texts, dates, heading)
    if ZONE_ASSUMED in dates.messages:
        seconds = _from_local(seconds, " ".join([described, *about_time]), dates)
    table.messages += sorted(dates.messages, key=str)
    return seconds.round().astype(np.int64).astype("datetime64[s]")


def _from_local(seconds: Values, text: str, dates: Dates) -> Values:
    """Move times to UTC if the text names a zone such as Europe/Lisbon. An hour that occurs twice is the first."""
    named_zones = re.findall(r"[A-Z][a-z]+/[A-Z][\w/-]+", text)
    if not (zone := next((name for name in named_zones if name in zoneinfo.available_timezones()), None)):
        return seconds
    dates.messages.discard(ZONE_ASSUMED)
    dates.messages.add(note("zone_moved", f"Times were moved to UTC from {zone}."))
    local = pd.DatetimeIndex(seconds.round().astype(np.int64).astype("datetime64[s]"))
    zoned = local.tz_localize(zone, ambiguous=~local.duplicated(), nonexistent="shift_forward")
    return zoned.tz_convert(None).to_numpy("datetime64[s]").astype(float)


def _from_stamps(texts: dict[str, list[str]], dates: Dates, heading: str) -> Values:
    stamps, clocks = texts["stamp"], texts.get("clock")
    if re.fullmatch(r"\d{8}\.(\d{4}|\d{6})", stamps[0]):  # SWAN's
        stamps = [stamp.replace(".", " ") for stamp in stamps]
    if clocks and all(clock.isdigit() for clock in clocks) and max(map(int, clocks)) > 24:  # 30 is 00:30
        digits = 4 if max(map(len, clocks)) <= 4 else 6
        clocks = [clock.zfill(digits) for clock in clocks]
    if re.fullmatch(r"\d+([.,]\d+)?", stamps[0]) and not (len(stamps[0]) == 8 and DATE.match(stamps[0])):
        counted = _from_counts(stamps, dates, heading)
        if counted is not None:
            return counted
        stamps = [f"{stamp[:8]} {stamp[8:]}" if stamp.isdigit() and len(stamp) > 8 else stamp for stamp in stamps]
    seconds = dates.parse(stamps, clocks)
    is_whole_days = len(np.unique(seconds % DAY)) == 1
    return seconds + _time_of_day(texts) if is_whole_days else seconds


def _from_counts(stamps: list[str], dates: Dates, heading: str) -> Values | None:
    """Read numbers as a count of days or as Unix time. None for other numbers, such as 2000013113."""
    counts = parse_numbers(stamps)
    spelt = re.compile(r"(1[89]|2[01])\d\d(0[1-9]|1[0-2])([0-2]\d|3[01])([01]\d|2[0-4])([0-5]\d){0,2}")
    if 2 * sum(bool(spelt.fullmatch(stamp)) for stamp in stamps) > len(stamps):
        return None
    if origin := _origin(counts, heading):
        code = "excel_days" if origin == _EXCEL else "counted_days"
        dates.messages.add(note(code, f"The times are numbers, and were taken as {origin}."))
        return dates.to_utc(((counts - _ORIGINS[origin][1]) * 1440).round() * 60)
    for unit, per_second in (("seconds", 1), ("milliseconds", 1000)):
        if np.all((counts > 1e8 * per_second) & (counts < 5e9 * per_second)):
            dates.messages.add(note("unix_time", f"The times are numbers, and were taken as {unit} since 1970."))
            return counts / per_second
    return None


def _origin(counts: Values, heading: str) -> str | None:
    """The one origin that makes numbers credible as a count of days, or None. Several stop the run."""

    def within(span: tuple[int, int]) -> list[str]:
        first, last = counts.min(), counts.max()
        return [name for name, (_, zero) in _ORIGINS.items() if span[0] <= first - zero and last - zero <= span[1]]

    if stated := [name for name in within(_MODELLED) if re.search(_ORIGINS[name][0], plain(heading))]:
        return stated[0]
    if counts.min() <= 366 or (counts.max() < 100_000 and not np.any(counts % 1)):
        return None  # time since the start, or the numbers of the rows
    credible = within(_RECORDED)
    if _EXCEL in credible:  # every date that Excel has since 1981 is also a modified Julian date, which is far rarer
        credible = [name for name in credible if name != _MODIFIED_JULIAN]
    elif not credible or credible == [_MODIFIED_JULIAN]:  # it may be a projection
        credible += [name for name in within(_MODELLED) if name == _EXCEL or _ORIGINS[name][1] > 100_000]
    if len(credible) > 1:
        starts = (f"{name} (from {np.datetime64(int(counts.min() - _ORIGINS[name][1]), 'D')})" for name in credible)
        cause = f"the times could be {' or '.join(starts)}. Put the origin in the heading, as in "
        raise BadCell(
            0, f'{cause}"days since 1950-01-01", or name another in input.variables.time.', ["input.variables"]
        )
    return next(iter(credible), None)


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
