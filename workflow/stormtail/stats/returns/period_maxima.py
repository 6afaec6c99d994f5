"""The largest storm peak in T years, by Monte Carlo.

The largest of a Poisson number of exceedances is one draw: the level exceeded E times in T years, for a
standard exponential E. So each realisation costs one draw a bin, however long the period.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from stormtail.stats.arrays import Array, Integers
from stormtail.stats.compiled import kernel
from stormtail.stats.direction.sectors import Sectors
from stormtail.stats.model.models import Model
from stormtail.stats.returns.return_values import NEAR_ZERO_SHAPE, SectorRecord
from stormtail.stats.threads import over_slices


@dataclass(frozen=True)
class Draws:
    """Standard exponentials that all locations and periods share, so that the noise does not speckle a map."""

    sector: Integers  # (piece): a piece is the part of one bin that lies in one sector
    bin: Integers  # (piece)
    log_tail: Array  # (piece, realisation), as logarithms
    body: Array  # (unknown direction and sector, realisation)

    @classmethod
    def make(cls, sectors: Sectors, realisations: int, rng: np.random.Generator) -> Self:
        sector, where = np.nonzero(sectors.shares[1:])
        log_tail = np.log(rng.standard_exponential((len(sector), realisations))).astype(np.float32)
        return cls(sector + 1, where, log_tail, rng.standard_exponential((1 + len(sectors), realisations)))


def maximum_quantiles(model: Model, peaks: SectorRecord, periods: Array, probabilities: Array, draws: Draws) -> Array:
    """Quantiles of the largest peak by (period, probability, sector, location); NaN where a period has no storm."""
    record, sectors = peaks.record, 1 + len(peaks.sectors)
    in_body, threshold, scale = model.body(record), model.unwhitened_threshold, model.unwhitened_scale
    rate = model.rate[:, draws.bin] * peaks.sectors.shares[draws.sector, draws.bin]
    ranks = np.ceil(np.asarray(probabilities) * draws.body.shape[1] - 1e-9).astype(int) - 1
    quantiles = np.full((len(periods), len(ranks), sectors, record.locations), np.nan)

    def simulate(location: int) -> None:
        shape = model.shape[location] if abs(model.shape[location]) > NEAR_ZERO_SHAPE else NEAR_ZERO_SHAPE
        storms = record.largest_first[location][in_body[location, record.largest_first[location]]]
        body = (record.peaks[location, storms], peaks.sector[location, storms])
        tail = (threshold[location, draws.bin], scale[location, draws.bin], shape)
        growths = np.expm1(np.float32(-shape) * draws.log_tail) / np.float32(shape)
        for i, period in enumerate(periods):
            maxima = _body_maxima(*body, draws.body, record.years[location] / period)
            _add_tail(maxima, rate[location] * period, *tail, draws.sector, growths)
            maxima[0] = maxima.max(axis=0)
            quantiles[i, :, :, location] = np.sort(maxima, axis=1)[:, ranks].T

    fitted = np.flatnonzero(np.isfinite(model.shape))
    over_slices(lambda part: list(map(simulate, fitted[part])), len(fitted), least=8)
    return np.where(np.isfinite(quantiles), quantiles, np.nan)


@kernel
def _body_maxima(falling: Array, sector_of: Integers, draws: Array, records: float) -> Array:
    """Each peak under the threshold recurs once a record, so the rank of the first to occur is geometric."""
    maxima = np.full(draws.shape, -np.inf, np.float32)
    inside = np.empty(len(falling))
    for sector in range(len(draws)):
        count = 0
        for i in range(len(falling)):
            inside[count] = falling[i]
            count += sector_of[i] == sector
        for realisation in range(draws.shape[1]):
            rank = draws[sector, realisation] * records
            if rank < count:
                maxima[sector, realisation] = inside[int(rank)]
    return maxima


@kernel
def _add_tail(
    maxima: Array,
    expected: Array,
    threshold: Array,
    scale: Array,
    shape: float,
    sector: Integers,
    growths: Array,
) -> None:
    """`growths` are (E^−ξ − 1)/ξ for each draw E. In that form single precision is enough, and twice as fast."""
    none = np.float32(-np.inf)
    for piece in range(len(expected)):
        if expected[piece] > 0:
            usual = np.float32(scale[piece] * math.expm1(shape * math.log(expected[piece])) / shape)
            reach, start = np.float32(scale[piece] * expected[piece] ** shape), np.float32(threshold[piece])
            largest, growth = maxima[sector[piece]], growths[piece]
            for realisation in range(len(largest)):
                excess = usual + reach * growth[realisation]  # negative if there is no exceedance
                level = start + excess if excess > 0 else none
                largest[realisation] = level if level > largest[realisation] else largest[realisation]
