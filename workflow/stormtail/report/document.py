"""Put the report together, and write it as a page, a workbook and a folder of figures."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from importlib import import_module
from itertools import chain
from pathlib import Path
from typing import Any

import xarray as xr

from stormtail.chain.site_view import Site
from stormtail.datasets.messages import ONLY_SITE, about, at_site, messages_of, sentences, warnings_of_run
from stormtail.products.catalogue import REPORTED, Part, Product
from stormtail.products.sheet_parts import Sheet
from stormtail.quantities import NEGATIVE_SURGE, SURGE
from stormtail.report.analysis import Analysis
from stormtail.report.chapters.atlas import maps_section
from stormtail.report.chapters.basis import basis_section, extent_of_record
from stormtail.report.chapters.calibration import calibration_sections
from stormtail.report.chapters.criteria_tables import locations_table, sector_tables
from stormtail.report.chapters.depths_and_tide import depth_sections, tide_sections
from stormtail.report.chapters.design_values import DesignRow, DesignValues, criteria_row, design_blocks, gravest_first
from stormtail.report.chapters.explorer import explorer_section
from stormtail.report.chapters.input_record import (
    MAX_LISTED_FILES,
    MAX_LISTED_RUNS,
    files_table,
    input_sections,
    left_out_table,
)
from stormtail.report.chapters.rose import rose
from stormtail.report.chapters.summary import highest_site, summary_section
from stormtail.report.render.blocks import Block, Section
from stormtail.report.render.html import MAX_EMBEDDED, write_page
from stormtail.report.render.workbook import Workbook
from stormtail.version import __version__

_CHAPTER_MODULES = {product: import_module(product.chapter_module) for product in REPORTED}
# The parts that follow the quantities' own, with the words that head their chapter on each site.
_LATER_PARTS: dict[Part, str] = {
    "water_level": "Water level",
    "joint": "Joint conditions",
    "working": "Operational conditions",
}
_PAGE_BYTES = 18_000_000  # so that a page can be sent by email
_TABLE_BYTES = 120_000  # of one quantity at one site
# The parts whose warnings could change a value on a site's page.
_DESIGN_PARTS: tuple[Part, ...] = ("quantity", "water_level", "checks")


@dataclass(frozen=True)
class Report:
    """The report on a run. `leading` holds the other quantities' analyses, and the products of the whole run."""

    leading: Analysis
    name: str
    of_settings: Sequence[str] = ()  # warnings that are about no result

    def write(self, page: Path, workbook: Path, figures: Path) -> None:
        """Write the page, the workbook of its tables, and its figures as files in a folder."""
        synthetic = next(filter(None, (each.storms.attrs.get("synthetic") for each in self.leading.every)), "")
        banner = f"Synthetic data. {synthetic}" if synthetic and "synthetic" not in synthetic.lower() else synthetic
        book = Workbook(banner)

        def into_workbook(chapter: Section) -> Section:
            book.add(chapter)
            return chapter

        is_of_waves = all(each.is_of_waves for each in self.leading.every)
        extent = about(self.leading.quantity, extent_of_record(self.leading))
        tables = _TABLE_BYTES * len(self.leading.sites) * len(self.leading.every)
        write_page(
            page,
            f"{'Design wave criteria' if is_of_waves else 'Metocean design criteria'}: {self.name}",
            map(into_workbook, self._chapters()),
            subtitle=f"{extent} · stormtail {__version__}, {datetime.now(UTC):%Y-%m-%d}",
            banner=banner,
            figures=figures,
            room=min(MAX_EMBEDDED, max(_PAGE_BYTES - tables, 0)),
        )
        for analysis in self.leading.every:
            for appendix in _appendices(analysis):
                book.add(_of_quantity(analysis, appendix))
        book.save(workbook)

    @property
    def warnings(self) -> list[str]:
        """The lines of warnings.txt."""
        results = (
            result for each in self.leading.every for result in (each.criteria, each.chosen, *each.products.values())
        )
        return [*self.of_settings, *warnings_of_run(results)]

    def _chapters(self) -> Iterator[Section]:
        """Draw each chapter only when it is asked for, so that memory does not grow with the number of sites."""
        every = self.leading.every
        yield from _in_part("Design values", self._design_chapters())
        yield from _in_part("Data", self._data_chapters())
        for analysis in every:
            yield from _in_part(_part_of(analysis), (_of_quantity(analysis, each) for each in _own_chapters(analysis)))
        for part, heading in _LATER_PARTS.items():
            for analysis in every:
                yield from _in_part(heading, _part(analysis, part, heading))
        yield from _in_part("Appendix", self._appendix())

    def _design_chapters(self) -> Iterator[Section]:
        """The summary, and a page for each site. Where there is one site, the summary is its page."""
        designs = {site.name: self._design_values(site.name) for site in self.leading.sites}
        yield summary_section(self.leading, designs[highest_site(self.leading).name], self.warnings)
        for site in self.leading.sites if len(self.leading.sites) > 1 else ():
            blocks = design_blocks(self.leading, designs[site.name])
            yield _prefixed("Design values", _site_chapter(site, blocks))

    def _design_values(self, site_name: str) -> DesignValues:
        rows: list[DesignRow] = []
        advice: list[str] = []
        for analysis in self.leading.every:
            site = analysis.site_named(site_name)
            rows += [criteria_row(analysis, site), *_offered(analysis, "design_rows", site, part="quantity")]
            advice += (about(analysis.quantity, each) for each in _offered(analysis, "design_notes", site))
        rows += _offered(self.leading, "design_rows", self.leading.site_named(site_name), part="water_level")
        elsewhere = {at_site(site.name) for site in self.leading.sites} - {at_site(site_name)}
        warnings = [
            (analysis.quantity, message)
            for analysis in self.leading.every
            for message in messages_of(
                analysis.criteria,
                analysis.chosen,
                *(result for product, result in _products(analysis) if product.part in _DESIGN_PARTS),
                kind="warning",
            )
            if message.place not in elsewhere
        ]
        return DesignValues(site_name, rows, advice, [*self.of_settings, *gravest_first(warnings)])

    def _data_chapters(self) -> Iterator[Section]:
        every = self.leading.every
        yield Section("Data", list(map(_of_quantity, every, input_sections([each.storms for each in every]))))
        for analysis in every:
            yield from (_of_quantity(analysis, chapter) for chapter in calibration_sections(analysis))

    def _appendix(self) -> Iterator[Section]:
        """The checks at each site, and then each quantity's method and settings."""
        every = self.leading.every
        for analysis in every:
            for site in analysis.sites:
                own = _offered(analysis, "site_sections", site, part="checks")
                if blocks := [*own, *_offered(analysis, "site_checks", site)]:
                    yield _of_quantity(analysis, _prefixed("Checks", _site_chapter(site, blocks)))
        for analysis in every:
            # The notes on the input are under "Data", and those of per-site products are with their sections.
            regional = (result for product, result in _products(analysis) if not product.is_per_site)
            of_input = messages_of(analysis.storms)
            every_note = messages_of(analysis.criteria, analysis.chosen, *regional, kind="note")
            notes = sentences(note for note in every_note if note not in of_input)
            yield _of_quantity(analysis, basis_section(analysis, notes, every[0]))


