"""The report's section on a site's sets of sector values, and its advice on which to design to."""

from collections.abc import Iterator

import xarray as xr

from stormtail.products.sector_sets.statistics import CAP_FACTOR
from stormtail.products.sheet_parts import Sheet, over_predictive
from stormtail.report.chapters.criteria_tables import in_page_widths
from stormtail.report.render.blocks import Block, Estimate, Section, Table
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


def site_sections(sheet: Sheet) -> Iterator[Section]:
    """The part of a site's sheet that comes from sector_sets.nc. There is none where there are no sectors."""
    if len(sheet.analysis.sectors) > 2:
        yield Section("Sectors to design to", [*_blocks(sheet), *sheet.sentences])


def appendices(sheet: Sheet) -> Iterator[Section]:
    """For the workbook alone: a site's equal-risk and NORSOK sets at every return period."""
    if design_notes(sheet):
        tables: list[Block] = [*_set_tables(sheet, "equal_risk"), *_set_tables(sheet, "norsok")]
        yield Section(f"Sector sets, site {sheet.site.index + 1}", tables)


def design_notes(sheet: Sheet) -> list[str]:
    """Which sector values to design to, at the report's leading period; nothing if the site has no sets."""
    analysis, own = sheet.analysis, sheet.found.sel(return_period=sheet.analysis.period)
    if len(analysis.sectors) <= 2 or own["real_period"].isnull().all():
        return []
    prefix, kind = ("predictive_", "predictive levels") if _has_predictive(own) else ("", "values")
    levels, real = own[f"{prefix}level"].sel(set="capped"), own[f"{prefix}real_period"]
    low, high = (analysis.quantity.format(each) for each in (levels.min(), levels.max()))
    holds = float(real.sel(set="capped"))
    advice = (
        f"If the structure's strength differs by direction, design to the {kind} of the capped set, from {low} to "
        f"{high} by sector. A storm exceeds one or more of them once in {_years(holds)}, but one or more of the plain "
        f"{years_adjective(analysis.period)} sector {kind} once in {_years(float(real.sel(set='plain')))}."
    )
    if holds < _NOTABLY_SHORT * analysis.period and own.attrs["sector_rule"] != own["counted_by"]:
        advice += " The set falls short because storms veer: set criteria.sector_rule: passage."
    return [advice]


def _blocks(sheet: Sheet) -> Iterator[Block]:
    if not (advice := design_notes(sheet)):
        return
    analysis, own, quantity = sheet.analysis, sheet.found, sheet.quantity
    yield from advice
    yield (
        "Each plain value is exceeded once in its return period in its own sector, and the structure meets them all. "
        "The sets raise the sectors' values to make up for that. The equal-risk set is as safe as the capped one, and "
        "asks more in the worst sector and less in the others. Take the set as NORSOK N-003 has it only where that is "
        "prescribed, and see how long it holds. The omnidirectional value in every sector holds for its period too."
    )
    labels = _sector_labels(sheet)
    predictive = analysis.predictive_definition if _has_predictive(own) else ""
    leading = own.sel(return_period=analysis.period)
    yield Table(
        labels | {title: _cells(leading.sel(set=name), "level") for name, title in _TITLES.items()},
        f"The {years_adjective(analysis.period)} {quantity.label} of each sector, plain and in each set.{predictive}",
        quantity.printed_decimals,
    )
    for periods in in_page_widths(analysis.periods):
        columns = {years_text(each): _cells(own.sel(return_period=each), "real_period") for each in periods}
        yield Table(
            {"Set": [_TITLES[name] for name in own["set"].values.tolist()]} | columns,
            "The return period in years that each set really gives a structure. A storm counts once, however many "
            "sectors' values it exceeds.",
            decimals=2 if min(periods) < 1 else 1,
        )
    yield from _set_tables(sheet, "capped")
    yield "The workbook has the other two sets at every return period."


def _set_tables(sheet: Sheet, name: str) -> Iterator[Table]:
    """One of a site's sets at every return period."""
    own, quantity = sheet.found, sheet.quantity
    for periods in in_page_widths(sheet.analysis.periods):
        columns = {years_text(each): _cells(own.sel(set=name, return_period=each), "level") for each in periods}
        yield Table(_sector_labels(sheet) | columns, f"{_RULES[name]} {quantity.label}.", quantity.printed_decimals)


def _sector_labels(sheet: Sheet) -> dict[str, list[str]]:
    pairs = zip(sheet.found["sector"].values.tolist(), sheet.found["stands_in"].values, strict=True)
    return {"Sector": [sheet.analysis.sectors[name] + (" (stand-in)" if flag else "") for name, flag in pairs]}


def _cells(sets: xr.Dataset, name: str) -> list[Estimate]:
    """A variable that has one dimension left, over its predictive counterpart."""
    is_given = bool(sets["real_period"].notnull().any())
    reason = "the criteria have no value for this sector" if is_given else "there is no omnidirectional value"
    return over_predictive(sets, name, reason)


def _has_predictive(sets: xr.Dataset) -> bool:
    return bool(sets["predictive_real_period"].notnull().any())


def _years(period: float) -> str:
    """A period to two figures, which is all that it is known to."""
    return years_text(float(f"{period:.2g}"))
