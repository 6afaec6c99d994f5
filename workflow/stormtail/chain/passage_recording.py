"""Record what sectors and months need of the sea states, as the blocks go by in which the storms' peaks are found."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import xarray as xr

from stormtail.chain.storm_times import LocationGroup
from stormtail.chain.time_blocks import TimeBlocks
from stormtail.datasets.passage import passage_variables
from stormtail.stats.arrays import Array, Integers
from stormtail.stats.direction.sectors import BINS
from stormtail.stats.storms.decluster import HOUR
from stormtail.stats.storms.highest_seas import MONTHS, SEA_STATE, Block, Shelves, direction_ranges, mark_exceedances
from stormtail.stats.storms.kept_seas import effective_years

MAX_TRACK_POINTS = 4_000_000  # stormy sea states in a whole region, at 16 bytes each; with more, no tracks are kept
_USUAL_STORMY_SHARE = 0.05  # of the time
_RANGES = (6 * BINS, 3 * BINS, BINS)  # the edges of the first include those of 16 sectors, and of the second 36
_MAX_FINE_POINTS = 2_000_000  # in a whole region; with more, the ranges are the model's bins
_DAYS_A_YEAR_BY_DIRECTION, _DAYS_A_YEAR_BY_MONTH, _MIN_DAYS = 3, 6, 40
_TRACK_POINT = np.dtype([*SEA_STATE.descr, ("storm", np.int32), ("location", np.int32)])


@dataclass(frozen=True)
class PassagePlan:
    """How much is kept of each location. It follows from the whole region, so that all tiles keep the same."""

    ranges: int  # of direction; 0 if the record has no directions
    days_by_direction: int
    days_by_month: int
    track_points: int  # the most at a location, on average

    @classmethod
    def of(cls, record: TimeBlocks) -> Self:
        years = float(record.sea_states["years"].fillna(0).max())  # a single time has no length
        days = len(np.unique(record.times.astype("datetime64[D]")))
        wanted = _DAYS_A_YEAR_BY_DIRECTION * effective_years(years), _DAYS_A_YEAR_BY_MONTH * years
        by_direction, by_month = (min(max(round(each), _MIN_DAYS), days + 1) for each in wanted)
        if record.direction is None:
            return cls(0, 0, by_month, 0)
        ranges = next((each for each in _RANGES if each * by_direction * record.locations <= _MAX_FINE_POINTS), BINS)
        points = MAX_TRACK_POINTS // record.locations
        return cls(ranges, by_direction, by_month, points if points > _USUAL_STORMY_SHARE * len(record.times) else 0)

    @property
    def days(self) -> Integers:
        """How many are kept for each range of directions, and then for each month."""
        return np.repeat([self.days_by_direction, self.days_by_month], [self.ranges, MONTHS])

    @property
    def starts(self) -> Integers:
        """Where the shelf for each of `days` starts among a location's. It has room for half as many again."""
        return np.r_[0, np.cumsum(self.days + self.days // 2 + 1)]

    @property
    def bytes_a_location(self) -> int:
        return int(self.starts[-1]) * SEA_STATE.itemsize


def block_of_days(record: TimeBlocks, plan: PassagePlan, times: slice, values: Array) -> Block:
    """These values of some whole days, with all else that the passage needs of them."""
    moments = record.times[times]
    directions = record.read(record.direction, times) if record.direction else np.full_like(values, np.nan)
    return Block(
        values,
        directions,
        direction_ranges(directions, plan.ranges),
        record.seconds_at(times),
        days=np.r_[np.unique(moments.astype("datetime64[D]"), return_index=True)[1], len(moments)],
        minutes=moments.astype("datetime64[m]").view(np.int64),
        months=moments.astype("datetime64[M]").view(np.int64) % MONTHS,
    )


class PassageRecorder:
    """Gathers the passage of one group of locations. `columns` are their places in the blocks and the shelves.

    The shelves do not depend on the storms, so groups that overlap share them, and the caller fills them.
    """

    def __init__(
        self, plan: PassagePlan, shelves: Shelves, group: LocationGroup, columns: Integers, cutoffs: Array
    ) -> None:
        self._plan, self._shelves, self._spans, self._columns, self._cutoffs = (
            plan,
            shelves,
            group.spans,
            columns,
            cutoffs,
        )
        self._exceeded = np.zeros((len(group.spans), len(columns)), np.int64)
        self._tracks: list[np.ndarray] = []
        self._track_room = plan.track_points * len(columns)

    def add(self, times: slice, block: Block) -> None:
        """Take in the block of these times."""
        rows = np.arange(times.start, times.stop)
        begun = np.searchsorted(self._spans[:, 0], rows, "right")
        storms = np.where(begun > np.searchsorted(self._spans[:, 1], rows), begun - 1, -1)
        mark_exceedances(block, self._plan.ranges, storms, self._columns, self._cutoffs, self._exceeded)
        if self._track_room > 0:
            row, location = np.nonzero(block.values[:, self._columns] > self._cutoffs)
            where = row, self._columns[location]
            fields = [block.values[where], block.directions[where], block.minutes[row], storms[row], location]
            self._tracks.append(np.rec.fromarrays(fields, dtype=_TRACK_POINT))
            self._track_room -= len(row)

    def variables(self, record: TimeBlocks, separation: float) -> dict[str, xr.Variable]:
        """What has been gathered, as variables of storms.nc. `record` is cut to the group's locations."""
        kept, columns, ranges = self._shelves, self._columns, self._plan.ranges
        used = np.concatenate([start + np.arange(days) for start, days in zip(kept.starts, kept.wanted, strict=False)])
        floors, hours = kept.floors.T[columns], kept.seconds.T[columns] / HOUR
        arrays = {f"high_{name}": kept.days[name][np.ix_(used, columns)].T for name in ("value", "direction", "minute")}
        arrays |= {"month_floor": floors[:, ranges:], "month_hours": hours[:, ranges:], "passed": self._exceeded.T}
        if ranges:
            arrays |= {"direction_floor": floors[:, :ranges], "direction_hours": hours[:, :ranges]}
        if self._track_room > 0:
            tracks = self._tracks_by_location()
            arrays |= {f"track_{name}": tracks[name] for name in ("value", "direction", "minute", "storm")}
        arrays["passage_years"] = record.sea_states["years"].values
        return passage_variables(arrays, record.quantity, separation, record.gaps_are_calm)

    def _tracks_by_location(self) -> np.ndarray:
        """The stormy sea states as (location, point), in order of time and padded."""
        points = np.concatenate(self._tracks)
        points = points[np.argsort(points["location"], kind="stable")]
        counts = np.bincount(points["location"], minlength=len(self._columns))
        tracks = np.full((len(counts), max(counts.max(), 1)), np.array((np.nan, np.nan, 0, 0, 0), _TRACK_POINT))
        tracks[np.arange(tracks.shape[1]) < counts[:, None]] = points
        return tracks
