"""Judge whether a record can be believed: its largest values, their rounding, its size, and its spikes."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from stormtail.datasets.messages import Message, note, warning
from stormtail.errors import InputError
from stormtail.ingest.clean.cells import Region
from stormtail.ingest.clean.conversion import Cleaned
from stormtail.ingest.clean.opened_files import Inputs
from stormtail.ingest.source import Indices, Source, Times, Values
from stormtail.quantities import HS, Quantity
from stormtail.size_limits import MAX_LOCATIONS
from stormtail.stats.arrays import Mask
from stormtail.wording import format_extent

_COARSE = 0.15  # m: heights in tenths of a metre are usual
_MIN_DISTINCT = 6  # distinct heights, to tell rounding from chance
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
        return [warning("very_high_heights", f"{text} If it is in feet, set input.units: ft.", where)]
    if highest < _USUAL_HIGHEST[0]:
        return [
            warning(
                "very_low_heights", f"the largest Hs is only {HS.format(highest, '.3f')}. Check input.units.", where
            )
        ]
    return []


def check_rounding(heights: Values) -> list[Message]:
    """Warn of coarsely rounded heights. No later stage sees the peaks that lie exactly on the storm level."""
    distinct = np.unique(heights)
    if not _MIN_DISTINCT <= len(distinct) <= len(heights) / 2:
        return []
    step = float(np.diff(distinct).min())
    if step < _COARSE or np.abs(distinct / step - np.rint(distinct / step)).max() > 0.01:
        return []
    text = (
        f"The heights are rounded to {step:.3g} m. A peak that lies exactly on the storm level or the threshold is not "
        "counted, which makes the criteria too low. Set storms.level and threshold halfway between two rounded heights."
    )
    return [warning("rounded_heights", text)]


def describe_locations(quantity: Quantity, grid: Source, cells: Indices, is_sea: Mask, highest: Values) -> Message:
    """A note on where the locations are, and on the largest of `highest`, which has a value for each cell."""
    lon, lat, top = grid.lon.ravel()[cells], grid.lat.ravel()[cells], int(np.nanargmax(highest))
    largest = f"The largest {quantity.symbol} is {quantity.format(highest[top], '.3f')}"
    if len(cells) == 1:
        return note("one_location", f"There is one location, at {format_extent(lon, lat)}. {largest}.")
    count = f"{is_sea.sum():,} of {len(cells):,} cells are sea, within {format_extent(lon[is_sea], lat[is_sea])}"
    return note("sea_cells", f"{count}. {largest}, at {format_extent(lon[[top]], lat[[top]])}.")


def check_size(inputs: Inputs, sea_cells: int) -> None:
    """Stop if there are too many locations."""
    if sea_cells > MAX_LOCATIONS:
        raise InputError(
            f"{inputs.title}: {sea_cells:,} cells are sea, over the limit of {MAX_LOCATIONS:,}. Set input.region.",
            ["input.region"],
        )


def no_sea(inputs: Inputs, region: Region | None) -> InputError:
    """The error for an input that has no location."""
    name, symbol = inputs.leading.name, inputs.leading.symbol
    label = next(fields[name].field.label for fields in inputs.fields if name in fields)
    fault = f"{inputs.title}, {label}: every {symbol} is missing or 0"
    if region:
        return InputError(f"{fault} within input.region, which may be all land. Widen it.", ["input.region"])
    return InputError(f"{fault}. Check input.files and input.variables.{name}.", ["input.variables"])


_JUMP = 3.0  # a lone height is over this many times those before and after it
_NEAR = np.timedelta64(190, "m")  # and one of those is this near: a hurricane can pass between rarer samples
_MAX_LONE = 20  # a location with more lone heights at its top is jumpy by nature
_SPIKE_RULES = (
    (10.0, 2.0),
    (20.0, 1.25),
)  # a spike is above these metres, and this many times all the rest of its record
_SUSPECT = 1.25  # times all the rest, for a lone height that is kept with a warning


@dataclass(frozen=True)
class LoneHeight:
    """A height with nothing like it just before or after."""

    time: int
    cell: int
    height: float
    beside: float


class SpikeSearch:
    """Takes a record's heights block by block, keeping only each cell's highest lone ones."""

    def __init__(self, time: Times, cells: int) -> None:
        self._time = time
        self._supported = np.zeros(cells, np.float32)  # the highest that is not lone
        self._lone: dict[int, list[LoneHeight]] = {}
        self._tail = np.full((1, cells), np.nan, np.float32)
        self._tail_slots = np.zeros(1, np.intp)

    def add(self, slots: np.ndarray, heights: Values, tops: Values) -> None:
        """Search the next rows, given with the numbers of their times, and each cell's highest in them."""
        # Only a height above all that went before can matter, and after the first years few cells have one.
        cells = np.flatnonzero(np.fmax(tops, self._tail[-1]) > self._supported)
        tail, self._tail = self._tail, np.concatenate([self._tail, heights[-2:]])[-2:]
        heights, slots = np.concatenate([tail[:, cells], heights[:, cells]]), np.concatenate([self._tail_slots, slots])
        self._tail_slots = slots[-2:]
        middle, beside = heights[1:-1], np.fmax(heights[:-2], heights[2:])
        is_lone = middle > _JUMP * beside
        if is_lone.any():
            near = (np.diff(self._time[slots]) <= _NEAR)[:, None]
            is_lone &= (near[:-1] & ~np.isnan(heights[:-2])) | (near[1:] & ~np.isnan(heights[2:]))
        rest = np.where(is_lone, np.nan, middle) if is_lone.any() else middle
        self._supported[cells] = np.fmax(self._supported[cells], np.fmax.reduce(rest, axis=0, initial=0))
        is_lone &= middle > self._supported[cells]
        for place in np.flatnonzero(is_lone.any(axis=0)):
            cell, rows = int(cells[place]), np.flatnonzero(is_lone[:, place])
            rows = rows[np.argsort(-middle[rows, place], kind="stable")[: _MAX_LONE + 1]]
            new = [LoneHeight(int(slots[r + 1]), cell, float(middle[r, place]), float(beside[r, place])) for r in rows]
            self._lone[cell] = sorted(self._lone.get(cell, []) + new, key=lambda lone: -lone.height)[: _MAX_LONE + 1]

    def finish(self) -> tuple[list[LoneHeight], list[LoneHeight], Values]:
        """The spikes, the lone heights that may be spikes but are kept, and each cell's highest Hs that is kept."""
        nothing = np.full_like(self._supported, np.nan)
        self.add(self._tail_slots[-1:], nothing[None], nothing)
        spikes: list[LoneHeight] = []
        suspect: list[LoneHeight] = []
        highest = self._supported.copy()
        for cell, found in self._lone.items():
            lone = [each for each in found if each.height > highest[cell]]
            heights = [*(each.height for each in lone), float(highest[cell])]
            steps = list(enumerate(pairwise(heights[: _MAX_LONE + 1]), start=1))
            cuts = [
                count for count, (high, low) in steps if any(high > max(m, times * low) for m, times in _SPIKE_RULES)
            ]
            dropped = max(cuts, default=0)
            suspected = max((count for count, (high, low) in steps if high > _SUSPECT * low), default=0)
            spikes += lone[:dropped]
            suspect += lone[dropped:suspected]
            highest[cell] = heights[dropped]
        return spikes, suspect, highest
