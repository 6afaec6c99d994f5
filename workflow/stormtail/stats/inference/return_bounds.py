"""How the bounds of a return value's interval are formed.

The upper bound is studentised, since percentiles leave the truth above it in up to a quarter of records.
The lower lies between the studentised bound, which misses too often, and the percentile, which hardly ever does.
"""

from dataclasses import replace

import numpy as np

from stormtail.stats.arrays import Array
from stormtail.stats.direction.sectors import Sectors
from stormtail.stats.gp.pareto import REGULAR_SHAPE, return_level_error
from stormtail.stats.inference.bounds import percentile_bounds, shape_for_errors, studentised_bounds
from stormtail.stats.model.models import Ensemble, Model
from stormtail.stats.returns.return_values import SectorRecord

# A resample that lacks the largest storms has an error near 0. Unchecked, that puts bounds at many times the value.
MAX_ERROR_RATIO = 4
_STUDENTISED_SHARE = 2 / 3  # of the lower bound


def standard_errors(model: Model, sectors: Sectors, years: Array, periods: Array) -> Array:
    """The standard error of each (period, sector, location) return value, were the location fitted alone.

    It serves to studentise, so only its ratio from one resample to another matters.
    """
    # Not matrix products, whose last digits depend on how many resamples are in the batch.
    rate = np.maximum(np.einsum("sb,lb->sl", sectors.shares, model.rate), 1e-300)
    scale = np.einsum("sb,lb->sl", sectors.shares, model.rate * model.unwhitened_scale) / rate
    shape = shape_for_errors(model.shape)
    exceedances = np.maximum(rate * periods[:, None, None], 1.0)
    of_tail = return_level_error(shape, scale, rate[0] * years, exceedances)
    of_rate = scale * exceedances**shape / np.sqrt(np.maximum(rate * years, 1.0))
    return np.hypot(of_tail, of_rate)


def record_errors(ensemble: Ensemble, peaks: SectorRecord, periods: Array) -> Array:
    """The standard errors of the record's own return values, averaged over the ensemble.

    A tail that looks very short most often comes from a longer one, the more so in a small sample. So with n
    exceedances the least shape at which an error is evaluated is higher by 1/√n.
    """

    def errors(model: Model) -> Array:
        least = REGULAR_SHAPE + np.fmax(model.rate.sum(axis=1) * peaks.record.years, 1) ** -0.5
        floored = replace(model, shape=np.maximum(model.shape, least))
        return standard_errors(floored, peaks.sectors, peaks.record.years, periods)

    return ensemble.average(errors)


def return_value_bounds(
    value: Array, error: Array, values: Array, errors: Array, confidence: float
) -> tuple[Array, Array]:
    """The lower and upper bounds of values by rising period, from `values` and `errors` with resamples before that."""
    lower, upper = studentised_bounds(value, error, values, np.maximum(errors, error / MAX_ERROR_RATIO), confidence)
    lower = _STUDENTISED_SHARE * lower + (1 - _STUDENTISED_SHARE) * percentile_bounds(values, confidence)[0]
    lower, upper = np.clip(lower, 0, value), np.maximum(upper, value)
    # The truth rises with the period, so a lower bound holds for longer periods too, and an upper one for shorter.
    tightest = np.fmax.accumulate(lower), np.fmin.accumulate(upper[::-1])[::-1]
    return np.where(np.isnan(lower), np.nan, tightest[0]), np.where(np.isnan(upper), np.nan, tightest[1])
