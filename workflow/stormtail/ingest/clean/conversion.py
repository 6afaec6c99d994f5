"""Turn a file's numbers into their quantity's own unit and convention, with NaN for each missing code."""

from dataclasses import dataclass, replace

import numpy as np

from stormtail.datasets.messages import warning
from stormtail.errors import InputError
from stormtail.ingest.clean.missing_codes import blank_missing, with_missing_codes
from stormtail.ingest.source import Field, Hints, Indices, InputSettings, Source, Values, example_of, setting_of
from stormtail.ingest.spellings import UNITS, stated_unit, unit_size
from stormtail.quantities import DEFAULT_QUANTITY, PERIOD, QUANTITIES, WIND, Quantity
from stormtail.stats.wind_profile import REFERENCE_HEIGHT, wind_at_reference

FIELD_NOTE_CODES = {name: f"{name}_field" for name in QUANTITIES}  # of the notes that say where each was read from

_CONVENTIONS = {  # the sign and the turn that give coming-from degrees, and words for the notes
    "from": (1, 0.0, "coming from"),
    "to": (1, 180.0, "going to"),
    "cartesian": (-1, 270.0, "going to, anticlockwise from east"),
}


@dataclass(frozen=True)
class Cleaned:
    """A field in the units and conventions of the output."""

    quantity: Quantity
    field: Field
    account: str  # what was read and assumed, for the notes
    factor: float = 1.0
    turn: float = 0.0  # degrees
    is_clean: bool = False  # the field is known to need nothing

    def read(self, rows: Indices, cells: Indices) -> Values:
        values = self.field.read(rows, cells)
        return values if self.is_clean else self.clean(values)

    def clean(self, values: Values) -> Values:
        """Convert values as the field gives them, overwriting them."""
        least, most = blank_missing(values, self.field)
        if self.quantity.convention and (self.turn or self.factor != 1 or least < 0 or most > 359):
            return _on_circle(values * self.factor + self.turn)
        if self.factor != 1:
            values *= self.factor
        if self.field.height not in (None, REFERENCE_HEIGHT) and not self.quantity.convention:
            values = wind_at_reference(values, self.field.height)
        return values.astype(np.float32, copy=False)


def cleaned_fields(
    source: Source, period: tuple[str, str] | None, settings: InputSettings, hints: Hints
) -> dict[str, Cleaned]:
    """The source's fields by quantity. `period` is the form of the one to read, and the kind it is taken as."""
    cleaned = {}
    for quantity in hints.leading.recorded:
        if quantity.name in source.fields and quantity is not PERIOD:
            convert = _direction if quantity.convention else _magnitude
            cleaned[quantity.name] = convert(source, quantity, settings, hints)
    if period and period[0] in source.fields:
        field = with_missing_codes(source, period[0], 1, hints)
        cleaned["period"] = Cleaned(PERIOD, field, f"The period is {field.label}, taken as {period[1].capitalize()}.")
    return {name: each for name, each in cleaned.items() if each}


def _magnitude(source: Source, quantity: Quantity, settings: InputSettings, hints: Hints) -> Cleaned | None:
    """A height, a speed or a level. None for an optional one whose unit is not known."""
    field, is_optional = source.fields[quantity.name], hints.is_optional(quantity)
    setting = settings.wind_units if is_optional else settings.units
    given, stated = setting if setting in UNITS[quantity.unit] else None, stated_unit(field, quantity)
    if not is_optional:
        _check_unit(source, quantity, setting, hints)
    if (units := given or stated) is None:
        text = (
            f'{quantity.symbol} was left out: {field.label} is in "{field.units}", not a known unit of {quantity.noun}.'
        )
        source.messages.append(warning(f"unknown_{quantity.name}_unit", text))
        return None
    if field.units and stated not in (None, units):
        text = f"The input gives {field.label} in {stated}, but it was read in {units}, as input.units says."
        source.messages.append(warning("units_overridden", text))
    size = unit_size(field, quantity, given)
    with_missing_codes(source, quantity.name, size, hints)
    symbol = "The water level" if field.is_level else quantity.symbol
    account = f"{symbol} is {field.label}, in {units} ({_basis(given, field.units)})"
    if quantity.vertical == "height":
        account += f", {_set_height(source, quantity.name, hints)}"
    return Cleaned(quantity, source.fields[quantity.name], f"{account}.", -size if field.is_opposite else size)


