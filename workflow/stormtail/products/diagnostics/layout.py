"""The variables of diagnostics.nc. All are always there, and NaN where a site cannot give them."""

import numpy as np
import xarray as xr

from stormtail.chain.maxima import PROBABILITIES
from stormtail.datasets.attributes import cf_attributes, on_locations
from stormtail.stats.arrays import Array
from stormtail.stats.inference.predictive import RETURN_ESTIMATORS

METHODS = ("default", "asymptotic", "profile", "parametric", "storm_wise", "pooled_independent", "pooled_storm_wise")
BOUNDS = ("estimate", "lower", "upper")
CHECKS = ("independence", "pareto", "direction", "shared_tail", "largest_peak", "own_fit", "rate_trend", "size_trend")
SCAN_STEPS = 30

_CURVE_PERIODS = np.r_[np.outer(10.0 ** np.arange(-1, 5), [1, 2, 5]).ravel(), 1e5, 1e6, 1e7, 1e8]

# name: the dimensions after `site`, the long name and the units
_VARIABLES: dict[str, tuple[tuple[str, ...], str, str]] = {
    "own_threshold": ((), "threshold of the site's own unwhitened fit", "m"),
    "own_exceedances": ((), "storm peaks above that threshold", "1"),
    "shape": (("interval", "bound"), "GP shape", "1"),
    "scale": (("interval", "bound"), "GP scale", "m"),
    "end_point": (("interval", "bound"), "upper end point; infinite where there is no bound", "m"),
    "return_value": (("interval", "bound", "return_period"), "return value for all directions", "m"),
    "curve": (("bound", "curve_period"), "the criteria's return value for all directions", "m"),
    "resampled_estimate": (("estimator", "return_period"), "return value from the bootstrap's parameter sets", "m"),
    "most_probable_maximum": (("return_period",), "mode of the largest storm peak in the period", "m"),
    "maximum": (("return_period", "probability"), "quantile of the largest storm peak in the period", "m"),
    "level_period": (("bound", "named_level"), "return period of the level; infinite if over 1e8 years", "year"),
    "largest_peak": ((), "largest storm peak on record", "m"),
    "largest_peak_period": (("bound",), "its return period; infinite if over 1e8 years", "year"),
    "scan_threshold": (("scan",), "trial threshold", "m"),
    "scan_exceedances": (("scan",), "storm peaks above the trial threshold", "1"),
    "scan_mean_excess": (("bound", "scan"), "mean excess over the trial threshold", "m"),
    "scan_shape": (("bound", "scan"), "GP shape above the trial threshold", "1"),
    "scan_return_value": (("bound", "scan"), "100-year value from the trial threshold", "m"),
    "scan_whitened_shape": (("scan",), "GP shape of as many whitened peaks", "1"),
    "scan_whitened_return_value": (("scan",), "100-year value from as many whitened peaks", "m"),
    "p_value": (("check",), "chance of evidence as strong against a sound model", "1"),
    "failed": (("check",), "1 if the check failed, 0 if it passed", "1"),
    "rate_trend": ((), "change in the rate of exceedances in ten years, over its mean", "1"),
    "size_trend": ((), "change in the mean excess in ten years", "m"),
    "extremal_index": ((), "intervals estimate for the sea states, or else for the table's rows", "1"),
    "peak_extremal_index": ((), "independent storms for each exceedance that was fitted", "1"),
    "corrected_return_value": (("return_period",), "return value if the exceedances come in clusters", "m"),
    "direction_share": ((), "share of the variance of the peaks' scores that direction explains", "1"),
    "whitened_direction_share": ((), "the same for the whitened peaks", "1"),
    "record_hs": (("record_time",), "largest Hs in a block of time", "m"),
    "rank_correlation": (("location",), "Spearman's correlation of the storm peaks with the site's", "1"),
    "effective_locations": ((), "independent locations that would fix the size of storms as well", "1"),
    "effective_tail_locations": ((), "independent locations that would fix a pooled shape as well", "1"),
}


def blank_diagnostics(criteria: xr.Dataset, sites: xr.Dataset, levels: Array, record_times: np.ndarray) -> xr.Dataset:
    """The whole Dataset, with nothing filled in."""
    periods = criteria["return_period"].values
    coords: dict[str, tuple] = {
        "site": (sites["site"].values.astype(str), cf_attributes("name of the site")),
        "interval": (list(METHODS), cf_attributes("how the interval is formed, and of which fit")),
        "bound": (list(BOUNDS), cf_attributes("the estimate, or a limit of its interval")),
        "return_period": (periods, cf_attributes("return period", "year")),
        "curve_period": (np.union1d(_CURVE_PERIODS.round(1), periods), cf_attributes("return period", "year")),
        "estimator": (list(RETURN_ESTIMATORS), cf_attributes("estimator of a return value")),
        "probability": (PROBABILITIES, cf_attributes("probability of not being exceeded", "1")),
        "named_level": (levels, cf_attributes("level named in diagnostics.levels", "m")),
        "check": (list(CHECKS), cf_attributes("check of the model")),
        "record_time": (record_times, cf_attributes("start of a block of time")),
    }
    sizes = {name: len(values) for name, (values, _) in coords.items()}
    sizes |= {"scan": SCAN_STEPS, "location": criteria.sizes["location"]}
    variables: dict[str, tuple] = {
        name: (("site", *dims), np.full([sizes[dim] for dim in ("site", *dims)], np.nan), cf_attributes(*attrs))
        for name, (dims, *attrs) in _VARIABLES.items()
    }
    unmade = np.full((sizes["site"], len(CHECKS)), "", dtype=object)
    variables["finding"] = (("site", "check"), unmade, cf_attributes("what the check found, or why it was not made"))
    variables["location_index"] = ("site", sites["location_index"].values, cf_attributes("the site's location", "1"))
    return on_locations(criteria, variables, **{name: (name, *coord) for name, coord in coords.items()})
