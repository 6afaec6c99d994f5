"""What a calibration does to the criteria, and how the report shows it."""

import numpy as np
import pytest
import xarray as xr
from scipy import stats

import stormtail
from helpers.buoy_records import HALF_HOURS, modelled, record, true_sea
from helpers.several_records import product
from helpers.windy_seas import joint_extremes, joint_settings, sources_of, windy_sea_states
from stormtail.calibration.applied import calibrated_like, with_calibration, with_companion
from stormtail.calibration.stage import calibrate
from stormtail.chain.bootstrap import bootstrap
from stormtail.chain.criteria import compute_criteria
from stormtail.chain.criteria_curves import trace_curves
from stormtail.chain.sites import choose_sites
from stormtail.datasets.calibration_variables import calibration_uncertainty, function_variables
from stormtail.datasets.messages import messages_of
from stormtail.errors import InputError
from stormtail.products.associated import stage as associated
from stormtail.products.seasons.stage import seasonal_criteria
from stormtail.quantities import HS, QUANTITIES
from stormtail.report.analysis import Analysis
from stormtail.report.chapters.calibration import calibration_sections
from stormtail.report.chapters.design_values import first_checks
from stormtail.report.render.blocks import Picture, Table, walk
from stormtail.stats.calibration.quantile_mapping import CalibrationFunction, FittedCalibration
from stormtail.stats.direction.sectors import BINS

SEA = true_sea(years=12)
HINDCAST = record(modelled(SEA, lambda hs: hs / 1.2, noise=0.08))
WANTED = {"criteria": {"return_periods": [1, 100], "sectors": 1, "realisations": 20}, "bootstrap": {"resamples": 200}}


def criteria_of(storms, **settings):
    return stormtail.criteria(storms, stormtail.fit(storms, **settings), **WANTED).isel(sector=0, location=0)


@pytest.fixture(scope="module")
def storms():
    calibration = calibrate(HINDCAST, record(SEA[: 2 * HALF_HOURS]), HS)
    return stormtail.find_storms(with_calibration(HINDCAST, HS, calibration))


@pytest.mark.parametrize("settings", [{}, {"threshold": "50%"}], ids=["bayes", "ml"])
def test_the_calibrations_uncertainty_adds_to_that_of_the_fit_as_an_independent_error_would(storms, settings):
    settings |= {"whitening": {"mode": "none"}}
    both, of_fit = criteria_of(storms, **settings), criteria_of(storms.drop_vars("hs_calibration_law"), **settings)
    xr.testing.assert_equal(both["return_value"], of_fit["return_value"])
    moved = calibration_uncertainty(storms).moved(
        np.tile(both["return_value"].values[:, None], (200, 1, 1)), np.arange(200)
    )
    of_calibration = np.ptp(np.quantile(moved[..., 0], [0.025, 0.975], axis=0), axis=0)
    width, fit_width = ((each["upper"] - each["lower"]).values for each in (both, of_fit))
    assert width == pytest.approx(np.hypot(fit_width, of_calibration), rel=0.2)
    assert (width > fit_width).all()
    assert both["predictive"][-1] > of_fit["predictive"][-1]


def with_factor_in_uncertainty(record, name, spread):
    """The record as if calibrated by the identity, whose resamples are normal factors on it."""
    nodes, factors = np.linspace(0, 60, 5), stats.norm(1, spread).ppf((np.arange(200) + 0.5) / 200)
    identity = CalibrationFunction(nodes, nodes, np.ones(BINS))
    resampled = CalibrationFunction(nodes, np.outer(factors, nodes), np.ones((200, BINS)))
    fitted = FittedCalibration(identity, "ratio", False, np.empty(0), np.empty(0), "years", resampled, "storms")
    calibration = xr.Dataset(
        function_variables([fitted], QUANTITIES[name]) | {"lon": ("buoy", [2]), "lat": ("buoy", [56])}
    )
    return with_companion(record, QUANTITIES[name], calibration, 1)


def test_an_uncertainty_of_a_tenth_reaches_the_sectors_and_the_months():
    storms = stormtail.find_storms(with_factor_in_uncertainty(HINDCAST, "hs", 0.1))
    fit = stormtail.fit(storms)
    batches = [bootstrap(storms, fit, "storm", 1, range(200))]
    sectors = compute_criteria(storms, fit, [1], [0, 180, 270], batches)
    assert sectors.attrs["sector_rule"] == "passage"
    months = seasonal_criteria(storms, trace_curves(storms, fit, sectors, batches), {"Jan": [1], "Jul": [7]})
    for widths in ((each["upper"] - each["lower"]) / each["return_value"] for each in (sectors, months)):
        assert widths.min() > 0.9 * 2 * 1.96 * 0.1