def _in_part(part: str, chapters: Iterable[Section]) -> Iterator[Section]:
    return (replace(chapter, part=part) for chapter in chapters)


def _part_of(analysis: Analysis) -> str:
    """The heading of the part that has a quantity's own chapters."""
    if analysis.quantity in (SURGE, NEGATIVE_SURGE):
        return _LATER_PARTS["water_level"]
    return "Waves" if analysis.is_of_waves else analysis.symbol


def _own_chapters(analysis: Analysis) -> Iterator[Section]:
    """The part of the report that gives one quantity's criteria."""
    if analysis.is_of_waves or analysis.positions > 1:
        yield explorer_section(analysis.surface)
    if analysis.positions > 1:
        yield maps_section(analysis.surface)
    yield from _offered(analysis, "chapters", part="quantity")
    for site in analysis.sites:
        blocks: list[Block] = [_introduction(analysis, site), *sector_tables(analysis, site)]
        if analysis.criteria["storms"].values[1:, site.location].any():
            blocks.append(rose(analysis, site))
        blocks += [*depth_sections(analysis, site), *tide_sections(analysis, site)]
        yield _site_chapter(site, [*blocks, *_offered(analysis, "site_sections", site, part="quantity")])


def _part(analysis: Analysis, part: Part, heading: str) -> Iterator[Section]:
    """The chapters that one quantity's products add to a part of the report. `heading` starts those on sites."""

    def titled(chapter: Section) -> Section:
        is_of_run = all(product.scope == "run" for product, _ in _products(analysis, part))
        return chapter if is_of_run else _of_quantity(analysis, chapter)

    yield from map(titled, _offered(analysis, "chapters", part=part))
    lacking: dict[str, list[int]] = {}  # the sites that have only a sentence on what they need, by that sentence
    for site in analysis.sites:
        blocks = list(_offered(analysis, "site_sections", site, part=part))
        if not all(isinstance(block, str) for block in blocks):
            yield titled(_prefixed(heading, _site_chapter(site, blocks)))
        elif blocks:
            lacking.setdefault(" ".join(blocks), []).append(site.index + 1)
    if lacking:
        lines: list[Block] = [
            text if len(numbers) == len(analysis.sites) else f"Site {', '.join(map(str, numbers))}: {text}"
            for text, numbers in lacking.items()
        ]
        yield titled(Section(heading, lines))


