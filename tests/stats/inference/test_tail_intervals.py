from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import genpareto

from stormtail.stats.inference.pooled_tail import fit_pooled, storm_intervals, storm_resamples
from stormtail.stats.inference.tail_intervals import (
    Tail,
    asymptotic_intervals,
    fit_tail,
    observed_covariance,
    parametric_intervals,
)

CENTURY = np.array([100.0])


def bounds(interval):
    return np.ravel([interval.lower, interval.upper])


def test_asymptotic_errors_are_those_printed_for_the_gulf_of_mexico():
    """Jonathan and Ewans (2007), Table 1: 12,226 exceedances at 72 locations in 105 years."""
    intervals = asymptotic_intervals(Tail(-0.022, 2.22, 2.5, 12226 / 72 / 105, 12226), CENTURY, 0.95)
    errors = [intervals.return_value.error[0], intervals.shape.error, intervals.scale.error]
    assert errors == pytest.approx([0.17, 0.01, 0.03], abs=0.005)
    assert intervals.shape.upper == pytest.approx(-0.022 + 1.96 * 0.978 / 12226**0.5, abs=1e-5)
    assert intervals.return_value.estimate == pytest.approx(13.19, abs=0.03)


def test_the_end_points_error_is_that_of_a_return_value_for_ever():
    intervals = asymptotic_intervals(Tail(-0.3, 2.0, 5.0, 4.0, 400), np.array([1e40]), 0.95)
    assert intervals.end_point.estimate == pytest.approx(5 + 2 / 0.3)
    assert intervals.end_point.error == pytest.approx(intervals.return_value.error[0])


@pytest.mark.parametrize(
    ("shape", "finite"), [(-0.3, [1, 1, 1]), (-0.05, [1, 1, 0]), (0.05, [1, 0, 0]), (0.9, [0] * 3)]
)
def test_an_end_point_that_the_data_do_not_bound_is_infinite(shape, finite):
    end = asymptotic_intervals(Tail(shape, 1.0, 0.0, 4.0, 100), CENTURY, 0.95).end_point
    assert list(np.isfinite([end.lower, end.estimate, end.upper])) == finite
    assert 0 < end.lower <= end.estimate <= end.upper


def test_a_value_under_the_threshold_is_not_given():
    value = asymptotic_intervals(Tail(-0.1, 1.0, 5.0, 5.0, 100), np.array([0.1, 100]), 0.95).return_value
    np.testing.assert_allclose(value.estimate, [np.nan, 9.628], atol=5e-4)
    assert np.isnan([value.lower[0], value.upper[0]]).all()


def test_a_failed_fit_has_no_intervals():
    tail = fit_tail(np.array([0.5, 0.8, 0.9, 0.95, 0.98, 1.0]), 0.0, 1.0)
    intervals = parametric_intervals(tail, CENTURY, 0.95, 50, np.random.default_rng(0))
    assert intervals.failed == 50
    assert np.isnan([bounds(part) for part in (intervals.shape, intervals.return_value, intervals.end_point)]).all()


def test_resamples_with_no_maximum_are_kept_and_counted():
    intervals = parametric_intervals(Tail(-0.7, 1.0, 0.0, 1.0, 20), CENTURY, 0.95, 400, np.random.default_rng(0))
    assert intervals.failed == 0
    assert intervals.raised > 200  # the true shape is under −0.5, and the estimates are biased low
    assert np.isfinite(bounds(intervals.return_value)).all()


def test_parametric_intervals_hold_the_end_point_as_often_as_they_claim():
    rng, held = np.random.default_rng(0), 0
    for excesses in genpareto.rvs(-0.25, size=(200, 400), random_state=rng):
        end = parametric_intervals(fit_tail(excesses, 0.0, 25), CENTURY, 0.9, 99, rng).end_point
        held += end.lower < 4 < end.upper
    assert held / 200 == pytest.approx(0.9, abs=3 * (0.9 * 0.1 / 200) ** 0.5)


def test_a_storm_resample_is_the_pooled_fit_of_the_storms_drawn():
    rng = np.random.default_rng(0)
    peaks = genpareto.rvs(-0.1, size=(4, 200), random_state=rng)
    peaks[1, :50] = np.nan
    picks = rng.integers(200, size=(3, 200))
    resampled = storm_resamples(peaks, 0.5, 20, picks)
    for i, drawn in enumerate(peaks[:, storms] for storms in picks):
        shape, _, scale = genpareto.fit(drawn[drawn > 0.5], floc=0.5)
        assert (resampled.shape[i], resampled.scale[i]) == pytest.approx((shape, scale), abs=1e-3)
        assert resampled.rate[i] == pytest.approx(np.sum(drawn > 0.5) / 80)


def test_copies_of_a_location_narrow_the_asymptotic_interval_but_not_the_storm_wise_one():
    rng = np.random.default_rng(0)
    alone = genpareto.rvs(-0.1, size=(1, 150), random_state=rng)
    pools, picks = (alone, np.repeat(alone, 9, axis=0)), rng.integers(150, size=(200, 150))
    one, nine = (storm_intervals(peaks, 0.2, 30, picks, CENTURY, 0.95).return_value for peaks in pools)
    np.testing.assert_allclose(bounds(nine), bounds(one), rtol=1e-6)
    one, nine = (asymptotic_intervals(fit_pooled(peaks, 0.2, 30), CENTURY, 0.95).return_value for peaks in pools)
    assert np.ptp(bounds(nine)) == pytest.approx(np.ptp(bounds(one)) / 3)


@pytest.mark.parametrize("shape", [-0.3, 0.1])
def test_the_observed_errors_are_those_of_a_numerical_hessian_of_scipys_likelihood(shape):
    excesses = genpareto.rvs(shape, scale=2, size=200, random_state=1)
    tail = fit_tail(excesses, 0.0, 25)
    best, steps = np.array([tail.shape, tail.scale]), 1e-4 * np.eye(2)

    def slopes(function, at):
        return np.array([(function(at + step) - function(at - step)) / 2e-4 for step in steps])

    hessian = slopes(lambda at: slopes(lambda each: genpareto.nnlf((each[0], 0, each[1]), excesses), at), best)
    covariance, of_level = np.linalg.inv(hessian), slopes(lambda at: genpareto.isf(1 / 800, at[0], 0, at[1]), best)
    tail = replace(tail, covariance=observed_covariance(excesses, tail.shape, tail.scale))
    assert tail.covariance == pytest.approx(covariance, rel=1e-3)
    error = asymptotic_intervals(tail, np.array([100.0]), 0.95).return_value.error
    assert error == pytest.approx(np.sqrt(of_level @ covariance @ of_level), rel=1e-3)
