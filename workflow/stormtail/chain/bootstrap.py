"""The bootstrap stage: many models of the record, refitted to resamples or drawn from the posterior."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import xarray as xr

from stormtail.datasets.attributes import on_locations
from stormtail.datasets.calibration_variables import calibration_uncertainty
from stormtail.datasets.ensembles import PARAMETERS, ensemble_of, is_bayes, posteriors_of
from stormtail.datasets.storm_arrays import record_of, space_of
from stormtail.progress import progress
from stormtail.stats.arrays import Integers
from stormtail.stats.calibration.field import CalibrationUncertainty
from stormtail.stats.direction.sectors import BIN_WIDTH, BINS
from stormtail.stats.inference.posterior_draws import Drawer
from stormtail.stats.inference.resampling import Resampling, refit
from stormtail.stats.model.models import Model
from stormtail.stats.storms.storm_record import StormRecord
from stormtail.stats.threads import thread_map


def bootstrap(storms: xr.Dataset, fit: xr.Dataset, method: str, seed: int, numbers: range) -> xr.Dataset:
    """Repeat whitening, threshold, rate and fit on a batch of resamples; or draw as many from a posterior.

    If the storms were calibrated, each resample or draw also gets one of the resampled calibration functions.

    Args:
        storms: The content of storms.nc.
        fit: The fit to those storms.
        method: `storm` or `parametric`. A fit by bayes does not use it.
        seed: With a resample's number, it decides what that resample holds.
        numbers: The numbers of the resamples.

    Returns:
        Each resample's parameters. They are kept in place of return values, so that a new period refits nothing.
    """
    record, calibration = record_of(storms), calibration_uncertainty(storms)
    arrays = {}
    for name in PARAMETERS:
        by_direction = "direction" in fit[name].dims
        kind = np.float32 if by_direction else fit[name].dtype
        shape = (record.locations, BINS) if by_direction else (record.locations,)
        arrays[name] = np.empty((len(numbers), *shape), dtype=kind)

    if is_bayes(fit):
        method, groups = POSTERIOR, _drawn(fit, record, seed, np.array(numbers), calibration)
    else:
        groups = refit(record, space_of(storms), ensemble_of(fit), Resampling(method, seed), np.array(numbers))
        if calibration:
            groups = ((group, calibration.moved_model(model, group)) for group, model in groups)
    for group, model in progress(groups, f"Resamples {numbers.start + 1} to {numbers.stop}", len(numbers)):
        for array, values in zip(arrays.values(), model.arrays, strict=True):
            array[group - numbers.start] = values.reshape(record.locations, len(group), *array.shape[2:]).swapaxes(0, 1)
    arrays["rate"] /= BIN_WIDTH

    dims = ("resample", "location", "direction")
    variables = {name: (dims[: array.ndim], array, fit[name].attrs) for name, array in arrays.items()}
    resamples = on_locations(
        storms, variables, resample=np.array(numbers, np.int32), direction=fit["direction"].variable
    )
    return resamples.assign_attrs(method=method, seed=str(seed))


POSTERIOR = "posterior"  # the `method` of a batch that was drawn from a posterior

MODELS_AT_ONCE = 4000  # locations times resamples; this bounds the memory


def _drawn(
    fit: xr.Dataset, record: StormRecord, seed: int, numbers: Integers, calibration: CalibrationUncertainty | None
) -> Iterator[tuple[Integers, Model]]:
    """Groups of draws from the posterior, in the form in which `refit` gives resamples."""
    ensemble, posteriors = ensemble_of(fit), posteriors_of(fit)
    draw = Drawer(ensemble, posteriors, record.years, fit.attrs.get("ceiling"), seed)
    groups = np.array_split(numbers, min(-(-len(numbers) * record.locations // MODELS_AT_ONCE), len(numbers)))
    return zip(groups, thread_map(partial(draw.models, calibration=calibration), groups), strict=True)
