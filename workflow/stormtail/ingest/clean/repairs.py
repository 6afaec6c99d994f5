"""Examine the series of each location that may hold a fault, and gather what is to be left out.

Every measured station is examined. On a model's grid only some cells are, and they are read again: those with a value
that no sea has, and those where a gradual quantity jumps.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from stormtail.datasets.dropped_values import Cause
from stormtail.ingest.clean.dead_sensor import dead_runs
from stormtail.ingest.clean.excursions import RUN, Excursion, is_out_of_range
from stormtail.ingest.clean.false_values import false_values
from stormtail.ingest.clean.jumps import possible_reach
from stormtail.ingest.clean.opened_files import Inputs
from stormtail.ingest.clean.sampling import HOUR, durations
from stormtail.ingest.clean.timeline import Block, Timeline
from stormtail.ingest.source import Indices, InputSettings, Values
from stormtail.quantities import Quantity, StuckSensor

MAX_STATIONS = 200  # more points than this are a model's
VALUES_AT_ONCE = 25_000_000  # of whole series
SETTING = {Cause.SPIKE: "spikes", Cause.BURST: "bursts", Cause.STUCK: "stuck", Cause.ZEROS: "zeros"}  # input.repairs
_STUCK_IN_TIDE = StuckSensor(calm=0, hours=3, storm_hours=3, fewest=3, over_usual=2)  # a tide never stands for long
_MAX_JUMPS = 40  # a model's cell with more, none of them to a large value, is jumpy by nature


def is_model(inputs: Inputs) -> bool:
    """Whether the input is a model's grid or mesh, and not a set of stations."""
    lon = inputs.grid.lon
    return lon.size > 1 and (lon.ndim > 1 or any(source.touching.size for source in inputs.sources))


@dataclass(frozen=True)
class Faults:
    """What the examination found. Runs are of the type `RUN`."""

    dropped: np.ndarray
    doubtful: np.ndarray  # kept, because they may be true or because their repair is turned off
    zero_calms: int  # locations where zeros fill the time between storms
    own_durations: dict[int, Values]  # by cell, the hours that each slot stands for at a station with times of its own