def _products(analysis: Analysis, part: Part | None = None) -> list[tuple[Product, xr.Dataset]]:
    """The products that an analysis has, or those for one part of the report, each with its result."""
    held = (product for product in REPORTED if product.name in analysis.products and part in (None, product.part))
    return [(product, analysis.products[product.name]) for product in held]


def _offered(analysis: Analysis, function: str, *sites: Site, part: Part | None = None) -> Iterator[Any]:
    """What the products give, for some sites or the whole report, through a function that chapter.py may define."""
    for product, result in _products(analysis, part):
        if offer := getattr(_CHAPTER_MODULES[product], function, None):
            sheets = (Sheet(analysis, result, site) for site in sites)
            yield from chain.from_iterable(map(offer, sheets)) if sites else offer(analysis, result)


def _site_chapter(site: Site, blocks: list[Block]) -> Section:
    title = f"Site {site.index + 1}"
    return Section(title if site.name == ONLY_SITE else f"{title}: {site.name}", blocks, figure_prefix=title)


def _of_quantity(analysis: Analysis, section: Section) -> Section:
    """The section with its quantity in its title and in its figures' names, unless that is waves."""
    if analysis.is_of_waves:
        return section
    figure_prefix = section.figure_prefix and f"{analysis.symbol} {section.figure_prefix}"
    return replace(_prefixed(analysis.symbol, section), figure_prefix=figure_prefix)


def _prefixed(words: str, section: Section) -> Section:
    return replace(section, title=f"{words}, {section.title[0].lower()}{section.title[1:]}")


def _appendices(analysis: Analysis) -> Iterator[Section]:
    """The tables that are too long for the page."""
    if analysis.locations > 1:
        yield Section("All locations", [locations_table(analysis)])
    if analysis.storms.sizes.get("file", 0) > MAX_LISTED_FILES:
        yield Section("All files", [files_table(analysis.storms)])
    if analysis.storms.sizes.get("dropped", 0) > MAX_LISTED_RUNS:
        yield Section("All left out", [left_out_table(analysis.storms)])
    yield from _offered(analysis, "appendices", *analysis.sites)


def _introduction(analysis: Analysis, site: Site) -> str:
    text = f"The values are those of location {site.location} in {analysis.folder}criteria.csv"
    if analysis.surface.basemap.placed:
        text += f", at {analysis.position(site.location)}"
    if analysis.name_at(site.location) != analysis.symbol:
        text = f"{analysis.name_at(site.location)}. {text}"
    if site.distance >= 0.05:
        text += f", {site.distance:.1f} km from the position asked for"
    criteria = analysis.criteria.isel(location=site.location)
    count = int(criteria["storms"][0])
    text += f". It has {count:,} storm peaks in {float(criteria['years']):.1f} years."
    storms, series = analysis.storms.isel(location=site.location), analysis.quantity.series
    if "level" in storms and (own := int((storms[series.name] > storms["level"]).sum())) < count:
        text += (
            f" Storms are common to the locations: {own:,} of them exceed the storm level here, "
            f"{series.format(float(storms['level']))}."
        )
    if analysis.is_tiled:
        text += (
            " The criteria are blended over tiles. The periods, loads and diagnostics come from the site's own tile "
            "alone, so their values may differ a little."
        )
    if len(analysis.sectors) == 1 and series.direction:
        text += f" The input has no {series.subject} directions, so there are no sectors."
    return text
