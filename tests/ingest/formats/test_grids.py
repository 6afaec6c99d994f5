"""CF files in many layouts give the same sea states."""

import hashlib
import json
import tracemalloc

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from helpers.input_files import HEIGHTS, SMALL_GRID_SEA, TIMES, notes, read, small_grid, warnings, write
from stormtail.chain.sites import choose_sites
from stormtail.chain.storm_times import StormSettings
from stormtail.chain.storms import find_storms
from stormtail.errors import InputError
from stormtail.ingest.clean import timeline
from stormtail.sea_states import copies
from stormtail.sea_states.opening import open_sea_states
from stormtail.sea_states.reading import InputSettings, write_sea_states

TOTAL = {"standard_name": "sea_surface_wave_significant_height"}


def assert_is_the_small_grid(sea_states, tolerance=1e-6):
    np.testing.assert_array_equal(sea_states["time"], TIMES)
    np.testing.assert_allclose(sea_states["hs"], SMALL_GRID_SEA, atol=tolerance)
    assert sea_states["lon"].values.tolist() == [-1, 0, 1, -1, 0]
    assert sea_states["lat"].values.tolist() == [51, 51, 51, 50, 50]


def with_expver(grid):
    early = grid["time"] < TIMES[40]
    return xr.concat([grid.where(early), grid.where(~early)], pd.Index([1, 5], name="expver")).transpose("time", ...)


