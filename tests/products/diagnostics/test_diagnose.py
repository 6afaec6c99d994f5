import re
import subprocess
import sys

import numpy as np
import pytest
import xarray as xr
from matplotlib.backends.backend_agg import FigureCanvasAgg
from scipy.stats import genpareto

from helpers.diagnosed import START, diagnosed, even_times, gp_peaks, storms_of
from stormtail.chain.exports import criteria_table
from stormtail.chain.site_view import Site
from stormtail.datasets.result_files import open_result, save
from stormtail.products.diagnostics import stage
from stormtail.products.diagnostics.chapter import site_sections
from stormtail.products.sheet_parts import Sheet
from stormtail.products.site_loop import STRICT
from stormtail.report.analysis import Analysis
from stormtail.report.chapters.design_values import DesignValues, criteria_row
from stormtail.report.chapters.summary import summary_section
from stormtail.report.render.blocks import Picture, Table


@pytest.fixture
def rng():
    return np.random.default_rng(1)


def failed(result):
    return set(result.found["check"].values[result.found["failed"] == 1])


def sheet(result, name="A"):
    analysis = Analysis(result.storms, result.fit, result.criteria, result.sites)
    (site,) = (site for site in analysis.sites if site.name == name)
    (diagnostics,) = site_sections(Sheet(analysis, result.diagnostics, site))
    return {section.title: section.blocks for section in diagnostics.blocks}


def test_the_own_fit_and_its_asymptotic_bounds_are_those_of_the_formulas(rng):
    hs = gp_peaks(rng, 200)
    shape, _, scale = genpareto.fit(hs, floc=4)
    found = diagnosed(storms_of(hs), threshold=4).found.sel(interval="asymptotic")
    sides = 1.96 * np.array([0, -1, 1]) / 200**0.5
    assert found["shape"].values == pytest.approx(shape + sides * (1 + shape), abs=2e-4)
    assert found["scale"].values == pytest.approx(scale + sides * scale * (2 + 2 * shape) ** 0.5, abs=2e-4)
    assert found["end_point"][0] == pytest.approx(4 - scale / shape, rel=2e-3)


def test_a_tail_that_may_be_heavy_is_said_to_have_no_bound(rng):
    result = diagnosed(storms_of(gp_peaks(rng, 60, 0.1)), threshold=4, bootstrap={"resamples": 200})
    upper = result.found["end_point"].sel(bound="upper", interval=["asymptotic", "profile", "parametric", "storm_wise"])
    assert np.isposinf(upper).all()
    assert "do not bound the upper end point" in result.notes[0]
    assert sheet(result)["Intervals compared"][-1].frame["Upper end point (m)"].str.endswith("to ∞)").all()


def test_no_resamples_leave_the_intervals_that_need_none(rng):
    found = diagnosed(storms_of(gp_peaks(rng, 200)), threshold=4).found
    given = found["return_value"].sel(bound="upper", return_period=100).dropna("interval")
    assert given["interval"].values.tolist() == ["asymptotic", "profile"]
    assert found["resampled_estimate"].isnull().all()


def test_each_trial_threshold_has_its_own_mean_excess_and_fit(rng):
    hs = gp_peaks(rng, 200)
    step = diagnosed(storms_of(hs), threshold=4).found.isel(scan=10).sel(bound="estimate")
    threshold = float(step["scan_threshold"])
    above = hs[hs > threshold]
    tail = genpareto.fit(above, floc=threshold)
    assert step["scan_mean_excess"] == pytest.approx(above.mean() - threshold)
    assert step["scan_shape"] == pytest.approx(tail[0], abs=1e-3)
    assert step["scan_return_value"] == pytest.approx(genpareto.isf(0.3 / len(above), *tail), rel=1e-3)


def test_a_threshold_in_the_body_fails_the_test_of_fit(rng):
    assert "pareto" in failed(diagnosed(storms_of(rng.lognormal(1.5, 0.25, 400)), threshold=2.5))


def test_a_tail_that_ends_under_the_largest_peak_is_named(rng):
    hs = np.append(gp_peaks(rng, 300, -0.4), 7.5)
    assert "largest_peak" in failed(diagnosed(storms_of(hs), threshold=4, fit={"estimator": "pwm"}))


