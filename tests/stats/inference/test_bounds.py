import numpy as np
import pytest
from scipy.stats import t as student

from stormtail.stats.inference.bounds import (
    count_raised,
    normal_bounds,
    percentile_bounds,
    shape_for_errors,
    studentised_bounds,
)


def test_normal_bounds_are_196_errors_out():
    assert normal_bounds(10, 2, 0.95) == pytest.approx((6.08, 13.92), abs=1e-3)


def test_percentile_bounds_leave_out_each_columns_own_nans():
    resampled = np.random.default_rng(0).normal(size=(300, 2, 3))
    resampled[resampled > 1.5] = np.nan
    expected = np.nanquantile(resampled, [0.05, 0.95], axis=0, method="weibull")
    np.testing.assert_allclose(percentile_bounds(resampled, 0.9), expected)


@pytest.mark.parametrize("resamples", [0, 10])
def test_no_usable_resample_gives_no_bound(resamples):
    bounds = np.array(percentile_bounds(np.full((resamples, 2), np.nan), 0.95))
    assert bounds.shape == (2, 2)
    assert np.isnan(bounds).all()


def test_infinite_resamples_count():
    assert percentile_bounds(np.array([*range(1, 38), np.inf, np.inf]), 0.9) == (2, np.inf)


def test_studentised_bounds_of_a_normal_mean_are_students():
    resamples = np.random.default_rng(0).normal(10, 3, size=(100_000, 5))
    bounds = studentised_bounds(10, 2, resamples.mean(axis=1), resamples.std(axis=1, ddof=1) / 5**0.5, 0.95)
    assert bounds == pytest.approx(student.interval(0.95, 4, 10, 2), abs=0.15)


def test_resamples_that_fall_short_raise_the_upper_bound():
    assert studentised_bounds(10, 2, np.linspace(7, 11, 39), np.ones(39), 0.95) == pytest.approx((8, 16))


def test_shapes_under_minus_a_half_are_raised_and_counted():
    shapes = np.array([-1, -0.6, -0.5, 0.1, np.nan])
    np.testing.assert_array_equal(shape_for_errors(shapes), [-0.5, -0.5, -0.5, 0.1, np.nan])
    assert count_raised(shapes) == 2
