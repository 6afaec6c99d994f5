import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.path import Path

from helpers.layouts import LAYOUTS
from stormtail.report.render.basemap import Basemap
from stormtail.report.render.maps import Panel, colour_limits, draw_map, longitude_label, map_figure


@pytest.mark.parametrize("name", LAYOUTS)
def test_each_location_lies_in_its_own_outline_and_in_no_other(name):
    basemap = Basemap.of(LAYOUTS[name])
    inside = np.array([Path(outline).contains_points(basemap.centres) for outline in basemap.sea])
    assert (inside == np.eye(LAYOUTS[name].sizes["location"], dtype=bool)).all()
    west, east, south, north = basemap.extent
    assert (basemap.sea >= [west, south]).all() and (basemap.sea <= [east, north]).all()


def test_land_is_the_grid_cells_that_are_not_locations():
    assert Basemap.of(LAYOUTS["regular"]).land.mean(axis=1).tolist() == [[-6, 61.5], [-6, 60.5]]


def test_a_grid_across_the_date_line_is_in_one_piece():
    assert Basemap.of(LAYOUTS["date line"]).extent[:2] == (177.5, 182.5)
    assert [longitude_label(lon) for lon in (178, 180, 182, -9.125)] == ["178°E", "180°", "178°W", "9.125°W"]


def test_a_degree_of_longitude_is_half_as_long_at_60_north():
    axes = Figure().add_subplot()
    draw_map(axes, Basemap.of(LAYOUTS["regular"]), Panel("", np.arange(18), "Hs (m)"))
    assert axes.get_aspect() == pytest.approx(2)


def test_a_missing_value_takes_no_colour_and_does_not_stretch_the_scale():
    values = np.r_[np.nan, np.linspace(8, 9, 17)]
    axes = map_figure(Basemap.of(LAYOUTS["regular"]), [Panel("", values, "Hs (m)")]).axes[0]
    coloured = axes.collections[-1]
    assert len(coloured.get_paths()) == 17
    assert coloured.get_clim() == (8, 9)


def test_a_diverging_scale_is_even_about_its_centre():
    assert colour_limits([-0.3, 0.1, np.nan], centre=0) == (-0.3, 0.3)
