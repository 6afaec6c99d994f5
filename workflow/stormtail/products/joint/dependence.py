"""The dependence of wind and Hs at a site, its diagnostics, and the conditional probabilities."""

import numpy as np

from stormtail.products.joint.events import KINDS, Events
from stormtail.products.joint.findings import Findings, NoValueError
from stormtail.products.joint.settings import JointSettings
from stormtail.products.joint.statistics import logistic
from stormtail.products.joint.statistics.conditional import (
    both_by_formula,
    both_by_simulation,
    conditional_probabilities,
)
from stormtail.products.joint.statistics.dependence import (
    FEWEST_JOINT_EXCEEDANCES,
    STRONGEST,
    USUAL_THRESHOLD,
    automatic_threshold,
    by_rank,
    fit_dependence,
    mean_radius,
)
from stormtail.products.joint.statistics.suitability import judge
from stormtail.stats.arrays import Array, random_stream

CANDIDATES = np.arange(-1, -0.01, 0.05).round(2)
DRAWS = np.geomspace(2e3, 2e6, 19).round().astype(np.int32)
UNSUITED = 0.02  # the p-value at or under which the model is said not to suit
_WEAK = 1.2


def threshold_for(probabilities: Array, settings: JointSettings) -> float:
    return automatic_threshold(probabilities) if settings.threshold == "auto" else float(settings.threshold)


def compare_events(kinds: dict[str, Events], settings: JointSettings, findings: Findings) -> None:
    """The dependence under each definition of an event."""
    ranked = {kind: by_rank(events.values) for kind, events in kinds.items()}
    fitted = {kind: fit_dependence(each, threshold_for(each, settings)) for kind, each in ranked.items()}
    findings.values["compared_dependence"] = [fitted.get(kind, np.nan) for kind in KINDS]
    findings.values["compared_events"] = [kinds[kind].count if kind in kinds else np.nan for kind in KINDS]


def report_dependence(probabilities: Array, settings: JointSettings, findings: Findings) -> tuple[float, float]:
    """Fit and check the model, and return its dependence and threshold."""
    threshold = threshold_for(probabilities, settings)
    joint = logistic.above(probabilities, threshold)
    findings.values |= {"joint_threshold": threshold, "joint_exceedances": joint.sum(), "event_is_joint": joint}
    dependence = fit_dependence(probabilities, threshold)
    if np.isnan(dependence):
        raise NoValueError(
            f"there are no joint extremes or loads, since {joint.sum()} events lie above the joint threshold of "
            f"{threshold:g} and {FEWEST_JOINT_EXCEEDANCES} are needed. A lower joint.threshold takes in more."
        )
    suitability = judge(random_stream(settings.seed, "joint suitability"), probabilities, dependence, threshold)
    findings.values |= {
        "dependence": dependence,
        "candidate_dependence": [fit_dependence(probabilities, each) for each in CANDIDATES],
        "candidate_radius": [mean_radius(probabilities, each) for each in CANDIDATES],
        "candidate_exceedances": [logistic.above(probabilities, each).sum() for each in CANDIDATES],
        "chi_observed": suitability.observed,
        "chi_fitted": suitability.fitted,
        "chi_lower": suitability.band[0],
        "chi_upper": suitability.band[1],
        "angle_observed": suitability.observed_angles,
        "angle_fitted": suitability.fitted_angles,
        "suitability": suitability.p_value,
    }
    if threshold < USUAL_THRESHOLD and settings.threshold == "auto":
        findings.notes.append(
            f"the joint threshold was lowered to {threshold:g} to take in {joint.sum()} events. That tends to "
            "overstate the dependence, by up to a tenth."
        )
    if suitability.p_value <= UNSUITED:
        findings.warnings.append(
            f"the logistic model does not suit the dependence of wind and Hs (p = {suitability.p_value:.3f}), so "
            "doubt the conditional probabilities, the design pair and the load. Try another joint.events or "
            "joint.threshold."
        )
    if dependence < _WEAK:
        findings.notes.append("the extremes of wind and Hs are close to independent.")
    if dependence > 0.99 * STRONGEST:
        findings.warnings.append(
            f"wind and Hs rise and fall as one, so the dependence is at its bound of {STRONGEST:g}. One may have "
            "been computed from the other."
        )
    return dependence, threshold


def report_conditional(levels: Array, dependence: float, threshold: float, seed: int, findings: Findings) -> None:
    """The four conditional probabilities between all pairs of these exceedance probabilities, both ways."""
    wind, hs = np.meshgrid(levels, levels, indexing="ij")
    formula = both_by_formula(wind, hs, dependence, threshold)
    if np.isnan(formula).any():
        findings.notes.append("conditional probabilities are left out where the levels lie under the joint threshold.")
    draws = logistic.draw(random_stream(seed, "joint draws"), dependence, threshold, DRAWS[-1])
    pairs = np.column_stack([wind.ravel(), hs.ravel()])
    simulated, error = np.transpose([both_by_simulation(each, draws, dependence, threshold) for each in pairs])
    growing = [both_by_simulation(pairs[-1], draws[:, :count], dependence, threshold) for count in DRAWS]
    with np.errstate(divide="ignore", invalid="ignore"):  # a level that every event passes; it is NaN anyway
        error = error.reshape(wind.shape) / np.array([wind, wind, 1 - wind, 1 - wind])
    findings.values |= {
        "conditional_probability": conditional_probabilities(wind, hs, formula),
        "conditional_simulated": conditional_probabilities(wind, hs, simulated.reshape(wind.shape)),
        "conditional_error": error,
        "convergence": np.array(growing)[:, 0] / levels[-1],
        "convergence_error": np.array(growing)[:, 1] / levels[-1],
    }
