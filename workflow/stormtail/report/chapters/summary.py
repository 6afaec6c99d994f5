"""The first screen: the answer, the warnings, and the design values of the one site or a row for each of several."""

from dataclasses import replace

import numpy as np

from stormtail.chain.site_view import Site
from stormtail.datasets.attributes import long_name_of
from stormtail.report.analysis import Analysis, estimates
from stormtail.report.chapters.criteria_tables import sites_tables
from stormtail.report.chapters.design_values import DesignValues, design_tables, first_checks
from stormtail.report.render.blocks import Answer, Picture, Section, Warnings
from stormtail.report.render.html import interval_text, number_text
from stormtail.report.render.maps import Panel, map_figure
from stormtail.report.render.style import GREEN, INK, RED, cut_loose_bounds, new_figure, observed_periods, period_axis
from stormtail.wording import years_adjective


def highest_site(leading: Analysis) -> Site:
    """The site that the report leads with: that of the leading quantity's highest value."""
    values = leading.surface.leading["return_value"].values
    return max(leading.surface.sites, key=lambda each: np.nan_to_num(values[each.location], nan=-1))


def summary_section(leading: Analysis, design: DesignValues, warnings: list[str]) -> Section:
    """The report's first chapter. `design` is of the site that it leads with, and `warnings` are all of the run's."""
    analysis = leading.surface
    quantity, values = analysis.quantity, analysis.leading["return_value"].values
    site = analysis.site_named(design.site_name)
    (estimate,) = estimates(analysis.leading.isel(location=site.location))
    question = f"{years_adjective(analysis.period)} {long_name_of(analysis.criteria)}, omnidirectional"
    if analysis.basemap.placed:
        question += f", at {analysis.position(site.location)}"
    if "depth" in analysis.criteria.coords:
        question += f", {float(analysis.criteria['depth'][site.location]):g} m deep"
    if estimate.reason:
        number, interval = "No value", estimate.reason
    else:
        bounds = interval_text(estimate, quantity.printed_decimals, between=" to ")
        number = f"{number_text(estimate.value, quantity.printed_decimals)} {quantity.unit.symbol}"
        interval = f"{analysis.level} interval {bounds} {quantity.unit.symbol}" if bounds else "no interval"

    details = []
    if len(analysis.sites) > 1:
        details.append(f"This is site {site.index + 1}, {site.name}: the highest of the {len(analysis.sites)} sites.")
    details += first_checks(analysis, site.location)
    if analysis.locations > 1 and not np.isnan(values).all():
        highest = int(np.nanargmax(values))
        details.append(
            f"Over the {analysis.locations:,} locations the value runs from {quantity.format(np.nanmin(values))} to "
            f"{quantity.format(values[highest])}, with the highest at {analysis.position(highest)}."
        )
    if analysis.level:
        details.append(analysis.interval_definition)
    picture = _map(analysis) if analysis.locations > 1 else _curve(analysis)
    box = Warnings(design.warnings, [warning for warning in warnings if warning not in design.warnings])
    answer = Answer(question, number, interval, details, box, picture, sites_tables(analysis))
    if len(analysis.sites) == 1:
        answer = replace(answer, tables=list(design_tables(leading, design)), closing=design.advice)
    if np.isfinite(estimate.predictive):
        predictive = f"Predictive level {quantity.format(estimate.predictive)}"
        answer = replace(answer, predictive=predictive, advice=analysis.advice)
    return Section("Summary", [answer])


def _map(analysis: Analysis) -> Picture:
    values = analysis.leading["return_value"].values
    panel = Panel(f"{analysis.leading_name}, omnidirectional", values, analysis.quantity.label)
    land = " Beige cells are land, or otherwise not in the record." if len(analysis.basemap.land) else ""
    return Picture(
        "map",
        map_figure(analysis.basemap, [panel], analysis.marks, width=5.0),
        f"The {analysis.leading_name}: exceeded once in that time, on average, at each location by itself. It should "
        f"change smoothly, except where land shelters the sea.{land}",
    )


def _curve(analysis: Analysis) -> Picture:
    criteria = analysis.criteria.isel(location=0).sel(sector="omni")
    waits, peaks = observed_periods(analysis.peaks_at(0), float(criteria["years"]))
    shown = waits >= min(analysis.periods[0], waits[0] / 10)

    figure, axes = new_figure((4.8, 3.9))
    axes.set(ylabel=analysis.quantity.label)
    period_axis(axes)
    axes.plot(analysis.periods, criteria["return_value"], "o-", color=INK, markersize=4, label="Return value")
    if analysis.has_predictive:
        axes.plot(analysis.periods, criteria["predictive"], "--", color=GREEN, label="Predictive level")
    if analysis.level:
        bounds = (analysis.periods, criteria["lower"], criteria["upper"])
        axes.fill_between(*bounds, color=INK, alpha=0.15, linewidth=0, label=f"{analysis.level} interval")
        axes.vlines(*bounds, color=INK, alpha=0.4, linewidth=1)
    axes.plot(waits[shown], peaks[shown], ".", color=RED, markersize=5, label="Storm peaks on record")
    if_cut = cut_loose_bounds(axes, criteria["return_value"].values, peaks)
    axes.grid(alpha=0.3)
    axes.legend(loc="upper left", frameon=False, fontsize="small")
    return Picture(
        "return-values",
        figure,
        "Omnidirectional return values, with the storm peaks at their observed return periods. The peaks should "
        "follow the line, with more scatter among the largest few." + if_cut,
    )
