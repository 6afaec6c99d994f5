"""The margins of wind and Hs at a site, and how they compare with other fits."""

from dataclasses import dataclass

import numpy as np

from stormtail.products.joint.events import Events, annual_maxima
from stormtail.products.joint.findings import Findings, NoValueError
from stormtail.products.joint.settings import JointSettings
from stormtail.products.joint.site import Site
from stormtail.products.joint.statistics.dependence import by_rank
from stormtail.products.joint.statistics.gev import fit_gev
from stormtail.products.joint.statistics.margins import annual_probability, gev_curve, pearson_return_values, tail_curve
from stormtail.stats.arrays import Array
from stormtail.stats.gp.pareto import MIN_EXCEEDANCES
from stormtail.stats.returns.exceedance_curves import ExceedanceCurve
from stormtail.wording import years_text

COMPARISONS = ("GP tail of the events", "GEV of the events", "GEV of annual maxima", "Pearson III of annual maxima")
FAR_ABOVE = 1.5  # times the return value of another fit to the same events
_FEWEST_YEARS = 10
_GEV_GAP = 0.1  # between the GEV's value and the GP's, at the length of the record


@dataclass(frozen=True)
class Margins:
    """A curve is None where it could not be fitted."""

    wind: ExceedanceCurve | None
    hs: ExceedanceCurve | None
    probabilities: Array  # (variable, event): of exceedance


def shares_criteria(site: Site, settings: JointSettings) -> bool:
    """Whether the Hs margin is the model behind the criteria."""
    return settings.events == "storms" and settings.margins == "gp" and site.has_hs_criteria


def fit_margins(events: Events, margins: str, fewest: int = MIN_EXCEEDANCES) -> Margins:
    """With `gp`, the probabilities come from ranks, so that a margin's misfit cannot pass for dependence."""
    if margins == "gp":
        wind, hs = (tail_curve(values, events.a_year, fewest) for values in events.values)
        return Margins(wind, hs, by_rank(events.values))
    wind_fit, hs_fit = (fit_gev(values) for values in events.values)
    if wind_fit is None or hs_fit is None:
        return Margins(None, None, np.empty((2, 0)))
    probabilities = np.array([wind_fit.survival(events.values[0]), hs_fit.survival(events.values[1])])
    return Margins(gev_curve(wind_fit, events.a_year), gev_curve(hs_fit, events.a_year), probabilities.clip(1e-12))


def report_margins(site: Site, events: Events, margins: Margins, settings: JointSettings, findings: Findings) -> None:
    """Each variable's return values, beside those of other fits and of the criteria."""
    periods = site.sources.periods
    findings.values["compared_wind"], findings.values["compared_hs"] = _comparisons(site, events, settings, findings)
    if margins.wind is None or margins.hs is None:
        name = "wind" if margins.wind is None else "Hs"
        raise NoValueError(
            f"there are no joint return values or loads, since the {settings.margins.upper()} margin of {name} could "
            f"not be fitted to the {events.count} events."
        )
    wind, hs = margins.wind.return_values(periods), margins.hs.return_values(periods)
    if shares_criteria(site, settings):
        hs = np.where(np.isnan(site.criteria), np.nan, hs)
    findings.values |= {"wind": wind, "hs": hs}
    if (missing := np.isnan(wind + hs)).any():
        findings.notes.append(f"events are too rare to give a joint value at {years_text(*periods[missing])}.")
    findings.notes.append(hs_note(site, hs, f"from a {settings.margins.upper()} fit to these events alone"))
    if settings.margins == "gev":
        _check_gev(site, events, margins, findings)


def hs_note(site: Site, hs: Array, origin: str) -> str:
    """Say that these return values of Hs are the criteria's, or by how much and why they are not."""
    if not site.has_hs_criteria:
        return f"the criteria are of the most probable largest wave, so the Hs here is {origin}."
    gaps = np.nan_to_num(np.abs(hs - site.criteria))
    if gaps.max() < 0.001 and (np.isnan(hs) >= np.isnan(site.criteria)).all():
        return "the return values of Hs are those of the criteria, for all directions."
    worst = np.argmax(gaps)
    return (
        f"the Hs here is {origin}, so it differs from the criteria: {hs[worst]:.2f} m against "
        f"{site.criteria[worst]:.2f} m at {years_text(site.sources.periods[worst])}."
    )


def _comparisons(site: Site, events: Events, settings: JointSettings, findings: Findings) -> Array:
    """(variable, comparison, period)"""
    periods = site.sources.periods
    compared = np.full((2, len(COMPARISONS), len(periods)), np.nan)
    kinds = ("gp",) if settings.events == "storms" else ("gp", "gev")  # storms are cut off at a level, as no GEV is
    for row, margins in enumerate(fit_margins(events, each) for each in kinds):
        for variable, curve in enumerate((margins.wind, margins.hs)):
            if curve is not None:
                compared[variable, row] = curve.return_values(periods)
    maxima = annual_maxima(site, events)
    if maxima.shape[1] < _FEWEST_YEARS:
        findings.notes.append(
            f"there are no fits to annual maxima, which need {_FEWEST_YEARS} whole years and an event in every one."
        )
        return compared
    periods = np.where(periods >= 1, periods, np.nan)  # shorter ones lie under nearly every annual maximum
    for variable, values in enumerate(maxima):
        if (gev := fit_gev(values)) is not None:
            compared[variable, 2] = gev.level(annual_probability(periods))
        if np.ptp(values) > 0:
            compared[variable, 3] = pearson_return_values(values, periods)
    return compared


def _check_gev(site: Site, events: Events, margins: Margins, findings: Findings) -> None:
    """A GEV is led by the many ordinary events, and can miss the few that matter."""
    tails = fit_margins(events, "gp")
    for name, gev, tail in (("wind", margins.wind, tails.wind), ("Hs", margins.hs, tails.hs)):
        if gev is not None and tail is not None:
            gap = gev.level(1 / site.years) / tail.level(1 / site.years) - 1
            if abs(gap) > _GEV_GAP:
                findings.warnings.append(
                    f"the GEV margin of {name} misses the largest events: its {site.years:.0f}-year value is "
                    f"{gap:+.0%} from that of a GP tail. Set joint.margins: gp."
                )
            longest = site.sources.periods.max()
            if (ratio := gev.level(1 / longest) / tail.level(1 / longest)) > FAR_ABOVE:
                findings.warnings.append(
                    f"the GEV margin of {name} runs away beyond the record: at {years_text(longest)} it is "
                    f"{ratio:.1f} times a GP tail. Set joint.margins: gp."
                )
