"""The plain fits that the diagnostics set beside the criteria's model: a site's own, and its tile's pooled tail."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from stormtail.chain.site_view import Site, is_whitened
from stormtail.chain.tiles.view import Tile
from stormtail.datasets.ensembles import ensemble_of, is_bayes
from stormtail.datasets.storm_arrays import record_of
from stormtail.products.diagnostics.statistics import RankedPeaks, effective_tail_locations
from stormtail.stats.arrays import Array, Integers, Mask, random_stream
from stormtail.stats.gp.common_fits import STORMS_A_YEAR
from stormtail.stats.gp.pareto import MIN_EXCEEDANCES
from stormtail.stats.gp.threshold_rules import ThresholdRule
from stormtail.stats.inference.pooled_tail import fit_pooled, storm_resamples
from stormtail.stats.inference.tail_intervals import Tail, fit_tail
from stormtail.stats.returns.tail_curves import TAIL_SHARE
from stormtail.stats.storms.storm_record import StormRecord

_MAX_RESAMPLES = 2000  # for the intervals that are only there to compare with
_USEFUL_COUNT = 30  # exceedances; a share of the storms is not allowed to leave fewer
_MAX_PAIRED = 150  # locations in the matrix of correlations


@dataclass(frozen=True)
class DiagnosticSettings:
    """The settings that the diagnostics read."""

    levels: Sequence[float]  # whose return periods are wanted, in rising order
    resamples: int
    confidence: float
    seed: int


@dataclass(frozen=True)
class OwnFit:
    """One GP for a site's peaks alone, unwhitened, by maximum likelihood."""

    site: Site

    @cached_property
    def threshold(self) -> float:
        return float(own_thresholds(self.site.record, self.site.fit)[0])

    @property
    def exceeds(self) -> Mask:
        return self.site.peaks > self.threshold

    @property
    def excesses(self) -> Array:
        return self.site.peaks[self.exceeds] - self.threshold

    @cached_property
    def tail(self) -> Tail | None:
        """The fit; None if there are too few exceedances, or their likelihood has no maximum."""
        if len(self.excesses) < MIN_EXCEEDANCES:
            return None
        tail = fit_tail(self.excesses, self.threshold, self.site.years)
        return tail if np.isfinite(tail.shape) else None


def own_thresholds(record: StormRecord, fit: xr.Dataset) -> Array:
    """Each location's unwhitened threshold: exceeded as often as the leading member's, and not under the storm level.

    A posterior has no one threshold. Beside it the threshold leaves four storms a year, as in common practice, or a
    quarter of the storms if that is fewer: the smaller ones are no part of a tail.
    """
    if is_bayes(fit):
        wanted = np.minimum(STORMS_A_YEAR * record.years, np.maximum(TAIL_SHARE * record.own_storms, _USEFUL_COUNT))
        wanted = np.maximum(np.minimum(np.round(wanted), record.own_storms - 1), MIN_EXCEEDANCES)
        return np.maximum(ThresholdRule("gap", wanted).apply(record.peaks), record.storm_level)
    model = ensemble_of(fit).leading()
    counts = np.count_nonzero(model.whitening.apply(record) > model.threshold[:, None], axis=1)
    alike = np.maximum(ThresholdRule("gap", counts.astype(float)).apply(record.peaks), record.storm_level)
    return np.where(is_whitened(model), alike, model.threshold)


@dataclass(frozen=True)
class Group:
    """The locations of one tile, which share their storms. What is worked out here serves all its sites."""

    tile: Tile
    settings: DiagnosticSettings

    @cached_property
    def record(self) -> StormRecord:
        return record_of(self.tile.storms)

    @cached_property
    def excesses(self) -> Array:
        """The (location, storm) excesses over each location's own threshold, in units of its mean peak."""
        threshold = own_thresholds(self.record, self.tile.fit)
        return (self.record.peaks - threshold[:, None]) / self.record.size[:, None]

    @cached_property
    def pooled_tail(self) -> Tail:
        return fit_pooled(self.excesses, 0.0, float(self.record.years.mean()))

    @cached_property
    def picks(self) -> Integers:
        """The numbers of the storms that each resample draws, by (resample, storm)."""
        storms, rng = self.record.storms, random_stream(self.settings.seed, "storm-wise interval")
        return rng.integers(storms, size=(min(self.settings.resamples, _MAX_RESAMPLES), storms), dtype=np.int32)

    @cached_property
    def pooled_resamples(self) -> Tail:
        return storm_resamples(self.excesses, 0.0, float(self.record.years.mean()), self.picks)

    @cached_property
    def ranked(self) -> RankedPeaks:
        return RankedPeaks.of(self.record.peaks)

    @cached_property
    def likeness(self) -> dict[str, Any]:
        """As variables: the rank correlation of each two of some locations, and how many independent ones all equal."""
        shown = spread_locations(self.record.locations, _MAX_PAIRED)
        ranked = RankedPeaks(self.ranked.scores[shown], self.ranked.known[shown])
        return {
            "paired_location": self.tile.location_numbers[shown],
            "pair_correlation": ranked.correlation(np.arange(len(shown))),
            "effective_locations": self.ranked.effective_locations(),
            "effective_tail_locations": effective_tail_locations(self.excesses),
        }


def spread_locations(locations: int, count: int) -> Integers:
    """The numbers of at most `count` locations, at even steps through all of them."""
    return np.unique(np.linspace(0, locations - 1, count).round().astype(int))
