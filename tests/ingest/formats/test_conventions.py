"""Directions end as coming from true north, winds at 10 m, and projected cells where they are."""

import numpy as np
import pyproj
import pytest
import xarray as xr

from helpers.input_files import HEIGHTS, TIMES, notes, read, small_table, warnings, write
from stormtail.errors import InputError

FROM, TO = (f"sea_surface_wave_{way}_direction" for way in ("from", "to"))


def station(path, attrs=None, **variables):
    full = {name: ("time", np.full(60, value), about) for name, (value, about) in variables.items()}
    return write(path / "waves.nc", xr.Dataset({"hs": ("time", HEIGHTS)} | full, {"time": TIMES}, attrs))


def first(sea_states, name):
    return sea_states[name][0, 0].item()


@pytest.mark.parametrize(
    ("attrs", "of_file", "expected"),
    [
        ({"standard_name": FROM, "comment": "the model's own are cartesian"}, {}, 30),
        ({"standard_name": TO, "comment": "coming from"}, {}, 210),
        ({"comment": "converted from cartesian to nautical convention"}, {}, 30),
        ({"standard_name": TO}, {"Directional_convention": "cartesian"}, 240),
    ],
)
def test_a_standard_name_comes_before_a_comment(tmp_path, attrs, of_file, expected):
    assert first(read(station(tmp_path, of_file, dir=(30.0, attrs))), "direction") == expected


def test_nora3_is_going_to_and_its_name_alone_needs_the_setting(tmp_path):
    text = small_table(thq=30).to_csv(index=False)
    assert first(read(write(tmp_path / "a.csv", f"#NORA3_wave_sub DATA.\n{text}")), "direction") == 210
    assert first(read(write(tmp_path / "a.csv", f"#NORA3\n#thq;{FROM};Total mean;degree\n{text}")), "direction") == 30
    with pytest.raises(InputError, match=r'"thq".*input.directions'):
        read(write(tmp_path / "a.csv", text))
    assert first(read(tmp_path / "a.csv", directions="cartesian"), "direction") == 240


@pytest.mark.parametrize("wind", [{"wind_speed": 15, "wind_direction": 270}, {"u10": 15, "v10": 0}])
def test_waves_that_oppose_the_wind_in_storms_stop_the_run(tmp_path, wind):
    path = write(tmp_path / "a.csv", small_table(hs=4, direction=100, **wind))
    with pytest.raises(InputError, match=r"against the wind in 100%.*input.directions"):
        read(path)
    assert first(read(path, directions="from"), "direction") == 100
    assert first(read(write(path, small_table(hs=4, direction=250, **wind))), "direction") == 250


def test_swell_may_oppose_a_light_wind(tmp_path):
    table = small_table(hs=4, direction=90, wind_speed=3, wind_direction=270)
    assert first(read(write(tmp_path / "a.csv", table)), "direction") == 90


def polar_grid(is_mapped, **attrs):
    """Polar stereographic about Greenwich, so that the grid's north is turned clockwise by the longitude."""
    crs = pyproj.CRS("+proj=stere +lat_0=90 +lat_ts=60 +lon_0=0 +ellps=WGS84")
    x, y = np.array([1000.0, 1002.0]), np.array([-2000.0, -2002.0])
    grid = xr.Dataset(coords={"time": TIMES, "x": x, "y": y})
    for axis in "xy":
        grid[axis].attrs = {"standard_name": f"projection_{axis}_coordinate", "units": "kilometres"}
    mapping = {"grid_mapping": "crs"} if is_mapped else {}
    grid["hs"] = ("time", "x", "y"), np.tile(HEIGHTS[:, None, None], (1, 2, 2)), mapping
    grid["dir"] = grid["hs"].dims, np.full((60, 2, 2), 90.0), attrs | mapping
    if is_mapped:
        return grid.assign(crs=((), 0, crs.to_cf()))
    lon, lat = pyproj.Transformer.from_crs(crs, 4326, always_xy=True).transform(*np.meshgrid(1000 * x, 1000 * y))
    return grid.assign(lon=(("y", "x"), lon), lat=(("y", "x"), lat))


