"""Classical IFORM contours: a circle of standard normal variables, taken through a margin and a conditional model."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import log_ndtr, ndtri

from stormtail.stats.arrays import Array, Integers
from stormtail.stats.contours.outlines import Outlines, PossibleValues, common_levels
from stormtail.stats.returns.exceedance_curves import ExceedanceCurve

Conditional = Callable[[Array, Array], Array]  # the other variable, from Hs and a standard normal score
FitConditional = Callable[[Array, Array], Conditional]  # from the sea states of Hs and the other variable

_TAIL_STORMS_A_YEAR = 2  # above their level, the margin follows the storms' tail
_STORM_HOURS = 24  # either side of a peak
_CLASSES, _MIN_CLASS = 16, 50  # of Hs, and the sea states in each
_NEAR = 0.2 * ndtri((np.arange(15) + 0.5) / 15)  # steps in log Hs, over which the classes' values are averaged
_SIMILAR = 0.5  # beyond the record, seas are taken as similar: periods and speeds go as Hs to this power
_END_SHARE, _MIN_END = 0.001, 10  # of a class's winds: the strongest and the lightest, which set its distribution
_CALM = 1e-3  # m/s: stands for 0, which has no logarithm


def radius(states_a_year: float, periods: Array) -> Array:
    """β: the standard normal score that one sea state exceeds in each period."""
    return -ndtri(1 / (states_a_year * periods))


def sea_state_margin(hours: Array, values: Array, peaks: Integers, curve: ExceedanceCurve) -> ExceedanceCurve:
    """The share of all sea states that exceed each level: the record's own, going on as the tail of its storms does.

    A sea state at a share ρ of its storm's peak exceeds a level x as often as peaks exceed x/ρ. The sum of that over
    the sea states of the largest storms is scaled to meet the record where the tail begins.

    Args:
        hours: The time of each sea state.
        values: The variable in each.
        peaks: The places in the series of the largest storms' peaks.
        curve: How often peaks exceed each level.
    """
    distinct, counts = np.unique(values, return_counts=True)
    above = 1 - (np.cumsum(counts) - counts / 2) / len(values)
    start = min(float(curve.level(_TAIL_STORMS_A_YEAR)), distinct[-1])
    windows = hours.searchsorted(hours[peaks, None] + [-_STORM_HOURS, _STORM_HOURS])
    ratios = np.concatenate([values[first:stop] / values[first:stop].max() for first, stop in windows])
    ratios, repeats = np.unique(ratios[ratios > 0.1].round(3), return_counts=True)
    tail = np.union1d(start, curve.levels[curve.levels > start])
    exceeding = curve.rate(tail[:, None] / ratios) @ repeats
    shares = np.append(above[distinct < start], np.interp(start, distinct, above) * exceeding / exceeding[0])
    return ExceedanceCurve(np.append(distinct[distinct < start], tail), shares)


def level_at(margin: ExceedanceCurve, scores: Array) -> Array:
    """A margin's level at each standard normal score."""
    return np.interp(scores, -ndtri(margin.rates), margin.levels)


@dataclass(frozen=True)
class Classes:
    """The mean and the standard deviation of a variable in classes of Hs."""

    hs: Array
    mean: Array
    deviation: Array
    number: Integers  # the class of each sea state

    @classmethod
    def of(cls, hs: Array, values: Array) -> Self:
        """The classes are of equal width in √Hs. One with too few sea states joins its neighbour."""
        ranked = np.sort(hs)
        edges = np.linspace(np.sqrt(ranked[0]), np.sqrt(ranked[-1]), _CLASSES + 1)[1:-1] ** 2
        kept: list[float] = []
        for edge in edges[::-1]:
            below, within = ranked.searchsorted([edge, kept[0] if kept else np.inf])
            if min(below, within - below) >= _MIN_CLASS:
                kept.insert(0, edge)
        number = np.searchsorted(kept, hs, "right")
        centre, mean, square = (np.bincount(number, each) / np.bincount(number) for each in (hs, values, values**2))
        return cls(centre, mean, np.sqrt(np.maximum(square - mean**2, 0)), number)

    def smoothed(self, values: Array, hs: Array, slope: float = 0.0) -> Array:
        """Values of the classes as a smooth function of log Hs, which goes on beyond the highest at this slope."""
        near, centres = np.log(hs)[:, None] + _NEAR, np.log(self.hs)
        return (np.interp(near, centres, values) + slope * np.maximum(near - centres[-1], 0)).mean(axis=1)


