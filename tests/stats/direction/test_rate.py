import numpy as np
import pytest
from scipy.optimize import minimize

from stormtail.stats.direction.rate import choose_rate_penalty, fit_rate
from stormtail.stats.direction.sectors import BIN_CENTRES, BINS, UNKNOWN, Sectors, bin_of

TRUE = np.exp(1.5 * np.cos(np.radians(BIN_CENTRES - 350)))


def counts_of(expected, unknown=0):
    return np.append(np.random.default_rng(0).poisson(expected), unknown)[None].astype(float)


def test_the_rate_is_the_optimum_of_the_penalised_poisson_likelihood():
    counts = counts_of(2 * TRUE)

    def objective(log_mean):
        slope = log_mean - np.roll(log_mean, 1)
        roughness = ((slope - np.roll(slope, 1)) ** 2).sum()
        return (np.exp(log_mean) - counts[0, :BINS] * log_mean).sum() + 30 * roughness / 2

    expected = np.exp(minimize(objective, np.zeros(BINS), jac="3-point").x) / 10
    assert fit_rate(counts, np.array([10.0]), 30.0)[0] == pytest.approx(expected, rel=2e-3)


def test_the_rate_sums_to_the_observed_one_with_unknown_directions_too():
    counts = counts_of(TRUE, unknown=20)
    assert fit_rate(counts, np.array([8.0]), 30.0).sum() == pytest.approx(counts.sum() / 8)


def test_each_location_divides_by_its_own_years():
    counts = np.repeat(counts_of(TRUE), 2, axis=0)
    assert fit_rate(counts, np.array([8.0, 2.0]), 30.0).sum(axis=1) == pytest.approx(counts.sum(axis=1) / [8, 2])


def test_the_chosen_penalty_recovers_a_smooth_rate_across_north():
    counts = counts_of(30 * TRUE)
    assert fit_rate(counts, np.array([30.0]), choose_rate_penalty(counts))[0] == pytest.approx(TRUE, rel=0.1, abs=0.1)


def test_storms_from_one_direction_stay_in_its_sector():
    counts = np.bincount(bin_of(np.full(50, 270.0)), minlength=BINS + 1)[None].astype(float)
    rate = fit_rate(counts, np.array([10.0]), choose_rate_penalty(counts))[0]
    sectors = Sectors.parse(8)
    assert (sectors.shares @ rate)[sectors.names.index("W")] == pytest.approx(5, rel=1e-3)


def test_the_lower_edge_belongs_to_the_sector():
    sectors = Sectors.parse(8)
    found = sectors.of(np.array([337.5, 0, 22.4, 22.5, 360, np.nan]))
    assert [sectors.names[i] for i in found] == ["N", "N", "N", "NE", "N", "omni"]
    assert list(bin_of(np.array([0, 7.5, 360, np.nan]))) == [0, 1, 0, UNKNOWN]


def test_listed_edges_close_the_circle():
    assert Sectors.parse([0, 20, 225, 360]).names == ["omni", "0-20", "20-225", "225-360"]
    assert Sectors.parse([350, 10]).names == ["omni", "350-10", "10-350"]
    assert Sectors.parse(4).names == ["omni", "315-45", "45-135", "135-225", "225-315"]
