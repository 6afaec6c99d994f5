"""One record through the stages with default settings, as the studies of those defaults need it."""

from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from stormtail import api
from stormtail.chain.bootstrap import bootstrap, resampled_blocks
from stormtail.chain.criteria import compute_criteria
from stormtail.datasets.ensembles import ensemble_of
from stormtail.datasets.storm_arrays import record_of
from stormtail.stats.arrays import Array
from stormtail.stats.direction.sectors import Sectors
from stormtail.stats.inference.limits import percentile_limits
from stormtail.stats.inference.return_limits import record_errors, return_value_limits
from stormtail.stats.returns.return_values import SectorRecord
from stormtail.validation.studies.coverage import LEVEL

PERIOD = 100  # years
INTERVALS = ("default", "percentile")


class Estimates(NamedTuple):
    """The 100-year value. It is NaN where the criteria withhold it, and so are its limits."""

    value: Array  # (sector, location)
    limits: Array  # (interval, side, sector, location)


def estimate(storms: xr.Dataset, sectors: int, resamples: int, seed: int, **settings: Any) -> Estimates:
    """The criteria's own value and limits, and beside them the percentile limits of the same resamples."""
    fit = api.fit(storms, seed=seed, **settings)
    value = compute_criteria(storms, fit, [PERIOD], sectors)["return_value"].values
    if resamples == 0:
        return Estimates(value[0], np.full((len(INTERVALS), 2, *value.shape[1:]), np.nan))
    peaks, periods = SectorRecord.of(record_of(storms), Sectors.parse(sectors)), np.array([float(PERIOD)])
    error = record_errors(ensemble_of(fit), peaks, periods)
    _, *parts = zip(
        *resampled_blocks(peaks, [bootstrap(storms, fit, "storm", seed, range(resamples))], periods), strict=True
    )
    values, errors = (np.concatenate(each, axis=-1) for each in parts)
    limits = np.array([return_value_limits(value, error, values, errors, LEVEL), percentile_limits(values, LEVEL)])
    return Estimates(value[0], np.where(np.isnan(value), np.nan, limits)[:, :, 0])
