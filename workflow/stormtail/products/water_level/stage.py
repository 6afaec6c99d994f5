"""The water level stage: what the depth does to the waves, and the highest water from crest, surge and tide."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from stormtail.chain.site_view import ChainResults, Site
from stormtail.products.site_loop import Findings, NeedsError, SiteStage, Variables, each_site, site_outline
from stormtail.products.site_series import SiteSeries, fitted_sites, series_of
from stormtail.products.site_waves import MIN_STORMS, hs_curve, largest_storms, storm_histories
from stormtail.products.water_level.site_seas import SiteSeas
from stormtail.products.water_level.statistics import SeaEvents, highest_water, highest_wave
from stormtail.quantities import HS, SURGE, TIDE
from stormtail.settings.schema import defaults
from stormtail.stats.arrays import Array, Integers, Mask
from stormtail.stats.returns.exceedance_curves import ExceedanceCurve
from stormtail.stats.storms.wave_periods import OVER_PEAK_PERIOD, to_tz
from stormtail.stats.waves.breaking import CREST_OVER_HEIGHT, HS_OVER_DEPTH, breaking_height
from stormtail.stats.waves.dispersion import steepness_and_ursell
from stormtail.stats.waves.long_term import wave_return_values
from stormtail.stats.waves.period_relation import PeriodRelation, fit_period_relation
from stormtail.stats.waves.short_term import (
    MAX_STEEPNESS,
    MAX_URSELL,
    forristall_crest,
    shallow_height,
    transition_height,
)
from stormtail.wording import years_text

_BY_PERIOD = ("return_period",)
_VARIABLES: Variables = {
    "depth": ((), "water depth at the mean level", "m"),
    "slope": ((), "slope of the bed", "1"),
    "hs": (_BY_PERIOD, "return value of Hs", "m"),
    "deepest": (_BY_PERIOD, "water depth with the highest tide and the return value of the surge", "m"),
    "hs_ceiling": (_BY_PERIOD, "highest Hs that this depth allows", "m"),
    "limited_hs": (_BY_PERIOD, "return value of Hs, or the ceiling where that is lower", "m"),
    "breaking_height": (_BY_PERIOD, "height at which a wave breaks there, at the 95% point of the peak period", "m"),
    "height_1_in_100": (_BY_PERIOD, "height passed by 1% of the waves of the limited Hs, in shallow water", "m"),
    "height_1_in_1000": (_BY_PERIOD, "height passed by 0.1% of the waves of the limited Hs, in shallow water", "m"),
    "height": (_BY_PERIOD, "return value of a single wave's height, in shallow water", "m"),
    "predictive_height": (_BY_PERIOD, "predictive level of a single wave's height, in shallow water", "m"),
    "crest": (_BY_PERIOD, "return value of a single crest above still water", "m"),
    "surge": (_BY_PERIOD, "return value of the surge", "m"),
    "highest_tide": ((), "highest tide above the mean level", "m"),
    "lowest_tide": ((), "lowest tide above the mean level", "m"),
    "sum_of_extremes": (_BY_PERIOD, "sum of the return values of crest and surge, and the highest tide", "m"),
    "highest_water": (_BY_PERIOD, "return value of crest, surge and tide together, above the mean level", "m"),
    "predictive_highest_water": (_BY_PERIOD, "predictive level of crest, surge and tide together", "m"),
    "limited_highest_water": (_BY_PERIOD, "return value of the highest water, with waves that break", "m"),
    "predictive_limited_highest_water": (_BY_PERIOD, "predictive level of the highest water, with breaking", "m"),
}
_FEELS_THE_TIDE = 0.3  # Hs over depth, from which a storm's waves may rise and fall with its own tide
_NOTICEABLE = 0.005  # of the highest water: the least change that is put down to breaking
_MIN_SHARED = 0.9  # of the time of the waves


@dataclass(frozen=True)
class _Waves:
    """A site in the results of Hs, with what its single waves rest on."""

    site: Site
    depth: float
    curve: ExceedanceCurve
    hs: Array  # by return period
    largest: Integers
    law: PeriodRelation

    @property
    def kind(self) -> str:
        return self.site.storms["period"].attrs["kind"]

    @cached_property
    def has_crest(self) -> Mask:
        """False for the periods at which the design basis gives no crest."""
        site, hs = self.site, self.hs
        if site.quantity == HS and site.predictive_curve is not None:
            hs = np.maximum(hs, site.predictive_curve.level(1 / site.periods))
        steepness, ursell = steepness_and_ursell(hs, to_tz(self.law.median(hs), self.kind), self.depth)
        return (steepness <= MAX_STEEPNESS) & (ursell <= MAX_URSELL)


def site_stage(results: ChainResults, settings: Mapping[str, Any]) -> SiteStage:
    """Set up the analysis of shallow water and of the highest water.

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
    site, values = fitted[HS.name], findings.values
    curve, hs = hs_curve(site)
    values |= {"depth": depth, "slope": slopes.get(site.name, defaults("water_level.slope")), "hs": hs}
    values |= _still_water_extremes(fitted, site.periods, tide)
    _find_ceiling(site, findings)
    with findings.attempt("wave heights and the highest water"):
        if "period" not in site.storms or site.storms["period"].isnull().all():
            raise NeedsError("a wave period, in input.variables.period")
        largest = largest_storms(site)
        law = fit_period_relation(site.by_storm("hs")[largest], site.by_storm("period")[largest])
        waves = _Waves(site, depth, curve, hs, largest, law)
        _find_sea_state_heights(waves, findings)
        with findings.attempt("single wave and the highest water"):
            _sum_over_storms(waves, fitted.get(SURGE.name), surge, tide, findings)


