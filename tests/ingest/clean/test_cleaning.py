"""Observed time, codes and spikes."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from helpers.base_record import base_record
from helpers.input_files import TIMES, read, small_table, warnings, write
from stormtail.chain.storm_times import StormSettings
from stormtail.chain.storms import find_storms
from stormtail.errors import InputError
from stormtail.ingest.clean import timeline


@pytest.fixture
def read_series(tmp_path):
    def read_back(hs, hours=None, attrs=None, **settings):
        hours = np.arange(len(hs)) if hours is None else hours
        time = ("time", hours, {"units": "hours since 2000-01-01"})
        series = xr.Dataset({"hs": ("time", np.broadcast_to(hs, len(hours)).astype(float))}, {"time": time}, attrs)
        return read(write(tmp_path / "waves.nc", series), **settings)

    return read_back


def test_years_follow_a_changing_step(read_series):
    hours = np.r_[0:8766:3, 8766:17532:1, 20_000:28_766:0.5]
    assert read_series(1, hours)["years"].item() == pytest.approx(3, abs=1 / 8766)


def test_uneven_steps_are_not_gaps(read_series):
    hours = (np.arange(8766)[:, None] + [0, 1 / 6]).ravel()
    assert read_series(1, hours)["years"].item() == pytest.approx(1, abs=1 / 8766)


def test_each_location_has_its_own_years(tmp_path):
    hs = np.ones((60, 2))
    hs[:15, 1] = np.nan  # ice
    sea_states = read(write(tmp_path / "waves.nc", xr.Dataset({"hs": (("time", "node"), hs)}, {"time": TIMES})))
    assert sea_states["years"].values * 8766 == pytest.approx([60, 45])


def test_a_single_time_is_a_storm_and_has_no_years(read_series):
    storms = find_storms(read_series([2.0]), StormSettings.of(level=0))
    assert storms["hs"].item() == 2
    assert np.isnan(storms["years"].item())


def test_steps_too_long_to_catch_peaks_are_warned_of(read_series):
    assert "12 hours apart" in warnings(read_series(1, np.arange(0, 240, 12)))
    assert "apart" not in warnings(read_series(1, np.arange(0, 240, 6)))


def test_years_that_contradict_the_record_are_used_with_a_warning(read_series):
    sea_states = read_series(1, np.arange(0, 8766, 3), years=2)
    assert sea_states["years"].item() == 2
    assert "input.years is 2, but the record observed 1.00 years" in warnings(sea_states)


STORMS_ONLY = (np.arange(20)[:, None] * 4383 + np.arange(48)).ravel()


def test_under_a_third_observed_needs_a_setting(read_series):
    with pytest.raises(InputError, match=r"only 1.2% .*input.gaps: missing.*input.gaps: calm"):
        read_series(3, STORMS_ONLY)
    assert read_series(3, STORMS_ONLY, gaps="missing")["years"].item() == pytest.approx(20 * 48 / 8766)
    assert read_series(3, STORMS_ONLY, gaps="calm")["years"].item() == pytest.approx(9.5 + 48 / 8766)
    assert read_series(3, STORMS_ONLY, years=12)["years"].item() == 12


def test_a_file_may_state_calm_gaps_and_its_span(read_series):
    attrs = {"gaps": "calm", "time_coverage_start": "1996-01-01T00:00:00Z", "time_coverage_end": "2016-01-01"}
    sea_states = read_series(3, STORMS_ONLY, attrs)
    assert (sea_states.attrs["gaps"], sea_states["years"].item()) == ("calm", 20)


def test_gaps_that_favour_a_season_and_a_short_record_are_warned_of(read_series):
    hours = np.arange(0, 12 * 8766, 6)
    month = (pd.Timestamp("2000") + pd.to_timedelta(hours, "h")).month
    said = warnings(read_series(1, hours[~month.isin([12, 1, 2])]))
    assert "favour a season: December to February" in said
    assert "under 10 years" in said
    assert not warnings(read_series(1, hours))


@pytest.mark.parametrize("code", [99, 99.99, 999, 9999, -9, -32767, 1e20, np.inf])
def test_a_run_of_codes_is_missing(read_series, code):
    assert read_series([1, 2, code, code, 2, 1])["hs"].values.ravel().tolist() == [1, 2, 2, 1]


def test_in_centimetres_99_is_a_height_and_999_is_one_only_among_its_like(read_series):
    assert read_series([99, 120, 999, 999, 130], units="cm")["hs"].values.ravel() == pytest.approx([0.99, 1.2, 1.3])
    assert read_series([950, 999, 1020], units="cm").sizes["time"] == 3
    stormy = read_series([950, 1020, 700, *[999] * 8, 130], units="cm")
    assert stormy.sizes["time"] == 4
    assert "999 cm, in 8 sea states, was taken as a code" in warnings(stormy)


def test_a_code_is_judged_on_the_whole_file_whatever_the_block(tmp_path, monkeypatch):
    monkeypatch.setattr(timeline, "BLOCK_VALUES", 2)
    table = small_table()[:4].assign(hs=[950, 800, 999, 800], dir=[-120, 10, -99, 10])
    third = read(write(tmp_path / "buoy.csv", table), units="cm").isel(time=2, location=0)
    assert (third["hs"].item(), third["direction"].item()) == pytest.approx((9.99, 261))


def test_a_largest_height_that_keeps_coming_back_is_warned_of(read_series):
    assert "9.99 m, occurs at this and 11 later times" in warnings(read_series([1, 2] * 20 + [9.99, 9] * 12))


def test_a_direction_just_over_360_is_north(tmp_path):
    sea_states = read(write(tmp_path / "buoy.csv", small_table(mwd=360.004)))
    np.testing.assert_allclose(sea_states["direction"], 0.004, atol=1e-4)


def test_codes_in_the_other_quantities_are_missing(tmp_path):
    table = small_table()[:3].assign(dir=[360, -99, 999], tp=[99, 0, 8], wind=[99, -9, 40])
    sea_states = read(write(tmp_path / "buoy.csv", table)).squeeze("location")
    expected = [[0, np.nan, np.nan], [np.nan, np.nan, 8], [np.nan, np.nan, 40]]
    np.testing.assert_array_equal([sea_states[name] for name in ("direction", "period", "wind")], expected)


CALM = [1.0] * 20


@pytest.mark.parametrize(
    ("hs", "hours"),
    [
        ([*CALM, 2, 4, 9, 16.9, 8, 3, *CALM], None),  # a hurricane passes
        ([*CALM, 3, 7, 16.9], None),  # and the buoy fails at its peak
        ([*CALM, 16.9, *CALM], np.r_[0:20, 40, 60:80]),  # or is heard once within it
        ([*CALM, 3, 12, 3, *CALM], np.arange(43) * 6),  # or is sampled seldom
        (base_record()["hs"][:1000], None),
        (base_record()["hs"][-2000:], None),
        (base_record()["hs"] * 2.4, None),
    ],
)
def test_the_peak_of_a_storm_is_never_left_out(read_series, hs, hours):
    assert read_series(hs, hours)["hs"].max() == pytest.approx(max(hs))


@pytest.mark.parametrize("places", [[0], [6], [7], [39], [3, 20, 30]])
def test_spikes_are_found_at_the_ends_of_blocks_and_of_the_record(read_series, monkeypatch, places):
    monkeypatch.setattr(timeline, "BLOCK_VALUES", 7)
    hs = np.ones(40)
    hs[places] = 25
    sea_states = read_series(hs)
    assert sea_states["hs"].max() == 1
    assert sea_states["years"].item() * 8766 == pytest.approx(40 - len(places))
    assert warnings(sea_states).count("left out as a spike") == len(places)


def test_a_lone_height_that_could_be_true_is_kept_with_a_warning(read_series):
    sea_states = read_series([*CALM, 3, 5, 3, *CALM, 9, *CALM])
    assert sea_states["hs"].max() == 9
    assert "9.00 m, with at most 1.00 m just before and after, may be a spike" in warnings(sea_states)


def test_heights_that_look_like_feet_are_warned_of(read_series):
    assert "input.units: ft" in warnings(read_series([10, 18, 25, 18]))


def test_a_setting_that_contradicts_the_file_is_warned_of(tmp_path):
    path = write(tmp_path / "buoy.csv", small_table().rename(columns={"hs": "Hs (m)"}))
    assert "in m, but it was read in ft" in warnings(read(path, units="ft"))
