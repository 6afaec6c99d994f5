import numpy as np
import pytest
from scipy.stats import levy, norm, truncnorm

from helpers.regional_results import curves_of, posterior_curves_of, sites_at
from helpers.storm_peaks import grid_storms, storms_of
from stormtail.datasets.reasons import PRODUCT_CODES, Reason
from stormtail.products.region.stage import regional_criteria
from stormtail.products.region.statistics import Footprints, share_under
from stormtail.stats.returns.exceedance_curves import ExceedanceCurve
from stormtail.stats.storms.storm_record import StormRecord


def region_of(storms, periods, sites=(0,), resamples=0, model="single"):
    criteria, curves = curves_of(storms, periods, resamples, model=model)
    return criteria.isel(sector=0), regional_criteria(storms, curves, sites_at(*sites), seed=1)


@pytest.mark.parametrize("relative", [np.ones(9), np.linspace(1, 0.1, 9)])
def test_the_coefficient_of_logistic_extremes_is_the_norm_of_the_rates(relative):
    rng, estimates = np.random.default_rng(0), []
    for _ in range(30):  # a positive stable mixture of independent Fréchet values is logistic, here with r = 2
        peaks = levy.rvs(size=4000, random_state=rng) / rng.exponential(size=(9, 4000))
        estimates.append(Footprints.of(StormRecord.of(peaks, 100)).coefficient(0.5 * relative, np.ones((1, 4000))))
    assert np.mean(estimates) == pytest.approx(np.linalg.norm(relative), rel=0.05)


def test_beyond_the_record_the_coefficient_of_a_gaussian_field_goes_on_growing():
    """Nine locations with a correlation of 0.9, at a level that each exceeds in one storm of 100,000.

    The straight line overstates θ here by about a sixth. With no growth it would fall short by more than a quarter.
    """
    rng, estimates = np.random.default_rng(0), []
    for _ in range(100):
        peaks = 10 + 0.9**0.5 * rng.normal(size=1000) + 0.1**0.5 * rng.normal(size=(9, 1000))
        estimates.append(Footprints.of(StormRecord.of(peaks, 100)).coefficient(np.full(9, 1e-4), np.ones((1, 1000))))
    common = np.linspace(-8, 8, 1601)
    anywhere = 1 - norm.cdf((norm.isf(1e-5) - 0.9**0.5 * common) / 0.1**0.5) ** 9
    assert np.mean(estimates) == pytest.approx(np.trapezoid(anywhere * norm.pdf(common), common) / 1e-5, rel=0.2)


def test_copies_of_one_location_add_nothing():
    hs = np.random.default_rng(1).exponential(size=(300, 1)) * [1, 1, 1, 0.9]
    criteria, region = region_of(storms_of(hs, 30), [1, 100, 10_000], resamples=30)
    for name in ("return_value", "lower", "upper"):
        assert region[name].sel(area="region").values == pytest.approx(criteria[name].values[:, 0], abs=1e-3)


def test_eight_independent_locations_divide_the_period_by_eight():
    storms = storms_of(np.random.default_rng(2).exponential(size=(20_000, 8)), 2000)
    region = region_of(storms, [1, 10], sites=(0, 5))[1]["return_value"]
    assert region.sel(area="region", return_period=10) == pytest.approx(np.log(8 * 10 * 10), rel=0.02)
    assert region.sel(area="sites", return_period=10) == pytest.approx(np.log(2 * 10 * 10), rel=0.02)
    assert region.sel(area="region", return_period=1) == pytest.approx(-np.log(1 - 0.9 ** (1 / 8)), rel=0.02)


def test_a_location_with_half_the_record_counts_in_full():
    peaks = np.random.default_rng(3).exponential(size=(2, 20_000))
    peaks[1, 10_000:] = np.nan
    footprints = Footprints.of(StormRecord.of(peaks, np.array([200, 100])))
    assert footprints.coefficient(np.full(2, 0.5), np.ones((1, 20_000))) == pytest.approx(2, rel=0.02)


def test_the_region_lies_between_its_worst_location_and_independence():
    criteria, both = region_of(grid_storms(4), [1, 7, 100, 10_000], sites=(3, 7, 11), resamples=30, model="pooled")
    region, sites = both.sel(area="region"), both.sel(area="sites")
    assert region["largest_single"].values == pytest.approx(criteria["return_value"].max("location").values)
    assert (both["largest_single"] <= both["return_value"]).all()
    assert (both["return_value"] <= both["independent"]).all()
    assert (sites["return_value"] <= region["return_value"]).all()
    assert ((both["lower"] < both["return_value"]) & (both["return_value"] < both["upper"])).all()
    for name in ("lower", "upper"):
        assert (region[name] >= criteria[name].max("location") - 1e-9).all()


