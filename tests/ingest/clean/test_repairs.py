"""Flags, false heights, dead sensors, and each location's observed time."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from helpers.base_record import base_record
from helpers.input_files import notes, read, small_grid, small_table, warnings, write
from stormtail.chain.storm_times import StormSettings
from stormtail.chain.storms import find_storms
from stormtail.datasets.dropped_values import Cause, dropped_table
from stormtail.errors import InputError
from stormtail.ingest.clean import flagged, repairs, timeline
from stormtail.ingest.source import Field, Flags
from stormtail.report.chapters.input_record import left_out_table
from stormtail.sea_states.opening import open_sea_states
from stormtail.sea_states.reading import InputSettings, write_sea_states

HOURS = 3000
TIME = pd.date_range("2001", periods=HOURS, freq="h", unit="s")
PEAK_HOURS = np.arange(150, HOURS, 300)
CALM_HOUR = 900  # 2001-02-07 12:00, between two storms


def sea():
    """A calm that varies, and ten storms of 4 to 7 m that each take a day to pass."""
    hours = np.arange(HOURS)
    storms = np.linspace(4, 7, 10) * np.exp(-(((hours[:, None] - PEAK_HOURS) / 10) ** 2))
    return np.maximum(1.2 + 0.4 * np.sin(hours / 17.3) + 0.2 * np.sin(hours / 5.1), storms.max(axis=1)).round(2)


def with_values(values, at=CALM_HOUR):
    hs = sea()
    hs[at : at + len(values)] = values
    return hs


@pytest.fixture
def read_buoy(tmp_path):
    def read_back(hs, others=None, **settings):
        variables = {
            name: ("time", np.broadcast_to(each, HOURS)) for name, each in {"hs": hs, **(others or {})}.items()
        }
        return read(write(tmp_path / "buoy.nc", xr.Dataset(variables, {"time": TIME})), **settings)

    return read_back


def lost_hours(record):
    return np.flatnonzero(record["hs"].reindex(time=TIME).isnull().any("location")).tolist()


def test_a_sound_record_loses_nothing(read_buoy):
    for hs in (sea(), sea().round(1), 2.5 * sea()):
        record = read_buoy(hs)
        assert (lost_hours(record), "dropped" in record.dims, "spike" in warnings(record)) == ([], False, False)


BRIEF = [[5.5], [71.3], [11.4, 12.6, 10.9], [6, 14, 5.5, 9]]


@pytest.mark.parametrize(
    ("values", "at"), [*((each, at) for each in BRIEF for at in (0, CALM_HOUR)), ([9.0, 9.5] * 15, CALM_HOUR)]
)
def test_what_no_sea_could_do_is_left_out_and_named(read_buoy, values, at):
    record = read_buoy(with_values(values, at))
    assert lost_hours(record) == list(range(at, at + len(values)))
    assert f"{TIME[at]:%Y-%m-%d %H:%M}: Hs of" in warnings(record)
    assert dropped_table(record)[["count", "value"]].values.tolist() == [pytest.approx([len(values), max(values)])]


def test_a_burst_may_last_over_a_week(read_buoy):
    assert lost_hours(read_buoy(with_values([12.0, 12.5] * 100))) == list(range(CALM_HOUR, CALM_HOUR + 200))


def test_spikes_that_far_outnumber_the_storms_do_not_pass_in_silence(read_buoy):
    hs = sea()
    hs[10::100] = np.linspace(9.8, 9, 30)
    assert f"{TIME[10]:%Y-%m-%d %H:%M}: Hs of" in warnings(read_buoy(hs))


def test_a_false_height_on_top_of_a_storm_leaves_the_storm(read_buoy):
    record = read_buoy(with_values([15, 16], PEAK_HOURS[-1] + 1))
    assert record["hs"].max() == 7


@pytest.mark.parametrize("gap", [4, 40])
def test_one_wild_value_between_gaps_is_not_a_unit(read_buoy, gap):
    assert read_buoy(with_values([*[np.nan] * gap, 71.3, *[np.nan] * gap]))["hs"].max() == 7


@pytest.mark.parametrize("values", [[*[np.nan] * 20, 14], [13, 14] * 10], ids=["alone", "sudden, but long"])
def test_a_height_that_a_gap_leaves_in_doubt_is_kept_with_a_warning(read_buoy, values):
    record = read_buoy(with_values([*values, *[np.nan] * 20]))
    assert (record["hs"].max(), "14.00 m" in warnings(record)) == (14, True)


@pytest.mark.parametrize(
    "values",
    [[2, 4, 9, 16.9, 8, 3], [2.5, 3.9, 6.7, 8.6, 9.2, 8, 7.6, 6, 4.5, 3, 2], [2, 3, 7, 16.9, *[np.nan] * 50]],
    ids=["small and quick", "sudden", "and the buoy fails"],
)
def test_a_hurricane_is_not_a_fault(read_buoy, values):
    assert read_buoy(with_values(values))["hs"].max() == pytest.approx(np.nanmax(values))


def test_the_storm_between_two_false_low_values_is_not_a_burst(read_buoy):
    hs = sea()
    hs[PEAK_HOURS[-1] + np.array([-2, 2])] = 0.4
    assert read_buoy(hs)["hs"].max() == 7


@pytest.mark.parametrize(("name", "usual", "odd"), [("tp", 12, 25), ("tz", 9, 5)], ids=["dragged", "too steep"])
def test_the_period_decides_a_jump_that_a_sea_could_just_make(read_buoy, name, usual, odd):
    hs = with_values([11], PEAK_HOURS[-1])
    assert read_buoy(hs, {name: usual})["hs"].max() == 11
    assert lost_hours(read_buoy(hs, {name: np.where(hs == 11, odd, usual)})) == [PEAK_HOURS[-1]]


def test_a_jump_that_comes_with_a_wind_to_raise_it_is_kept_with_a_warning(read_buoy):
    hs = with_values([8])
    record = read_buoy(hs, {"wind": np.where(hs == 8, 35, 10)})
    assert (record["hs"].max(), "may be a spike" in warnings(record)) == (8, True)
    assert read_buoy(hs, {"wind": 10})["hs"].max() == 7


@pytest.mark.parametrize(("value", "hours"), [(0, 400), (0, 2), (0.01, 100), (3.33, 30), (6.5, 14)])
def test_a_dead_sensor_observes_nothing(read_buoy, value, hours):
    record = read_buoy(with_values([value] * hours))
    assert lost_hours(record) == list(range(CALM_HOUR, CALM_HOUR + hours))
    assert record["years"].item() * 8766 == pytest.approx(HOURS - hours)
    assert "2001-02-07 12:00" in warnings(record)


def test_a_sensor_that_sticks_at_a_peak_keeps_the_peak(read_buoy):
    record = read_buoy(with_values([7] * 100, PEAK_HOURS[-1]))
    assert lost_hours(record) == list(range(PEAK_HOURS[-1] + 1, PEAK_HOURS[-1] + 100))


@pytest.mark.parametrize(
    "values",
    [[0.8, 0.5, 0.3, 0.2, *[0] * 30, 0.2, 0.4, 0.8], [0.6, 0.3, 0.1, 0.03, *[0] * 200, 0.7]],
    ids=["under a buoy's least height", "after the sea has died away"],
)
def test_a_calm_that_is_written_as_zero_stays(read_buoy, values):
    assert lost_hours(read_buoy(with_values(values))) == []


@pytest.mark.parametrize("value", [0, 2.3])
def test_a_flat_calm_stays_though_a_dead_sensor_beside_it_does_not(tmp_path, value):
    table = base_record()[:20_000]
    table.loc[1000:1999, "hs"] = value
    assert read(write(tmp_path / "buoy.nc", table.set_index("time").to_xarray())).sizes["time"] == 19_000


@pytest.mark.parametrize(
    ("repair", "values"), [("spikes", [9]), ("bursts", [9, 10]), ("stuck", [3.33] * 50), ("zeros", [0] * 50)]
)
def test_each_repair_can_be_turned_off(read_buoy, repair, values):
    assert f"input.repairs: {{{repair}: false}}" in warnings(read_buoy(with_values(values)))
    kept = read_buoy(with_values(values), repairs={repair: False})
    assert (lost_hours(kept), "It was kept" in warnings(kept)) == ([], True)


def grid_of(*series):
    coords = {"time": TIME, "latitude": [55.0], "longitude": 0.5 * np.arange(len(series))}
    return xr.Dataset({"hs": (tuple(coords), np.column_stack(series)[:, None])}, coords)


def stations_of(*series, **others):
    return xr.Dataset({"hs": (("time", "station"), np.column_stack(series)), **others}, {"time": TIME})


@pytest.mark.parametrize("layout", [grid_of, stations_of])
def test_a_burst_at_one_location_is_found_whatever_the_blocks(tmp_path, monkeypatch, layout):
    monkeypatch.setattr(timeline, "BLOCK_VALUES", 3 * 301)  # a block ends within the burst
    monkeypatch.setattr(repairs, "VALUES_AT_ONCE", HOURS)
    record = read(write(tmp_path / "waves.nc", layout(sea(), with_values([11, 12, 11, 10]), sea())))
    assert record["hs"].count("time").values.tolist() == [HOURS, HOURS - 4, HOURS]
    assert dropped_table(record)[["location", "cause"]].values.tolist() == [[1, Cause.BURST]]


def test_the_report_lists_what_was_left_out(read_buoy):
    hs = with_values([11, 12.5, 11])
    hs[1200:1240] = 0
    table = left_out_table(find_storms(read_buoy(hs), StormSettings.of(level=3)))
    assert table.frame.values.tolist() == [
        ["burst", "2001-02-07 12:00", "2001-02-07 14:00", 3, 12.5],
        ["false zeros", "2001-02-20 00:00", "2001-02-21 15:00", 40, 0],
    ]


def test_an_empty_cell_is_calm_on_a_grid_and_a_gap_among_stations(tmp_path):
    iced = with_values([np.nan] * 1200)
    path = write(tmp_path / "grid.nc", grid_of(iced, sea()))
    grid, stations = read(path), read(write(tmp_path / "stations.nc", stations_of(iced, sea())))
    assert grid["years"].values * 8766 == pytest.approx([HOURS, HOURS])
    assert "for up to 40.0% of the record" in warnings(grid)
    for record, series in ((grid, np.nan_to_num(iced)), (stations, iced)):
        level = find_storms(record, StormSettings.of(level="95%"))["level"][0]
        assert level == pytest.approx(np.nanpercentile(series, 95), abs=1e-4)
    for gaps in (stations, read(path, repairs={"ice": False})):
        assert gaps["years"].values * 8766 == pytest.approx([HOURS - 1200, HOURS])


def test_a_whole_field_of_zeros_is_kept_with_a_warning(tmp_path):
    record = read(write(tmp_path / "grid.nc", grid_of(*[with_values([0] * 300)] * 2)))
    assert (record.sizes["time"], "stays at 0.00 m until 2001-02-19 23:00" in warnings(record)) == (HOURS, True)


def test_a_station_with_its_own_step_is_as_it_would_be_alone(tmp_path):
    seldom = np.where((np.arange(HOURS) % 3 == 0) | (np.arange(HOURS) < 1200), sea(), np.nan)
    period = {"tz": (("time", "station"), np.full((HOURS, 2), 8.0))}
    both = stations_of(sea(), seldom, **period)
    settings = StormSettings.of(level="90%", severity="hmp")
    together = find_storms(read(write(tmp_path / "both.nc", both)), settings).isel(location=1)
    alone = find_storms(read(write(tmp_path / "one.nc", both.isel(station=1))), settings).isel(location=0)
    assert together["years"].item() * 8766 == pytest.approx(HOURS)
    assert together["level"].item() == alone["level"].item()
    np.testing.assert_allclose(together["hmp"], alone["hmp"], rtol=1e-4)


def test_a_dead_station_takes_no_time_from_a_live_one(tmp_path):
    record = read(write(tmp_path / "stations.nc", stations_of(with_values([0] * 500), sea())))
    assert record["years"].values * 8766 == pytest.approx([HOURS - 500, HOURS])


def with_flags(dataset, **rejected):
    """Add a CF flag to each named variable, which is bad at that index."""
    for name, index in rejected.items():
        flag = np.ones(dataset[name].shape, np.int8)
        flag[index] = 4
        dataset[f"{name}_qc"] = dataset[name].dims, flag, {"flag_values": np.int8([1, 4]), "flag_meanings": "good bad"}
        dataset[name].attrs["ancillary_variables"] = f"{name}_qc"
    return dataset


def test_flagged_values_are_left_out_and_counted_alike_in_memory_and_from_the_copies(tmp_path):
    grid = small_grid().assign(mwd=lambda grid: 50 * grid["hs"], tp=lambda grid: 3 * grid["hs"])
    grid = with_flags(grid, hs=np.s_[:, 0, 0], mwd=np.s_[3:6, 0, 1], tp=np.s_[7, 1])
    grid["hs_qc"][10, 0, 2] = 4
    settings = InputSettings.of(files=write(tmp_path / "grid.nc", grid))
    fresh = read(settings.files)
    assert fresh[["hs", "direction", "period"]].count().to_array().values.tolist() == [239, 236, 237]
    assert "61 of 300 values of Hs" in warnings(fresh)
    assert ("3 of 239 values of direction" in notes(fresh), "2 of 239 values of period" in notes(fresh)) == (True, True)
    for _ in ("first", "from the copies"):
        write_sea_states(settings, tmp_path / "store", {}, "code")
        with open_sea_states(tmp_path / "store") as stored:
            xr.testing.assert_equal(stored.load(), fresh)
            assert stored.attrs["messages"] == fresh.attrs["messages"]


def test_a_flagged_row_does_not_beat_a_good_one_at_the_same_time(tmp_path):
    series = small_table().set_index("time").to_xarray()
    files = [write(tmp_path / "a.nc", series), write(tmp_path / "b.nc", with_flags(series + 1, hs=np.s_[:]))]
    np.testing.assert_allclose(read(files)["hs"][:, 0], series["hs"], rtol=1e-6)


def test_a_record_that_is_all_flagged_is_refused_with_that_cause(tmp_path):
    with pytest.raises(InputError, match=r"every Hs is flagged as bad: all 300 values.*hs_qc.*input.flags"):
        read(write(tmp_path / "grid.nc", with_flags(small_grid(), hs=np.s_[:])))


def test_only_the_largest_flagged_values_are_listed_though_all_are_counted(monkeypatch):
    monkeypatch.setattr(flagged, "MAX_LISTED", 3)
    field, tally = replace(Field("hs", "m", np.add), flags=Flags("qc", np.equal)), flagged.Flagged("hs")
    values = np.random.default_rng(1).permutation(100).reshape(5, 10, 2).astype(np.float32)
    for number, block in enumerate(values):
        tally.add("hs", field, block, block % 2 == 0, 10 * number + np.arange(10), np.arange(2))
    assert (tally.counts["hs"], tally.largest["value"].tolist()) == (50, [98, 96, 94])
