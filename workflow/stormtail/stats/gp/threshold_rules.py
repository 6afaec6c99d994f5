"""Each location's threshold, by a rule that a resample can repeat."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from stormtail.stats.arrays import Array

Kind = Literal["level", "quantile", "count", "gap"]


@dataclass(frozen=True)
class ThresholdRule:
    """The amount is the threshold itself (`level`), a probability (`quantile`) or a number of exceedances.

    `count` puts the threshold on the next peak down. `gap` puts it halfway to that peak, which is right
    for rounded values too.
    """

    kind: Kind
    amount: Array | float  # one, or one a location

    def apply(self, values: Array) -> Array:
        """The thresholds of (location, storm) values, among which NaN is missing."""
        amount = np.zeros(len(values)) + self.amount
        if self.kind == "level":
            return amount
        ascending = np.sort(values, axis=1)
        last = np.count_nonzero(~np.isnan(values), axis=1) - 1

        def ranked(rank: Array) -> Array:
            return ascending[np.arange(len(values)), np.clip(rank, 0, np.maximum(last, 0)).astype(int)]

        if self.kind == "quantile":
            rank, part = np.divmod(amount * last, 1)
            return ranked(rank) + part * (ranked(rank + 1) - ranked(rank))
        below = ranked(last - amount)
        if self.kind == "count":
            return below
        above = ranked(np.count_nonzero(ascending <= below[:, None], axis=1).astype(float))
        return (below + above) / 2
