import numpy as np
import pytest
from scipy.stats import genpareto, kstest

from stormtail.stats.gp.pareto import (
    draw,
    from_exponential,
    return_level,
    return_level_error,
    survival,
    upper_end_point,
)

SHAPES = [-1.0, -0.3, -1e-9, 0.0, 1e-9, 0.4]


@pytest.mark.parametrize(
    ("exceedances", "level"),
    [
        (500, 9.628),
        (5 / -np.log(0.99), 9.626),
        (500 / -np.log(0.5), 9.822),
        (500 / -np.log(0.95), 11.009),
        (500 / 8, 8.387),
    ],
)
def test_levels_worked_by_hand(exceedances, level):
    assert return_level(-0.1, 1, 5, exceedances) == pytest.approx(level, abs=5e-4)


def test_a_return_period_worked_by_hand():
    assert 1 / (5 * survival(4.0, -0.1, 1)) == pytest.approx(33.08, abs=5e-3)


def test_only_a_negative_shape_has_an_end_point():
    assert list(upper_end_point([-0.1, 0.0, 0.1], 1, 5)) == [15, np.inf, np.inf]
    assert np.isnan(upper_end_point(np.nan, 1, 5))


@pytest.mark.parametrize("shape", SHAPES)
def test_survival_and_levels_are_scipys(shape):
    excess, rarity = np.array([-1, 0, 0.5, 2, 6.6, 7, 40]), np.array([1, 2, 1e3, 1e8])
    np.testing.assert_allclose(survival(excess, shape, 2), genpareto.sf(excess, shape, scale=2), rtol=1e-9)
    np.testing.assert_allclose(return_level(shape, 2, 3, rarity), genpareto.isf(1 / rarity, shape, 3, 2), rtol=1e-9)


@pytest.mark.parametrize("shape", SHAPES)
def test_draws_follow_the_distribution(shape):
    assert kstest(draw(np.random.default_rng(0), shape, 2, 5000), genpareto(shape, scale=2).cdf).pvalue > 0.001


@pytest.mark.parametrize("shape", SHAPES)
def test_an_exponential_variate_maps_to_an_excess_as_rare(shape):
    exponential = np.array([0.01, 1, 9])
    np.testing.assert_allclose(genpareto.logsf(from_exponential(exponential, shape, 2), shape, scale=2), -exponential)


@pytest.mark.parametrize("shape", [-0.4, -1e-7, 0.0, 2e-6, 0.3])
def test_the_standard_error_is_that_of_the_delta_method(shape):
    scale, count, step = 2.0, 150, 1e-5
    covariance = (1 + shape) / count * np.array([[1 + shape, -scale], [-scale, 2 * scale**2]])
    lower, level, upper = genpareto.isf(1 / 800, shape + np.array([-step, 0, step]), scale=scale)
    gradient = np.array([(upper - lower) / (2 * step), level / scale])
    expected = np.sqrt(gradient @ covariance @ gradient)
    assert return_level_error(shape, scale, count, 800) == pytest.approx(expected, rel=1e-5)
