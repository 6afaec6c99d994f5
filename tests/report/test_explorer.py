import numpy as np
import pytest

from helpers.layouts import LAYOUTS, grid
from helpers.reported import chosen, click_position, hidden_columns, made_up
from stormtail.datasets.reasons import Reason
from stormtail.report.chapters.explorer import explorer_section
from stormtail.report.render.html import write_page

GULF = grid(*np.meshgrid(-98 + np.arange(73) / 8, 25 + np.arange(37) / 8), land=[(36, i) for i in range(43)])


@pytest.fixture
def explore(visit, tmp_path):
    def open_explorer(analysis):
        write_page(tmp_path / "map.html", "Map", [explorer_section(analysis)])
        return visit(tmp_path / "map.html")

    return open_explorer


def sentence(analysis, location, period=100, sector="omni"):
    at = analysis.criteria.sel(return_period=period, sector=sector).isel(location=location)
    return f"{at['return_value']:.2f} m (95% interval {at['lower']:.2f} to {at['upper']:.2f} m)"


@pytest.mark.parametrize("name", ["regular", "rotated", "date line", "mesh", "stations"])
def test_a_click_at_a_position_shows_that_location(explore, name):
    layout = LAYOUTS[name]
    analysis, last = made_up(layout), layout.sizes["location"] - 1
    page = explore(analysis)
    click_position(page, float(layout["lon"][last]), float(layout["lat"][last]))
    place, text = chosen(page)
    assert place.startswith(f"Location {last},")
    assert text == f"Omnidirectional, 100-year Hs: {sentence(analysis, last)}"


@pytest.mark.parametrize("name", ["one row", "no position"])
def test_an_arrow_key_moves_to_the_next_location(explore, name):
    analysis = made_up(LAYOUTS[name])
    page = explore(analysis)
    page.press(".map", "ArrowRight")
    assert chosen(page)[1].endswith(sentence(analysis, 1))


def test_one_location_has_its_table_and_curve_but_no_map(explore):
    analysis = made_up(LAYOUTS["one location"])
    page = explore(analysis)
    page.click("td[data-period='1'][data-sector='3']")
    assert chosen(page)[1] == f"E, 10-year Hs: {sentence(analysis, 0, 10, 'E')}"
    assert page.locator(".curve circle").count() == 6
    assert not page.is_visible(".map") and not hidden_columns(page)


def test_a_click_on_land_changes_nothing(explore):
    page = explore(made_up(LAYOUTS["regular"]))
    click_position(page, -6, 61.5)
    assert chosen(page)[0] == "Location 0, 61.5°N 10°W · A"


def test_the_highest_location_takes_the_top_colour_and_one_with_no_value_is_hatched(explore):
    analysis = made_up(LAYOUTS["regular"])
    at = {"return_period": 10, "sector": "NE"}
    analysis.criteria["return_value"].loc[at] = [np.nan, 30, *np.linspace(5, 10, 16)]
    analysis.criteria["reason"].loc[at] = [Reason.TOO_FEW_STORMS, *[0] * 17]
    page = explore(analysis)
    page.select_option("[name=period]", label="10 years")
    page.select_option("[name=sector]", label="NE")
    assert chosen(page)[1] == "NE, 10-year Hs: no value: too few storms from this sector (under 15)"
    corners = {
        fill: page.get_attribute(f".map path[fill='{fill}']", "d").count("M") for fill in ("url(#no-value)", "#fde725")
    }
    assert corners == {"url(#no-value)": 1, "#fde725": 1}  # the second is the top of viridis


def test_a_height_on_a_half_centimetre_is_rounded_as_in_the_printed_tables(explore):
    analysis = made_up(LAYOUTS["one location"])
    heights = [1.005, 1.015, 2.675, 4.345, 8.305, 10.125]
    analysis.criteria["return_value"][:, 0, 0] = heights
    cells = explore(analysis).locator("td[data-sector='0']").all_inner_texts()
    assert [cell.split()[0] for cell in cells] == [f"{height:.2f}" for height in heights]


def test_the_whole_gulf_is_a_small_file_and_can_be_zoomed(explore, tmp_path):
    analysis = made_up(GULF, sites={"A": 1000})
    assert analysis.locations == 2658
    page = explore(analysis)
    assert (tmp_path / "map.html").stat().st_size < 3e6 and not hidden_columns(page)
    page.click("[name=closer]", click_count=2)
    click_position(page, float(GULF["lon"][1075]), float(GULF["lat"][1075]))
    assert chosen(page)[1].endswith(sentence(analysis, 1075))


def test_many_periods_and_sectors_are_thinned_to_keep_the_file_small(tmp_path):
    analysis = made_up(GULF, periods=np.arange(5, 155, 5), sectors=36)
    section = explorer_section(analysis)
    write_page(tmp_path / "map.html", "Map", [section])
    assert (tmp_path / "map.html").stat().st_size < 15e6
    assert "of the 30 return periods" in section.blocks[1]
    assert {5, 100, 150} <= {period["years"] for period in section.blocks[-1].content["periods"]}
