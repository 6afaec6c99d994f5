"""Each site's wind at other heights and averaging times: from the input's own series there, or else by the profile."""

from collections.abc import Mapping
from functools import partial

import numpy as np
import xarray as xr

from stormtail.chain.site_view import ChainResults, Site
from stormtail.chain.sites import nearest_location
from stormtail.datasets.attributes import OWN_HEIGHT
from stormtail.products.site_loop import Findings, SiteStage, Variables, site_outline
from stormtail.products.site_series import in_seconds, storm_spans
from stormtail.quantities import WIND
from stormtail.stats.arrays import Array
from stormtail.stats.gp.pareto import MIN_EXCEEDANCES
from stormtail.stats.wind_profile import HOUR, REFERENCE_HEIGHT, wind_at, wind_at_reference

HEIGHTS = (10.0, 20.0, 50.0, 100.0, 150.0)  # metres, besides those of the input
AVERAGING_TIMES = (3600.0, 600.0, 60.0, 3.0)  # seconds
LEVELS = {
    "return_value": "omnidirectional return value of the wind",
    "lower": "lower bound of the return value",
    "upper": "upper bound of the return value",
    "predictive": "omnidirectional predictive level of the wind",
}

_COMPARED_A_YEAR = 2  # the largest storms, in which a series is compared with the profile
_DIMS = ("return_period", "height", "averaging_time")
_VARIABLES: Variables = {
    **{name: (_DIMS, meaning, WIND.unit.cf) for name, meaning in LEVELS.items()},
    "by_profile": (_DIMS, "return value by the profile alone", WIND.unit.cf),
    "shear": (("height",), "gain of the input's own series over the wind at 10 m, as a share of the profile's", "1"),
}


def site_stage(results: ChainResults, series: Mapping[float, xr.Dataset]) -> SiteStage:
    """Set up the table of each site's wind.

    Args:
        results: What the chain gave for the wind.
        series: The input's own records of wind by height, uncalibrated. Unless it is empty, it has one at 10 m.

    Returns:
        The stage that makes wind_heights.nc.
    """
    fitted_at = results.criteria.attrs.get(OWN_HEIGHT, REFERENCE_HEIGHT)
    heights = np.union1d(HEIGHTS, [fitted_at, *series])
    coordinates = {
        "height": (heights, "height above the sea", "m"),
        "averaging_time": (list(AVERAGING_TIMES), "averaging time", "s"),
    }
    seconds = min(float(results.tiles.storms.attrs.get("wind_averaging", HOUR)), HOUR)
    outline = site_outline(results, coordinates, input_averaging_time=seconds, fitted_height=fitted_at)
    return SiteStage("wind at other heights", partial(_analyse, series, heights, seconds), _VARIABLES, outline)


def _analyse(
    series: Mapping[float, xr.Dataset], heights: Array, seconds: float, site: Site, findings: Findings
) -> None:
    shear = np.full(len(heights), np.nan)
    for height in sorted(series.keys() - {REFERENCE_HEIGHT}):
        shear[heights == height] = _shear(site, series[REFERENCE_HEIGHT], series[height], height, seconds, findings)
    levels = site.criteria.sel(sector="omni").isel(location=0)
    fitted = levels.attrs.get(OWN_HEIGHT, REFERENCE_HEIGHT), seconds
    findings.values = {"shear": shear, "by_profile": _table(site.return_values, fitted, heights, np.ones_like(shear))}
    for name in LEVELS:
        findings.values[name] = _table(levels[name].values, fitted, heights, np.nan_to_num(shear, nan=1))


def _table(speeds: Array, fitted: tuple[float, float], heights: Array, shear: Array) -> Array:
    """Speeds of the `fitted` height and time by (speed, height, time), with each height's gain scaled by `shear`."""
    hourly = speeds if fitted == (REFERENCE_HEIGHT, HOUR) else wind_at_reference(speeds, *fitted)
    table = np.empty((len(speeds), len(heights), len(AVERAGING_TIMES)))
    with np.errstate(invalid="ignore"):  # an infinite upper bound
        for row, (height, share) in enumerate(zip(heights, shear, strict=True)):
            against_profile = share + (1 - share) * hourly / wind_at(hourly, height)
            table[:, row] = np.transpose([against_profile * wind_at(hourly, height, each) for each in AVERAGING_TIMES])
    table[np.isposinf(speeds)] = np.inf
    return table


def _shear(site: Site, low: xr.Dataset, high: xr.Dataset, height: float, seconds: float, findings: Findings) -> float:
    """How much a series gains on the wind at 10 m in the largest storms, over what the profile would gain.

    A tail of its own at each height would have its own chance errors, and the heights could then cross.
    """
    peaks = np.array([_storm_peaks(site, record) for record in (low, high)])
    peaks = np.sort(peaks[:, np.isfinite(peaks).all(axis=0)])
    if peaks.shape[1] < MIN_EXCEEDANCES:
        text = f"the series at {height:g} m has only {peaks.shape[1]} of the storms, so the profile stands in for it."
        findings.note("series_aloft_too_short", text)
        return np.nan
    below, above = peaks[:, -max(round(_COMPARED_A_YEAR * site.years), MIN_EXCEEDANCES) :]
    by_profile = wind_at(wind_at_reference(below, REFERENCE_HEIGHT, seconds), height, seconds)
    return float((above - below).sum() / (by_profile - below).sum())


def _storm_peaks(site: Site, record: xr.Dataset) -> Array:
    """A record's largest wind in each of the site's storms, at the location nearest the site's."""
    location = nearest_location(record, float(site.criteria["lon"][0]), float(site.criteria["lat"][0]))
    speeds, times = record[WIND.name].isel(location=location).values, in_seconds(record["time"].values)
    return np.array([np.fmax.reduce(speeds[span], initial=np.nan) for span in storm_spans(site, times)], float)
