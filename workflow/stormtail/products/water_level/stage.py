"""The water level stage: what the depth does to the waves, and the extreme water level from crest, surge and tide."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from stormtail.chain.site_view import ChainResults, Site
from stormtail.products.site_loop import Findings, NeedsError, SiteStage, Variables, each_site, site_outline
from stormtail.products.site_seas import SiteSeas
from stormtail.products.site_series import SiteSeries, fitted_sites, series_of
from stormtail.products.site_waves import MIN_STORMS, SiteWaves
from stormtail.quantities import HS, SURGE, TIDE
from stormtail.settings.schema import defaults
from stormtail.stats.arrays import Array
from stormtail.stats.storms.wave_periods import OVER_PEAK_PERIOD, to_tz
from stormtail.stats.waves.breaking import CREST_OVER_HEIGHT, HS_OVER_DEPTH, breaking_height
from stormtail.stats.waves.long_term import SeaEvents, extreme_water_level, maximum_wave_height
from stormtail.stats.waves.short_term import shallow_height, transition_height
from stormtail.wording import years_text

_BY_PERIOD = ("return_period",)
_VARIABLES: Variables = {
    "depth": ((), "water depth at the mean level", "m"),
    "slope": ((), "slope of the bed", "1"),
    "hs": (_BY_PERIOD, "return value of Hs", "m"),
    "deepest": (_BY_PERIOD, "water depth with HAT and the return value of the surge", "m"),
    "hs_ceiling": (_BY_PERIOD, "highest Hs that this depth allows", "m"),
    "limited_hs": (_BY_PERIOD, "return value of Hs, or the ceiling where that is lower", "m"),
    "breaking_height": (_BY_PERIOD, "height at which a wave breaks there, at the 95% point of the peak period", "m"),
    "height_1_in_100": (_BY_PERIOD, "height exceeded by 1% of the waves of the limited Hs, in shallow water", "m"),
    "height_1_in_1000": (_BY_PERIOD, "height exceeded by 0.1% of the waves of the limited Hs, in shallow water", "m"),
    "height": (_BY_PERIOD, "return value of Hmax in shallow water", "m"),
    "predictive_height": (_BY_PERIOD, "predictive level of Hmax in shallow water", "m"),
    "crest": (_BY_PERIOD, "return value of the maximum crest above still water", "m"),
    "surge": (_BY_PERIOD, "return value of the surge", "m"),
    "highest_tide": ((), "highest astronomical tide (HAT), above the mean level", "m"),
    "lowest_tide": ((), "lowest astronomical tide (LAT), above the mean level", "m"),
    "sum_of_extremes": (_BY_PERIOD, "sum of the return values of crest and surge, and HAT", "m"),
    "highest_water": (_BY_PERIOD, "return value of crest, surge and tide together, above the mean level", "m"),
    "predictive_highest_water": (_BY_PERIOD, "predictive level of crest, surge and tide together", "m"),
    "limited_highest_water": (_BY_PERIOD, "return value of the extreme water level, with waves that break", "m"),
    "predictive_limited_highest_water": (_BY_PERIOD, "predictive level of the extreme water level, with breaking", "m"),
}
_FEELS_THE_TIDE = 0.3  # Hs over depth, from which a storm's waves may rise and fall with its own tide
_NOTICEABLE = 0.005  # of the extreme water level: the least change that is put down to breaking
_MIN_SHARED = 0.9  # of the time of the waves


def site_stage(results: ChainResults, settings: Mapping[str, Any]) -> SiteStage:
    """Set up the analysis of shallow water and of the extreme water level.

    Args:
        results: What the chain gave for the whole region, with the results of the run's other quantities.
        settings: Complete settings, of which `joint.depth` and `water_level` are read.

    Returns:
        The stage that makes water_level.nc. Where a site's data fall short, its values are NaN and a note says why.
    """
    depths = each_site(results, "joint.depth", settings["joint"]["depth"])[0]  # the design basis warns of its names
    slopes, unknown = each_site(results, "water_level.slope", settings["water_level"]["slope"])
    outline = site_outline(results, {}, datum="mean water level")
    return SiteStage("water levels", partial(_analyse, depths, slopes), _VARIABLES, outline, unknown)


def _analyse(depths: Mapping[str, float | None], slopes: Mapping[str, float], site: Site, findings: Findings) -> None:
    fitted = fitted_sites(site)
    if (depth := depths.get(site.name)) is None:
        raise NeedsError("the site's depth, in joint.depth")
    if HS.name not in fitted:
        raise NeedsError("hs among `quantities`")
    surge, tide = series_of(site, SURGE.name), series_of(site, TIDE.name)
    waves, values = SiteWaves(site := fitted[HS.name]), findings.values
    values |= {"depth": depth, "slope": slopes.get(site.name, defaults("water_level.slope")), "hs": waves.hs}
    values |= _still_water_extremes(fitted, site.periods, tide)
    _find_ceiling(site, findings)
    with findings.attempt("wave heights and the extreme water level"):
        if not waves.has_periods:
            raise NeedsError("a wave period, in input.variables.period")
        _find_sea_state_heights(waves, findings)
        with findings.attempt("maximum wave height and the extreme water level"):
            _sum_over_storms(waves, fitted.get(SURGE.name), surge, tide, findings)


def _sum_over_storms(
    waves: SiteWaves, surge_site: Site | None, surge: SiteSeries | None, tide: SiteSeries | None, findings: Findings
) -> None:
    """Hmax, the crest and the extreme water level."""
    site, values, depth = waves.site, findings.values, findings.values["depth"]
    if not waves.has_histories:
        raise NeedsError("sea states, where the input has only storm peaks")
    on_mean_level = SiteSeas.of(waves).long_term(site)
    values["crest"] = crest = waves.crest(on_mean_level[""], depth)
    if surge is None or "surge" in values:  # else a surge lies under the crests, but has no return value to add
        values["sum_of_extremes"] = crest + values.get("surge", 0) + values.get("highest_tide", 0)
    any_tide = site.by_storm("hs")[waves.largest[0]] < _FEELS_THE_TIDE * depth
    record = SiteSeas.of(waves, surge, tide, any_tide)
    if len(record.covered(site)) < MIN_STORMS:
        _find_height(waves, on_mean_level, findings)
        with findings.attempt("extreme water level"):
            raise NeedsError(f"a water level at the times of {MIN_STORMS} storms or more. Use the sum of the extremes")
        return
    _describe_levels(site, record, surge, tide, findings)
    of_hs = on_mean_level if surge is None else record.long_term(site)
    _find_height(waves, of_hs, findings)
    estimates = [of_hs if each is site else record.long_term(each) for each in _leaders(waves, surge_site, record)]
    _find_extreme_water_level(waves, estimates, findings)


def _still_water_extremes(fitted: Mapping[str, Site], periods: Array, tide: SiteSeries | None) -> dict[str, Any]:
    """The surge's return values and the extreme tides, as far as the run has them."""
    found = {}
    if SURGE.name in fitted:
        values = fitted[SURGE.name].criteria["return_value"].isel(sector=0, location=0)
        found["surge"] = values.reindex(return_period=periods).values
    if tide is not None:
        records = [each.sea_states for each in fitted.values() if each.sea_states is not None]
        for name, seen in (("highest_tide", tide.values.max()), ("lowest_tide", tide.values.min())):
            stated = [each[name].values.item() for each in records if name in each]
            found[name] = next(filter(np.isfinite, stated), seen)
    return found


