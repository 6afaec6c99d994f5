"""Put the report together, and write it as a page, a workbook and a folder of figures."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from importlib import import_module
from pathlib import Path
from typing import Any

from stormtail.chain.site_view import Site
from stormtail.datasets.messages import ONLY_SITE, messages_of, sentences
from stormtail.products.catalogue import REPORTED
from stormtail.report.analysis import Analysis
from stormtail.report.chapters.atlas import maps_section
from stormtail.report.chapters.basis import basis_section, extent_of_record
from stormtail.report.chapters.criteria_tables import locations_table, sector_tables
from stormtail.report.chapters.explorer import explorer_section
from stormtail.report.chapters.input_record import MAX_LISTED_FILES, MAX_LISTED_RUNS, files_table, left_out_table
from stormtail.report.chapters.rose import rose
from stormtail.report.chapters.summary import summary_section
from stormtail.report.render.blocks import Block, Section
from stormtail.report.render.html import write_page
from stormtail.report.render.workbook import Workbook
from stormtail.version import __version__

_CHAPTER_MODULES = {product: import_module(product.chapter_module) for product in REPORTED}


@dataclass(frozen=True)
class Report:
    """The report on an analysis that holds its products. `settings` are those that the results depend on."""

    analysis: Analysis
    settings: Mapping[str, Any]

    def write(self, page: Path, workbook: Path, figures: Path) -> None:
        """Write the page, the workbook of its tables, and its figures as files in a folder."""
        synthetic = self.analysis.storms.attrs.get("synthetic", "")
        banner = f"Synthetic data. {synthetic}" if synthetic and "synthetic" not in synthetic.lower() else synthetic
        book = Workbook(banner)

        def into_workbook(chapter: Section) -> Section:
            book.add(chapter)
            return chapter

        write_page(
            page,
            f"Design wave criteria: {self.settings['name']}",
            map(into_workbook, self._chapters()),
            subtitle=f"{extent_of_record(self.analysis)} · stormtail {__version__}, {datetime.now(UTC):%Y-%m-%d}",
            banner=banner,
            figures=figures,
        )
        for appendix in self._appendices():
            book.add(appendix)
        book.save(workbook)

    @property
    def warnings(self) -> list[str]:
        """The lines of warnings.txt."""
        analysis = self.analysis
        return sentences(messages_of(analysis.criteria, analysis.chosen, *analysis.products.values(), kind="warning"))

    def _chapters(self) -> Iterator[Section]:
        """Draw each chapter only when it is asked for, so that memory does not grow with the number of sites."""
        analysis = self.analysis
        yield summary_section(analysis, self.warnings)
        yield explorer_section(analysis)
        if analysis.locations > 1:
            yield maps_section(analysis)
        for product, module in _CHAPTER_MODULES.items():
            if hasattr(module, "chapters"):
                yield from module.chapters(analysis, analysis.products[product.name])
        yield from map(self._sheet, analysis.sites)
        # The notes of per-site products are on the sites' sheets.
        regional = (analysis.products[product.name] for product in REPORTED if not product.is_per_site)
        notes = sentences(messages_of(analysis.criteria, analysis.chosen, *regional, kind="note"))
        yield basis_section(analysis, notes, self.settings)

    def _appendices(self) -> Iterator[Section]:
        """The tables that are too long for the page."""
        if self.analysis.locations > 1:
            yield Section("All locations", [locations_table(self.analysis)])
        if self.analysis.storms.sizes.get("file", 0) > MAX_LISTED_FILES:
            yield Section("All files", [files_table(self.analysis.storms)])
        if self.analysis.storms.sizes.get("dropped", 0) > MAX_LISTED_RUNS:
            yield Section("All left out", [left_out_table(self.analysis.storms)])

    def _sheet(self, site: Site) -> Section:
        analysis = self.analysis
        blocks: list[Block] = [_introduction(analysis, site), *sector_tables(analysis, site)]
        if analysis.criteria["storms"].values[1:, site.location].any():
            blocks.append(rose(analysis, site))
        for product in sorted(REPORTED, key=lambda product: product.closes_sheet):
            if hasattr(module := _CHAPTER_MODULES[product], "site_sections"):
                blocks += module.site_sections(analysis, analysis.products[product.name], site)
        title = f"Site {site.index + 1}"
        return Section(title if site.name == ONLY_SITE else f"{title}: {site.name}", blocks)


def _introduction(analysis: Analysis, site: Site) -> str:
    text = f"The values are those of location {site.location} in criteria.csv"
    if analysis.basemap.placed:
        text += f", at {analysis.position(site.location)}"
    if site.distance >= 0.05:
        text += f", {site.distance:.1f} km from the position asked for"
    criteria = analysis.criteria.isel(location=site.location)
    count = int(criteria["storms"][0])
    text += f". It has {count:,} storm peaks in {float(criteria['years']):.1f} years."
    storms, series = analysis.storms.isel(location=site.location), analysis.quantity.series
    if "level" in storms and (own := int((storms[series.name] > storms["level"]).sum())) < count:
        text += (
            f" Storms are common to the locations: {own:,} of them pass the storm level here, an {series.symbol} of "
            f"{series.format(float(storms['level']))}."
        )
    if analysis.is_tiled:
        text += (
            " The criteria are blended over tiles. The periods, loads and diagnostics come from the site's own tile "
            "alone, so their heights may differ a little."
        )
    if len(analysis.sectors) == 1:
        text += " The input has no wave directions, so there are no sectors."
    return text
