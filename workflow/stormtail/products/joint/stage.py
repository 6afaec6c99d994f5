"""The joint stage: wind and Hs together at each site, and the load that they make."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from stormtail.chain.site_view import ChainResults, Site
from stormtail.datasets.calibration_variables import add_calibration_uncertainty
from stormtail.datasets.ensembles import is_bayes
from stormtail.products.joint.events import (
    COMPARISONS,
    KINDS,
    JointEvents,
    JointSettings,
    Priors,
    all_events,
    find_margins,
    fit_margins,
    margin_priors,
    no_joint_values,
    resampled_hs_curves,
    shares_criteria,
)
from stormtail.products.joint.site_model import (
    CANDIDATES,
    DRAWS,
    RANKED_POINTS,
    check_margins,
    compare_events,
    find_conditional,
    find_dependence,
    find_design_pair,
    find_loads,
)
from stormtail.products.joint.statistics.loads import JointModel
from stormtail.products.joint.statistics.simulation import ANGLE_EDGES, TOP_SHARES
from stormtail.products.site_loop import Coordinates, Findings, SiteStage, Variables, site_outline
from stormtail.quantities import HS, WIND, Quantity
from stormtail.stats.arrays import Array
from stormtail.stats.inference.bounds import percentile_bounds
from stormtail.stats.logistic import CASES, fit_dependence
from stormtail.stats.returns.exceedance_curves import ExceedanceCurve

_MIN_EVENTS = 30
_MIN_IN_RESAMPLE = 5  # dropping every resample with under 15 exceedances would hide the spread
_MIN_USABLE_SHARE = 0.9
_MAX_TABLED_PERIODS = 8


def site_stage(results: ChainResults, settings: Mapping[str, Any]) -> SiteStage:
    """Set up the analysis of wind and Hs together.

    Args:
        results: What the chain gave for the whole region, with the wind's results if the run has them.
        settings: Complete settings, of which `joint`, `bootstrap` and `seed` are read.

    Returns:
        The stage that makes joint.nc. Where a site's data fall short, its values are NaN and a note says why.
    """
    joint = JointSettings.from_settings(settings)
    outline = site_outline(results, _coordinates(results.periods), **_attributes(joint))
    return SiteStage("joint extremes and loads", partial(_analyse, joint), _variables(joint.units), outline)


def _analyse(settings: JointSettings, site: Site, findings: Findings) -> None:
    events, periods = _choose_events(site, settings, findings), site.periods
    priors, *resampled_priors = margin_priors(site, settings)
    margins = fit_margins(events, settings.margins, priors=priors)
    if margins.probabilities.size == 0:
        raise no_joint_values("gev_not_fitted", "a GEV cannot be fitted. Set joint.margins: gp.")
    if shares_criteria(site, settings):
        margins = replace(margins, hs=site.exceedance_curve)

    dependence, threshold = find_dependence(margins.probabilities, settings, findings)
    resamples = _bootstrap(site, events, resampled_priors, threshold, settings, findings)
    find_conditional(1 / (events.a_year * _tabled_periods(periods)), dependence, threshold, settings.seed, findings)
    find_margins(site, events, margins, settings, findings)
    assert margins.wind is not None and margins.hs is not None
    model = JointModel(margins.wind, margins.hs, dependence, events.a_year)
    check_margins(model, events.values, findings)
    find_design_pair(model, threshold, periods, settings, findings)
    find_loads(model, resamples, periods, shares_criteria(site, settings) and is_bayes(site.fit), settings, findings)
    if len(resamples) < _MIN_USABLE_SHARE * settings.resamples:
        findings.warn(
            "few_joint_resamples",
            f"only {len(resamples)} of {settings.resamples} resamples gave a joint model, so the load's interval may "
            "be too narrow.",
        )


def _choose_events(site: Site, settings: JointSettings, findings: Findings) -> JointEvents:
    """The events of the kind that the settings name, if there are enough of them."""
    kinds = all_events(site)
    if settings.events not in kinds:
        raise no_joint_values(
            "blocks_need_sea_states",
            "blocks need sea states and the input has only storm peaks. Set joint.events: storms.",
        )
    events = kinds[settings.events]
    if events.count < _MIN_EVENTS:
        raise no_joint_values(
            "too_few_events", f"{events.count} events have both wind and Hs, and {_MIN_EVENTS} are needed."
        )
    if np.ptp(events.values, axis=1).min() == 0:
        raise no_joint_values("constant_events", "the wind or Hs is the same in every event.")
    if (share := kinds["storms"].count / len(site.own_storms)) < _MIN_USABLE_SHARE:
        findings.warn(
            "wind_often_missing",
            f"only {share:.0%} of the storms have a wind at their peak. The joint extremes take the others to be "
            "alike, and are too low if the wind is missing from the worst storms.",
        )
    findings.values |= {"events_a_year": events.a_year, "event_wind": events.values[0], "event_hs": events.values[1]}
    compare_events(kinds, settings, findings)
    return events


def _bootstrap(
    site: Site,
    events: JointEvents,
    priors: Sequence[Priors],
    threshold: float,
    settings: JointSettings,
    findings: Findings,
) -> list[JointModel]:
    """Refit the margins and the dependence to each resample. Record the interval of r, and return the models."""
    if settings.resamples == 0:
        return []
    resamples = list(events.resamples(settings.resamples, settings.seed))
    refitted = [
        fit_margins(resample, settings.margins, _MIN_IN_RESAMPLE, prior)
        for resample, prior in zip(resamples, priors, strict=True)
    ]
    wind_curves = _with_calibration_uncertainty(site, WIND, [margins.wind for margins in refitted])
    own = [margins.hs for margins in refitted]
    shares = shares_criteria(site, settings)  # the criteria's resamples have the calibration's uncertainty already
    hs_curves = resampled_hs_curves(site, own) if shares else _with_calibration_uncertainty(site, HS, own)
    dependences, models = [], []
    for resample, margins, wind, hs in zip(resamples, refitted, wind_curves, hs_curves, strict=True):
        dependences.append(fit_dependence(margins.probabilities, threshold, _MIN_IN_RESAMPLE))
        if wind is not None and hs is not None and np.isfinite(dependences[-1]):
            models.append(JointModel(wind, hs, dependences[-1], resample.a_year))
    bounds = percentile_bounds(np.array(dependences), settings.confidence)
    findings.values["dependence_lower"], findings.values["dependence_upper"] = bounds
    return models


def _with_calibration_uncertainty(
    site: Site, quantity: Quantity, curves: Sequence[ExceedanceCurve | None]
) -> list[ExceedanceCurve | None]:
    """The resamples' curves, with the uncertainty in any calibration of their quantity."""
    moved = iter(
        add_calibration_uncertainty([each.levels for each in curves if each is not None], site.storms, quantity)
    )
    return [None if each is None else replace(each, levels=next(moved)) for each in curves]


