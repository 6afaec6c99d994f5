"""Several places are several locations in every layout, and a buoy that drifts is one."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from helpers.input_files import HEIGHTS, TIMES, notes, read, small_table, warnings, write
from stormtail.errors import InputError
from stormtail.sea_states.opening import open_sea_states
from stormtail.sea_states.reading import InputSettings, write_sea_states

LATER = pd.Timedelta(minutes=20)
LON, LAT = [-70.0, -66.0], [40.0, 44.0]
TIME, HS, STATION = TIMES.append(TIMES[:50] + LATER), np.r_[HEIGHTS, HEIGHTS[:50] + 1], np.repeat([0, 1], [60, 50])
ROWS = pd.DataFrame({"time": TIME, "hs": HS, "lon": np.take(LON, STATION), "lat": np.take(LAT, STATION)})
POSITIONS = {"lon": ("station", LON), "lat": ("station", LAT)}


def assert_are_the_two_buoys(sea_states, lon=LON):
    np.testing.assert_allclose(sea_states["lon"], lon, atol=0.01)
    for location in (0, 1):
        own = sea_states["hs"][:, location].dropna("time")
        np.testing.assert_allclose(own, HS[location == STATION], rtol=1e-6)
        assert (own["time"].values - TIMES[: len(own)] <= LATER).all()


def padded(values, fill):
    return np.append(values, np.full(10, fill)).reshape(2, 60)


def layouts():
    order, times = np.argsort(TIME), padded(TIME.values, np.datetime64("NaT", "s"))
    rows = {"time": ("obs", TIME), "hs": ("obs", HS)}
    incomplete = xr.Dataset(
        {"time": (("station", "obs"), times), "hs": (("station", "obs"), padded(HS, np.nan))} | POSITIONS
    )
    incomplete["time"].encoding = {"dtype": "f8"}
    index = ("obs", STATION, {"instance_dimension": "station"})
    names = ("obs", np.array([b"44005", b"44011"])[STATION])
    return {
        "contiguous": xr.Dataset(rows | POSITIONS | {"size": ("station", [60, 50], {"sample_dimension": "obs"})}),
        "indexed": xr.Dataset(rows | POSITIONS | {"index": index}).isel(obs=order),
        "incomplete": incomplete,
        "incomplete, transposed": incomplete.transpose(),
        "flat": ROWS.iloc[order].reset_index(drop=True).to_xarray().drop_vars("index"),
        "flat, as ERDDAP's": xr.Dataset({key: ("obs", ROWS[key]) for key in ROWS} | {"station": names}),
    }


@pytest.mark.parametrize("layout", layouts())
def test_each_cf_layout_gives_its_stations(tmp_path, layout):
    assert_are_the_two_buoys(read(write(tmp_path / "buoys.nc", layouts()[layout])))


def test_a_ragged_file_that_was_cut_is_refused(tmp_path):
    with pytest.raises(InputError, match=r'"size".*ragged file is cut'):
        read(write(tmp_path / "buoys.nc", layouts()["contiguous"].isel(obs=slice(70))))


@pytest.mark.parametrize("together", [False, True])
@pytest.mark.parametrize("apart", [4, 0.04])
def test_a_long_table_gives_a_location_for_each_position(tmp_path, apart, together):
    swing = 0.002 * np.random.default_rng(1).uniform(size=110)
    rows = ROWS.assign(lon=-70 + apart * STATION + swing, lat=40, time=TIME.floor("h") if together else TIME)
    assert_are_the_two_buoys(read(write(tmp_path / "buoys.csv", rows.sort_values("time"))), [-70, -70 + apart])


def test_a_row_with_a_wild_position_goes_to_the_buoy_that_lacks_it(tmp_path):
    rows = ROWS.copy()
    rows.loc[[7, 80], ["lon", "lat"]] = [[0, 0], [12, 80]]
    assert_are_the_two_buoys(read(write(tmp_path / "buoys.csv", rows)))


def test_a_buoy_with_a_longer_step_that_reports_mostly_in_anothers_gap_is_a_place(tmp_path):
    times = pd.date_range("2001-01-01", periods=600, freq="h")
    hs = 2 + np.sin(np.arange(600) / 9).round(2)
    hourly = pd.DataFrame({"time": times, "hs": hs, "lon": -70, "lat": 40})
    rows = pd.concat([hourly.drop(range(200, 400)), hourly[150:450:3].assign(lon=-66)])
    assert read(write(tmp_path / "buoys.csv", rows))["hs"].count("time").values.tolist() == [400, 100]


def test_a_long_table_gives_a_location_for_each_name(tmp_path):
    rows = ROWS[["time", "hs"]].assign(Station=np.take(["A", "B"], STATION))
    sea_states = read(write(tmp_path / "buoys.csv", rows))
    assert_are_the_two_buoys(sea_states, [np.nan, np.nan])
    assert 'in this order: "A", "B"' in notes(sea_states)


@pytest.mark.parametrize(
    ("column", "names"),
    [("site", ["Bay (inner)", "Bay (outer)"]), ("site", ["1.11", "11.1"]), ("Estación", [1, 2]), ("id", [1, 2])],
)
def test_stations_are_told_apart_however_they_are_named(tmp_path, column, names):
    rows = ROWS[["time", "hs"]].assign(**{column: np.take(names, STATION)})
    assert_are_the_two_buoys(read(write(tmp_path / "buoys.csv", rows)), [np.nan, np.nan])


@pytest.mark.parametrize("columns", [{"point": range(60)}, {"id": range(60)}, {"name": np.repeat(["Ada", "Bo"], 30)}])
def test_the_numbers_of_rows_and_the_names_of_storms_are_not_stations(tmp_path, columns):
    assert read(write(tmp_path / "buoy.csv", small_table(**columns)))["hs"].shape == (60, 1)


@pytest.mark.parametrize(
    ("lon", "is_warned_of"),
    [
        (-4 + 0.03 * np.sin(np.arange(60)), False),
        (np.where(np.arange(60) % 2, -4, -4.01), False),
        (np.where(np.arange(60) % 19 == 5, 4, -4), True),
        (np.where(np.arange(60) < 40, -4, -4.3), True),
        (np.where(np.arange(60) < 40, -4, 4), True),
    ],
    ids=["swinging", "rounded", "wild", "moored again", "sign lost"],
)
def test_a_buoy_that_moves_a_little_is_one_place(tmp_path, lon, is_warned_of):
    sea_states = read(write(tmp_path / "buoy.csv", small_table(lon=lon, lat=51)))
    np.testing.assert_allclose(sea_states["hs"], HEIGHTS[:, None], rtol=1e-6)
    assert sea_states["lon"].item() == pytest.approx(-4, abs=0.011)
    assert ("taken as one place" in warnings(sea_states)) == is_warned_of


def test_buoys_that_follow_one_another_at_one_mooring_are_one_place(tmp_path):
    table = small_table(lon=-4, lat=51, buoy=np.repeat(["old", "new"], 30))
    assert read(write(tmp_path / "buoy.csv", table))["hs"].shape == (60, 1)


def test_stations_may_each_have_files_of_their_own_and_come_and_go(tmp_path):
    settings = InputSettings.of(files=str(tmp_path / "*.csv"))

    def stored(name):
        write_sea_states(settings, tmp_path / name, {}, "code")
        return open_sea_states(tmp_path / name)

    write(tmp_path / "a1.csv", ROWS[:30])
    write(tmp_path / "a2.csv", ROWS[30:60])
    assert stored("first")["hs"].shape == (60, 1)
    other = write(tmp_path / "b.csv", ROWS[60:])
    assert_are_the_two_buoys(stored("second"))
    other.unlink()
    assert stored("third")["hs"].shape == (60, 1)


def test_a_file_with_no_position_among_several_stations_is_refused(tmp_path):
    for name, rows in {"a": ROWS[:60], "b": ROWS[60:], "c": small_table()}.items():
        write(tmp_path / f"{name}.csv", rows)
    with pytest.raises(InputError, match=r"c.csv states neither its position nor its station"):
        read(tmp_path / "*.csv")