LAYOUTS = {
    "new ERA5": lambda: small_grid(name="swh").assign_coords(expver=("time", ["0001"] * 60)).rename(time="valid_time"),
    "ERA5 with provisional data": lambda: with_expver(small_grid(name="swh")),
    "stray dimensions": lambda: small_grid().expand_dims(["depth", "number"]),
    "time last": lambda: small_grid().transpose("longitude", "latitude", "time"),
    "times backwards": lambda: small_grid().isel(time=slice(None, None, -1)),
    "known by standard name": lambda: small_grid(name="x1", **TOTAL).assign(
        hs=lambda grid: grid["x1"].drop_attrs() * 2
    ),
    "a partition with Hs's standard name": lambda: small_grid(**TOTAL).assign(
        hs_swell=lambda grid: grid["hs"].clip(0, 1)
    ),
    "stations": lambda: small_grid().stack(station=["latitude", "longitude"]).reset_index("station"),
    "centimetres": lambda: small_grid(units="cm").map(lambda values: 100 * values, keep_attrs=True),
    "a forecast's start and step": lambda: (
        small_grid().coarsen(time=12).construct(time=("start", "step")).rename(time="valid_time")
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS.values(), ids=LAYOUTS)
def test_the_layout_changes_nothing(tmp_path, layout):
    assert_is_the_small_grid(read(write(tmp_path / "waves.nc", layout())))


def test_interleaved_files_are_each_unpacked_in_their_own_way(tmp_path, monkeypatch):
    monkeypatch.setattr(timeline, "BLOCK_VALUES", 40)
    for first, (scale, offset) in enumerate([(1e-4, 2.0), (2e-4, -1.0)]):
        packing = {"hs": {"dtype": "int16", "scale_factor": scale, "add_offset": offset, "_FillValue": -32767}}
        part = small_grid().isel(time=slice(first, None, 2))
        write(tmp_path / f"{first}.nc", part, encoding=packing, format="NETCDF3_64BIT")
    assert_is_the_small_grid(read(tmp_path / "*.nc"), tolerance=1e-4)


def test_chunks_that_are_longer_than_a_block_change_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr(timeline, "BLOCK_VALUES", 40)
    encoding = {"hs": {"zlib": True, "chunksizes": (25, 1, 2)}}
    assert_is_the_small_grid(read(write(tmp_path / "waves.nc", small_grid(), encoding=encoding)))


def test_variables_may_lie_in_separate_files(tmp_path):
    write(tmp_path / "hs.nc", small_grid())
    going_to = small_grid(name="thq", standard_name="sea_surface_wave_to_direction").clip(180.004, 180.004)
    write(tmp_path / "direction.nc", going_to.isel(time=slice(10, None)))
    write(tmp_path / "wind.nc", xr.merge([small_grid(name="u10").clip(3, 3), small_grid(name="v10").clip(-4, -4)]))
    sea_states = read(tmp_path / "*.nc")
    assert_is_the_small_grid(sea_states)
    np.testing.assert_allclose(sea_states["direction"][9:11, 0], [np.nan, 0.004], atol=1e-4)
    assert (sea_states["wind"] == 5).all()


def test_cartesian_directions_are_turned_to_the_compass(tmp_path):
    grid = small_grid().isel(time=slice(3)).assign_attrs(Directional_convention="cartesian")
    grid["theta0"] = 0 * grid["hs"] + xr.DataArray([0, 90, 315], dims="time")  # to the east, north and south-east
    assert read(write(tmp_path / "waves.nc", grid))["direction"][:, 0].values.tolist() == [270, 180, 315]


def test_the_kind_of_period_is_one_that_all_files_share(tmp_path):
    grid = small_grid().assign(mwp=lambda grid: grid["hs"] * 0 + 7)
    write(tmp_path / "a.nc", grid.isel(time=slice(30)).assign(pp1d=lambda grid: grid["mwp"] + 2))
    write(tmp_path / "b.nc", grid.isel(time=slice(30, None)))
    both, first = read(tmp_path / "*.nc")["period"], read(tmp_path / "a.nc")["period"]
    assert (both.attrs["kind"], np.unique(both).tolist(), first.attrs["kind"]) == ("te", [7], "tp")


def test_a_rotated_grid_with_no_positions_is_unrotated(tmp_path):
    pole = {"grid_north_pole_latitude": 30.0, "grid_north_pole_longitude": -170.0}
    grid = small_grid(lat=(1.0, 0.0), grid_mapping="pole").rename(latitude="rlat", longitude="rlon")
    grid["pole"] = ((), 0, {"grid_mapping_name": "rotated_latitude_longitude", **pole})
    sea_states = read(write(tmp_path / "waves.nc", grid))
    # The rotated origin lies a quarter turn from the pole, on the opposite meridian.
    np.testing.assert_allclose([sea_states["lon"][[1, 4]], sea_states["lat"][[1, 4]]], [[10, 10], [61, 60]], atol=1e-6)


def test_land_may_be_written_as_zero(tmp_path):
    grid = xr.concat([small_grid(), small_grid().assign_coords(time=TIMES + pd.Timedelta(hours=60))], "time")
    assert read(write(tmp_path / "waves.nc", grid.fillna(0))).sizes["location"] == 5


@pytest.mark.parametrize(("calendar", "days"), [("360_day", 360), ("noleap", 365), ("proleptic_gregorian", 365.25)])
def test_a_model_year_counts_as_one_year_in_any_century(tmp_path, calendar, days):
    time = ("time", np.arange(800 * days), {"units": "days since 1601-01-01", "calendar": calendar})
    sea_states = read(write(tmp_path / "waves.nc", xr.Dataset({"hs": ("time", np.ones(len(time[1])))}, {"time": time})))
    assert sea_states.sizes["time"] == 800 * days
    assert sea_states["years"].item() == pytest.approx(800)
    assert abs(sea_states["time"].values[-1] - np.datetime64("2401-01-01")) < np.timedelta64(7, "D")


@pytest.mark.parametrize("units", ["hours since 2001-01-12 02:00:00 +02:00", "Hours since 2001-1-12T00:00:00Z"])
def test_a_time_origin_may_have_a_zone(tmp_path, units):
    grid = small_grid().assign_coords(time=("time", np.arange(60), {"units": units}))
    assert_is_the_small_grid(read(write(tmp_path / "waves.nc", grid)))


@pytest.mark.parametrize(
    ("lon", "region", "inside"),
    [
        (range(0, 360, 30), [-40, 40], [330, 0, 30]),
        (range(0, 360, 30), [320, 40], [330, 0, 30]),
        (range(-180, 180, 30), [140, 220], [150, -180, -150]),
        (range(-180, 180, 30), [150, -150], [150, -180, -150]),
    ],
)
def test_a_region_may_cross_greenwich_or_the_date_line(tmp_path, lon, region, inside):
    path = write(tmp_path / "waves.nc", small_grid(lon=np.array(lon, float), lat=(10.0, 0.0, -10.0)))
    sea_states = read(path, region={"lon": region, "lat": [5, 15]})
    assert sea_states["lon"].values.tolist() == sea_states["grid_lon"][0].values.tolist() == inside
    np.testing.assert_allclose(sea_states["hs"][0], [HEIGHTS[0] + lon.index(east) / 10 for east in inside], rtol=1e-6)
    storms = find_storms(sea_states, StormSettings.of(level=0))
    sites = choose_sites(storms, {"east": [inside[2] % 360, 10], "west": [inside[0] % 360 - 360, 10]})
    assert (sites["location_index"].values.tolist(), sites["distance"].max()) == ([2, 0], 0)


def test_with_no_sites_the_most_severe_location_is_chosen(tmp_path):
    storms = find_storms(read(write(tmp_path / "waves.nc", small_grid())), StormSettings.of(level=0))
    assert choose_sites(storms, None)["location_index"].values.tolist() == [4]


def test_zarr_is_read_but_never_unpickled(tmp_path):
    pytest.importorskip("zarr")
    small_grid().to_zarr(tmp_path / "waves", zarr_format=2, consolidated=False)
    assert_is_the_small_grid(read(tmp_path / "waves"))
    metadata = tmp_path / "waves" / "hs" / ".zarray"
    metadata.write_text(json.dumps(json.loads(metadata.read_text()) | {"filters": [{"id": "pickle"}]}))
    with pytest.raises(InputError, match="pickled"):
        read(tmp_path / "waves")


def test_a_storms_file_is_read_as_the_same_peaks(tmp_path):
    grid = small_grid().assign(mwd=lambda grid: grid["hs"] * 50, mp2=lambda grid: grid["hs"] * 3)
    storms = find_storms(
        read(write(tmp_path / "waves.nc", grid)), StormSettings.of(level=3, separation=5, severity="hmp")
    )
    again = read(write(tmp_path / "storms.nc", storms))
    assert (again.sizes["storm"], again["period"].attrs["kind"]) == (2, "tz")
    for name in ("hs", "hmp", "direction", "period", "time", "years", "grid_lon"):
        xr.testing.assert_allclose(again[name], storms[name])


def test_the_stored_record_is_the_one_in_memory_and_names_its_files(tmp_path, monkeypatch):
    monkeypatch.setattr(timeline, "BLOCK_VALUES", 40)
    grid = small_grid().assign(mwd=lambda grid: grid["hs"].where(grid["time"] > TIMES[30]))
    path = write(tmp_path / "waves.nc", grid.assign_attrs(synthetic="Made up."))
    write_sea_states(InputSettings.of(files=path), tmp_path / "sea_states", {})
    with open_sea_states(tmp_path / "sea_states") as stored:
        xr.testing.assert_equal(stored, read(path))
        assert (stored["row"].values.tolist(), stored.attrs["synthetic"]) == ([0, 0, 0, 1, 1], "Made up.")
        assert stored["file_sha256"].item() == hashlib.sha256(path.read_bytes()).hexdigest()
        assert stored["file_size"].item() == len(path.read_bytes())
        assert "direction is known in 48.3%" in notes(stored)


def test_no_array_as_large_as_the_record_is_held(tmp_path, monkeypatch):
    monkeypatch.setattr(timeline, "BLOCK_VALUES", 50_000)
    monkeypatch.setattr(copies, "_AT_ONCE", 50_000)
    hs = np.ones((4000, 1000), np.float32)
    grid = xr.Dataset({"hs": (("time", "node"), hs)}, {"time": pd.date_range("2000", periods=len(hs), freq="h")})
    settings = InputSettings.of(files=write(tmp_path / "waves.nc", grid))
    tracemalloc.start()
    write_sea_states(settings, tmp_path / "sea_states", {})
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < hs.nbytes / 4


def test_joined_storms_are_complete_only_above_the_higher_of_their_levels(tmp_path):
    sea_states = read(write(tmp_path / "waves.nc", small_grid()))
    files = [
        write(tmp_path / f"{level}.nc", find_storms(sea_states, StormSettings.of(level=level, separation=5)))
        for level in (2.5, 2.9)
    ]
    assert (read(files)["level"] == 2.9).all()


def test_packed_times_are_unpacked(tmp_path):
    attrs = {"units": "minutes since 2001-01-11", "scale_factor": 60, "add_offset": 1440}
    grid = small_grid().assign_coords(time=("time", np.arange(60), attrs))
    np.testing.assert_array_equal(read(write(tmp_path / "waves.nc", grid))["time"], TIMES)


def test_a_unit_in_another_script_is_not_taken_for_none(tmp_path):
    with pytest.raises(InputError, match="not a known unit of height"):
        read(write(tmp_path / "feet.nc", small_grid(units="фут")))
    grid = small_grid().assign(small_grid(name="wind", units="m s⁻¹"))
    assert "wind" in read(write(tmp_path / "wind.nc", grid))


def test_a_code_among_radians_is_no_direction(tmp_path):
    grid = small_grid().assign(small_grid(name="mwd", units="radian"))
    grid["mwd"][0] = 99
    direction = read(write(tmp_path / "waves.nc", grid))["direction"]
    assert direction[0].isnull().all() and direction[1:].notnull().all()


@pytest.mark.parametrize("block_values", [5, 500_000])
def test_a_location_that_is_sampled_less_often_than_the_others_is_warned_of(tmp_path, monkeypatch, block_values):
    monkeypatch.setattr(timeline, "BLOCK_VALUES", block_values)
    grid = small_grid()
    grid["hs"][20:, 0, 1] = np.nan  # one long gap is just a gap
    assert "less often" not in warnings(read(write(tmp_path / "gap.nc", grid), repairs={"ice": False}))
    grid["hs"][np.arange(60) % 3 > 0, 0, 0] = np.nan
    path = write(tmp_path / "sparse.nc", grid)
    assert "At 1 of 5 locations, Hs is given less often" in warnings(read(path, repairs={"ice": False}))
    assert "less often" not in warnings(read(path, gaps="calm"))