def _tabled_periods(periods: Array) -> Array:
    """The return periods of the conditional probabilities: all of them, or eight spread through a longer list."""
    return periods[np.unique(np.linspace(0, len(periods) - 1, _MAX_TABLED_PERIODS).round().astype(int))]


def _variables(load_units: str) -> Variables:
    period, table = ("return_period",), ("case", "wind_return_period", "hs_return_period")
    ranked = {}
    for quantity in (WIND, HS):
        by_rank = f"{quantity.long_name} of each rank, from the largest"
        for name, point in RANKED_POINTS.items():
            meaning = f"{100 * point:g}% point of the {by_rank}, by the fitted margin"
            ranked[f"ranked_{quantity.name}_{name}"] = (("event",), meaning, quantity.unit.cf)
        meaning = f"fitted probability that an event exceeds the observed {by_rank}"
        ranked[f"ranked_{quantity.name}_probability"] = (("event",), meaning, "1")
    return {
        "dependence": ((), "logistic dependence r of Hs and wind; 1 is independence", "1"),
        "dependence_lower": ((), "lower bound of the dependence", "1"),
        "dependence_upper": ((), "upper bound of the dependence", "1"),
        "joint_threshold": ((), "joint threshold on the sum of F − 1", "1"),
        "joint_exceedances": ((), "events above the joint threshold", "1"),
        "events_a_year": ((), "rate of events", "year-1"),
        "suitability": ((), "p-value of the logistic model", "1"),
        "wind": (period, "return value of the events' wind", "m s-1"),
        "hs": (period, "return value of the events' Hs", "m"),
        "design_hs": (period, "Hs that the conditional-probability rule pairs with the wind", "m"),
        "design_load": (period, "load of the design pair", load_units),
        "marginal_load": (period, "load of both return values together", load_units),
        "load": (period, "return value of the load", load_units),
        "load_lower": (period, "lower bound of the load's return value", load_units),
        "load_upper": (period, "upper bound of the load's return value", load_units),
        "load_predictive": (period, "load exceeded once in the period, with the uncertainty averaged in", load_units),
        "failure_probability": ((), "probability of failure in the design life, with uncertain parameters", "1"),
        "fitted_failure_probability": ((), "probability of failure in the design life, at the fit", "1"),
        "conditional_probability": (table, "probability of the Hs given the wind, by formula", "1"),
        "conditional_simulated": (table, "probability of the Hs given the wind, by simulation", "1"),
        "conditional_error": (table, "Monte Carlo standard error of the simulated probability", "1"),
        # The rest is for the report's diagnostics.
        "convergence": (("draws",), "simulated probability that Hs is above, given wind above, at one period", "1"),
        "convergence_error": (("draws",), "Monte Carlo standard error of the convergence", "1"),
        **ranked,
        "compared_wind": (("margin", *period), "return value of wind by other fits", "m s-1"),
        "compared_hs": (("margin", *period), "return value of Hs by other fits", "m"),
        "compared_dependence": (("event_kind",), "dependence, from ranks, for each kind of event", "1"),
        "compared_events": (("event_kind",), "events of each kind", "1"),
        "candidate_dependence": (("candidate",), "dependence at each joint threshold", "1"),
        "candidate_radius": (("candidate",), "mean radius over the joint threshold", "1"),
        "candidate_exceedances": (("candidate",), "events above each joint threshold", "1"),
        "chi_observed": (("top_share",), "share of the top events in one variable that are so in both", "1"),
        "chi_fitted": (("top_share",), "chi of the fitted model", "1"),
        "chi_lower": (("top_share",), "2.5% point of chi in samples from the fitted model", "1"),
        "chi_upper": (("top_share",), "97.5% point of chi in samples from the fitted model", "1"),
        "angle_observed": (("angle",), "share of the joint exceedances in each bin of angle", "1"),
        "angle_fitted": (("angle",), "probability of each bin of angle in the fitted model", "1"),
        "event_wind": (("event",), "wind of each event", "m s-1"),
        "event_hs": (("event",), "Hs of each event", "m"),
        "event_is_joint": (("event",), "1 for an event above the joint threshold", "1"),
        "simulated_wind": (("simulated_event",), "wind of some simulated events", "m s-1"),
        "simulated_hs": (("simulated_event",), "Hs of some simulated events", "m"),
    }


