"""One site as its diagnostics see it, and the form of what they find."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from stormtail.datasets.ensembles import ensemble_of
from stormtail.datasets.storm_arrays import record_of
from stormtail.stats.arrays import Array, Mask
from stormtail.stats.direction.sectors import Sectors
from stormtail.stats.gp.pareto import MIN_EXCEEDANCES
from stormtail.stats.gp.threshold_rules import ThresholdRule
from stormtail.stats.inference.tail_intervals import Tail, fit_tail
from stormtail.stats.model.models import Ensemble, Model
from stormtail.stats.returns.return_values import SectorRecord, return_values
from stormtail.stats.storms.storm_record import StormRecord

USUAL_PERIOD = 100.0  # years: the one value that checks and figures follow


@dataclass(frozen=True)
class DiagnosticSettings:
    levels: Sequence[float] = ()  # metres
    resamples: int = 500
    confidence: float = 0.95
    seed: int = 1


@dataclass(frozen=True)
class Findings:
    """One site's part of some variables of diagnostics.nc, and sentences that follow the site's name."""

    values: Mapping[str, ArrayLike] = field(default_factory=dict)
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()


@dataclass(frozen=True)
class Site:
    """The results of the earlier stages, cut down to one location but keeping that dimension."""

    storms: xr.Dataset
    fit: xr.Dataset
    criteria: xr.Dataset
    batches: Sequence[xr.Dataset] = ()
    sea_states: xr.Dataset | None = None

    @cached_property
    def record(self) -> StormRecord:
        return record_of(self.storms)

    @property
    def peaks(self) -> Array:
        return self.record.peaks[0]

    @property
    def years(self) -> float:
        return float(self.record.years[0])

    @property
    def periods(self) -> Array:
        return self.criteria["return_period"].values

    @cached_property
    def times(self) -> np.ndarray | None:
        """When each storm peaked here, if that is known for all."""
        if "time" not in self.storms:
            return None
        times = self.storms["time"].values.ravel()
        return None if np.isnat(times[~np.isnan(self.peaks)]).any() else times

    @cached_property
    def ensemble(self) -> Ensemble:
        return ensemble_of(self.fit)

    @cached_property
    def model(self) -> Model:
        """The member of largest weight."""
        return self.ensemble.leading()

    @property
    def fitted(self) -> bool:
        return bool(np.isfinite(self.model.shape[0]))

    @cached_property
    def whitened_peaks(self) -> Array:
        return self.model.whitening.apply(self.record)[0]

    @property
    def exceeds(self) -> Mask:
        """The storms to which the leading member was fitted."""
        return self.whitened_peaks > self.model.threshold[0]

    @cached_property
    def top_of_body(self) -> float:
        """The highest peak that some member does not count as an exceedance. The curve is smooth above it."""
        bodies = [model.body(self.record)[0] for model in self.ensemble.models if np.isfinite(model.shape[0])]
        return float(self.peaks[np.any(bodies, axis=0)].max(initial=self.record.storm_level[0]))

    @cached_property
    def own_threshold(self) -> float:
        return float(own_thresholds(self.record, self.model)[0])

    @property
    def own_exceeds(self) -> Mask:
        return self.peaks > self.own_threshold

    @property
    def own_excesses(self) -> Array:
        return self.peaks[self.own_exceeds] - self.own_threshold

    @cached_property
    def own_tail(self) -> Tail | None:
        """The site's own fit: ML, unwhitened and alone. None if it has too few exceedances or no maximum."""
        if len(self.own_excesses) < MIN_EXCEEDANCES:
            return None
        tail = fit_tail(self.own_excesses, self.own_threshold, self.years)
        return tail if np.isfinite(tail.shape) else None

    @cached_property
    def _sector_record(self) -> SectorRecord:
        return SectorRecord.of(self.record, Sectors.parse(1))

    def curve(self, periods: Array) -> Array:
        """The all-direction return values, as the criteria have them."""
        return self.ensemble.average(lambda model: return_values(model, self._sector_record, periods))[:, 0, 0]

    def given(self, levels: Array) -> Array:
        """The levels, but for those under the storm level, where storms were not counted."""
        return np.where(levels >= self.record.storm_level[0], levels, np.nan)


def is_whitened(model: Model) -> Mask:
    """(location)"""
    return ((model.whitening.offset != 0) | (model.whitening.scale != 1)).any(axis=1)


def own_thresholds(record: StormRecord, model: Model) -> Array:
    """(location): in metres, with as many exceedances as the model has, and not under the storm level."""
    counts = np.count_nonzero(model.whitening.apply(record) > model.threshold[:, None], axis=1)
    alike = np.maximum(ThresholdRule("gap", counts.astype(float)).apply(record.peaks), record.storm_level)
    return np.where(is_whitened(model), alike, model.threshold)
