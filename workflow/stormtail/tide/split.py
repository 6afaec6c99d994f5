"""Split a water level into tide and surge, and a tidal current into tide and residual, before anything is fitted.

The record is cleaned as it was measured, since a stuck gauge would become a false surge. What is left once the tide is
out, the residual, then replaces the files as the input, and is cleaned in its turn.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import xarray as xr

from stormtail.datasets.dropped_values import DIMENSION
from stormtail.datasets.messages import Message, note, warning
from stormtail.errors import InputError
from stormtail.ingest.clean.cells import select_cells
from stormtail.ingest.clean.conversion import Cleaned
from stormtail.ingest.clean.opened_files import Inputs
from stormtail.ingest.clean.sampling import HOUR
from stormtail.ingest.clean.survey import Survey, distinct_times, survey
from stormtail.ingest.clean.timeline import Timeline
from stormtail.ingest.source import YEAR_HOURS, Field, Indices, InputSettings, Values, format_time, setting_of
from stormtail.quantities import (
    CURRENT,
    CURRENT_DIRECTION,
    NEGATIVE_SURGE,
    QUANTITIES,
    SURGE,
    TIDE,
    WATER_LEVEL,
    Quantity,
)
from stormtail.tide.dominance import Variances, mean_of_months, tidal_variances
from stormtail.tide.harmonics import NODAL_YEARS, Blocks, Tide, fit_tide
from stormtail.wording import counted

_DOMINANT, _NOTABLE = 0.5, 0.15  # shares of the variance
_MAX_LEFT = 0.1  # m: the standard deviation of the tide that is left in a surge which it still dominates
_NEAR_MEAN = 0.2  # m: a datum this near to the mean level is mean sea level
_MAX_TIDE = 9.5  # m about the mean; the Bay of Fundy's is 8
_MAX_HELD = 4_000_000  # values that are worked out once and kept
_UNKNOWN_LATITUDE = 45.0

_VARIABLES = {
    "highest_tide": ("highest astronomical tide (HAT), above mean sea level", "m"),
    "lowest_tide": ("lowest astronomical tide (LAT), above mean sea level", "m"),
    "mean_level": ("mean water level, on the datum of the input", "m"),
    "tidal_current": ("fastest astronomical tidal current", "m s-1"),
}
Reader = Callable[[Indices, Indices], dict[str, Values]]  # times and locations -> (time, location), by quantity


@dataclass(frozen=True)
class _Series:
    """A cleaned record at some cells."""

    timeline: Timeline
    cells: Indices

    @property
    def hours(self) -> Values:
        return (self.timeline.time - np.datetime64(0, "s")) / HOUR

    def blocks(self, name: str, locations: Indices | slice = slice(None)) -> Blocks:
        wanted = list(dict.fromkeys([self.timeline.leading, name]))
        for block in self.timeline.blocks(self.cells[locations], wanted, "Analysing the tide"):
            yield block.times, block.values[name]

    def component_blocks(self, series: Indices) -> Blocks:
        """A current's components. Each location has two series: east, and then north."""
        locations, places = np.unique(series // 2, return_inverse=True)
        wanted = [CURRENT.name, CURRENT_DIRECTION.name]
        for block in self.timeline.blocks(self.cells[locations], wanted, "Analysing the tide"):
            yield block.times, _components(*(block.values[name] for name in wanted))[:, 2 * places + series % 2]

    def read(self, slots: Indices, locations: Indices, name: str) -> Values:
        return self.timeline.read(slots, self.cells[locations], name)


@dataclass(frozen=True)
class _Split:
    """What is left of a record without its tide, and what is known of the tide at each location."""

    read: Reader
    variables: Mapping[str, Values]
    messages: list[Message]


def survey_without_tide(inputs: Inputs, settings: InputSettings, quantity: Quantity) -> tuple[Inputs, Survey]:
    """The inputs of a quantity, with any tide taken out, and their survey."""
    if inputs.leading not in (SURGE, CURRENT):
        return inputs, survey(inputs, settings)
    share = _tidal_share(inputs, settings)
    is_level = any(each[SURGE.name].field.is_level for each in inputs.fields if SURGE.name in each)
    if not (share > _DOMINANT or is_level or TIDE.name in inputs.quantities):
        text = f"The tide gives up to {share:.0%} of the variance of the {inputs.leading.name}, and was left in it."
        inputs = replace(inputs, messages=[*inputs.messages, *([note("tide_left_in", text)] * (share > _NOTABLE))])
        inputs = as_fall(inputs, quantity)
        return inputs, survey(inputs, settings)

    leading = WATER_LEVEL if inputs.leading is SURGE and (is_level or share > _DOMINANT) else inputs.leading
    measured = survey(replace(inputs, leading=leading, has_tide=share > _DOMINANT), replace(settings, boundary=0))
    series = _Series(
        Timeline(inputs.sources, inputs.fields, leading.name, measured.time, measured.false), measured.cells
    )
    if leading is CURRENT:
        split = _split_current(inputs, series, share)
    elif TIDE.name in inputs.quantities:
        split = _with_given_tide(series, is_level=leading is WATER_LEVEL)
    else:
        split = _split_level(inputs, series, share, is_level)
    residual = as_fall(detided_inputs(inputs, series, split), quantity)
    found = survey(residual, settings)
    about_rest = _check_residual(inputs, residual, found) if leading is not SURGE else []
    return residual, _joined(measured, found, split, about_rest)


def as_fall(inputs: Inputs, quantity: Quantity) -> Inputs:
    """If the quantity is the negative surge, the inputs with their surge negated. Otherwise they are unchanged."""
    if quantity is not NEGATIVE_SURGE:
        return inputs
    fields = [dict(each) for each in inputs.fields]
    for each in fields:
        if surge := each.pop(SURGE.name, None):
            each[quantity.name] = replace(surge, quantity=quantity, factor=-surge.factor)
    return replace(inputs, fields=fields, leading=quantity)


def _tidal_share(inputs: Inputs, settings: InputSettings) -> float:
    """The largest share of any location's variance that is tidal."""
    box, inside = select_cells(inputs.grid, settings.region)
    series = _Series(Timeline(inputs.sources, inputs.fields, inputs.leading.name, distinct_times(inputs)), box[inside])
    return float(_variances(series, inputs).share.max())


def _variances(series: _Series, inputs: Inputs) -> Variances:
    """The variance at each location, month by month, and its tidal part."""
    name = inputs.leading.name
    if CURRENT_DIRECTION.name not in inputs.quantities:
        return tidal_variances(series.hours, series.blocks(name), is_speed=name == CURRENT.name)
    return tidal_variances(series.hours, series.component_blocks(np.arange(2 * len(series.cells)))).of_pairs()


def _fitted(inputs: Inputs, series: _Series, read: Callable[[Indices], Blocks], count: int) -> Tide:
    known = inputs.grid.lat.ravel()[series.cells]
    latitude = float(np.nanmedian(known)) if np.isfinite(known).any() else _UNKNOWN_LATITUDE
    return fit_tide(series.hours, read, count, latitude)


def _split_level(inputs: Inputs, series: _Series, share: float, is_level: bool) -> _Split:
    hours, count = series.hours, len(series.cells)
    tide = _fitted(inputs, series, lambda locations: series.blocks(SURGE.name, locations), count)
    lowest, highest = _extremes(tide.nodal_cycle())
    if (largest := float(np.maximum(highest, -lowest).max())) > _MAX_TIDE:
        raise InputError(
            f"{_place(inputs)} a tide of {largest:.4g} m about the mean level is not credible. "
            f"If it is in another unit, set {setting_of(SURGE, 'units', 'cm')}.",
            ["input.units"],
        )
    datum, about_datum = _datum(tide.mean)

    def read(slots: Indices, locations: Indices) -> dict[str, Values]:
        predicted = tide.at(hours[slots], locations)
        surge = series.read(slots, locations, SURGE.name) - datum[locations] - predicted
        return {SURGE.name: surge, TIDE.name: predicted}

    text = (
        f"The tide gives up to {share:.0%} of the variance, and was taken out by a harmonic analysis with UTide's "
        f"constituents. The surge is what is left, with its yearly cycle and any trend. {about_datum}"
    )
    messages = [note("tide_removed", text), *_unresolved(tide), *_rounding(series, read)]
    if not is_level and "surge" in _label(inputs).casefold():
        text = "it was given as a surge, but the tide dominates it. It was read as a water level."
        messages.append(warning("surge_holds_tide", text, _place(inputs)))
    extremes = {"highest_tide": highest, "lowest_tide": lowest}
    variables = {name: np.where(tide.is_resolved, values, np.nan) for name, values in extremes.items()}
    return _Split(read, variables | {"mean_level": tide.mean}, messages)


def _with_given_tide(series: _Series, is_level: bool) -> _Split:
    """The input's own tide about mean sea level, beside its surge or taken from its level."""
    tide_mean, mean = (_mean(series.blocks(name)) for name in (TIDE.name, SURGE.name))
    tide_datum = _datum(tide_mean)[0]
    datum, about_datum = _datum(mean - tide_mean) if is_level else (np.zeros_like(tide_datum), "")
    lowest, highest = _extremes(values for _, values in series.blocks(TIDE.name))

    def read(slots: Indices, locations: Indices) -> dict[str, Values]:
        surge, tide = (series.read(slots, locations, name) for name in (SURGE.name, TIDE.name))
        return {
            SURGE.name: surge - tide - datum[locations] if is_level else surge,
            TIDE.name: tide - tide_datum[locations],
        }

    years = np.ptp(series.hours) / YEAR_HOURS
    text = "The tide is the input's own. " + (
        f"The surge is the water level less it. {about_datum} " if is_level else ""
    )
    text += f"HAT and LAT are taken as the extremes of its {years:.3g} years"
    text += ", which may fall short of those of a whole nodal cycle." if years < NODAL_YEARS else "."
    variables = {"highest_tide": highest - tide_datum, "lowest_tide": lowest - tide_datum}
    return _Split(read, variables | {"mean_level": mean if is_level else mean + tide_mean}, [note("tide_given", text)])


def _split_current(inputs: Inputs, series: _Series, share: float) -> _Split:
    if CURRENT_DIRECTION.name not in inputs.quantities:
        raise InputError(
            f"{_place(inputs)} the tide gives up to {share:.0%} of the variance of this current, and cannot be taken "
            "out of a speed alone. Name its direction in input.variables.current_direction, or give its components.",
            ["input.variables"],
        )
    hours = series.hours
    tide = _fitted(inputs, series, series.component_blocks, 2 * len(series.cells))
    fastest = np.sqrt(_extremes(part[:, ::2] ** 2 + part[:, 1::2] ** 2 for part in tide.nodal_cycle())[1])

    def read(slots: Indices, locations: Indices) -> dict[str, Values]:
        whole = _components(*(series.read(slots, locations, each.name) for each in (CURRENT, CURRENT_DIRECTION)))
        rest = whole - tide.at(hours[slots], np.column_stack([2 * locations, 2 * locations + 1]).ravel())
        east, north = rest[:, ::2], rest[:, 1::2]
        return {CURRENT.name: np.hypot(east, north), CURRENT_DIRECTION.name: np.degrees(np.arctan2(east, north)) % 360}

    text = (
        f"The tide gives up to {share:.0%} of the variance of the current, and was taken out by a harmonic analysis "
        "with UTide's constituents. The criteria are of the residual current, with its mean flow. The tidal current, "
        f"of up to {CURRENT.format(fastest.max())}, is not in them and must be added."
    )
    variables = {"tidal_current": np.where(tide.is_resolved[::2], fastest, np.nan)}
    return _Split(read, variables, [warning("tide_removed", text), *_unresolved(tide)])


def _components(speed: Values, going_to: Values) -> Values:
    """East and north in turn, for each location. A current of 0 needs no direction."""
    angle = np.radians(np.where(speed == 0, 0, going_to))
    return np.stack([speed * np.sin(angle), speed * np.cos(angle)], axis=-1).reshape(len(speed), -1)


def _extremes(blocks: Iterable[Values]) -> tuple[Values, Values]:
    lowest = highest = np.float32(np.nan)
    for values in blocks:
        lowest, highest = np.fmin(lowest, np.fmin.reduce(values)), np.fmax(highest, np.fmax.reduce(values))
    return np.asarray(lowest, float), np.asarray(highest, float)


def _mean(blocks: Blocks) -> Values:
    total, count = np.sum([[np.nansum(values, 0, float), (~np.isnan(values)).sum(0)] for _, values in blocks], axis=0)
    return total / np.where(count, count, np.nan)


def _datum(mean: Values) -> tuple[Values, str]:
    """Mean sea level at each location, on the input's datum, and a sentence that says how it was chosen."""
    if not (np.abs(mean) > _NEAR_MEAN).any():
        text = "The input's zero is taken as mean sea level, so the surge keeps the record's own mean."
        return np.zeros(len(mean), np.float32), text
    least, most = (f"{extreme(mean):.2f}" for extreme in (np.nanmin, np.nanmax))
    span = most if least == most else f"{least} to {most}"
    return mean.astype(np.float32), f"It is measured from the mean level, which is {span} m on the input's datum."


def _unresolved(tide: Tide) -> list[Message]:
    text = (
        "The record is too short, or its step too long, to resolve the principal tidal constituents. So the tidal "
        "extremes, such as HAT and LAT, are not given. They need half a year of values that are under 6 hours apart."
    )
    return [] if tide.is_resolved.all() else [warning("no_tidal_extremes", text)]


def _rounding(series: _Series, read: Reader) -> list[Message]:
    """Warn if the surge at the first location is mostly the rounding of the level."""
    at = np.arange(len(series.timeline.time)), np.zeros(1, np.intp)
    levels = np.unique(series.read(*at, SURGE.name))
    step = float(np.nanmin(np.diff(levels), initial=np.inf))
    if not 0.25 * np.nanvar(read(*at)[SURGE.name]) < step**2 / 12 < np.inf:
        return []
    text = (
        f"The water level is rounded to {step:.3g} m, and much of the surge is only that rounding. The tide can be "
        "used, but the criteria of the surge cannot."
    )
    return [warning("rounded_level", text)]


def _place(inputs: Inputs) -> str:
    return f"{inputs.title}, {_label(inputs)}:"


def _label(inputs: Inputs) -> str:
    name = inputs.leading.name
    return next(each[name].field.label for each in inputs.fields if name in each)


def detided_inputs(inputs: Inputs, series: _Series, split: _Split) -> Inputs:
    """The inputs as one source, whose fields give the record without its tide."""
    slots, locations = np.arange(len(series.timeline.time)), np.arange(len(series.cells))
    held = split.read(slots, locations) if slots.size * locations.size <= _MAX_HELD else None
    location_of = np.full(inputs.grid.lon.size, -1)
    location_of[series.cells] = locations
    leading = next(each[inputs.leading.name] for each in inputs.fields if inputs.leading.name in each).field

    def field(name: str) -> Field:
        def read(rows: Indices, cells: Indices) -> Values:
            values, own = np.full((len(rows), len(cells)), np.nan, np.float32), location_of[cells]
            if len(known := own[own >= 0]):
                values[:, own >= 0] = held[name][np.ix_(rows, known)] if held else split.read(rows, known)[name]
            return values

        return Field(f"{leading.label} without its tide", leading.units, read, codes=())

    fields = {name: field(name) for name in held or split.read(slots[:1], locations)}
    source = replace(
        inputs.grid,
        path=Path(inputs.title),
        rows=len(slots),
        time=series.timeline.time,
        fields=fields,
        touching=max((each.touching for each in inputs.sources), key=np.size),
        attrs={key: value for each in (*inputs.sources, inputs.grid) for key, value in each.attrs.items()},
        messages=[],
        on_close=[each.close for each in inputs.sources],
    )
    source.is_rearranged = True
    cleaned = {name: Cleaned(QUANTITIES[name], each, "") for name, each in fields.items()}
    return replace(inputs, sources=[source], fields=[cleaned], grid=source)


def _check_residual(inputs: Inputs, residual: Inputs, found: Survey) -> list[Message]:
    """Stop if the tide could not be taken out of a level. Warn if it still dominates a current, or some months."""
    timeline = Timeline(residual.sources, residual.fields, residual.leading.name, found.time, found.false)
    left = _variances(_Series(timeline, found.cells), residual)
    is_dominated, text = left.share > _DOMINANT, "the tide still dominates what is left once it is taken out."
    if inputs.leading is SURGE and np.mean(is_dominated & (mean_of_months(left.tidal) > _MAX_LEFT**2)) >= 0.5:
        raise InputError(
            f"{_place(inputs)} {text} Its clock or its time zone may change, its calendar may be a model's, or the "
            "tide given beside it may not be its own. Mend its times, or give the surge itself in input.files."
        )
    cause = "The clock may be wrong, or the tide may change with time. The criteria count that part of it as random."
    if count := int(np.count_nonzero(is_dominated)):
        where = f" That is so at {count:,} of {len(is_dominated):,} locations." if len(is_dominated) > 1 else ""
        return [warning("tide_remains", f"{text}{where} {cause}", _place(inputs))]
    excess = np.where(left.tidal > _DOMINANT * left.whole, left.tidal - mean_of_months(left.whole), 0).max(axis=1)
    if not (count := int(np.count_nonzero(excess > 0))):
        return []
    when = format_time(found.time[left.starts[excess.argmax()]])
    text = f"much tide is left in {counted(count, 'month')}, above all in that from {when}. {cause}"
    return [warning("tide_remains_at_times", text, _place(inputs))]


def _joined(measured: Survey, found: Survey, split: _Split, messages: list[Message]) -> Survey:
    """The survey of a record without its tide, with what was found in it as it was measured."""
    places = {cell: place for place, cell in enumerate(measured.cells.tolist())}
    kept = np.array([places[cell] for cell in found.cells.tolist()])
    variables = {
        name: ("location", values[kept].round(4), dict(zip(("long_name", "units"), _VARIABLES[name], strict=True)))
        for name, values in split.variables.items()
    }
    lists = [found.dropped] if found.dropped else []
    if earlier := measured.dropped:
        number = np.full(len(places), -1, np.int32)
        number[kept] = np.arange(len(kept))
        location = earlier["dropped_location"].copy(data=number[earlier["dropped_location"].values])
        lists.append(earlier.assign(dropped_location=location).isel({DIMENSION: location.values >= 0}))
    # The largest value is now that of the residual.
    first = [message for message in measured.messages if message.code not in ("one_location", "sea_cells")]
    return replace(
        found,
        stamped=measured.stamped,
        locations=found.locations.assign(variables),
        dropped=xr.concat(lists, DIMENSION) if lists else found.dropped,
        messages=[*first, *split.messages, *messages, *found.messages],
    )
