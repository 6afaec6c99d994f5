import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.stats import genpareto

from helpers.regional_results import sites_at
from helpers.storm_peaks import grid_storms, storms_of
from stormtail import api
from stormtail.products.compare.chapter import comparison_sections
from stormtail.products.compare.stage import VARIANTS, compare_models
from stormtail.products.compare.statistics import FourierTail, Pool
from stormtail.report.analysis import Analysis
from stormtail.report.render.blocks import Picture, walk

WANTED = {"return_periods": [10, 100], "sectors": 4, "realisations": 200}


def compared(storms):
    """The comparison, and the names of the pictures on its page."""
    fit = api.fit(storms, threshold="80%", whitening={"mode": "none"}, fit={"model": "single"})
    criteria = api.criteria(storms, fit, criteria=WANTED, bootstrap={"resamples": 0})
    comparison = compare_models(storms, fit, criteria, sites_at(0), WANTED, seed=1)
    blocks = walk(comparison_sections(Analysis(storms, fit, criteria, sites_at(0)), comparison))
    return comparison, [block.name for block in blocks if isinstance(block, Picture)]


def test_without_directions_the_fourier_fit_is_the_plain_one():
    peaks = genpareto.rvs(-0.15, 2, 1.5, size=800, random_state=0)
    tail = FourierTail.fit(Pool(peaks, np.zeros(800), np.arange(800), 40), 0.5, np.random.default_rng(0))
    threshold = np.median(peaks)
    shape, _, scale = genpareto.fit(peaks[peaks > threshold], floc=threshold)
    assert np.ravel(tail.parameters(np.zeros(1))) == pytest.approx([shape, scale, threshold], abs=2e-3)
    assert tail.return_value(100) == pytest.approx(genpareto.isf(1 / 1000, shape, threshold, scale), abs=0.01)


def test_the_fourier_fit_finds_a_scale_that_follows_direction():
    def scale(direction):
        return np.exp(0.5 * np.sin(np.radians(direction)))

    rng, circle = np.random.default_rng(1), np.arange(360.0)
    direction = rng.uniform(0, 360, 8000)
    peaks = genpareto.rvs(-0.1, 0, scale(direction), random_state=rng)
    tail = FourierTail.fit(Pool(peaks, direction, np.arange(8000), 800), 0.25, rng)
    _, fitted, threshold = tail.parameters(circle)
    assert fitted == pytest.approx(scale(circle) - 0.1 * threshold, rel=0.12)
    truth = brentq(lambda level: 10 * genpareto.sf(level, -0.1, 0, scale(circle)).mean() - 1 / 100, 0, 20)
    assert tail.return_value(100) == pytest.approx(truth, rel=0.06)


def test_a_grid_gets_every_model_of_the_paper():
    storms = grid_storms(3, storms=200)
    comparison, pictures = compared(storms)
    assert pictures == [*VARIANTS, "parameters", "quartiles", "models", "fourier"]
    values = comparison["return_value"].sel(return_period=100, sector="omni").isel(location=0)
    assert len(np.unique(values)) == 1 + len(VARIANTS)

    # Every cell of this grid is in the first one's pool, in units of its own mean peak.
    hs = storms["hs"].values
    threshold = np.quantile(hs, 0.75, axis=0)
    excesses = (hs - threshold) * hs[:, 0].mean() / hs.mean(axis=0)
    shape, _, scale = genpareto.fit(excesses[excesses > 0], floc=0)
    expected = genpareto.isf(30 / 50 / 100, shape, threshold[0], scale)
    assert values.sel(variant="raw_pooled") == pytest.approx(expected, abs=0.01)


def test_one_location_without_directions_compares_thresholds_alone():
    comparison, pictures = compared(storms_of(genpareto.rvs(-0.1, 3, size=300, random_state=2), 30))
    assert list(comparison["variant"].values) == ["own", "raw", "threshold_90"]
    assert comparison["fourier_return_value"].notnull().all()
    assert pictures == ["models"]
    assert "no directions" in comparison.attrs["notes"]


def test_a_model_that_cannot_be_fitted_is_noted_and_the_rest_stand():
    comparison, _ = compared(grid_storms(1, storms=120))
    has_value = comparison["return_value"].sel(return_period=100, sector="omni").notnull()
    assert has_value.sel(variant="raw").all()
    assert not has_value.sel(variant="threshold_90").any()
    assert "threshold_90" in comparison.attrs["notes"]


def test_a_tile_whose_margin_belongs_to_another_gets_every_model():
    storms = grid_storms(3, storms=200).assign_coords(tile=("location", [0] * 6 + [1] * 3)).assign_attrs(tile_number=0)
    fit = api.fit(storms.drop_vars("tile"), threshold="80%", whitening={"mode": "none"}, fit={"model": "single"})
    criteria = api.criteria(storms.drop_vars("tile"), fit, criteria=WANTED, bootstrap={"resamples": 0})
    comparison = compare_models(storms, fit, criteria, sites_at(0), WANTED, seed=1)
    assert comparison["return_value"].sel(sector="omni").notnull().all()
