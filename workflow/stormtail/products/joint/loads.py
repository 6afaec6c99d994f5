"""A site's load: its return values three ways, and the probability of failure."""

from collections.abc import Sequence

import numpy as np

from stormtail.products.joint.findings import Findings
from stormtail.products.joint.settings import JointSettings
from stormtail.products.joint.statistics.conditional import design_hs_probability
from stormtail.products.joint.statistics.loads import JointModel, failure_probability, load_curve
from stormtail.products.joint.statistics.pairs import RarePairs, draw_pairs
from stormtail.stats.arrays import Array, random_stream
from stormtail.stats.inference.limits import percentile_limits
from stormtail.stats.returns.exceedance_curves import RAREST_RATE, ExceedanceCurve
from stormtail.wording import years_text

SHOWN_EVENTS = 5000
_DOUBLINGS, _RESAMPLE_DOUBLINGS = 17, 12  # twice 2ⁿ events are simulated
_FEW_FAILING = 10  # resamples
_MOSTLY_DOUBT = 100  # the probability of failure with uncertain parameters, over that at the fit


def report_design_pair(
    model: JointModel, threshold: float, periods: Array, settings: JointSettings, findings: Findings
) -> None:
    """The conditional-probability rule, and both marginal values together."""
    wind, hs = findings.values["wind"], findings.values["hs"]
    level = 1 / (model.events_a_year * periods)
    probability = design_hs_probability(level, model.dependence, threshold, settings.design_probability)
    design_hs = np.where(np.isnan(wind + hs), np.nan, model.hs.level(probability * model.events_a_year))
    findings.values |= {
        "design_hs": design_hs,
        "design_load": settings.load.mean(wind, design_hs),
        "marginal_load": settings.load.mean(wind, hs),
    }
    if (outside := np.isnan(design_hs) & np.isfinite(wind + hs)).any():
        findings.notes.append(
            f"the {100 * settings.design_probability:g}% rule gives no design pair at {years_text(*periods[outside])}: "
            "at this dependence its Hs lies under the joint threshold, where the model does not hold."
        )


def report_loads(
    model: JointModel, resamples: Sequence[JointModel], periods: Array, settings: JointSettings, findings: Findings
) -> None:
    """The load's return values from simulated events, with limits from the resampled models."""
    rng = random_stream(settings.seed, "joint loads")
    curve = load_curve(model, settings.load, RarePairs.draw(rng, _DOUBLINGS))
    given = np.isfinite(findings.values["wind"] + findings.values["hs"])
    findings.values["load"] = np.where(given, curve.level(1 / periods), np.nan)
    shown = model.values(draw_pairs(rng, model.dependence, SHOWN_EVENTS))
    findings.values["simulated_wind"], findings.values["simulated_hs"] = shown

    pairs = RarePairs.draw(rng, _RESAMPLE_DOUBLINGS)
    curves = [load_curve(each, settings.load, pairs).thinned() for each in resamples]
    if curves:
        limits = percentile_limits(np.array([each.level(1 / periods) for each in curves]), settings.level)
        findings.values["load_lower"], findings.values["load_upper"] = np.where(given, limits, np.nan)
    if settings.strength is not None:
        _report_failure(curve, curves, settings.strength, settings.design_life, findings)


def _report_failure(
    curve: ExceedanceCurve, resamples: Sequence[ExceedanceCurve], strength: float, life: float, findings: Findings
) -> None:
    """The probability at the fit, and its mean over the resamples: the predictive probability."""
    least = RAREST_RATE * life  # the margins go no further
    at_fit = failure_probability(curve, strength, life)
    if at_fit > least:
        findings.values["fitted_failure_probability"] = at_fit
    else:
        findings.notes.append(
            f"at the fitted parameters the probability of failure is under {least:.1g}, too small to give."
        )
    if not resamples:
        findings.notes.append("the probability of failure with uncertain parameters needs bootstrap.resamples above 0.")
        return
    each = np.array([failure_probability(resample, strength, life) for resample in resamples])
    if each.mean() <= least:
        findings.notes.append(
            "there is no probability of failure with uncertain parameters, since the loads of no resample reach the "
            "strength. That does not show it to be 0."
        )
        return
    findings.values["failure_probability"] = each.mean()
    if each.mean() > _MOSTLY_DOUBT * at_fit:
        findings.warnings.append(
            f"the probability of failure is over {_MOSTLY_DOUBT} times that at the fitted parameters. It measures how "
            "loosely the record bounds the tails, so see whether the upper limit of Hs is credible."
        )
    if (effective := each.sum() ** 2 / (each**2).sum()) < _FEW_FAILING:
        findings.warnings.append(
            f"the probability of failure rests on about {effective:.0f} of the {len(each)} resamples, those with the "
            "heaviest tails. Take it as an order of magnitude."
        )
