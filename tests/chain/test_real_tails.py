"""What the default must do on any real record: NORA10, a hurricane buoy, and storm peaks of two seas."""

import numpy as np
import pytest

import stormtail

LEVELS = ["return_value", "lower", "upper", "predictive"]
RECORDS = {
    "nora10": ("nora10/*", {}),
    "hurricane buoy": ("long-records/ndbc-42040/*", {}),
    "gulf": ("gomos/gom.csv", {"years": 105}),
    "north sea": ("covxtreme/north_sea_peaks.csv", {"years": 34}),
}


def levels_of(storms, seed=1):
    criteria = stormtail.criteria(storms, stormtail.fit(storms, seed=seed), seed=seed, criteria={"realisations": 20})
    return criteria[LEVELS].isel(location=0, drop=True).to_array()


@pytest.fixture(scope="module", params=RECORDS)
def storms(request, data):
    files, settings = RECORDS[request.param]
    return stormtail.find_storms(stormtail.read_sea_states(data / files, **settings))


@pytest.fixture(scope="module")
def levels(storms):
    return levels_of(storms)


def test_nothing_exceeds_the_ceiling(levels):
    assert levels.sel(sector="omni", return_period=10_000).notnull().all()
    assert levels.max() < 30


def test_no_sector_exceeds_the_omnidirectional_level(levels):
    assert not (levels > levels.sel(sector="omni", drop=True)).any()


def test_a_larger_storm_lowers_nothing(storms, levels):
    larger = storms.copy(deep=True)
    larger["hs"].values[np.nanargmax(storms["hs"].values)] *= 1.1
    ratio = levels_of(larger) / levels
    assert ratio.min() > 0.99
    assert ratio.sel(variable="return_value", sector="omni", return_period=100) > 1


def test_the_seed_moves_nothing(storms, levels):
    assert levels_of(storms, seed=2).equals(levels)


def test_four_copies_of_the_record_are_the_same_record(storms, levels):
    square = {"lon": ("location", [2, 2.25, 2, 2.25]), "lat": ("location", [56, 56, 56.25, 56.25])}
    assert abs(levels_of(storms.isel(location=[0] * 4).assign_coords(square)) / levels - 1).max() < 0.04


@pytest.mark.parametrize("storms", ["nora10"], indirect=True)
def test_the_lower_bound_at_100_years_is_above_a_level_that_22_years_reached_four_times(storms):
    lower = levels_of(storms).sel(variable="lower", sector="omni", return_period=100)
    assert lower > np.sort(storms["hs"].values.ravel())[-4]