def _sum_over_storms(
    waves: _Waves, surge_site: Site | None, surge: SiteSeries | None, tide: SiteSeries | None, findings: Findings
) -> None:
    """The single wave, the crest and the highest water."""
    site, values = waves.site, findings.values
    if site.sea_states is None or "start" not in site.storms:
        raise NeedsError("sea states, where the input has only storm peaks")
    values["crest"] = crest = _crest(waves, waves.curve)
    if surge is None or "surge" in values:  # else a surge lies under the crests, but has no return value to add
        values["sum_of_extremes"] = crest + values.get("surge", 0) + values.get("highest_tide", 0)
    any_tide = site.by_storm("hs")[waves.largest[0]] < _FEELS_THE_TIDE * waves.depth
    record = SiteSeas.of(site, waves.law, surge, tide, any_tide)
    if len(record.covered(site)) < MIN_STORMS:
        _find_height(waves, _long_term_seas(waves, SiteSeas.of(site, waves.law, None, None, False), site), findings)
        with findings.attempt("highest water"):
            raise NeedsError(f"a water level at the times of {MIN_STORMS} storms or more. Use the sum of the extremes")
        return
    _describe_levels(site, record, surge, tide, findings)
    of_hs = _long_term_seas(waves, record, site)
    _find_height(waves, of_hs, findings)
    leaders = _leaders(waves, surge_site, record)
    estimates = [of_hs if each is site else _long_term_seas(waves, record, each) for each in leaders]
    _find_highest_water(waves, estimates, surge is None, findings)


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
            f"from {years_text(site.periods[above][0])} the criteria pass the highest Hs that a depth of {depth:g} m "
            f"allows: {HS.format(hs[above][0])} against {HS.format(ceiling[above][0])}. The criteria are left as they "
            "are. Use the limited values in the chapter on the water level, or set fit.ceiling.",
        )


def _find_sea_state_heights(waves: _Waves, findings: Findings) -> None:
    """The breaking limit, and where the bed is felt, the heights within the sea state of each return period."""
    hs, deepest, slope = (findings.values[name] for name in ("limited_hs", "deepest", "slope"))
    periods = to_tz(np.array([waves.law.median(waves.hs), waves.law.quantile(waves.hs, 0.95)]), waves.kind)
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
            "the highest water is the crest alone, and too low for a deck: it has no surge or tide. Add surge to "
            "`quantities`, with a record of the water level.",
        )
        return
    if tide is None:
        findings.note(
            "no_tide",
            "the highest water has no tide, and is measured from the zero of the surge. Give a total water level, or "
            "name a tide in input.variables.tide.",
        )
    if (share := record.years / site.years) < _MIN_SHARED:
        findings.warn(
            "level_often_missing",
            f"the water level is known for only {share:.0%} of the time of the waves. The highest water takes the "
            "other storms to be alike.",
        )


