"""One run of the target, to a user's own design."""

import html
import os

import pandas as pd
import pytest
import xarray as xr
from threadpoolctl import threadpool_limits

from helpers.small_studies import hindcast
from stormtail.datasets.result_files import open_result
from stormtail.settings.schema import defaults
from stormtail.stats.threads import set_threads
from stormtail.validation.studies.studies_page import STUDIES

pytestmark = pytest.mark.slow

DESIGN = {
    "estimator_bias": {"shapes": [-0.17], "sizes": [640], "rate": 8, "return_periods": [50], "samples": 300},
    "site_averaging": {"storms": [200], "locations": [3], "noise": [1], "realisations": 20},
    "storm_bootstrap": {"locations": 4, "records": 20, "resamples": 120},
    "north_sea": {"sizes": [60], "records": 20, "resamples": 39},
    "single_sites": {"tails": ["short"], "records": 2, "resamples": 39, "lengths": [20], "records_by_length": 2},
    "default_intervals": {"shapes": [0], "sizes": [50], "records": 2, "resamples": 39, "threshold_samples": 2},
    "default_model": {"climates": ["uniform"], "records": 2, "resamples": 39, "truth_years": 1000},
    "seasons_and_region": {"climates": ["hurricanes"], "records": 2, "resamples": 39, "truth_years": 1000},
    "veering_storms": {"years": 10, "records": 2, "resamples": 39, "truth_years": 200},
}


@pytest.fixture(scope="module")
def results(workflow, tmp_path_factory):
    folder = tmp_path_factory.mktemp("studies")
    hindcast().to_netcdf(folder / "peaks.nc")
    workflow(folder, {"input": {"files": "peaks.nc"}, "studies": DESIGN}, "studies", cores=2)
    return folder / "results"


@pytest.fixture
def one_thread():
    set_threads(1)
    with threadpool_limits(1):  # as every job holds BLAS
        yield
    set_threads(os.cpu_count())


@pytest.mark.parametrize(
    "name", ["estimator_bias", "site_averaging", "storm_bootstrap", "north_sea", "seasons_and_region"]
)
def test_one_core_gives_the_numbers_that_two_did(results, one_thread, name):
    storms = [open_result(results / "analysis" / "storms.nc")] if name == "storm_bootstrap" else []
    alone = STUDIES[name].simulate(*storms, STUDIES[name].settings.of(**DESIGN[name]), 1)
    xr.testing.assert_equal(open_result(results / "studies" / f"{name}.nc"), alone)


def test_the_page_answers_the_users_own_case(results):
    page = (results / "studies" / "report.html").read_text(encoding="utf-8")
    assert "Fractional bias of the 50-year value" in page
    assert "Name them in backtest.records" in page
    assert all(study.title in html.unescape(page) for study in STUDIES.values())
    assert page.count("data:image/png") == len(list((results / "studies" / "figures").glob("*.png"))) > 10


def test_only_what_was_run_as_in_a_paper_is_compared(results):
    comparison = pd.read_csv(results / "studies" / "comparison.csv")
    assert set(comparison["study"]) == {"site_averaging", "north_sea"}
    assert not comparison["figure"].str.contains("Misses").any()


def test_the_list_of_studies_is_that_of_the_schema():
    assert [study.settings.key for study in STUDIES.values()] == [f"studies.{name}" for name in defaults("studies")]
