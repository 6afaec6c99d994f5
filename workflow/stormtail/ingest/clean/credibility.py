"""Judge whether a record can be believed: its largest values, their rounding, and its size."""

import numpy as np

from stormtail.datasets.messages import Message, grave_warning, note, warning
from stormtail.errors import InputError
from stormtail.ingest.clean.cells import Region
from stormtail.ingest.clean.conversion import Cleaned
from stormtail.ingest.clean.depths import depth_of_cells
from stormtail.ingest.clean.flagged import Flagged
from stormtail.ingest.clean.opened_files import Inputs
from stormtail.ingest.clean.quantity_limits import LIMITS, is_out_of_range
from stormtail.ingest.source import Indices, Source, Values, setting_of
from stormtail.ingest.spellings import UNITS
from stormtail.quantities import HS, Quantity
from stormtail.size_limits import MAX_LOCATIONS
from stormtail.stats.arrays import Mask
from stormtail.wording import format_extent

_COARSE = 0.15  # of the typical size: heights in tenths of a metre are usual
_MIN_DISTINCT = 6  # distinct heights, to tell rounding from chance
_MIN_SAMPLE = 500  # values, to tell what is usual
_USUAL_HIGHEST = (0.2, 20.0)  # m


def check_heights(source: Source, hs: Cleaned, highest: float, with_spikes: float) -> list[Message]:
    """Stop if the highest Hs cannot be true, and warn if it is barely so."""
    where = f"{source.path}, {hs.field.label}:"
    if highest > HS.valid_range[1]:
        units = HS.unit.name if hs.factor == 1 else f"these units, being {HS.format(with_spikes, '.0f')}"
        guess = "centimetres, set input.units: cm" if with_spikes > 100 else "feet, set input.units: ft"
        raise InputError(
            f"{where} the largest value, {with_spikes / hs.factor:.5g}, is not credible in {units}. "
            f"If it is in {guess}. If it marks missing data, empty those cells.",
            ["input.units"],
        )
    if highest > _USUAL_HIGHEST[1]:
        text = f"the largest Hs, {HS.format(highest)}, is above any measured at sea."
        return [grave_warning("very_high_heights", f"{text} If it is in feet, set input.units: ft.", where)]
    if highest < _USUAL_HIGHEST[0]:
        return [
            warning(
                "very_low_heights", f"the largest Hs is only {HS.format(highest, '.3f')}. Check input.units.", where
            )
        ]
    return []


def check_values(
    source: Source, cleaned: Cleaned, extremes: tuple[float, float], sample: Values, units: str | None
) -> list[Message]:
    """Stop if a wind, a current or a surge cannot be in the unit that it was read in, and warn if it barely can.

    `extremes` are its least and greatest values, `sample` some others, and `units` those that were set.
    """
    quantity, where = cleaned.quantity, f"{source.path}, {cleaned.field.label}:"
    limits, extreme, sizes = LIMITS[quantity.name], max(extremes, key=abs), np.abs(sample[~np.isnan(sample)])
    usual = float(np.median(sizes)) if len(sizes) >= _MIN_SAMPLE else np.nan
    mend = f"If it is in another unit, set {setting_of(quantity, 'units', limits.likely_unit)}."
    is_stated = units in UNITS[quantity.unit] or bool(cleaned.field.units)
    if is_out_of_range(quantity, np.array(extremes)).any():
        raise InputError(
            f"{where} a {quantity.long_name} of {quantity.format(extreme, '.5g')} is not credible. {mend} "
            "If it marks missing data, empty those cells.",
            ["input.units"],
        )
    if usual > limits.usual[0]:
        code, doubt = "high_usual_value", f"half of its values pass {quantity.format(usual)}"
    elif abs(extreme) > limits.highest_seen:
        code, doubt = "very_high_values", f"it reaches {quantity.format(extreme)}"
    elif abs(extreme) < limits.least_largest and not np.isnan(usual):
        code, doubt = "very_low_values", f"it never passes {quantity.format(abs(extreme), '.2g')}"
    else:
        return []
    if usual > limits.usual[1] and not is_stated:
        raise InputError(
            f"{where} its unit is not given, and {quantity.unit.name} are not credible, since {doubt}. {mend} "
            f"If they are right, set it to {quantity.unit.symbol}.",
            ["input.units"],
        )
    return [warning(code, f"{doubt}, which a {quantity.long_name} seldom does. {mend}", where)]


def check_rounding(heights: Values, quantity: Quantity = HS) -> list[Message]:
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
    if (depths := depth_of_cells(grid)) is not None and depths[0] < depths[-1]:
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
        f"{fault}. Check input.files and input.variables.{name.removeprefix('negative_')}.", ["input.variables"]
    )
