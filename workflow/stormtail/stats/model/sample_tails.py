"""The GP posterior of a plain sample, such as a sector's events or the winds at the peaks of the storms.

It is the posterior of the criteria's own fit, for one location with no whitening: the same prior and the same ceiling.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from stormtail.stats.arrays import Array, Integers, Mask
from stormtail.stats.gp.shape_profile import profile_shapes
from stormtail.stats.model.models import Model
from stormtail.stats.model.posterior import Prior, TailPosterior, apply_prior

MIN_EXCESSES = 2


@dataclass(frozen=True)
class SampleTails:
    """The posteriors of some samples, each above its own threshold. Arrays are by sample."""

    posterior: TailPosterior
    thresholds: Array
    exceedances: Integers
    years: Array
    ceiling: float | None

    @classmethod
    def fit(cls, samples: Sequence[Array], thresholds: ArrayLike, years: ArrayLike, prior: Prior) -> Self:
        """Fit the values of each sample that exceed its threshold.

        Args:
            samples: The values. Those under the threshold, and NaN, are left out.
            thresholds: One for each sample.
            years: The time in which each sample was gathered. It sets the rate at which the ceiling applies.
            prior: The prior of the shape, and the ceiling.
        """
        thresholds, years = (np.broadcast_to(np.asarray(each, float), len(samples)) for each in (thresholds, years))
        excesses = [values[values > level] - level for values, level in zip(samples, thresholds, strict=True)]
        counts = np.array([len(each) for each in excesses])
        profile = profile_shapes(np.concatenate(excesses), np.cumsum([0, *counts]), prior.shapes, MIN_EXCESSES)
        posterior, _ = apply_prior(profile, _untailed(thresholds, counts / years), prior)
        return cls(posterior, thresholds, counts, years, prior.ceiling)

    def at(self, samples: Integers) -> "SampleTails":
        """The posteriors of some of the samples."""
        thresholds, exceedances, years = self.thresholds[samples], self.exceedances[samples], self.years[samples]
        return SampleTails(self.posterior.at(samples), thresholds, exceedances, years, self.ceiling)

    @property
    def fitted(self) -> Mask:
        """False where the excesses are too few or all equal, or the threshold is not under the ceiling."""
        return np.isfinite(self.mean_shape)

    @property
    def mean_shape(self) -> Array:
        return self.posterior.probability @ self.posterior.shapes

    def parameters(self, shape_quantiles: ArrayLike = 0.5, scale_quantiles: ArrayLike = 0.5) -> tuple[Array, Array]:
        """The (sample, draw) shapes at these quantiles, and the scales at those given the shape; NaN with no fit.

        The quantiles are by draw, or by (sample, draw). With none, the one draw is the centre of the posterior.
        """
        *quantiles, rows = np.broadcast_arrays(shape_quantiles, scale_quantiles, np.arange(len(self.years))[:, None])
        model = _untailed(self.thresholds, self.exceedances / self.years).at(rows.ravel())
        drawn = self.posterior.at(rows.ravel()).tails(model, self.ceiling, *map(np.ravel, quantiles))
        return drawn.shape.reshape(rows.shape), drawn.scale.reshape(rows.shape)


def _untailed(thresholds: Array, a_year: Array) -> Model:
    """Each sample as a location with one bin of directions, whose tail is still unknown."""
    one, unknown = np.ones((len(thresholds), 1)), np.full(len(thresholds), np.nan)
    return Model.of(0 * one, one, thresholds, a_year[:, None], unknown, unknown, np.zeros(len(one), np.int8))
