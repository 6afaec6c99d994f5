"""A first pass over the leading quantity: which cells are sea, which times were observed, and what is false."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np
import xarray as xr

from stormtail.datasets.dropped_values import Cause
from stormtail.datasets.messages import Message, note, warning
from stormtail.errors import InputError
from stormtail.ingest.clean.cells import locations, mesh_of, off_the_boundary, select_cells
from stormtail.ingest.clean.credibility import check_rounding, check_size, check_values, describe_locations, no_sea
from stormtail.ingest.clean.dead_sensor import dead_runs
from stormtail.ingest.clean.fault_messages import MAX_NAMED, dropped_list, fault_warnings
from stormtail.ingest.clean.flagged import Flagged
from stormtail.ingest.clean.opened_files import Inputs
from stormtail.ingest.clean.repairs import Examiner, Faults, is_model
from stormtail.ingest.clean.sampling import HOUR, durations
from stormtail.ingest.clean.timeline import Block, Timeline
from stormtail.ingest.source import Indices, InputSettings, Times, Values, format_time
from stormtail.quantities import DEFAULT_QUANTITY, WATER_LEVEL
from stormtail.stats.arrays import Mask
from stormtail.wording import format_extent

_MAX_DISAGREEMENT = 0.011  # m: repeats may differ by their packing or rounding
_SAMPLE = 2000  # values of each block, from which the usual size is taken
_MIN_STUCK = 10  # times with the very same largest Hs
_MIN_ZEROS_FOR_LAND = 100  # sea states, all of 0 m


@dataclass(frozen=True)
class Survey:
    """What the record is, before any of it is stored."""

    time: Times  # with a value at some location
    stamped: tuple[np.datetime64, np.datetime64]  # the first and last rows, empty ones included
    surveyed: Indices  # the cells in the region
    with_values: Indices  # those that ever have a value, true or false
    cells: Indices  # the locations: those that are neither always 0 nor near the boundary
    locations: xr.Dataset
    false: Indices  # the runs to leave out, each a row of the indices of its first and last times, and its cell
    dropped: xr.Dataset  # the gravest of what is left out, for the report
    own_durations: Values | None  # hours (time, location), where stations differ in their times
    empty_is_calm: bool  # a location with no value, at a time when others have one, is iced or dry
    messages: list[Message]


@dataclass
class _Repeats:
    """The times that have two different values."""

    count: int = 0
    largest: list[tuple[int, int, float, float]] = field(default_factory=list)  # slot, cell, kept, other

    def add(self, block: Block, values: Values) -> None:
        if block.lowest is None:
            return
        apart = np.nan_to_num(values - block.lowest)
        rows = np.flatnonzero(apart.max(axis=1) > _MAX_DISAGREEMENT)
        self.count += len(rows)
        for row in rows[np.argsort(-np.fmax.reduce(values[rows], axis=1), kind="stable")[:MAX_NAMED]]:
            cell = int(apart[row].argmax())
            self.largest.append((block.times.start + row, cell, values[row, cell], block.lowest[row, cell]))
        self.largest = sorted(self.largest, key=lambda repeat: -repeat[2])[:MAX_NAMED]


def stated_gaps(inputs: Inputs, settings: InputSettings) -> str | None:
    """What the settings, or else all the files that speak of it, say that a gap means."""
    said = {source.attrs["gaps"].strip().lower() for source in inputs.sources if "gaps" in source.attrs}
    return settings.gaps or (said.pop() if said in ({"calm"}, {"missing"}) else None)


def survey(inputs: Inputs, settings: InputSettings) -> Survey:
    """Read the leading quantity, find what is false in it, and stop if it cannot be a true record."""
    grid, quantity = inputs.grid, inputs.leading
    name, symbol, show = quantity.name, quantity.word, quantity.format
    box, inside = select_cells(grid, settings.region)
    cells = box[inside]
    timeline = Timeline(inputs.sources, inputs.fields, name, distinct_times(inputs))
    tops, highest = np.empty(len(timeline.time), np.float32), np.full(len(cells), np.nan, np.float32)
    examiner, flagged, repeats = Examiner(inputs, timeline, cells, settings), Flagged(name), _Repeats()
    has_flags, unflagged = any(each[name].field.flags for each in inputs.fields if name in each), 0
    lowest, sample, gaps_are_calm = highest.copy(), [np.empty(0, np.float32)], stated_gaps(inputs, settings) == "calm"
    for block in timeline.blocks(cells, [name], f"Checking {quantity.noun}s", flagged):
        values = block.values[name]
        tops[block.times], cell_tops = np.fmax.reduce(values, axis=1), np.fmax.reduce(values, axis=0)
        np.fmax(highest, cell_tops, out=highest)
        if quantity.is_signed:
            np.fmin(lowest, np.fmin.reduce(values, axis=0), out=lowest)
        if quantity.rules.usual and not gaps_are_calm:
            sample.append(values.flat[np.linspace(0, values.size - 1, min(_SAMPLE, values.size), dtype=int)])
        check_size(inputs, int(np.count_nonzero(~np.isnan(highest))))
        unflagged += int(np.count_nonzero(~np.isnan(values))) if has_flags else 0
        examiner.add(block)
        repeats.add(block, values)
    observed, with_values = ~np.isnan(tops), cells[~np.isnan(highest) | np.isin(cells, flagged.cells)]
    empty_times = int((~observed).sum())
    faults = examiner.finish(lowest, highest, gaps_are_calm)
    is_sea = ~np.isnan(highest)

    def place(slot: int, cell: int | None = None) -> str:
        position = "" if cell is None else f" at {format_extent(grid.lon.ravel()[[cell]], grid.lat.ravel()[[cell]])}"
        when = f"{inputs.sources[timeline.file_at(slot)].path}, {format_time(timeline.time[slot])}"
        return f"{when}{position}:" if len(cells) > 1 else f"{when}:"

    messages = []
    if (dry := is_sea & (highest == 0) & ~(lowest < 0) & (observed.sum() >= _MIN_ZEROS_FOR_LAND)).any():
        is_sea &= ~dry
        messages.append(note("zero_as_land", f"{dry.sum():,} cells whose {symbol} is always 0 were taken as land."))
    if not is_sea.any():
        raise no_sea(inputs, settings.region, flagged)
    number, top = timeline.file_at(int(np.nanargmax(tops))), float(np.nanmax(tops))
    largest = float(np.nanmax(highest))
    is_final = not inputs.has_tide and quantity is not WATER_LEVEL  # else what is left is checked in its turn
    if is_final:
        messages += check_values(inputs, number, lowest, highest, top, np.concatenate(sample), settings.units)
    observed &= ~_all_dead(inputs, faults, timeline.time, cells)
    messages += check_rounding(tops[observed], quantity) if is_final else []
    at_top = np.flatnonzero(observed & (tops == largest))
    if _MIN_STUCK <= len(at_top) < observed.sum() / 2 and is_final:
        text = (
            f"the largest {symbol}, {show(largest)}, occurs at this and {len(at_top) - 1:,} later times. "
            "If it is a code or a sensor's limit, delete it from the input."
        )
        messages.append(warning("recurring_largest_value", text, place(at_top[0], cells[np.nanargmax(highest)])))
    if repeats.count > max(observed.sum() / 2, MAX_NAMED):
        slot, cell, larger, other = repeats.largest[0]
        raise InputError(
            f"{place(slot, cells[cell])} {symbol} is both {other:.2f} and {show(larger)}, and most other times "
            "have two values too. The input may mix places or models, or its times may lack the hour. "
            "Keep to one record in input.files, or name the full times in input.variables.time.",
            ["input.variables"],
        )
    for slot, cell, high, low in repeats.largest:
        text = f"{symbol} is given as both {show(low)} and {show(high)}. The larger, {show(high)}, was kept."
        messages.append(warning("two_values", text, place(slot, cells[cell])))
    if (unnamed := repeats.count - MAX_NAMED) > 0:
        text = f"{unnamed:,} more times have two values of {symbol}, of which the larger was kept."
        messages.append(warning("more_two_values", text))
    messages += flagged.messages(quantity, unflagged, largest)
    messages += fault_warnings(faults, quantity, timeline.time, place)
    if is_model(inputs) and not gaps_are_calm:
        messages += _dead_field(inputs, timeline.time, tops, place)
    messages += _notes_on_rows(inputs, timeline.repeated_rows, empty_times, bool(flagged.counts[name]))
    messages.append(describe_locations(quantity, grid, cells, is_sea, highest))

    sea = np.zeros(box.shape, bool)
    sea[inside] = is_sea
    boundary = (
        settings.boundary if quantity is DEFAULT_QUANTITY or sea.ndim == 2 else 0
    )  # a gauge may go with a grid of waves
    sea, left_out = off_the_boundary(sea, boundary, inputs.title)
    is_sea = sea[inside]
    mesh, about_mesh = mesh_of(inputs, cells[is_sea])
    runs, slots = faults.dropped, np.flatnonzero(observed)
    false = np.column_stack(
        [np.searchsorted(slots, runs["first"]), np.searchsorted(slots, runs["last"], "right") - 1, runs["cell"]]
    )
    return Survey(
        time=timeline.time[observed],
        stamped=(timeline.time[0], timeline.time[-1]),
        surveyed=cells,
        with_values=with_values,
        cells=cells[is_sea],
        locations=locations(grid, box, sea).assign(mesh),
        false=false[false[:, 0] <= false[:, 1]],
        dropped=dropped_list(faults, flagged, quantity, timeline.time, cells[is_sea]),
        own_durations=_own_durations(faults, timeline.time, observed, cells[is_sea]),
        empty_is_calm=quantity.rules.empty_is_calm
        and is_model(inputs)
        and settings.repairs_on("ice")
        and not gaps_are_calm,
        messages=messages + left_out + about_mesh,
    )


def _all_dead(inputs: Inputs, faults: Faults, time: Times, cells: Indices) -> Mask:
    """True for the times at which every station that has a value has that of a dead sensor."""
    runs = faults.dropped[np.isin(faults.dropped["cause"], [Cause.STUCK, Cause.ZEROS])]
    is_dead = np.zeros(len(time), bool)
    for first, last in runs[["first", "last"]].tolist():
        is_dead[first : last + 1] = True
    if len(cells) > 1 and len(runs):
        name, dead = inputs.leading.name, np.column_stack([runs["first"], runs["last"], runs["cell"]])
        live = Timeline(inputs.sources, inputs.fields, name, time, dead)
        for block in live.blocks(cells, [name], "Counting live sensors"):
            is_dead[block.times] &= np.isnan(block.values[name]).all(axis=1)
    return is_dead


def _own_durations(faults: Faults, time: Times, observed: Mask, cells: Indices) -> Values | None:
    """The hours (time, location) that each station's sea states stand for, or None if they are those of the record."""
    if not faults.own_durations:
        return None
    shared = durations(time[observed]).astype(np.float32)
    own = [faults.own_durations[cell][observed] if cell in faults.own_durations else shared for cell in cells.tolist()]
    return None if all(np.array_equal(each, shared) for each in own) else np.column_stack(own)


