"""Read the text of a table's cells: numbers, dates and times of day, as people write them."""

import datetime
import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from stormtail.datasets.messages import Message, note, warning
from stormtail.ingest.source import Values
from stormtail.wording import MONTH_NAMES

_MISSING = re.compile(
    r"|nan?|n/a|n\.a\.|<na>|null|none|nil|nd|mm|missing|no ?data|-?inf|[-–—?*.]+|#n/a|#\w+(/0)?[!?]", re.IGNORECASE
)
_NO_FLAG = re.compile("|nan?|n/a|#n/a|null|none|-", re.IGNORECASE)
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([ed][-+]?\d+)?", re.IGNORECASE)
_GROUPED = re.compile(r"[-+]?\d{1,3}([ .,'’])\d{3}(\1\d{3})*((?!\1)[.,]\d+)?")
_POINTS = "N NNE NE ENE E ESE SE SSE S SSW SW WSW W WNW NW NNW"
COMPASS = {point: 22.5 * number for number, point in enumerate(_POINTS.split())}


class BadCell(Exception):
    """A cell that cannot be read, for its table to place."""

    def __init__(self, row: int, cause: str, settings: Sequence[str] = ()) -> None:
        self.row, self.cause, self.settings = row, cause, settings


def parse_numbers(
    cells: Sequence[str], words: dict[str, float] | None = None, missing: re.Pattern[str] = _MISSING
) -> Values:
    """Read numbers with a decimal point or comma. A cell that is empty, or says that it is missing, gives NaN."""
    codes, distinct = pd.factorize(np.array(cells, object))
    texts = [text.strip("'\"= ") for text in distinct]
    has_thousands = _has_thousands(texts)
    values = np.full(len(texts), np.nan)
    for place, text in enumerate(texts):
        if (has_thousands or not _NUMBER.fullmatch(text)) and (grouped := _GROUPED.fullmatch(text)):
            text = text.replace(grouped[1], "")
        if _NUMBER.fullmatch(text):
            values[place] = float(text.replace(",", ".").lower().replace("d", "e"))
        elif words and text.upper() in words:
            values[place] = words[text.upper()]
        elif not missing.fullmatch(text):
            cause = f'"{text[:40]}" is not a number. Mend it, or empty the cell if it is missing.'
            raise BadCell(cells.index(distinct[place]), cause)
    return values[codes]


def parse_flags(cells: Sequence[str]) -> tuple[Values, list[str]]:
    """Read a column of flags as numbers or, if some are words, as places in the list of words that is also given."""
    try:
        return parse_numbers(cells, missing=_NO_FLAG), []
    except BadCell:
        codes, words = pd.factorize(np.array([cell.strip("'\"= ") for cell in cells], object))
        return np.where(np.array([bool(_NO_FLAG.fullmatch(word)) for word in words])[codes], np.nan, codes), list(words)


def _has_thousands(texts: list[str]) -> bool:
    """Whether 1,050 is over a thousand: so it is among whole hundreds, as in a column of centimetres."""
    hundreds = sum(text.isdigit() and len(text) == 3 and text != "999" for text in texts)
    marked = [text for text in texts if "," in text or "." in text] if hundreds else []
    return (
        bool(marked)
        and hundreds >= len(marked) / 20
        and all(re.fullmatch(r"-?[1-9]\d?[.,]\d{3}", text) for text in marked)
    )