def _check_unit(source: Source, quantity: Quantity, setting: str | None, hints: Hints) -> None:
    """Stop if neither the `setting` nor the file settles a field's unit. Warn of a setting that cannot be its unit."""
    field, known = source.fields[quantity.name], UNITS[quantity.unit]
    if setting in known:
        return
    if setting and quantity is DEFAULT_QUANTITY:
        raise InputError(
            f"Settings, input.units: {setting} is not a unit of {quantity.phrase}. If it is that of the wind or the "
            f"current, set {setting_of(WIND, 'units', setting)}."
        )
    where, stated = f"{source.path}, {field.label}:", stated_unit(field, quantity)
    *units, last = known
    mend = f"Set input.units to {', '.join(units)} or {last}{example_of(hints.quantity, 'units', units[1])}"
    if stated is None:
        raise InputError(
            f'{where} "{field.units}" is not a known unit of {quantity.noun}. {mend}, or name another in '
            f"input.variables.{quantity.name}.",
            ["input.units", "input.variables"],
        )
    if field.aside and not field.units:
        said = f'the file says "{field.aside[:80]}"'
        raise InputError(f"{where} its unit is not given, but {said}. {mend}.", ["input.units"])
    if setting and not field.units:
        text = f"input.units is {setting}, which is not a unit of {quantity.noun}, so it was read in {stated}."
        source.messages.append(warning("units_of_another_kind", f"{text} {mend}.", where))


def _set_height(source: Source, form: str, hints: Hints) -> str:
    """Give a wind the height from which it is to be brought to 10 m. Gives words on that for the notes."""
    field, height = source.fields[form], hints.wind_height
    if hints.own_height:
        source.fields[form], source.is_rearranged = replace(field, height=None), True
        return f"at {hints.own_height:g} m"
    if height and field.height != height:
        if field.height:
            given = f"The input gives {field.label} at {field.height:g} m"
            text = f"{given}, but it was read as at {height:g} m, as input.wind_height says."
            source.messages.append(warning("wind_height_overridden", text))
        field = source.fields[form] = replace(field, height=height)
    if field.height in (None, REFERENCE_HEIGHT):
        return "taken as at 10 m"
    basis = "as set" if height else "as the file says"
    return f"at {field.height:g} m ({basis}), and was brought to 10 m by the profile of ISO 19901-1"


def _direction(source: Source, direction: Quantity, settings: InputSettings, hints: Hints) -> Cleaned:
    """A direction. Waves and winds are given as coming-from by custom, but currents either way."""
    field, leader = source.fields[direction.name], hints.leading
    where, setting = f"{source.path}, {field.label}:", None if field.is_derived else settings.directions
    custom = "from" if direction.convention == "from" and not (field.aside or field.is_ambiguous) else None
    if (convention := setting or field.convention or custom) is None:
        said = f'the file says "{field.aside[:80]}"' if field.aside else "files of this kind differ in it"
        raise InputError(
            f"{where} it is not stated whether the {leader.subject} comes from or goes to these directions, and "
            f"{said}. {set_directions(leader)}",
            ["input.directions"],
        )
    if field.doubt and not setting:
        text = (
            f'it was read as "{convention}" directions, as the file says. But {field.doubt}. If so, every sector is '
            f"the wrong way round: set {setting_of(leader, 'directions', 'to')}."
        )
        source.messages.append(warning("convention_in_doubt", text, where))
    # A setting at the top of a run's file may have been meant for another quantity.
    if (usual := field.convention or (None if leader is DEFAULT_QUANTITY else custom)) not in (None, convention):
        given = f'The {leader.subject} direction, {field.label}, would have been read as "{usual}"'
        text = f'{given}, but it was read as "{convention}", as input.directions says.'
        source.messages.append(warning("directions_overridden", text))
    sign, turn, sense = _CONVENTIONS[convention]
    _, own_turn, own_sense = _CONVENTIONS[str(direction.convention)]
    basis = "as its provider has it" if field.is_documented and not setting else _basis(setting, field.convention)
    turned = "" if convention == direction.convention else f", and was turned to {own_sense}"
    read = f"worked out from {field.label}" if field.is_derived else f"{field.label}, {sense} ({basis}){turned}"
    size = unit_size(field, direction)
    field = with_missing_codes(source, direction.name, size, hints)
    return Cleaned(direction, field, f"The {leader.subject} direction is {read}.", sign * size, (turn + own_turn) % 360)


def set_directions(quantity: Quantity) -> str:
    """The sentence that tells the user how to state a quantity's convention."""
    return (
        "Set input.directions to from or to, which are clockwise from north, or to cartesian, which is going to and "
        f"anticlockwise from east{example_of(quantity, 'directions', 'to')}."
    )


def _basis(setting: str | None, stated: str | None) -> str:
    """Words for the notes on whether the settings or the file decided a matter."""
    return "as set" if setting else "as the file says" if stated else "assumed"


def _on_circle(degrees: Values) -> Values:
    """Wrap angles to lie from 0 up to, but not including, 360. This is several times quicker than a remainder."""
    degrees[degrees < 0] += 360
    degrees = degrees.astype(np.float32, copy=False)
    degrees[degrees >= 360] -= 360
    return degrees
