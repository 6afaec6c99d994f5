"""The joint stage: wind and Hs together at each site, and the load that they make."""

from dataclasses import replace
from functools import partial

import numpy as np
import xarray as xr

from stormtail.products.joint.dependence import compare_events, report_conditional, report_dependence
from stormtail.products.joint.events import Events, all_events
from stormtail.products.joint.findings import Findings, NoValueError, at_each_site
from stormtail.products.joint.layout import joint_attributes, joint_coords, joint_layout, tabled_periods
from stormtail.products.joint.loads import report_design_pair, report_loads
from stormtail.products.joint.margins import fit_margins, report_margins, shares_criteria
from stormtail.products.joint.settings import JointSettings
from stormtail.products.joint.site import Site, Sources
from stormtail.products.joint.statistics.dependence import fit_dependence
from stormtail.products.joint.statistics.loads import JointModel
from stormtail.stats.inference.limits import percentile_limits

_FEWEST_EVENTS = 30
_FEWEST_IN_RESAMPLE = 5  # dropping every resample with under 15 exceedances would hide the spread
_MOSTLY = 0.9


def joint_extremes(sources: Sources, settings: JointSettings) -> xr.Dataset:
    """The content of joint.nc. Where a site's data fall short, its values are NaN and a note says why."""
    analyse = partial(_analyse, settings)
    joint = at_each_site(sources, analyse, joint_layout(settings.units), joint_coords(sources.periods))
    return joint.assign_attrs(joint_attributes(settings))


def _analyse(settings: JointSettings, site: Site, findings: Findings) -> None:
    events, periods = _choose_events(site, settings, findings), site.sources.periods
    margins = fit_margins(events, settings.margins)
    if margins.probabilities.size == 0:
        raise NoValueError("there are no joint extremes or loads, since a GEV cannot be fitted. Set joint.margins: gp.")
    if shares_criteria(site, settings):
        margins = replace(margins, hs=site.hs_curve())

    dependence, threshold = report_dependence(margins.probabilities, settings, findings)
    resamples = _bootstrap(site, events, threshold, settings, findings)
    report_conditional(1 / (events.a_year * tabled_periods(periods)), dependence, threshold, settings.seed, findings)
    report_margins(site, events, margins, settings, findings)
    assert margins.wind is not None and margins.hs is not None
    model = JointModel(margins.wind, margins.hs, dependence, events.a_year)
    report_design_pair(model, threshold, periods, settings, findings)
    report_loads(model, resamples, periods, settings, findings)
    if len(resamples) < _MOSTLY * settings.resamples:
        findings.warnings.append(
            f"only {len(resamples)} of {settings.resamples} resamples gave a joint model, so the load's limits may "
            "be too narrow."
        )


def _choose_events(site: Site, settings: JointSettings, findings: Findings) -> Events:
    kinds = all_events(site)
    if settings.events not in kinds:
        raise NoValueError(
            "there are no joint extremes or loads, since blocks need sea states and the input has only storm peaks. "
            "Set joint.events: storms."
        )
    events = kinds[settings.events]
    if events.count < _FEWEST_EVENTS:
        raise NoValueError(
            f"there are no joint extremes or loads, since {events.count} events have both wind and Hs, and "
            f"{_FEWEST_EVENTS} are needed."
        )
    if np.ptp(events.values, axis=1).min() == 0:
        raise NoValueError("there are no joint extremes or loads, since the wind or Hs is the same in every event.")
    if (share := kinds["storms"].count / len(site.own_storms)) < _MOSTLY:
        findings.warnings.append(
            f"only {share:.0%} of the storms have a wind at their peak. The joint extremes take the others to be "
            "alike, and are too low if the wind is missing from the worst storms."
        )
    findings.values |= {"events_a_year": events.a_year, "event_wind": events.values[0], "event_hs": events.values[1]}
    compare_events(kinds, settings, findings)
    return events


def _bootstrap(
    site: Site, events: Events, threshold: float, settings: JointSettings, findings: Findings
) -> list[JointModel]:
    """Refit the margins and the dependence to each resample. Report the limits of r, and return the models."""
    if settings.resamples == 0:
        return []
    hs_curves = site.resampled_hs_curves(settings.resamples) if shares_criteria(site, settings) else None
    dependences, models = [], []
    for number, resample in enumerate(events.resamples(settings.resamples, settings.seed)):
        margins = fit_margins(resample, settings.margins, _FEWEST_IN_RESAMPLE)
        hs = margins.hs if hs_curves is None else hs_curves[number]
        dependences.append(fit_dependence(margins.probabilities, threshold, _FEWEST_IN_RESAMPLE))
        if margins.wind is not None and hs is not None and np.isfinite(dependences[-1]):
            models.append(JointModel(margins.wind, hs, dependences[-1], resample.a_year))
    limits = percentile_limits(np.array(dependences), settings.level)
    findings.values["dependence_lower"], findings.values["dependence_upper"] = limits
    return models
