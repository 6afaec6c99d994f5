import numpy as np
import pytest
import xarray as xr
from scipy.stats import genpareto

import stormtail
from helpers.storm_peaks import grid_storms, storms_of
from stormtail.chain.bootstrap import bootstrap
from stormtail.stats.inference.resampling import Resampling


@pytest.mark.parametrize("side", [1, 3])
@pytest.mark.parametrize("method", ["storm", "parametric"])
def test_a_resample_depends_on_its_number_and_the_seed_alone(side, method):
    storms = grid_storms(side)
    fit = stormtail.fit(storms)
    whole = bootstrap(storms, fit, method, 1, range(45, 60))
    xr.testing.assert_equal(bootstrap(storms, fit, method, 1, range(52, 55)), whole.sel(resample=slice(52, 54)))
    assert (bootstrap(storms, fit, method, 2, range(45, 60))["shape"] != whole["shape"]).all()


def test_a_resample_repeats_every_step_on_whole_storms():
    storms = grid_storms(side=3)
    settings = {"whitening": {"mode": "fixed"}, "threshold": "75%", "fit": {"model": "pooled"}}
    found = bootstrap(storms, stormtail.fit(storms, **settings), "storm", 1, range(7, 8)).isel(resample=0)
    again = stormtail.fit(storms.isel(storm=Resampling("storm", 1).storms(np.array([7]), 400)[0]), **settings)
    for name in ("whitening_offset", "threshold", "shape", "scale"):
        assert pytest.approx(again[name].values, rel=1e-6) == found[name].values.T


@pytest.mark.parametrize("method", ["storm", "parametric"])
def test_in_a_large_sample_the_shapes_spread_as_the_asymptotic_formula_says(method):
    storms = storms_of(genpareto.rvs(0.1, loc=2, size=3000, random_state=np.random.default_rng(0)), 30)
    shapes = bootstrap(storms, stormtail.fit(storms, threshold=2), method, 1, range(500))["shape"]
    assert shapes.std() == pytest.approx(1.1 / np.sqrt(3000), rel=0.15)


def test_the_criteria_are_in_order():
    storms = grid_storms(side=3)
    criteria = stormtail.criteria(storms, stormtail.fit(storms), bootstrap={"resamples": 100})
    value, lower, upper = (criteria[name] for name in ("return_value", "lower", "upper"))
    assert ((lower <= value) & (value <= upper) == value.notnull()).all()
    assert not (value > value.sel(sector="omni")).any()
    for each in (value, lower, upper, criteria["maximum"]):
        assert not (each.diff("return_period") < 0).any()
    assert ((criteria["reason"] > 0) == value.isnull()).all()
