"""Intervals for the return values, from the bootstrap's parameter sets."""

import threading
from collections.abc import Iterator, Sequence

import numpy as np
import xarray as xr

from stormtail.progress import progress
from stormtail.stages.members import resampled_model
from stormtail.stats.arrays import Array
from stormtail.stats.bootstrap import Resampling
from stormtail.stats.ensemble import Ensemble
from stormtail.stats.return_limits import record_errors, return_value_limits, standard_errors
from stormtail.stats.return_values import SectorRecord, return_values
from stormtail.stats.threads import thread_map

_MODELS_AT_ONCE = 4000  # locations times resamples; this bounds the memory


def resampled_values(peaks: SectorRecord, batches: Sequence[xr.Dataset], periods: Array) -> tuple[Array, Array]:
    """Return values and their standard errors, by (resample, period, sector, location)."""
    values, errors = [], []
    for batch in batches:
        resampling = Resampling(batch.attrs["method"], int(batch.attrs["seed"]))
        storms, model = resampling.storms(batch["resample"].values, peaks.record.storms), resampled_model(batch)
        years = np.repeat(peaks.record.years, len(storms))
        split = len(periods), -1, peaks.record.locations, len(storms)
        values.append(np.moveaxis(return_values(model, peaks, periods, storms).reshape(split), -1, 0))
        errors.append(np.moveaxis(standard_errors(model, peaks.sectors, years, periods).reshape(split), -1, 0))
    return np.concatenate(values), np.concatenate(errors)


def resampled_parts(
    peaks: SectorRecord, batches: Sequence[xr.Dataset], periods: Array
) -> Iterator[tuple[slice, Array, Array]]:
    """The same for a few locations at a time, with the slice that they are."""
    resamples = sum(batch.sizes["resample"] for batch in batches)
    step = max(1, _MODELS_AT_ONCE // resamples)
    starts, reading = range(0, peaks.record.locations, step), threading.Lock()

    def solve(start: int) -> tuple[slice, Array, Array]:
        part = slice(start, start + step)
        with reading:  # the NetCDF library takes one thread at a time
            loaded = [batch.isel(location=part).load() for batch in batches]
        here = SectorRecord(peaks.record.at(part), peaks.sectors, peaks.sector[part])
        return part, *resampled_values(here, loaded, periods)

    yield from progress(thread_map(solve, starts), "Intervals", len(starts))


def form_intervals(
    peaks: SectorRecord,
    ensemble: Ensemble,
    values: Array,
    batches: Sequence[xr.Dataset],
    periods: Array,
    level: float,
) -> tuple[Array, Array]:
    """The lower and upper limits of (period, sector, location) return values."""
    errors = record_errors(ensemble, peaks, periods)
    lower, upper = np.empty_like(values), np.empty_like(values)
    for part, again, again_errors in resampled_parts(peaks, batches, periods):
        lower[..., part], upper[..., part] = return_value_limits(
            values[..., part], errors[..., part], again, again_errors, level
        )
    return lower, upper
