"""The all-year omnidirectional criteria as curves, from which those of seasons and regions are read."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from stormtail.chain.fitted_model import DRAWN_PERIODS, fitted_model
from stormtail.datasets.attributes import cf_attributes, on_locations, quantity_of
from stormtail.datasets.ensembles import is_bayes
from stormtail.stats.returns.exceedance_curves import ExceedanceCurve


def trace_curves(
    storms: xr.Dataset, fit: xr.Dataset, criteria: xr.Dataset, batches: Sequence[xr.Dataset] = ()
) -> xr.Dataset:
    """Trace each location's curve through its criteria, solving for the periods between and beyond theirs.

    A posterior has quantiles and predictive levels even with no batches. Any other fit has no predictive levels here.

    Returns:
        The curves, which `curve_of` reads, with the criteria's periods and the fit's prior. Where storms are not that
        frequent, a curve lies at the lowest peak.
    """
    periods, level = criteria["return_period"].values, float(criteria["lower"].attrs["level"])
    model = fitted_model(storms, fit, batches, level).with_enough_draws()
    curve, lowest = model.curve(with_predictive=is_bayes(fit)), np.fmin.reduce(model.record.peaks, axis=1)[:, None]
    curve = curve.map(lambda levels: np.where(np.isnan(levels) & ~np.isnan(levels[:, -1:]), lowest, levels))
    exact = np.union1d(periods, DRAWN_PERIODS)
    levels = curve.return_levels(exact)
    for name, own in levels._asdict().items():
        if name in criteria:
            own[:, exact.searchsorted(periods)] = criteria[name].isel(sector=0).values.T
    curve = curve.through(exact, levels)

    dims, unit = ("location", "node"), quantity_of(storms).unit.cf
    quantiles = np.reshape(list(curve.quantiles.values()), (-1, *curve.levels.shape))
    variables = {
        "curve": (
            dims,
            curve.levels,
            cf_attributes("return value", unit, level=level, has_interval=int(bool(batches))),
        ),
        "quantile": (("score", *dims), quantiles, cf_attributes("quantile of the return value", unit)),
        "event_rate": ("location", curve.event_rate, cf_attributes("rate of storms of any size", "year-1")),
    }
    if curve.predictive is not None:
        variables["predictive"] = (dims, curve.predictive, cf_attributes("predictive level", unit))
    curves = on_locations(
        storms,
        variables,
        node=("node", curve.rates, cf_attributes("rate of exceedance", "year-1")),
        score=("score", np.array(list(curve.quantiles)), cf_attributes("normal score of the quantile", "1")),
        return_period=("return_period", periods, cf_attributes("return period", "year")),
    )
    of_fit = {name: fit.attrs[name] for name in ("estimator", "shape_prior", "ceiling") if name in fit.attrs}
    return curves.transpose(..., "location").assign_attrs(of_fit)


def curve_of(curves: xr.Dataset) -> ExceedanceCurve:
    """The curves, by location, that `trace_curves` gave."""
    curves, attrs = curves.transpose(..., "location", "node"), curves["curve"].attrs
    quantiles = dict(zip(curves["score"].values.tolist(), curves["quantile"].values, strict=True))
    predictive = curves["predictive"].values if "predictive" in curves else None
    confidence = attrs["level"] if attrs["has_interval"] else None
    levels, rates, event_rate = (curves[name].values for name in ("curve", "node", "event_rate"))
    return ExceedanceCurve(levels, rates, quantiles, predictive, confidence, event_rate)