def _coordinates(periods: Array) -> Coordinates:
    return {
        "case": (list(CASES), "side of its level that Hs is on, given the side that wind is on", None),
        "wind_return_period": (_tabled_periods(periods), "return period of the wind's level", "year"),
        "hs_return_period": (_tabled_periods(periods), "return period of the level of Hs", "year"),
        "draws": (DRAWS, "simulated events", "1"),
        "margin": (list(COMPARISONS), "marginal fit", None),
        "event_kind": (list(KINDS), "definition of an event", None),
        "candidate": (CANDIDATES, "joint threshold", "1"),
        "top_share": (TOP_SHARES, "share of the events", "1"),
        "angle": ((ANGLE_EDGES[1:] + ANGLE_EDGES[:-1]) / 2, "wind's share of the two exceedance probabilities", "1"),
    }


def _attributes(settings: JointSettings) -> dict[str, Any]:
    """The attributes of joint.nc: the choices that a reader of its values needs."""
    failure = {} if settings.strength is None else {"strength": settings.strength, "design_life": settings.design_life}
    return {
        "events": settings.events,
        "margins": settings.margins,
        "design_probability": settings.design_probability,
        "load_formula": " + ".join(map(str, settings.load.terms)),
        "load_is_example": int(settings.is_example_load),
        "load_scatter": settings.load.scatter,
        "interval_level": settings.confidence,
        **failure,
    }
