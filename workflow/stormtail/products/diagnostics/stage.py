"""The diagnostics stage: what diagnostics.nc holds, and the calculations that fill it at each site."""

from collections.abc import Callable, Mapping
from functools import lru_cache, partial
from typing import Any

import numpy as np
import xarray as xr

from stormtail.chain.maxima import PROBABILITIES
from stormtail.chain.site_view import ChainResults, Site
from stormtail.chain.tiles.view import Tile
from stormtail.datasets.attributes import cf_attributes, on_locations, quantity_of
from stormtail.products.diagnostics.compared_intervals import BOUNDS, METHODS, compare_intervals
from stormtail.products.diagnostics.cross_checks import CROSS_CHECKS, SHAPES, cross_check, describe_shape
from stormtail.products.diagnostics.curve_readings import (
    compare_members,
    describe_maximum,
    estimate_from_resamples,
    read_curve,
)
from stormtail.products.diagnostics.model_checks import CHECKS, SIGNIFICANCE, is_sorted, run_checks
from stormtail.products.diagnostics.own_fit import DiagnosticSettings, Group, OwnFit
from stormtail.products.diagnostics.statistics import intervals_estimate
from stormtail.products.diagnostics.threshold_scan import SCAN_STEPS, scan_thresholds
from stormtail.products.site_loop import Coordinates, Findings, NoValueError, SiteStage, Variables, cf_coordinates
from stormtail.quantities import Quantity
from stormtail.stats.arrays import Integers
from stormtail.stats.gp.pareto import MIN_EXCEEDANCES
from stormtail.stats.gp.threshold_rules import ThresholdRule
from stormtail.stats.inference.predictive import RETURN_ESTIMATORS

_CURVE_PERIODS = np.r_[np.outer(10.0 ** np.arange(-1, 5), [1, 2, 5]).ravel(), 1e5, 1e6, 1e7, 1e8]
_MAX_BLOCKS = 2000  # about two for each pixel of a figure


def site_stage(results: ChainResults, settings: Mapping[str, Any]) -> SiteStage:
    """Set up the diagnostics.

    Args:
        results: What the chain gave for the whole region. Without sea states, the checks go by the storm peaks alone.
        settings: Complete settings, of which `diagnostics`, `bootstrap` and `seed` are read.

    Returns:
        The stage that makes diagnostics.nc.
    """
    levels, bootstrap = sorted(settings["diagnostics"]["levels"]), settings["bootstrap"]
    wanted = DiagnosticSettings(levels, bootstrap["resamples"], bootstrap["level"], settings["seed"])
    outline = _outline(results, wanted)
    group_of = lru_cache(maxsize=1)(partial(Group, settings=wanted))
    variables = _variables(quantity_of(results.criteria))
    analyse = partial(_analyse, group_of, outline)
    return SiteStage("diagnostics", analyse, variables, outline, sizes={"scan": SCAN_STEPS})


def _analyse(group_of: Callable[[Tile], Group], outline: xr.Dataset, site: Site, findings: Findings) -> None:
    """Attempt each diagnostic apart, so that one that fails does not take the others with it."""
    if site.index == 0:
        with findings.attempt("comparison of members"):
            compare_members(site, findings)
    if np.isnan(site.peaks).all():
        findings.values["finding"] = ["The site has no storm peaks."] * len(CHECKS)
        raise NoValueError("no_peaks", "there are no storm peaks to examine.")
    own, group = OwnFit(site), group_of(site.tile)
    calculations = {
        "comparison of intervals": partial(compare_intervals, site, own, group),
        "return-level curve": partial(read_curve, site, outline["curve_period"].values, group.settings),
        "distribution of the maximum": partial(describe_maximum, site),
        "estimates q1 to q4": partial(estimate_from_resamples, site),
        "cross-checks": partial(cross_check, site),
        "density of the shape": partial(describe_shape, site),
        "scan of thresholds": partial(scan_thresholds, site, own, group.settings.confidence),
        "checks of the model": partial(run_checks, site, own, group.settings.seed),
        "extremal index": partial(_describe_series, site, own, outline["record_time"].values),
        "correlation with other locations": partial(_describe_group, site, group),
    }
    for subject, calculate in calculations.items():
        with findings.attempt(subject):
            calculate(findings)