DAY = 86_400
DATE = re.compile(
    r"""['"=]*(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,?\ +)?
    ( \d{8}(?=T|\ |_|$) | \d{4}年\d\d?月\d\d?日
    | \d{1,4}(?:[-/]|\.\ ?|\ )\d\d?(?:[-/]|\.\ ?|\ )(?:\d{4}|\d\d?)(?![\d:])\.?
    | \d{1,4}(?:st|nd|rd|th)?[-/.\ ]*[a-z]{3,9}[-/.,\ ]*(?:\d{4}|\d\d?)(?![\d:])
    | [a-z]{3,9}[-/.\ ]+\d\d?(?:st|nd|rd|th)?[-/,\ ]+(?:\d{4}|\d\d)(?![\d:]) )(.*)""",
    re.IGNORECASE | re.VERBOSE | re.DOTALL,
)
_CLOCK = re.compile(
    r"[-T_,:\s]*(?:at )?(?:(\d\d?)(?:[:.h]?(\d\d)(?:[:.]?(\d\d)([.,]\d+)?)?)?h?)?"
    r" ?(?:([ap])\.?m\.?)? ?([a-z+-][\w:+-]*)?['\"]?",
    re.IGNORECASE,
)
_OFFSET = re.compile(r"(?:UTC|GMT)? ?([-+]) ?(\d\d?)(?::?(\d\d))?")
_ZONES = {"Z": 0, "UTC": 0, "UT": 0, "GMT": 0, "WET": 0, "WEST": 1, "CET": 1, "CEST": 2, "EET": 2, "EEST": 3, "JST": 9}
_ZONES |= {"EST": -5, "EDT": -4, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7, "HST": -10, "AKST": -9, "AKDT": -8}
_ZONES |= {"AWST": 8, "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13}
_OTHER_MONTHS = {"ene": 1, "gen": 1, "fev": 2, "mrt": 3, "mrz": 3, "abr": 4, "avr": 4, "mai": 5, "mei": 5, "maj": 5}
_OTHER_MONTHS |= {"mag": 5, "giu": 6, "lug": 7, "ago": 8, "set": 9, "okt": 10, "ott": 10, "out": 10}
_OTHER_MONTHS |= {"dic": 12, "dez": 12, "des": 12}
_MONTH_NUMBERS = {name.lower(): number for number, name in enumerate(MONTH_NAMES, start=1)} | _OTHER_MONTHS
_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_EPOCH = datetime.date(1970, 1, 1).toordinal()
ZONE_ASSUMED = note("zone_assumed", "Times that state no zone are taken as UTC.")
TWO_DIGIT_YEARS = note("two_digit_years", "Two-digit years from 50 are taken as 19xx, and the others as 20xx.")


@dataclass
class Dates:
    """Reads the dates of one table, and keeps what it had to assume."""

    place: str  # of its warnings
    order: str | None = None
    zone: float | None = None  # seconds ahead of UTC, for times that state none
    messages: set[Message] = field(default_factory=set)

    def parse(self, cells: Sequence[str], clocks: Sequence[str] | None = None) -> Values:
        """Seconds since 1970 in UTC. `clocks` are the times of day, where they have a column of their own."""
        days, rests = [], []
        for row, cell in enumerate(cells):
            if not (match := DATE.match(cell)):
                raise BadCell(row, _not_a_date(cell), ["input.variables"])
            days.append(match[1])
            rests.append(match[2])
        if clocks is not None and not any(re.search("[1-9]", rest) for rest in set(rests)):
            rests = list(clocks)
        return self._days(days) * DAY + self._clocks(rests)

    def to_utc(self, seconds: Values) -> Values:
        """Move to UTC the times that state no zone of their own."""
        if self.zone is None:
            self.messages.add(ZONE_ASSUMED)
        elif self.zone:
            self.messages.add(note("zone_moved", f"Times were moved to UTC from UTC{self.zone / 3600:+g}."))
        return seconds - (self.zone or 0)

    def _days(self, cells: list[str]) -> Values:
        codes, texts = pd.factorize(np.array(cells, object))
        parts = [_parts(text) for text in texts]
        orders = [self.order] if self.order else list(_ORDERS)
        readings = {order: np.array([_day(each, order) for each in parts]) for order in orders}
        best = max(readings, key=lambda order: np.isfinite(readings[order]).sum())
        if np.isnan(readings[best]).any():
            place = int(np.isnan(readings[best]).argmax())
            as_others = "" if _fixed_order(parts[place]) else f" with the {_ORDERS[best]} (see input.date_order)"
            cause = f'"{texts[place]}" is not a date{as_others}. Mend it.'
            raise BadCell(cells.index(texts[place]), cause, ["input.date_order"] if as_others else [])
        for order, days in readings.items():
            if np.isfinite(days).all() and (differs := days != readings[best]).any():
                place = int(differs.argmax())
                raise BadCell(
                    cells.index(texts[place]),
                    f'the dates are ambiguous: "{texts[place]}" could have the {_ORDERS[best]} or the '
                    f"{_ORDERS[order]}, and so could all the others. Set input.date_order to {best} or {order}.",
                    ["input.date_order"],
                )
        is_fixed = {_fixed_order(each) is not None for each in parts}
        if False in is_fixed:
            self.messages.add(note("date_order", f"Dates were read with the {_ORDERS[best]}."))
        if len(is_fixed) > 1:
            text = "the dates are written in two ways, as when a spreadsheet has swapped the day and month of some."
            self.messages.add(warning("mixed_dates", text, self.place))
        if any(max(map(len, filter(str.isdigit, each))) < 3 for each in parts):
            self.messages.add(TWO_DIGIT_YEARS)
        return readings[best][codes]

    def _clocks(self, cells: list[str]) -> Values:
        codes, texts = pd.factorize(np.array(cells, object))
        seconds, is_zoned = np.empty(len(texts)), np.zeros(len(texts), bool)
        for place, text in enumerate(texts):
            match = _CLOCK.fullmatch(text.strip())
            hour, minute, second = (int(part or 0) for part in match.groups()[:3]) if match else (99, 0, 0)
            if not match or hour * 60 + minute > 24 * 60 or minute > 59 or second > 60 or (match[5] and hour > 12):
                raise BadCell(cells.index(text), f'"{text.strip()[:40]}" is not a time of day. Write it as 13:30.')
            if match[5]:
                hour = hour % 12 + (12 if match[5].lower() == "p" else 0)
            seconds[place] = hour * 3600 + minute * 60 + second + round(float((match[4] or "0").replace(",", ".")))
            if match[6] and (ahead := zone_in(match[6].upper())) is not None:
                seconds[place] -= ahead
                is_zoned[place] = True
            elif match[6]:
                fault = f'the time zone "{match[6][:20]}" is not known, and was not allowed for.'
                self.messages.add(warning("unknown_zone", fault, self.place))
        if not is_zoned.all():
            seconds[~is_zoned] = self.to_utc(seconds[~is_zoned])
        return seconds[codes]


def zone_in(text: str) -> float | None:
    """Seconds ahead of UTC, of the zone that a text names."""
    if offset := _OFFSET.fullmatch(text) or re.search(r"(?:UTC|GMT) ?([-+]) ?(\d\d?)(?::?(\d\d))?", text.upper()):
        return (-1 if offset[1] == "-" else 1) * (int(offset[2]) * 3600 + int(offset[3] or 0) * 60)
    return next((3600 * _ZONES[word] for word in re.findall("[A-Z]+", text.upper()) if word in _ZONES), None)


def full_year(two_digits: np.ndarray | int) -> np.ndarray:
    return two_digits + np.where(two_digits < 50, 2000, 1900)


def _not_a_date(cell: str) -> str:
    what = f'"{cell[:40]}" is not a date' if cell else "the time is empty"
    return f"{what}. Write it as 2000-01-31 13:30, or name another column in input.variables.time."


def _parts(text: str) -> list[str]:
    if text.isdigit():
        return [text[:4], text[4:6], text[6:]]
    return re.findall(r"\d+|[a-z]{3,}", text.lower())


def _fixed_order(parts: list[str]) -> str | None:
    """The order of a date that can be read in only one."""
    if not parts[0].isdigit():
        return "mdy"
    if len(parts[0]) > 2:
        return "ymd"
    return None if parts[1].isdigit() else "dmy"


def _day(parts: list[str], order: str) -> float:
    """Days since 1970, or NaN."""
    named = dict(zip(_fixed_order(parts) or order, parts, strict=False))
    try:
        month = int(named["m"]) if named["m"].isdigit() else _MONTH_NUMBERS[named["m"][:3]]
        year = int(named["y"]) if len(named["y"]) > 2 else int(full_year(int(named["y"])))
        return datetime.date(year, month, int(named["d"])).toordinal() - _EPOCH
    except (ValueError, KeyError):
        return np.nan