def test_an_uncertainty_of_a_tenth_in_the_wind_reaches_the_associated_wind_and_the_load():
    sea_states = with_factor_in_uncertainty(windy_sea_states().isel(location=[0]), "wind", 0.1)
    results = sources_of(sea_states, resamples=60)
    wind = product(associated, results, bootstrap={"resamples": 60})["wind"].sel(primary="hs", return_period=1)
    lower, median, upper = wind.sel(statistic=["median_lower", "median", "median_upper"]).values
    assert (upper - lower) / median == pytest.approx(2 * 1.96 * 0.1, rel=0.2)
    settings = joint_settings(60, load={"terms": [{"coefficient": 1, "wind": 1}]})
    joint = joint_extremes(results, settings).isel(site=0).sel(return_period=1)
    assert (joint["load_upper"] - joint["load_lower"]) / joint["load"] == pytest.approx(2 * 1.96 * 0.1, rel=0.2)


def test_a_draw_has_the_same_calibration_in_any_batch(storms):
    uncertainty, levels = calibration_uncertainty(storms), np.full((30, 1), 8.0)
    np.testing.assert_array_equal(
        uncertainty.moved(levels, np.arange(30))[20:], uncertainty.moved(levels[20:], np.arange(20, 30))
    )


def test_the_products_get_the_sea_states_in_which_the_storms_were_found(storms):
    at_peaks = calibrated_like(HINDCAST, storms)["hs"].sel(time=storms["time"].values[:, 0])
    np.testing.assert_allclose(at_peaks, storms["hs"], atol=1e-5)


@pytest.mark.parametrize("from_peaks", [False, True])
def test_a_factor_alone_scales_every_level_even_with_a_threshold_in_metres(from_peaks):
    given = stormtail.find_storms(HINDCAST, level=3) if from_peaks else HINDCAST
    plain, scaled = (
        criteria_of(stormtail.find_storms(with_calibration(given, HS, None, factor), level=3), threshold=3.5)
        for factor in (1, 1.1)
    )
    for name in ("return_value", "lower", "upper", "predictive"):
        np.testing.assert_allclose(scaled[name], 1.1 * plain[name], rtol=1e-3)


def test_a_factor_that_makes_an_impossible_sea_is_refused():
    with pytest.raises(InputError, match=r"calibration\.factor"):
        stormtail.find_storms(with_calibration(HINDCAST.assign(hs=2 * HINDCAST["hs"]), HS, None, 3))


def test_the_chapter_scores_each_buoy_and_a_site_in_a_rougher_sea_gets_a_warning():
    places, sea = [(0, 50), (0.5, 50), (1, 50)], SEA[: 3 * HALF_HOURS]
    hindcast = record(modelled(sea, lambda hs: hs - 0.25), places)
    hindcast["hs"] = hindcast["hs"] * [1, 1, 1.6]
    calibration = calibrate(hindcast, record(sea, places[:2]), HS)
    storms = stormtail.find_storms(with_calibration(hindcast, HS, calibration))
    fit, sites = stormtail.fit(storms, threshold="50%"), choose_sites(storms, {"rig": [1, 50]})
    assert "buoy_calmer_than_site" in {each.code for each in messages_of(sites, kind="warning")}

    criteria = stormtail.criteria(storms, fit, **WANTED | {"bootstrap": {"resamples": 0}})
    criteria["uncalibrated"] = criteria["return_value"] - 0.25
    analysis = Analysis(storms, fit, criteria, sites, calibration=calibration)
    assert "is calibrated" in next(first_checks(analysis, 0))
    by_factor = storms.drop_vars("hs_calibration_law").assign(hs_calibration_factor=1.1)
    assert "a stated factor of 1.1" in next(first_checks(Analysis(by_factor, fit, criteria, sites), 0))
    blocks = list(walk(calibration_sections(analysis)))
    _, distances, _, from_others, *_ = (block.frame for block in blocks if isinstance(block, Table))
    assert distances["Distance (km)"].item() == pytest.approx(0.5 * 71.696, abs=0.01)  # a degree at 50° on WGS 84
    assert from_others["Bias (m)"].tolist() == pytest.approx([-0.25, 0, 0] * 2, abs=0.005)
    assert sum(isinstance(block, Picture) for block in blocks) == 6