def _outline(results: ChainResults, settings: DiagnosticSettings) -> xr.Dataset:
    """The coordinates and attributes of diagnostics.nc. Its `lon` and `lat` are the locations', not the sites'."""
    unit, chosen = quantity_of(results.criteria).unit.cf, results.chosen
    coordinates: Coordinates = {
        "site": (chosen["site"].values.astype(str), "name of the site", None),
        "interval": (list(METHODS), "how the interval is formed, and of which fit", None),
        "bound": (list(BOUNDS), "the estimate, or a bound of its interval", None),
        "return_period": (results.periods, "return period", "year"),
        "curve_period": (np.union1d(_CURVE_PERIODS.round(1), results.periods), "return period", "year"),
        "estimator": (list(RETURN_ESTIMATORS), "estimator of a return value", None),
        "other_fit": (list(CROSS_CHECKS), "fit that is set beside the criteria", None),
        "shape_node": (SHAPES, "GP shape", "1"),
        "probability": (PROBABILITIES, "probability of not being exceeded", "1"),
        "named_level": (np.array(settings.levels, dtype=float), "level named in diagnostics.levels", unit),
        "check": (list(CHECKS), "check of the model", None),
        "record_time": (_block_starts(results), "start of a block of time", None),
    }
    index = ("site", chosen["location_index"].values, cf_attributes("the site's location", "1"))
    outline = on_locations(results.criteria, {"location_index": index}, **cf_coordinates(coordinates))
    return outline.assign_attrs(confidence=settings.confidence, significance=SIGNIFICANCE)


def _variables(quantity: Quantity) -> Variables:
    unit = quantity.unit.cf
    return {
        "own_threshold": ((), "threshold of the site's own fit, not adjusted for direction", unit),
        "own_exceedances": ((), "storm peaks above the site's own threshold", "1"),
        "shape": (("interval", "bound"), "GP shape", "1"),
        "scale": (("interval", "bound"), "GP scale", unit),
        "end_point": (("interval", "bound"), "upper end point; infinite where there is no bound", unit),
        "return_value": (("interval", "bound", "return_period"), "omnidirectional return value", unit),
        "predictive": (("return_period",), "the criteria's omnidirectional predictive level", unit),
        "cross_check": (("other_fit", "return_period"), "omnidirectional return value by another fit", unit),
        "shape_prior": (("shape_node",), "prior density of the shape, before the ceiling", "1"),
        "shape_likelihood": (("shape_node",), "density of the shape from the site's own peaks alone", "1"),
        "shape_posterior": (("shape_node",), "posterior density of the shape", "1"),
        "curve": (("bound", "curve_period"), "the criteria's omnidirectional return value", unit),
        "resampled_estimate": (
            ("estimator", "return_period"),
            "return value from the resampled or drawn parameter sets",
            unit,
        ),
        "most_probable_maximum": (("return_period",), "mode of the largest storm peak in the period", unit),
        "maximum": (("return_period", "probability"), "quantile of the largest storm peak in the period", unit),
        "level_period": (("bound", "named_level"), "return period of the level; infinite if over 1e8 years", "year"),
        "largest_peak": ((), "largest storm peak on record", unit),
        "largest_peak_period": (("bound",), "return period of the largest peak; infinite if over 1e8 years", "year"),
        "scan_threshold": (("scan",), "trial threshold", unit),
        "scan_exceedances": (("scan",), "storm peaks above the trial threshold", "1"),
        "scan_mean_excess": (("bound", "scan"), "mean excess over the trial threshold", unit),
        "scan_shape": (("bound", "scan"), "GP shape above the trial threshold", "1"),
        "scan_return_value": (("bound", "scan"), "100-year value from the trial threshold", unit),
        "scan_whitened_shape": (("scan",), "GP shape of as many peaks adjusted for direction", "1"),
        "scan_whitened_return_value": (("scan",), "100-year value from as many peaks adjusted for direction", unit),
        "p_value": (("check",), "chance of evidence as strong against a sound model", "1"),
        "failed": (("check",), "1 if the check failed, 0 if it passed", "1"),
        "rate_trend": ((), "change in the rate of exceedances in ten years, over its mean", "1"),
        "size_trend": ((), "change in the mean excess in ten years", unit),
        "extremal_index": ((), "intervals estimate for the sea states, or else for the table's rows", "1"),
        "peak_extremal_index": ((), "independent storms for each exceedance that was fitted", "1"),
        "corrected_return_value": (("return_period",), "return value if the exceedances come in clusters", unit),
        "direction_share": ((), "share of the variance of the peaks' scores that direction explains", "1"),
        "whitened_direction_share": ((), "share of the adjusted peaks' variance that direction explains", "1"),
        "record_hs": (("record_time",), f"largest {quantity.series.symbol} in a block of time", unit),
        "rank_correlation": (("location",), "Spearman's correlation of the storm peaks with the site's", "1"),
        "effective_locations": ((), "independent locations that would fix the size of storms as well", "1"),
        "effective_tail_locations": ((), "independent locations that would fix a pooled shape as well", "1"),
        "finding": (("check",), "what the check found, or why it was not made", None),
        # The rest is for the report's figures and tables.
        "drawn_period": (("drawn_point",), "return period at which the curve is drawn", "year"),
        "drawn_curve": (("drawn_point",), "the criteria's return value at the drawn period", unit),
        "paired_location": (("pair_row",), "number of a location in the matrix of correlations", "1"),
        "pair_correlation": (("pair_row", "pair_column"), "Spearman's correlation of two locations' peaks", "1"),
        "member_return_value": (("member",), "a member's value at the report's period; first site only", unit),
        "member_lowest_change": (("member",), "lowest change from the criteria to a member's value", "percent"),
        "member_highest_change": (("member",), "highest change from the criteria to a member's value", "percent"),
        "compared_locations": ((), "locations at which the members are compared with the criteria", "1"),
    }


