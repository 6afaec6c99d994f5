"""Draw whole models from the posterior, in a pattern that covers it more evenly than chance would.

A draw takes a member, then a shape and a scale from that member's posterior. It also varies the rate of exceedances,
and how the rate and the scale depend on direction, by as much as the storms from each direction leave open.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from stormtail.stats.arrays import Array, Integers, halton, random_stream
from stormtail.stats.calibration.field import CalibrationUncertainty
from stormtail.stats.direction.sectors import BINS, von_mises_weights
from stormtail.stats.direction.whitening_rules import Whitening
from stormtail.stats.model.models import Ensemble, Model
from stormtail.stats.model.posterior import TailPosterior

_HALTON_BASES = (2, 3, 5, 7)  # for the shape, the scale, the member and the rate: the most telling comes first
_WIDTH = 25.0  # degrees over which storms speak for a direction
_RATE_PRIOR, _SCALE_PRIOR = 1.0, 3.0  # exceedances' worth of certainty in a direction that has none
# Far above the threshold a direction's rate goes as a power of its scale, so noise in the scales raises the
# omnidirectional values. Holding the mean square offsets that. A higher power makes their intervals too narrow.
_FAR_POWER = 2
_PINNING_SHARE = 0.25  # a direction with this share of the exceedances near it half pins its threshold


class Drawer:
    """Makes one fit's draws. A draw depends on its number alone, and lies at the same quantiles at every location."""

    def __init__(
        self, ensemble: Ensemble, posteriors: Sequence[TailPosterior], years: Array, ceiling: float | None, seed: int
    ) -> None:
        self._years, self._ceiling, self._seed, self._shapes = years, ceiling, seed, posteriors[0].shapes
        self._share_edges = np.cumsum(ensemble.shares, axis=0)[:-1]
        self._parameters = [np.stack(each) for each in zip(*(model.arrays for model in ensemble.models), strict=True)]
        by_member = [(each.probability, each.log_scale, each.log_scale_error) for each in posteriors]
        self._posterior = [np.stack(each) for each in zip(*by_member, strict=True)]

    def models(self, numbers: Integers, calibration: CalibrationUncertainty | None = None) -> Model:
        """The draws with these numbers, as one model whose rows run over the locations and then over the draws."""
        locations, draws = np.divmod(np.arange(len(self._years) * len(numbers)), len(numbers))
        of_shape, of_scale, of_member, of_rate = (halton(numbers, base)[draws] for base in _HALTON_BASES)
        members = (self._share_edges[:, locations] < of_member).sum(axis=0)
        model = Model.of(*(each[members, locations] for each in self._parameters))
        model = _with_directional_uncertainty(
            model, self._years[locations], ndtri(of_rate), _noise(self._seed, numbers)[draws]
        )
        if calibration:  # before the tail is drawn, so that the ceiling holds
            model = calibration.moved_model(model, numbers)
        posterior = TailPosterior(self._shapes, *(each[members, locations] for each in self._posterior))
        return posterior.tails(model, self._ceiling, of_shape, of_scale)


def _noise(seed: int, numbers: Integers) -> Array:
    """Standard normal variates by (draw, rate or scale, bin). They come in opposite pairs, which cancel."""
    pairs = [random_stream(seed, "directions", number // 2).standard_normal((2, BINS)) for number in numbers]
    return np.where(np.isin(numbers % 4, (0, 3)), 1, -1)[:, None, None] * pairs


def _with_directional_uncertainty(model: Model, years: Array, deviate: Array, noise: Array) -> Model:
    """Move the total rate by `deviate` standard errors, and each direction's rate and scale by its `noise`."""
    counts, kernel = model.rate * years[:, None], von_mises_weights(_WIDTH)
    total = np.maximum(counts.sum(axis=1, keepdims=True), 1.0)
    near = np.einsum("rb,bc->rc", counts, kernel)  # not a matrix product, whose last digits depend on the batch

    def factors(bin_noise: Array, prior: float, weights: Array, power: int) -> Array:
        """Factors that vary smoothly round the circle, and whose weighted mean to this power is 1."""
        errors = np.einsum("rb,bc->rc", np.sqrt(counts + prior / kernel[0].sum()) * bin_noise, kernel)
        varied = np.exp(errors / (near + prior))
        return varied / np.average(varied**power, 1, weights + 1e-300, keepdims=True) ** (1 / power)

    rate = model.rate * factors(noise[:, 0], _RATE_PRIOR, counts, 1)
    rate *= (1 + deviate[:, None] / (3 * np.sqrt(total))) ** 3  # a gamma variate, by Wilson and Hilferty's cube
    offset, scale = model.whitening.offset, model.whitening.scale
    is_whitened = np.ptp(scale, axis=1, keepdims=True) > 0
    change = is_whitened * scale * (factors(noise[:, 1], _SCALE_PRIOR, counts * scale**_FAR_POWER, _FAR_POWER) - 1)
    # The threshold falls with the scale as far as the direction has few exceedances to pin it. It does not rise, since
    # a rougher sea than the whitening shows would have given exceedances.
    pinned = np.where(change < 0, near**2 / (near**2 + (_PINNING_SHARE * total) ** 2), 1.0)
    whitening = Whitening(offset - pinned * change * model.threshold[:, None], scale + change)
    return replace(model, rate=rate, whitening=whitening)
