"""The counting by which the studies of sectors judge the chain, and the climate whose storms veer."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from stormtail.stats.arrays import random_stream
from stormtail.validation.climates.known_truth import CLIMATES
from stormtail.validation.climates.veering import Veering
from stormtail.validation.studies.sea_counts import NO_SECTOR, compass_sector, first_exceedances, level_exceeded
from stormtail.validation.studies.sectors_on_records import (
    STUDY,
    SectorsOnRecordsSettings,
    count_exceedances,
    judge_records,
)


def test_a_sector_includes_its_first_edge():
    assert compass_sector(np.array([337.5, 0, 22.4, 22.5, 270, np.nan])).tolist() == [0, 0, 0, 1, 6, NO_SECTOR]


def test_exceedances_are_separate_after_more_than_48_hours():
    hours, values = np.array([0.0, 48, 97, 100, 500]), np.array([5.0, 4, 3, 1, 2])
    assert first_exceedances(hours, values > 1).tolist() == [0, 2, 4]
    assert level_exceeded(hours, values, 2) == pytest.approx(3, abs=1e-4)
    assert np.isnan(level_exceeded(hours, values, 4))


def test_a_storm_counts_in_each_sector_and_month_and_only_the_time_on_watch_is_claimed():
    time = pd.date_range("2001-01-01", "2002-12-31", freq="D")
    seas = pd.DataFrame({"hs": 1.0, "direction": np.where(time.year == 2001, 180, np.nan)}, time)
    seas.loc["2001-01-31":"2001-02-01"] = [[5, 270], [6, 315]]
    seas.loc["2002-03", "hs"] = np.nan
    variables = {name: (("time", "location"), seas[[name]].to_numpy()) for name in seas}
    record = xr.Dataset(variables | {"duration": ("time", np.full(len(time), 24.0))}, {"time": time})
    exceedances, years = (each.sum(axis=(1, 2)) for each in count_exceedances(record, "sectors", np.full((8, 1), 4.0)))
    assert exceedances.tolist() == [0] * 6 + [1, 1] and years == pytest.approx(365 / 365.25)
    exceedances, years = (each.sum(axis=(1, 2)) for each in count_exceedances(record, "months", np.full((12, 1), 4.0)))
    assert exceedances.tolist() == [1, 1] + [0] * 10 and years == pytest.approx([2, 2, 1] + [2] * 9)


def test_the_veering_seas_have_the_storms_of_the_gales_and_turn_clockwise_in_them():
    climate = Veering()
    seas = climate.sea_states(random_stream(1, "test", 0), 100)
    hs, direction, hours = seas["hs"].values[:, 0], seas["direction"].values[:, 0], seas["duration"].values.cumsum()
    peaks = CLIMATES["gales"].storms(random_stream(1, "test", 1), 100)["hs"].values[:, climate.cells[0]]
    assert 1 < level_exceeded(hours, hs, 100) / np.sort(peaks)[-100] < 1.25  # the breeze adds to the storms' wind
    turns = ((np.diff(direction) + 180) % 360 - 180)[hs[1:] > 8]
    assert np.median(turns) > 2
    assert (np.bincount(compass_sector(direction)) / len(hs)).min() > 0.005


def test_the_passage_rule_mends_the_one_year_values_where_storms_veer():
    seas = Veering().sea_states(random_stream(1, "test", 2), 20).isel(location=[0])
    study = judge_records([("veering", seas)], SectorsOnRecordsSettings(shortest_half=8))
    own = study.isel(record=0, trial=0)
    passage, peak = (own.sel(rule=rule, part=["sectors", "months"]) for rule in ("passage", "peak"))
    assert passage["passed"].values == pytest.approx(1, abs=0.2)
    assert passage["claimed"].values == pytest.approx([8 * 20, 12 * 20], rel=0.01)
    assert not passage["blank"].any() and peak["blank"].all() and peak["passed"][0] > 1.2
    assert study["claimed"].isel(record=0, trial=1).sel(rule="passage", part="sectors") == pytest.approx(8 * 2)
    assert "0 of 8" in STUDY.section(study)[1].frame["Blank, passage"].tolist()
