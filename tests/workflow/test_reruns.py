"""Only the stages that depend on a change rerun, and they give what a fresh run gives."""

import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
import xarray as xr
import yaml

from helpers.setting_changes import (
    BASE,
    CHANGES,
    assert_same_results,
    changed,
    new_folder,
    rules_from_each_on,
    rules_in,
    rules_to_rerun,
)
from stormtail.settings.schema import is_group, schema

ROOT = Path(__file__).parents[2]
FITTING = {"read_input", "find_storms", "whiten", "select_thresholds", "fit_rates", "fit_model"}
PRODUCTS = {"diagnose_sites", "compute_seasons", "write_seasons", "compute_region", "analyse_joint"}
PRODUCTS |= {"combine_quantities", "draw_contours", "make_sector_sets"}
MTIME = ("--rerun-triggers", "mtime")
QUICK_CORE = ("input.units", "storms.level", "seed", "threshold", "fit.shape_prior", "bootstrap.level", "joint.depth")


def keys(group, prefix=""):
    for key, node in group["properties"].items():
        yield from keys(node, f"{prefix}{key}.") if is_group(node) else [prefix + key]


def snakemake(*arguments, root=ROOT):
    return [sys.executable, "-m", "snakemake", *arguments, "-s", root / "Snakefile", "--configfile", "settings.yaml"]


@pytest.fixture(scope="module")
def criteria_then_all(workflow, tmp_path_factory):
    """A finished run's folder, and for each of its two targets the rules that ran and the warnings then listed."""
    folder, ran, listed = new_folder(tmp_path_factory), {}, {}
    for target in ("criteria", "all"):
        ran[target] = rules_in(workflow(folder, BASE, target).output)
        listed[target] = (folder / "results/analysis/warnings.txt").read_text(encoding="utf-8").splitlines()
    return folder, ran, listed


@pytest.fixture(scope="module")
def done(criteria_then_all):
    return criteria_then_all[0]


@pytest.fixture(scope="module")
def from_here_on(workflow, done):
    return rules_from_each_on(workflow, done)


@pytest.fixture
def copy(done, tmp_path):
    return shutil.copytree(done, tmp_path, dirs_exist_ok=True)


def test_every_setting_of_an_analysis_is_listed():
    """A calibration adds rules, so test_calibration.py changes its settings."""
    assert set(CHANGES) == {
        key
        for key in keys(schema())
        if not key.startswith(("calibration.", "backtest.", "studies.", "benchmarks.", "input.current_"))
    }


def test_the_criteria_need_no_product_and_the_report_then_adds_the_products_and_their_warnings(criteria_then_all):
    folder, ran, listed = criteria_then_all
    assert not ran["criteria"] & {*PRODUCTS, "write_report"}
    assert ran["all"] == {*PRODUCTS, "gather_warnings", "write_report"}

    def warnings_in(*names):
        results = [xr.load_dataset(folder / "results" / "analysis" / f"{name}.nc") for name in names]
        return {line for result in results for line in result.attrs.get("warnings", "").splitlines()}

    assert set(listed["criteria"]) == warnings_in("criteria", "work/sites")
    of_products = warnings_in("diagnostics", "seasons", "region", "joint", "design_basis")
    of_products |= warnings_in("associated", "water_level", "working_conditions", "contours", "turbine")
    assert set(listed["all"]) == set(listed["criteria"]) | of_products != set(listed["criteria"])


def test_the_criteria_drop_the_warnings_of_products_that_are_out_of_date(workflow, copy, criteria_then_all):
    assert rules_in(workflow(copy, changed(BASE, "joint.depth"), "criteria").output) == {"gather_warnings"}
    listed = (copy / "results/analysis/warnings.txt").read_text(encoding="utf-8").splitlines()
    assert listed == criteria_then_all[2]["criteria"]


@pytest.mark.parametrize("target", ["all", "criteria", "results/analysis/warnings.txt"])
def test_with_no_change_to_the_analysis_nothing_reruns(workflow, done, target):
    other_targets = {"studies": {"north_sea": {"records": 50}}}
    assert "Nothing to be done" in workflow(done, BASE | other_targets, target, "--dry-run").output


def test_adding_the_wind_reruns_of_the_waves_only_what_combines_them(workflow, done):
    ran = rules_in(workflow(done, BASE | {"quantities": ["hs", "wind"]}, "--dry-run").output)
    of_waves = {rule for rule in ran if not rule.startswith("wind_")}
    assert "wind_find_storms" in ran
    assert of_waves == {"analyse_joint", "combine_quantities", "draw_contours", "gather_warnings", "write_report"}


