"""A first pass over Hs alone: which cells are sea, which times were observed, and what cannot be believed."""

from dataclasses import dataclass, field

import numpy as np
import xarray as xr

from stormtail.errors import InputError
from stormtail.ingest.clean.cells import Region, locations, off_the_boundary, select_cells
from stormtail.ingest.clean.credibility import check_heights, check_rounding, check_size, describe_locations, no_sea
from stormtail.ingest.clean.inputs import Inputs
from stormtail.ingest.clean.mesh import mesh_of
from stormtail.ingest.clean.spikes import Lone, SpikeSearch
from stormtail.ingest.clean.timeline import Block, Timeline
from stormtail.ingest.source import Indices, Times, format_time
from stormtail.wording import format_extent

_AGREE = 0.011  # m: repeats may differ by their packing or rounding
_MOST_NAMED = 10  # in warnings of one kind
_STUCK = 10  # times with the very same largest Hs
_ENOUGH_TO_BE_LAND = 100  # sea states, all of 0 m


@dataclass(frozen=True)
class Survey:
    """What the record is, before any of it is stored."""

    time: Times  # with Hs at some location
    stamped: tuple[np.datetime64, np.datetime64]  # the first and last rows, empty ones included
    surveyed: Indices  # the cells in the region
    with_heights: Indices  # those that ever have Hs
    cells: Indices  # the locations: those that are not always 0, or near the boundary
    locations: xr.Dataset
    spikes: Indices  # (spike, the number of its time and its cell)
    notes: list[str]
    warnings: list[str]


@dataclass
class _Repeats:
    """The times that have two different heights."""

    slots: list[int] = field(default_factory=list)
    first: list[tuple[int, int, float, float]] = field(default_factory=list)  # time, cell, kept, other

    def add(self, block: Block) -> None:
        if block.lowest is None:
            return
        apart = np.nan_to_num(block.values["hs"] - block.lowest)
        rows = np.flatnonzero(apart.max(axis=1) > _AGREE)
        self.slots += (block.times.start + rows).tolist()
        for row in rows[np.argsort(-np.fmax.reduce(block.values["hs"][rows], axis=1), kind="stable")[:_MOST_NAMED]]:
            cell = int(apart[row].argmax())
            self.first.append((block.times.start + row, cell, block.values["hs"][row, cell], block.lowest[row, cell]))
        self.first = sorted(self.first, key=lambda repeat: -repeat[2])[:_MOST_NAMED]


