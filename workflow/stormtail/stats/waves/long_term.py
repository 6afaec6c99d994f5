"""The maximum wave height, crest or water level in a return period, by the long-term sum over storms.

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

    def at_all_sizes(
        self,
        peaks: ExceedanceCurve,
        longest: float,
        period_exponent: float,
        led_by_surge: bool = False,
        following: float = 0.0,
        tide: Callable[[int], Array | float] = lambda _: 0.0,
    ) -> "SeaEvents":
        """Each of these storms, whose level is their surge, at every peak of a curve and as often as that peak comes.

        Args:
            peaks: The curve of the leader, which is Hs or the surge.
            longest: The longest return period that is wanted.
            period_exponent: A sea that is scaled by k in height is scaled by k to this power in period.
            led_by_surge: Whether the leader is the surge.
            following: How far the other of Hs and surge rises with each metre of the leader.
            tide: The tide under each sea state, for the storms at the peak of this number.
        """
        edges = rate_grid(peaks.rates[0], _NODES_A_DECADE)
        edges = edges[edges > min(_RAREST / longest, edges[0] / 100)]
        leader = self.level if led_by_surge else self.hs
        lengths = np.diff(self.starts, append=len(leader))
        shapes = leader / np.repeat(np.maximum.reduceat(leader, self.starts), lengths)
        parts = []
        for number, (more, fewer) in enumerate(pairwise(edges)):
            # The storms share out the step between them, lest a surge with small waves on it rise like a staircase.
            within = ((np.arange(len(lengths)) + 7 * number) % len(lengths) + 0.5) / len(lengths)
            rise = shapes * np.repeat(peaks.level(fewer + within * (more - fewer)), lengths) - leader
            of_hs, of_surge = (following * rise, rise) if led_by_surge else (rise, following * rise)
            hs = np.maximum(self.hs + of_hs, _DRY)
            tz, level = self.tz * (hs / self.hs) ** period_exponent, self.level + of_surge + tide(number)
            rates = np.full(len(self.starts), (more - fewer) / len(self.starts))
            parts.append(SeaEvents(hs, tz, self.seconds, level, self.starts, rates))
        return SeaEvents.joined(parts)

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


def deep_water_height(seas: SeaEvents, distribution: tuple[float, float], periods: Array) -> Array:
    """The return values of a wave's height, from the Weibull scale and shape of the heights in a sea state."""
    scale, shape = _single(distribution[0] * seas.hs, distribution[1])
    unit_exponent = scale**-shape
    return seas.return_values(lambda height: unit_exponent * max(height, 0) ** shape, periods)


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
