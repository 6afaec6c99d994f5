"""Quadrature and Monte Carlo against the closed forms, and against each other."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import genpareto

from helpers.storm_peaks import grid_storms
from stormtail import api
from stormtail.datasets.ensembles import ensemble_of
from stormtail.datasets.storm_arrays import record_of
from stormtail.stats.direction.sectors import BIN_CENTRES, BINS, Sectors
from stormtail.stats.direction.whitening_rules import Whitening
from stormtail.stats.model.models import Model
from stormtail.stats.returns.period_maxima import Draws, maximum_quantiles
from stormtail.stats.returns.return_values import SectorRecord, return_values
from stormtail.stats.storms.storm_record import StormRecord

EIGHT = Sectors.parse(8)
NO_BODY = SectorRecord.of(StormRecord.of(np.array([[1e3]]), 10), EIGHT)
PLAIN = Model(
    Whitening(np.zeros((1, BINS)), np.ones((1, BINS))),
    threshold=np.array([5.0]),
    rate=np.full((1, BINS), 5 / BINS),
    shape=np.array([-0.1]),
    scale=np.array([1.0]),
    status=np.zeros(1, np.int8),
)


@pytest.fixture(scope="module")
def whitened():
    storms = grid_storms(side=3)
    fit = api.fit(storms, whitening={"mode": "fixed"}, threshold="75%", fit={"model": "single"})
    return ensemble_of(fit).models[0], SectorRecord.of(record_of(storms), EIGHT)


def test_quadrature_gives_the_closed_forms():
    periods = [100, 1 / -np.log(1 - 1 / 100), 100 / -np.log(0.5), 100 / -np.log(0.95), 33.08, 1e60]
    values = return_values(PLAIN, NO_BODY, periods)[..., 0]
    assert values[:, 0] == pytest.approx([9.628, 9.626, 9.822, 11.009, 9.0, 15.0], abs=5e-4)
    assert values[0, 1:] == pytest.approx(8.387, abs=5e-4)


def test_a_shape_of_zero_gives_the_exponential_tail():
    value = return_values(replace(PLAIN, shape=np.zeros(1)), NO_BODY, [100])[0, 0, 0]
    assert value == pytest.approx(5 + np.log(500), abs=1e-5)


def test_under_the_threshold_the_peaks_stand_for_themselves():
    peaks = SectorRecord.of(StormRecord.of(np.arange(1.0, 5.0, 0.1)[None], years=10), EIGHT)  # 4 a year, up to 4.9 m
    six_a_year, ten_a_year = return_values(PLAIN, peaks, [1 / 6, 1 / 10])[:, 0, 0]
    assert six_a_year == pytest.approx(4.0)  # the tail's five, and the ten largest of these in ten years
    assert np.isnan(ten_a_year)


@pytest.mark.parametrize("sectors", [EIGHT, Sectors.parse([10, 33, 200])])
def test_each_value_is_passed_once_in_its_period(sectors):
    wave = np.cos(np.radians(BIN_CENTRES))[None]
    model = replace(PLAIN, whitening=Whitening(1 + wave, 1 + 0.5 * wave), rate=(1.2 - wave) / 8)
    values = return_values(model, SectorRecord.of(NO_BODY.record, sectors), [100])[0, :, 0]
    direction = np.arange(0.005, 360, 0.01)
    offset, scale, rate = (np.repeat(each[0], 750) for each in (1 + wave, 1 + 0.5 * wave, model.rate / 750))
    for value, lower, upper in zip(values, (0, *sectors.lower), (360, *sectors.upper), strict=True):
        inside = (direction - lower) % 360 < ((upper - lower) % 360 or 360)
        passed = rate * genpareto.sf((value - offset) / scale, -0.1, loc=5)
        assert passed[inside].sum() == pytest.approx(1 / 100, rel=1e-4)


def sampling_bounds(model, peaks, period, probability, realisations):
    """Quadrature's quantiles at 4.5 standard errors of a sample proportion to each side."""
    error = 4.5 * np.sqrt(probability * (1 - probability) / realisations)
    return return_values(model, peaks, period / -np.log([probability - error, probability + error]))


def test_monte_carlo_agrees_with_the_closed_forms():
    draws = Draws.make(EIGHT, 100_000, np.random.default_rng(0))
    quantiles = maximum_quantiles(PLAIN, NO_BODY, [100], [0.5, 0.95, np.exp(-1)], draws)[0, ..., 0]
    # The sampling error of each quantile is sqrt(p(1 - p)/n)/density: 0.0024, 0.0056 and 0.0027 m.
    assert abs(quantiles[0, 0] - 9.822) < 4 * 0.0024
    assert abs(quantiles[1, 0] - 11.009) < 4 * 0.0056
    assert np.abs(quantiles[2, 1:] - 8.387).max() < 4 * 0.0027


def test_the_quantiles_of_a_few_realisations_are_numpys_of_the_same_draws():
    draws, probabilities = Draws.make(EIGHT, 20, np.random.default_rng(0)), [0.05, 0.33, 0.5, 0.95]
    passes = np.exp(draws.log_tail.astype(float))  # how often each bin's largest peak is passed in the 1,000 years
    maxima = genpareto.isf(passes / (1000 * 5 / BINS), -0.1, loc=5).max(axis=0)
    found = maximum_quantiles(PLAIN, NO_BODY, [1000], probabilities, draws)[0, :, 0, 0]
    assert found == pytest.approx(np.quantile(maxima, probabilities, method="inverted_cdf"), abs=1e-4)


@pytest.mark.parametrize("period", [2, 100, 10_000])
def test_monte_carlo_agrees_with_quadrature_on_a_whitened_fit(whitened, period):
    model, peaks = whitened
    probabilities = [0.05, 0.5, 0.95]
    draws = Draws.make(EIGHT, 20_000, np.random.default_rng(0))
    quantiles = maximum_quantiles(model, peaks, [period], probabilities, draws)[0]
    for probability, simulated in zip(probabilities, quantiles, strict=True):
        low, high = sampling_bounds(model, peaks, period, probability, 20_000)
        assert np.isfinite(simulated[np.isfinite(low)]).all()
        assert not ((simulated < low - 1e-6) | (simulated > high + 1e-6)).any()


@pytest.mark.parametrize("sectors", [EIGHT, Sectors.parse(1)], ids=["eight", "one"])
@pytest.mark.parametrize("shortest", [0.05, 0.5, 5])
def test_a_resample_given_by_its_numbers_has_the_values_of_the_record_that_they_make(whitened, sectors, shortest):
    (model, peaks), rng = whitened, np.random.default_rng(0)
    heights, directions = (
        np.where(rng.random(each.shape) < 0.1, np.nan, each) for each in (peaks.record.peaks, peaks.record.direction)
    )
    record, periods = StormRecord.of(heights, peaks.record.years, directions), shortest * np.array([1, 3, 100])
    storms = rng.integers(record.storms, size=(4, record.storms))
    model = model.at(np.repeat(np.arange(record.locations), 4))
    made = return_values(model, SectorRecord.of(record.take(storms), sectors), periods)
    assert np.isfinite(made[-1, 0]).all()
    np.testing.assert_array_equal(return_values(model, SectorRecord.of(record, sectors), periods, storms), made)


def test_no_sector_exceeds_all_directions_and_values_rise_with_the_period(whitened):
    values = return_values(*whitened, np.geomspace(0.2, 1e5, 40))
    assert np.isfinite(values[:, 0]).all()
    assert not (values[:, 1:] > values[:, :1] + 1e-6).any()
    assert not (np.diff(values, axis=0) < -1e-6).any()