def survey(inputs: Inputs, region: Region | None, boundary: int) -> Survey:
    first = inputs.grid
    box, inside = select_cells(first, region)
    cells = box[inside]
    timeline = Timeline(inputs.sources, inputs.fields, _distinct_times(inputs))
    tops, is_sea = np.empty(len(timeline.time), np.float32), np.zeros(len(cells), bool)
    search, repeats = SpikeSearch(timeline.time, len(cells)), _Repeats()
    for block in timeline.blocks(cells, ["hs"], "Checking heights"):
        hs = block.values["hs"]
        tops[block.times] = np.fmax.reduce(hs, axis=1)
        has_hs = ~np.isnan(tops[block.times])
        cell_tops = np.fmax.reduce(hs, axis=0)
        is_sea |= ~np.isnan(cell_tops)
        check_size(inputs, int(is_sea.sum()))
        if has_hs.any():
            search.add(block.times.start + np.flatnonzero(has_hs), hs if has_hs.all() else hs[has_hs], cell_tops)
        repeats.add(block)
    spikes, doubtful, highest = search.finish()
    observed, with_heights = ~np.isnan(tops), cells[is_sea]

    def place(slot: int, cell: int) -> str:
        position = f" at {format_extent(first.lon.ravel()[cells[[cell]]], first.lat.ravel()[cells[[cell]]])}"
        when = f"{inputs.sources[timeline.file_at(slot)].path}, {format_time(timeline.time[slot])}"
        return when + position if len(cells) > 1 else when

    notes = []
    if (dry := is_sea & (highest == 0) & (observed.sum() >= _ENOUGH_TO_BE_LAND)).any():
        is_sea &= ~dry
        notes.append(f"{dry.sum():,} cells whose Hs is always 0 were taken as land.")
    if not is_sea.any():
        raise no_sea(inputs, region)
    number, top = timeline.file_at(int(np.nanargmax(tops))), float(np.nanmax(tops))
    warnings = check_heights(inputs.sources[number], inputs.fields[number]["hs"], float(highest.max()), top)
    warnings += check_rounding(tops[observed])
    at_top = np.flatnonzero(tops == highest.max())
    if _STUCK <= len(at_top) < observed.sum() / 2:
        warnings.append(
            f"{place(at_top[0], int(highest.argmax()))}: the largest Hs, {highest.max():.2f} m, occurs at this and "
            f"{len(at_top) - 1:,} later times. If it is a code or a sensor's limit, delete it from the input."
        )
    if len(repeats.slots) > max(observed.sum() / 2, _MOST_NAMED):
        slot, cell, larger, other = repeats.first[0]
        raise InputError(
            f"{place(slot, cell)}: Hs is both {other:.2f} and {larger:.2f} m, and most other times have two "
            "values too. The input may mix places or models, or its times may lack the hour. "
            "Keep to one record in input.files, or name the full times in input.variables.time."
        )
    repeated = [
        f"{place(slot, cell)}: Hs is given as both {low:.2f} m and {high:.2f} m. The larger, {high:.2f} m, was kept."
        for slot, cell, high, low in repeats.first
    ]
    warnings += _with_rest(repeated, len(repeats.slots), "times have two values of Hs, of which the larger was kept")
    for lone, verdict, rest in (
        (spikes, "was left out as a spike", "spikes were left out"),
        (doubtful, "may be a spike. It was kept: if it is false, delete it from the file", "possible spikes were kept"),
    ):
        named = [f"{place(each.time, each.cell)}: {_describe(each)} {verdict}." for each in lone[:_MOST_NAMED]]
        warnings += _with_rest(named, len(lone), rest)
    if timeline.repeated_rows:
        notes.append(f"{timeline.repeated_rows:,} rows repeat the time of another. Each time is counted once.")
    if not observed.all():
        notes.append(f"{(~observed).sum():,} times have no Hs, or a code for a missing one, and were left out.")
    if any(np.any(source.time[1:] < source.time[:-1]) for source in inputs.sources if source.time is not None):
        notes.append("The rows were sorted by time.")

    notes.append(describe_locations(first, cells, is_sea, highest))

    sea = np.zeros(box.shape, bool)
    sea[inside] = is_sea
    sea, left_out = off_the_boundary(sea, boundary, inputs.title)
    is_sea, notes = sea[inside], notes + left_out
    mesh, said, doubts = mesh_of(inputs, cells[is_sea])
    time_number = np.cumsum(observed) - 1
    return Survey(
        time=timeline.time[observed],
        stamped=(timeline.time[0], timeline.time[-1]),
        surveyed=cells,
        with_heights=with_heights,
        cells=cells[is_sea],
        locations=locations(first, box, sea).assign(mesh),
        spikes=np.array([(time_number[each.time], cells[each.cell]) for each in spikes], np.intp).reshape(-1, 2),
        notes=notes + said,
        warnings=warnings + doubts,
    )


def _distinct_times(inputs: Inputs) -> Times:
    pairs = zip(inputs.sources, inputs.fields, strict=True)
    stamps = [np.asarray(source.time) for source, fields in pairs if "hs" in fields]
    time = np.sort(np.concatenate(stamps), kind="stable")
    time = time[~np.isnat(time)]
    if not len(time):
        raise InputError(f"{inputs.title}: no row has a time. Name the times in input.variables.time.")
    return time[np.append(True, time[1:] != time[:-1])]


def _describe(lone: Lone) -> str:
    return f"Hs of {lone.height:.2f} m, with at most {lone.beside:.2f} m just before and after,"


def _with_rest(named: list[str], count: int, rest: str) -> list[str]:
    return [*named, f"{count - len(named):,} more {rest}."] if count > len(named) else named
