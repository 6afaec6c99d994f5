"""The tide is taken out of a level or a current, and is what UTide itself would give."""

import numpy as np
import pandas as pd
import pytest
import utide
import xarray as xr

from helpers.input_files import notes, warnings, write
from helpers.weather_records import M2, S2, hourly, plain_tide, read, series, wave, weather
from stormtail import api
from stormtail.chain.storm_times import StormSettings
from stormtail.chain.storms import find_storms
from stormtail.errors import InputError
from stormtail.quantities import CURRENT, NEGATIVE_SURGE, SURGE
from stormtail.sea_states.opening import open_sea_states
from stormtail.sea_states.reading import InputSettings, write_sea_states
from stormtail.tide import split

TIMES = hourly(8800)
SURGES, TIDE = 0.15 * weather(len(TIMES)), plain_tide(TIMES)
CLOSE = 0.03  # m: the error that a year's weather leaves in some sixty constituents, with that of the nodal cycle


def gauge(path, times=TIMES, **variables):
    return write(path / "a.nc", xr.Dataset({name: ("time", each) for name, each in variables.items()}, {"time": times}))


def test_a_level_on_chart_datum_is_split_as_utide_splits_it(tmp_path):
    level = 3 + TIDE + SURGES
    record = read(gauge(tmp_path, water_level=level), SURGE)
    options = {"lat": 45, "trend": False, "conf_int": "none", "verbose": False}
    fitted = utide.solve(TIMES.values, level, **options)
    short = [name for name, speed in zip(fitted.name, fitted.aux.frq, strict=True) if speed > 0.02]
    theirs = utide.reconstruct(TIMES.values, fitted, constit=short, verbose=False).h - fitted.mean
    assert series(record, "tide") == pytest.approx(theirs, abs=0.005)
    assert series(record, "surge") == pytest.approx(SURGES, abs=2 * CLOSE)
    assert record["mean_level"].item() == pytest.approx(3, abs=0.002)
    assert series(record, "tide") + series(record, "surge") == pytest.approx(level - 3, abs=0.002)


def test_the_extremes_of_two_constituents_are_the_sum_of_their_amplitudes(tmp_path):
    times = hourly(60_000, 3)  # a nodal cycle, which this tide lacks
    record = read(
        gauge(tmp_path, times, zeta=wave(times, M2, 1.5) + wave(times, S2, 0.5) + 0.05 * weather(60_000)), SURGE
    )
    assert [record["lowest_tide"].item(), record["highest_tide"].item()] == pytest.approx([-2, 2], abs=0.02)


def test_a_surge_is_taken_as_given_unless_the_tide_dominates_it(tmp_path):
    weak = SURGES + 0.05 * TIDE
    assert series(read(gauge(tmp_path, surge=weak), SURGE), "surge") == pytest.approx(weak, abs=1e-6)
    record = read(gauge(tmp_path, surge=0.06 + SURGES + TIDE), NEGATIVE_SURGE)
    assert np.std(series(record, "negative_surge") + SURGES) < CLOSE
    assert series(record, "negative_surge").mean() == pytest.approx(-0.06, abs=0.002)
    assert "the tide dominates it" in warnings(record)


def test_a_tide_that_is_given_is_used_about_its_mean(tmp_path):
    for variables in ({"water_level": 3 + TIDE + SURGES}, {"surge": SURGES}):
        record = read(gauge(tmp_path, predicted_tide=3 + TIDE, **variables), SURGE)
        assert series(record, "surge") == pytest.approx(SURGES, abs=1e-5)
        assert record["highest_tide"].item() == pytest.approx(TIDE.max(), abs=0.002)


def test_a_stuck_gauge_and_a_spike_within_the_tides_range_make_no_surge(tmp_path):
    level, low_water = (TIDE + SURGES).round(3), int(TIDE.argmin())
    level[5000:5007], level[low_water], level[100:400] = level[5000], 1.5, np.nan
    record = read(gauge(tmp_path, water_level=level), SURGE)
    assert record["surge"].count() == len(TIMES) - 308
    assert record["surge"].max() == pytest.approx(SURGES.max(), abs=2 * CLOSE)
    assert sorted(record["dropped_count"].values) == [1, 7]


