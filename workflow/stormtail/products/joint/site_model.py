"""A site's joint model: the dependence and its checks, conditional probabilities, loads and the chance of failure."""

from collections.abc import Sequence

import numpy as np

from stormtail.products.joint.events import KINDS, JointEvents, JointSettings, no_joint_values
from stormtail.products.joint.statistics.loads import JointModel, failure_probability, load_curve
from stormtail.products.joint.statistics.margins import ranked_probabilities
from stormtail.products.joint.statistics.simulation import RarePairs, draw_pairs, judge
from stormtail.products.site_loop import Findings
from stormtail.stats import logistic
from stormtail.stats.arrays import Array, random_stream
from stormtail.stats.inference.bounds import percentile_bounds
from stormtail.stats.returns.exceedance_curves import RAREST_RATE, ExceedanceCurve
from stormtail.wording import years_text

CANDIDATES = np.arange(-1, -0.01, 0.05).round(2)
DRAWS = np.geomspace(2e3, 2e6, 19).round().astype(np.int32)
RANKED_POINTS = {"lower": 0.025, "median": 0.5, "upper": 0.975}
UNSUITED_P_VALUE = 0.02  # the p-value at or under which the model is said not to suit
_WEAK_DEPENDENCE = 1.2
SHOWN_EVENTS = 5000
_DOUBLINGS, _RESAMPLE_DOUBLINGS = 17, 12  # twice 2ⁿ events are simulated
_MIN_FAILING = 10  # resamples
_MAX_FAILURE_RATIO = 100  # the probability of failure with uncertain parameters, over that at the fit


def threshold_for(probabilities: Array, settings: JointSettings) -> float:
    """The joint threshold that the settings name, or else the automatic one."""
    return logistic.automatic_threshold(probabilities) if settings.threshold == "auto" else float(settings.threshold)


def compare_events(kinds: dict[str, JointEvents], settings: JointSettings, findings: Findings) -> None:
    """The dependence under each definition of an event."""
    ranked = {kind: logistic.by_rank(events.values) for kind, events in kinds.items()}
    fitted = {kind: logistic.fit_dependence(each, threshold_for(each, settings)) for kind, each in ranked.items()}
    findings.values["compared_dependence"] = [fitted.get(kind, np.nan) for kind in KINDS]
    findings.values["compared_events"] = [kinds[kind].count if kind in kinds else np.nan for kind in KINDS]


def find_dependence(probabilities: Array, settings: JointSettings, findings: Findings) -> tuple[float, float]:
    """Fit and check the model, and return its dependence and threshold."""
    threshold = threshold_for(probabilities, settings)
    joint = logistic.above(probabilities, threshold)
    findings.values |= {"joint_threshold": threshold, "joint_exceedances": joint.sum(), "event_is_joint": joint}
    dependence = logistic.fit_dependence(probabilities, threshold)
    if np.isnan(dependence):
        raise no_joint_values(
            "too_few_joint_exceedances",
            f"{joint.sum()} events lie above the joint threshold of "
            f"{threshold:g} and {logistic.MIN_JOINT_EXCEEDANCES} are needed. A lower joint.threshold takes in more.",
        )
    judged = judge(random_stream(settings.seed, "joint suitability"), probabilities, dependence, threshold)
    findings.values |= {
        "dependence": dependence,
        "candidate_dependence": [logistic.fit_dependence(probabilities, each) for each in CANDIDATES],
        "candidate_radius": [logistic.mean_radius(probabilities, each) for each in CANDIDATES],
        "candidate_exceedances": [logistic.above(probabilities, each).sum() for each in CANDIDATES],
        **vars(judged),
    }
    if threshold < logistic.USUAL_THRESHOLD and settings.threshold == "auto":
        findings.note(
            "joint_threshold_lowered",
            f"the joint threshold was lowered to {threshold:g} to take in {joint.sum()} events. That tends to "
            "overstate the dependence, by up to a tenth.",
        )
    if judged.suitability <= UNSUITED_P_VALUE:
        findings.warn(
            "logistic_unsuited",
            f"the logistic model does not suit the dependence of wind and Hs (p = {judged.suitability:.3f}), so "
            "the conditional probabilities, the design pair and the load are unreliable. Try another joint.events "
            "or joint.threshold.",
        )
    if dependence < _WEAK_DEPENDENCE:
        findings.note("near_independence", "the extremes of wind and Hs are close to independent.")
    if dependence > 0.99 * logistic.MAX_DEPENDENCE:
        findings.warn(
            "dependence_at_bound",
            f"wind and Hs rise and fall as one, so the dependence is at its bound of {logistic.MAX_DEPENDENCE:g}. "
            "One may have been computed from the other.",
        )
    return dependence, threshold


def find_conditional(levels: Array, dependence: float, threshold: float, seed: int, findings: Findings) -> None:
    """The four conditional probabilities for all pairs of these exceedance probabilities, by formula and by draws."""
    wind, hs = np.meshgrid(levels, levels, indexing="ij")
    formula = logistic.both_by_formula(wind, hs, dependence, threshold)
    if np.isnan(formula).any():
        findings.note(
            "levels_under_joint_threshold",
            "conditional probabilities are left out where the levels lie under the joint threshold.",
        )
    draws = logistic.draw(random_stream(seed, "joint draws"), dependence, threshold, DRAWS[-1])
    partners = logistic.draw_partners(random_stream(seed, "joint partners"), dependence, DRAWS[-1])
    simulated, error = logistic.both_by_counting(wind, hs, partners, threshold)
    growing = [
        logistic.both_by_simulation(levels[[-1, -1]], draws[:, :count], dependence, threshold) for count in DRAWS
    ]
    with np.errstate(divide="ignore", invalid="ignore"):  # a level that every event exceeds; it is NaN anyway
        error = error / np.array([wind, wind, 1 - wind, 1 - wind])
    findings.values |= {
        "conditional_probability": logistic.conditional_probabilities(wind, hs, formula),
        "conditional_simulated": logistic.conditional_probabilities(wind, hs, simulated),
        "conditional_error": error,
        "convergence": np.array(growing)[:, 0] / levels[-1],
        "convergence_error": np.array(growing)[:, 1] / levels[-1],
    }


