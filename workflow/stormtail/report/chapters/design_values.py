"""One site's design values on one page: every quantity, which to design to, and the warnings that could change them."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from stormtail.chain.site_view import Site
from stormtail.datasets.calibration_variables import is_calibrated, stated_factor
from stormtail.datasets.messages import Message, about, at_site
from stormtail.quantities import Quantity
from stormtail.report.analysis import Analysis, estimates
from stormtail.report.chapters.criteria_tables import in_page_widths
from stormtail.report.chapters.depths_and_tide import tide_sentences
from stormtail.report.render.blocks import Block, Estimate, Table, Warnings
from stormtail.wording import years_adjective, years_text

_NOT_ASKED = Estimate(np.nan, reason="this period is not among the quantity's criteria.return_periods")


@dataclass(frozen=True)
class DesignRow:
    """A row of the table of design values. `label` ends with the unit, and `values` are by return period."""

    label: str
    values: Mapping[float, Estimate]


@dataclass(frozen=True)
class DesignValues:
    """What a site's page shows."""

    site_name: str
    rows: list[DesignRow]
    advice: list[str] = field(default_factory=list)  # on the sectors
    warnings: list[str] = field(default_factory=list)


def gravest_first(warnings: Iterable[tuple[Quantity, Message]]) -> list[str]:
    """Warnings as sentences with the grave ones first, each once, and each with the quantity that it is about."""
    ordered = sorted(warnings, key=lambda pair: pair[1].rank != "grave")
    return list(dict.fromkeys(about(quantity, message) for quantity, message in ordered))


def criteria_row(analysis: Analysis, site: Site) -> DesignRow:
    """One quantity's omnidirectional criteria at a site."""
    here = analysis.criteria.isel(location=site.location).sel(sector="omni")
    label = f"{analysis.name_at(site.location)} ({analysis.quantity.unit.symbol})"
    return DesignRow(label, dict(zip(analysis.periods, estimates(here), strict=True)))


def design_blocks(leading: Analysis, design: DesignValues) -> list[Block]:
    """The page of one site among several."""
    advice = [leading.advice] if leading.has_predictive else []
    location = leading.site_named(design.site_name).location
    place = f"The site's {leading.quantity.word} is that at {leading.position(location)}."
    opening = " ".join([place, *first_checks(leading, location)])
    return [opening, *design_tables(leading, design), *advice, *design.advice, Warnings(design.warnings)]


def design_tables(leading: Analysis, design: DesignValues) -> Iterator[Table]:
    """The table of design values, in as many parts as a page's width needs. Quantities may differ in their periods."""
    levels = {analysis.level for analysis in leading.every} - {""}
    sentences = [
        f"{at_site(design.site_name)} the omnidirectional return values for the whole year"
        f"{f', with {min(levels)} intervals' if len(levels) == 1 else ''}. Each is exceeded once in its return period, "
        f"on average.{leading.predictive_definition}"
    ]
    if leading.others:
        sentences.append("Each quantity has its own storms, so the values need not occur together.")
    for analysis in leading.every:
        sentences += tide_sentences(analysis, analysis.site_named(design.site_name))
    for periods in in_page_widths(sorted({period for row in design.rows for period in row.values})):
        columns = {years_text(each): [row.values.get(each, _NOT_ASKED) for row in design.rows] for each in periods}
        yield Table({"Quantity": [row.label for row in design.rows], **columns}, " ".join(dict.fromkeys(sentences)))


def first_checks(analysis: Analysis, location: int) -> Iterator[str]:
    """Sentences on what an engineer first sets beside a design value: its uncalibrated twin, and the largest peak."""
    if "uncalibrated" in analysis.criteria and np.isfinite(raw := analysis.leading["uncalibrated"][location]):
        name = f"{years_adjective(analysis.period)} {analysis.quantity.word}"
        series, plain = analysis.quantity.series, analysis.quantity.format(raw)
        if is_calibrated(analysis.storms, series):
            yield f"The {name} is calibrated, as is the record. Uncalibrated, it would be {plain}."
        else:
            factor = stated_factor(analysis.storms, series)
            yield f"The {name} and the record include a stated factor of {factor:g}. Without it, it would be {plain}."
    peaks = analysis.peaks_at(location)
    if np.isnan(peaks).all():
        return
    storm = analysis.storms.isel(storm=int(np.nanargmax(peaks)), location=location)
    dated = "time" in storm and storm["time"].notnull()
    when = f", on {np.datetime_as_string(storm['time'].values, 'D')}" if dated else ""
    there = " there" if analysis.basemap.placed else ""
    yield f"The largest peak on record{there} is {analysis.quantity.format(np.nanmax(peaks))}{when}."
