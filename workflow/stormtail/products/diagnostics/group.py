"""The locations that share a site's storms: how alike they are, and their pooled tail."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import xarray as xr

from stormtail.datasets.ensembles import ensemble_of
from stormtail.datasets.storm_arrays import record_of
from stormtail.products.diagnostics.site import DiagnosticSettings, Findings, own_thresholds
from stormtail.products.diagnostics.statistics.correlation import RankedPeaks, effective_tail_locations
from stormtail.stats.arrays import Array, Integers, random_stream
from stormtail.stats.inference.pooled_tail import fit_pooled, storm_resamples
from stormtail.stats.inference.tail_intervals import Tail
from stormtail.stats.storms.storm_record import StormRecord

_MOST_RESAMPLES = 2000  # for the intervals that are only there to compare with


def storm_picks(storms: int, settings: DiagnosticSettings) -> Integers:
    """(resample, storm): the storms that each resample draws."""
    size = (min(settings.resamples, _MOST_RESAMPLES), storms)
    return random_stream(settings.seed, "storm-wise interval").integers(storms, size=size, dtype=np.int32)


@dataclass(frozen=True)
class Group:
    """All locations, or in a tiled run those of one tile. Its sites share what is worked out here."""

    storms: xr.Dataset
    fit: xr.Dataset
    settings: DiagnosticSettings

    @cached_property
    def record(self) -> StormRecord:
        return record_of(self.storms)

    @cached_property
    def excesses(self) -> Array:
        """(location, storm): over each location's own threshold, in units of its mean peak."""
        threshold = own_thresholds(self.record, ensemble_of(self.fit).leading())
        return (self.record.peaks - threshold[:, None]) / self.record.size[:, None]

    @cached_property
    def pooled_tail(self) -> Tail:
        return fit_pooled(self.excesses, 0.0, float(self.record.years.mean()))

    @cached_property
    def picks(self) -> Integers:
        return storm_picks(self.record.storms, self.settings)

    @cached_property
    def pooled_resamples(self) -> Tail:
        return storm_resamples(self.excesses, 0.0, float(self.record.years.mean()), self.picks)

    @cached_property
    def ranked(self) -> RankedPeaks:
        return RankedPeaks.of(self.record.peaks)

    @cached_property
    def effective_tail_locations(self) -> float:
        return effective_tail_locations(self.excesses)


def describe_group(group: Group, location: int) -> Findings:
    """The rank correlation of every location with this one, and how many independent ones the group is worth."""
    return Findings(
        {
            "rank_correlation": group.ranked.correlation(np.array([location]))[0],
            "effective_locations": group.ranked.effective_locations(),
            "effective_tail_locations": group.effective_tail_locations,
        }
    )
