"""How much each location borrows from the others, and what that is worth when they all see the same storms."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import sparse

from stormtail.stats.arrays import Array, Mask
from stormtail.stats.spatial.space import SplineBasis


@dataclass(frozen=True)
class Sharing:
    """The weight, 0 or more, that each row gives to each location. A single row serves all locations."""

    weights: Array | sparse.csr_array  # (location or 1, location)
    is_spline: bool = False

    @classmethod
    def of_spline(cls, basis: SplineBasis, stiffness: Array) -> Self:
        """The weights with which a penalised spline smooths, less their negative side lobes.

        `stiffness` is the penalty on each function of the basis, over the information at one location.
        """
        weights = (basis.functions / (1 + stiffness)) @ basis.functions.T
        return cls(np.maximum(weights, 0, out=weights), is_spline=True)

    def mean(self, values: Array, known: Mask) -> Array:
        """Each location's weighted mean of the (location, ...) values, over the locations that are `known`."""
        total = self.weights @ np.where(known[:, None], values, 0.0)
        return np.where(known[:, None], total / np.maximum(self.weights @ known, 1e-300)[:, None], np.nan)

    def log_mean(self, logs: Array, known: Mask) -> Array:
        """The logarithm of a shared scale. A spline smooths logarithms, but a pool averages the scales themselves.

        So a pool acts as its excesses would if they were put together, and one calm location cannot drag it down.
        """
        return self.mean(logs, known) if self.is_spline else np.log(self.mean(np.exp(logs), known))

    def effective_locations(self, influence: Array, known: Mask) -> Array:
        """How many independent locations each weighted mean is worth, from each (location, storm) influence on it.

        This is the variance of one location's estimate over that of the mean, with whole storms as the independent
        units. It is 1 for a location alone, and for any number of copies of it.
        """
        alone = self.mean((influence**2).sum(axis=1, keepdims=True), known)[:, 0]
        return alone / (self.mean(influence, known) ** 2).sum(axis=1)
