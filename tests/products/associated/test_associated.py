import numpy as np
import pandas as pd
import pytest
from scipy import stats

from helpers.logistic_pairs import logistic_probabilities
from helpers.several_records import codes, fitted, product, record_of
from stormtail.products.associated import chapter, stage
from stormtail.products.associated.statistics import Dependence, MarginPosterior, fitted_share, logistic_median
from stormtail.products.design_basis import stage as design_stage
from stormtail.products.sheet_parts import Sheet
from stormtail.report.render.blocks import Table, walk
from stormtail.stats.model.posterior import Prior
from stormtail.stats.returns.exceedance_curves import ExceedanceCurve, rate_grid

WIDE = Prior(0, 0.25, None)
PERIODS, YEARS, A_YEAR = [1, 100, 10_000], 60, 20
WIND, SURGE = stats.genpareto(-0.2, 15, 4), stats.genpareto(-0.1, 0.2, 0.15)


@pytest.mark.parametrize(
    ("name", "mean", "error"), [("NO2", 75.4, 4.4), ("SO2", 44.6, 6.7), ("PM10", 132.3, 8.2), ("O3", 8.3, 1.2)]
)
def test_the_winter_pollutants_have_heffernan_and_tawns_conditional_means(data, name, mean, error):
    winter = pd.read_csv(data / "textbook" / "winter.csv").astype(float)
    dependence = Dependence.fit(winter["NO"].values, winter[name].values, share=0.3)
    beyond = 0.01 * (np.arange(200) + 0.5) / 200
    found = MarginPosterior.fit(winter[name].values, 20, WIDE, None).central().level(dependence.given(beyond))
    assert found.mean() == pytest.approx(mean, abs=error)


def test_the_winds_of_covxtremes_second_case_differ_from_its_own_by_the_width_of_the_tail(data):
    peaks = pd.read_csv(data / "covxtreme" / "case2_peaks.csv")
    a_year, wind = len(peaks) / 34, peaks["wind"].values
    dependence = Dependence.fit(peaks["overturning_moment"].values, wind, fitted_share(a_year))
    hundred_years = np.array([1 / (100 * a_year)])
    # At 20 events a year the tail would be the top quarter, as it is in covXtreme, where here it is the top 4%.
    ours, as_wide = (MarginPosterior.fit(wind, each, WIDE, None).central() for each in (a_year, 20))
    assert as_wide.level(hundred_years) == pytest.approx(29, rel=0.05)
    ratio = np.median(ours.level(dependence.given(hundred_years))) / ours.level(hundred_years)
    assert ratio == pytest.approx(26.5 / 29, rel=0.05)


def test_the_logistic_median_is_that_of_simulated_pairs():
    first, second = logistic_probabilities(np.random.default_rng(0), 2, 400_000)
    near = np.abs(first - 0.05) < 0.01
    assert logistic_median(np.array(0.05), 2) == pytest.approx(np.median(second[near]), rel=0.05)
    assert logistic_median(np.array(1e-4), 1.001) == pytest.approx(0.5, abs=0.01)


def test_no_fit_makes_the_other_rarer_than_its_own_margin_allows():
    wild = Dependence(1.0, 0.95, np.sort(np.random.default_rng(0).normal(1, 1, 100)))
    assert np.median(wild.given(np.array([1e-5]))) == pytest.approx(0.5e-5, rel=0.01)


def test_a_heavy_tail_is_held_under_the_quantitys_own_criteria():
    values, rates = stats.genpareto(0.3, 10, 3).rvs(200, random_state=0), rate_grid(10)
    own = ExceedanceCurve(40 - 20 * (rates / 10) ** 0.1, rates)
    assert MarginPosterior.fit(values, 10, WIDE, None).central().level(1e-5) > 100
    assert MarginPosterior.fit(values, 10, WIDE, own).central().level(1e-5) == pytest.approx(own.level(1e-4), rel=1e-3)


