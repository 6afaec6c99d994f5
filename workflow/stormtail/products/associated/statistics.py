"""Heffernan and Tawn's conditional model: how another variable behaves when the primary one is extreme.

On Laplace margins, and above a threshold of the primary x, the other is Y = a·x + xᵇ·Z. The residual Z keeps the
distribution that it has in the record. A value is given by the probability that one event exceeds it.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import wrightomega

from stormtail.stats.arrays import Array, Integers, Mask, random_stream, uniform_scores
from stormtail.stats.gp.pareto import MIN_EXCEEDANCES, return_level
from stormtail.stats.model.posterior import Prior
from stormtail.stats.model.sample_tails import SampleTails
from stormtail.stats.returns.exceedance_curves import ExceedanceCurve, rate_grid
from stormtail.stats.returns.tail_curves import tail_threshold

FITTED_SHARE, FITTED_A_YEAR = 0.3, 10  # the model is fitted to the largest events: whichever of these is fewer
_POWERS = np.linspace(0, 0.95, 20)  # of b. Under 0, the other's range would shrink to a point in the rarest events
_TAIL_DRAWS = 400


def to_laplace(probability: Array) -> Array:
    """The standard Laplace variate that is exceeded with this probability."""
    return np.sign(0.5 - probability) * -np.log(2 * np.minimum(probability, 1 - probability))


def from_laplace(variate: Array) -> Array:
    """The probability that a standard Laplace variate is exceeded."""
    beyond = np.exp(-np.abs(variate)) / 2
    return np.where(variate > 0, beyond, 1 - beyond)


def fitted_share(events_a_year: float) -> float:
    """The share of the primary's events that lie above its threshold."""
    return min(FITTED_SHARE, FITTED_A_YEAR / events_a_year)


def fitted_events(primary: Array, other: Array, share: float) -> Mask:
    """True for the events in the top share of the primary at which the other is known."""
    return (uniform_scores(-primary) < share) & np.isfinite(other)


@dataclass(frozen=True)
class Dependence:
    """The fitted model of one variable, given the primary."""

    slope: float  # a
    power: float  # b
    residuals: Array  # ascending

    @classmethod
    def fit(cls, primary: Array, other: Array, share: float, min_events: int = MIN_EXCEEDANCES) -> Self | None:
        """Fit by ranks, as if Z were normal; None with too few events. `other` is NaN where it is not known.

        At a given b, the slope and Z's mean are those of a straight line through Y/xᵇ, so only b is searched for.
        """
        used = fitted_events(primary, other, share)
        x, y = (to_laplace(uniform_scores(-each)[used]) for each in (primary, other))
        if len(x) < min_events or np.ptp(x) == 0 or np.ptp(y) == 0:
            return None
        cost = _profile(x, y, _POWERS)[0]
        best = int(cost.argmin())
        power = _POWERS[best]
        if 0 < best < len(cost) - 1 and (bend := cost[best - 1] - 2 * cost[best] + cost[best + 1]) > 0:
            power += (_POWERS[1] - _POWERS[0]) * (cost[best - 1] - cost[best + 1]) / (2 * bend)
        slope = _profile(x, y, np.array([power]))[1][0]
        return cls(float(slope), float(power), np.sort((y - slope * x) / x**power))

    def given(self, primary: Array) -> Array:
        """The other's equally likely values (level, residual), in rising order, at each level of the primary.

        If the other exceeded a level in a share s of the events that exceed the primary's level p, it would do so in at
        least s·p of all events. A fit can break that far beyond the record, so each value is held to it, at both ends.
        """
        x, p = to_laplace(primary)[:, None], primary[:, None]
        under = (np.arange(len(self.residuals)) + 0.5) / len(self.residuals)
        return np.clip(from_laplace(self.slope * x + x**self.power * self.residuals), (1 - under) * p, 1 - under * p)


def _profile(x: Array, y: Array, powers: Array) -> tuple[Array, Array]:
    """At each b, the least negative log likelihood of an event, and the slope that gives it."""
    log_x = np.log(x)
    shrink = np.exp(-powers[:, None] * log_x)
    across, up = (each - each.mean(axis=1, keepdims=True) for each in (x * shrink, y * shrink))
    slopes = np.clip((across * up).sum(axis=1) / (across**2).sum(axis=1), -1, 1)
    variance = ((up - slopes[:, None] * across) ** 2).mean(axis=1)
    return powers * log_x.mean() + np.log(np.maximum(variance, 1e-24)) / 2, slopes