def _describe_group(site: Site, group: Group, findings: Findings) -> None:
    """The rank correlation of the tile's locations with the site, and how many independent ones they are worth."""
    correlation = np.full(site.results.criteria.sizes["location"], np.nan)
    correlation[site.tile.location_numbers] = group.ranked.correlation(np.array([site.location_in_tile]))[0]
    findings.values |= {"rank_correlation": correlation, **group.likeness}


def _block_starts(results: ChainResults) -> np.ndarray:
    """Even blocks of whole days that cover the record."""
    if results.sea_states is None or not results.has_sea_states:
        return np.array([], dtype="datetime64[s]")
    first, last = results.sea_states["time"].values[[0, -1]].astype("datetime64[D]")
    return np.arange(first, last + 1, 1 + (last - first).astype(int) // _MAX_BLOCKS).astype("datetime64[s]")


def _describe_series(site: Site, own: OwnFit, starts: np.ndarray, findings: Findings) -> None:
    """The largest sea state in each block, and how the exceedances of the site's own threshold cluster."""
    outline = np.full(len(starts), np.nan)
    if site.sea_states is not None:
        blocks = np.searchsorted(starts, site.series("time"), side="right") - 1
        np.fmax.at(outline, blocks, site.series(site.quantity.series.name))
    steps = _exceedance_steps(site, own)
    index = intervals_estimate(np.diff(steps)) if len(steps) >= MIN_EXCEEDANCES else np.nan
    findings.values |= {"record_hs": outline, "extremal_index": index}


def _exceedance_steps(site: Site, own: OwnFit) -> Integers:
    """Where the exceedances lie, counted in observed time steps or in rows."""
    if (states := site.sea_states) is None:
        in_time = np.arange(len(site.peaks)) if site.times is None else np.argsort(site.times)
        if is_sorted(site.peaks[in_time]):
            return np.empty(0, int)
        return np.flatnonzero(own.exceeds[in_time])
    threshold, series = own.threshold, site.quantity.series
    if site.quantity.derived_from:
        threshold = ThresholdRule("gap", len(own.excesses)).apply(site.by_storm(series.name)[None])[0]
    values = site.series(series.name).astype(float).round(series.decimals)  # as the storm peaks are
    if states.attrs.get("gaps") != "calm":
        return np.flatnonzero(values[~np.isnan(values)] > threshold)
    hours = (states["time"].values[values > threshold] - states["time"].values[0]) / np.timedelta64(1, "h")
    return np.unique(np.round(hours / float(np.nanmedian(site.series("duration")))).astype(int))