def _dead_field(inputs: Inputs, time: Times, tops: Values, place: Callable[[int], str]) -> Iterator[Message]:
    """Warn of the longest time in which a model's whole field is 0 or does not change. It may be ice, so it is kept."""
    slots = np.flatnonzero(~np.isnan(tops))
    hours = (time[slots] - time[0]) / HOUR
    rules = inputs.leading.rules  # only a gradual quantity's whole field may rest in a calm
    dead = dead_runs(hours, tops[slots], rules if rules.rise else replace(rules, stuck=replace(rules.stuck, calm=0)))
    if len(runs := np.concatenate([dead.stuck, dead.zeros])):
        (first, stop), quantity = runs[np.diff(runs).argmax()], inputs.leading
        text = (
            f"the largest {quantity.word} of all cells stays at {quantity.format(tops[slots[first]])} until "
            f"{format_time(time[slots[stop - 1]])}; {np.diff(runs).sum():,} times in all are like this. "
            "They were kept. If they are not ice or calm, but stand for missing data, delete them."
        )
        yield warning("unchanging_field", text, place(slots[first]))


def distinct_times(inputs: Inputs) -> Times:
    """The ascending times at which some source has a row of the leading quantity."""
    pairs = zip(inputs.sources, inputs.fields, strict=True)
    stamps = [np.asarray(source.time) for source, fields in pairs if inputs.leading.name in fields]
    time = np.sort(np.concatenate(stamps), kind="stable")
    time = time[~np.isnat(time)]
    if not len(time):
        raise InputError(
            f"{inputs.title}: no row has a time. Name the times in input.variables.time.", ["input.variables"]
        )
    return time[np.append(True, time[1:] != time[:-1])]


def _notes_on_rows(inputs: Inputs, repeated: int, empty: int, has_flagged: bool) -> Iterator[Message]:
    if repeated and not inputs.grid.depths:  # each depth may have its own rows
        yield note("repeated_rows", f"{repeated:,} rows repeat the time of another. Each time is counted once.")
    if empty:
        others = "a flagged one or a code for a missing one" if has_flagged else "or a code for a missing one"
        text = f"{empty:,} times have no {inputs.leading.word}, {others}, and were left out."
        yield note("empty_times", text)
    if any(np.any(source.time[1:] < source.time[:-1]) for source in inputs.sources if source.time is not None):
        yield note("rows_sorted", "The rows were sorted by time.")
