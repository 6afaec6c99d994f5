"""Small versions of the studies of the default settings. Bounds allow three Monte Carlo errors."""

import numpy as np
import pytest

from stormtail.validation.studies.default_intervals import DefaultIntervalSettings, default_intervals
from stormtail.validation.studies.default_model import DefaultModelSettings, default_model
from stormtail.validation.studies.estimator_scores import estimator_scores, score_terms
from stormtail.validation.studies.seasons_and_region import SeasonsAndRegionSettings, seasons_and_region
from stormtail.validation.studies.single_sites import SingleSiteSettings, single_sites

pytestmark = pytest.mark.slow

RECORDS = 400  # half with a GP tail and half with a Weibull


@pytest.fixture(scope="module")
def one_site():
    """A heavy tail, since on a short one the interval is cautious, which would hide bounds that are too narrow."""
    design = {"shapes": [0.1], "sizes": [100], "records": RECORDS // 2, "resamples": 99, "threshold_samples": 100}
    return default_intervals(DefaultIntervalSettings.of(**design, estimator="ml"), seed=1)


def test_at_one_site_the_interval_by_ml_holds_95_percent_of_the_time_and_the_percentile_does_not(one_site):
    allowed = 3 * (0.95 * 0.05 / RECORDS) ** 0.5  # binomial errors: 91.7% to 98.3%
    coverage = one_site["coverage"].mean(["tail", "size"])
    assert one_site["fitted"].sum() == RECORDS
    assert coverage.sel(interval="default").item() == pytest.approx(0.95, abs=allowed)
    assert coverage.sel(interval="percentile") < 0.95 - allowed


def test_the_chosen_threshold_is_as_near_the_true_one_as_murphy_tawn_and_varty_found(one_site):
    # The error is that of 500 samples, scaled. The run's own would grow with any wild threshold, and so excuse it.
    assert one_site["threshold_rmse"] < 0.048 + 3 * 0.005 * (500 / 100) ** 0.5


@pytest.fixture(scope="module")
def from_prior():
    design = {"records": 200, "resamples": 100, "lengths": [10, 300], "records_by_length": 8}
    return single_sites(SingleSiteSettings.of(tails=["from_prior"], with_ml=False, **design), seed=1).squeeze()


def test_the_default_interval_holds_95_percent_of_the_time_when_the_shape_is_drawn_from_the_prior(from_prior):
    assert (from_prior["estimator_given"] == 1).all()
    assert from_prior["estimator_coverage"].values == pytest.approx(0.95, abs=3 * (0.95 * 0.05 / 200) ** 0.5)


def test_the_interval_narrows_and_the_prior_fades_as_the_record_grows(from_prior):
    short, long = (from_prior.sel(length=years, return_period=100) for years in (10, 300))
    # Thirty times the storms would leave 0.18 of the width, were there no prior to narrow the short record's.
    assert long["width"] < 0.5 * short["width"]
    assert long["prior_pull"] < 0.5 * short["prior_pull"]


def test_the_scores_of_two_estimators_are_those_worked_by_hand():
    default = [[1.1, 0.9, np.nan], [1.05, 0.8, np.nan], [1.25, 1.2, np.nan]]  # value, lower and upper in three cases
    ml = [[1.2, 0.8, 1.2], [0.5, 0.5, 0.5], [1.5, 1.5, 1.5]]
    terms = score_terms(np.stack([default, ml], axis=1))
    study = estimator_scores(np.broadcast_to(terms[:, None, None], (2, 5, 1, 2, 2)), "case", np.random.default_rng(0))
    study = study.isel(case=0, return_period=0)
    assert study["estimator_given"].values == pytest.approx([2 / 3, 1])
    assert study["estimator_bias"].values == pytest.approx([0, 0.2 / 3])
    assert study["estimator_coverage"].values == pytest.approx([0.5, 1])
    assert study["rmse_over_ml"].item() == pytest.approx(0.5)
    assert study["interval_score_over_ml"].item() == pytest.approx((0.2 + 40 * 0.05 + 0.4) / 2)


def test_in_gales_the_default_model_gets_the_sectors_right_where_the_usual_fits_do_not():
    design = {"records": 6, "resamples": 39, "truth_years": 3000, "locations": 40, "with_ml": False}
    study = default_model(DefaultModelSettings.of(climates=["gales"], **design), seed=1).isel(climate=0)
    assert study["estimator_rmse"].sel(return_period=10_000).isnull().all()  # 3,000 years hold no such truth
    assert study["rank_correlation"] == pytest.approx(0.825, abs=0.075)
    sectors = study.sel(scope="sectors")
    assert sectors["rmse"].sel(model="default") < 0.075  # 0.049 in the full study; six records leave it a sixth out
    assert (sectors["rmse"].sel(model=["single", "pooled"]) > 0.09).all()


def test_every_season_and_area_of_the_uniform_climate_is_near_its_truth():
    settings = SeasonsAndRegionSettings.of(climates=["uniform"], records=4, resamples=39, truth_years=2000)
    study = seasons_and_region(settings, seed=1).sel(climate="uniform")
    assert study["criterion"].values.tolist() == ["year", "DJF", "MAM", "JJA", "SON", "region", "sites"]
    assert (study["given"] == 1).all() and np.isfinite(study["coverage_error"]).all()
    # The full study's RMSE is 0.078 at most, at 100 years, and less at 10.
    assert (abs(study["bias"].sel(return_period=10)) < 3 * 0.078 / 4**0.5).all()
