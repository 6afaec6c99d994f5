"""Keep a location's highest seas from each narrow range of directions and in each month, in one reading of its record.

A day gives at most one sea state to each range, and one to its month: its highest. Each range and each month is a
shelf of fixed length, so memory does not depend on what the record holds. Days above its floor are added at its end,
and when it is full the floor is raised to clear a third of it. A heap would miss the processor's cache at every step.
"""

from typing import NamedTuple, Self

import numpy as np

from stormtail.stats.arrays import Array, Integers
from stormtail.stats.compiled import kernel
from stormtail.stats.direction.sectors import BINS

MONTHS = 12
SEA_STATE = np.dtype([("value", np.float32), ("direction", np.float32), ("minute", np.int32)])
_EDGE = 5e-5  # degrees; a direction this little short of an edge is on it, once it is rounded


class Shelves(NamedTuple):
    """What is kept of some locations. The shelves are those of the ranges of direction, and then of the months.

    Neighbours have like seas, so with the locations on the last axis they share the processor's cache.
    """

    starts: Integers  # where each shelf starts among a location's, and where the last one ends
    wanted: Integers  # the days that each shelf is to keep
    days: np.ndarray  # (place, location) of `SEA_STATE`: a location's shelves end to end
    counts: Integers  # (shelf, location): the days on it
    floors: Array  # (shelf, location)
    highest: Array  # (shelf, location): the floor, or any higher value of the day that is being read
    rows: Integers  # (shelf, location): the row of that higher value
    seconds: Integers  # (shelf, location): the time observed

    @classmethod
    def empty(cls, starts: Integers, wanted: Integers, locations: int) -> Self:
        shape = len(wanted), locations
        floors, counts = np.full(shape, -np.inf, np.float32), np.zeros(shape, np.int32)
        days = np.zeros((starts[-1], locations), SEA_STATE)
        return cls(starts, wanted, days, counts, floors, floors.copy(), counts.copy(), np.zeros(shape, np.int64))


@kernel
def direction_ranges(directions: Array, ranges: int) -> np.ndarray:
    """The number of each direction's range, out of this many equal ones from north; `ranges` where it is unknown."""
    found = np.empty(directions.shape, np.uint16)
    for row in range(len(directions)):
        for column in range(directions.shape[1]):
            turns = (directions[row, column] + _EDGE) * (1 / 360)
            place = (turns - np.floor(turns)) * ranges
            found[row, column] = np.int32(place if place < ranges else ranges)
    return found


class Block(NamedTuple):
    """Whole days of sea states."""

    values: Array  # (time, location)
    directions: Array
    ways: np.ndarray  # their `direction_ranges`
    seconds: Integers  # that each stands for; in one column if all locations share them
    days: Integers  # the row at which each day starts, and at which the last one ends
    minutes: Integers  # by time, since 1970
    months: Integers  # by time, from 0 to 11


@kernel
def keep_highest(kept: Shelves, block: Block) -> None:
    """Add a block's days to the shelves. Of a day's equal values, the first counts."""
    values, ways, seconds, highest, rows = block.values, block.ways, block.seconds, kept.highest, kept.rows
    ranges, locations, has_own_seconds = len(highest) - MONTHS, values.shape[1], seconds.shape[1] > 1
    risen = np.empty((highest.size + 1, 2), np.uint32)  # the shelves and locations whose floor a day has exceeded
    for day in range(len(block.days) - 1):
        month, count = ranges + block.months[block.days[day]], 0
        tops, top_rows, month_seconds = highest[month], rows[month], kept.seconds[month]
        for row in range(np.uintp(block.days[day]), np.uintp(block.days[day + 1])):
            shared = seconds[row, 0]
            for location in range(locations):  # the month has a loop of its own, which can be vectorised
                value, top, top_row = values[row, location], tops[location], top_rows[location]
                duration = seconds[row, location] if has_own_seconds else shared
                month_seconds[location] += 0 if np.isnan(value) else duration
                tops[location], top_rows[location] = (value, np.int32(row)) if value > top else (top, top_row)
            for location in range(locations):
                value, way = values[row, location], ways[row, location]
                if way < ranges and not np.isnan(value):
                    kept.seconds[way, location] += seconds[row, location] if has_own_seconds else shared
                    if value > highest[way, location]:
                        risen[count, 0], risen[count, 1] = way, location
                        count += highest[way, location] == kept.floors[way, location]
                        highest[way, location], rows[way, location] = value, row
        for location in range(locations):
            risen[count, 0], risen[count, 1] = month, location
            count += tops[location] > kept.floors[month, location]
        _shelve(kept, block, risen[:count])