def test_a_location_without_a_fit_is_left_out_with_a_warning():
    storms = storms_of(np.random.default_rng(4).exponential(size=(300, 3)), 30)
    curves = curves_of(storms, [0.01, 100])[1]
    curves["curve"][:, 2] = np.nan
    region = regional_criteria(storms, curves, sites_at(2), seed=1)
    assert region["reason"].values.tolist() == [
        [PRODUCT_CODES.encode(Reason.TOO_FREQUENT), PRODUCT_CODES.encode(Reason.NO_FIT)],
        [0, PRODUCT_CODES.encode(Reason.NO_FIT)],
    ]
    assert region["return_value"].notnull().values.tolist() == [[False, False], [True, False]]
    assert "there is no fit" in region.attrs["warnings"]


def test_tiles_share_no_storms_so_give_only_the_bounds():
    storms = storms_of(np.random.default_rng(5).exponential(size=(300, 2)), 30)
    region = regional_criteria(
        storms.assign(tile=("location", [0, 1])), curves_of(storms, [100])[1], sites_at(0), seed=1
    )
    region = region.sel(area="region", return_period=100)
    assert region["reason"] == PRODUCT_CODES.encode(Reason.STORMS_NOT_COMMON)
    assert np.isnan(region["return_value"])
    assert region["largest_single"] < region["independent"]


LEVELS = ["return_value", "lower", "upper", "predictive"]


def test_copies_of_one_location_keep_its_posterior_even_against_the_ceiling():
    storms = storms_of((4 + np.random.default_rng(1).exponential(size=(300, 1))) * [1, 1, 1], 30)
    criteria, curves = posterior_curves_of(storms, [1, 100, 10_000], ceiling=17)
    region = regional_criteria(storms, curves, sites_at(0), seed=1).sel(area="region")
    assert criteria["upper"].max() > 16
    for name in LEVELS:
        assert region[name].values == pytest.approx(criteria[name].values[:, 0], abs=1e-3)


def test_outcomes_under_a_ceiling_are_a_truncated_normal():
    """The T-year value is log T + z. So the rate of x is exp(z − x), whose mean gives the predictive level."""
    log_periods = np.linspace(-5, 20, 251)
    curve = ExceedanceCurve(log_periods, np.exp(-log_periods), {z: z + log_periods for z in (-4, -1, 2, 4)})
    kept, truth = share_under(curve, np.log(10_000) + 0.5), truncnorm(-np.inf, 0.5)
    probabilities = np.array([0.025, 0.5, 0.975])
    assert kept == pytest.approx(norm.cdf(0.5))
    assert curve.draws(kept * probabilities).level(1) == pytest.approx(truth.ppf(probabilities))
    predictive = curve.draws(kept * (np.arange(400) + 0.5) / 400).averaged().level(1 / 100)
    assert predictive == pytest.approx(np.log(100 * truth.expect(np.exp)), abs=0.005)


@pytest.fixture(scope="module")
def near_the_ceiling():
    """Eight independent locations, whose true 10,000-year value is 15.5 m at each and 17.6 m anywhere."""
    return storms_of(4 + np.random.default_rng(2).exponential(size=(300, 8)), 30)


@pytest.mark.parametrize("draws", [0, 200])
def test_no_regional_level_exceeds_the_ceiling_which_holds_for_an_area_too(near_the_ceiling, draws):
    criteria, curves = posterior_curves_of(near_the_ceiling, [100, 10_000], draws, ceiling=17)
    held, free = (
        regional_criteria(near_the_ceiling, each, sites_at(0), seed=1).sel(area="region")
        for each in (curves, curves.assign_attrs(ceiling=None))
    )
    assert not draws or free["upper"].max() > 17
    assert held[LEVELS].to_dataarray().max() < 17 and held["independent"].max() <= 17
    assert held["return_value"][0] < free["return_value"][0]  # at 100 years too, which a clip would not touch
    assert "fit.ceiling" in held.attrs["warnings"] and not free.attrs["warnings"]
    assert held["upper"].notnull().all() == bool(draws)
    for name in LEVELS:
        assert not (held[name] < criteria[name].max("location") - 1e-6).any()


def test_a_region_whose_every_outcome_exceeds_the_ceiling_has_no_value(near_the_ceiling):
    curves = posterior_curves_of(near_the_ceiling, [100], draws=0)[1].assign_attrs(ceiling=5.0)
    region = regional_criteria(near_the_ceiling, curves, sites_at(0), seed=1)
    assert (region["reason"] == PRODUCT_CODES.encode(Reason.OVER_CEILING)).all() and region[
        "return_value"
    ].isnull().all()
