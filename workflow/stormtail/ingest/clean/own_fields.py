"""The cleaned fields of a record that a wind, a current or a surge leads."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from stormtail.datasets.attributes import OWN_HEIGHT, long_name_of
from stormtail.datasets.messages import grave_warning, warning
from stormtail.errors import InputError
from stormtail.ingest.clean.conversion import CONVENTIONS, Cleaned, basis_of, direction_codes, with_wind_height
from stormtail.ingest.clean.missing_codes import judge_codes
from stormtail.ingest.clean.shared_cells import mark_rearranged
from stormtail.ingest.field_choice import held_by, wind_heights
from stormtail.ingest.source import Hints, InputSettings, Source, setting_of
from stormtail.ingest.spellings import UNITS, stated_unit
from stormtail.quantities import DIRECTION, QUANTITIES, SURGE, TIDE, WIND, Quantity
from stormtail.wording import listed

_IS_FALL = "is_fall"  # in a source's attrs: its surge is a negative surge already
_SENSES = {"from": "coming from", "to": "going to", "cartesian": "going to, anticlockwise from east"}
_HOUR = 3600.0  # seconds


def as_surge(source: Source) -> None:
    """Put a source's water level, or its negative surge, in the place of the surge."""
    if level := source.fields.pop("level", None):
        source.fields["surge"] = replace(level, is_level=True)
    if fall := source.fields.pop("negative_surge", None):
        source.fields["surge"], source.attrs[_IS_FALL] = fall, "true"


def own_fields(source: Source, settings: InputSettings, hints: Hints) -> dict[str, Cleaned]:
    """The source's fields by quantity."""
    quantity, cleaned = QUANTITIES[hints.form], {}
    if quantity.name in source.fields:
        if source.time is None:
            _check_peaks(source, hints)
        cleaned[quantity.name] = _measured(source, quantity, settings, hints)
    if TIDE.name in source.fields:
        cleaned[TIDE.name] = _measured(source, TIDE, settings, hints)
    if quantity.direction and quantity.direction.name in source.fields:
        cleaned[quantity.direction.name] = _direction(source, quantity, quantity.direction, settings.directions)
    return cleaned


def wind_attributes(sources: Sequence[Source], every: Sequence[Source], hints: Hints) -> dict[str, Any]:
    """A record's attributes that say at what height and over what time its wind was taken to be."""
    winds = [source.fields["wind"] for source in sources if "wind" in source.fields]
    heights = {hints.wind_height or wind.height or 10.0 for wind in winds}
    held = heights | (set() if hints.wind_height else {height for source in every for height in wind_heights(source)})
    if hints.own_height and heights != {hints.own_height}:
        raise InputError(
            f"{sources[0].path}: there is no wind at {hints.own_height:g} m, "
            f"but at {listed(f'{height:g}' for height in sorted(held))} m."
        )
    return {
        "wind_height": float(hints.wind_height or winds[-1].height or 10),
        "wind_averaging": float(winds[-1].averaging or _HOUR),
        "wind_heights": np.array(sorted(held), float),
    } | ({OWN_HEIGHT: float(hints.own_height)} if hints.own_height else {})


def at_own_height(record: xr.Dataset) -> xr.Dataset:
    """A record whose wind, if it was left at its own height, says so."""
    if OWN_HEIGHT in record.attrs:
        record[WIND.name].attrs["long_name"] = long_name_of(record)
    return record


def _check_peaks(source: Source, hints: Hints) -> None:
    """Stop if a file of storm peaks has the quantity, but not that quantity's own peaks."""
    field, name = source.fields[hints.form], hints.quantity.name
    is_of_waves = "hs" in held_by(source) and not hints.variables.get(hints.form)
    if source.attrs.get("quantity", name) != name or is_of_waves:
        cause = f"these are the values at the storm peaks of another quantity, which are not the extremes of the {name}"
    elif field.is_level:
        cause = "the tide cannot be taken out of storm peaks"
    elif name != hints.form and _IS_FALL not in source.attrs:
        cause = "the peaks of a surge tell nothing of its falls"
    else:
        return
    raise InputError(
        f"{source.path}, {field.label}: {cause}. Give a time series in input.files, or take {name} out of quantities."
    )


