"""The fit by a posterior, against one that is worked out by brute force with SciPy."""

import numpy as np
import pytest
import xarray as xr
from scipy import stats
from scipy.optimize import brentq

import stormtail
from helpers.storm_peaks import grid_storms, storms_of
from stormtail.chain.bootstrap import bootstrap
from stormtail.datasets.messages import messages_of

YEARS, THRESHOLD, PRIOR = 30, 5.0, [-0.05, 0.12]
LEVELS = ["return_value", "lower", "upper", "predictive"]
SQUARE = {"lon": [2, 2.25, 2, 2.25], "lat": [56, 56, 56.25, 56.25]}


def peaks(shape, count=90, seed=0):
    return THRESHOLD + stats.genpareto.rvs(shape, scale=1.3, size=count, random_state=seed)


def analyse(storms, periods=(100, 10_000), resamples=500, **settings):
    wanted = {"return_periods": list(periods), "realisations": 20}
    fit = stormtail.fit(storms, **settings)
    return stormtail.criteria(storms, fit, criteria=wanted, bootstrap={"resamples": resamples})


def omnidirectional(criteria):
    """The value, the two bounds and the predictive level at the first location, each by period."""
    return criteria[LEVELS].isel(sector=0, location=0).to_array().values


def codes(dataset):
    return {message.code for message in messages_of(dataset)}


def brute_force(heights, period, ceiling):
    """The median, the 95% bounds and the predictive level, from a grid over shape, log scale and rate."""
    excesses = heights - THRESHOLD
    shape, scale, quantile = np.ix_(np.linspace(-0.6, 0.7, 132), np.geomspace(0.5, 3, 120), np.arange(0.02, 1, 0.04))
    rate = stats.gamma.ppf(quantile, len(excesses) + 1 / 3) / YEARS
    log_weight = stats.genpareto.logpdf(excesses, shape, 0, scale).sum(2, keepdims=True) + stats.norm.logpdf(
        shape, *PRIOR
    )

    def levels(years):
        return stats.genpareto.isf(1 / (rate * years), shape, THRESHOLD, scale)

    weight = np.exp(log_weight - log_weight.max()) * (levels(10_000) < (ceiling or np.inf))
    quantiles = np.quantile(levels(period).ravel(), [0.5, 0.025, 0.975], weights=weight.ravel(), method="inverted_cdf")

    def surplus(level):
        return np.average(rate * stats.genpareto.sf(level, shape, THRESHOLD, scale), weights=weight) - 1 / period

    return [*quantiles, brentq(surplus, THRESHOLD, 200)]


@pytest.mark.parametrize(("shape", "ceiling"), [(-0.2, None), (0.05, None), (0.05, 17)])
def test_value_bounds_and_predictive_level_are_those_of_the_posterior(shape, ceiling):
    """The tolerance is a fifteenth of the narrowest interval's width."""
    heights = peaks(shape)
    settings = {"estimator": "bayes", "shape_prior": PRIOR, "ceiling": ceiling}
    found = omnidirectional(analyse(storms_of(heights, YEARS), resamples=2000, threshold=THRESHOLD, fit=settings))
    expected = np.transpose([brute_force(heights, period, ceiling) for period in (100, 10_000)])
    assert found == pytest.approx(expected, rel=0.015)


@pytest.mark.parametrize(
    ("settings", "estimator"),
    [
        ({}, "bayes"),
        ({"fit": {"model": "single"}}, "bayes"),
        ({"threshold": "75%"}, "ml"),
        ({"fit": {"estimator": "eb"}}, "eb"),
    ],
)
def test_auto_is_bayes_only_where_the_threshold_is_auto(settings, estimator):
    assert stormtail.fit(storms_of(peaks(0), YEARS), **settings).attrs["estimator"] == estimator


def test_a_record_that_exceeds_the_ceiling_is_refused_unless_it_is_lifted():
    storms = storms_of(np.append(peaks(0), 31), YEARS)
    with pytest.raises(stormtail.InputError, match=r"31.00 m.*fit\.ceiling"):
        stormtail.fit(storms)
    assert np.isfinite(stormtail.fit(storms, fit={"ceiling": None})["shape"]).all()


def test_a_ceiling_just_over_the_record_bounds_every_sector_of_a_grid_and_is_warned_of():
    storms = grid_storms(side=3)
    ceiling = 1.05 * float(storms["hs"].max())
    criteria = analyse(storms, resamples=100, fit={"ceiling": ceiling})
    assert criteria["return_value"].sel(sector="omni").notnull().all()
    assert criteria[LEVELS].to_array().max() < ceiling < analyse(storms, resamples=100)["upper"].max()
    assert "ceiling_decides" in codes(criteria)