def test_the_margin_under_a_ceiling_is_the_median_of_a_posterior_on_a_grid():
    values, ceiling = stats.genpareto(0.1, 10, 3).rvs(400, random_state=0), 70
    threshold = np.sort(values)[299:301].mean()  # under the largest quarter, of which 25,000 come in 10,000 years
    shape, scale = np.meshgrid(np.linspace(-0.6, 0.8, 281), np.geomspace(1, 10, 300))
    likelihood = stats.genpareto.pdf(values[values > threshold, None, None], shape, threshold, scale).prod(axis=0)
    far = stats.genpareto.isf(1 / 25_000, shape, threshold, scale).ravel()
    weights = (likelihood * stats.norm.pdf(shape, 0, 0.25)).ravel() * (far < ceiling)
    expected = np.quantile(far, 0.5, weights=weights, method="inverted_cdf")
    margin = MarginPosterior.fit(values, 10, Prior(0, 0.25, ceiling), None)
    assert margin.central().level(1e-5) == pytest.approx(expected, rel=0.03)


@pytest.fixture(scope="module")
def run():
    """Storms whose wind has a normal correlation of 0.8 with Hs, and whose surge, on another step, has one of −0.5."""
    rng, hours = np.random.default_rng(0), np.arange(0, YEARS * 8766, 6)
    peaks = np.arange(YEARS * A_YEAR) * 73 + 10
    of_hs, *noise = rng.standard_normal((3, len(peaks)))
    hs, wind, surge = np.full(len(hours), 1.0), np.full(len(hours), 5.0), np.zeros(2 * len(hours))
    hs[peaks] = stats.genpareto(-0.1, 5, 1).isf(stats.norm.sf(of_hs))
    wind[peaks] = WIND.isf(stats.norm.sf(0.8 * of_hs + 0.6 * noise[0]))
    surge[2 * peaks] = SURGE.isf(stats.norm.sf(-0.5 * of_hs + 0.75**0.5 * noise[1]))
    period = 3.6 * np.sqrt(hs) * rng.lognormal(0, 0.05, len(hs))
    waves = fitted(record_of(hours, 6, hs=hs, wind=wind, period=period), "hs", 2, PERIODS)
    return waves, {"surge": fitted(record_of(np.arange(len(surge)) * 3, 3, surge=surge), "surge", 0.1, PERIODS)}


@pytest.fixture(scope="module")
def found(run):
    return product(stage, *run)


@pytest.mark.parametrize(("name", "margin", "correlation"), [("wind", WIND, 0.8), ("surge", SURGE, -0.5)])
def test_the_median_and_the_range_are_near_those_of_a_known_climate(found, name, margin, correlation):
    scores = correlation * stats.norm.isf(1 / (A_YEAR * np.array(PERIODS)))
    median, *ends = found[name].sel(primary="hs", statistic=["median", "5%", "95%"]).values
    assert median == pytest.approx(margin.isf(stats.norm.sf(scores)), rel=0.15)
    low, high = stats.norm.cdf(stats.norm.isf(margin.sf(ends)), scores, np.sqrt(1 - correlation**2))
    assert (high - low)[0] == pytest.approx(0.9, abs=0.05)
    assert (low < 0.5).all() and (high > 0.5).all()


def test_each_primary_is_at_its_criteria_and_the_period_is_that_of_the_design_basis(run, found):
    medians = found.sel(statistic="median")
    for name, results in {"hs": run[0], **run[1]}.items():
        assert (medians[name].sel(primary=name) == results.criteria["return_value"][:, 0, 0]).all()
    basis = product(design_stage, run[0])[["period", "period_lower", "period_upper"]].to_dataarray().values
    assert found["period"].sel(primary="hs").values[:3] == pytest.approx(basis)


def test_the_report_shows_that_the_logistic_model_misses_a_falling_surge(run, found):
    blocks = walk(chapter.site_sections(Sheet(None, found.expand_dims("site"), next(run[0].sites()))))
    compared = [each.frame for each in blocks if isinstance(each, Table)][-1].set_index(["Primary", "Other"])
    assert compared.loc[("Hs", "Surge (m)"), "The logistic model is"] == "higher at 1, 100 and 10,000 years"


def test_a_second_record_of_other_years_is_left_out_with_what_it_needs(run):
    waves, surge = run[0], run[1]["surge"]
    later = surge.sea_states.assign_coords(time=surge.sea_states["time"] + np.timedelta64(59 * 8766, "h"))
    found = product(stage, waves, {"surge": fitted(later, "surge", 0.1, PERIODS)}, bootstrap={"resamples": 0})
    assert found["surge"].isnull().all() and found["wind"].sel(primary="hs", statistic="median").notnull().all()
    assert "left_out" in codes(found)