def check_margins(model: JointModel, events: Array, findings: Findings) -> None:
    """What the fitted margins expect of the (variable, event) wind and Hs, for the plots that check them."""
    for variable, curve, values in zip(("wind", "hs"), (model.wind, model.hs), events, strict=True):
        for name, point in RANKED_POINTS.items():
            rates = model.events_a_year * ranked_probabilities(len(values), 1 - point)
            findings.values[f"ranked_{variable}_{name}"] = curve.level(rates)
        findings.values[f"ranked_{variable}_probability"] = curve.rate(np.sort(values)[::-1]) / model.events_a_year


def find_design_pair(
    model: JointModel, threshold: float, periods: Array, settings: JointSettings, findings: Findings
) -> None:
    """The loads of the conditional-probability rule's design pair, and of both return values together."""
    wind, hs = findings.values["wind"], findings.values["hs"]
    level = 1 / (model.events_a_year * periods)
    probability = logistic.design_hs_probability(level, model.dependence, threshold, settings.design_probability)
    design_hs = np.where(np.isnan(wind + hs), np.nan, model.hs.level(probability * model.events_a_year))
    findings.values |= {
        "design_hs": design_hs,
        "design_load": settings.load.mean(wind, design_hs),
        "marginal_load": settings.load.mean(wind, hs),
    }
    if (outside := np.isnan(design_hs) & np.isfinite(wind + hs)).any():
        findings.note(
            "no_design_pair",
            f"the {100 * settings.design_probability:g}% rule gives no design pair at {years_text(*periods[outside])}: "
            "at this dependence its Hs lies under the joint threshold, where the model does not hold.",
        )


def find_loads(
    model: JointModel,
    resamples: Sequence[JointModel],
    periods: Array,
    with_predictive: bool,
    settings: JointSettings,
    findings: Findings,
) -> None:
    """The load's return values from simulated events, with intervals and predictive levels from the resamples."""
    rng = random_stream(settings.seed, "joint loads")
    curve = load_curve(model, settings.load, RarePairs.draw(rng, _DOUBLINGS))
    given = np.isfinite(findings.values["wind"] + findings.values["hs"])
    findings.values["load"] = np.where(given, curve.level(1 / periods), np.nan)
    shown = model.values(draw_pairs(rng, model.dependence, SHOWN_EVENTS))
    findings.values["simulated_wind"], findings.values["simulated_hs"] = shown

    pairs = RarePairs.draw(rng, _RESAMPLE_DOUBLINGS)
    curves = [load_curve(each, settings.load, pairs).thinned() for each in resamples]
    if curves:
        bounds = percentile_bounds(np.array([each.level(1 / periods) for each in curves]), settings.confidence)
        findings.values["load_lower"], findings.values["load_upper"] = np.where(given, bounds, np.nan)
        if with_predictive:
            draws = ExceedanceCurve(np.array([each.level(curves[0].rates) for each in curves]), curves[0].rates)
            findings.values["load_predictive"] = np.where(given, draws.averaged().level(1 / periods), np.nan)
    if settings.strength is not None:
        _find_failure_probability(curve, curves, settings.strength, settings.design_life, findings)


def _find_failure_probability(
    curve: ExceedanceCurve, resamples: Sequence[ExceedanceCurve], strength: float, life: float, findings: Findings
) -> None:
    """The probability of failure at the fit, and its mean over the resamples: the predictive probability."""
    least = RAREST_RATE * life  # the margins go no further
    at_fit = failure_probability(curve, strength, life)
    if at_fit > least:
        findings.values["fitted_failure_probability"] = at_fit
    else:
        findings.note(
            "failure_too_rare",
            f"at the fitted parameters the probability of failure is under {least:.1g}, too small to give.",
        )
    if not resamples:
        findings.note(
            "failure_needs_resamples",
            "the probability of failure with uncertain parameters needs bootstrap.resamples above 0.",
        )
        return
    each = np.array([failure_probability(resample, strength, life) for resample in resamples])
    if each.mean() <= least:
        findings.note(
            "no_resample_fails",
            "there is no probability of failure with uncertain parameters, since the loads of no resample reach the "
            "strength. That does not show it to be 0.",
        )
        return
    findings.values["failure_probability"] = each.mean()
    if each.mean() > _MAX_FAILURE_RATIO * at_fit:
        findings.warn(
            "failure_mostly_doubt",
            f"the probability of failure is over {_MAX_FAILURE_RATIO} times that at the fitted parameters. "
            "It measures how loosely the record bounds the tails, so see whether the upper bound of Hs is credible.",
        )
    if (effective := each.sum() ** 2 / (each**2).sum()) < _MIN_FAILING:
        findings.warn(
            "failure_from_few_resamples",
            f"the probability of failure rests on about {effective:.0f} of the {len(each)} resamples, those with the "
            "heaviest tails. Take it as an order of magnitude.",
        )
