"""Pair measurements with a hindcast: on one clock, at like durations, and storm by storm. Times are in seconds."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from stormtail.stats.arrays import Array, Integers, Mask
from stormtail.stats.direction.sectors import bin_of
from stormtail.stats.storms.decluster import HOUR, group

LONGEST_WINDOW = 3 * HOUR  # a model's sea state stands for no longer than this, however seldom it is written out
LONGEST_OFFSET = 26 * HOUR  # the time zones span this
STORM_PERCENT = 95
YEAR = 8766 * HOUR

_SEPARATION = 48 * HOUR
_LAG_STEP = HOUR // 2
# A blur evens out the noise, which would otherwise favour the lags that fall between two measurements.
_LEAST_BLUR, _BLUR_IN_STEPS = 1.5 * HOUR, 0.6
_MIN_LAGGED_PAIRS = 50
_MODEL_LAG = 2 * HOUR  # a model's own timing, or the way from its cell to the buoy, may account for less than this
_GAIN, _GAIN_WITHIN_MODEL_LAG = 0.02, 0.1  # shares of the unexplained variance that an offset must remove
_GAIN_OF_HALF_HOUR = 0.015  # likewise, for an offset that leaves the measurements at half past the hour


@dataclass(frozen=True)
class PointRecord:
    """Values at one place, none of them missing, in order of time."""

    clock: Integers
    values: Array

    @cached_property
    def steps(self) -> Array:
        """The sampling step at each time: the shorter of the intervals on its two sides."""
        intervals = np.diff(self.clock).astype(float)
        return np.fmin(np.r_[np.nan, intervals], np.r_[intervals, LONGEST_WINDOW])

    def earlier(self, seconds: int) -> Self:
        return replace(self, clock=self.clock - seconds)

    def means(self, clock: Integers, windows: Array) -> Array:
        """The mean over a window centred on each time; NaN where under half of the window was observed.

        A value stands for its own step, but for no longer than the step of `clock`, so that it is not paired twice.
        """
        half = np.minimum(self.steps, min(np.median(np.diff(clock, append=np.inf)), LONGEST_WINDOW)) / 2
        edges = np.column_stack([self.clock - half, self.clock + half]).ravel()

        def integral(values: Array) -> Array:
            running = np.r_[0, np.repeat(np.cumsum(2 * half * values), 2)[:-1]]
            return np.interp(clock + windows / 2, edges, running) - np.interp(clock - windows / 2, edges, running)

        observed = integral(np.ones(len(half)))
        return integral(self.values) / np.where(observed >= windows / 2, observed, np.nan)

    def nearest(self, clock: Integers) -> Array:
        """The single value within half an hour of each time; NaN if there is none."""
        index = np.searchsorted((self.clock[1:] + self.clock[:-1]) / 2, clock)
        return np.where(np.abs(self.clock[index] - clock) <= HOUR / 2, self.values[index], np.nan)


@dataclass(frozen=True)
class Lag:
    """How much later the measurements' clock reads than the hindcast's, by the best correlation between them."""

    seconds: float = 0.0
    correlation: float = np.nan  # at that lag
    as_given: float = np.nan  # the correlation with no lag
    bend: float = np.nan  # how much the correlation falls an hour to either side
    at_half_past: bool = False  # the measurements are mostly stamped so

    @property
    def offset(self) -> int:
        """The seconds by which the clock is wrong, in whole half hours; 0 if the lag could be the model's own."""
        needed = _GAIN if abs(self.seconds) >= _MODEL_LAG else _GAIN_WITHIN_MODEL_LAG
        if not 1 - self.correlation**2 < (1 - needed) * (1 - max(self.as_given, 0) ** 2):
            return 0
        hours = self.seconds / HOUR
        whole, half = round(hours), np.floor(hours) + 0.5
        likely, other = (half, whole) if self.at_half_past else (whole, half)
        gain = 2 * self.correlation * self.bend * ((hours - likely) ** 2 - (hours - other) ** 2)
        return int(HOUR * (other if gain > _GAIN_OF_HALF_HOUR * (1 - self.correlation**2) else likely))