def test_a_false_peak_is_named_though_the_fit_has_bent_to_it(rng):
    hs = gp_peaks(rng, 300, -0.3)  # beside a heavier tail, so few storms often cannot rule a doubled peak out
    assert "largest_peak" not in failed(diagnosed(storms_of(hs)))
    result = diagnosed(storms_of(np.append(hs, 2 * hs.max())))
    assert "largest_peak" in failed(result)
    assert any("is not plausible beside the other 74 peaks" in line for line in result.warnings)


def test_a_prior_that_the_data_reject_is_not_blamed_on_the_neighbours(rng):
    hs = np.outer(gp_peaks(rng, 300, -0.3), [1, 1.1, 1.2, 1.3])
    result = diagnosed(
        storms_of(hs),
        threshold="75%",
        fit={"model": "regional", "estimator": "bayes", "shape_prior": [0.3, 0.08], "ceiling": None},
    )
    assert "own_fit" in failed(result) and "shared_tail" not in failed(result)
    assert any("fit.shape_prior may not suit" in line for line in result.warnings)


def test_whitening_cures_the_effect_of_direction_that_fails_without_it(rng):
    direction = rng.uniform(0, 360, 900)
    storms = storms_of(4 + (gp_peaks(rng, 900) - 4) * (1.5 + np.cos(np.radians(direction))), direction=direction)
    raw = diagnosed(storms, threshold="30%", whitening={"mode": "none"})
    # Fixed, since auto may trade some of a fivefold effect for smoothness, and the check then rightly fails.
    whitened = diagnosed(storms, threshold="30%", whitening={"mode": "fixed", "band": [0.25, 0.75], "smoothing": 10})
    assert "direction" in failed(raw)
    assert "direction" not in failed(whitened)
    assert whitened.found["whitened_direction_share"] < whitened.found["direction_share"] / 5
    assert whitened.found["own_exceedances"] == whitened.fit["exceedances"][0]


def test_growing_storms_are_named(rng):
    hs = 4 + (gp_peaks(rng, 400) - 4) * np.linspace(0.5, 2, 400)
    result = diagnosed(storms_of(hs, time=even_times(400)), threshold=4)
    assert "size_trend" in failed(result)
    assert any("mean size of storms above 4.00 m rises" in line for line in result.warnings)


@pytest.mark.parametrize(("gaps", "trend"), [("missing", False), ("calm", True)])
def test_a_gap_lowers_the_rate_only_if_it_was_calm(rng, gaps, trend):
    days = np.arange(30 * 365)
    days = days[(days < 12 * 365) | (days > 27 * 365)]
    times, stormy = START + days * np.timedelta64(1, "D"), (days % 4 == 0) & (rng.random(len(days)) < 0.2)
    hs = np.where(stormy, gp_peaks(rng, len(days)), 1.0)
    variables = {"hs": (("time", "location"), hs[:, None]), "duration": ("time", np.full(len(days), 24.0))}
    sea_states = xr.Dataset(variables, {"time": times}, {"gaps": gaps})
    result = diagnosed(storms_of(hs[stormy], 15.0, time=times[stormy]), sea_states=sea_states, threshold=4)
    assert result.found["failed"].sel(check="rate_trend") == trend
    assert result.found["record_hs"].isnull().mean() == pytest.approx(0.5, abs=0.01)


def test_peaks_from_a_record_with_unplaced_gaps_get_no_test_of_rate(rng):
    found = diagnosed(storms_of(gp_peaks(rng, 200), 20.0, time=even_times(200, 30)), threshold=4).found
    assert found["failed"].sel(check=["rate_trend", "size_trend"]).isnull().values.tolist() == [True, False]


def test_hmp_is_what_is_diagnosed_when_it_was_fitted(rng):
    hs = gp_peaks(rng, 200)
    of_hs, of_hmp = diagnosed(storms_of(hs), threshold=4), diagnosed(storms_of(hs, hmp=2 * hs), threshold=8)
    for name in ("return_value", "most_probable_maximum", "scan_mean_excess", "largest_peak"):
        xr.testing.assert_allclose(of_hmp.found[name], 2 * of_hs.found[name], rtol=1e-4)
    assert "Hmp (m)" in sheet(of_hmp)["Fit"][0].figure.axes[1].get_ylabel()


