"""One record through the stages with default settings, as the studies of those defaults need it."""

from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from stormtail.chain.bootstrap import bootstrap
from stormtail.chain.criteria import compute_criteria
from stormtail.chain.in_memory import fit_storms
from stormtail.chain.intervals import resampled_blocks
from stormtail.datasets.ensembles import ensemble_of
from stormtail.datasets.storm_arrays import record_of
from stormtail.settings.completion import complete
from stormtail.stats.arrays import Array
from stormtail.stats.direction.sectors import Sectors
from stormtail.stats.inference.limits import percentile_limits
from stormtail.stats.inference.return_limits import record_errors, return_value_limits
from stormtail.stats.returns.return_values import SectorRecord
from stormtail.validation.studies.monte_carlo import CONFIDENCE

PERIOD = 100  # years
INTERVALS = ("default", "percentile")


class Estimates(NamedTuple):
    """The 100-year value. It is NaN where the criteria withhold it, and so are its limits."""

    value: Array  # (sector, location)
    limits: Array  # (interval, side, sector, location)


def estimate_by_default(storms: xr.Dataset, sectors: int, resamples: int, seed: int, **settings: Any) -> Estimates:
    """Fit a record, and give the criteria's value and limits beside the percentile limits of the same resamples."""
    fit = fit_storms(storms, complete({"seed": seed, **settings}))
    value = compute_criteria(storms, fit, [PERIOD], sectors)["return_value"].values
    if resamples == 0:
        return Estimates(value[0], np.full((len(INTERVALS), 2, *value.shape[1:]), np.nan))
    peaks, periods = SectorRecord.of(record_of(storms), Sectors.parse(sectors)), np.array([float(PERIOD)])
    error = record_errors(ensemble_of(fit), peaks, periods)
    batch = bootstrap(storms, fit, "storm", seed, range(resamples))
    _, *blocks = zip(*resampled_blocks(peaks, [batch], periods), strict=True)
    values, errors = (np.concatenate(each, axis=-1) for each in blocks)
    limits = [return_value_limits(value, error, values, errors, CONFIDENCE), percentile_limits(values, CONFIDENCE)]
    return Estimates(value[0], np.where(np.isnan(value), np.nan, limits)[:, :, 0])