def find_lag(hindcast: PointRecord, measured: PointRecord) -> Lag:
    """The lag of the best correlation. There is none if the records hardly overlap, or if it is out of reach."""
    reach = LONGEST_OFFSET // _LAG_STEP + 1
    inside = (hindcast.clock >= measured.clock[0]) & (hindcast.clock <= measured.clock[-1])
    if inside.sum() < _MIN_LAGGED_PAIRS:
        return Lag()
    clock, modelled = hindcast.clock[inside], hindcast.values[inside]
    origin = clock[0] - reach * _LAG_STEP
    slots = np.rint((clock - origin) / _LAG_STEP).astype(int)
    blur = float(np.clip(_BLUR_IN_STEPS * np.median(measured.steps), _LEAST_BLUR, LONGEST_OFFSET / 4)) / _LAG_STEP
    blurred = _blurred((measured.clock - origin) / _LAG_STEP, measured.values, blur, slots[-1] + reach + 1)
    by_lag = np.array([correlation(modelled, blurred[slots + lag]) for lag in range(-reach, reach + 1)])
    best = int(np.nan_to_num(by_lag, nan=-1).argmax())
    if not 0 < best < 2 * reach:
        return Lag()
    before, at, after = by_lag[best - 1 : best + 2]
    fall = at - (before + after) / 2
    seconds = (best + np.nan_to_num((after - before) / (4 * fall)) - reach) * _LAG_STEP
    at_half_past = bool(np.mean(measured.clock % HOUR == HOUR // 2) > 0.75)
    return Lag(seconds, at, by_lag[reach], fall * (HOUR / _LAG_STEP) ** 2, at_half_past)


def _blurred(places: Array, values: Array, blur: float, length: int) -> Array:
    """A Gaussian mean of the values at each whole place up to `length`; NaN where none is near."""
    inside = (places >= 0) & (places < length - 1)
    below, part = np.floor(places[inside]).astype(int), places[inside] % 1
    kernel = np.exp(-0.5 * (np.arange(-round(4 * blur), round(4 * blur) + 1) / blur) ** 2)

    def spread(weights: Array | float) -> Array:
        on_lattice = np.bincount(below, (1 - part) * weights, length) + np.bincount(below + 1, part * weights, length)
        return np.convolve(on_lattice, kernel, "same")

    weight = spread(1.0)
    return spread(values[inside]) / np.where(weight > 0.5, weight, np.nan)


def correlation(one: Array, other: Array) -> float:
    """Pearson's, over the pairs that are known; NaN if there are few, or if either side is constant."""
    known = ~np.isnan(one + other)
    if known.sum() < _MIN_LAGGED_PAIRS:
        return np.nan
    one, other = (each[known] - each[known].mean() for each in (one, other))
    size = np.sqrt((one @ one) * (other @ other))
    return float(one @ other / size) if size > 1e-12 * len(one) else np.nan


@dataclass(frozen=True)
class CollocatedPairs:
    """The hindcast and the measurements at the times that they share."""

    clock: Integers
    hindcast: Array
    measured: Array  # means, over as long as the hindcast's values stand for
    single: Array  # the one measurement at that time, or NaN
    direction: Array  # the hindcast's, in degrees; NaN where unknown
    storm_level: float  # the hindcast's, from the whole of its record
    window: float  # over which the measurements are usually averaged

    @classmethod
    def of(
        cls, hindcast: PointRecord, direction: Array, measured: PointRecord, longest_window: int = LONGEST_WINDOW
    ) -> Self:
        windows = np.minimum(hindcast.steps, longest_window)
        means = measured.means(hindcast.clock, windows)
        shared = ~np.isnan(means)
        clock, level = hindcast.clock[shared], float(np.percentile(hindcast.values, STORM_PERCENT))
        return cls(
            clock,
            hindcast.values[shared],
            means[shared],
            measured.nearest(clock),
            direction[shared],
            level,
            float(np.median(windows)),
        )

    @cached_property
    def step(self) -> float:
        """The usual interval between pairs."""
        return float(np.median(np.diff(self.clock)))

    @cached_property
    def bins(self) -> Integers:
        return bin_of(self.direction)

    @cached_property
    def measured_order(self) -> Integers:
        return np.argsort(self.measured, kind="stable")

    @cached_property
    def stormy(self) -> Mask:
        """True where either side is above a level that both exceed equally often, so that neither is favoured."""
        above = self.hindcast > self.storm_level
        return above | (self.measured > np.quantile(self.measured, 1 - above.mean()))

    @cached_property
    def storms(self) -> Integers:
        """The indices of each shared storm's first and last pair."""
        return group(self.clock, self.stormy, _SEPARATION) if self.stormy.any() else np.empty((0, 2), int)

    def peaks(self, values: Array) -> Array:
        """The largest of these values, one for each pair, in each storm."""
        return np.maximum.reduceat(np.r_[values, 0], (self.storms + np.array([0, 1])).ravel())[::2]

    @cached_property
    def by_storm(self) -> Integers:
        """For each pair, the number of the storm that is nearest in the order of the pairs."""
        return np.searchsorted((self.storms[:-1, 1] + self.storms[1:, 0]) / 2, np.arange(len(self.clock)))

    @property
    def in_storm(self) -> Integers:
        """For each pair, the number of the storm that it lies in, or −1."""
        index, (first, last) = np.arange(len(self.clock)), self.storms[self.by_storm].T
        return np.where((first <= index) & (index <= last), self.by_storm, -1)

    def by_period(self, each_year: int) -> Integers:
        """For each pair, the number of its year or part of a year. No storm, and no stormy season, is divided."""
        starts = self.clock[self.storms[:, 0]] / YEAR
        calmest = np.angle(-np.exp(2j * np.pi * starts).mean()) / (2 * np.pi)
        periods = np.floor((starts - calmest) * each_year + (each_year > 1) / 2)
        return np.unique(periods, return_inverse=True)[1][self.by_storm]


@dataclass(frozen=True)
class Agreement:
    """The usual scores of a hindcast against measurements."""

    count: int
    bias: float  # the hindcast less the measurements
    rmse: float
    scatter_index: float  # the standard deviation of the errors, over the mean size of the measurements
    correlation: float

    @classmethod
    def of(cls, hindcast: Array, measured: Array) -> Self:
        known = ~np.isnan(hindcast + measured)
        if known.sum() < 2:
            return cls(int(known.sum()), np.nan, np.nan, np.nan, np.nan)
        hindcast, measured = hindcast[known], measured[known]
        errors = hindcast - measured
        rmse, scatter_index = np.sqrt(np.mean(errors**2)), errors.std() / np.abs(measured).mean()
        return cls(len(errors), errors.mean(), rmse, scatter_index, correlation(hindcast, measured))
