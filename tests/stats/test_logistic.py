from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, optimize, stats

from helpers.logistic_pairs import logistic_probabilities
from stormtail.products.joint.statistics.simulation import judge
from stormtail.stats import logistic
from stormtail.stats.logistic import (
    automatic_threshold,
    both_by_formula,
    both_by_simulation,
    by_rank,
    conditional_probabilities,
    design_hs_probability,
    fit_dependence,
    mean_radius,
)


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def pickands_density(z, r):
    return (r - 1) * (z * (1 - z)) ** (r - 1) * (z**r + (1 - z) ** r) ** (1 / r - 2)


def test_the_pickands_mass_at_two_is_the_known_one():
    assert logistic.pickands_mass(2) == pytest.approx(0.37677, abs=5e-6)


@pytest.mark.parametrize("r", [1.01, 1.5, 4, 30])
def test_the_pickands_mass_is_the_integral_of_the_density(r):
    assert logistic.pickands_mass(r) == pytest.approx(2 * integrate.quad(pickands_density, 0, 0.5, (r,))[0], rel=1e-6)
    assert np.exp(logistic.log_pickands_density(np.array([0.4, 0.6]), r)) == pytest.approx(pickands_density(0.4, r))


def test_the_pickands_mass_in_three_dimensions_is_the_integral_of_the_density():
    def density(y, x):  # the third derivative of 1 − ‖x‖₂
        z = 1 - x - y
        return 3 * x * y * z * (x * x + y * y + z * z) ** -2.5

    assert logistic.pickands_mass(2, 3) == pytest.approx(integrate.dblquad(density, 0, 1, 0, lambda x: 1 - x)[0])


def test_the_four_conditional_probabilities_are_the_papers():
    wind, hs = np.array(0.01), np.array(0.02)
    joint = 1 - np.hypot(wind, hs)
    expected = [0.76393, (1 - hs - joint) / wind, (1 - wind - joint) / (1 - wind), joint / (1 - wind)]
    found = conditional_probabilities(wind, hs, both_by_formula(wind, hs, 2, -0.2))
    assert found == pytest.approx(expected, abs=5e-6)


def test_levels_under_the_joint_threshold_have_no_probability(rng):
    assert np.isnan(both_by_formula(np.array(0.1), np.array(0.15), 2, -0.2))
    assert np.isnan(both_by_simulation(np.array([0.1, 0.15]), logistic.draw(rng, 2, -0.2, 10), 2, -0.2)).all()


@pytest.mark.parametrize(("variables", "r"), [(2, 1.5), (2, 2), (2, 4), (3, 2), (3, 4)])
def test_two_million_draws_agree_with_the_formulas(rng, variables, r):
    draws = logistic.draw(rng, r, -0.2, 2_000_000, variables)
    covered = 0.2 * logistic.pickands_mass(r, variables)
    for levels in map(np.array, product([0.01, 0.05], repeat=variables)):
        exact = logistic.all_exceed(levels, r)
        share = (draws < levels[:, None]).all(axis=0).mean()
        assert covered * share == pytest.approx(exact, abs=4 * covered * np.sqrt(share * (1 - share) / 2e6))
    simulated, error = both_by_simulation(levels * 1e-4, draws, r, -0.2)
    assert simulated == pytest.approx(exact * 1e-4, abs=4 * error)
    assert error < 0.002 * simulated


def test_the_radius_is_uniform_and_independent_of_the_angle(rng):
    draws = logistic.draw(rng, 3, -0.4, 50_000, variables=5)
    radius = draws.sum(axis=0)
    assert stats.kstest(radius, stats.uniform(0, 0.4).cdf).pvalue > 0.001
    assert stats.spearmanr(radius, draws.max(axis=0) / radius).pvalue > 0.001
    assert mean_radius(draws, -0.2) == pytest.approx(0.5, abs=0.01)


@pytest.mark.parametrize("r", [1.5, 2, 4])
def test_the_fit_recovers_the_dependence(rng, r):
    pairs = by_rank(-logistic_probabilities(rng, r, 200_000))
    assert automatic_threshold(pairs) == -0.2
    assert fit_dependence(pairs, -0.2) == pytest.approx(r, rel=0.05)
    assert fit_dependence(logistic.draw(rng, r, -0.2, 20_000), -0.2) == pytest.approx(r, rel=0.02)
    assert fit_dependence(logistic.draw(rng, r, -0.2, 20_000, variables=3), -0.2) == pytest.approx(r, rel=0.02)