@kernel
def _shelve(kept: Shelves, block: Block, risen: np.ndarray) -> None:
    """Put a day's highest sea state on each of these (shelf, location), and raise the floor of those that are full."""
    starts, wanted, days, counts, floors, highest, rows, _ = kept
    for number in range(len(risen)):
        shelf, location = risen[number, 0], risen[number, 1]
        row, place = rows[shelf, location], starts[shelf] + counts[shelf, location]
        entry = days[place, location]
        entry["value"], entry["direction"] = highest[shelf, location], block.directions[row, location]
        entry["minute"] = block.minutes[row]
        counts[shelf, location] += 1
        if place + 1 == starts[shelf + 1]:
            full = days[starts[shelf] : place + 1, location]
            floors[shelf, location], counts[shelf, location] = _raise_floor(full, wanted[shelf])
        highest[shelf, location] = floors[shelf, location]


@kernel
def mark_exceedances(
    block: Block, ranges: int, storms: Integers, columns: Integers, cutoffs: Array, exceeded: Integers
) -> None:
    """Set a bit for each bin, and after those for each month, in which a storm exceeds a location's cutoff.

    `storms` has each time's storm, or −1. `exceeded` is (storm, location), for the locations in these `columns`.
    """
    bits = np.array([1 << (way * BINS // ranges) if way < ranges else 0 for way in range(ranges + 1)])
    for row in np.flatnonzero(storms >= 0):
        values, ways, own, of_month = (
            block.values[row],
            block.ways[row],
            exceeded[storms[row]],
            1 << (BINS + block.months[row]),
        )
        for location in range(len(columns)):
            column = np.uintp(columns[location])
            if values[column] > cutoffs[location]:
                own[location] |= bits[ways[column]] | of_month


@kernel
def _raise_floor(shelf: np.ndarray, wanted: int) -> tuple[float, int]:
    """Move the days above the `wanted`-th highest to the front. Gives its value, and how many they are."""
    values, count = np.empty(len(shelf), np.float32), 0
    for place in range(len(shelf)):
        values[place] = shelf[place]["value"]
    floor, too_high = np.float32(-np.inf), np.float32(np.inf)
    for value in values:  # counting has no branches, so for so few it is quicker than a partition
        if floor < value < too_high:
            reached = np.int32(0)
            for other in range(len(values)):
                reached += np.int32(values[other] >= value)
            floor, too_high = (value, too_high) if reached >= wanted else (floor, value)
    for place in range(len(shelf)):
        shelf[count] = shelf[place]
        count += values[place] > floor
    return float(floor), count


@kernel
def settle(kept: Shelves) -> None:
    """At the record's end, leave on each shelf only the days that are wanted, and then NaN."""
    starts, wanted, days, counts, floors, _, _, _ = kept
    for shelf in range(len(wanted)):
        for location in range(days.shape[1]):
            first, count = starts[shelf], counts[shelf, location]
            if count >= wanted[shelf]:
                floors[shelf, location], count = _raise_floor(days[first : first + count, location], wanted[shelf])
            for place in range(first + count, starts[shelf + 1]):
                entry = days[place, location]
                entry["value"], entry["direction"], entry["minute"] = np.nan, np.nan, 0
