"""What the tests of seasons, regions and comparisons start from."""

import numpy as np
import xarray as xr

from helpers.storm_peaks import storms_of
from stormtail import api
from stormtail.chain.bootstrap import bootstrap
from stormtail.chain.criteria import compute_criteria
from stormtail.chain.criteria_curves import trace_curves
from stormtail.settings.schema import FIXED_SEED


def dated_storms(hs, month, years):
    """Storms in these months, from 1 to 12, shuffled so that their order tells nothing."""
    storms = storms_of(hs, years)
    time = (np.datetime64("2000-01") + (month - 1)).astype("datetime64[s]")
    storms["time"] = xr.DataArray(time, dims="storm").broadcast_like(storms["hs"])
    return storms.isel(storm=np.random.default_rng(0).permutation(len(time)))


def curves_of(storms, periods, resamples=0, threshold="75%", model="single"):
    """The criteria and their curves."""
    fit = api.fit(storms, threshold=threshold, whitening={"mode": "none"}, fit={"model": model})
    batches = [bootstrap(storms, fit, "storm", 1, range(resamples))] if resamples else []
    criteria = compute_criteria(storms, fit, periods, 8, batches)
    return criteria, trace_curves(storms, fit, criteria, batches)


def posterior_curves_of(storms, periods, draws=200, **fit):
    """The criteria and their curves by the default estimator, with each location fitted alone."""
    fitted = api.fit(storms, fit={"model": "single", **fit})
    batches = [bootstrap(storms, fitted, "storm", FIXED_SEED, range(draws))] if draws else []
    criteria = compute_criteria(storms, fitted, periods, 1, batches, with_predictive=True)
    return criteria.isel(sector=0), trace_curves(storms, fitted, criteria, batches)


def sites_at(*locations):
    """The content of sites.nc."""
    variables = {"location_index": ("site", list(locations)), "distance": ("site", np.zeros(len(locations)))}
    return xr.Dataset(variables, {"site": [f"site {number}" for number in range(len(locations))]})
