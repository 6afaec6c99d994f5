"""A structure's load in an event, how often it exceeds each level, and the chance of failure."""

from dataclasses import dataclass

import numpy as np

from stormtail.products.joint.statistics.simulation import RarePairs
from stormtail.stats.arrays import Array
from stormtail.stats.returns.exceedance_curves import ExceedanceCurve

_NORMAL = np.linspace(-8, 8, 161)  # nodes for the average over the scatter
_NORMAL_WEIGHTS = np.exp(-(_NORMAL**2) / 2) / np.exp(-(_NORMAL**2) / 2).sum()


@dataclass(frozen=True)
class Term:
    """One term of a load: the coefficient, times the wind to the power `wind`, times Hs to the power `hs`."""

    coefficient: float
    wind: float = 0
    hs: float = 0

    def __str__(self) -> str:
        powers = {"wind": self.wind, "Hs": self.hs}
        factors = [name if power == 1 else f"{name}^{power:g}" for name, power in powers.items() if power]
        return " × ".join([f"{self.coefficient:g}", *factors])


@dataclass(frozen=True)
class Load:
    """A sum of terms, times a lognormal factor of mean 1 whose coefficient of variation is `scatter`."""

    terms: tuple[Term, ...]
    scatter: float

    def mean(self, wind: Array, hs: Array) -> Array:
        """The load without its scatter; NaN where either variable is."""
        total = np.sum([term.coefficient * wind**term.wind * hs**term.hs for term in self.terms], axis=0)
        return np.where(np.isnan(wind + hs), np.nan, total)


@dataclass(frozen=True)
class JointModel:
    """Both margins, and their dependence."""

    wind: ExceedanceCurve
    hs: ExceedanceCurve
    dependence: float
    events_a_year: float

    def values(self, probabilities: Array) -> tuple[Array, Array]:
        """The wind and Hs of events that are given as exceedance probabilities."""
        wind, hs = probabilities * self.events_a_year
        return self.wind.level(wind), self.hs.level(hs)


def load_curve(model: JointModel, load: Load, pairs: RarePairs) -> ExceedanceCurve:
    """How often the load exceeds each level, from simulated events."""
    events, weights = pairs.events(model.dependence)
    curve = ExceedanceCurve.of_events(load.mean(*model.values(events)), weights * model.events_a_year)
    return _with_scatter(curve, load.scatter) if load.scatter else curve


def failure_probability(curve: ExceedanceCurve, strength: float, life: float) -> float:
    """The probability that the load exceeds the strength at least once in `life` years."""
    return float(-np.expm1(-life * curve.rate(strength)))


def _with_scatter(curve: ExceedanceCurve, scatter: float) -> ExceedanceCurve:
    """Average the curve over the scatter. Were that drawn, the large factors behind failures would seldom turn up."""
    spread = np.sqrt(np.log1p(scatter**2))
    factors = np.exp(spread * _NORMAL - spread**2 / 2)
    bare = curve.level(np.geomspace(curve.rates[0], curve.rates[-1], 150))
    levels = bare * np.geomspace(factors[30], factors[-10], len(bare))  # from −5 to +7 standard deviations
    rates = curve.rate(levels[:, None] / factors) @ _NORMAL_WEIGHTS
    return ExceedanceCurve(levels[rates > 0], rates[rates > 0])
