"""How many events a year exceed each level: the one form of a return curve, whatever model lies behind it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from stormtail.stats.arrays import Array, halton
from stormtail.stats.inference.bounds import smooth_percentile_bounds

RAREST_RATE = 1e-10  # a year; a hundredth of that of the longest return period allowed
NODE_PERIODS = 10 ** (np.arange(-12, 61) / 6)  # years: the nodes that the curves of many locations or sectors share

_SCORES = (1.0, 1.5, 2.5, 3.0)  # normal scores at which the draws' quantiles are kept, besides the interval's
# A sum's level leaps where the rarer kind of event runs out, so it has further nodes at the rates that events have.
_STEP_RATES = np.geomspace(10, 0.01, 140)
_SUMMED_DRAWS = 255  # one short of a power of 2, so that the Halton points are evenly spaced


def rate_grid(events_a_year: float, per_decade: int = 20) -> Array:
    """Falling rates: through the ordinary nine tenths of the events, closest at the ends, then by equal factors."""
    ordinary = (0.55 + 0.45 * np.cos(np.linspace(0, np.pi, 3 * per_decade, endpoint=False))) * events_a_year
    decades = np.log10(0.1 * events_a_year / RAREST_RATE)
    return np.append(ordinary, np.geomspace(0.1 * events_a_year, RAREST_RATE, int(decades * per_decade)))


def normal_deviate(confidence: float) -> float:
    """How many standard errors lie between a normal estimate and each bound of its interval."""
    return float(ndtri((1 + confidence) / 2))


def kept_scores(confidence: float) -> list[float]:
    """The positive normal scores of the quantiles that a curve keeps on each side of its value."""
    return sorted({*_SCORES, normal_deviate(confidence)})


class ReturnLevels(NamedTuple):
    """Return values, the bounds of their intervals and the predictive levels, in arrays of one shape.

    What is not known, or was not asked for, is NaN.
    """

    return_value: Array
    lower: Array
    upper: Array
    predictive: Array

    def map(self, function: Callable[..., Array], *others: "ReturnLevels") -> "ReturnLevels":
        """Apply a function to each of the four arrays, and to the same array of the others."""
        return ReturnLevels(*map(function, self, *others))


@dataclass(frozen=True)
class ExceedanceCurve:
    """Rising levels, and the falling number of events a year that exceed them. Log rates interpolate linearly.

    The levels may have leading axes, such as locations, and then all the curves share the rates. A level is NaN where
    events are not that frequent, and throughout where there is no fit.

    The uncertainty is that of a set of equally likely draws of the curve. They are kept as their quantiles at each
    rate, and as the predictive levels, which are exceeded at that rate on average over the draws.
    """

    levels: Array  # (..., node)
    rates: Array  # (node)
    quantiles: Mapping[float, Array] = field(default_factory=dict)  # like `levels`, by normal score other than 0
    predictive: Array | None = None  # like `levels`
    confidence: float | None = None  # of the interval, if the curve gives one
    event_rate: Array | float = np.nan  # (...): of events of any level; if NaN, the rate at the first known level

    @classmethod
    def of_events(cls, levels: Array, rates: Array) -> Self:
        """Make the curve of these events, each of which occurs at its own rate."""
        falling = np.argsort(-levels)
        exceeding = np.cumsum(rates[falling]) - rates[falling] / 2
        return cls(levels[falling][::-1], exceeding[::-1])

    def __getitem__(self, index: Any) -> Self:
        """The curves at an index of the leading axes."""
        event_rate = np.broadcast_to(self.event_rate, self.levels.shape[:-1])[index]
        return replace(self.map(lambda levels: levels[index]), event_rate=event_rate)

    def __add__(self, other: "ExceedanceCurve") -> "ExceedanceCurve":
        """The curve of two independent kinds of event together, whose rates add at every level.

        So do their predictive rates. The interval comes from the sums of independent pairs of draws.
        """
        highest = self.rates[0] + other.rates[0]
        rates = np.unique(np.r_[highest, self.rates, other.rates, _STEP_RATES[highest > _STEP_RATES]])[::-1]
        total = ExceedanceCurve(
            _summed(self.by_score[0], other.by_score[0], rates), rates, event_rate=self.event_rate + other.event_rate
        )
        if self.quantiles or other.quantiles:
            first, second = (halton(np.arange(_SUMMED_DRAWS), base) for base in (2, 3))
            draws = _summed(self.draws(first), other.draws(second), rates)
            total = total.with_draws(draws, self.confidence or other.confidence)
        if self.predictive is not None and other.predictive is not None:
            total = replace(total, predictive=_summed(self.predictive_curve, other.predictive_curve, rates))
        return total

    def map(self, function: Callable[..., Array], *others: "ExceedanceCurve") -> Self:
        """Apply a function to the levels, to each quantile and to the predictive levels, with the others' like ones."""
        curves: list[ExceedanceCurve] = [self, *others]
        return replace(
            self,
            levels=function(*(each.levels for each in curves)),
            quantiles={score: function(*(each.quantiles[score] for each in curves)) for score in self.quantiles},
            predictive=None if self.predictive is None else function(*(each.predictive for each in curves)),
        )

    def with_draws(self, draws: Array, confidence: float | None) -> Self:
        """The curve with the quantiles of these (draw, ..., node) levels."""
        scores = kept_scores(confidence) if confidence else list(_SCORES)
        return self.with_intervals(scores, *smooth_percentile_bounds(draws, 2 * ndtr(scores) - 1), confidence)

    def with_intervals(self, scores: Sequence[float], lower: Array, upper: Array, confidence: float | None) -> Self:
        """The curve with these (score, ..., node) bounds, at positive normal scores, as its quantiles."""
        quantiles = dict(zip([*np.negative(scores).tolist(), *scores], [*lower, *upper], strict=True))
        return replace(self, quantiles=dict(sorted(quantiles.items())), confidence=confidence).around_levels()

    def around_levels(self) -> Self:
        """The curve with its quantiles clipped, so that none crosses its own levels."""
        quantiles = {
            score: (np.minimum if score < 0 else np.maximum)(levels, self.levels)
            for score, levels in self.quantiles.items()
        }
        return replace(self, quantiles=quantiles)

    def level(self, rate: ArrayLike) -> Array:
        """The level exceeded this often, by (..., rate). It is held at the curve's ends."""
        if self.levels.ndim == 1:
            return np.interp(-np.log(rate), -np.log(self.rates), self.levels)
        place = np.interp(-np.log(rate), -np.log(self.rates), np.arange(len(self.rates))).round(9)
        below, above = (self.levels[..., side(place).astype(int)] for side in (np.floor, np.ceil))
        return below + place % 1 * (above - below)

    def rate(self, level: ArrayLike) -> Array:
        """How often a level is exceeded, by (..., level): as often as any event comes under the curve, and 0 beyond."""
        if self.levels.ndim > 1:
            return np.array([self._plain(self.levels)[row].rate(level) for row in range(len(self.levels))])
        if not (known := ~np.isnan(self.levels)).any():
            return np.full(np.shape(level), np.nan)
        log_rates = np.log(self.rates[known])
        of_any = log_rates[0] if np.isnan(self.event_rate) else float(np.log(self.event_rate))
        return np.exp(np.minimum(np.interp(np.asarray(level), self.levels[known], log_rates, of_any, -np.inf), of_any))

    def return_values(self, periods: Array) -> Array:
        """The level exceeded once in each period; NaN where events are not that frequent."""
        return np.where(periods * self.rates[0] >= 1 - 1e-9, self.level(1 / periods), np.nan)

    def return_levels(self, periods: Array) -> ReturnLevels:
        """The return values, their intervals and the predictive levels, each by (..., period)."""
        return ReturnLevels(*(each.return_values(periods) for each in self._kinds))

    def on(self, rates: Array) -> Self:
        """The curve with its nodes at other rates."""
        return replace(self.map(lambda levels: ExceedanceCurve(levels, self.rates).level(rates)), rates=rates)

    def thinned(self) -> Self:
        """This curve on a few hundred points, which takes far less memory."""
        return self.on(rate_grid(self.rates[0]))

    def through(self, periods: Array, given: ReturnLevels) -> Self:
        """Bend the curve to run through these (..., period) levels, by factors that are linear in the log period."""
        apart = np.abs(np.log(self.rates[:, None] * periods)).min(axis=1) > 0.01
        curve = self.on(np.union1d(self.rates[apart], 1 / periods)[::-1])
        with np.errstate(divide="ignore", invalid="ignore"):
            ratios = given.map(np.divide, curve.return_levels(periods))
        factors = ratios.map(lambda ratio: np.nan_to_num(spread_ratios(periods, ratio, 1 / curve.rates), nan=1.0))
        deviate = normal_deviate(self.confidence or 0)
        of_bound = {-deviate: factors.lower, deviate: factors.upper}
        return replace(
            curve,
            levels=curve.levels * factors.return_value,
            quantiles={
                score: levels * of_bound.get(score, factors.return_value) for score, levels in curve.quantiles.items()
            },
            predictive=None if curve.predictive is None else curve.predictive * factors.predictive,
        ).map(never_falling)

    @property
    def predictive_curve(self) -> "ExceedanceCurve":
        """The predictive levels as a curve of their own, which is NaN if there are none."""
        return self._plain(self.levels * np.nan if self.predictive is None else self.predictive)

    @property
    def by_score(self) -> dict[float, "ExceedanceCurve"]:
        """Each quantile as a curve of its own, by rising normal score. The curve's own levels have the score 0."""
        levels = {**self.quantiles, 0.0: self.levels}
        return {score: self._plain(levels[score]) for score in sorted(levels)}

    def draws(self, probabilities: Array) -> "ExceedanceCurve":
        """The quantiles at these probabilities along a new first axis, interpolated linearly in the normal score."""
        scores, curves = zip(*self.by_score.items(), strict=True)
        weights = [np.interp(ndtri(probabilities), scores, each) for each in np.eye(len(scores))]
        return self._plain(np.tensordot(weights, [each.levels for each in curves], (0, 0)))

    def averaged(self) -> "ExceedanceCurve":
        """The predictive curve of the draws along the first axis: its rate at each level is the mean of theirs."""
        edges = np.r_[self.rates[0], np.sqrt(self.rates[:-1] * self.rates[1:]), 0]
        falling = np.argsort(-self.levels, axis=None)  # each node stands for the events between its edges
        exceeding = np.cumsum(np.tile(-np.diff(edges), len(self.levels))[falling]) / len(self.levels)
        return ExceedanceCurve(np.interp(self.rates, exceeding, self.levels.ravel()[falling]), self.rates)

    def _plain(self, levels: Array) -> "ExceedanceCurve":
        """Other levels of the same events, with no uncertainty."""
        return ExceedanceCurve(levels, self.rates, event_rate=self.event_rate)

    @property
    def _kinds(self) -> tuple["ExceedanceCurve", ...]:
        """The curves of the value, the lower and upper bounds and the predictive level."""
        if self.confidence is None:
            lower = upper = ExceedanceCurve(self.levels * np.nan, self.rates)
        else:
            lower, upper = (self.by_score[side * normal_deviate(self.confidence)] for side in (-1, 1))
        return self, lower, upper, self.predictive_curve


