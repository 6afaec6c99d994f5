"""The loop over sites, and the list of products that feeds it."""

import logging
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

from helpers.reported import made_up
from stormtail import products
from stormtail.chain.site_view import ChainResults
from stormtail.chain.tiles.view import Tiles
from stormtail.datasets.messages import messages_of
from stormtail.errors import InputError
from stormtail.products.catalogue import PRODUCTS, REPORTED
from stormtail.products.site_loop import STRICT, NeedsError, NoValueError, SiteStage, analyse_sites, require_values

# Python runs this as each job starts. It breaks one calculation, in the jobs that run the loop.
FAULT = """
import sys
if any(word.endswith("analyse_sites.py") or "import serve" in word for word in sys.orig_argv):  # a job, or their server
    from stormtail.products.diagnostics import stage
    stage.scan_thresholds = lambda *_: 1 / 0
"""


@pytest.fixture
def results():
    storms = xr.Dataset(coords={"lon": ("location", [0.0, 1.0])})
    analysis = made_up(storms, sites={"A": 1, "B": 0})
    return ChainResults(Tiles.whole(storms, analysis.fit), analysis.criteria, analysis.chosen)


def stage_of(analyse):
    return SiteStage("sum", analyse, {"value": (("item",), "a value", "1")}, xr.Dataset())


def breaks_at_a(site, findings):
    findings.values["value"] = [1 / site.index]


def test_values_are_padded_and_a_reason_becomes_a_note_about_its_site(results):
    def analyse(site, findings):
        findings.values["value"] = [site.location] * (site.index + 1)
        if site.name == "B":
            raise NoValueError("no_more", "there is no more.")

    (result,) = analyse_sites(results, stage_of(analyse))
    np.testing.assert_array_equal(result["value"], [[1, np.nan], [0, 0]])
    assert [(each.kind, each.code, each.place) for each in messages_of(result)] == [("note", "no_more", 'At site "B",')]


def test_what_is_left_out_says_what_it_needs_and_is_an_error_by_name_only_if_no_site_has_it(results):
    def analyse(site, findings):
        if site.name == "A":
            raise NeedsError("a depth")
        findings.values["value"] = [1.0]

    (result,) = analyse_sites(results, stage_of(analyse))
    assert result.attrs["notes"] == 'At site "A", the sum cannot be given without a depth.'
    require_values("sums", result)
    with pytest.raises(InputError, match=r'"sums" has no values.*without a depth'):
        require_values("sums", result.isel(site=[0]))


def test_the_stages_of_one_job_share_what_is_read_for_a_site(results):
    read = []
    stage = stage_of(lambda site, _: read.append(site.criteria))
    analyse_sites(results, stage, stage)
    assert read[0] is read[1] and read[1] is not read[2]


def test_an_undeclared_result_is_an_error_even_for_a_user(results, monkeypatch):
    monkeypatch.delenv(STRICT)
    with pytest.raises(KeyError, match="misspelt"):
        analyse_sites(results, stage_of(lambda _, findings: findings.values.update(misspelt=[1.0])))


def test_a_fault_fails_the_tests(results):
    with pytest.raises(ZeroDivisionError):
        analyse_sites(results, stage_of(breaks_at_a))


def test_for_a_user_a_fault_is_a_warning_with_its_traceback_logged(results, monkeypatch, caplog):
    monkeypatch.delenv(STRICT)
    with caplog.at_level(logging.DEBUG, "stormtail"):
        (result,) = analyse_sites(results, stage_of(breaks_at_a))
    np.testing.assert_array_equal(result["value"], [[np.nan], [1]])
    assert [(each.kind, each.code) for each in messages_of(result)] == [("warning", "calculation_failed")]
    assert "in breaks_at_a" in caplog.text


@pytest.mark.slow
def test_a_fault_in_a_job_fails_a_tests_workflow_but_reaches_only_a_users_log(workflow, tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text(FAULT, encoding="utf-8")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=":")
    times = np.datetime64("2000-01-01T00") + 24 * np.arange(3000)
    hs = 1 + np.random.default_rng(1).weibull(1.5, len(times))
    rows = "".join(f"{time}:00,{value:.3f}\n" for time, value in zip(times, hs, strict=True))
    (tmp_path / "seas.csv").write_text(f"time,hs\n{rows}", encoding="utf-8")
    settings = {"input": {"files": "seas.csv"}, "threshold": "50%", "bootstrap": {"resamples": 0}}
    run = tmp_path, settings, "results/analysis/diagnostics.nc"
    with pytest.raises(AssertionError, match="ZeroDivisionError"):
        workflow(*run)
    monkeypatch.delenv(STRICT)
    assert "the scan of thresholds could not be worked out" in workflow(*run).output
    assert "Traceback" in (tmp_path / "results/analysis/logs/diagnose_sites.log").read_text(encoding="utf-8")


def test_every_folder_of_products_is_in_the_list():
    folders = {path.parent.name for path in Path(products.__file__).parent.glob("*/stage.py")}
    assert folders == {product.name for product in PRODUCTS}


@pytest.mark.parametrize("product", REPORTED, ids=lambda product: product.name)
def test_every_reported_product_has_something_for_the_report(product):
    assert {"chapters", "site_sections"} & set(vars(import_module(product.chapter_module)))
