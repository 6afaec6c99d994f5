"""The report's section on a site's sets of sector values, and its advice on which to design to."""

from collections.abc import Iterator

import pandas as pd
import xarray as xr

from stormtail.chain.site_view import Site
from stormtail.products.sector_sets.statistics import CAP_FACTOR
from stormtail.products.sheet_parts import over_predictive, site_sentences
from stormtail.report.analysis import Analysis
from stormtail.report.chapters.criteria_tables import in_page_widths
from stormtail.report.render.blocks import Block, Section, Table
from stormtail.wording import years_adjective, years_text

_TITLES = {"plain": "Plain values", "equal_risk": "Equal risk", "norsok": "As NORSOK N-003", "capped": "Capped"}
_RULES = {
    "capped": (
        "The capped set, to design to. No sector exceeds the omnidirectional value of "
        f"{CAP_FACTOR:g} times the period, and those under that cap share one longer period."
    ),
    "equal_risk": "The equal-risk set. All sectors share a longer period; the worst exceeds the omnidirectional value.",
    "norsok": (
        "The set as NORSOK N-003 has it, after Feld, Jonathan and Randell (2019). Each sector is at the period times "
        "half the number of sectors, and none exceeds the omnidirectional value."
    ),
}
_NOTABLY_SHORT = 0.95  # of the return period


def site_sections(analysis: Analysis, sets: xr.Dataset, site: Site) -> Iterator[Section]:
    """The part of a site's sheet that comes from sector_sets.nc. There is none where there are no sectors."""
    if len(analysis.sectors) > 2:
        yield Section("Sectors to design to", [*_blocks(analysis, sets, site), *site_sentences(sets, site)])


def appendices(analysis: Analysis, sets: xr.Dataset) -> Iterator[Section]:
    """For the workbook alone: each site's equal-risk and NORSOK sets at every return period."""
    for site in analysis.sites:
        if design_advice(analysis, sets, site):
            own = sets.isel(site=site.index)
            tables = [table for name in ("equal_risk", "norsok") for table in _set_tables(analysis, own, name)]
            yield Section(f"Sector sets, site {site.index + 1}", list(tables))


def design_notes(analysis: Analysis, sets: xr.Dataset, site: Site) -> Iterator[str]:
    """The advice, for the site's page."""
    if advice := design_advice(analysis, sets, site):
        yield advice


def design_advice(analysis: Analysis, sets: xr.Dataset, site: Site) -> str:
    """Which sector values to design to, at the report's leading period; empty if the site has no sets."""
    own = sets.isel(site=site.index).sel(return_period=analysis.period)
    if len(analysis.sectors) <= 2 or own["real_period"].isnull().all():
        return ""
    prefix, kind = ("predictive_", "predictive levels") if _has_predictive(own) else ("", "values")
    levels, real = own[f"{prefix}level"].sel(set="capped"), own[f"{prefix}real_period"]
    low, high = (analysis.quantity.format(each) for each in (levels.min(), levels.max()))
    holds = float(real.sel(set="capped"))
    advice = (
        f"If the structure's strength differs by direction, design to the {kind} of the capped set, from {low} to "
        f"{high} by sector. A storm exceeds one or more of them once in {_years(holds)}, but one or more of the plain "
        f"{years_adjective(analysis.period)} sector {kind} once in {_years(float(real.sel(set='plain')))}."
    )
    if holds < _NOTABLY_SHORT * analysis.period and sets.attrs["sector_rule"] != own["counted_by"]:
        advice += " The set falls short because storms veer: set criteria.sector_rule: passage."
    return advice


def _blocks(analysis: Analysis, sets: xr.Dataset, site: Site) -> Iterator[Block]:
    if not (advice := design_advice(analysis, sets, site)):
        return
    own, quantity = sets.isel(site=site.index), analysis.quantity
    yield advice
    yield (
        "Each plain value is exceeded once in its return period in its own sector, and the structure meets them all. "
        "The sets raise the sectors' values to make up for that. The equal-risk set is as safe as the capped one, and "
        "asks more in the worst sector and less in the others. Take the set as NORSOK N-003 has it only where that is "
        "prescribed, and see how long it holds. The omnidirectional value in every sector holds for its period too."
    )
    labels = _sector_labels(analysis, own)
    predictive = analysis.predictive_definition if _has_predictive(own) else ""
    leading = own.sel(return_period=analysis.period)
    yield Table(
        pd.DataFrame(labels | {title: _cells(leading.sel(set=name), "level") for name, title in _TITLES.items()}),
        f"The {years_adjective(analysis.period)} {quantity.label} of each sector, plain and in each set.{predictive}",
        quantity.printed_decimals,
    )
    for periods in in_page_widths(analysis.periods):
        columns = {years_text(each): _cells(own.sel(return_period=each), "real_period") for each in periods}
        yield Table(
            pd.DataFrame({"Set": [_TITLES[name] for name in own["set"].values.tolist()]} | columns),
            "The return period in years that each set really gives a structure. A storm counts once, however many "
            "sectors' values it exceeds.",
            decimals=2 if min(periods) < 1 else 1,
        )
    yield from _set_tables(analysis, own, "capped")
    yield "The workbook has the other two sets at every return period."


def _set_tables(analysis: Analysis, own: xr.Dataset, name: str) -> Iterator[Table]:
    """One of a site's sets at every return period."""
    quantity = analysis.quantity
    for periods in in_page_widths(analysis.periods):
        columns = {years_text(each): _cells(own.sel(set=name, return_period=each), "level") for each in periods}
        frame = pd.DataFrame(_sector_labels(analysis, own) | columns)
        yield Table(frame, f"{_RULES[name]} {quantity.label}.", quantity.printed_decimals)


def _sector_labels(analysis: Analysis, own: xr.Dataset) -> dict[str, list[str]]:
    pairs = zip(own["sector"].values.tolist(), own["stands_in"].values, strict=True)
    return {"Sector": [analysis.sectors[name] + (" (stand-in)" if flag else "") for name, flag in pairs]}


def _cells(sets: xr.Dataset, name: str) -> pd.Series:
    """A variable that has one dimension left, over its predictive counterpart."""
    is_given = bool(sets["real_period"].notnull().any())
    reason = "the criteria have no value for this sector" if is_given else "there is no omnidirectional value"
    return pd.Series(over_predictive(sets, name, reason), dtype=object)


def _has_predictive(sets: xr.Dataset) -> bool:
    return bool(sets["predictive_real_period"].notnull().any())


def _years(period: float) -> str:
    """A period to two figures, which is all that it is known to."""
    return years_text(float(f"{period:.2g}"))
