"""The criteria as tables."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from stormtail.chain.site_view import Site
from stormtail.datasets.messages import ONLY_SITE
from stormtail.datasets.reasons import CRITERIA_CODES, PRODUCT_CODES, ReasonCodes
from stormtail.report.analysis import Analysis, estimates
from stormtail.report.render.blocks import Table
from stormtail.wording import years_text

_MAX_PERIODS_ACROSS = 6  # more would not fit on a printed page


def sites_tables(analysis: Analysis) -> list[Table]:
    """The omnidirectional criteria, with a row for each site."""
    names = [site.name if len(analysis.sites) == 1 else f"{site.index + 1}. {site.name}" for site in analysis.sites]
    labels = {} if names == [ONLY_SITE] else {"Site": names}
    criteria = analysis.criteria.sel(sector="omni").isel(location=[site.location for site in analysis.sites])
    return list(_by_period(analysis, labels, criteria, "(omnidirectional)"))


def sector_tables(analysis: Analysis, site: Site) -> list[Table]:
    """One site's criteria, with an omnidirectional row and one for each sector."""
    criteria = analysis.criteria.isel(location=site.location).sel(sector=list(analysis.sectors))
    labels: dict[str, list] = {"Sector": list(analysis.sectors.values())}
    edges = zip(criteria["sector_lower"].values, criteria["sector_upper"].values, strict=True)
    if "N" in analysis.sectors:
        labels[f"{analysis.quantity.heading.split()[-1].title()} (°)"] = [
            f"{lower:g}–{upper:g}" for lower, upper in edges
        ]
    labels["Storms"] = criteria["storms"].values.tolist()
    if len(analysis.sectors) == 1:
        return list(_by_period(analysis, labels, criteria, "(omnidirectional)"))
    direction = f"the {analysis.quantity.series.subject} direction ({analysis.quantity.heading})"
    counted = (
        f"A storm counts in every sector that {direction} passes through, so many count in several."
        if analysis.criteria.attrs.get("sector_rule") == "passage"
        else f"A storm counts only in the sector of {direction} at its peak."
    )
    rule = (
        f" {counted} A sector includes its first edge. A design to each sector's value is exceeded several times as "
        "often as one to the omnidirectional value: see “Sectors to design to”."
    )
    return list(_by_period(analysis, labels, criteria, "by sector", rule))


def locations_table(analysis: Analysis) -> Table:
    """The omnidirectional criteria of every location: too long for a page, but not for a workbook."""
    criteria = analysis.criteria.sel(sector="omni")
    columns = {"Location": np.arange(analysis.locations), "Longitude": criteria["lon"], "Latitude": criteria["lat"]}
    if "depth" in criteria.coords:
        columns["Depth (m)"] = criteria["depth"]
    return Table(
        columns | period_columns(criteria, analysis.periods),
        f"{_caption(analysis, '(omnidirectional)')} criteria.csv has the sectors too.",
        decimals=max(3, analysis.quantity.printed_decimals),  # positions need three
    )


def period_tables(analysis: Analysis, result: xr.Dataset, labels: dict, subject: str, more: str) -> Iterator[Table]:
    """A product's omnidirectional return values. The caption names their `subject`, and ends with `more`."""
    predictive = analysis.predictive_definition if result["predictive"].notnull().any() else ""
    caption = f"Omnidirectional return values of {subject}{analysis.with_intervals}. {more}{predictive}"
    for periods in in_page_widths(result["return_period"].values.tolist()):
        yield Table(
            labels | period_columns(result, periods, PRODUCT_CODES), caption, analysis.quantity.printed_decimals
        )


def in_page_widths(periods: list[float]) -> list[list[float]]:
    """The return periods in as many groups as a page's width needs, with a column for each."""
    return [group.tolist() for group in np.array_split(periods, math.ceil(len(periods) / _MAX_PERIODS_ACROSS))]


def period_columns(result: xr.Dataset, periods: list[float], codes: ReasonCodes = CRITERIA_CODES) -> dict[str, Any]:
    """A column of estimates for each of these return periods, from criteria that have one other dimension."""
    return {years_text(period): estimates(result.sel(return_period=period), codes) for period in periods}


def _by_period(analysis: Analysis, labels: dict, criteria: xr.Dataset, scope: str, more: str = "") -> Iterator[Table]:
    """The columns of `labels`, then one for each return period, in as many tables as a page's width needs."""
    for number, periods in enumerate(in_page_widths(analysis.periods)):
        caption = _caption(analysis, f"{scope}, continued" if number else scope) + more
        yield Table(labels | period_columns(criteria, periods), caption, analysis.quantity.printed_decimals)


def _caption(analysis: Analysis, scope: str) -> str:
    meaning = analysis.definition + analysis.predictive_definition
    return f"Return values of {analysis.quantity.label} {scope}{analysis.with_intervals}. {meaning}"