def test_hmp_reaches_the_criteria_their_bounds_the_table_and_the_first_screen(rng):
    hs, settings = gp_peaks(rng, 200), {"threshold": "50%", "bootstrap": {"resamples": 20}}
    of_hs, of_hmp = diagnosed(storms_of(hs), **settings), diagnosed(storms_of(hs, hmp=2 * hs), **settings)
    for name in ("return_value", "lower", "upper"):
        xr.testing.assert_allclose(of_hmp.criteria[name], 2 * of_hs.criteria[name], rtol=1e-4)
    assert set(criteria_table(of_hmp.criteria)["quantity"]) == {"hmp"}
    analysis = Analysis(of_hmp.storms, of_hmp.fit, of_hmp.criteria, of_hmp.sites)
    (site,) = analysis.sites
    (answer,) = summary_section(analysis, DesignValues(site.name, [criteria_row(analysis, site)]), []).blocks
    assert answer.question.startswith("100-year most probable largest wave")
    assert f"{2 * hs.max():.2f} m" in answer.details[0]


def test_resamples_with_an_irregular_shape_are_counted(rng):
    result = diagnosed(storms_of(gp_peaks(rng, 60, shape=-0.5)), threshold=4, bootstrap={"resamples": 100})
    counts = re.findall(
        r"(\d+) of the resamples for the [\w-]+ studentised interval had a shape under -0.5", " ".join(result.notes)
    )
    assert len(counts) == 2 and all(0 < int(count) <= 100 for count in counts)


def test_sites_with_no_fit_or_no_peaks_say_so_and_spare_the_others(rng, tmp_path):
    hs = np.column_stack([gp_peaks(rng, 100), gp_peaks(rng, 100) - 3, np.full(100, np.nan)])
    sites = {"北海 é ": 0, "calm": 1, "ice": 2}
    result = diagnosed(storms_of(hs), sites, threshold=4, bootstrap={"resamples": 20})
    save(result.diagnostics, tmp_path / "diagnostics.nc", {})
    with open_result(tmp_path / "diagnostics.nc") as result.diagnostics:
        assert result.diagnostics["site"].values.tolist() == list(sites)
        assert result.diagnostics["return_value"].notnull().any(
            ["interval", "bound", "return_period"]
        ).values.tolist() == [True, False, False]
        assert "Here the model has no fit" in " ".join(sheet(result, "calm")["Checks"][1:])
        assert "Fit" not in sheet(result, "calm")
        assert sheet(result, "ice") == {"Checks": ["Here there are no storm peaks to examine."]}


def test_a_calculation_that_breaks_is_a_warning_to_a_user_and_the_rest_stands(rng, monkeypatch):
    storms = storms_of(gp_peaks(rng, 100))
    result = diagnosed(storms, threshold=4)
    monkeypatch.setattr(stage, "scan_thresholds", lambda *_: 1 / 0)
    monkeypatch.delenv(STRICT)
    again = diagnosed(storms, threshold=4)
    assert "scan of thresholds could not be worked out" in again.warnings[0]
    for name in ("return_value", "p_value"):
        xr.testing.assert_equal(again.found[name], result.found[name])


def test_the_sheet_is_drawn_without_solving_the_model(rng, monkeypatch):
    result = diagnosed(storms_of(gp_peaks(rng, 100)), threshold=4)
    monkeypatch.delattr(Site, "curve")
    assert "Fit" in sheet(result)


def test_a_full_sheet_draws_with_labelled_axes_whatever_the_sites_name(rng):
    name = "<b>$A_&B^$</b>"
    hs = gp_peaks(rng, (300, 1)) + 0.2 * rng.random((300, 4))
    storms = storms_of(hs, direction=rng.uniform(0, 360, hs.shape), time=even_times(300).repeat(4))
    settings = {"fit": {"model": "regional"}, "whitening": {"mode": "fixed"}, "bootstrap": {"resamples": 20}}
    blocks = [block for each in sheet(diagnosed(storms, {name: 1}, **settings), name).values() for block in each]
    pictures = {block.name: block.figure for block in blocks if isinstance(block, Picture)}
    topics = ("shape", "record", "threshold", "fit", "direction", "correlation")
    assert list(pictures) == list(topics)
    assert sum(isinstance(block, Table) for block in blocks) == 7
    for figure in pictures.values():
        FigureCanvasAgg(figure).draw()
        assert all(axes.get_ylabel() for axes in figure.axes)


def test_the_stage_imports_neither_matplotlib_nor_scipy_stats(pytestconfig):
    code = f"import sys, {stage.__name__}; print(sorted({{'matplotlib', 'scipy.stats'}} & set(sys.modules)))"
    done = subprocess.run([sys.executable, "-c", code], cwd=pytestconfig.rootpath / "workflow", capture_output=True)
    assert done.stdout.strip() == b"[]"
