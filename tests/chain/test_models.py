"""The models that share data between locations, and the sets of locations that they must cope with."""

import numpy as np
import pytest
from scipy.stats import genpareto

import stormtail
from helpers.storm_peaks import grid_storms

RAW = {"whitening": {"mode": "none"}, "threshold": "75%"}


@pytest.mark.parametrize(("model", "reach"), [("single", 0), ("pooled", 2), ("regional", 9)])
def test_a_pool_is_fitted_as_scipy_fits_its_excesses_in_units_of_the_mean_peak(model, reach):
    storms, centre = grid_storms(side=6), 14
    fit = stormtail.fit(storms, **RAW, fit={"model": model}).isel(location=centre)
    near = np.maximum(abs(storms["row"] - 2), abs(storms["column"] - 2)) <= reach
    hs = storms["hs"].values[:, near]
    excesses = (hs - np.percentile(hs, 75, axis=0)) / hs.mean(axis=0)
    shape, _, scale = genpareto.fit(excesses[excesses > 0], floc=0)
    assert fit["shape"] == pytest.approx(shape, abs=1e-3)
    assert fit["scale"] == pytest.approx(scale * storms["hs"][:, centre].mean().item(), rel=1e-3)


def with_ice(storms):
    """One cell misses half the storms, and another nearly all."""
    storms["hs"][::2, 0], storms["years"][0] = np.nan, 15
    storms["hs"][10:, 8], storms["years"][8] = np.nan, 0.75
    return storms


@pytest.fixture(scope="module")
def truth():
    """The 100-year values, counted in 30,000 years."""
    return "location", np.sort(grid_storms(side=3, storms=400_000)["hs"].values, axis=0)[-300]


def at(*locations):
    return lambda storms: storms.isel(location=list(locations)).drop_vars(["row", "column", "grid_lon", "grid_lat"])


@pytest.mark.parametrize("model", ["auto", "ntps"])
@pytest.mark.parametrize("arrange", [at(0, 1), at(0, 1, 4), at(0, 0, 1, 1, 3, 4), at(0, 1, 2, 2), at(4, 4), with_ice])
def test_few_repeated_or_broken_locations_give_intervals_round_the_truth(arrange, model, truth):
    storms = arrange(grid_storms(side=3).assign(truth=truth))
    wanted = {"criteria": {"return_periods": [100], "sectors": 1}, "bootstrap": {"resamples": 200, "level": 0.99}}
    found = stormtail.criteria(storms, stormtail.fit(storms, fit={"model": model}), **wanted).isel(sector=0)
    holds = (found["lower"] < storms["truth"]) & (storms["truth"] < found["upper"])
    assert (holds == (storms["hs"].count("storm") > 15)).all()


def test_locations_along_a_line_get_the_cubic_spline():
    route = at(0, 1, 2, 3, 4)(grid_storms(side=5))
    assert "a cubic spline along their line" in stormtail.fit(route).attrs["notes"]
