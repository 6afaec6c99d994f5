"""The site's sea states: an outline of them for the report, and their extremal index."""

import numpy as np
import xarray as xr

from stormtail.datasets.attributes import quantity_of
from stormtail.products.diagnostics.site import Findings, Site
from stormtail.products.diagnostics.statistics.clustering import intervals_estimate
from stormtail.products.diagnostics.time_checks import is_sorted
from stormtail.stats.arrays import Integers
from stormtail.stats.gp.pareto import MIN_EXCEEDANCES
from stormtail.stats.gp.threshold_rules import ThresholdRule

_MOST_BLOCKS = 2000  # about two for each pixel of a figure


def block_starts(sea_states: xr.Dataset | None) -> np.ndarray:
    """Even blocks of whole days that cover the record."""
    if sea_states is None:
        return np.array([], dtype="datetime64[s]")
    first, last = sea_states["time"].values[[0, -1]].astype("datetime64[D]")
    return np.arange(first, last + 1, 1 + (last - first).astype(int) // _MOST_BLOCKS).astype("datetime64[s]")


def describe_series(site: Site) -> Findings:
    """The largest Hs in each block, and how the exceedances of the site's own threshold cluster."""
    starts = block_starts(site.sea_states)
    outline = np.full(len(starts), np.nan)
    if site.sea_states is not None:
        blocks = np.searchsorted(starts, site.sea_states["time"].values, side="right") - 1
        np.fmax.at(outline, blocks, site.sea_states["hs"].values.ravel())
    steps = _exceedance_steps(site)
    index = intervals_estimate(np.diff(steps)) if len(steps) >= MIN_EXCEEDANCES else np.nan
    return Findings({"record_hs": outline, "extremal_index": index})


def _exceedance_steps(site: Site) -> Integers:
    """Where the exceedances lie, counted in observed time steps or in rows."""
    if (states := site.sea_states) is None:
        in_time = np.arange(len(site.peaks)) if site.times is None else np.argsort(site.times)
        if is_sorted(site.peaks[in_time]):
            return np.empty(0, int)
        return np.flatnonzero(site.own_exceeds[in_time])
    threshold = site.own_threshold
    if quantity_of(site.storms).name != "hs":
        threshold = ThresholdRule("gap", len(site.own_excesses)).apply(site.storms["hs"].values.reshape(1, -1))[0]
    hs = states["hs"].values.ravel().astype(float).round(5)  # as the storm peaks are
    if states.attrs.get("gaps") != "calm":
        return np.flatnonzero(hs[~np.isnan(hs)] > threshold)
    hours = (states["time"].values[hs > threshold] - states["time"].values[0]) / np.timedelta64(1, "h")
    return np.unique(np.round(hours / float(states["duration"].median())).astype(int))