@pytest.mark.parametrize(("r", "overstated"), [(2, 2.15), (4, 4.39)])
def test_the_papers_threshold_overstates_the_dependence(rng, r, overstated):
    assert fit_dependence(logistic_probabilities(rng, r, 200_000), -0.7) == pytest.approx(overstated, rel=0.015)


def test_independent_variables_have_a_dependence_of_one(rng):
    assert fit_dependence(rng.random((2, 200_000)), -0.2) == pytest.approx(1, abs=0.05)


def test_a_small_sample_lowers_the_threshold_and_a_tiny_one_has_no_fit(rng):
    pairs = logistic_probabilities(rng, 2, 300)
    threshold = automatic_threshold(pairs)
    assert (pairs.sum(axis=0) < -threshold).sum() >= 50 > (pairs.sum(axis=0) < -threshold - 0.05).sum()
    assert np.isnan(fit_dependence(pairs[:, :14], -1))


def test_equal_values_share_their_rank():
    assert by_rank(np.array([[5.0, 9, 5, 1]]))[0] == pytest.approx(np.array([2.5, 1, 2.5, 4]) / 5)


def test_wave_and_surge_agree_with_the_censored_fit_within_the_interval(data, rng):
    values = pd.read_csv(data / "textbook/wavesurge.csv").to_numpy().T
    resampled = [fit_dependence(by_rank(rng.choice(values, values.shape[1], axis=1)), -0.2) for _ in range(100)]
    error = np.hypot(np.std(1 / np.array(resampled)), 0.0295)  # the second is the reference's own
    assert 1 / fit_dependence(by_rank(values), -0.2) == pytest.approx(0.759339, abs=2 * error)


def test_on_wave_and_surge_the_gap_comes_from_the_likelihood_and_not_from_the_ranks(data):
    probabilities = by_rank(pd.read_csv(data / "textbook/wavesurge.csv").to_numpy().T)
    above, x = probabilities < 0.05, -np.log1p(-np.minimum(probabilities, 0.05))

    def censored_cost(r):
        norm = np.linalg.norm(x, r, axis=0)
        slopes = (above * (r - 1) * np.log(x / norm)).sum(axis=0)
        return np.sum(norm - slopes - above.all(axis=0) * np.log1p((r - 1) / norm))

    censored = optimize.minimize_scalar(censored_cost, bounds=(1, 10), method="bounded").x
    assert 1 / censored == pytest.approx(0.759339, abs=0.0295 / 4)


def test_the_design_rule_takes_the_hs_passed_with_the_chosen_probability():
    wind = np.array([1e-4, 0.05])
    ratio = optimize.brentq(lambda k: 1 + k - np.hypot(1, k) - 0.98, 1, 100)
    hs = design_hs_probability(wind, 2, -0.2, 0.98)
    assert hs[0] == pytest.approx(ratio * 1e-4)
    assert np.isnan(hs[1])  # 0.05 × (1 + 25) is outside the model


def test_the_design_rule_gives_both_return_values_under_strong_dependence_and_none_under_weak():
    assert design_hs_probability(np.array([1e-3]), 40, -0.2, 0.98) == pytest.approx(1e-3)  # 2 − 2^(1/40) > 0.98
    assert np.isnan(design_hs_probability(np.array([1e-9]), 1.01, -0.2, 0.98))


def test_the_model_suits_logistic_pairs_and_not_a_lopsided_dependence(rng):
    suited = by_rank(-logistic_probabilities(rng, 2, 1500))
    assert judge(rng, suited, fit_dependence(suited, -0.2), -0.2).suitability > 0.02
    wind, swell = 1 / rng.exponential(size=(2, 1500))
    lopsided = by_rank(np.array([wind, np.maximum(wind * rng.lognormal(0, 0.2, 1500), swell)]))
    assert judge(rng, lopsided, fit_dependence(lopsided, -0.2), -0.2).suitability <= 0.02