def _measured(source: Source, quantity: Quantity, settings: InputSettings, hints: Hints) -> Cleaned:
    """A speed or a level."""
    field, known = source.fields[quantity.name], UNITS[quantity.unit]
    where, stated = f"{source.path}, {field.label}:", stated_unit(field, quantity)
    given = settings.units if settings.units in known else None
    mend = f"Set {setting_of(hints.quantity, 'units', list(known)[1])}. The units known are {listed(known)}."
    if (units := given or stated) is None:
        raise InputError(f'{where} "{field.units}" is not a known unit of {quantity.noun}. {mend}', ["input.units"])
    if field.aside and not (given or field.units):
        said = f'the file says "{field.aside[:80]}"'
        raise InputError(f"{where} its unit is not given, but {said}. {mend}", ["input.units"])
    if settings.units and not (given or field.units):
        text = f"input.units is {settings.units}, which is not a unit of {quantity.noun}, so it was read in {units}."
        source.messages.append(warning("units_of_another_kind", f"{text} {mend}", where))
    if field.units and stated not in (None, units):
        text = f"The input gives {field.label} in {stated}, but it was read in {units}, as input.units says."
        source.messages.append(warning("units_overridden", text))
    size = known[units][1]
    if field.codes is None:
        codes = judge_codes(source, field, QUANTITIES[hints.form], size)
        field = source.fields[quantity.name] = replace(field, codes=codes)
    symbol = "The water level" if field.is_level else quantity.symbol
    account = f"{symbol} is {field.label}, in {units} ({basis_of(given, field.units)})"
    if quantity is WIND and hints.own_height:
        field = source.fields[quantity.name] = replace(field, height=None)
        mark_rearranged(source)
        account += f", at {hints.own_height:g} m"
    elif quantity is WIND:
        field, height = with_wind_height(source, settings.wind_height)
        account += f", {height}"
    sign = -1 if quantity is SURGE and _IS_FALL in source.attrs else 1
    return Cleaned(quantity, field, f"{account}.", sign * size, is_of_waves=False)


def _direction(source: Source, quantity: Quantity, direction: Quantity, setting: str | None) -> Cleaned:
    """The direction of a wind or a current. Winds are given as coming-from by custom, but currents either way."""
    field = source.fields[direction.name]
    setting = None if field.is_derived else setting
    is_customary = quantity is WIND and not (field.aside or field.is_ambiguous)
    if (convention := setting or field.convention or ("from" if is_customary else None)) is None:
        said = f'the file says "{field.aside[:80]}"' if field.aside else "files of currents differ in it"
        raise InputError(
            f"{source.path}, {field.label}: it is not stated whether the {quantity.name} comes from or goes to these "
            f"directions, and {said}. Set {setting_of(quantity, 'directions', 'to')}: from or to, which are clockwise "
            "from north, or cartesian, which is going to and anticlockwise from east.",
            ["input.directions"],
        )
    if field.doubt and not setting:
        text = (
            f'it was read as "{convention}" directions, as the file says. But {field.doubt}. If so, every sector is '
            f"the wrong way round: set {setting_of(quantity, 'directions', 'to')}."
        )
        source.messages.append(grave_warning("convention_in_doubt", text, f"{source.path}, {field.label}:"))
    if (usual := field.convention or ("from" if is_customary else None)) not in (None, convention):
        given = f'{field.label} would have been read as "{usual}" directions'
        text = f'For the {quantity.name}, {given}, but it was read as "{convention}", as input.directions says.'
        source.messages.append(warning("directions_overridden", text))
    if field.codes is None:
        field = source.fields[direction.name] = replace(field, codes=direction_codes(source, field))
    sign, turn, _ = CONVENTIONS[convention]
    turn = (turn + 180 * (direction.convention == "to")) % 360
    account = f"The direction of the {quantity.name} is "
    if field.is_derived:
        account += f"worked out from {field.label}."
    else:
        turned = (
            "" if convention == direction.convention else f", and was turned to {_SENSES[str(direction.convention)]}"
        )
        account += f"{field.label}, {_SENSES[convention]} ({basis_of(setting, field.convention)}){turned}."
    size = UNITS[DIRECTION.unit][str(stated_unit(field, DIRECTION))][1]
    return Cleaned(direction, field, account, sign * size, turn, is_of_waves=False)
