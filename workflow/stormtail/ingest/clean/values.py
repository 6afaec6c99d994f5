"""Turn a file's numbers into metres, seconds, m/s and coming-from degrees, with NaN for each missing code."""

import re
import unicodedata
from dataclasses import dataclass, replace

import numpy as np

from stormtail.errors import InputError
from stormtail.ingest.formats.cf_values import blank
from stormtail.ingest.source import Field, Indices, InputSettings, Source, Values

HIGHEST_HS = 30.0  # m. The highest measured are about 20 m.

_FEET = "ft|feet|foot|pieds?|pies|fuss|fot|voet"
_HEIGHTS = {"m": "m|met(er|re)s?|", "cm": "cm|centimet(er|re)s?", "mm": "mm|millimet(er|re)s?", "ft": _FEET}
_METRES = {"m": 1.0, "cm": 0.01, "mm": 0.001, "ft": 0.3048}
_SPEEDS = {"ms1?|mps|mpers|met(er|re)s?(per)?s(ec|econd)?1?|": 1.0, "kts?|kn|knots?": 1852 / 3600, "kmh1?|kph": 1 / 3.6}
_SPEEDS |= {"mph": 0.44704, "cms1?": 0.01, "fts1?": 0.3048}
_CONVENTIONS = {  # the sign and the turn that give coming-from degrees, and words for the notes
    "from": (1, 0.0, "coming from"),
    "to": (1, 180.0, "going to, and was turned to coming from"),
    "cartesian": (-1, 270.0, "going to, anticlockwise from east, and was turned to coming from"),
}
_CODES = np.array([99, 99.9, 99.99, 99.999, 999, 999.9, 999.99, 999.999, 9999, 9999.9, 9999.99], np.float32)
_DIRECTION_CODES = (-9.0, -99.0, -99.9)
_AT_ONCE = 1_000_000  # values
_FILL = 32_767  # no height, even in millimetres, reaches a 16-bit fill value
_LONGEST_PERIOD = 50.0  # s
_STRONGEST_WIND = 98.0  # m/s, short of the code 99


@dataclass(frozen=True)
class Cleaned:
    """A field in the units and conventions of the output."""

    quantity: str
    field: Field
    account: str  # what was read and assumed, for the notes
    factor: float = 1.0
    turn: float = 0.0  # degrees
    is_clean: bool = False  # the field is known to need nothing

    def read(self, rows: Indices, cells: Indices) -> Values:
        values = self.field.read(rows, cells)
        return values if self.is_clean else self.clean(values)

    def clean(self, values: Values) -> Values:
        """From the field's own values, which it overwrites."""
        # The extremes show at little cost which of the rules have nothing to do.
        least, most = np.fmin.reduce(values, axis=None), np.fmax.reduce(values, axis=None)
        low, high = self._credible
        if least < low or most > high:
            blank(values, (values < low) | (values > high))
        for code in self.field.codes or ():
            if least <= code <= most:
                blank(values, values == code)
        if self.quantity == "hs" and most >= _CODES[0]:
            codes = _CODES[_CODES * self.factor > HIGHEST_HS]
            blank(values, np.isin(values.astype(np.float32).round(3), codes.round(3)))
        if self.quantity == "wind" and most >= 99:
            blank(values, values == 99)
        if self.factor != 1:
            values *= self.factor
        if self.quantity == "direction" and (self.turn or self.factor != 1 or least < 0 or most > 359):
            return _on_circle(values + self.turn)
        return values.astype(np.float32, copy=False)

    @property
    def _credible(self) -> tuple[float, float]:
        """The least and the most that are not missing, in the file's units."""
        return {
            "hs": (0, _FILL - 0.5),
            "direction": (-360 / abs(self.factor), 361 / abs(self.factor)),  # packing leaves ERA5's just over 360
            "period": (1e-6, _LONGEST_PERIOD),
            "wind": (0, _STRONGEST_WIND / self.factor),
        }[self.quantity]


def cleaned_fields(source: Source, period: tuple[str, str] | None, settings: InputSettings) -> dict[str, Cleaned]:
    """The source's fields by quantity. `period` is the role of the one to read, and the kind it is taken as."""
    makers = {"hs": _height, "direction": _direction, "wind": _wind}
    cleaned = {
        role: make(source, source.fields[role], settings) for role, make in makers.items() if role in source.fields
    }
    if period and (field := source.fields.get(period[0])):
        cleaned["period"] = Cleaned("period", field, f"The period is {field.label}, taken as {period[1].capitalize()}.")
    return {quantity: field for quantity, field in cleaned.items() if field is not None}


