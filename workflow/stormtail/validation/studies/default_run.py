"""One record through the stages with default settings, as the studies of those defaults need it."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from stormtail.chain.bootstrap import bootstrap
from stormtail.chain.criteria import compute_criteria
from stormtail.chain.fitted_model import fitted_model
from stormtail.chain.in_memory import fit_storms
from stormtail.datasets.ensembles import is_bayes
from stormtail.settings.completion import complete
from stormtail.settings.schema import FIXED_SEED
from stormtail.stats.arrays import Array, Integers
from stormtail.stats.direction.sectors import Sectors
from stormtail.stats.inference.limits import percentile_limits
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
    fit = fit_storms(storms, complete({"seed": seed, **settings}))
    own_storms, own_fit = storms.isel(location=locations), fit.isel(location=locations)
    if resamples and is_bayes(fit):
        draws = bootstrap(own_storms, own_fit, "storm", FIXED_SEED, range(resamples))
        criteria = compute_criteria(own_storms, own_fit, periods, sectors, [draws], CONFIDENCE)
        bounds = [criteria["lower"].values, criteria["upper"].values]
        return Estimates(criteria["return_value"].values, np.array([bounds] * len(INTERVALS)))
    value = compute_criteria(own_storms, own_fit, periods, sectors)["return_value"].values
    if resamples == 0:
        return Estimates(value, np.full((len(INTERVALS), 2, *value.shape), np.nan))
    batch = bootstrap(storms, fit, "storm", seed, range(resamples)).isel(location=locations)
    model, asked = fitted_model(own_storms, own_fit, [batch]), (np.array(periods), Sectors.parse(sectors))
    both = [model.intervals(value, *asked, [CONFIDENCE])[:, 0], percentile_limits(model.draws(*asked), CONFIDENCE)]
    return Estimates(value, np.where(np.isnan(value), np.nan, np.array(both)))


def one_site(peaks: Array, years: float) -> xr.Dataset:
    """A record of these storm peaks, with no times, directions or position."""
    nowhere = ("location", [np.nan])
    variables = {"hs": (("storm", "location"), peaks[:, None]), "years": ("location", [float(years)])}
    return xr.Dataset(variables, {"lon": nowhere, "lat": nowhere})
