"""Directional whitening: W = (X − offset(θ))/scale(θ), so that one tail serves all directions."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from stormtail.stats.arrays import Array, Integers
from stormtail.stats.compiled import kernel
from stormtail.stats.direction.sectors import BINS, UNKNOWN, von_mises_weights
from stormtail.stats.spatial.space import Space
from stormtail.stats.storms.storm_record import StormRecord

_MIN_SCALE = 0.02  # the least scale, in mean peaks: equal peaks from one direction would give 0
_MEAN_PRIOR, _VARIANCE_PRIOR = 2.0, 5.0  # storms' worth of the omnidirectional value, added in each direction
_TAIL_START, _EXCESS_PRIOR = 1.0, 10.0  # standard deviations above the mean; exceedances' worth, as above
_VARIANCE_WIDENING = 1.5  # a variance is noisier than a mean, so it is smoothed more


@dataclass(frozen=True)
class Whitening:
    """The offset and the scale by (location, bin), in the quantity's unit."""

    offset: Array
    scale: Array

    def apply(self, record: StormRecord) -> Array:
        """The whitened peaks (location, storm). One of unknown direction takes the mean offset and scale."""
        return _whiten(record.peaks, record.bins, self.offset, self.scale)


@dataclass(frozen=True)
class WhiteningRule:
    """How to estimate a whitening: from a `band` of quantiles, or from the mean and standard deviation.

    `tail` then rescales each direction by the mean excess of its larger peaks, since a fetch can cut a tail short
    and leave the ordinary storms as they are.
    """

    method: Literal["none", "band", "moments", "tail"] = "none"
    smoothing: float = 0.0  # degrees
    band: tuple[float, float] = (0.5, 0.99)
    pooled: float = True  # the weight of the 5×5 pool, against the location's own peaks

    def __str__(self) -> str:
        if self.method == "none":
            return "none"
        if self.method == "band":
            return f"quantiles {self.band[0]:g} and {self.band[1]:g}, smoothed over {self.smoothing:g}°"
        what = "moments" if self.method == "moments" else "moments and mean excess"
        pooling = "" if not self.pooled else "pooled " if self.pooled == 1 else f"{self.pooled:.0%} pooled "
        return f"{pooling}{what}, smoothed over {self.smoothing:g}°"

    def estimate(self, record: StormRecord, space: Space) -> Whitening:
        """Estimate the offset and the scale from a record."""
        if self.method == "none":
            return Whitening(np.zeros((record.locations, BINS)), np.ones((record.locations, BINS)))
        size = record.size[:, None]
        estimator = self._by_band if self.method == "band" else self._by_moments
        offset, scale = estimator(record.peaks / size, record, space)
        return Whitening(offset * size, np.maximum(scale, _MIN_SCALE) * size)

    def _by_band(self, relative: Array, record: StormRecord, space: Space) -> tuple[Array, Array]:
        """Jonathan and Ewans: two quantiles of the 5×5 pool's peaks near each direction, then smoothed."""
        lower, upper = band_quantiles(relative, record.bins, space, self.band)
        weights = von_mises_weights(self.smoothing)
        weights /= weights.sum(axis=0)
        return lower @ weights, (upper - lower) @ weights

    def _by_moments(self, relative: Array, record: StormRecord, space: Space) -> tuple[Array, Array]:
        def local_mean(values: Array, width: float, prior: float) -> Array:
            totals, counts = record.by_bin(values)
            if self.pooled:  # neighbours see the same storms, so a pool counts as one location
                members = np.diff(space.pools.indptr)[:, None]
                totals, counts = (
                    self.pooled * (space.pools @ own / members) + (1 - self.pooled) * own for own in (totals, counts)
                )
            return _smooth_mean(totals, counts, width, prior)

        mean = local_mean(relative, self.smoothing, _MEAN_PRIOR)
        residual = _whiten(relative, record.bins, mean, np.ones_like(mean))
        spread = np.sqrt(local_mean(residual**2, _VARIANCE_WIDENING * self.smoothing, _VARIANCE_PRIOR))
        if self.method == "moments":
            return mean, spread
        start, spread = mean + _TAIL_START * spread, np.maximum(spread, _MIN_SCALE)
        excess = _whiten(relative, record.bins, start, spread)
        excess[~(excess > 0)] = np.nan
        return start, spread * local_mean(excess, _VARIANCE_WIDENING * self.smoothing, _EXCESS_PRIOR)


