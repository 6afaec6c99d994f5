"""Tell which values of a field mark missing data. A run of nines may be a code, or a true value such as 99 knots."""

from dataclasses import replace

import numpy as np

from stormtail.datasets.messages import note, warning
from stormtail.ingest.clean.excursions import runs_of
from stormtail.ingest.formats.cf_values import blank
from stormtail.ingest.source import DIRECTION_CODES, FILL, NINES, Field, Hints, Source, Values
from stormtail.ingest.spellings import UNITS, quantity_in
from stormtail.quantities import Quantity
from stormtail.stats.arrays import Mask

_MAX_SEARCHED = 5_000_000  # values; a larger file is a model's, which declares its codes
_NEAR = 0.25  # of a value: a true one is reached by way of others this near to it
_ALIKE, _MORE_COMMON = 0.1, 3  # a code is this many times as common as any value within this share of it


def with_missing_codes(source: Source, form: str, factor: float, hints: Hints) -> Field:
    """Give one of a source's fields its bounds and its codes. `factor` brings its unit to its quantity's."""
    field, quantity = source.fields[form], quantity_in(form)
    codes = field.codes
    if quantity.convention:  # packing leaves ERA5's directions just over 360
        bounds = -360 / factor, 361 / factor
        codes = _direction_codes(source, field) if codes is None else codes
    elif hints.is_optional(quantity):
        bounds, codes = (quantity.valid_range[0] / factor, quantity.valid_range[1] / factor), (99,)
    else:  # too large a value is kept, to show that the unit is wrong
        bounds = -FILL if quantity.is_signed else 0, FILL
        codes = judge_codes(source, field, hints.leading, factor) if codes is None else codes
    source.fields[form] = replace(field, bounds=bounds, codes=codes)
    return source.fields[form]


def judge_codes(source: Source, field: Field, quantity: Quantity, factor: float) -> tuple[float, ...]:
    """The codes for missing data in a field, in its own unit. `factor` brings that to the quantity's."""
    possible = [sign * code for code in NINES for sign in (1, -1) if code * factor >= quantity.rules.large / 2]
    beyond = tuple(
        code for code in possible if abs(code) * factor > (90 if field.is_level else quantity.valid_range[1])
    )
    if quantity.rules.nines_are_usual:
        return beyond + (_whole_nines(source, field, quantity, factor) if factor <= 0.01 else ())
    if source.rows * source.lon.size > _MAX_SEARCHED:
        return beyond
    values = field.read(np.arange(source.rows), np.arange(source.lon.size)).T.ravel()
    source.close()
    values = values[~np.isnan(values)]
    large, codes = values[np.abs(values) >= possible[0] * (1 - _ALIKE)], []
    for code in possible:
        if not (count := int(_equals(large, code).sum())) or _is_reached(values, code):
            continue
        alike = large[
            (np.abs(large - code) <= _ALIKE * abs(code))
            & ~np.isin(np.abs(large).round(3), np.array(NINES, large.dtype))
        ]
        could_be_true = abs(code) * factor <= quantity.valid_range[1] and (code > 0 or quantity.is_signed)
        if could_be_true and count <= _MORE_COMMON * np.unique(alike, return_counts=True)[1].max(initial=0):
            continue
        codes.append(code)
        if could_be_true:
            text = f"{code:g}, at {count:,} times, was taken as a code for missing data, since no value leads up to it."
            source.messages.append(warning("nines_as_missing", text, f"{source.path}, {field.label}:"))
    return tuple(codes)


def _whole_nines(source: Source, field: Field, quantity: Quantity, factor: float) -> tuple[float, ...]:
    """999 cm or 9999 mm if that is a code. It is a true value only where those near it are about as common."""
    nines = round(10 / factor) - 1
    counts = np.zeros(round((1 + _ALIKE) * nines), int)
    for block in source.blocks():
        values = field.read(*block).round()
        alike = values[(values > (1 - _ALIKE) * nines) & (values < len(counts))]
        counts += np.bincount(alike.astype(int), None, len(counts))
    source.close()
    units = next(name for name, (_, size) in UNITS[quantity.unit].items() if size == factor)
    place, said = f"{source.path}, {field.label}:", f"{nines} {units}, in {counts[nines]:,} sea states, was taken as"
    if counts[nines] > _MORE_COMMON * np.delete(counts, nines).max():
        text = f"{said} a code for missing data. If it is a {quantity.noun}, give the file in {quantity.unit.name}."
        source.messages.append(warning("nines_as_missing", text, place))
        return (nines,)
    if counts[nines]:
        text = f"{said} a {quantity.noun}, since the file has others like it."
        source.messages.append(note("nines_as_height", text, place))
    return ()


def _direction_codes(source: Source, field: Field) -> tuple[float, ...]:
    """The codes for missing directions. -9 and -99 are real only in a station's series from -180 to 180."""
    if source.lon.size > 1:
        return DIRECTION_CODES
    series = source.series(field.read)
    source.close()
    negative = series[(series <= -1) & (series >= -361)]
    return DIRECTION_CODES if np.isin(negative, np.array(DIRECTION_CODES, series.dtype)).all() else ()


def blank_missing(values: Values, field: Field) -> tuple[float, float]:
    """Set a field's codes, and what lies outside its bounds, to NaN in place. Gives the extremes from before."""
    # The extremes show at little cost which of the rules have nothing to do.
    least, most = np.fmin.reduce(values, axis=None), np.fmax.reduce(values, axis=None)
    low, high = field.bounds
    if least < low or most > high:
        blank(values, (values < low) | (values > high))
    for code in field.codes or ():
        if max(least, low) - 1e-2 <= code <= min(most, high) + 1e-2:
            blank(values, _equals(values, code))
    return least, most


def _equals(values: Values, code: float) -> Mask:
    return np.abs(values - code) <= 1e-6 * abs(code)  # as nearly as float32 and packing allow


def _is_reached(values: Values, code: float) -> bool:
    """Whether most runs of a value have a near one just before or after."""
    first, stop = runs_of(_equals(values, code)).T
    padded = np.pad(values, 1, constant_values=np.nan)
    is_near = np.abs(np.array([padded[first], padded[stop + 1]]) - code) <= _NEAR * abs(code)
    return bool(is_near.any(axis=0).mean() > 0.75)
