"""A first pass over the leading quantity: which cells are sea, which times were observed, and what is false."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import xarray as xr

from stormtail.datasets.messages import Message, note, warning
from stormtail.errors import InputError
from stormtail.ingest.clean.cells import Region, locations, mesh_of, off_the_boundary, select_cells
from stormtail.ingest.clean.credibility import (
    SpikeSearch,
    check_heights,
    check_rounding,
    check_size,
    describe_locations,
    no_sea,
)
from stormtail.ingest.clean.opened_files import Inputs
from stormtail.ingest.clean.timeline import Block, Timeline
from stormtail.ingest.source import Indices, Times, Values, format_time
from stormtail.wording import format_extent

_MAX_DISAGREEMENT = 0.011  # m: repeats may differ by their packing or rounding
_MAX_NAMED = 10  # in warnings of one kind
_MIN_STUCK = 10  # times with the very same largest Hs
_MIN_ZEROS_FOR_LAND = 100  # sea states, all of 0 m


@dataclass(frozen=True)
class Survey:
    """What the record is, before any of it is stored."""

    time: Times  # with a value at some location
    stamped: tuple[np.datetime64, np.datetime64]  # the first and last rows, empty ones included
    surveyed: Indices  # the cells in the region
    with_values: Indices  # those that ever have a value
    cells: Indices  # the locations: those that are neither always 0 nor near the boundary
    locations: xr.Dataset
    spikes: Indices  # a row for each: the index of its time, and its cell
    messages: list[Message]


@dataclass
class _Repeats:
    """The times that have two different values."""

    slots: list[int] = field(default_factory=list)
    largest: list[tuple[int, int, float, float]] = field(default_factory=list)  # slot, cell, kept, other

    def add(self, block: Block, values: Values) -> None:
        if block.lowest is None:
            return
        apart = np.nan_to_num(values - block.lowest)
        rows = np.flatnonzero(apart.max(axis=1) > _MAX_DISAGREEMENT)
        self.slots += (block.times.start + rows).tolist()
        for row in rows[np.argsort(-np.fmax.reduce(values[rows], axis=1), kind="stable")[:_MAX_NAMED]]:
            cell = int(apart[row].argmax())
            self.largest.append((block.times.start + row, cell, values[row, cell], block.lowest[row, cell]))
        self.largest = sorted(self.largest, key=lambda repeat: -repeat[2])[:_MAX_NAMED]


def survey(inputs: Inputs, region: Region | None, boundary: int) -> Survey:
    """Read the leading quantity once, and stop if it cannot be a true record."""
    grid, quantity = inputs.grid, inputs.leading
    name, symbol, show = quantity.name, quantity.symbol, quantity.format
    box, inside = select_cells(grid, region)
    cells = box[inside]
    timeline = Timeline(inputs.sources, inputs.fields, name, _distinct_times(inputs))
    tops, is_sea = np.empty(len(timeline.time), np.float32), np.zeros(len(cells), bool)
    search, repeats = SpikeSearch(timeline.time, len(cells)), _Repeats()
    for block in timeline.blocks(cells, [name], "Checking heights"):
        values = block.values[name]
        tops[block.times] = np.fmax.reduce(values, axis=1)
        is_known = ~np.isnan(tops[block.times])
        cell_tops = np.fmax.reduce(values, axis=0)
        is_sea |= ~np.isnan(cell_tops)
        check_size(inputs, int(is_sea.sum()))
        if len(slots := block.times.start + np.flatnonzero(is_known)):
            search.add(slots, values if is_known.all() else values[is_known], cell_tops)
        repeats.add(block, values)
    spikes, suspect, highest = search.finish()
    observed, with_values = ~np.isnan(tops), cells[is_sea]

    def place(slot: int, cell: int) -> str:
        position = f" at {format_extent(grid.lon.ravel()[cells[[cell]]], grid.lat.ravel()[cells[[cell]]])}"
        when = f"{inputs.sources[timeline.file_at(slot)].path}, {format_time(timeline.time[slot])}"
        return f"{when}{position}:" if len(cells) > 1 else f"{when}:"

    messages = []
    if (dry := is_sea & (highest == 0) & (observed.sum() >= _MIN_ZEROS_FOR_LAND)).any():
        is_sea &= ~dry
        messages.append(note("zero_as_land", f"{dry.sum():,} cells whose {symbol} is always 0 were taken as land."))
    if not is_sea.any():
        raise no_sea(inputs, region)
    number, top = timeline.file_at(int(np.nanargmax(tops))), float(np.nanmax(tops))
    messages += check_heights(inputs.sources[number], inputs.fields[number][name], float(highest.max()), top)
    messages += check_rounding(tops[observed])
    at_top = np.flatnonzero(tops == highest.max())
    if _MIN_STUCK <= len(at_top) < observed.sum() / 2:
        text = (
            f"the largest {symbol}, {show(highest.max())}, occurs at this and {len(at_top) - 1:,} later times. "
            "If it is a code or a sensor's limit, delete it from the input."
        )
        messages.append(warning("recurring_largest_value", text, place(at_top[0], int(highest.argmax()))))
    if len(repeats.slots) > max(observed.sum() / 2, _MAX_NAMED):
        slot, cell, larger, other = repeats.largest[0]
        raise InputError(
            f"{place(slot, cell)} {symbol} is both {other:.2f} and {show(larger)}, and most other times have two "
            "values too. The input may mix places or models, or its times may lack the hour. "
            "Keep to one record in input.files, or name the full times in input.variables.time.",
            ["input.variables"],
        )
    for slot, cell, high, low in repeats.largest:
        text = f"{symbol} is given as both {show(low)} and {show(high)}. The larger, {show(high)}, was kept."
        messages.append(warning("two_values", text, place(slot, cell)))
    rest = f"times have two values of {symbol}, of which the larger was kept"
    messages += _unnamed("more_two_values", len(repeats.slots), rest)
    kept = "may be a spike. It was kept: if it is false, delete it from the file"
    for code, lone, verdict, rest in (
        ("spike", spikes, "was left out as a spike", "spikes were left out"),
        ("possible_spike", suspect, kept, "possible spikes were kept"),
    ):
        for each in lone[:_MAX_NAMED]:
            text = f"{symbol} of {show(each.height)}, with at most {show(each.beside)} just before and after,"
            messages.append(warning(code, f"{text} {verdict}.", place(each.time, each.cell)))
        messages += _unnamed(f"more_{code}s", len(lone), rest)
    messages += _notes_on_rows(inputs, timeline.repeated_rows, int((~observed).sum()))
    messages.append(describe_locations(quantity, grid, cells, is_sea, highest))

    sea = np.zeros(box.shape, bool)
    sea[inside] = is_sea
    sea, left_out = off_the_boundary(sea, boundary, inputs.title)
    is_sea = sea[inside]
    mesh, about_mesh = mesh_of(inputs, cells[is_sea])
    time_number = np.cumsum(observed) - 1
    return Survey(
        time=timeline.time[observed],
        stamped=(timeline.time[0], timeline.time[-1]),
        surveyed=cells,
        with_values=with_values,
        cells=cells[is_sea],
        locations=locations(grid, box, sea).assign(mesh),
        spikes=np.array([(time_number[each.time], cells[each.cell]) for each in spikes], np.intp).reshape(-1, 2),
        messages=messages + left_out + about_mesh,
    )


def _distinct_times(inputs: Inputs) -> Times:
    pairs = zip(inputs.sources, inputs.fields, strict=True)
    stamps = [np.asarray(source.time) for source, fields in pairs if inputs.leading.name in fields]
    time = np.sort(np.concatenate(stamps), kind="stable")
    time = time[~np.isnat(time)]
    if not len(time):
        raise InputError(
            f"{inputs.title}: no row has a time. Name the times in input.variables.time.", ["input.variables"]
        )
    return time[np.append(True, time[1:] != time[:-1])]


def _notes_on_rows(inputs: Inputs, repeated: int, empty: int) -> Iterator[Message]:
    if repeated:
        yield note("repeated_rows", f"{repeated:,} rows repeat the time of another. Each time is counted once.")
    if empty:
        text = f"{empty:,} times have no {inputs.leading.symbol}, or a code for a missing one, and were left out."
        yield note("empty_times", text)
    if any(np.any(source.time[1:] < source.time[:-1]) for source in inputs.sources if source.time is not None):
        yield note("rows_sorted", "The rows were sorted by time.")


def _unnamed(code: str, count: int, what: str) -> list[Message]:
    """A warning that counts the cases beyond those that had a warning each."""
    return [warning(code, f"{count - _MAX_NAMED:,} more {what}.")] if count > _MAX_NAMED else []
