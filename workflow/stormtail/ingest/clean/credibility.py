"""What is asked and said of any record, of sea states or of storm peaks: its heights, and its sea cells."""

import numpy as np
from numpy.typing import NDArray

from stormtail.errors import InputError
from stormtail.ingest.clean.cells import Region
from stormtail.ingest.clean.inputs import Inputs
from stormtail.ingest.clean.values import HIGHEST_HS, Cleaned
from stormtail.ingest.source import Indices, Source, Values
from stormtail.size_limits import MAX_LOCATIONS
from stormtail.wording import format_extent

_COARSE = 0.15  # m: heights in tenths of a metre are usual
_FEWEST_RUNGS = 6  # distinct heights, to tell rounding from chance
_USUAL_HIGHEST = (0.2, 20.0)  # m


def check_heights(source: Source, hs: Cleaned, highest: float, with_spikes: float) -> list[str]:
    """Stop if the highest Hs cannot be true, and warn if it is barely so."""
    where = f"{source.path}, {hs.field.label}"
    if highest > HIGHEST_HS:
        units = "metres" if hs.factor == 1 else f"these units, being {with_spikes:.0f} m"
        guess = "centimetres, set input.units: cm" if with_spikes > 100 else "feet, set input.units: ft"
        raise InputError(
            f"{where}: the largest value, {with_spikes / hs.factor:.5g}, is not credible in {units}. "
            f"If it is in {guess}. If it marks missing data, empty those cells."
        )
    if highest > _USUAL_HIGHEST[1]:
        return [
            f"{where}: the largest Hs, {highest:.2f} m, is above any measured at sea. "
            "If it is in feet, set input.units: ft."
        ]
    if highest < _USUAL_HIGHEST[0]:
        return [f"{where}: the largest Hs is only {highest:.3f} m. Check input.units."]
    return []


def check_rounding(heights: Values) -> list[str]:
    """Said here since no later stage sees the peaks that rounding has put exactly on the storm level."""
    rungs = np.unique(heights)
    if not _FEWEST_RUNGS <= len(rungs) <= len(heights) / 2:
        return []
    step = float(np.diff(rungs).min())
    if step < _COARSE or np.abs(rungs / step - np.rint(rungs / step)).max() > 0.01:
        return []
    return [
        f"The heights are rounded to {step:.3g} m. A peak that lies exactly on the storm level or the threshold is not "
        "counted, which makes the criteria too low. Set storms.level and threshold halfway between two rounded heights."
    ]


def describe_locations(source: Source, cells: Indices, is_sea: NDArray[np.bool_], highest: Values) -> str:
    """`highest` is each cell's largest Hs."""
    lon, lat, top = source.lon.ravel()[cells], source.lat.ravel()[cells], int(np.nanargmax(highest))
    largest = f"The largest Hs is {highest[top]:.3f} m"
    if len(cells) == 1:
        return f"There is one location, at {format_extent(lon, lat)}. {largest}."
    count = f"{is_sea.sum():,} of {len(cells):,} cells are sea, within {format_extent(lon[is_sea], lat[is_sea])}"
    return f"{count}. {largest}, at {format_extent(lon[[top]], lat[[top]])}."


def check_size(inputs: Inputs, sea_cells: int) -> None:
    if sea_cells > MAX_LOCATIONS:
        raise InputError(
            f"{inputs.title}: {sea_cells:,} cells are sea, over the limit of {MAX_LOCATIONS:,}. Set input.region."
        )


def no_sea(inputs: Inputs, region: Region | None) -> InputError:
    label = next(fields["hs"].field.label for fields in inputs.fields if "hs" in fields)
    mend = (
        " within input.region, which may be all land. Widen it"
        if region
        else ". Check input.files and input.variables.hs"
    )
    return InputError(f"{inputs.title}, {label}: every Hs is missing or 0{mend}.")
