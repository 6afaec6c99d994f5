"""Return values by quadrature over direction.

A level x is exceeded Λ(x) times a year: the sum over a sector's bins of rate × GP survival, plus the
record's own peaks above x that are not exceedances. The return value solves Λ(x) = 1/T. Sectors' Λ add
up to the omnidirectional one, so no sector's value can exceed the omnidirectional value.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from stormtail.stats.arrays import Array, Integers
from stormtail.stats.compiled import kernel
from stormtail.stats.direction.sectors import BINS, UNKNOWN, Sectors
from stormtail.stats.direction.whitening_rules import with_unknown
from stormtail.stats.model.models import Model
from stormtail.stats.storms.storm_record import StormRecord
from stormtail.stats.threads import over_slices

NEAR_ZERO_SHAPE = 1e-8  # stands for a shape of 0, which spares the kernels a second formula

_Tails = tuple[Array, Array, Array, Array]  # rate, threshold and scale by (row, bin), and shape
_Cuts = tuple[Array, Array, Array]  # the whitening's offset and scale by (row, bin), and the whitened threshold
_Peaks = tuple[Array, Integers, Integers, Integers]  # values, bins, sectors and `largest_first`, by (location, storm)


@dataclass(frozen=True)
class SectorRecord:
    """A record with each peak's sector, worked out once for the many models that are asked about it."""

    record: StormRecord
    sectors: Sectors
    sector: Integers  # (location, storm)

    @classmethod
    def of(cls, record: StormRecord, sectors: Sectors) -> Self:
        return cls(record, sectors, sectors.of(record.direction))

    @property
    def counts(self) -> Integers:
        """The number of storm peaks by (sector, location)."""
        inside = [self.sector == i + 1 for i in range(len(self.sectors))]
        return np.count_nonzero([~np.isnan(self.record.peaks), *inside], axis=2)


def return_values(model: Model, peaks: SectorRecord, periods: Array, storms: Integers | None = None) -> Array:
    """Solve for the return values by (period, sector, location). They are NaN with no fit, or no storm that frequent.

    With the (resample, storm) numbers of resamples, the model's rows and the last axis run over the locations and
    then over those resamples, as in `StormRecord.take`.
    """
    record, periods = peaks.record, np.asarray(periods, dtype=float)
    storms = np.arange(record.storms)[None] if storms is None else storms
    shape = np.where(np.abs(model.shape) < NEAR_ZERO_SHAPE, NEAR_ZERO_SHAPE, model.shape)
    tails = model.rate, model.unwhitened_threshold, model.unwhitened_scale, shape
    cuts = model.whitening.offset, model.whitening.scale, model.threshold
    own = record.peaks, record.bins, peaks.sector, record.largest_first
    drawn = storms, _times_drawn(storms)
    values = np.full((len(shape), len(periods), 1 + len(peaks.sectors)), np.nan)

    def solve_part(rows: slice) -> None:
        _solve_each(rows.start, rows.stop, tails, cuts, own, drawn, record.years, peaks.sectors.shares, periods, values)

    over_slices(solve_part, len(values), least=50)
    return np.moveaxis(values, 0, -1)


@kernel
def _times_drawn(storms: Integers) -> Integers:
    times = np.zeros(storms.shape, np.int32)
    for resample in range(len(storms)):
        for storm in storms[resample]:
            times[resample, storm] += 1
    return times


@kernel
def _solve_each(
    first: int,
    stop: int,
    tails: _Tails,
    cuts: _Cuts,
    peaks: _Peaks,
    drawn: tuple[Integers, Integers],
    years: Array,
    shares: Array,
    periods: Array,
    values: Array,
) -> None:
    (rate, threshold, scale, shape), (storms, times) = tails, drawn
    bin_tails, bodies, shortest = np.empty((BINS, 3)), np.empty((len(shares), storms.shape[1])), periods.min()
    for row in range(first, stop):
        if np.isnan(shape[row]):
            continue
        location, resample = divmod(row, len(storms))
        bins = peaks[1][location]
        whitening = with_unknown(cuts[0][row], cuts[1][row], bins[storms[resample]] if UNKNOWN in bins else bins[:0])
        enough = years[location] / shortest + 1  # no period asks for more of the body than these
        counts = _fill_bodies(peaks, location, times[resample], whitening, cuts[2][row], enough, bodies)
        for sector in range(len(shares)):
            if sector == 1 and len(shares) == 2 and peaks[2][location].all():  # a sole sector that holds every storm
                values[row, :, 1] = values[row, :, 0]
                break
            tail = bin_tails[: _gather(rate[row], shares[sector], threshold[row], scale[row], bin_tails)]
            body = bodies[sector, : counts[sector]]
            for period in range(len(periods)):
                wanted = (1 - 1e-12) / periods[period]  # lest rounding decide whether n storms in n years suffice
                values[row, period, sector] = _solve(tail, shape[row], body, years[location], wanted)