@pytest.mark.parametrize("is_mapped", [True, False])
@pytest.mark.parametrize(
    ("attrs", "on_grid", "turns"),
    [({"comment": "relative to grid north"}, 90, 1), ({"convention": "cartesian"}, 180, 1), ({}, 90, 0)],
)
def test_grid_north_is_turned_to_true_north(tmp_path, is_mapped, attrs, on_grid, turns):
    sea_states = read(write(tmp_path / "grid.nc", polar_grid(is_mapped, **attrs)))
    assert sea_states["lon"][0].item() == pytest.approx(np.degrees(np.arctan2(1000, 2000)))
    np.testing.assert_allclose(sea_states["direction"][0], on_grid + turns * sea_states["lon"], atol=0.05)


def test_a_grid_north_that_cannot_be_found_leaves_direction_out(tmp_path):
    sea_states = read(station(tmp_path, dir=(30.0, {"direction_reference": "Rotated Pole Grid North"})))
    assert "direction" not in sea_states
    assert "grid's north" in warnings(sea_states)


AT_100_M = 30 * (1 + 0.0573 * np.sqrt(1 + 0.15 * 30) * np.log(10))  # of 30 m/s at 10 m, by ISO 19901-1


@pytest.mark.parametrize(
    ("columns", "settings"),
    [
        ({"wind_speed_100m": AT_100_M}, {}),
        ({"Wind (100 m)": AT_100_M}, {}),
        ({"Wind speed at 100 m (km/h)": 3.6 * AT_100_M}, {}),
        ({"W150": 50, "W100": AT_100_M}, {}),
        ({"u100": 0.6 * AT_100_M, "v100": 0.8 * AT_100_M}, {}),
        ({"wind": AT_100_M}, {"wind_height": 100}),
        ({"wind_speed_100m": 50, "wind_speed_10m": 30}, {}),
        ({"wind_speed_100m": 50, "u10": 30, "v10": 0}, {}),
        ({"wind speed (m s-1)": 30}, {}),
    ],
    ids=str,
)
def test_the_wind_nearest_to_10_m_is_brought_to_10_m(tmp_path, columns, settings):
    sea_states = read(write(tmp_path / "a.csv", small_table(**columns)), **settings)
    assert first(sea_states, "wind") == pytest.approx(30, abs=0.001)
    assert ("brought to 10 m" in notes(sea_states)) == (30 not in columns.values())


@pytest.mark.parametrize("attrs", [{"sensor_height": "100 m"}, {"long_name": "100 metre wind"}, {"coordinates": "z"}])
def test_a_variable_may_state_its_height_in_several_ways(tmp_path, attrs):
    wind = ("time", np.full(60, AT_100_M), {"standard_name": "wind_speed"} | attrs)
    dataset = xr.Dataset({"hs": ("time", HEIGHTS), "speed": wind, "z": 100.0}, {"time": TIMES})
    assert first(read(write(tmp_path / "a.nc", dataset)), "wind") == pytest.approx(30, abs=0.001)


@pytest.mark.parametrize(("dtype", "attrs"), [("u1", {}), ("i1", {"_Unsigned": "true"})])
def test_every_value_of_a_byte_is_a_height(tmp_path, dtype, attrs):
    stored = np.arange(256, dtype="u1")[-180::3] + 2
    dataset = xr.Dataset({"hs": ("time", stored.view(dtype), {"scale_factor": 0.02} | attrs)}, {"time": TIMES})
    assert {129, 255} <= set(stored.tolist())  # the default fills of a signed and an unsigned byte
    np.testing.assert_allclose(read(write(tmp_path / "a.nc", dataset))["hs"][:, 0], stored * 0.02, rtol=1e-6)
