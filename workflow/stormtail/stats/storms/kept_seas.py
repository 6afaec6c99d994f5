"""The sea states that are kept of one location, and the separate events in them from a sector or in some months."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from stormtail.stats.arrays import Array, Integers, Mask
from stormtail.stats.direction.sectors import BINS, Sectors

MONTH_SHARES = np.array([31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]) / 365.25
MINUTES_A_DAY = 1440
_FULL_USE_YEARS = 30
_NOTABLE_SHARE = 0.004  # of the time: a little under 0.5%, since that of a sector with odd edges is interpolated


def effective_years(years: float) -> float:
    """A long record uses fewer events a year, as the thresholds do, so that the bias fades with the variance."""
    return years * min(_FULL_USE_YEARS / max(years, 1e-9), 1.0) ** (1 / 3)


@dataclass(frozen=True)
class Events:
    """The events in a part of a record: the seas from a sector, or in some months, or both."""

    levels: Array  # falling: the k-th is the highest level that the seas reach on k separate occasions
    years: float  # for which this part was watched
    time_share: float  # of the time that was watched, during which the seas were in this part
    year_share: float = 1.0  # of the year that its months make up
    has_lower_seas: bool = False  # whether it has seas under its lowest event, which were not counted

    @property
    def is_notable(self) -> bool:
        """Whether the part holds so much of the time that it should have values, however few its events."""
        return self.time_share >= _NOTABLE_SHARE

    def too_rare(self, periods: Array) -> Mask:
        """True for each period in which the part has under one event, so that no level is exceeded that often.

        From a year up, a notable part that has lower seas is given its lowest event, which is a bound from above.
        """
        is_bounded = (periods >= 1) & self.is_notable & self.has_lower_seas
        return (periods * len(self.levels) < self.years * (1 - 1e-9)) & ~is_bounded


@dataclass(frozen=True)
class KeptSeas:
    """Sea states in order of time. Above each floor they hold the highest of every day, and maybe others."""

    values: Array
    directions: Array
    minutes: Integers  # since 1970
    direction_floors: Array  # for equal ranges of direction from north; empty with no directions
    direction_hours: Array
    month_floors: Array
    month_hours: Array
    years: float
    gaps_are_calm: bool
    separation: float  # minutes
    reached: Integers  # by storm: a bit for each bin, and then for each month, in which it exceeded the storm level
    tracks: tuple[Array, Array, Integers] | None  # the value, direction and storm of every stormy sea state

    @cached_property
    def months(self) -> Integers:
        """The month of each sea state, from 0 to 11."""
        return self.minutes.astype("datetime64[m]").astype("datetime64[M]").view(np.int64) % 12

    @cached_property
    def directed_share(self) -> float:
        """The share of the months' highest days whose highest sea has a direction.

        Days count, and not sea states, since a buoy that gains directions often begins to report more often too.
        """
        high = np.flatnonzero((self.values > self.month_floors[self.months]) & (self.values != 0))
        high = high[np.argsort(-self.values[high], kind="stable")]
        tops = high[np.unique(self.minutes[high] // MINUTES_A_DAY, return_index=True)[1]]
        return np.count_nonzero(~np.isnan(self.directions[tops])) / max(len(tops), 1)

    def scaled(self, factor: float) -> Self:
        """The same seas, with every level multiplied by a positive factor."""
        levels = {name: getattr(self, name) * factor for name in ("values", "direction_floors", "month_floors")}
        return replace(self, **levels, tracks=self.tracks and (self.tracks[0] * factor, *self.tracks[1:]))

    def whole(self) -> Events:
        """The omnidirectional events, all year."""
        return Events(self.event_levels(self.values > self.month_floors.max()), self.years, 1.0)

    def by_sector(self, sectors: Sectors) -> list[Events]:
        """Each sector's events. Time with no direction is taken to be like the rest."""
        if not self.directed_share:
            return [Events(np.empty(0), 0.0, 0.0)] * len(sectors)
        shares, inside = sectors.shares_of(len(self.direction_hours))[1:], sectors.of(self.directions)
        time_shares = shares @ self.direction_hours / self.direction_hours.sum()
        floors = np.where(shares > 0, self.direction_floors, -np.inf).max(axis=1)
        years, found = self.years * self.directed_share, []
        for number, (floor, share) in enumerate(zip(floors, time_shares, strict=True), 1):
            levels = self.event_levels((inside == number) & (self.values > floor))
            found.append(Events(levels, years, share, has_lower_seas=not self.gaps_are_calm))
        return found

    def by_season(self, seasons: Sequence[Sequence[int]]) -> list[Events]:
        """The events of each list of months, which are numbered from 0."""
        months, found = self.months, []
        for season in map(list, seasons):
            share, floor = float(MONTH_SHARES[season].sum()), self.month_floors[season].max()
            levels = self.event_levels(np.isin(range(12), season)[months] & (self.values > floor))
            # Under a floor of 0 there is only ice, and in a record of storms alone there is only calm.
            has_lower_seas = np.isfinite(floor) and floor != 0 and not self.gaps_are_calm
            found.append(Events(levels, self.years_of(season), share, share, has_lower_seas))
        return found

    def years_of(self, months: list[int]) -> float:
        """For how many years these months were watched."""
        if self.gaps_are_calm or not self.month_hours.any():
            return self.years
        return self.years * self.month_hours[months].sum() / self.month_hours.sum() / MONTH_SHARES[months].sum()

    def event_levels(self, inside: Mask) -> Array:
        """The levels that these sea states reach once, twice and so on.

        The seas exceed a level anew when they have been under it for longer than the separation. Since a day may have
        only its highest sea state here, those of neighbouring days are never taken to be separate.
        """
        chosen = np.flatnonzero(inside)
        chosen = chosen[self.values[chosen] != 0]  # as under ice
        values, minutes = self.values[chosen], self.minutes[chosen]
        if not len(values):
            return values
        since = np.minimum(minutes - self.separation, (minutes // MINUTES_A_DAY - 1) * MINUTES_A_DAY)
        first, own = np.searchsorted(minutes, since), np.arange(len(values))
        before = np.where(first < own, np.maximum.reduceat(values, np.column_stack([first, own]).ravel())[::2], -np.inf)
        rises = values > before  # each is a new event at the levels between the two
        ends = np.r_[before[rises], values[rises]]
        order = np.argsort(-ends, kind="stable")
        most = np.maximum.accumulate(np.cumsum(np.where(order < rises.sum(), -1, 1)))
        return ends[order][np.searchsorted(most, np.arange(1, most[-1] + 1))]

    def largest_around(self, moments: Integers, sectors: Sectors) -> Array:
        """The largest kept value by (moment, sector) within the separation of each rising moment, and nearest to it."""
        nearest = np.searchsorted((moments[1:] + moments[:-1]) / 2, self.minutes)
        near = np.abs(self.minutes - moments[nearest]) <= self.separation
        largest = np.zeros((len(moments), 1 + len(sectors)))
        np.maximum.at(largest, (nearest[near], sectors.of(self.directions[near])), self.values[near])
        return largest[:, 1:]

    def storms_by_sector(self, sectors: Sectors) -> Integers:
        """How many storms exceeded the storm level from each sector. Without tracks, a bin counts for its centre."""
        if self.tracks is None:
            centres = sectors.of((np.arange(BINS) + 0.5) * 360 / BINS)
            return np.array([self._storms_in(np.flatnonzero(centres == each + 1)) for each in range(len(sectors))])
        _, directions, storms = self.tracks
        inside = sectors.of(directions)
        return np.array([len(np.unique(storms[inside == each + 1])) for each in range(len(sectors))])

    def storms_in_months(self, months: Sequence[int]) -> int:
        """How many storms were above the storm level in any of these months, which are numbered from 0."""
        return self._storms_in(BINS + np.array(months))

    def _storms_in(self, bits: Integers) -> int:
        return int(np.count_nonzero(self.reached & sum(1 << int(bit) for bit in bits)))