def test_the_prior_fades_and_the_interval_narrows_as_the_record_grows():
    """The truth, a shape of −0.35, lies nearly three standard deviations from the prior's mean."""
    truth = stats.genpareto.isf(1 / (10 * 10_000), -0.35, THRESHOLD, 1.3)
    found = [omnidirectional(analyse(storms_of(peaks(-0.35, 10 * years), years)))[:, 1] for years in (10, 100, 3000)]
    errors, widths = [abs(each[0] / truth - 1) for each in found], [each[2] - each[1] for each in found]
    assert errors[0] > errors[1] > errors[2] < 0.02
    assert widths[0] > 2 * widths[1] > 4 * widths[2]


@pytest.mark.parametrize("model", ["ntps", "pooled", "regional"])
def test_copies_of_a_location_add_nothing_but_independent_locations_do(model):
    def shape_spread(heights):
        fit = stormtail.fit(storms_of(heights, YEARS, **SQUARE), fit={"model": model, "shape_prior": [0, 10]})
        probability, shapes = fit["member_probability"].values[-1, 0], fit["shape_node"].values
        return np.sqrt(probability @ shapes**2 - (probability @ shapes) ** 2)

    # The standard error of an ML shape is (1 + ξ)/√n, and the lowest threshold leaves n = 240.
    alone, heights = 1 / np.sqrt(240), peaks(0, (400, 4))
    assert shape_spread(heights[:, [0] * 4]) == pytest.approx(alone, rel=0.2)
    if model == "ntps":  # a spline lets the shape tilt, and so shares only a part
        assert 0.4 * alone < shape_spread(heights) < 0.8 * alone
    else:
        assert shape_spread(heights) == pytest.approx(alone / 2, rel=0.3)


@pytest.mark.parametrize("model", ["pooled", "regional"])
def test_a_location_whose_short_tail_lowers_its_pool_is_warned_of(model):
    storms = grid_storms(side=3, storms=200, years=15).drop_vars("direction")
    assert "unlike_scales" not in codes(stormtail.fit(storms, fit={"model": model}))
    storms["hs"][:, -1] = 2 * np.tanh(storms["hs"][:, -1] / 2)  # as if the depth held it under 2 m
    assert "unlike_scales" in codes(stormtail.fit(storms, fit={"model": model}))


def test_the_shape_from_the_data_alone_is_near_scipys_however_narrow_the_prior():
    heights = peaks(0.2, 1000)
    settings = {"estimator": "bayes", "shape_prior": [-0.2, 0.005], "ceiling": None}
    fit = stormtail.fit(storms_of(heights, YEARS), threshold=THRESHOLD, fit=settings)
    assert fit["member_data_shape"].item() == pytest.approx(stats.genpareto.fit(heights, floc=THRESHOLD)[0], abs=0.01)


def test_a_draw_does_not_depend_on_its_batch():
    storms = grid_storms(side=2)
    fit = stormtail.fit(storms)
    whole, part = (bootstrap(storms, fit, "storm", 0, numbers) for numbers in (range(30), range(11, 24)))
    xr.testing.assert_equal(whole.sel(resample=part["resample"]), part)


def test_with_no_intervals_there_is_still_a_value_and_a_predictive_level():
    storms = storms_of(peaks(0, 300), YEARS)
    without, full = (omnidirectional(analyse(storms, resamples=count)) for count in (0, 500))
    assert np.isnan(without[1:3]).all()
    assert (without[0] == full[0]).all()
    assert without[3] == pytest.approx(full[3], rel=0.03)


def test_a_handful_of_draws_does_not_lower_the_predictive_level():
    storms = storms_of(peaks(0, 300), YEARS)
    few, full = (omnidirectional(analyse(storms, resamples=count)) for count in (2, 500))
    assert few[3] == pytest.approx(full[3], rel=0.03)


@pytest.mark.parametrize(("confidence", "is_rough"), [(0.95, False), (0.999, True)])
def test_bounds_are_called_rough_when_no_draw_would_fall_outside_them(confidence, is_rough):
    storms = storms_of(peaks(0), YEARS)
    wanted = {"criteria": {"realisations": 20}, "bootstrap": {"resamples": 200, "level": confidence}}
    assert ("few_resamples" in codes(stormtail.criteria(storms, stormtail.fit(storms), **wanted))) == is_rough


def test_a_second_kind_of_storm_and_a_prior_that_decides_are_warned_of_but_a_usual_record_is_not():
    warned = {"two_kinds_of_storm", "prior_decides", "ceiling_decides"}
    evenly = (np.arange(400) + 0.5) / 400
    usual = 2 + 2.2 * stats.weibull_min.ppf(evenly, 1.5) / 2
    assert not warned & codes(stormtail.fit(storms_of(usual, YEARS)))
    assert warned <= codes(stormtail.fit(storms_of(np.r_[usual, 8, 9, 10.5, 12, 14, 17], YEARS)))
