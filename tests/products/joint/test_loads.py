import numpy as np
import pytest
from scipy import integrate, stats

from helpers.logistic_pairs import logistic_probabilities
from stormtail.products.joint.statistics.loads import JointModel, Load, Term, failure_probability, load_curve
from stormtail.products.joint.statistics.simulation import RarePairs, both_in_top, draw_pairs
from stormtail.stats.returns.exceedance_curves import ExceedanceCurve, rate_grid

BASE_SHEAR = Load((Term(0.44, wind=2), Term(20.18, hs=2)), scatter=0)
WIND, HS, A_YEAR = stats.weibull_min(5, scale=22), stats.genpareto(-0.1, 5, 1), 5


def model_with(dependence):
    rates = rate_grid(A_YEAR)
    return JointModel(
        ExceedanceCurve(WIND.isf(rates / A_YEAR), rates),
        ExceedanceCurve(HS.isf(rates / A_YEAR), rates),
        dependence,
        A_YEAR,
    )


@pytest.fixture(scope="module")
def pairs():
    return RarePairs.draw(np.random.default_rng(0), 15)


def test_the_base_shear_is_the_papers():
    assert BASE_SHEAR.mean(np.array(43.41), np.array(9.01)) == pytest.approx(2467.4, abs=0.05)


def test_drawn_pairs_have_the_logistic_distribution():
    first, second = draw_pairs(np.random.default_rng(0), 2.5, 400_000)
    for a, b in [(0.5, 0.5), (0.1, 0.7), (0.9, 0.02), (0, 0.3)]:
        expected = np.exp(-np.linalg.norm(np.log([1 - a, 1 - b]), 2.5))
        assert np.mean((first > a) & (second > b)) == pytest.approx(expected, abs=0.003)
    assert np.mean(second[first < 0.2] < 0.2) == pytest.approx(both_in_top(np.array(0.2), 2.5), abs=0.007)


@pytest.mark.parametrize("dependence", [1.001, 2, 50])
def test_a_load_of_one_variable_has_that_variables_return_values(pairs, dependence):
    periods = np.array([1, 100, 1e4, 1e7])
    curve = load_curve(model_with(dependence), Load((Term(3, hs=2),), scatter=0), pairs)
    assert curve.return_values(periods) == pytest.approx(3 * HS.isf(1 / (A_YEAR * periods)) ** 2, rel=0.002)


@pytest.mark.parametrize(("dependence", "scatter"), [(1.05, 0), (2, 0), (2, 0.2)])
def test_the_loads_return_values_match_a_plain_simulation(pairs, dependence, scatter):
    rng, size, periods = np.random.default_rng(1), 1_000_000, np.array([1, 10, 100])
    wind, hs = logistic_probabilities(rng, dependence, size)
    spread = np.sqrt(np.log(1 + scatter**2))
    loads = (0.44 * WIND.isf(wind) ** 2 + 20.18 * HS.isf(hs) ** 2) * rng.lognormal(-(spread**2) / 2, spread, size)
    curve = load_curve(model_with(dependence), Load(BASE_SHEAR.terms, scatter), pairs)
    assert curve.return_values(periods) == pytest.approx(np.quantile(loads, 1 - 1 / (A_YEAR * periods)), rel=0.01)


@pytest.mark.parametrize(("scatter", "strength"), [(0.01, 12), (0.1, 14), (0.3, 40)])
def test_a_rare_failure_has_the_probability_that_quadrature_gives(pairs, scatter, strength):
    spread = np.sqrt(np.log(1 + scatter**2))
    factor = stats.lognorm(spread, scale=np.exp(-(spread**2) / 2))
    in_a_storm = integrate.quad(lambda hs: factor.sf(strength / hs) * HS.pdf(hs), 5, 15, epsabs=0, epsrel=1e-5)[0]
    curve = load_curve(model_with(2), Load((Term(1, hs=1),), scatter), pairs)
    assert failure_probability(curve, strength, 25) == pytest.approx(-np.expm1(-25 * A_YEAR * in_a_storm), rel=0.02)
