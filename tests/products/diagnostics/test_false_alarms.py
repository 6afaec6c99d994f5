"""Each test of the model rejects a true one about as often as it says, and a false one far more."""

import numpy as np
import pytest
from scipy.stats import binom, genpareto, goodness_of_fit, kstest

from stormtail.products.diagnostics.statistics import (
    anderson_darling,
    direction_p_value,
    given_tail_p_value,
    independence_p_value,
    largest_p_value,
    pareto_p_value,
    rate_trend,
    size_trend,
    unround,
)
from stormtail.stats.gp.pareto import draw

MONTHS = np.arange(360)
WINTER = np.cos(2 * np.pi * MONTHS / 12)
WHOLE = np.ones(360)
# Most early winters are missing, and then four whole years.
BROKEN = np.where((MONTHS < 144) & (WINTER > 0.4) & (MONTHS // 12 % 4 > 0) | (MONTHS // 48 == 4), 0.0, 1.0)


@pytest.fixture
def rng():
    return np.random.default_rng(1)


def assert_nominal(p_values):
    for level in (0.01, 0.05):
        fewest, most = binom.interval(0.999, len(p_values), level)
        assert fewest <= np.count_nonzero(np.array(p_values) <= level) <= most


def stormy_winters(rng, observed, spread=0.0, growth=0.0):
    """The months of storms and their sizes, both seasonal. `spread` is that of a year's log rate."""
    year = np.exp(spread * rng.normal(size=31))[(MONTHS + 6) // 12]
    months = np.repeat(MONTHS, rng.poisson((1 + 0.9 * WINTER) * observed * year * (1 + growth * (MONTHS - 180) / 12)))
    return months, draw(rng, -0.1, 1 + 0.5 * WINTER[months], len(months))


def test_the_statistic_is_scipys_anderson_darling(rng):
    excesses = draw(rng, -0.1, 1, 80)
    shape, _, scale = genpareto.fit(excesses, floc=0)
    known = {"c": shape, "loc": 0, "scale": scale}
    expected = goodness_of_fit(genpareto, excesses, known_params=known, n_mc_samples=1).statistic
    assert anderson_darling(excesses) == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("shape", [-0.3, 0.1])
def test_goodness_of_fit_is_nominal(rng, shape):
    assert_nominal([pareto_p_value(draw(rng, shape, 1, 100), rng, 99) for _ in range(600)])


def test_goodness_of_fit_is_nominal_for_rounded_heights(rng):
    samples = (np.sort(unround(np.floor(draw(rng, -0.1, 1, 200) * 10) / 10, rng)) for _ in range(400))
    assert_nominal([pareto_p_value(each[1:] - each[0], rng, 99) for each in samples])


@pytest.mark.parametrize(("shape", "count"), [(-0.3, 120), (-0.1, 40), (-0.1, 120), (0.2, 80)])
def test_the_largest_peaks_p_value_is_uniform(rng, shape, count):
    p_values = [largest_p_value(each) for each in genpareto.rvs(shape, size=(400, count), random_state=rng)]
    assert_nominal(p_values)
    assert kstest(p_values, "uniform").pvalue > 0.001


def test_the_largest_peaks_p_value_is_the_ratio_of_two_integrals_over_shape_and_log_scale(rng):
    *others, largest = np.sort(genpareto.rvs(-0.1, scale=2, size=80, random_state=rng))
    tails = genpareto(np.linspace(-1, 1, 200)[:, None], scale=np.geomspace(0.5, 8, 100))
    likelihood = tails.pdf(np.reshape(others, (-1, 1, 1))).prod(axis=0)
    expected = (likelihood * tails.sf(1.3 * largest)).sum() / (likelihood * tails.sf(others[-1])).sum()
    assert largest_p_value(np.array([*others, 1.3 * largest])) == pytest.approx(expected, rel=0.02)


def test_a_peak_far_beyond_the_end_point_is_nearly_always_found(rng):
    samples = genpareto.rvs(-0.2, size=(200, 120), random_state=rng)  # this tail ends at 5
    assert np.mean([largest_p_value(np.append(each, 10)) <= 0.01 for each in samples]) > 0.9


def test_the_test_of_a_given_tail_is_nominal(rng):
    assert_nominal([given_tail_p_value(draw(rng, 0.05, 2, 400), 0.05, 2) for _ in range(2000)])


def test_a_given_tail_that_ends_under_a_peak_is_rejected(rng):
    assert given_tail_p_value(np.append(draw(rng, -0.2, 1, 100), 5.1), -0.2, 1) == 0


@pytest.mark.parametrize("count", [25, 300])
def test_the_test_of_direction_is_nominal(rng, count):
    directions = np.degrees(rng.vonmises(0, 2, (1000, count))).round() % 360
    assert_nominal([direction_p_value(draw(rng, 0, 1, count), each) for each in directions])


def test_the_test_of_independence_is_nominal(rng):
    assert_nominal([independence_p_value(np.diff(np.flatnonzero(rng.random(200) < 0.2)), rng) for _ in range(600)])


@pytest.mark.parametrize(("observed", "spread"), [(WHOLE, 0), (BROKEN, 0), (WHOLE, 0.3)])
def test_seasons_gaps_and_stormy_years_are_no_trend(rng, observed, spread):
    records = [stormy_winters(rng, observed, spread) for _ in range(1000)]
    assert_nominal([rate_trend(months, MONTHS, observed).p_value for months, _ in records])
    assert_nominal([size_trend(*record).p_value for record in records])


def test_the_slopes_are_those_that_were_put_in(rng):
    records = [stormy_winters(rng, WHOLE, growth=0.03) for _ in range(200)]
    rates = [rate_trend(months, MONTHS, WHOLE) for months, _ in records]
    sizes = [size_trend(months, sizes + 0.02 * months / 12) for months, sizes in records]
    assert np.mean([each.slope for each in rates]) == pytest.approx(0.03, rel=0.05)
    assert np.mean([each.slope for each in sizes]) == pytest.approx(0.02, rel=0.1)
    assert np.mean([each.p_value <= 0.01 for each in rates]) > 0.9


def test_four_years_give_no_trend():
    months = np.arange(5, 48)
    assert np.isnan(size_trend(months[WINTER[months] > 0.4][:12], np.arange(12.0)).p_value)
