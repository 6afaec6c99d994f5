"""Interpolate the buoys' calibration functions between them, and carry their uncertainty to return values."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from stormtail.stats.arrays import Array, Integers, halton, random_stream
from stormtail.stats.calibration.quantile_mapping import CalibrationFunction
from stormtail.stats.direction.whitening_rules import Whitening
from stormtail.stats.model.models import Model
from stormtail.stats.spatial.globe import kilometres

_NEAR = 0.1  # km: this keeps the weight of a buoy at a location finite
_HALTON_BASE = 11  # the posterior's draws use the smaller primes
_TAIL_REACH = 4.0  # GP scales above the threshold, which is near the 100-year value


def buoy_weights(lon: Array, lat: Array, buoy_lon: Array, buoy_lat: Array) -> Array:
    """Each buoy's weight at each location, as (location, buoy), by the inverse square of the distance."""
    weights = 1 / (np.nan_to_num(kilometres(lon[:, None], lat[:, None], buoy_lon, buoy_lat)) ** 2 + _NEAR**2)
    return weights / weights.sum(axis=1, keepdims=True)


def mixed(functions: CalibrationFunction, weights: Array) -> CalibrationFunction:
    """The weighted mean of calibration functions that have buoys on their last axis but one."""
    return CalibrationFunction(functions.nodes, weights @ functions.values, weights @ functions.factors)


@dataclass(frozen=True)
class CalibrationUncertainty:
    """Moves calibrated levels to where a resampled calibration function would have put them.

    A draw's number alone picks its resample, so one draw has the same function in every batch and tile. With several
    buoys it also varies their weights, so the uncertainty between two buoys grows with their disagreement.
    """

    central: CalibrationFunction  # by buoy
    resampled: CalibrationFunction  # by (resample, buoy)
    weights: Array  # (location, buoy)
    unit: Array  # (location): the levels to be moved, over those of the quantity that was calibrated

    def moved(self, levels: Array, numbers: Integers) -> Array:
        """The (draw, ..., location) levels of the draws with these numbers, each under its own resampled function."""
        by_row = np.moveaxis(levels, -1, 0)
        moved = self._moved(by_row.reshape(len(self.unit) * len(numbers), -1), numbers, by_bin=False)
        return np.moveaxis(moved.reshape(by_row.shape), 0, -1)

    def moved_model(self, model: Model, numbers: Integers) -> Model:
        """The model, whose rows run over the locations and then over these draws, with each draw's own calibration.

        A tail can only be shifted and stretched, which is exact at its threshold and far above it.
        """
        low, reach = model.unwhitened_threshold, _TAIL_REACH * model.unwhitened_scale
        reach = np.where(reach > 0, reach, np.nan)
        new_low, new_high = (self._moved(each, numbers, by_bin=True) for each in (low, low + reach))
        stretch = np.nan_to_num((new_high - new_low) / reach, nan=1)
        offset = model.whitening.offset * stretch + np.nan_to_num(new_low - stretch * low)
        return replace(model, whitening=Whitening(offset, model.whitening.scale * stretch))

    def _moved(self, levels: Array, numbers: Integers, by_bin: bool) -> Array:
        """`levels` has a row for each location and draw. If its columns are bins, their factors are resampled too."""
        picks = self._by_size[(halton(numbers, _HALTON_BASE) * len(self._by_size)).astype(int)]
        nodes, moved = self.central.nodes, np.empty((len(self.unit), len(numbers), levels.shape[1]))
        shares, values, factors = self._shares[picks], self.resampled.values[picks], self.resampled.factors[picks]
        for location, (weights, unit) in enumerate(zip(self.weights, self.unit, strict=True)):
            central, varied = mixed(self.central, weights), weights * shares
            varied /= varied.sum(axis=1, keepdims=True)
            drawn = CalibrationFunction(nodes, *(np.einsum("db,dbn->dn", varied, each) for each in (values, factors)))
            hindcast = central.inverse(levels[location * len(numbers) : (location + 1) * len(numbers)] / unit)
            hindcast = hindcast * (drawn.factors / central.factors if by_bin else 1)
            moved[location] = unit * drawn(hindcast.T, rows=np.arange(len(numbers))).T
        return moved.reshape(levels.shape)

    @cached_property
    def _by_size(self) -> Integers:
        """The resamples in rising order, so that a few draws cover them evenly."""
        return np.argsort(self.resampled.values[..., -1].mean(axis=1), kind="stable")

    @cached_property
    def _shares(self) -> Array:
        """What each resample multiplies each buoy's weight by: the Bayesian bootstrap."""
        return random_stream(0, "buoys").exponential(size=self.resampled.values.shape[:2])
