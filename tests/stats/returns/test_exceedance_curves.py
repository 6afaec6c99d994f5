"""The one exceedance curve: its sums, its draws, and its bending through given levels."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.stats import genpareto, norm

from stormtail.stats.returns.exceedance_curves import NODE_PERIODS, ExceedanceCurve, ReturnLevels, rate_grid

PERIODS = np.array([10.0, 100.0, 10_000.0])


def pareto_curve(a_year, threshold, scale, shape, rates):
    return ExceedanceCurve(genpareto.isf(rates / a_year, shape, threshold, scale), rates)


def summed_level(period, *tails):
    def surplus(level):
        return sum(a_year * genpareto.sf(level, shape, u, scale) for a_year, u, scale, shape in tails) - 1 / period

    return brentq(surplus, 0, 50)


def uncertain_curve(offset, error):
    """The T-year value is offset + log T + error × z. So a level's mean rate is exp(error²/2) times its median."""
    levels = offset + np.log(NODE_PERIODS)
    draws = levels + error * norm.ppf((np.arange(4000) + 0.5) / 4000)[:, None]
    curve = ExceedanceCurve(levels, 1 / NODE_PERIODS).with_draws(draws, 0.95)
    return replace(curve, predictive=levels + error**2 / 2)


@pytest.mark.parametrize("shared_nodes", [False, True])
def test_the_rates_of_rare_cyclones_and_frequent_gales_add(shared_nodes):
    tails = (0.4, 6, 2.5, -0.1), (5, 5, 1, -0.1)
    cyclones, gales = (pareto_curve(*each, 1 / NODE_PERIODS if shared_nodes else rate_grid(each[0])) for each in tails)
    periods = np.array([1, 3, *PERIODS])
    expected = [summed_level(period, *tails) for period in periods]
    assert (cyclones + gales).return_values(periods) == pytest.approx(expected, rel=0.002)
    assert np.isnan((cyclones + gales).return_values(np.array([1 / 5.5]))).all()


@pytest.mark.parametrize("is_padded", [False, True])
@pytest.mark.parametrize("a_year", [0.45, 0.09])
def test_every_cyclone_counts_at_a_level_under_the_smallest_of_them(a_year, is_padded):
    """Between the shared nodes, only `event_rate` knows how many there are. Some curves are padded."""
    tails, periods = ((a_year, 10, 2.5, -0.1), (5, 4, 0.8, -0.1)), np.array([1, 2, 10, 100])
    cyclones, gales = (replace(pareto_curve(*each, 1 / NODE_PERIODS), event_rate=each[0]) for each in tails)
    if is_padded:
        cyclones = cyclones.map(lambda levels: np.nan_to_num(levels, nan=10))
    expected = [summed_level(period, *tails) for period in periods]
    assert (cyclones + gales).return_values(periods) == pytest.approx(expected, rel=0.01)


def test_curves_of_several_locations_add_each_to_its_own_and_one_with_no_fit_stays_unknown():
    offsets = np.array([[0.0], [2.0], [np.nan]])
    first, second = (ExceedanceCurve(each + np.log(NODE_PERIODS), 1 / NODE_PERIODS) for each in (offsets, 0 * offsets))
    expected = np.log(PERIODS * (1 + np.exp(offsets)))
    np.testing.assert_allclose((first + second).return_values(PERIODS), expected)


def test_the_interval_of_a_sum_is_that_of_independent_errors_and_the_predictive_rates_add():
    total = (uncertain_curve(0, 0.5) + uncertain_curve(0.3, 0.4)).return_levels(PERIODS)
    errors = np.random.default_rng(0).normal([0, 0.3], [0.5, 0.4], (200_000, 2))
    lower, upper = np.quantile(np.log(np.exp(errors).sum(axis=1)), [0.025, 0.975])
    assert total.lower - np.log(PERIODS) == pytest.approx(lower, abs=0.03)
    assert total.upper - np.log(PERIODS) == pytest.approx(upper, abs=0.03)
    assert total.predictive == pytest.approx(np.log(PERIODS * (np.exp(0.5**2 / 2) + np.exp(0.3 + 0.4**2 / 2))))


def test_a_curve_is_bent_through_the_levels_that_are_given_and_left_alone_where_none_are():
    curve, periods = uncertain_curve(5, 0.5), np.array([7.0, 50.0])
    own = curve.return_levels(periods)
    given = ReturnLevels(1.02 * own.return_value, 1.01 * own.lower, own.upper * [1.03, 1.05], own.predictive * np.nan)
    bent = curve.through(periods, given).return_levels(periods)
    np.testing.assert_allclose(bent, given._replace(predictive=own.predictive))
