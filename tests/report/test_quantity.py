"""The chapters take their symbol, unit and decimals from the table of quantities."""

import re
from dataclasses import replace

import pytest
from matplotlib.text import Text

from helpers.layouts import LAYOUTS
from helpers.regional_results import sites_at
from helpers.reported import chosen, made_up
from helpers.storm_peaks import grid_storms
from stormtail import api
from stormtail.quantities import QUANTITIES, WIND
from stormtail.report.analysis import Analysis
from stormtail.report.chapters.atlas import maps_section
from stormtail.report.chapters.criteria_tables import locations_table, sector_tables
from stormtail.report.chapters.design_values import DesignValues, criteria_row
from stormtail.report.chapters.explorer import explorer_section
from stormtail.report.chapters.rose import rose
from stormtail.report.chapters.summary import summary_section
from stormtail.report.render.blocks import Answer, Picture, Table, walk
from stormtail.report.render.html import write_page

OF_WAVES = re.compile(r"Hs|\(m\)|\d m\b(?!/)|[Hh]eight")


def words_of(blocks):
    """The text of these blocks, with that inside their figures."""
    for block in walk(blocks):
        if isinstance(block, str):
            yield block
        elif isinstance(block, Answer):
            yield from (block.question.replace(WIND.long_name, ""), block.number, block.interval, *block.details)
        elif isinstance(block, Picture | Table):
            yield block.caption
        if isinstance(block, Picture):
            block.figure.draw_without_rendering()
            yield from (text.get_text() for text in block.figure.findobj(Text))


@pytest.mark.parametrize("side", [1, 2])
def test_the_chapters_on_wind_are_in_metres_a_second_and_never_name_hs(side):
    storms = grid_storms(side).rename(hs="wind").assign_attrs(quantity="wind")
    fit = api.fit(storms, threshold="75%", whitening={"mode": "none"}, fit={"model": "single"})
    criteria = api.criteria(storms, fit, criteria={"realisations": 100}, bootstrap={"resamples": 20})
    analysis = Analysis(storms, fit, criteria, sites_at(0))
    (site,) = analysis.sites
    blocks = [
        summary_section(analysis, DesignValues(site.name, [criteria_row(analysis, site)]), []),
        rose(analysis, site),
        *sector_tables(analysis, site),
    ]
    for block in [*blocks, *([maps_section(analysis), locations_table(analysis)] if side > 1 else [])]:
        text = "\n".join(words_of([block]))
        assert "Wind (m/s)" in text
        assert not OF_WAVES.search(text)


def test_the_explorer_shows_a_quantitys_own_unit_and_decimals(visit, tmp_path, monkeypatch):
    monkeypatch.setitem(QUANTITIES, "wind", replace(WIND, printed_decimals=1))
    analysis = made_up(LAYOUTS["stations"])
    analysis.criteria.attrs["quantity"] = "wind"
    write_page(tmp_path / "map.html", "Map", [explorer_section(analysis)])
    page = visit(tmp_path / "map.html")
    at = analysis.leading.isel(location=0)
    interval = f"95% interval {at['lower']:.1f} to {at['upper']:.1f} m/s"
    assert chosen(page)[1] == f"Omnidirectional, 100-year Wind: {at['return_value']:.1f} m/s ({interval})"
    text = page.inner_text("body")
    assert "Speeds are in metres a second." in text
    assert "Wind (m/s)" in text
    assert not OF_WAVES.search(text)