def logistic_median(primary: Array, dependence: float) -> Array:
    """The other's median at each level of the primary, in the logistic extreme-value distribution.

    Given g = −log F of the primary, the norm s of both has survival exp(g − s)·(g/s)^(r − 1).
    """
    given, weight = -np.log1p(-primary), dependence - 1
    norm = weight * wrightomega((given + np.log(2)) / weight + np.log(given / weight))
    return -np.expm1(-norm * (1 - (given / norm) ** dependence) ** (1 / dependence))


@dataclass(frozen=True)
class MarginPosterior:
    """A variable's distribution at the primary's events: the record's own values, and a posterior for the tail."""

    values: Array  # (event): NaN where it is not known
    shares: Array  # (node): falling probabilities of exceedance
    tail_share: float
    threshold: float
    excesses: Array  # (draw, node): over the threshold, and 0 in the body

    @classmethod
    def fit(cls, values: Array, events_a_year: float, prior: Prior, bound: ExceedanceCurve | None) -> Self | None:
        """Fit a GP to the values above `tail_threshold`; None if that cannot be done.

        Args:
            values: The variable at each of the primary's events.
            events_a_year: Their rate.
            prior: What is known of the variable's tail.
            bound: The curve of the variable's own storms. It cannot exceed a level more often in the primary's events
                than it does in all, so the tail is brought down to this curve where it would lie above it.
        """
        known = values[np.isfinite(values)]
        threshold = tail_threshold(known, events_a_year)
        if (count := np.count_nonzero(known > threshold)) < MIN_EXCEEDANCES // 2:
            return None
        tails = SampleTails.fit([known], threshold, len(known) / events_a_year, prior)
        if not tails.fitted.all():
            return None
        # Evenly spread quantiles of the posterior, in an order that no setting changes.
        rng, even = random_stream(0, "associated tails"), (np.arange(_TAIL_DRAWS) + 0.5) / _TAIL_DRAWS
        shape, scale = tails.parameters(rng.permutation(even), rng.permutation(even))
        rates, tail_share = rate_grid(events_a_year), count / len(known)
        excesses = return_level(shape.T, scale.T, 0, np.maximum(tail_share * events_a_year / rates, 1))
        excesses = np.minimum(excesses, (prior.ceiling or np.inf) - threshold)  # a range reaches past 10,000 years
        if bound is not None:
            central = np.median(excesses, axis=0)
            room = np.maximum(bound.level(rates) - threshold, 0)
            excesses *= np.divide(room, central, out=np.ones_like(room), where=room < central)
        return cls(values, rates / events_a_year, tail_share, threshold, np.maximum.accumulate(excesses, axis=1))

    def central(self) -> ExceedanceCurve:
        """The margin with the posterior's median tail. Its rates are probabilities in one event."""
        return self._curve(self.values, np.median(self.excesses, axis=0))

    def resampled(self, number: int, events: Integers) -> ExceedanceCurve:
        """The margin with the body of these events, and one draw of the tail."""
        return self._curve(self.values[events], self.excesses[number % len(self.excesses)])

    def _curve(self, values: Array, excesses: Array) -> ExceedanceCurve:
        known = np.sort(values[np.isfinite(values)])
        body = np.interp((1 - self.shares) * (len(known) + 1) - 1, np.arange(len(known)), known)
        levels = np.where(self.shares < self.tail_share, self.threshold + excesses, np.minimum(body, self.threshold))
        return ExceedanceCurve(levels, self.shares)


def resampled_values(
    primary: Array, margin: MarginPosterior, share: float, levels: Array, picks: Integers
) -> list[Array]:
    """The other's equally likely values (level, residual) for each row of `picks`, which are resampled events."""
    fits = (Dependence.fit(primary[each], margin.values[each], share, MIN_EXCEEDANCES // 3) for each in picks)
    return [
        margin.resampled(number, events).level(fit.given(levels))
        for number, (events, fit) in enumerate(zip(picks, fits, strict=True))
        if fit is not None
    ]