def _find_ceiling(site: Site, findings: Findings) -> None:
    hs, depth = findings.values["hs"], findings.values["depth"]
    deepest = depth + np.nan_to_num(findings.values.get("surge", 0 * hs)) + findings.values.get("highest_tide", 0)
    ceiling = HS_OVER_DEPTH * deepest
    findings.values |= {"deepest": deepest, "hs_ceiling": ceiling, "limited_hs": np.minimum(hs, ceiling)}
    if (seen := np.nanmax(site.by_storm("hs"))) > ceiling.max():
        findings.warn(
            "record_passes_depth_ceiling",
            f"the record holds an Hs of {HS.format(seen)}, and a depth of {depth:g} m allows "
            f"{HS.format(ceiling.max())}. Either joint.depth is wrong, or the record is of deeper water. Its waves are "
            "then cut off at the ceiling, with no shoaling or refraction on the way.",
        )
    if (above := hs > ceiling).any():
        findings.warn(
            "criteria_pass_depth_ceiling",
            f"from {years_text(site.periods[above][0])} the criteria exceed the highest Hs that a depth of {depth:g} m "
            f"allows: {HS.format(hs[above][0])} against {HS.format(ceiling[above][0])}. The criteria are left as they "
            "are. Use the limited values in the chapter on the water level, or set fit.ceiling.",
        )