def _long_term_seas(waves: _Waves, record: SiteSeas, leader: Site) -> dict[str, SeaEvents]:
    """The seas behind the return values and, for a posterior, the predictive levels; by their variables' prefix."""
    is_hs = leader is waves.site
    storms, states = record.storms(leader, waves.largest if is_hs else None)
    curves = {"": waves.curve if is_hs else leader.exceedance_curve}
    if leader.quantity.derived_from is None:
        curves["predictive_"] = leader.predictive_curve
    ordinary, longest = record.ordinary(leader), waves.site.periods.max()
    return {
        prefix: SeaEvents.joined([record.at_all_sizes(storms, states, curve, longest), *ordinary])
        for prefix, curve in curves.items()
        if curve is not None
    }


def _find_height(waves: _Waves, seas: Mapping[str, SeaEvents], findings: Findings) -> None:
    periods, depth = waves.site.periods, waves.depth
    slope, deepest, limit = (findings.values[name] for name in ("slope", "deepest", "breaking_height"))
    height = highest_wave(seas[""], depth, slope, periods)
    is_shallow = (height > transition_height(deepest, slope)) & np.isfinite(waves.hs)
    if (deep := np.isfinite(waves.hs) & ~is_shallow).any():
        findings.note(
            "water_is_deep",
            f"at {years_text(*periods[deep])} the single wave does not feel the bed, so its deep-water height holds.",
        )
    for prefix in seas if is_shallow.any() else ():
        values = highest_wave(seas[prefix], depth, slope, periods) if prefix else height
        findings.values[f"{prefix}height"] = np.where(is_shallow, np.minimum(values, limit), np.nan)


def _crest(waves: _Waves, curve: ExceedanceCurve) -> Array:
    """The crest of the design basis, on this curve of Hs."""
    histories = storm_histories(waves.site, waves.largest, waves.law)
    crest = wave_return_values(curve, histories, partial(forristall_crest, depth=waves.depth), waves.site.periods)
    return np.where(waves.has_crest, crest, np.nan)


def _leaders(waves: _Waves, surge: Site | None, record: SiteSeas) -> list[Site]:
    """Of Hs and the surge, each that gains half as much as the other between the periods of 10 and 1,000 years."""
    if surge is None or surge.exceedance_curve is None or "start" not in surge.storms:
        return [waves.site]
    if len(record.covered(surge)) < MIN_STORMS:
        return [waves.site]
    curves = {waves.site: waves.curve, surge: surge.exceedance_curve}
    gains = {site: np.ptp(curve.level([0.1, 0.001])) for site, curve in curves.items()}
    return [site for site, gain in gains.items() if gain >= max(gains.values()) / 2]


def _find_highest_water(
    waves: _Waves, estimates: Sequence[Mapping[str, SeaEvents]], is_crest: bool, findings: Findings
) -> None:
    """The highest water without and with breaking. With `is_crest` there is no surge or tide.

    Each of the estimates carries one of Hs and surge beyond the record, and not the other, so the higher one is taken.
    """
    periods, depth, values = waves.site.periods, waves.depth, findings.values
    limited, breaks = {}, ~waves.has_crest
    for prefix in estimates[0]:
        seas = [each[prefix] for each in estimates if prefix in each]
        if is_crest:  # so that the two products agree to the last digit
            free = _crest(waves, waves.site.predictive_curve or waves.curve) if prefix else values["crest"]
        else:
            free = np.fmax.reduce([highest_water(each, depth, periods) for each in seas])
        values[f"{prefix}highest_water"] = free = np.where(waves.has_crest, free, np.nan)
        broken = np.fmax.reduce([highest_water(each, depth, periods, breaking=True) for each in seas])
        feels_it = ~(broken > (1 - _NOTICEABLE) * free)
        limited[f"{prefix}limited_highest_water"] = np.where(feels_it & np.isfinite(waves.hs), broken, free)
        breaks |= feels_it
    if not (breaks := breaks & np.isfinite(waves.hs)).any():
        return
    values |= limited
    findings.warn(
        "crests_break",
        f"from {years_text(periods[breaks][0])} the highest crests would break in {depth:g} m of water, which "
        "second-order theory does not allow for. The highest water with breaking holds each crest to "
        f"{CREST_OVER_HEIGHT} of the breaking height. It is a bound, and a site study should confirm it.",
    )