def test_the_rules_graph_has_the_shape_that_the_manual_promises(from_here_on):
    assert from_here_on["whiten"] >= FITTING - {"read_input", "find_storms"} | PRODUCTS | {"write_criteria"}
    for setting, (_, first, *_) in CHANGES.items():
        assert {"gather_warnings", "write_report"} <= from_here_on[first]
        if setting.startswith(("criteria.", "bootstrap.level")):
            assert from_here_on[first] & {*FITTING, "bootstrap", "write_criteria"} == {"write_criteria"}
        if setting.startswith(("sites", "seasons", "diagnostics.", "joint.", "turbine.")):
            assert from_here_on[first] <= {*PRODUCTS, "choose_sites", "gather_warnings", "write_report"}


@pytest.mark.parametrize(
    "setting", [pytest.param(each, marks=() if each in QUICK_CORE else pytest.mark.slow) for each in CHANGES]
)
def test_a_setting_reruns_exactly_the_stages_that_depend_on_it(workflow, done, from_here_on, setting):
    """The recipes alone must find it: Snakemake's own comparison of params is turned off."""
    planned, first = rules_in(workflow(done, changed(BASE, setting), "--dry-run", *MTIME).output), CHANGES[setting][1]
    if first in ("read_input", "find_storms"):  # what follows is planned only once the tiles are laid
        assert planned & {"read_input", "find_storms"} == {first, "find_storms"}
    else:
        assert planned == rules_to_rerun(setting, from_here_on)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("setting", "lost"),
    [
        ("input.units", "work/sea_states"),
        ("storms.level", "work/storms"),
        ("storms.level", "work"),
        ("sites", "work/sites.nc"),
        ("whitening.mode", "work/tiles/0/whitened.nc"),
        ("fit.model", "work/tiles/0/thresholds.nc"),
        ("fit.shape_roughness", "work/tiles/0/fit.nc"),
        ("bootstrap.method", "work/tiles/0/bootstrap"),
        ("criteria.sectors", "work/tiles/0/maxima.nc"),
        ("bootstrap.level", "work/tiles/0/criteria.nc"),
        ("seasons", "work/tiles/0/seasons.nc"),
        ("diagnostics.levels", "diagnostics.nc"),
        ("joint.depth", "joint.nc"),
    ],
)
def test_a_change_is_not_forgotten_when_its_job_fails_and_loses_its_output(workflow, copy, setting, lost):
    path = copy / "results" / "analysis" / lost
    (shutil.rmtree if path.is_dir() else Path.unlink)(path)
    planned = rules_in(workflow(copy, changed(BASE, setting), "--dry-run", *MTIME).output)
    assert {CHANGES[setting][1], "write_report"} <= planned


@pytest.mark.slow
@pytest.mark.parametrize("failing", [{"storms": {"level": 25}}, {"threshold": 20}, {"input": {"files": "cut.nc"}}])
def test_a_run_that_failed_fails_again_and_does_not_pass_off_the_old_results(workflow, copy, failing):
    (copy / "cut.nc").write_bytes((copy / "seas.nc").read_bytes()[:2000])
    for target in ("criteria", "all", "results/analysis/criteria.csv"):
        run = workflow(copy, BASE | failing, target, check=False)
        assert (run.returncode, "Error: " in run.output) == (1, True)


def test_the_design_values_are_those_of_the_new_settings_though_only_dates_may_trigger_a_rerun(workflow, copy):
    assert "500 years" in workflow(copy, changed(BASE, "criteria.return_periods"), "criteria", *MTIME).stdout


@pytest.mark.slow
@pytest.mark.parametrize(
    "flags",
    [
        ("--touch",),
        ("--until", "fit_model"),
        ("--consider-ancient", "fit_model=started", *MTIME),
        ("--allowed-rules", "criteria", "write_criteria", "gather_warnings"),
    ],
    ids=lambda flags: flags[0],
)
def test_a_flag_that_skips_a_stage_shows_no_design_values_and_the_next_run_makes_up_for_it(workflow, copy, flags):
    settings = changed(BASE, "fit.shape_prior")
    run = workflow(copy, settings, "criteria", *flags)
    assert "may be out of date" in run.output
    assert "100 years" not in run.stdout
    assert {"write_criteria", "gather_warnings"} <= rules_in(workflow(copy, settings, "criteria", "--dry-run").output)