class Examiner:
    """Watches the first reading of a record, and then examines the locations that need it."""

    def __init__(self, inputs: Inputs, timeline: Timeline, cells: Indices, settings: InputSettings) -> None:
        self._inputs, self._timeline, self._cells, self._settings = inputs, timeline, cells, settings
        self._name, self._rules = inputs.leading.name, inputs.leading.rules
        self._hours = (timeline.time - timeline.time[0]) / HOUR
        self._are_stations = not is_model(inputs) and inputs.grid.lon.size <= MAX_STATIONS
        shape = len(cells), len(timeline.time)
        is_held = (self._are_stations and shape[0] * shape[1] <= VALUES_AT_ONCE) or len(cells) == 1
        self._held = np.empty(shape, np.float32) if is_held else None
        self._jumps, self._highest_jump = np.zeros(len(cells), int), np.zeros(len(cells), np.float32)
        self._last_row = np.full(len(cells), np.nan, np.float32)

    def add(self, block: Block) -> None:
        """Take the next block, and count each cell's impossible jumps."""
        heights = block.values[self._name]
        if self._held is not None:
            self._held[:, block.times] = heights.T
        if self._are_stations or not self._rules.rise:
            return
        possible = possible_reach(self._inputs.leading)
        intervals = np.diff(self._hours[block.times], prepend=self._hours[max(block.times.start - 1, 0)] - 1e-9)
        shortest = intervals[int(block.times.start == 0) :].min(initial=np.inf)
        series, self._last_row = np.concatenate([self._last_row[None], heights]), heights[-1].copy()
        change = np.diff(series, axis=0)
        is_large = np.abs(change, out=change) > possible.least_jump(float(shortest))
        rows, places = np.divmod(np.flatnonzero(is_large), heights.shape[1])
        pairs = np.array([series[rows, places], series[rows + 1, places]])
        low, high = pairs.min(axis=0), pairs.max(axis=0)
        is_jump = (high > possible(low, intervals[rows])) & ((low > 0) | (high > self._rules.large))  # 0 may be ice
        np.add.at(self._jumps, places[is_jump], 1)
        np.maximum.at(self._highest_jump, places[is_jump], high[is_jump])

    def finish(self, lowest: Values, highest: Values, gaps_are_calm: bool) -> Faults:
        """Examine the locations, and bring each one's `lowest` and `highest`, in place, to the values that are kept."""
        jumps = (self._jumps > 0) & ((self._jumps <= _MAX_JUMPS) | (self._highest_jump > self._rules.large))
        quantity, has_values = self._inputs.leading, (highest > 0) | (lowest < 0)
        is_wild = is_out_of_range(quantity, highest) | is_out_of_range(quantity, lowest)
        is_wanted = has_values & (self._are_stations | jumps | is_wild)
        if np.count_nonzero(is_wild) > max(MAX_STATIONS, np.count_nonzero(has_values) / 2):
            is_wanted[:] = False  # the unit is wrong, which is about to stop the run
        dropped, doubtful, zero_calms, own = [np.empty(0, RUN)], [np.empty(0, RUN)], 0, {}
        for column, series in self._series(np.flatnonzero(is_wanted)):
            cell, slots = int(self._cells[column]), np.flatnonzero(~np.isnan(series))
            if self._are_stations:
                runs, has_zero_calms = self._dead(cell, slots, series[slots], gaps_are_calm)
                slots = self._leave_out(runs, series, dropped, doubtful) if len(runs) else slots
                zero_calms += has_zero_calms
                if len(self._cells) > 1 and 1 < len(slots) < len(series):
                    own[cell] = self._own_durations(slots)
            if len(slots) > 1:
                false, unsure = self._false(cell, slots, series[slots])
                self._leave_out(false, series, dropped, doubtful)
                doubtful.append(unsure)
            lowest[column], highest[column] = np.fmin.reduce(series), np.fmax.reduce(series)
        for source in self._inputs.sources:
            source.close()
        return Faults(np.concatenate(dropped), np.concatenate(doubtful), zero_calms, own)

    def _series(self, columns: Indices) -> Iterator[tuple[int, Values]]:
        """The whole series at each of these places among the cells."""
        if self._held is not None:
            yield from ((column, self._held[column]) for column in columns)
            return
        at_once = max(VALUES_AT_ONCE // len(self._hours), 1)
        for some in (columns[first : first + at_once] for first in range(0, len(columns), at_once)):
            held = np.empty((len(some), len(self._hours)), np.float32)
            for block in self._timeline.blocks(self._cells[some], [self._name], "Examining jumps"):
                held[:, block.times] = block.values[self._name].T
            yield from zip(some, held, strict=True)

    def _leave_out(
        self, runs: np.ndarray, series: Values, dropped: list[np.ndarray], doubtful: list[np.ndarray]
    ) -> Indices:
        """Blank the runs whose repair is on, and file each run as dropped or doubtful. Gives the slots that remain."""
        is_on = np.isin(runs["cause"], [cause for cause, key in SETTING.items() if self._settings.repairs_on(key)])
        for first, last in runs[is_on][["first", "last"]].tolist():
            series[first : last + 1] = np.nan
        dropped.append(runs[is_on])
        doubtful.append(runs[~is_on])
        return np.flatnonzero(~np.isnan(series))

    def _dead(self, cell: int, slots: Indices, heights: Values, gaps_are_calm: bool) -> tuple[np.ndarray, bool]:
        rules = replace(self._rules, stuck=_STUCK_IN_TIDE) if self._inputs.has_tide else self._rules
        dead = dead_runs(self._hours[slots], heights, rules)
        by_cause = {Cause.STUCK: dead.stuck} | ({} if gaps_are_calm else {Cause.ZEROS: dead.zeros})
        runs = [
            (slots[first], slots[stop - 1], cell, stop - first, cause, heights[first:stop].max(), np.nan)
            for cause, each in by_cause.items()
            for first, stop in each.tolist()
            if cause == Cause.STUCK or not ((dead.stuck[:, 0] <= first + 1) & (dead.stuck[:, 1] >= stop)).any()
        ]
        return np.array(runs, RUN), dead.has_zero_calms and not gaps_are_calm

    def _false(self, cell: int, slots: Indices, heights: Values) -> list[np.ndarray]:
        def as_run(each: Excursion) -> tuple[float, ...]:
            where = slots[each.first], slots[each.stop - 1], cell, each.stop - each.first
            return *where, Cause[each.kind.upper()], each.height, each.beside

        def companion(places: Indices, quantity: Quantity) -> Values:
            if quantity.name not in self._inputs.quantities[1:]:
                return np.full(len(places), np.nan)
            return self._timeline.read(slots[places], np.array([cell]), quantity.name)[:, 0]

        period_kind = self._inputs.period_kind or "tz"
        found = false_values(self._hours[slots], heights, self._inputs.leading, companion, period_kind)
        return [np.array(list(map(as_run, excursions)), RUN) for excursions in found]

    def _own_durations(self, slots: Indices) -> Values:
        """The hours that each slot stands for at a station that has values at these. At the others, its usual step."""
        own = durations(self._timeline.time[slots])
        every = np.full(len(self._hours), np.median(own), np.float32)
        every[slots] = own
        return every
