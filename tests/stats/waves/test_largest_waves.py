from functools import partial

import numpy as np
import pytest
from scipy import optimize, stats

from stormtail.stats.returns.exceedance_curves import ExceedanceCurve, rate_grid
from stormtail.stats.waves.dispersion import wavenumber
from stormtail.stats.waves.long_term import SeaEvents, deep_water_height, extreme_water_level
from stormtail.stats.waves.period_relation import fit_period_relation
from stormtail.stats.waves.short_term import FORRISTALL, RAYLEIGH

PEAKS, A_YEAR, DEPTH = stats.genpareto(-0.1, 5, 1), 2, 60
SHAPES = np.array([[0.7, 1, 0.85], [0.95, 0.9, 1]])  # two kinds of storm, of three ten-minute sea states


def rayleigh_height(hs, tz, exponential):
    return hs * np.sqrt(exponential / 2)


def forristall_height(hs, tz, exponential):
    return hs / 4 * (8.42 * exponential) ** (1 / 2.126)


def forristall_crest(hs, tz, exponential):
    mean_period = tz * 0.8343 / 0.7774
    wavenumber = optimize.newton(
        lambda k: 9.80665 * k * np.tanh(k * DEPTH) - (2 * np.pi / mean_period) ** 2, np.full_like(hs, 0.05)
    )
    steepness, ursell = 2 * np.pi * hs / (9.80665 * mean_period**2), hs / (wavenumber**2 * DEPTH**3)
    ursell = np.minimum(ursell, 1)  # where his fit ends
    shape = 2 - 1.7912 * steepness - 0.5302 * ursell + 0.2824 * ursell**2
    return (0.3536 + 0.2568 * steepness + 0.08 * ursell) * hs * exponential ** (1 / shape)


@pytest.fixture(scope="module")
def small_climate():
    """100,000 years of sea states, each with the largest exponential variate of its waves, drawn one by one."""
    rng = np.random.default_rng(0)
    hs = PEAKS.rvs((200_000, 1), random_state=rng) * SHAPES[rng.integers(2, size=200_000)]
    tz = 3.6 * np.sqrt(hs)
    waves = (600 / tz + rng.random(tz.shape)).astype(int).ravel()
    variates = rng.standard_exponential(waves.sum(), dtype=np.float32)
    return hs, tz, np.maximum.reduceat(variates, np.cumsum(waves) - waves).reshape(hs.shape)


@pytest.mark.parametrize(
    ("long_term", "wave"),
    [
        (partial(deep_water_height, distribution=RAYLEIGH), rayleigh_height),
        (partial(deep_water_height, distribution=FORRISTALL), forristall_height),
        (partial(extreme_water_level, depth=DEPTH), forristall_crest),
    ],
)
def test_the_long_term_wave_matches_a_wave_by_wave_simulation(small_climate, long_term, wave):
    periods, rates, hs = np.array([1, 10, 100]), rate_grid(A_YEAR), 7 * SHAPES.ravel()
    storms = SeaEvents(hs, 3.6 * np.sqrt(hs), np.full(6, 600.0), np.zeros(6), np.array([0, 3]), np.ones(2))
    seas = storms.at_all_sizes(ExceedanceCurve(PEAKS.isf(rates / A_YEAR), rates), periods.max(), period_exponent=0.5)
    found = long_term(seas, periods=periods)
    assert found == pytest.approx(np.quantile(wave(*small_climate).max(axis=1), 1 - 1 / (A_YEAR * periods)), rel=0.01)


def test_the_crest_over_a_heavy_tail_matches_a_fine_integral():
    """Such a tail, like a predictive one, spreads the peaks widely, and the crests' distribution changes with them."""
    peaks, rates, periods = stats.genpareto(0.15, 5, 1), rate_grid(A_YEAR), np.array([100, 1000, 10_000])
    storms = SeaEvents(*np.array([[4.0], [7.2], [10_800], [0]]).repeat(60, axis=1), np.arange(60), np.ones(60))
    seas = storms.at_all_sizes(ExceedanceCurve(peaks.isf(rates / A_YEAR), rates), periods.max(), period_exponent=0.5)

    shares = np.geomspace(1, 1e-9, 5000)
    hs = peaks.isf(np.sqrt(shares[1:] * shares[:-1]))
    tz = 3.6 * np.sqrt(hs)
    scale = forristall_crest(hs, tz, 1)
    shape = 1 / np.log(forristall_crest(hs, tz, np.e) / scale)

    def surplus(crest, period):
        exceeded = 1 - (1 - np.exp(-((crest / scale) ** shape))) ** (10_800 / tz)
        return period * A_YEAR * exceeded @ -np.diff(shares) - 1

    expected = [optimize.brentq(surplus, 1, 100, (period,)) for period in periods]
    assert extreme_water_level(seas, DEPTH, periods) == pytest.approx(expected, rel=0.001)


def test_three_hours_of_ten_metres_have_the_known_most_probable_largest_wave():
    storm = SeaEvents(*np.array([[10.0], [10], [10_800], [0]]), np.array([0]), np.ones(1))
    rates = rate_grid(1)
    periods = np.array([1 / (1 - np.exp(-1)), 0.5])
    seas = storm.at_all_sizes(ExceedanceCurve(np.full_like(rates, 10), rates), periods.max(), period_exponent=0.5)
    found = deep_water_height(seas, RAYLEIGH, periods)
    assert found[0] == pytest.approx(18.69, abs=0.02)
    assert np.isnan(found[1])  # there is only one storm a year


@pytest.mark.parametrize("depth", [2, 30, 5000])
def test_the_wavenumber_solves_the_dispersion_relation(depth):
    period = np.array([3.0, 10, 25])
    k = wavenumber(period, depth)
    assert 9.80665 * k * np.tanh(k * depth) == pytest.approx((2 * np.pi / period) ** 2)


def test_the_periods_range_holds_nine_in_ten_storms_beyond_a_short_record():
    rng, inside = np.random.default_rng(0), []
    for _ in range(2000):
        hs = np.append(rng.uniform(5, 8, 15), 14)
        period = 4.5 * np.sqrt(hs) * rng.lognormal(0, 0.08, 16)
        relation = fit_period_relation(hs[:-1], period[:-1])
        inside.append(relation.quantile(hs[-1], 0.05) < period[-1] < relation.quantile(hs[-1], 0.95))
    assert np.mean(inside) == pytest.approx(0.9, abs=0.025)