def _smooth_mean(totals: Array, counts: Array, width: float, prior: float) -> Array:
    """The kernel-weighted mean of positive values by (location, bin), shrunk towards their omnidirectional mean."""
    overall = (totals.sum(axis=1, keepdims=True) + 1e-12) / np.maximum(counts.sum(axis=1, keepdims=True), 1e-12)
    weights, counts = von_mises_weights(width), counts[:, :BINS]
    near = totals[:, :BINS] @ weights + prior * overall
    mean = near / (counts @ weights + prior)
    # A second pass on the ratios restores the peaks and troughs that the first flattened.
    return mean * near / ((counts * mean) @ weights + prior * overall)


@kernel
def _whiten(peaks: Array, bins: Integers, offsets: Array, scales: Array) -> Array:
    whitened = np.empty_like(peaks)
    for location in range(len(peaks)):
        offset, scale = with_unknown(offsets[location], scales[location], bins[location])
        for storm, where in enumerate(bins[location]):
            whitened[location, storm] = (peaks[location, storm] - offset[where]) / scale[where]
    return whitened


@kernel
def with_unknown(offsets: Array, scales: Array, bins: Integers) -> tuple[Array, Array]:
    """A location's tables with one more bin, for unknown directions: their means over the peaks in these bins."""
    offset, scale = np.empty(BINS + 1), np.empty(BINS + 1)
    total_offset, total_scale, known = 0.0, 0.0, 0
    for where in range(BINS):
        offset[where], scale[where] = offsets[where], scales[where]
    for where in bins:
        if where != UNKNOWN:
            total_offset, total_scale, known = total_offset + offset[where], total_scale + scale[where], known + 1
    offset[UNKNOWN] = total_offset / known if known else offset[0]
    scale[UNKNOWN] = total_scale / known if known else scale[0]
    return offset, scale


_WINDOW_BINS = 1  # bins to each side: a window of 22.5°
_MIN_WINDOW_STORMS = 20  # a window widens until it holds this many for each location of the pool


def band_quantiles(values: Array, bins: Integers, space: Space, band: tuple[float, float]) -> Array:
    """The band's two quantiles of each pool's values near each direction, as (quantile, location, bin)."""
    quantiles = np.empty((2, len(values), BINS))
    for location, pool in enumerate(np.split(space.pools.indices, space.pools.indptr[1:-1])):
        known = bins[pool] != UNKNOWN
        pooled, where = values[pool][known], bins[pool][known]
        order = np.argsort(pooled)
        quantiles[:, location] = _in_windows(
            pooled[order], where[order], np.array(band), _MIN_WINDOW_STORMS * len(pool)
        )
    return quantiles


@kernel
def _in_windows(ascending: Array, bins: Integers, probabilities: Array, min_count: int) -> Array:
    quantiles = np.empty((2, BINS))
    if len(ascending) == 0:
        quantiles[0], quantiles[1] = 0.0, 1.0
        return quantiles
    counts = np.zeros(BINS, dtype=np.int64)
    for where in bins:
        counts[where] += 1
    window = np.empty(len(ascending) + 1)
    for centre in range(BINS):
        inside = np.zeros(BINS, dtype=np.int64)
        inside[centre], held = 1, counts[centre]
        for reach in range(1, BINS // 2 + 1):
            if reach > _WINDOW_BINS and held >= min_count:
                break
            for where in (centre - reach, (centre + reach) % BINS):
                held += counts[where] * (1 - inside[where])
                inside[where] = 1
        count = 0
        for i in range(len(ascending)):
            window[count] = ascending[i]
            count += inside[bins[i]]
        for i in range(2):
            rank = probabilities[i] * (count - 1)
            below, above = window[int(rank)], window[min(int(rank) + 1, count - 1)]
            quantiles[i, centre] = below + (rank - int(rank)) * (above - below)
    return quantiles