def test_a_run_with_nothing_to_do_still_ends_with_the_design_values(workflow, done):
    run = workflow(done, BASE)
    assert "Nothing to be done" in run.output
    assert "100 years" in run.stdout
    assert run.stdout.endswith("report.html\n")


@pytest.mark.slow
def test_on_the_likelihood_route_the_seed_reruns_the_whitening_and_the_threshold_does_not(workflow, copy):
    by_likelihood = changed(BASE, "threshold")
    workflow(copy, by_likelihood, "fit")
    for change, first in (({"seed": 2}, {"whiten"}), ({"threshold": "80%"}, set())):
        planned = rules_in(workflow(copy, by_likelihood | change, "fit", "--dry-run").output)
        assert planned & FITTING == first | {"select_thresholds", "fit_rates", "fit_model"}


def test_sites_may_be_named_by_numbers_and_by_words(workflow, done, from_here_on):
    planned = workflow(done, BASE | {"sites": {41001: [0, 55], "rig": [1, 55]}}, "--dry-run").output
    assert rules_in(planned) == from_here_on["choose_sites"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("module", "old", "new", "first"),
    [
        ("stats/returns/period_maxima.py", "\nimport ", "\n# A comment.\nimport ", None),
        ("stats/returns/period_maxima.py", '"""', '"""Reworded. ', None),
        ("stats/returns/period_maxima.py", "    return ", "    pass\n    return ", "simulate_maxima"),
        ("products/joint/statistics/margins.py", "\n    return ", "\n    pass\n    return ", "analyse_joint"),
    ],
)
def test_an_edit_to_code_reruns_its_stage_and_one_to_words_nothing(
    done, from_here_on, tmp_path, module, old, new, first
):
    for name in ("Snakefile", "environment.yml", "config", "resources", "scripts", "workflow"):
        (shutil.copytree if (ROOT / name).is_dir() else shutil.copy2)(ROOT / name, tmp_path / name)
    source = tmp_path / "workflow" / "stormtail" / module
    text = source.read_text(encoding="utf-8")
    assert old in text
    source.write_text(text.replace(old, new, 1), encoding="utf-8")
    (done / "settings.yaml").write_text(yaml.safe_dump(BASE), encoding="utf-8")
    run = subprocess.run(
        snakemake("--dry-run", *MTIME, root=tmp_path), cwd=done, capture_output=True, text=True, check=True
    )
    assert rules_in(run.stdout + run.stderr) == (from_here_on[first] if first else set())


def kill_once_there_is(pattern, folder, leave_jobs):
    """Start a run, and kill it as soon as such a file appears. Jobs that are to outlive it are not preloaded."""
    options = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, "start_new_session": True}
    environment = os.environ | {"STORMTAIL_NO_PRELOAD": "1" * leave_jobs}
    with subprocess.Popen(snakemake("criteria", "--cores", "2"), cwd=folder, env=environment, **options) as run:
        while not any(folder.glob(f"results/analysis/{pattern}")):
            assert run.poll() is None
            time.sleep(0.02)
        (os.kill if leave_jobs else os.killpg)(run.pid, signal.SIGKILL)


@pytest.mark.slow
def test_changes_one_after_another_give_what_a_fresh_run_gives_though_it_is_killed(workflow, done, tmp_path_factory):
    """The fresh run also has two cores in place of one, its resamples in other batches, and jobs with no preloading."""
    settings = BASE
    for names in (
        ["input.directions", "storms.level", "sites"],
        ["seed", "whitening.mode", "fit.shape_prior"],
        ["fit.scale_roughness", "bootstrap.resamples"],
        ["criteria.return_periods", "bootstrap.level"],
    ):
        settings = changed(settings, *names)
        output = workflow(done, settings, "criteria").output
    assert not rules_in(output) & {"read_input", "find_storms", "whiten", "fit_model", "bootstrap"}

    fresh, settings = new_folder(tmp_path_factory), changed(settings, "bootstrap.batch")
    (fresh / "settings.yaml").write_text(yaml.safe_dump(settings), encoding="utf-8")
    for pattern in (
        "work/.sea_states.partial",
        "work/storms/*",
        "logs/tiles/0/fit_model.log",
        "work/tiles/0/bootstrap/*.nc",
        "criteria.csv",
    ):
        kill_once_there_is(pattern, fresh, leave_jobs="tiles/0/bootstrap" in pattern)
    workflow(fresh, settings, "criteria", cores=2)

    assert_same_results(done, fresh)