def _height(source: Source, field: Field, settings: InputSettings) -> Cleaned:
    stated = next((units for units, spelt in _HEIGHTS.items() if re.fullmatch(spelt, _bare(field.units))), None)
    units = settings.units or stated
    if units is None:
        raise InputError(
            f'{source.path}, {field.label}: "{field.units}" is not a known unit of height. '
            "Set input.units to m, cm or ft, or name another in input.variables.hs."
        )
    if field.aside and not (settings.units or field.units):
        raise InputError(
            f'{source.path}, {field.label}: its unit is not given, but the file says "{field.aside[:80]}". '
            "Set input.units to m, cm or ft."
        )
    if field.units and stated not in (None, units):
        source.warnings.append(
            f"The input gives {field.label} in {stated}, but it was read in {units}, as input.units says."
        )
    if field.codes is None and units in ("cm", "mm"):
        field = source.fields["hs"] = replace(field, codes=_judge_nines(source, field, units))
    account = f"Hs is {field.label}, in {units} ({_basis(settings.units, field.units)})."
    return Cleaned("hs", field, account, _METRES[units])


def _direction(source: Source, field: Field, settings: InputSettings) -> Cleaned:
    if field.aside and not (settings.directions or field.convention):
        raise InputError(
            f'{source.path}, {field.label}: its convention is not given, but the file says "{field.aside[:80]}". '
            "Set input.directions to from or to. Either is clockwise from north."
        )
    convention = settings.directions or field.convention or "from"
    if field.convention not in (None, convention):
        source.warnings.append(
            f'The input gives {field.label} as "{field.convention}" directions, '
            f'but they were read as "{convention}", as input.directions says.'
        )
    if field.codes is None:
        field = source.fields["direction"] = replace(field, codes=_judge_negatives(source, field))
    sign, turn, sense = _CONVENTIONS[convention]
    account = f"Direction is {field.label}, {sense} ({_basis(settings.directions, field.convention)})."
    factor = 180 / np.pi if _bare(field.units).startswith("rad") else 1.0
    return Cleaned("direction", field, account, sign * factor, turn)


def _wind(source: Source, field: Field, settings: InputSettings) -> Cleaned | None:
    for spelt, factor in _SPEEDS.items():
        if re.fullmatch(spelt, _bare(field.units)):
            account = f"Wind is {field.label}, in {field.units or 'm/s (assumed)'}, taken as at 10 m."
            return Cleaned("wind", field, account, factor)
    source.warnings.append(f'Wind was left out: {field.label} is in "{field.units}", not a known unit of speed.')
    return None


def _basis(setting: str | None, stated: str | None) -> str:
    return "as set" if setting else "as the file says" if stated else "assumed"


def _bare(units: str) -> str:
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", units).casefold())


def _judge_nines(source: Source, field: Field, units: str) -> tuple[float, ...]:
    """999 cm and 9999 mm are heights only in a file that has others like them, and not far fewer of those."""
    nines = round(10 / _METRES[units]) - 1
    counts = np.zeros(round(1.1 * nines), int)
    cells, step = np.arange(source.lon.size), max(_AT_ONCE // source.lon.size, 1)
    for first in range(0, source.rows, step):
        heights = field.read(np.arange(first, min(first + step, source.rows)), cells).round()
        counts += np.bincount(heights[(heights > 0.9 * nines) & (heights < len(counts))].astype(int), None, len(counts))
    source.close()
    found, others = counts[nines], np.delete(counts, nines).max()
    is_code = found > 3 * others
    said = f"{source.path}, {field.label}: {nines} {units}, in {found:,} sea states, was taken as"
    if is_code:
        source.warnings.append(f"{said} a code for missing data. If it is a height, give the file in metres.")
    elif found:
        source.notes.append(f"{said} a height, since the file has others like it.")
    return (nines,) if is_code else ()


def _judge_negatives(source: Source, field: Field) -> tuple[float, ...]:
    """-9 and -99 are directions only in a station's series that runs from -180 to 180."""
    if source.lon.size > 1:
        return _DIRECTION_CODES
    series = field.read(np.arange(source.rows), np.zeros(1, np.intp))
    source.close()
    negative = series[(series <= -1) & (series >= -361)]
    return _DIRECTION_CODES if np.isin(negative, np.array(_DIRECTION_CODES, series.dtype)).all() else ()


def _on_circle(degrees: Values) -> Values:
    """From 0 up to, but not including, 360. This is several times quicker than a remainder."""
    degrees[degrees < 0] += 360
    degrees = degrees.astype(np.float32, copy=False)
    degrees[degrees >= 360] -= 360
    return degrees
