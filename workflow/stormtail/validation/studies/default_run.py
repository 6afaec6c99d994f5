"""One record through the stages with default settings, as the studies of those defaults need it."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from stormtail.chain.criteria import compute_criteria
from stormtail.chain.fitted_model import fitted_model
from stormtail.chain.in_memory import batches_of_fit, fit_storms
from stormtail.datasets.ensembles import is_bayes
from stormtail.settings.completion import complete
from stormtail.stats.arrays import Array, Integers
from stormtail.stats.direction.sectors import Sectors
from stormtail.stats.inference.bounds import percentile_bounds
from stormtail.validation.studies.monte_carlo import CONFIDENCE

PERIODS = (100.0, 10_000.0)  # years
INTERVALS = ("default", "percentile")
ESTIMATORS = {"default": "auto", "ml": "ml"}  # those that are compared, each with its `fit.estimator`


class Estimates(NamedTuple):
    """Return values. They are NaN where the criteria withhold them, and so are their bounds."""

    value: Array  # (period, sector, location)
    bounds: Array  # (interval, side, period, sector, location); a posterior's two intervals are the same

    @property
    def with_bounds(self) -> Array:
        """The value and the bounds of the criteria, along a new first axis."""
        return np.array([self.value, *self.bounds[0]])


def estimate_by_default(
    storms: xr.Dataset,
    sectors: int,
    resamples: int,
    seed: int,
    periods: Sequence[float] = PERIODS,
    locations: Integers | slice = slice(None),
    **settings: Any,
) -> Estimates:
    """Fit all of a record, and give the criteria at some `locations`, with the resamples' percentile bounds too."""
    chosen = complete({"seed": seed, "bootstrap": {"resamples": resamples}, **settings})
    fit = fit_storms(storms, chosen)
    own = storms.isel(location=locations), fit.isel(location=locations)
    if is_bayes(fit):  # a draw needs only its own location, but a resample refits them all
        batches = batches_of_fit(*own, chosen)
    else:
        batches = [batch.isel(location=locations) for batch in batches_of_fit(storms, fit, chosen)]
    criteria = compute_criteria(*own, periods, sectors, batches, CONFIDENCE)
    value, bounds = criteria["return_value"].values, (criteria["lower"].values, criteria["upper"].values)
    percentiles = bounds
    if batches and not is_bayes(fit):
        draws = fitted_model(*own, batches).draws(np.array(periods), Sectors.parse(sectors))
        percentiles = percentile_bounds(draws, CONFIDENCE)
    return Estimates(value, np.where(np.isnan(value), np.nan, np.array([bounds, percentiles])))


def one_site(peaks: Array, years: float) -> xr.Dataset:
    """A record of these storm peaks, with no times, directions or position."""
    nowhere = ("location", [np.nan])
    variables = {"hs": (("storm", "location"), peaks[:, None]), "years": ("location", [float(years)])}
    return xr.Dataset(variables, {"lon": nowhere, "lat": nowhere})
