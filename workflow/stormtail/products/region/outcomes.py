"""An area's return curve as a distribution, and that distribution given that it stays under the ceiling.

The ceiling holds at each location, but an area's 10,000-year value is read further out on the locations' curves, and
so can pass it. The prior's statement is therefore made of the area too: such outcomes get no weight.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from stormtail.stats.arrays import Array
from stormtail.stats.model.posterior import CEILING_PERIOD
from stormtail.stats.returns.return_curves import ReturnCurves

_EQUAL_SHARES = (np.arange(400) + 0.5) / 400  # the probabilities over which a mean is taken


@dataclass(frozen=True)
class Outcomes:
    """Quantiles of an area's return curve, joined by straight lines in their normal score."""

    scores: Array  # rising
    log_periods: Array  # rising
    levels: Array  # (score, period), falling along neither

    def share_under(self, ceiling: float | None) -> float:
        """The probability that the 10,000-year value does not pass the ceiling; 0 if even the lowest outcome does."""
        if ceiling is None:
            return 1.0
        levels = [np.interp(np.log(CEILING_PERIOD), self.log_periods, each) for each in self.levels]
        return float(ndtr(np.interp(ceiling, levels, self.scores, left=-np.inf, right=np.inf)))

    def quantiles(self, probabilities: Array, kept: float = 1.0) -> ReturnCurves:
        """The curves at these probabilities, among the lowest outcomes, which have the probability `kept`."""
        scores = ndtri(kept * probabilities)
        return ReturnCurves(
            self.log_periods, np.transpose([np.interp(scores, self.scores, at) for at in self.levels.T])
        )

    def predictive(self, periods: Array, kept: float = 1.0) -> Array:
        """The level that is passed once in each period, on average over the outcomes that are kept."""
        curves = self.quantiles(_EQUAL_SHARES, kept)
        levels = np.linspace(curves.levels.min(), curves.levels.max(), 2000)
        rarity = -np.log(curves.rate(levels).mean(axis=0))
        return np.interp(np.log(periods), rarity, levels)
