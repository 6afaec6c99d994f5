import numpy as np
import pytest
import xarray as xr
from scipy.stats import genpareto, norm

import stormtail
from helpers.delta_method import delta_method_error
from helpers.storm_peaks import grid_storms, storms_of
from stormtail.chain.bootstrap import bootstrap
from stormtail.stats.inference.resampling import Resampling


@pytest.mark.parametrize("side", [1, 3])
@pytest.mark.parametrize("method", ["storm", "parametric"])
def test_a_resample_depends_on_its_number_and_the_seed_alone(side, method):
    storms = grid_storms(side)
    fit = stormtail.fit(storms, fit={"estimator": "ml"})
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


@pytest.mark.parametrize("confidence", [0.68, 0.95])
def test_in_a_large_sample_the_bounds_are_those_of_normal_theory(confidence):
    peaks = genpareto.rvs(-0.1, loc=2, size=3000, random_state=np.random.default_rng(0))
    storms = storms_of(peaks, 300)
    wanted = {"return_periods": [10, 100], "sectors": 1}
    resampling = {"resamples": 1000, "level": confidence}
    found = stormtail.criteria(storms, stormtail.fit(storms, threshold=2), criteria=wanted, bootstrap=resampling)
    value, lower, upper = (found[name].values[:, 0, 0] for name in ("return_value", "lower", "upper"))

    shape, _, scale = genpareto.fit(peaks, floc=2)
    # Every resample has all its storms over the threshold, so the rate is as sure as from an endless record.
    errors = np.array([delta_method_error(shape, scale, 10, 3000, np.inf, period) for period in (10, 100)])
    reach = norm.ppf((1 + confidence) / 2) * errors
    assert upper - lower == pytest.approx(2 * reach, rel=0.1)
    assert upper - value == pytest.approx(reach, rel=0.3)  # the estimate is still skewed, which shifts both bounds up


def test_every_value_has_bounds_strictly_to_each_side_and_every_gap_a_reason():
    """Limits are clipped to the value, so one that equals it was on the wrong side."""
    storms = grid_storms(side=3)
    criteria = stormtail.criteria(storms, stormtail.fit(storms), bootstrap={"resamples": 100})
    value, lower, upper = (criteria[name] for name in ("return_value", "lower", "upper"))
    assert ((lower < value) & (value < upper) == value.notnull()).all()
    assert not (value > value.sel(sector="omni")).any()
    for each in (value, criteria["maximum"]):
        assert not (each.diff("return_period") < 0).any()
    assert ((criteria["reason"] > 0) == value.isnull()).all()
