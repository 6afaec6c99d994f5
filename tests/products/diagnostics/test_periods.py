import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.stats import genextreme, genpareto

from helpers.diagnosed import diagnosed, gp_peaks, storms_of
from stormtail.stats.direction.sectors import BINS
from stormtail.stats.inference.predictive import return_value_estimates
from stormtail.stats.model.models import Model
from stormtail.stats.returns.return_curves import maximum_percentiles, most_probable_maximum, return_periods

PERIODS = np.array([10.0, 100.0, 10000.0])


def curve(periods, shape=-0.1):
    """A threshold of 5, a scale of 1 and five exceedances a year."""
    return genpareto.isf(1 / (5 * periods), shape, 5)


@pytest.fixture(scope="module")
def whitened():
    rng = np.random.default_rng(1)
    direction = rng.uniform(0, 360, 400)
    hs = gp_peaks(rng, 400) * (1 + 0.3 * np.cos(np.radians(direction)))
    settings = {"whitening": {"mode": "fixed", "band": [0.3, 0.8]}, "bootstrap": {"resamples": 100}}
    return diagnosed(storms_of(hs, direction=direction), **settings)


def test_a_levels_period_is_one_over_its_rate_and_infinite_past_the_end_point():
    assert return_periods(curve, np.array([9, 15.1])) == pytest.approx([1 / (5 * 0.6**10), np.inf], rel=1e-6)


def test_the_percentiles_of_the_maximum_are_those_of_its_gev():
    percentiles = maximum_percentiles(curve, np.array([100]), np.array([0.5, 0.95]))
    assert percentiles[0] == pytest.approx(genextreme.ppf([0.5, 0.95], 0.1, curve(100), 500**-0.1))


@pytest.mark.parametrize("shape", [-0.4, -0.1, 0.3])
def test_the_most_probable_maximum_is_the_mode_of_its_gev(shape):
    mode = 5 + ((500 / (1 + shape)) ** shape - 1) / shape
    assert most_probable_maximum(lambda periods: curve(periods, shape), 100, 5) == pytest.approx(mode, rel=5e-4)


def test_a_mode_among_the_peaks_under_the_threshold_is_not_given():
    assert np.isnan(most_probable_maximum(curve, 1, smooth_above=7))


def two_sided_sets(spread):
    """Sets whose tail is wider by `spread` from one half of the circle."""
    rng = np.random.default_rng(1)
    shape, scale, rate = rng.normal(-0.1, 0.08, 200), rng.normal(1, 0.1, 200), rng.normal(5, 0.3, 200)
    widths = np.tile(np.repeat([1, 1 + spread], BINS // 2), (200, 1))
    rates = np.outer(rate, np.full(BINS, 1 / BINS))
    return Model.of(np.full((200, BINS), 4.0), widths, np.ones(200), rates, shape, scale, np.zeros(200, np.int8))


def directional_estimates(sets, periods):
    by_bin = sets.unwhitened_scale.T, sets.unwhitened_threshold.T, sets.rate.T
    return return_value_estimates(sets.shape, *by_bin, periods)


def test_with_no_effect_of_direction_the_directional_estimates_are_the_plain_ones():
    sets = two_sided_sets(0.0)
    expected = return_value_estimates(sets.shape, sets.scale, 5.0, sets.rate.sum(axis=1), PERIODS)
    assert directional_estimates(sets, PERIODS) == pytest.approx(expected, abs=1e-4)


def test_directional_q3_and_q4_solve_their_definitions():
    sets = two_sided_sets(0.5)

    def under(level, years):
        halves = genpareto.sf(level, sets.shape, 5, sets.scale) + genpareto.sf(level, sets.shape, 5.5, 1.5 * sets.scale)
        return np.exp(-years * sets.rate.sum(axis=1) * halves / 2).mean()

    q3, q4 = brentq(lambda x: under(x, 1) - 0.99, 6, 50), brentq(lambda x: under(x, 100) - np.exp(-1), 6, 50)
    assert directional_estimates(sets, PERIODS)[2:, 1] == pytest.approx([q3, q4, (q3 + q4) / 2], abs=1e-3)


def test_a_whitened_fit_gives_the_estimators_in_their_known_order(whitened):
    q1, q2, q3, q4, _ = whitened.found["resampled_estimate"].sel(return_period=10000).values
    assert q4 < q1 < q2 < q3


def test_the_curve_passes_through_the_criteria_and_their_bounds(whitened):
    omni = whitened.criteria.isel(sector=0, location=0)
    on_curve = whitened.found["curve"].sel(curve_period=omni["return_period"].values)
    assert on_curve.values == pytest.approx(np.array([omni["return_value"], omni["lower"], omni["upper"]]))


def test_the_period_of_a_design_value_is_its_own_though_members_are_averaged():
    storms, settings = storms_of(gp_peaks(np.random.default_rng(1), 300)), {"bootstrap": {"resamples": 100}}
    first = diagnosed(storms, **settings)
    design = first.criteria.sel(return_period=100, sector="omni").isel(location=0)
    levels = [float(design[name]) for name in ("lower", "return_value", "upper")]
    periods = diagnosed(storms, diagnostics={"levels": levels[::-1]}, **settings).found["level_period"].values
    assert first.fit.sizes["member"] > 1
    assert [periods[2, 0], periods[0, 1], periods[1, 2]] == pytest.approx([100, 100, 100], rel=1e-4)


def test_levels_out_of_the_models_reach_say_why():
    storms = storms_of(gp_peaks(np.random.default_rng(1), 300, -0.3)).assign(level=("location", [4.0]))
    result = diagnosed(storms, threshold=4, diagnostics={"levels": [3, 30]})
    assert result.found["level_period"].sel(bound="estimate").values == pytest.approx([np.nan, np.inf], nan_ok=True)
    assert "under the storm level" in result.notes[0]
    assert "does not reach 30 m" in result.notes[1]
