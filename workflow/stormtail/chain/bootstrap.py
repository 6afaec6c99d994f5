"""The bootstrap stage, which refits the model to resamples, and the intervals that follow from those fits."""

import threading
from collections.abc import Iterator, Sequence

import numpy as np
import xarray as xr

from stormtail.datasets.attributes import on_locations
from stormtail.datasets.ensembles import PARAMETERS, ensemble_of, resampled_model
from stormtail.datasets.storm_arrays import record_of, space_of
from stormtail.progress import progress
from stormtail.stats.arrays import Array
from stormtail.stats.direction.sectors import BIN_WIDTH, BINS
from stormtail.stats.inference.resampling import Resampling, refit
from stormtail.stats.inference.return_limits import record_errors, return_value_limits, standard_errors
from stormtail.stats.model.models import Ensemble
from stormtail.stats.returns.return_values import SectorRecord, return_values
from stormtail.stats.threads import thread_map


def bootstrap(storms: xr.Dataset, fit: xr.Dataset, method: str, seed: int, numbers: range) -> xr.Dataset:
    """Repeat whitening, threshold, rate and fit on a batch of resamples.

    Args:
        storms: The content of storms.nc.
        fit: The fit to those storms.
        method: `storm` or `parametric`.
        seed: With a resample's number, it decides what that resample holds.
        numbers: The numbers of the resamples.

    Returns:
        Each resample's parameters. They are kept in place of return values, so that a new period refits nothing.
    """
    record = record_of(storms)
    arrays = {}
    for name in PARAMETERS:
        by_direction = "direction" in fit[name].dims
        kind = np.float32 if by_direction else fit[name].dtype
        shape = (record.locations, BINS) if by_direction else (record.locations,)
        arrays[name] = np.empty((len(numbers), *shape), dtype=kind)

    groups = refit(record, space_of(storms), ensemble_of(fit), Resampling(method, seed), np.array(numbers))
    for group, model in progress(groups, f"Resamples {numbers.start + 1} to {numbers.stop}", len(numbers)):
        for array, values in zip(arrays.values(), model.arrays, strict=True):
            array[group - numbers.start] = values.reshape(len(group), *array.shape[1:])
    arrays["rate"] /= BIN_WIDTH

    dims = ("resample", "location", "direction")
    variables = {name: (dims[: array.ndim], array, fit[name].attrs) for name, array in arrays.items()}
    resamples = on_locations(
        storms, variables, resample=np.array(numbers, np.int32), direction=fit["direction"].variable
    )
    return resamples.assign_attrs(method=method, seed=str(seed))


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


def resampled_blocks(
    peaks: SectorRecord, batches: Sequence[xr.Dataset], periods: Array
) -> Iterator[tuple[slice, Array, Array]]:
    """The resampled return values and their errors for a few locations at a time, each with its slice of locations."""
    resamples = sum(batch.sizes["resample"] for batch in batches)
    step = max(1, _MODELS_AT_ONCE // resamples)
    starts, reading = range(0, peaks.record.locations, step), threading.Lock()

    def solve(start: int) -> tuple[slice, Array, Array]:
        block = slice(start, start + step)
        with reading:  # the NetCDF library takes one thread at a time
            loaded = [batch.isel(location=block).load() for batch in batches]
        here = SectorRecord(peaks.record.at(block), peaks.sectors, peaks.sector[block])
        return block, *resampled_values(here, loaded, periods)

    yield from progress(thread_map(solve, starts), "Intervals", len(starts))


def form_intervals(
    peaks: SectorRecord,
    ensemble: Ensemble,
    values: Array,
    batches: Sequence[xr.Dataset],
    periods: Array,
    confidence: float,
) -> tuple[Array, Array]:
    """The lower and upper limits of (period, sector, location) return values."""
    errors = record_errors(ensemble, peaks, periods)
    lower, upper = np.empty_like(values), np.empty_like(values)
    for block, again, again_errors in resampled_blocks(peaks, batches, periods):
        lower[..., block], upper[..., block] = return_value_limits(
            values[..., block], errors[..., block], again, again_errors, confidence
        )
    return lower, upper
