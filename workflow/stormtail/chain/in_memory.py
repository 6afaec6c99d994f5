"""Run the steps of the chain one after another in this process, with no files and no tiles."""

from collections.abc import Mapping
from typing import Any

import xarray as xr

from stormtail.chain.bootstrap import bootstrap
from stormtail.chain.criteria import compute_criteria
from stormtail.chain.fit import FitSettings, fit_model, fit_rates, model_for
from stormtail.chain.maxima import simulate_maxima
from stormtail.chain.thresholds import select_thresholds
from stormtail.chain.whitening import WhiteningSettings, whiten
from stormtail.settings.route import Route, estimator_of


def fit_storms(storms: xr.Dataset, settings: Mapping[str, Any]) -> xr.Dataset:
    """Whiten the storm peaks, choose thresholds, and fit the rate and the tail.

    Args:
        storms: The content of storms.nc.
        settings: Complete settings, of which `whitening`, `threshold`, `fit` and `seed` are read.

    Returns:
        The content of fit.nc.
    """
    threshold, estimator = settings["threshold"], estimator_of(settings)
    tail = FitSettings(**settings["fit"] | {"estimator": estimator})
    route = Route.of(estimator, settings)
    whitened = whiten(storms, WhiteningSettings(**settings["whitening"]), not isinstance(threshold, str), route)
    alone = model_for(storms, tail.model, estimator) == "single"
    thresholds = select_thresholds(storms, whitened, threshold, alone, route)
    return fit_model(storms, fit_rates(storms, thresholds), tail, route)


def batches_of_fit(storms: xr.Dataset, fit: xr.Dataset, settings: Mapping[str, Any]) -> list[xr.Dataset]:
    """The resamples or posterior draws that `bootstrap` and `seed` ask for, as one batch; or no batch, for none."""
    method, numbers = settings["bootstrap"]["method"], range(settings["bootstrap"]["resamples"])
    seed = Route.of(fit.attrs["estimator"], settings).seed
    return [bootstrap(storms, fit, method, seed, numbers)] if numbers else []


def criteria_of_fit(storms: xr.Dataset, fit: xr.Dataset, settings: Mapping[str, Any]) -> xr.Dataset:
    """Resample the fit, simulate the maxima, and solve for the return values and their intervals.

    Args:
        storms: The content of storms.nc.
        fit: The fit to those storms.
        settings: Complete settings, of which `criteria`, `bootstrap` and `seed` are read.

    Returns:
        The content of criteria.nc.
    """
    wanted, seed = settings["criteria"], Route.of(fit.attrs["estimator"], settings).seed
    maxima = simulate_maxima(storms, fit, wanted["return_periods"], wanted["sectors"], wanted["realisations"], seed)
    return compute_criteria(
        storms,
        fit,
        wanted["return_periods"],
        wanted["sectors"],
        batches_of_fit(storms, fit, settings),
        settings["bootstrap"]["level"],
        maxima,
        with_predictive=True,
        sector_rule=wanted["sector_rule"],
    )