def never_falling(levels: Array, axis: int = -1) -> Array:
    """Raise each level to the highest before it along an axis. NaN stays NaN."""
    return np.where(np.isnan(levels), np.nan, np.fmax.accumulate(levels, axis=axis))


def spread_ratios(periods: Array, ratios: Array, wanted: Array) -> Array:
    """Interpolate the finite (..., period) ratios to the wanted periods, in the logarithm; NaN in a row with none."""
    spread = np.full((*ratios.shape[:-1], len(wanted)), np.nan)
    for row in np.ndindex(ratios.shape[:-1]):
        if (known := np.isfinite(ratios[row])).any():
            spread[row] = np.interp(np.log(wanted), np.log(periods[known]), ratios[row][known])
    return spread


def _summed(first: ExceedanceCurve, second: ExceedanceCurve, rates: Array) -> Array:
    """The levels at which the rates of two curves add up to these; NaN if either has no fit."""
    levels = np.full((*first.levels.shape[:-1], len(rates)), np.nan)
    for row in np.ndindex(levels.shape[:-1]):
        one, other = first[row], second[row]
        if np.isfinite(one.levels[-1] + other.levels[-1]):
            nodes = np.union1d(*(each.levels[~np.isnan(each.levels)] for each in (one, other)))
            nodes = np.union1d(nodes, np.nextafter(nodes, -np.inf))  # the rate steps down where a curve is flat
            rarities = -np.log(one.rate(nodes) + other.rate(nodes))
            levels[row] = np.interp(1e-12 - np.log(rates), rarities, nodes, left=np.nan)
    return levels
