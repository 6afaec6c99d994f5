"""How many events a year pass each level: the form that a site's margins and loads share."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from stormtail.stats.arrays import Array

RAREST_RATE = 1e-10  # a year; a hundredth of that of the longest return period allowed


def rate_grid(events_a_year: float, per_decade: int = 20) -> Array:
    """Falling rates: through the ordinary nine tenths of the events, closest at the ends, then by equal factors."""
    ordinary = (0.55 + 0.45 * np.cos(np.linspace(0, np.pi, 3 * per_decade, endpoint=False))) * events_a_year
    decades = np.log10(0.1 * events_a_year / RAREST_RATE)
    return np.append(ordinary, np.geomspace(0.1 * events_a_year, RAREST_RATE, int(decades * per_decade)))


@dataclass(frozen=True)
class ExceedanceCurve:
    """Rising levels, and the falling number of events a year that pass them. Log rates interpolate linearly."""

    levels: Array
    rates: Array

    @classmethod
    def of_events(cls, levels: Array, rates: Array) -> Self:
        """Make the curve of these events, each of which occurs at its own rate."""
        falling = np.argsort(-levels)
        passing = np.cumsum(rates[falling]) - rates[falling] / 2
        return cls(levels[falling][::-1], passing[::-1])

    def level(self, rate: ArrayLike) -> Array:
        """The level passed this often, held at the curve's ends."""
        return np.interp(-np.log(rate), -np.log(self.rates), self.levels)

    def rate(self, level: ArrayLike) -> Array:
        """How often a level is passed; 0 beyond the curve's end."""
        return np.exp(np.interp(np.asarray(level), self.levels, np.log(self.rates), right=-np.inf))

    def return_values(self, periods: Array) -> Array:
        """The level passed once in each period; NaN where events are not that frequent."""
        return np.where(periods * self.rates[0] >= 1 - 1e-9, self.level(1 / periods), np.nan)

    def thinned(self) -> Self:
        """This curve on a few hundred points, which takes far less memory."""
        rates = rate_grid(self.rates[0])
        return type(self)(self.level(rates), rates)