def lognormal_given_hs(hs: Array, periods: Array) -> Conditional:
    """Fit a lognormal distribution in each class of Hs, and smooth between them."""
    logs = Classes.of(hs, np.log(periods))

    def period(hs: Array, score: Array) -> Array:
        return np.exp(logs.smoothed(logs.mean, hs, _SIMILAR) + logs.smoothed(logs.deviation, hs) * score)

    return period


def speed_given_hs(hs: Array, speeds: Array) -> Conditional:
    """Fit a distribution of wind in each class of Hs, and smooth between them.

    Above the median it is Weibull's, through the class's strongest winds. Under it, it is normal, through the lightest.
    One Weibull distribution by moments would miss both the gale over a young sea and the calm over a swell.
    """
    classes = Classes.of(hs, speeds)
    median, power, slope = np.transpose([_halves(speeds[classes.number == n]) for n in range(len(classes.hs))])

    def speed(hs: Array, score: Array) -> Array:
        above = (-log_ndtr(-score) / np.log(2)) ** classes.smoothed(power, hs)
        below = 1 + classes.smoothed(slope, hs) * score
        return np.exp(classes.smoothed(np.log(median), hs, _SIMILAR)) * np.where(score > 0, above, below)

    return speed


def _halves(speeds: Array) -> tuple[float, float, float]:
    """The median, one over the upper half's Weibull shape, and the lower half's standard deviation over the median."""
    median, count = max(float(np.median(speeds)), _CALM), max(round(_END_SHARE * len(speeds)), _MIN_END)
    ratios, shares = np.sort(np.maximum(speeds, _CALM)) / median, (np.arange(count) + 0.5) / len(speeds)
    power = np.log(ratios[-count:]).sum() / np.log(-np.log2(shares)).sum()
    return median, power, (ratios[:count] - 1).sum() / ndtri(shares).sum()


def round_the_circle(
    margin: ExceedanceCurve,
    conditional: Conditional,
    radii: Array,
    limits: PossibleValues,
    far_ends: Array,
    ceiling: float,
) -> Outlines:
    """The contour of each of the rising radii.

    Args:
        margin: The share of all sea states that exceed each Hs.
        conditional: That of the other variable, given Hs.
        radii: β for each return period.
        limits: What a sea can be.
        far_ends: The other variable's own level at each radius. In low seas, where the conditional distribution is wide
            and its tail unfit, the contour stops there.
        ceiling: The highest Hs that a sea can have.
    """
    bottoms, tops = level_at(margin, -radii), np.minimum(level_at(margin, radii), ceiling)
    levels = np.union1d(common_levels(bottoms.min(), tops), bottoms)
    scores = np.interp(levels, margin.levels, -ndtri(margin.rates))
    across = np.sqrt(np.maximum(radii[:, None] ** 2 - scores**2, 0))
    across = np.where((levels >= bottoms[:, None]) & (levels <= tops[:, None]), across, np.nan)
    median = conditional(levels, np.zeros(len(levels)))
    into_limits = limits.clip(median, levels) / median  # 1, unless even the median sea could not be
    low, high = (into_limits * conditional(levels, score) for score in (-across, across))
    in_storms = np.nanmax(np.where(levels >= tops[:, None] / 2, high, np.nan), axis=1)
    return Outlines.within(limits, levels, low, np.minimum(high, np.maximum(far_ends, in_storms)[:, None]))
