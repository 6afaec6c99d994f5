"""Solve for the omnidirectional levels and those of each sector by either rule, and say which are not known."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import xarray as xr

from stormtail.chain.fitted_model import FittedModel
from stormtail.chain.parts import PartLevels, under_first
from stormtail.chain.passage_curves import sector_parts
from stormtail.datasets.reasons import MIN_STORMS, Reason, first_reason
from stormtail.stats.arrays import Array, Integers
from stormtail.stats.direction.sectors import Sectors
from stormtail.stats.gp.estimators import Status
from stormtail.stats.model.models import Model
from stormtail.stats.returns.exceedance_curves import never_falling
from stormtail.stats.returns.return_values import SectorRecord


class SectorLevels(NamedTuple):
    """The criteria as arrays."""

    parts: PartLevels
    maxima: Array | None  # (period, probability, sector, location); NaN where they are withheld


def levels_by_peak(
    model: FittedModel, periods: Array, sectors: Sectors, maxima: xr.DataArray | None, with_predictive: bool
) -> SectorLevels:
    """The levels when a storm counts only in the sector of its peak. `maxima` are the simulated ones, if wanted."""
    peaks, storm_level = SectorRecord.of(model.record, sectors), model.record.storm_level
    levels = model.return_levels(periods, sectors, with_predictive)
    by_sector = _sector_reasons(model.ensemble.leading(), peaks)
    parts = PartLevels(levels, _level_reasons(levels.return_value, by_sector, storm_level), peaks.counts)
    if maxima is None:
        return SectorLevels(parts, None)
    return SectorLevels(parts, maxima.where(_level_reasons(maxima.values, by_sector, storm_level) == 0).values)


def levels_by_passage(
    model: FittedModel, periods: Array, sectors: Sectors, maxima: xr.DataArray | None, with_predictive: bool
) -> SectorLevels:
    """The levels when a storm counts in every sector that its seas come from. The omnidirectional ones are the same."""
    by_peak = levels_by_peak(replace(model, batches=()), periods, sectors, maxima, with_predictive=False)
    omni, curve = model.levels_and_curve(periods, with_predictive)
    omni = omni.map(lambda levels: levels.T[:, None])._replace(return_value=by_peak.parts.levels.return_value[:, :1])
    whole = PartLevels(omni, by_peak.parts.reason[:, :1], by_peak.parts.storms[:1])

    locations = list(sector_parts(model, sectors, curve))
    parts = PartLevels.of(locations, periods)
    # The storms that peak in a sector are among those that pass through it, so their values are a bound from below.
    bound, own = by_peak.parts.given.return_value, parts.levels.return_value
    lift = np.divide(bound, own, out=np.ones_like(own), where=bound > own)
    lifted = parts.levels.map(lambda levels: never_falling(levels * lift, axis=0))
    parts = PartLevels(lifted, _as_of_storms(parts.reason, whole.reason), parts.storms).under(whole)
    if maxima is None or by_peak.maxima is None:
        return SectorLevels(parts, None)

    # In T years, the p quantile of the largest value is the return value for T/−log p years.
    equivalent = np.outer(periods, -1 / np.log(maxima["probability"].values)).ravel()
    quantiles = PartLevels.of(locations, equivalent).given.return_value.reshape(maxima.shape) * lift[:, None]
    quantiles = np.where(parts.reason[:, None] == Reason.GIVEN, quantiles, np.nan)
    return SectorLevels(parts, under_first(never_falling(quantiles, axis=0), by_peak.maxima))


def _as_of_storms(of_events: Integers, of_omni: Integers) -> Integers:
    """The sectors' reasons in the terms of criteria.nc, which speaks of storms under either rule."""
    return first_reason(
        {
            Reason.TOO_FEW_EXCEEDANCES: of_omni == Reason.TOO_FEW_EXCEEDANCES,
            Reason.NO_FIT: of_events == Reason.NO_FIT,
            Reason.NO_DIRECTIONS: of_events == Reason.NO_DIRECTIONS,
            Reason.TOO_FEW_STORMS: of_events == Reason.TOO_FEW_EVENTS,
            Reason.TOO_FREQUENT: of_events == Reason.EVENTS_TOO_RARE,
        }
    )


def _sector_reasons(model: Model, peaks: SectorRecord) -> Integers:
    """The reasons for having no value that hold at every return period, by (sector, location)."""
    counts = peaks.counts
    is_sector = np.arange(len(counts))[:, None] > 0
    exceeds = ~model.body(peaks.record) & ~np.isnan(peaks.record.peaks)
    in_tail = np.array([(exceeds & (peaks.sector == sector)).any(axis=1) for sector in range(len(counts))])
    unwhitened = np.ptp(model.unwhitened_threshold, axis=1) == 0
    tests = {
        Reason.TOO_FEW_EXCEEDANCES: model.status == Status.TOO_FEW,
        Reason.NO_FIT: np.isnan(model.shape),
        Reason.NO_DIRECTIONS: is_sector & (counts[1:].sum(axis=0) == 0),
        Reason.TOO_FEW_STORMS: is_sector & (counts < MIN_STORMS),
        Reason.NO_EXCEEDANCES: is_sector & unwhitened & ~in_tail,
    }
    return first_reason(tests)


def _level_reasons(levels: Array, by_sector: Integers, storm_level: Array) -> Integers:
    """The reason, if any, for which each of the (..., sector, location) levels is withheld."""
    tests = [by_sector > 0, np.isnan(levels), levels < storm_level]
    return np.select(tests, [by_sector, int(Reason.TOO_FREQUENT), int(Reason.UNDER_STORM_LEVEL)]).astype(np.int8)