@kernel
def _fill_bodies(
    peaks: _Peaks,
    location: int,
    times: Integers,
    whitening: tuple[Array, Array],
    threshold: float,
    enough: float,
    bodies: Array,
) -> Integers:
    """Each sector's largest peaks that are not exceedances, in falling order and as often as drawn. Gives their counts.

    Walking the record's own order spares sorting each resample.
    """
    (values, bins, sector_of, largest_first), (offset, scale) = peaks, whitening
    counts = np.zeros(len(bodies), np.intp)
    for storm in largest_first[location]:
        own = sector_of[location, storm]  # 0, the omnidirectional one, if it has none
        if counts[own] >= enough:  # the whole circle has enough whenever a sector has
            continue
        peak, where = values[location, storm], bins[location, storm]
        if (peak - offset[where]) / scale[where] <= threshold:
            for _ in range(times[storm]):
                if own > 0 and counts[0] < enough:
                    bodies[0, counts[0]] = peak
                    counts[0] += 1
                bodies[own, counts[own]] = peak
                counts[own] += 1
    return counts


@kernel
def _gather(rate: Array, share: Array, threshold: Array, scale: Array, bin_tails: Array) -> int:
    """Rows of rate, threshold and scale for a sector's bins. Like bins merge: unwhitened, all become one."""
    count = 0
    for i in range(BINS):
        if rate[i] * share[i] > 0:
            if count == 0 or threshold[i] != bin_tails[count - 1, 1] or scale[i] != bin_tails[count - 1, 2]:
                bin_tails[count, 0], bin_tails[count, 1], bin_tails[count, 2] = 0.0, threshold[i], scale[i]
                count += 1
            bin_tails[count - 1, 0] += rate[i] * share[i]
    return count


@kernel
def _solve(tail: Array, shape: float, body: Array, years: float, wanted: float) -> float:
    """The highest level that is reached `wanted` times a year. `body` is in falling order."""
    above, last = 0, len(body)  # search for how many of the body's peaks lie above the answer
    while above < last:
        middle = min((above + last) // 2, 2 * above)  # most often none do
        if _tail_rate(tail, shape, body[middle])[0] + (middle + 1) / years >= wanted:
            last = middle
        else:
            above = middle + 1
    level = solve_tail(tail, shape, wanted - above / years)
    return body[above] if above < len(body) and not level > body[above] else level


@kernel
def _tail_rate(tail: Array, shape: float, level: float) -> tuple[float, float]:
    """How often the tail exceeds a level, and how fast that falls with the level."""
    rate = fall = 0.0
    for i in range(len(tail)):
        reduced = (level - tail[i, 1]) / tail[i, 2]
        if reduced <= 0:
            rate += tail[i, 0]
        elif shape * reduced > -1:
            part = tail[i, 0] * math.exp(-math.log(1 + shape * reduced) / shape)
            rate += part
            fall += part / (tail[i, 2] * (1 + shape * reduced))
    return rate, fall


@kernel
def solve_tail(tail: Array, shape: float, wanted: float) -> float:
    """The level that is exceeded `wanted` times a year. Each row of `tail` is a bin's rate, threshold and scale."""
    total = tail[:, 0].sum()
    if total < wanted:
        return np.nan
    growth = math.expm1(shape * math.log(total / wanted)) / shape
    low, high, level = np.inf, -np.inf, 0.0
    for i in range(len(tail)):  # were all bins like any one, the answer would be this; so these bracket it
        alike = tail[i, 1] + tail[i, 2] * growth
        low, high, level = min(low, alike), max(high, alike), level + alike * tail[i, 0] / total
    for _ in range(100):
        if high - low < 1e-7:
            break
        rate, fall = _tail_rate(tail, shape, level)
        low, high = (level, high) if rate >= wanted else (low, level)
        step = rate / fall * math.expm1(shape * math.log(rate / wanted)) / shape  # exact for a single GP
        if abs(step) < 1e-5:
            return level + step
        level = level + step if low < level + step < high else (low + high) / 2
    return level