def _find_sea_state_heights(waves: SiteWaves, findings: Findings) -> None:
    """The breaking limit, and where the bed is felt, the heights within the sea state of each return period."""
    hs, deepest, slope = (findings.values[name] for name in ("limited_hs", "deepest", "slope"))
    periods = to_tz(np.array([waves.relation.median(waves.hs), waves.relation.quantile(waves.hs, 0.95)]), waves.kind)
    limit, findings.values["breaking_height"] = breaking_height(periods / OVER_PEAK_PERIOD["tz"], deepest)
    heights = {share: np.minimum(shallow_height(hs, deepest, slope, 1 / share), limit) for share in (100, 1000)}
    is_shallow = heights[1000] > transition_height(deepest, slope)
    findings.values |= {f"height_1_in_{share}": np.where(is_shallow, each, np.nan) for share, each in heights.items()}


def _describe_levels(
    site: Site, record: SiteSeas, surge: SiteSeries | None, tide: SiteSeries | None, findings: Findings
) -> None:
    if surge is None:
        findings.note(
            "no_still_water",
            "the extreme water level is the crest alone, and too low for a deck: it has no surge or tide. Add surge to "
            "`quantities`, with a record of the water level.",
        )
        return
    if tide is None:
        findings.note(
            "no_tide",
            "the extreme water level has no tide, and is measured from the zero of the surge. Give a total water "
            "level, or name a tide in input.variables.tide.",
        )
    if (share := record.years / site.years) < _MIN_SHARED:
        findings.warn(
            "level_often_missing",
            f"the water level is known for only {share:.0%} of the time of the waves. The extreme water level takes "
            "the other storms to be alike.",
        )


def _find_height(waves: SiteWaves, seas: Mapping[str, SeaEvents], findings: Findings) -> None:
    periods = waves.site.periods
    depth, slope, deepest, limit = (findings.values[name] for name in ("depth", "slope", "deepest", "breaking_height"))
    height = maximum_wave_height(seas[""], depth, slope, periods)
    is_shallow = (height > transition_height(deepest, slope)) & np.isfinite(waves.hs)
    if (deep := np.isfinite(waves.hs) & ~is_shallow).any():
        findings.note(
            "water_is_deep",
            f"at {years_text(*periods[deep])} the largest wave does not feel the bed, so its deep-water height holds.",
        )
    for prefix in seas if is_shallow.any() else ():
        values = maximum_wave_height(seas[prefix], depth, slope, periods) if prefix else height
        findings.values[f"{prefix}height"] = np.where(is_shallow, np.minimum(values, limit), np.nan)


def _leaders(waves: SiteWaves, surge: Site | None, record: SiteSeas) -> list[Site]:
    """Of Hs and the surge, each that gains half as much as the other between the periods of 10 and 1,000 years."""
    if surge is None or surge.exceedance_curve is None or "start" not in surge.storms:
        return [waves.site]
    if len(record.covered(surge)) < MIN_STORMS:
        return [waves.site]
    curves = {waves.site: waves.curve, surge: surge.exceedance_curve}
    gains = {site: np.ptp(curve.level([0.1, 0.001])) for site, curve in curves.items()}
    return [site for site, gain in gains.items() if gain >= max(gains.values()) / 2]


def _find_extreme_water_level(
    waves: SiteWaves, estimates: Sequence[Mapping[str, SeaEvents]], findings: Findings
) -> None:
    """The extreme water level without and with breaking.

    Each of the estimates carries one of Hs and surge beyond the record, and not the other, so the higher one is taken.
    """
    periods, depth, values = waves.site.periods, findings.values["depth"], findings.values
    limited, breaks = {}, ~waves.has_crest(depth)
    for prefix in estimates[0]:
        seas = [each[prefix] for each in estimates if prefix in each]
        values[f"{prefix}highest_water"] = free = np.fmax.reduce([waves.crest(each, depth) for each in seas])
        broken = np.fmax.reduce([extreme_water_level(each, depth, periods, breaking=True) for each in seas])
        feels_it = ~(broken > (1 - _NOTICEABLE) * free)
        limited[f"{prefix}limited_highest_water"] = np.where(feels_it & np.isfinite(waves.hs), broken, free)
        breaks |= feels_it
    if not (breaks := breaks & np.isfinite(waves.hs)).any():
        return
    values |= limited
    findings.warn(
        "crests_break",
        f"from {years_text(periods[breaks][0])} the highest crests would break in {depth:g} m of water, which "
        "second-order theory does not allow for. The extreme water level with breaking holds each crest to "
        f"{CREST_OVER_HEIGHT} of the breaking height. It is a bound, and a site study should confirm it.",
    )
