import numpy as np
import pytest
from scipy.stats import norm, spearmanr

from helpers.diagnosed import diagnosed, gp_peaks, storms_of
from stormtail.products.diagnostics.statistics import RankedPeaks, effective_tail_locations
from stormtail.stats.gp.estimators import fit_rows


def alike(rng, locations, storms, correlation):
    """(location, storm) exponentials with a normal copula."""
    shared, own = rng.normal(size=storms), rng.normal(size=(locations, storms))
    return -norm.logsf(correlation**0.5 * shared + (1 - correlation) ** 0.5 * own)


def width(found, interval):
    return float(np.ptp(found["return_value"].sel(interval=interval, return_period=100).values))


def test_rank_correlations_are_spearmans_with_ties_and_close_to_them_with_gaps():
    peaks = alike(np.random.default_rng(1), 4, 300, 0.7).round(1)
    assert RankedPeaks.of(peaks).correlation(np.arange(4)) == pytest.approx(spearmanr(peaks.T).statistic)
    peaks[1, :100], peaks[2] = np.nan, np.nan
    correlation = RankedPeaks.of(peaks).correlation(np.array([0]))[0]
    assert correlation[1] == pytest.approx(spearmanr(peaks[0, 100:], peaks[1, 100:]).statistic, abs=0.005)
    assert np.isnan(correlation[2])


def test_the_effective_number_follows_from_the_mean_correlation():
    peaks = alike(np.random.default_rng(1), 10, 300, 0.5)
    assert RankedPeaks.of(peaks).effective_locations() == pytest.approx(100 / spearmanr(peaks.T).statistic.sum())


def test_the_effective_number_for_the_tail_is_the_simulated_gain_in_the_shapes_variance():
    rng = np.random.default_rng(1)
    records = np.array([alike(rng, 6, 400, 0.8) for _ in range(800)])
    gain = fit_rows(records).shape.var() / fit_rows(records.reshape(800, -1)).shape.var()
    assert np.mean([effective_tail_locations(each) for each in records[:50]]) == pytest.approx(gain, rel=0.15)


def test_nine_copies_of_a_location_are_worth_one():
    hs = np.outer(gp_peaks(np.random.default_rng(1), 300), np.linspace(1, 2, 9))
    settings = {"fit": {"model": "regional"}, "threshold": "25%", "bootstrap": {"resamples": 200}}
    result = diagnosed(storms_of(hs), {"A": 4}, **settings)
    found, values = result.found, result.found["return_value"].sel(bound="estimate")

    assert found["rank_correlation"].values == pytest.approx(1)
    assert [found["effective_locations"], found["effective_tail_locations"]] == pytest.approx([1, 1])
    assert values.sel(interval="pooled_storm_wise").values == pytest.approx(values.sel(interval="default").values)
    assert width(found, "pooled_independent") == pytest.approx(width(found, "asymptotic") / 3, rel=1e-4)
    assert width(found, "pooled_storm_wise") == pytest.approx(width(found, "storm_wise"), rel=1e-4)


def test_a_site_unlike_its_pool_is_named():
    rng = np.random.default_rng(1)
    hs = np.column_stack([*gp_peaks(rng, (5, 300), -0.2), 4 + 2.5 * (gp_peaks(rng, 300, 0.0) - 4)])
    result = diagnosed(storms_of(hs), {"odd": 5}, fit={"model": "regional"}, threshold="25%")
    assert result.found["failed"].sel(check=["shared_tail", "own_fit"]).values.tolist() == [1, 1]
    assert any(line.startswith('At site "odd", the tail that was fitted together') for line in result.warnings)
