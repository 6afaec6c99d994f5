"""The spatio-directional model: its parameters, the recipe that fits them, and the average of several models."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from stormtail.stats.arrays import Array, Integers, Mask
from stormtail.stats.direction.rate import fit_rate
from stormtail.stats.direction.whitening_rules import Whitening, WhiteningRule
from stormtail.stats.gp.threshold_rules import ThresholdRule
from stormtail.stats.model.tails import TailRule, fit_tails
from stormtail.stats.spatial.space import Space
from stormtail.stats.storms.storm_record import StormRecord


@dataclass(frozen=True)
class Model:
    """Whitened peaks exceed the threshold at a rate that depends on direction, by a GP excess that does not."""

    whitening: Whitening
    threshold: Array  # (location), on the whitened scale
    rate: Array  # (location, bin), exceedances a year in the bin
    shape: Array  # (location)
    scale: Array  # (location), on the whitened scale
    status: Integers  # (location)

    @classmethod
    def of(cls, offset: Array, whitening_scale: Array, *others: Any) -> Self:
        """Make a model from its parameters, in the order that `arrays` gives them."""
        return cls(Whitening(offset, whitening_scale), *others)

    @classmethod
    def joined(cls, models: Sequence["Model"]) -> Self:
        """One model that has the rows of all these."""
        return cls.of(*map(np.concatenate, zip(*(model.arrays for model in models), strict=True)))

    @property
    def arrays(self) -> tuple[Any, ...]:
        """All the parameters, each with locations on its first axis."""
        tables = (self.whitening.offset, self.whitening.scale)
        return (*tables, self.threshold, self.rate, self.shape, self.scale, self.status)

    @property
    def unwhitened_threshold(self) -> Array:
        """The threshold in the quantity's unit, by (location, bin)."""
        return self.whitening.offset + self.whitening.scale * self.threshold[:, None]

    @property
    def unwhitened_scale(self) -> Array:
        """The GP scale in the quantity's unit, by (location, bin)."""
        return self.whitening.scale * self.scale[:, None]

    def at(self, rows: slice | Integers) -> Self:
        """The model of some locations."""
        return self.of(*(each[rows] for each in self.arrays))

    def body(self, record: StormRecord) -> Mask:
        """True at the (location, storm) peaks that are not exceedances. The model takes those as they were observed."""
        return self.whitening.apply(record) <= self.threshold[:, None]


@dataclass(frozen=True)
class Recipe:
    """Every choice behind one model, so that a resample can repeat them all."""

    whitening: WhiteningRule
    threshold: ThresholdRule
    rate_penalty: float
    tail: TailRule

    def fit(self, record: StormRecord, space: Space, min_count: int, whitening: Whitening | None = None) -> Model:
        """Whiten, set the threshold, and fit the rate and the tail. A given `whitening` is not estimated again."""
        whitening = whitening or self.whitening.estimate(record, space)
        whitened = whitening.apply(record)
        threshold = self.threshold.apply(whitened)
        rate = fit_rate(exceedances_by_bin(record, whitened, threshold), record.years, self.rate_penalty)
        fits = fit_tails(whitened, threshold, tail_unit(record, self.whitening), space, self.tail, min_count)
        return Model(whitening, threshold, rate, fits.shape, fits.scale, fits.status)


def exceedances_by_bin(record: StormRecord, whitened: Array, threshold: Array) -> Array:
    """Count the peaks strictly above the threshold by (location, bin). The last bin is for unknown directions."""
    return record.by_bin((whitened > threshold[:, None]).astype(float))[0]


def tail_unit(record: StormRecord, whitening: WhiteningRule) -> Array:
    """The unit in which locations share their excesses. Whitened peaks have none."""
    return record.size if whitening.method == "none" else np.ones(record.locations)


_GOLDEN = (5**0.5 - 1) / 2


@dataclass(frozen=True)
class Ensemble:
    """Several models of one record, its members, in falling order of weight. Without `auto` there is one."""

    weights: Array
    recipes: list[Recipe]
    models: list[Model]

    def average(self, levels: Callable[[Model], Array]) -> Array:
        """The weighted mean of each member's (..., location) levels, over the members that fit there.

        Averaging levels, not rates, keeps one heavy-tailed member from deciding the long periods.
        """
        total, weights = np.zeros(()), np.zeros(())
        for weight, model in zip(self.weights, self.models, strict=True):
            fitted = np.isfinite(model.shape)
            total = total + np.where(fitted, weight * levels(model), 0.0)
            weights = weights + weight * fitted
        return total / np.where(weights > 0, weights, np.nan)

    @property
    def shares(self) -> Array:
        """Each member's share of the weight at each location, among the members that fit there."""
        fitted = np.array([np.isfinite(model.shape) for model in self.models])
        weights = self.weights[:, None] * fitted
        return weights / np.maximum(weights.sum(axis=0), 1e-300)

    def leading(self) -> Model:
        """At each location, the member of largest weight that fits there."""
        first = self.shares.argmax(axis=0)
        by_parameter = zip(*(model.arrays for model in self.models), strict=True)
        return Model.of(*(np.stack(each)[first, np.arange(len(first))] for each in by_parameter))

    def member_for(self, resamples: Integers) -> Integers:
        """The member that each resample repeats. Any run of resamples has them in proportion to weight."""
        return np.searchsorted(np.cumsum(self.weights)[:-1], (resamples + 0.5) * _GOLDEN % 1)
