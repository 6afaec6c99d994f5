"""Work out each quantity from the form that it came in: two components, a peak frequency or a water level."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from stormtail.datasets.messages import warning
from stormtail.errors import InputError
from stormtail.ingest.clean.depths import keep_depth
from stormtail.ingest.clean.missing_codes import blank_missing, judge_codes
from stormtail.ingest.source import Field, Hints, Indices, InputSettings, Source, Values, joined_flags
from stormtail.ingest.spellings import is_component, quantity_in, stated_unit, unit_size


def in_one_form(sources: Sequence[Source], settings: InputSettings, hints: Hints) -> list[Source]:
    """The sources, with each quantity under its own name. Those with nothing to read come last."""
    empty, sources = [each for each in sources if not each.fields], [each for each in sources if each.fields]
    if hints.leading.vertical == "depth" and settings.current_depth is not None and sources:
        sources = keep_depth(sources, settings.current_depth)
    for source in sources:
        _take_stand_ins(source)
        for east in [form for form in source.fields if form.startswith("east_")]:
            north = east.replace("east", "north")
            if north not in source.fields:
                _borrow(source, east, north, sources)
            if north in source.fields:
                _combine(source, east, north, settings.units, hints)
    for source in sources:
        for form in list(filter(is_component, source.fields)):
            field = source.fields.pop(form)
            if form.partition("_")[2] not in source.fields and not hints.is_optional(quantity_in(form)):
                raise InputError(
                    f"{source.path}, {field.label}: this is one component of the {hints.form}, and no file has the "
                    "other at the same times and places. Add that file to input.files, or name both in "
                    f"input.variables.{hints.form}, as in [u, v].",
                    ["input.variables"],
                )
    return [*(source for source in sources if source.fields), *empty]


def _take_stand_ins(source: Source) -> None:
    """Put a water level or a negative surge in the place of the surge, and a peak frequency in that of Tp."""
    if level := source.fields.pop("level", None):
        source.fields["surge"] = replace(level, is_level=True)
    if fall := source.fields.pop("negative_surge", None):
        source.fields["surge"] = replace(fall, is_opposite=True)
    if frequency := source.fields.pop("peak_frequency", None):

        def period(rows: Indices, cells: Indices) -> Values:
            with np.errstate(divide="ignore", over="ignore"):
                return 1 / frequency.read(rows, cells)

        source.fields.setdefault(
            "tp", Field(f"the reciprocal of {frequency.label}", "s", period, flags=frequency.flags)
        )


def _borrow(source: Source, east: str, north: str, sources: Sequence[Source]) -> None:
    """Move the north component to a source from one that has it alone, at the same times and places."""
    for other in sources:
        if north not in other.fields or east in other.fields or other.time is None or source.time is None:
            continue
        pairs = (source.time, other.time), (source.lon, other.lon), (source.lat, other.lat)
        is_level = other.fields[north].height == source.fields[east].height
        if is_level and all(np.array_equal(one, two, equal_nan=True) for one, two in pairs):
            source.fields[north] = other.fields.pop(north)
            source.on_close += other.on_close
            source.partners.append(other.path)
            source.is_rearranged = True
            return


def _combine(source: Source, east_form: str, north_form: str, units: str | None, hints: Hints) -> None:
    """Give a source a speed and a direction in place of their components. `units` are those set, if any."""
    quantity = quantity_in(east_form)
    assert quantity.direction
    east, north = source.fields.pop(east_form), source.fields.pop(north_form)
    label, unit = f"{east.label} with {north.label}", stated_unit(east, quantity)
    if north.units and east.units and unit != stated_unit(north, quantity):
        fault = "the two components are in different units"
        if not hints.is_optional(quantity):
            raise InputError(f"{source.path}, {label}: {fault}. Give both in one.")
        text = f"{fault}, so the {quantity.long_name} was left out. Give both in one."
        source.messages.append(warning("components_differ_in_unit", text, f"{source.path}, {label}:"))
        return
    stated = east if east.units else north
    if not hints.is_optional(quantity):  # else the speed's own range leaves the codes out
        size = np.nan_to_num(unit_size(stated, quantity, units), nan=1)
        east, north = (replace(each, codes=judge_codes(source, each, quantity, size)) for each in (east, north))
    sign = 1 if quantity.direction.convention == "to" else -1

    def components(rows: Indices, cells: Indices) -> list[Values]:
        x, y = east.read(rows, cells), north.read(rows, cells)
        blank_missing(x, east)
        blank_missing(y, north)
        return [x, y]

    def speed(rows: Indices, cells: Indices) -> Values:
        x, y = components(rows, cells)
        return np.sqrt(x * x + y * y)

    def bearing(rows: Indices, cells: Indices) -> Values:
        x, y = components(rows, cells)
        return np.degrees(np.arctan2(-sign * x, -sign * y)) + 180

    form, flags = east_form.removeprefix("east_"), joined_flags(east.flags, north.flags)
    source.fields.setdefault(form, replace(stated, label=label, read=speed, flags=flags, codes=(), is_ambiguous=False))
    if east.is_ambiguous and hints.is_optional(quantity):
        return
    if east.is_ambiguous:
        text = (
            f"No direction was read: {label} lie along the grid's axes, and the file does not tell where those point."
        )
        source.messages.append(warning("unknown_grid_north", text))
        return
    convention = quantity.direction.convention
    direction = Field(label, "degrees", bearing, convention, codes=(), flags=flags, is_derived=True)
    source.fields.setdefault(form.replace(quantity.name, quantity.direction.name), direction)
