"""The predictive level: the level that is exceeded once in T years when the uncertainty of the fit is averaged in.

It solves mean Λ(x) = 1/T, where Λ(x) is how often a year one model exceeds x, and the mean is over many models of the
record. The mean is tabulated at fixed levels, which all sectors and periods share.
"""

from collections.abc import Sequence

import numpy as np

from stormtail.stats.arrays import Array
from stormtail.stats.direction.sectors import UNKNOWN
from stormtail.stats.model.models import Model
from stormtail.stats.returns.return_values import NEAR_ZERO_SHAPE, SectorRecord

# Levels above the lowest peak, in units of the peaks' range: close together within it, and ever wider apart beyond.
_NODES = np.r_[np.linspace(0, 1, 20, endpoint=False), np.geomspace(1, 2.5, 18), 2.8, 3.2, 4, 5, 7, 10, 20, 50, 1000]
_FINE_STEPS = 16  # between two nodes
_NEGLIGIBLE_RATE = 1e-9  # of the omnidirectional rate


def predictive_levels(models: Sequence[Model], peaks: SectorRecord, periods: Array) -> Array:
    """The predictive levels by (period, sector, location); NaN with no fit.

    Args:
        models: For each location, equally likely models of it, a row each.
        peaks: The record, whose peaks under a model's threshold count as they were observed.
        periods: In years.
    """
    levels = np.full((len(periods), 1 + len(peaks.sectors), len(models)), np.nan)
    for location, own in enumerate(models):
        own, seen = own.at(np.flatnonzero(np.isfinite(own.shape))), peaks.record.peaks[location]
        if len(own.shape):
            nodes = np.nanmin(seen) + (np.nanmax(seen) - np.nanmin(seen)) * _NODES
            fine = np.interp(np.arange(_FINE_STEPS * len(nodes)) / _FINE_STEPS, np.arange(len(nodes)), nodes)
            seen = seen[~np.isnan(seen)]
            fine = np.unique(np.r_[fine, seen, seen + 1e-6])  # the rate steps down at each peak
            in_tail = [np.exp(np.interp(fine, nodes, np.log(each + 1e-300))) for each in _tail_rates(own, peaks, nodes)]
            for sector, rates in enumerate(in_tail + _body_rates(own, peaks, location, fine)):
                rarity = np.maximum.accumulate(-np.log(rates))
                levels[:, sector, location] = np.interp(np.log(periods) + 1e-9, rarity, fine)
    return levels


def _tail_rates(models: Model, peaks: SectorRecord, levels: Array) -> Array:
    """How often a year one location's tails exceed each level, on average over its models, by (sector, level)."""
    bins = np.flatnonzero(models.rate.sum(axis=0) > _NEGLIGIBLE_RATE * models.rate.sum())
    thresholds = models.unwhitened_threshold
    shape = np.where(np.abs(models.shape) < NEAR_ZERO_SHAPE, NEAR_ZERO_SHAPE, models.shape)[:, None]
    slope, start = (each[:, bins].astype(np.float32) for each in (shape / models.unwhitened_scale, thresholds))
    rate, power = models.rate[:, bins].astype(np.float32), (-1 / shape).astype(np.float32)
    with np.errstate(divide="ignore"):  # beyond a tail's end point
        in_bins = [
            (rate * np.exp(power * np.log1p(np.maximum(slope * np.maximum(level - start, 0), -1)))).sum(axis=0)
            for level in levels.astype(np.float32)
        ]
    return peaks.sectors.shares[:, bins] @ np.transpose(in_bins).astype(float) / len(shape)


def _body_rates(models: Model, peaks: SectorRecord, location: int, levels: Array) -> Array:
    """How often a year the peaks that are not exceedances reach each level, on average, by (sector, level)."""
    record, thresholds = peaks.record, models.unwhitened_threshold
    storms = np.flatnonzero(~np.isnan(record.peaks[location]))
    peak, bins = record.peaks[location, storms], record.bins[location, storms]
    known = np.bincount(bins, minlength=UNKNOWN + 1)[:UNKNOWN] + 1e-9  # a peak of unknown direction takes their mean
    by_bin = np.column_stack([thresholds, np.average(thresholds, axis=1, weights=known)])
    in_body = (peak <= by_bin[:, bins]).mean(axis=0)
    counts = np.zeros((1 + len(peaks.sectors), len(levels)))
    np.add.at(counts, (peaks.sector[location, storms], np.searchsorted(levels, peak)), in_body)
    counts[0] = counts.sum(axis=0)
    return np.cumsum(counts[:, ::-1], axis=1)[:, ::-1] / record.years[location]
