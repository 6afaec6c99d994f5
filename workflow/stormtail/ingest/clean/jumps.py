"""Find the excursions of a quantity that changes gradually: those that it could not rise to and fall from in time."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from stormtail.ingest.clean.excursions import APART, LEAP, NEAR_HOURS, STORM_QUANTILE, Excursion, runs_of
from stormtail.ingest.clean.sampling import usual_step
from stormtail.ingest.source import Indices, Values
from stormtail.quantities import Cleaning, Quantity

_MAX_BURST_HOURS = 31 * 24.0
_MAX_STORM_HOURS = 7 * 24.0
_MAX_EXCURSIONS = 2000  # examined in one search, from the highest down
_SEARCHES = 3  # since one excursion may hide another beside it
_CONTEXT = 5  # values at least, whose median is the sea beside an excursion
_BUILDING = 1.5  # times the next value outwards, for a sea that is building to a storm or dying from one
_STORMY = 1.75  # times the median height
_MIN_STORM_HOURS, _MIN_STORMS = 6.0, 3
_MAX_FAR_ABOVE = 20


@dataclass(frozen=True)
class Reach:
    """How far a series can get from a value, before or after it: to `ratio` times that, plus `rate` an hour.

    Where a gap hides one side of an excursion, it must be `leap` times the other, and last under `longest` hours.
    """

    ratio: float
    rate: float
    leap: float
    longest: float
    quantity: Quantity

    def __call__(self, height: Values | float, hours: Values | float) -> Values:
        scaled = self.ratio * height
        return np.minimum(scaled + self.rate * hours, np.maximum(scaled, self.quantity.valid_range[1]))

    def least_jump(self, hours: float) -> float:
        """No smaller change in this time is beyond the reach."""
        return min(self.rate * hours, self.quantity.rules.large)


def possible_reach(quantity: Quantity) -> Reach:
    """The reach that no true value exceeds."""
    assert quantity.rules.rise
    return Reach(1.5, quantity.rules.rise, LEAP, _MIN_STORM_HOURS, quantity)


def sudden_jumps(hours: Values, heights: Values, quantity: Quantity) -> list[Excursion]:
    """The excursions that are impossible or unusual, in a series that has no missing values."""
    step, possible = usual_step(hours), possible_reach(quantity)
    impossible, is_rest = _all_excursions(hours, heights, step, possible)
    rest = np.flatnonzero(is_rest)
    stormy, high = np.quantile(heights[rest[:: 1 + len(rest) // 20_000]], [0.5, STORM_QUANTILE]) * [_STORMY, 1]
    usual = Reach(1.25, possible.rate / 2, 2.0, _MAX_STORM_HOURS, quantity)
    unusual = _excursions(hours, heights, rest, step, usual, high)
    if not (impossible or unusual):
        return _alone_at_top(hours, heights, step)
    storms = _growing_storms(hours[rest], heights[rest], stormy)
    if storms < max(_MIN_STORMS, len(impossible) / 2):
        return _far_above(impossible, float(heights[rest].max()), storms >= _MIN_STORMS, quantity.rules)
    return [
        *(replace(each, is_false=True, is_doubtful=each.height > high) for each in impossible),
        *(replace(each, is_doubtful=each.height > max(high, possible.ratio * each.beside)) for each in unusual),
        *_alone_at_top(hours, np.where(is_rest, heights, 0), step),
    ]


def _all_excursions(hours: Values, heights: Values, step: float, reach: Reach) -> tuple[list[Excursion], np.ndarray]:
    """The excursions that no sea could make, and which values lie outside them."""
    found: list[Excursion] = []
    is_rest = np.ones(len(heights), bool)
    for _ in range(_SEARCHES):
        new = _excursions(hours, heights, np.flatnonzero(is_rest), step, reach, 0)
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
    jumps = np.flatnonzero(np.abs(np.diff(heights)) > reach.least_jump(np.diff(hours).min(initial=np.inf)))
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
        len(side) > 1 and side[0] > _BUILDING * side[1] and edge < LEAP * side[0]
        for side, edge in zip(sides, run[[0, -1]], strict=True)
    ]
    if stop < len(heights) and (run > reach(after, hours[stop] - hours[first:stop])).any():
        return None if all(is_building) else (stop - first, float(max(before, after)))
    is_cut_off = stop == len(heights) or hours[stop] - hours[stop - 1] > 1.5 * step
    is_brief = hours[stop - 1] - hours[first] < reach.longest
    is_clear = run.min() > reach.leap * before and (interval <= NEAR_HOURS or run.min() > reach.quantity.valid_range[1])
    return (stop - first, float(before)) if is_cut_off and is_brief and is_clear else None


def _growing_storms(hours: Values, heights: Values, level: float) -> int:
    """How many storms take hours to grow and die, as at sea. Zero if most do not, as in a schematic record."""
    first, stop = runs_of(heights > level).T
    lasts = (hours[stop - 1] - hours[first] >= _MIN_STORM_HOURS) & (stop - first > 2)
    is_most = 2 * (stop - first)[lasts].sum() > (stop - first).sum()
    return int(lasts.sum()) if is_most else 0


def _far_above(excursions: list[Excursion], highest_other: float, has_storms: bool, rules: Cleaning) -> list[Excursion]:
    """The false and the doubtful among the highest excursions, judged by a step down to all the rest.

    Where the rest `has_storms` of its own, all that stand far above those are doubtful, however many they are.
    """
    top = sorted((each for each in excursions if each.height > highest_other), key=lambda each: -each.height)
    steps = list(pairwise([*(each.height for each in top), highest_other]))[:_MAX_FAR_ABOVE]
    false = doubtful = 0
    for count, (high, low) in enumerate(steps, start=1):
        is_spike = top[count - 1].kind == "spike"
        needed = [(rules.large, 2.0), (rules.highest_seen, APART)] if is_spike else [(rules.large, APART)]
        if any(high > max(size, times * low) for size, times in needed):
            false = count
        if high > APART * low:
            doubtful = count
    if has_storms:
        doubtful = max(doubtful, sum(each.height > APART * highest_other for each in top))
    judged = enumerate(top[: max(false, doubtful)])
    return [replace(each, is_false=place < false, is_doubtful=True, is_settled=True) for place, each in judged]


def _alone_at_top(hours: Values, heights: Values, step: float) -> list[Excursion]:
    """The highest value, if it lies between gaps and far above all the rest, so that nothing bears it out."""
    peak = int(heights.argmax())
    if len(heights) < 3 or np.diff(hours[max(peak - 1, 0) : peak + 2]).min() <= max(NEAR_HOURS, 1.5 * step):
        return []
    is_far_above = heights[peak] > APART * np.delete(heights, peak).max()
    beside = np.delete(heights[max(peak - 1, 0) : peak + 2], min(peak, 1)).max()
    alone = Excursion(peak, peak + 1, peak, float(heights[peak]), float(beside), is_doubtful=True, is_settled=True)
    return [alone] if is_far_above else []
