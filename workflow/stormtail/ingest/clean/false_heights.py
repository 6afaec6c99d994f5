"""Find the false heights in one location's series: those that no sea could rise to, and fall from, in the time.

An excursion is a run of heights far above those before and after it: a spike if it is one value, else a burst.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from stormtail.ingest.clean.dead_sensor import NEAR_HOURS, runs_of
from stormtail.ingest.source import Indices, Values
from stormtail.quantities import HS

_MAX_BURST_HOURS = 31 * 24.0
_MAX_STORM_HOURS = 7 * 24.0
_MAX_EXCURSIONS = 2000  # examined in one search, from the highest down
_SEARCHES = 3  # since one excursion may hide another beside it
_CONTEXT = 5  # values at least, whose median is the sea beside an excursion
_LEAP = 3.0  # times the sea beside it, which no building sea makes in one step
_BUILDING = 1.5  # times the next value outwards, for a sea that is building to a storm or dying from one
_STORMY = 1.75  # times the median height
_MIN_STORM_HOURS, _MIN_STORMS = 6.0, 3
# Where storms come as suddenly as faults, a false height is above these metres and this many times all the rest.
_FAR_ABOVE = {"spike": ((10.0, 2.0), (20.0, 1.25)), "burst": ((10.0, 1.25),)}
_MAX_FAR_ABOVE = 20
_DOUBTFUL = 1.25  # times all the rest, for an excursion that is kept with a warning
_STORM_QUANTILE = 0.99  # of the heights, above which a doubtful excursion would make a storm
_MAX_STEEPNESS = 1 / 7  # of Hs on the deep-water length at Tz: single waves break there
_DRIFT_PERIOD, _PERIOD_LEAP = 20.0, 1.4  # s, and times those beside it: a buoy that is dragged or snatched
_FULL_SEA = 0.025  # s²/m: Hs over the square of the wind, in a fully developed sea
_WIND_LEAP = 1.5


@dataclass(frozen=True)
class Reach:
    """How far Hs can get from a height, before or after it: to `ratio` times that, plus `rate` metres an hour.

    Where a gap hides one side of an excursion, it must be `leap` times the other, and last under `longest` hours.
    """

    ratio: float
    rate: float
    leap: float
    longest: float

    def __call__(self, height: Values | float, hours: Values | float) -> Values:
        scaled = self.ratio * height
        return np.minimum(scaled + self.rate * hours, np.maximum(scaled, HS.valid_range[1]))


POSSIBLE = Reach(1.5, 2.0, _LEAP, _MIN_STORM_HOURS)
USUAL = Reach(1.25, 1.0, 2.0, _MAX_STORM_HOURS)


@dataclass(frozen=True)
class Excursion:
    """The values from `first` up to `stop`, whose largest is at `peak`, and the higher of the seas `beside` them."""

    first: int
    stop: int
    peak: int
    height: float
    beside: float

    @property
    def kind(self) -> str:
        return "spike" if self.stop - self.first == 1 else "burst"


@dataclass(frozen=True)
class Witnesses:
    """The other variables at some times, each NaN where it is unknown."""

    period: Values  # as it was read
    tz: Values
    wind: Values


def false_heights(
    hours: Values, heights: Values, step: float, witnesses: Callable[[Indices], Witnesses]
) -> tuple[list[Excursion], list[Excursion]]:
    """Search a series that has no missing values.

    Args:
        hours: The ascending times.
        heights: Hs at those times, in metres.
        step: The usual interval, in hours.
        witnesses: Gives the other variables at some ascending indices of the series.

    Returns:
        The excursions that are false, and those that are doubtful, each from the highest down.
    """
    impossible, is_rest = _all_excursions(hours, heights, step)
    rest = np.flatnonzero(is_rest)
    highest = float(heights[rest].max())
    stormy = np.quantile(heights[rest[:: 1 + len(rest) // 20_000]], [0.5, _STORM_QUANTILE]) * [_STORMY, 1]
    unusual = _excursions(hours, heights, rest, step, USUAL, stormy[1])
    if not (impossible or unusual):
        return [], _alone_at_top(hours, heights, step)
    storms = _growing_storms(hours[rest], heights[rest], stormy[0])
    if storms < max(_MIN_STORMS, len(impossible) / 2):
        return _far_above(impossible, highest, storms >= _MIN_STORMS)

    every = [*impossible, *unusual]
    places = np.clip([(each.first - 1, each.peak, each.stop) for each in every], 0, len(heights) - 1)
    distinct, back = np.unique(places, return_inverse=True)
    seen = witnesses(distinct)
    period, tz, wind = (values[back.reshape(-1, 3)].T for values in (seen.period, seen.tz, seen.wind))
    height, beside = np.array([(each.height, each.beside) for each in every]).T
    is_too_steep = 2 * np.pi * height > _MAX_STEEPNESS * 9.81 * tz[1] ** 2
    is_dragged = (period[1] >= _DRIFT_PERIOD) & (period[1] > _PERIOD_LEAP * np.fmin(period[0], period[2]))
    is_blown = (wind[1] > _WIND_LEAP * np.fmax(wind[0], wind[2])) & (height <= _FULL_SEA * wind[1] ** 2)
    is_impossible = np.arange(len(every)) < len(impossible)
    is_false = is_too_steep | is_dragged | (is_impossible & ~is_blown) | (height > HS.valid_range[1])
    is_doubtful = ~is_false & (height > stormy[1]) & (is_impossible | (height > POSSIBLE.ratio * beside))
    order = np.argsort(-height, kind="stable")
    false, doubtful = ([every[number] for number in order if chosen[number]] for chosen in (is_false, is_doubtful))
    return false, doubtful + _alone_at_top(hours, np.where(is_rest, heights, 0), step)


def _all_excursions(hours: Values, heights: Values, step: float) -> tuple[list[Excursion], np.ndarray]:
    """The excursions that no sea could make, and which values lie outside them."""
    found: list[Excursion] = []
    is_rest = np.ones(len(heights), bool)
    for _ in range(_SEARCHES):
        new = _excursions(hours, heights, np.flatnonzero(is_rest), step, POSSIBLE, 0)
        for number, each in enumerate(new):  # it may hold an earlier one
            is_rest[each.first : each.stop] = False
            peak = each.first + int(heights[each.first : each.stop].argmax())
            new[number] = replace(each, peak=peak, height=float(heights[peak]))
        found = [old for old in found if not any(each.first <= old.first < each.stop for each in new)] + new
        if not new or len(found) > _MAX_EXCURSIONS / 10:
            break
    return found, is_rest


def _excursions(
    hours: Values, heights: Values, among: Indices, step: float, reach: Reach, lowest: float
) -> list[Excursion]:
    """The excursions beyond a reach, among some of the values, that begin or end with a jump to above `lowest`."""
    if len(among) < len(heights):
        hours, heights = hours[among], heights[among]
    jumps = np.flatnonzero(np.abs(np.diff(heights)) > min(reach.rate * np.diff(hours).min(initial=np.inf), 10))
    pairs = np.array([heights[jumps], heights[jumps + 1]])
    high = pairs.max(axis=0)
    is_jump = (high > reach(pairs.min(axis=0), hours[jumps + 1] - hours[jumps])) & (high > lowest)
    found, is_taken, count = [], np.zeros(len(heights), bool), len(heights)
    forwards, backwards = (hours, heights), (-hours[::-1], heights[::-1])
    for jump in jumps[is_jump][np.argsort(-high[is_jump], kind="stable")[:_MAX_EXCURSIONS]].tolist():
        rises = heights[jump + 1] > heights[jump]
        if is_taken[jump + rises]:
            continue
        ends = _follow(*(forwards if rises else backwards), jump + 1 if rises else count - 1 - jump, step, reach)
        if ends is None:
            continue
        first, stop = (jump + 1, jump + 1 + ends[0]) if rises else (jump + 1 - ends[0], jump + 1)
        if not is_taken[first:stop].any():
            is_taken[first:stop] = True
            peak = first + int(heights[first:stop].argmax())
            places = int(among[first]), int(among[stop - 1]) + 1, int(among[peak])
            found.append(Excursion(*places, float(heights[peak]), ends[1]))
    return found


def _follow(hours: Values, heights: Values, first: int, step: float, reach: Reach) -> tuple[int, float] | None:
    """Follow a jump up to `first` until the sea is back. Gives the length and the sea beside, if it is an excursion."""
    interval, gap = hours[first] - hours[first - 1], max(NEAR_HOURS, 1.5 * step)
    level, stop = reach(heights[first - 1], min(interval, step)), first + 1
    while stop < len(heights) and heights[stop] > level and hours[stop] - hours[stop - 1] <= gap:
        if hours[stop] - hours[first] > _MAX_BURST_HOURS:
            return None
        stop += 1
    # The true sea between two false low values is no burst, so each side is judged over twice the run's length.
    context, run = max(_CONTEXT, 2 * (stop - first)), heights[first:stop]
    sides = heights[max(first - context, 0) : first][::-1], heights[stop : stop + context]
    before, after = (max(side[0], np.sort(side)[(len(side) - 1) // 2]) if len(side) else 0 for side in sides)
    if heights[first] <= reach(before, interval):
        return None
    is_building = [
        len(side) > 1 and side[0] > _BUILDING * side[1] and edge < _LEAP * side[0]
        for side, edge in zip(sides, run[[0, -1]], strict=True)
    ]
    if stop < len(heights) and (run > reach(after, hours[stop] - hours[first:stop])).any():
        return None if all(is_building) else (stop - first, float(max(before, after)))
    is_cut_off = stop == len(heights) or hours[stop] - hours[stop - 1] > 1.5 * step
    is_brief = hours[stop - 1] - hours[first] < reach.longest
    is_clear = run.min() > reach.leap * before and (interval <= NEAR_HOURS or run.min() > HS.valid_range[1])
    return (stop - first, float(before)) if is_cut_off and is_brief and is_clear else None


def _growing_storms(hours: Values, heights: Values, level: float) -> int:
    """How many storms take hours to grow and die, as at sea. Zero if most do not, as in a schematic record."""
    first, stop = runs_of(heights > level).T
    lasts = (hours[stop - 1] - hours[first] >= _MIN_STORM_HOURS) & (stop - first > 2)
    is_most = 2 * (stop - first)[lasts].sum() > (stop - first).sum()
    return int(lasts.sum()) if is_most else 0


def _far_above(
    excursions: list[Excursion], highest_other: float, has_storms: bool
) -> tuple[list[Excursion], list[Excursion]]:
    """The false and the doubtful among the highest excursions, judged by a step down to all the rest.

    Where the rest `has_storms` of its own, all that stand far above those are doubtful, however many they are.
    """
    top = sorted((each for each in excursions if each.height > highest_other), key=lambda each: -each.height)
    steps = list(pairwise([*(each.height for each in top), highest_other]))[:_MAX_FAR_ABOVE]
    false = doubtful = 0
    for count, (high, low) in enumerate(steps, start=1):
        if any(high > max(metres, times * low) for metres, times in _FAR_ABOVE[top[count - 1].kind]):
            false = count
        if high > _DOUBTFUL * low:
            doubtful = count
    if has_storms:
        doubtful = max(doubtful, sum(each.height > _DOUBTFUL * highest_other for each in top))
    return top[:false], top[false:doubtful]


def _alone_at_top(hours: Values, heights: Values, step: float) -> list[Excursion]:
    """The highest value, if it lies between gaps and far above all the rest, so that nothing bears it out."""
    peak = int(heights.argmax())
    if len(heights) < 3 or np.diff(hours[max(peak - 1, 0) : peak + 2]).min() <= max(NEAR_HOURS, 1.5 * step):
        return []
    is_far_above = heights[peak] > _DOUBTFUL * np.delete(heights, peak).max()
    beside = np.delete(heights[max(peak - 1, 0) : peak + 2], min(peak, 1)).max()
    return [Excursion(peak, peak + 1, peak, float(heights[peak]), float(beside))] if is_far_above else []
