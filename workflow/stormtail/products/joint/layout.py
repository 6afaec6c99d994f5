"""What joint.nc holds."""

from typing import Any

import numpy as np

from stormtail.datasets.attributes import cf_attributes
from stormtail.products.joint.dependence import CANDIDATES, DRAWS
from stormtail.products.joint.events import KINDS
from stormtail.products.joint.findings import Layout
from stormtail.products.joint.margins import COMPARISONS
from stormtail.products.joint.settings import JointSettings
from stormtail.products.joint.statistics.conditional import CASES
from stormtail.products.joint.statistics.suitability import ANGLE_EDGES, TOP_SHARES
from stormtail.stats.arrays import Array

_MOST_TABLED = 8


def tabled_periods(periods: Array) -> Array:
    """The return periods of the conditional probabilities: all of them, or eight spread through a longer list."""
    return periods[np.unique(np.linspace(0, len(periods) - 1, _MOST_TABLED).round().astype(int))]


def joint_layout(load_units: str) -> Layout:
    period, table = ("return_period",), ("case", "wind_return_period", "hs_return_period")
    return {
        "dependence": ((), "1", "logistic dependence r of Hs and wind; 1 is independence"),
        "dependence_lower": ((), "1", "lower limit of the dependence"),
        "dependence_upper": ((), "1", "upper limit of the dependence"),
        "joint_threshold": ((), "1", "joint threshold on the sum of F − 1"),
        "joint_exceedances": ((), "1", "events above the joint threshold"),
        "events_a_year": ((), "year-1", "rate of events"),
        "suitability": ((), "1", "p-value of the logistic model"),
        "wind": (period, "m s-1", "return value of the events' wind"),
        "hs": (period, "m", "return value of the events' Hs"),
        "design_hs": (period, "m", "Hs that the conditional-probability rule pairs with the wind"),
        "design_load": (period, load_units, "load of the design pair"),
        "marginal_load": (period, load_units, "load of both return values together"),
        "load": (period, load_units, "return value of the load"),
        "load_lower": (period, load_units, "lower limit of the load's return value"),
        "load_upper": (period, load_units, "upper limit of the load's return value"),
        "failure_probability": ((), "1", "probability of failure in the design life, with uncertain parameters"),
        "fitted_failure_probability": ((), "1", "probability of failure in the design life, at the fit"),
        "conditional_probability": (table, "1", "probability of the Hs given the wind, by formula"),
        "conditional_simulated": (table, "1", "probability of the Hs given the wind, by simulation"),
        "conditional_error": (table, "1", "Monte Carlo standard error of the simulated probability"),
        # The rest is for the report's diagnostics.
        "convergence": (("draws",), "1", "simulated probability that Hs is above, given wind above, at one period"),
        "convergence_error": (("draws",), "1", "Monte Carlo standard error of the convergence"),
        "compared_wind": (("margin", *period), "m s-1", "return value of wind by other fits"),
        "compared_hs": (("margin", *period), "m", "return value of Hs by other fits"),
        "compared_dependence": (("event_kind",), "1", "dependence, from ranks, for each kind of event"),
        "compared_events": (("event_kind",), "1", "events of each kind"),
        "candidate_dependence": (("candidate",), "1", "dependence at each joint threshold"),
        "candidate_radius": (("candidate",), "1", "mean radius over the joint threshold"),
        "candidate_exceedances": (("candidate",), "1", "events above each joint threshold"),
        "chi_observed": (("top_share",), "1", "share of the top events in one variable that are so in both"),
        "chi_fitted": (("top_share",), "1", "chi of the fitted model"),
        "chi_lower": (("top_share",), "1", "2.5% point of chi in samples from the fitted model"),
        "chi_upper": (("top_share",), "1", "97.5% point of chi in samples from the fitted model"),
        "angle_observed": (("angle",), "1", "share of the joint exceedances in each bin of angle"),
        "angle_fitted": (("angle",), "1", "probability of each bin of angle in the fitted model"),
        "event_wind": (("event",), "m s-1", "wind of each event"),
        "event_hs": (("event",), "m", "Hs of each event"),
        "event_is_joint": (("event",), "1", "1 for an event above the joint threshold"),
        "simulated_wind": (("simulated_event",), "m s-1", "wind of some simulated events"),
        "simulated_hs": (("simulated_event",), "m", "Hs of some simulated events"),
    }


def joint_coords(periods: Array) -> dict[str, Any]:
    coords: dict[str, tuple[Any, str, str | None]] = {
        "case": (list(CASES), "side of its level that Hs is on, given the side that wind is on", None),
        "wind_return_period": (tabled_periods(periods), "return period of the wind's level", "year"),
        "hs_return_period": (tabled_periods(periods), "return period of the level of Hs", "year"),
        "draws": (DRAWS, "simulated events", "1"),
        "margin": (list(COMPARISONS), "marginal fit", None),
        "event_kind": (list(KINDS), "definition of an event", None),
        "candidate": (CANDIDATES, "joint threshold", "1"),
        "top_share": (TOP_SHARES, "share of the events", "1"),
        "angle": ((ANGLE_EDGES[1:] + ANGLE_EDGES[:-1]) / 2, "wind's share of the two exceedance probabilities", "1"),
    }
    return {
        name: (name, values, cf_attributes(long_name, units)) for name, (values, long_name, units) in coords.items()
    }


def joint_attributes(settings: JointSettings) -> dict[str, Any]:
    """The choices that a reader of the values needs."""
    failure = {} if settings.strength is None else {"strength": settings.strength, "design_life": settings.design_life}
    return {
        "events": settings.events,
        "margins": settings.margins,
        "design_probability": settings.design_probability,
        "load_formula": " + ".join(map(str, settings.load.terms)),
        "load_scatter": settings.load.scatter,
        "interval_level": settings.level,
        **failure,
    }
