"""Judge whether a record can be believed: its largest values, their rounding, and its size."""

import numpy as np

from stormtail.datasets.messages import Message, note, warning
from stormtail.errors import InputError
from stormtail.ingest.clean.cells import Region
from stormtail.ingest.clean.excursions import is_out_of_range
from stormtail.ingest.clean.flagged import Flagged
from stormtail.ingest.clean.opened_files import Inputs
from stormtail.ingest.source import Indices, Source, Values, setting_of
from stormtail.ingest.spellings import UNITS
from stormtail.quantities import Quantity
from stormtail.size_limits import MAX_LOCATIONS
from stormtail.stats.arrays import Mask
from stormtail.wording import format_extent

_COARSE = 0.15  # of the typical size: heights in tenths of a metre are usual
_MIN_DISTINCT = 6  # distinct heights, to tell rounding from chance
_MIN_SAMPLE = 500  # values, to tell what is usual
_UNIT_NAMES = {"cm": "centimetres", "ft": "feet"}


def check_values(
    inputs: Inputs, number: int, lowest: Values, highest: Values, with_spikes: float, sample: Values, units: str | None
) -> list[Message]:
    """Stop if a record cannot be in the unit that it was read in, and warn if it barely can.

    Args:
        inputs: The record's sources.
        number: That of the source with the largest value.
        lowest: Values among which is the record's least, or NaN if it cannot be negative.
        highest: Values among which is its greatest.
        with_spikes: Its largest value before the false ones were left out.
        sample: Some of its values, from which their usual size is taken.
        units: Those that were set.
    """
    cleaned = inputs.fields[number][inputs.leading.name]
    quantity, where = cleaned.quantity, f"{inputs.sources[number].path}, {cleaned.field.label}:"
    ends = float(np.nanmax(highest)), float(np.nan_to_num(np.fmin.reduce(lowest, axis=None)))
    extreme = max(ends, key=lambda end: (bool(is_out_of_range(inputs.leading, np.array(end))), abs(end)))
    rules, known, sizes = quantity.rules, UNITS[quantity.unit], np.abs(sample[~np.isnan(sample)])
    usual = float(np.median(sizes)) if rules.usual and len(sizes) >= _MIN_SAMPLE else np.nan
    shown = with_spikes if extreme > quantity.valid_range[1] else extreme
    credible = (each for each in rules.likely_units if abs(shown) * known[each][1] <= quantity.valid_range[1])
    likely = next(credible, rules.likely_units[-1])
    mend = f"If it is in {_UNIT_NAMES.get(likely, likely)}, set {setting_of(quantity, 'units', likely)}."
    if is_out_of_range(quantity, np.array(extreme)):
        read_in = (
            quantity.unit.name if abs(cleaned.factor) == 1 else f"these units, being {quantity.format(shown, '.0f')}"
        )
        raise InputError(
            f"{where} the {'largest' if shown * cleaned.factor > 0 else 'lowest'} value, {shown / cleaned.factor:.5g}, "
            f"is not credible in {read_in}. {mend} If it marks missing data, empty those cells.",
            ["input.units"],
        )
    if rules.usual and usual > rules.usual[0]:
        half = f"half of its values exceed {quantity.format(usual)}"
        if usual > rules.usual[1] and not (units in known or cleaned.field.units):
            raise InputError(
                f"{where} its unit is not given, and {quantity.unit.name} are not credible, since {half}. {mend} "
                f"If they are right, set it to {quantity.unit.symbol}.",
                ["input.units"],
            )
        return [warning("high_usual_value", f"{half}, which a {quantity.long_name} seldom does. {mend}", where)]
    if abs(extreme) > rules.highest_seen:
        text = f"{quantity.phrase} reaches {quantity.format(extreme)}, which has seldom or never been measured. {mend}"
        return [warning(f"very_high_{rules.warned_as}", text, where)]
    if abs(extreme) < rules.least_largest and not (rules.usual and np.isnan(usual)):
        text = f"the largest {quantity.word} is only {quantity.format(abs(extreme), '.3f')}. Check input.units."
        return [warning(f"very_low_{rules.warned_as}", text, where)]
    return []


def check_rounding(heights: Values, quantity: Quantity) -> list[Message]:
    """Warn of coarsely rounded values. No later stage sees the peaks that lie exactly on the storm level."""
    distinct = np.unique(heights)
    if not _MIN_DISTINCT <= len(distinct) <= len(heights) / 2:
        return []
    step = float(np.diff(distinct).min())
    if step < _COARSE * quantity.typical or np.abs(distinct / step - np.rint(distinct / step)).max() > 0.01:
        return []
    text = (
        f"The {quantity.noun}s are rounded to {quantity.format(step, '.3g')}. A peak that lies exactly on the storm "
        "level or the threshold is not counted, which makes the criteria too low. Set storms.level and threshold "
        f"halfway between two rounded {quantity.noun}s."
    )
    return [warning("rounded_heights", text)]


def describe_locations(quantity: Quantity, grid: Source, cells: Indices, is_sea: Mask, highest: Values) -> Message:
    """A note on where the locations are, and on the largest of `highest`, which has a value for each cell."""
    lon, lat, top = grid.lon.ravel()[cells], grid.lat.ravel()[cells], int(np.nanargmax(highest))
    largest = f"The largest {quantity.word} is {quantity.format(highest[top], '.3f')}"
    if len(cells) == 1:
        return note("one_location", f"There is one location, at {format_extent(lon, lat)}. {largest}.")
    if (depths := grid.cell_depths) is not None and depths[0] < depths[-1]:
        count = f"There are {is_sea.sum():,} locations, at {format_extent(lon[is_sea], lat[is_sea])}"
        return note("sea_cells", f"{count}. {largest}, at a depth of {depths[cells[top]]:g} m.")
    count = f"{is_sea.sum():,} of {len(cells):,} cells are sea, within {format_extent(lon[is_sea], lat[is_sea])}"
    return note("sea_cells", f"{count}. {largest}, at {format_extent(lon[[top]], lat[[top]])}.")


def check_size(inputs: Inputs, sea_cells: int) -> None:
    """Stop if there are too many locations."""
    if sea_cells > MAX_LOCATIONS:
        raise InputError(
            f"{inputs.title}: {sea_cells:,} cells are sea, over the limit of {MAX_LOCATIONS:,}. Set input.region.",
            ["input.region"],
        )


def no_sea(inputs: Inputs, region: Region | None, flagged: Flagged) -> InputError:
    """The error for an input that has no location."""
    name, symbol = inputs.leading.name, inputs.leading.word
    label = next(fields[name].field.label for fields in inputs.fields if name in fields)
    if count := flagged.counts[name]:
        return InputError(
            f"{inputs.title}, {label}: every {symbol} is flagged as bad: all {count:,} values are rejected by "
            f"{flagged.sources(name)}. To use them all the same, name the flags to keep in input.flags, "
            "or set it to none.",
            ["input.flags"],
        )
    fault = f"{inputs.title}, {label}: every {symbol} is missing or 0"
    if region:
        return InputError(f"{fault} within input.region, which may be all land. Widen it.", ["input.region"])
    return InputError(
        f"{fault}. Check input.files and input.variables.{inputs.leading.measured.name}.", ["input.variables"]
    )