def test_a_tide_that_cannot_be_taken_out_is_never_fitted(tmp_path):
    with pytest.raises(InputError, match=r"still dominates.*clock"):
        read(gauge(tmp_path, water_level=np.append(TIDE[:4400], TIDE[4397:-3]) + SURGES), SURGE)
    with pytest.raises(InputError, match=r"is not credible.*units: cm"):
        read(gauge(tmp_path, water_level=100 * (TIDE + SURGES)), SURGE)
    with pytest.raises(InputError, match="cannot be taken out of a speed alone"):
        read(gauge(tmp_path, current=np.abs(TIDE + SURGES) / 2), CURRENT)


def test_a_month_with_a_wrong_clock_is_named(tmp_path):
    level = TIDE + SURGES
    level[4252:4960] = level[4251:4959].copy()
    assert "above all in that from 2001-06-27" in warnings(read(gauge(tmp_path, water_level=level), SURGE))


def test_a_short_record_gives_no_extreme_tide(tmp_path):
    record = read(gauge(tmp_path, TIMES[:1000], water_level=(TIDE + SURGES)[:1000]), SURGE)
    assert np.isnan(record["highest_tide"]).all()
    assert "half a year" in warnings(record)


def test_a_tidal_current_leaves_its_residual_with_the_mean_flow(tmp_path):
    east, north = 0.3 + SURGES / 3, 0.05 * weather(len(TIMES), seed=1)
    record = read(gauge(tmp_path, uo=east + wave(TIMES, S2, 0.6), vo=north + wave(TIMES, S2, 0.8)), CURRENT)
    assert series(record, "current") == pytest.approx(np.hypot(east, north), abs=CLOSE)
    assert np.median(series(record, "current_direction")) == pytest.approx(90, abs=2)
    assert record["tidal_current"].item() == pytest.approx(1, abs=CLOSE)


def test_each_cell_of_a_stored_grid_has_its_own_tide(tmp_path, monkeypatch):
    monkeypatch.setattr(split, "_MAX_HELD", 0)  # as for a large grid
    sizes = np.array([[1, 0.5], [np.nan, 2]])
    level = TIDE[:, None, None] * sizes + SURGES[:, None, None]
    level[3000:4000, 0, 1] = np.nan
    grid = xr.Dataset({"zos": (("time", "lat", "lon"), level)}, {"time": TIMES, "lat": [50, 51], "lon": [0, 1]})
    write_sea_states(InputSettings.of(files=write(tmp_path / "a.nc", grid)), tmp_path / "out", {}, "code", SURGE)
    record = open_sea_states(tmp_path / "out")
    assert (np.nanstd(record["surge"].values - SURGES[:, None], axis=0) < CLOSE).all()
    assert np.nanstd(record["tide"].values, axis=0) == pytest.approx(TIDE.std() * np.array([1, 0.5, 2]), rel=0.02)
    assert "zero is taken as mean sea level" in notes(record)


def test_the_hebrides_surge_comes_back_from_under_a_known_tide(tmp_path, data):
    given = pd.read_csv(data / "other-quantities/hebrides_surge.csv.gz", parse_dates=["time"])
    times = pd.DatetimeIndex(given["time"])
    record = read(gauge(tmp_path, times, water_level=given["surge"].to_numpy() + plain_tide(times)), SURGE)
    storms = find_storms(record, StormSettings.of(severity="surge", level=0.30005, longest=None))
    settings = {"threshold": 0.50005, "criteria": {"return_periods": [100]}, "bootstrap": {"resamples": 0}}
    criteria = api.criteria(storms, api.fit(storms, **settings), **settings)
    assert criteria["return_value"].sel(sector="omni").item() == pytest.approx(0.93, rel=0.03)  # by SciPy, with no tide
