"""Exceedance curves from the events of the parts of a record, such as its sectors, tied to the omnidirectional fit.

A part's events get a GP posterior of their own. The events of the whole record get one in just the same way. The map
from those levels to the ones of the fitted model then carries over to every part all that the model knows and the
events do not: its whitening, the neighbouring locations and the uncertainty of a calibration.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.special import ndtri

from stormtail.stats.arrays import Array, halton
from stormtail.stats.compiled import kernel
from stormtail.stats.model.posterior import Prior
from stormtail.stats.model.sample_tails import MIN_EXCESSES, SampleTails
from stormtail.stats.returns.exceedance_curves import NODE_PERIODS, ExceedanceCurve, never_falling
from stormtail.stats.storms.kept_seas import Events, effective_years

_EVENTS_A_YEAR = np.array([1.0, 2.0, 4.0])  # above the thresholds; a season has its share of them
_THRESHOLDS = len(_EVENTS_A_YEAR)
_USUAL_MIN_EXCESSES = 15
_MOST_USED = 0.75  # of the events; the lowest are crowded together, since at their level the events run into one
_SHAPE_SPREAD = 0.08  # of a part's shape about that of the whole
_DRAWS = 192
_SHORTEST_TIED = 0.4  # years; at shorter periods the model's curve is only the record's own peaks
_UNTIED_PERIOD = 0.1  # years: the levels that the whole record exceeds this often are left as the events give them
# Quantiles by (shape, scale or rate; threshold; draw). Each threshold's first draw is the centre of its posterior.
_QUANTILES = np.insert(
    np.array([halton(np.arange(_DRAWS), base) for base in (2, 5, 7)]).reshape(3, -1, _THRESHOLDS).mT, 0, 0.5, axis=2
)


@dataclass(frozen=True)
class EventTails:
    """The events of a whole record and then of its parts, and the posterior of each above each of its thresholds."""

    events: Sequence[Events]
    tails: SampleTails  # its samples run over the events, and then over the thresholds

    @classmethod
    def fit(cls, events: Sequence[Events], prior: Prior) -> Self:
        """Fit the whole with the prior, and then all with a narrower one about the whole's shape."""
        of_whole = _fit_tails(events[:1], prior)
        shape = float(of_whole.mean_shape.mean()) if of_whole.fitted.all() else prior.shape_mean
        return cls(events, _fit_tails(events, Prior(shape, min(_SHAPE_SPREAD, prior.shape_spread), prior.ceiling)))

    def curves(self, fitted: ExceedanceCurve, storm_level: float, parts: Sequence[int] = ()) -> ExceedanceCurve:
        """The curves by part, at `NODE_PERIODS`. One with too few events for a tail is NaN.

        Args:
            fitted: The whole's curve by the fitted model, at those nodes. The parts get the uncertainty that it has.
            storm_level: The model says nothing under it.
            parts: The numbers of the events whose curves are wanted, starting with 0, the whole's. By default, all.
        """
        is_uncertain = bool(fitted.quantiles) or fitted.predictive is not None
        parts = parts or range(len(self.events))
        draws = self._draws(parts, _QUANTILES if is_uncertain else _QUANTILES[..., :1])
        a_year = np.array([len(self.events[each].levels) / (self.events[each].years or np.nan) for each in parts])
        own = ExceedanceCurve(draws[:, :, 0].mean(axis=1), fitted.rates, event_rate=a_year)
        draws = draws[:, :, 1:].reshape(len(draws), -1, len(NODE_PERIODS))
        if fitted.quantiles:
            own = own.with_draws(draws.swapaxes(0, 1), fitted.confidence)
        if fitted.predictive is not None:
            own = replace(
                own, predictive=np.array([ExceedanceCurve(each, own.rates).averaged().levels for each in draws])
            )
        return in_order(_tied(own, fitted, storm_level))

    def _draws(self, parts: Sequence[int], quantiles: Array) -> Array:
        """The levels by (part, threshold, draw, node)."""
        samples = (_THRESHOLDS * np.array(parts)[:, None] + np.arange(_THRESHOLDS)).ravel()
        tails = self.tails.at(samples)
        shapes, scales = tails.parameters(*np.tile(quantiles[:2], (1, len(parts), 1)))
        levels, rate_scores = np.full((*shapes.shape, len(NODE_PERIODS)), np.nan), ndtri(quantiles[2])
        for row in np.flatnonzero(tails.fitted).tolist():
            events, count = self.events[parts[row // _THRESHOLDS]], tails.exceedances[row]
            body, ranks = np.r_[tails.thresholds[row], events.levels[count:]], events.years / NODE_PERIODS
            levels[row] = _drawn_levels(shapes[row], scales[row], rate_scores[row % _THRESHOLDS], ranks, count, body)
        return levels.reshape(len(parts), _THRESHOLDS, *levels.shape[1:])


def _fit_tails(events: Sequence[Events], prior: Prior) -> SampleTails:
    samples = [each.levels for each in events for _ in range(_THRESHOLDS)]
    years = np.repeat([each.years or np.nan for each in events], _THRESHOLDS)
    return SampleTails.fit(samples, np.concatenate([_thresholds(each) for each in events]), years, prior)


def _thresholds(events: Events) -> Array:
    """Thresholds that lie halfway between two distinct events, which is right for rounded values too; NaN with none."""
    levels = events.levels
    steps = 1 + np.flatnonzero(np.diff(levels) < 0)  # the numbers of events that a threshold can have above it
    steps = steps[(steps >= MIN_EXCESSES) & (levels[steps - 1] < levels[:1].sum())]
    if not len(steps):
        return np.full(_THRESHOLDS, np.nan)
    wanted = _EVENTS_A_YEAR * events.year_share * effective_years(events.years)
    wanted = np.minimum(np.maximum(wanted, _USUAL_MIN_EXCESSES), _MOST_USED * len(levels))
    counts = steps[np.abs(steps - wanted[:, None]).argmin(axis=1)]
    return (levels[counts - 1] + levels[counts]) / 2


@kernel
def _drawn_levels(shapes: Array, scales: Array, rate_scores: Array, ranks: Array, count: int, body: Array) -> Array:
    """Levels by (draw, falling rank): a tail's for the `count` events above its threshold, then the events' own.

    `body` is the threshold and then the lower events, each of which stands half a rank short of its own.
    """
    levels, last = np.empty((len(shapes), len(ranks))), len(body) - 1
    for node in range(len(ranks)):
        usual, error = math.log(count / ranks[node]), max(ranks[node], count) ** -0.5
        for draw in range(len(shapes)):
            rarity = usual + rate_scores[draw] * error
            if rarity > 0:
                level = body[0] + scales[draw] * (math.exp(shapes[draw] * rarity) - 1) / shapes[draw]
            else:
                beyond = count * (math.exp(-rarity) - 1)
                place = min(2 * beyond, beyond + 0.5, last)
                level = body[int(place)] + place % 1 * (body[min(int(place) + 1, last)] - body[int(place)])
            levels[draw, node] = max(level, levels[draw, node - 1]) if node else level
    return levels


def _tied(own: ExceedanceCurve, fitted: ExceedanceCurve, storm_level: float) -> ExceedanceCurve:
    """Put the parts' levels through the map that takes the whole's own levels to the model's.

    The values, each quantile and the predictive levels have a map of their own.
    """
    tied = np.flatnonzero((fitted.levels >= storm_level) & (NODE_PERIODS > _SHORTEST_TIED) & ~np.isnan(own.levels[0]))
    if not len(tied):
        return own.map(lambda levels: levels * np.nan)
    lowest = tied[0]
    of_value = fitted.levels[lowest] / own.levels[0, lowest]

    def tie(levels: Array, modelled: Array) -> Array:
        # Under the model's lowest level, a bound keeps the ratio to the value that it has there.
        whole, least = levels[0], np.nanmin(levels, initial=0)
        low = np.interp(min(_UNTIED_PERIOD, NODE_PERIODS[lowest] / 5), NODE_PERIODS, whole)
        low_target = min(low * modelled[lowest] / whole[lowest] / of_value, modelled[lowest])
        targets = np.maximum.accumulate(np.r_[least, low_target, modelled[tied]])
        return np.interp(levels, np.r_[least, low, whole[tied]], targets)

    return own.map(tie, fitted)


def in_order(curves: ExceedanceCurve) -> ExceedanceCurve:
    """Clip curves by part, so that none exceeds the first, all rise, and the intervals hold their values."""
    return curves.map(lambda levels: never_falling(np.minimum(levels, levels[:1]))).around_levels()


def moved_to(curves: ExceedanceCurve, values: Array) -> ExceedanceCurve:
    """Curves by part with new (part, node) values, which the quantiles and predictive levels follow in proportion."""
    factors = np.divide(values, curves.levels, out=np.ones_like(values), where=(curves.levels > 0) & (values > 0))
    return in_order(curves.map(lambda levels: levels * factors))
