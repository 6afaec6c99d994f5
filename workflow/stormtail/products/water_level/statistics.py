"""The long-term sum over storms, with a still water level under each sea state.

Storms in which the water exceeds z come Σ rate(peak) × P(exceeded | peak) times a year. That probability is the mean
over storms of the record, each scaled to the peak, of 1 − ∏ᵢ Fᵢ(z − surgeᵢ − tideᵢ)^Nᵢ over its sea states.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy.optimize import brentq

from stormtail.stats.arrays import Array, Integers
from stormtail.stats.returns.exceedance_curves import ExceedanceCurve, rate_grid
from stormtail.stats.storms.wave_periods import OVER_PEAK_PERIOD
from stormtail.stats.waves.breaking import CREST_OVER_HEIGHT, HS_OVER_DEPTH, breaking_height
from stormtail.stats.waves.long_term import StormHistories
from stormtail.stats.waves.short_term import BROKEN_SHAPE, composite_scales, forristall_crest

_DRY = 0.01  # metres: the least depth and Hs that the formulas are given
_NODES_A_DECADE = 6
_RAREST = 1e-4  # of the longest period's rate; rarer storms add less than that share to it


@dataclass(frozen=True)
class SeaEvents:
    """Sea states, each with its still water level, laid end to end in events that come at their own rates."""

    hs: Array
    tz: Array
    seconds: Array
    level: Array  # above the mean level
    starts: Integers  # (event)
    rates: Array  # (event): a year

    @classmethod
    def joined(cls, parts: Sequence["SeaEvents"]) -> "SeaEvents":
        offsets = np.cumsum([0, *(len(each.hs) for each in parts[:-1])])
        shifted = [replace(each, starts=each.starts + offset) for each, offset in zip(parts, offsets, strict=True)]
        return cls(*(np.concatenate([getattr(each, name) for each in shifted]) for name in cls.__dataclass_fields__))

    @cached_property
    def waves(self) -> Array:
        return (self.seconds / self.tz).astype(np.float32)

    def return_values(self, exponent: Callable[[float], Array], periods: Array) -> Array:
        """The level exceeded in one event in each period; NaN where events are not that frequent.

        `exponent` gives each sea state's −log of the probability that one wave exceeds a level.
        """

        tried: dict[float, float] = {}  # the log of the rate at each level so far, which brackets the next period's

        def log_rate(level: float) -> float:
            if level not in tried:
                one_wave = np.exp(-np.clip(exponent(level), 1e-6, 80))
                log_none = np.add.reduceat(np.log1p(-one_wave) * self.waves, self.starts)
                tried[level] = float(np.log((-np.expm1(log_none) * self.rates).sum()))
            return tried[level]

        def solve(wanted: float) -> float:
            if not log_rate(lowest) > wanted > log_rate(highest):
                return np.nan
            low = max(level for level, rate in tried.items() if rate > wanted)
            high = min(level for level in tried if level > low)
            return brentq(lambda level: log_rate(float(level)) - wanted, low, high, xtol=5e-4)

        lowest, highest = min(float(self.level.min()), 0.0), float((self.level + 5 * self.hs).max())
        return np.array([solve(-np.log(period)) for period in periods])


def extreme_water_level(seas: SeaEvents, depth: float, periods: Array, breaking: bool = False) -> Array:
    """The return values of a second-order crest with the still water under it, above the mean level.

    With `breaking`, no Hs exceeds its ceiling, and no crest that of the highest wave that the depth allows.
    """
    hs, local = _in_depth(seas, depth, breaking)
    scale, shape = forristall_crest(hs, seas.tz, local)
    highest = CREST_OVER_HEIGHT * _breaking_height(seas, local) if breaking else np.inf
    still, scale, shape, highest = _single(seas.level, scale * hs, shape, highest)

    def exponent(level: float) -> Array:
        crest = np.maximum(level - still, 0)
        return np.where(crest < highest, (crest / scale) ** shape, np.inf)

    return seas.return_values(exponent, periods)


def maximum_wave_height(seas: SeaEvents, depth: float, slope: float, periods: Array) -> Array:
    """The return values of a wave's height, with the distribution of `shallow_height` up to the breaking limit."""
    hs, local = _in_depth(seas, depth, breaking=True)
    first, second = composite_scales(hs, local, slope)
    unbroken, broken = _single(np.minimum(first, hs / np.sqrt(2)) ** -2.0, second**-BROKEN_SHAPE)
    highest = _breaking_height(seas, local)

    def exponent(height: float) -> Array:
        height = max(height, 0)
        return np.where(height < highest, np.maximum(unbroken * height**2, broken * height**BROKEN_SHAPE), np.inf)

    return seas.return_values(exponent, periods)


def _single(*arrays: Array | float) -> list[Array]:
    """In single precision, which is ample for a level to the millimetre and three times as fast."""
    return [np.asarray(each, np.float32) for each in arrays]


def _in_depth(seas: SeaEvents, depth: float, breaking: bool) -> tuple[Array, Array]:
    """Each sea state's Hs and depth. A ceiling leaves alone an Hs that a hindcast has already broken."""
    local = np.maximum(depth + seas.level, _DRY)
    hs = np.maximum(seas.hs, _DRY)
    return np.minimum(hs, HS_OVER_DEPTH * local) if breaking else hs, local


def _breaking_height(seas: SeaEvents, depth: Array) -> Array:
    return breaking_height(seas.tz / OVER_PEAK_PERIOD["tz"], depth)


@dataclass(frozen=True)
class SurgeStorms(StormHistories):
    """A site's largest storms, with the surge under each sea state. The storms are of Hs, or of the surge."""

    surge: Array
    led_by_surge: bool = False
    following: float = 0.0  # how far the other of Hs and surge rises with each metre of the leader

    def at_all_sizes(self, peaks: ExceedanceCurve, longest: float, tide: Callable[[int], Array | float]) -> SeaEvents:
        """Every storm at every peak of the leader's curve, as often as that peak comes.

        Args:
            peaks: The leader's curve.
            longest: The longest return period that is wanted.
            tide: The tide under each sea state, for the storms at the peak of this number.
        """
        edges = rate_grid(peaks.rates[0], _NODES_A_DECADE)
        edges = edges[edges > min(_RAREST / longest, edges[0] / 100)]
        leader = self.surge if self.led_by_surge else self.hs
        lengths = np.diff(self.starts, append=len(leader))
        shapes = leader / np.repeat(np.maximum.reduceat(leader, self.starts), lengths)
        parts = []
        for number, (more, fewer) in enumerate(pairwise(edges)):
            # The storms share out the step between them, lest a surge with small waves on it rise like a staircase.
            within = ((np.arange(len(lengths)) + 7 * number) % len(lengths) + 0.5) / len(lengths)
            rise = shapes * np.repeat(peaks.level(fewer + within * (more - fewer)), lengths) - leader
            of_hs, of_surge = (self.following * rise, rise) if self.led_by_surge else (rise, self.following * rise)
            hs = np.maximum(self.hs + of_hs, _DRY)
            tz, level = self.tz * (hs / self.hs) ** self.period_exponent, self.surge + of_surge + tide(number)
            rates = np.full(len(self.starts), (more - fewer) / len(self.starts))
            parts.append(SeaEvents(hs, tz, self.seconds, level, self.starts, rates))
        return SeaEvents.joined(parts)
