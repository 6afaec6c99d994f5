"""Another workflow imports this one as a Snakemake module, with or without a prefix."""

import shutil

import pytest
import xarray as xr

from helpers.forked_snakemake import run_snakemake
from helpers.sea_grid import sea_grid
from helpers.setting_changes import rules_in
from helpers.storm_peaks import grid_storms
from stormtail.paths import ROOT

MTIME = ("--rerun-triggers", "mtime")

ONE_MODULE = """\
module waves:
    snakefile: {snakefile!r}
    config: {{"name": "field", "input": {{"files": "peaks.nc"}}}}

use rule * from waves as waves_*

rule own:
    input: "results/field/storms.nc"
    output: "copy.nc"
    shell: "cp {{input}} {{output}}"
"""

# Its many jobs start as forks, as those of stormtail's own runs do.
TWO_PREFIXES = """\
from stormtail.runtime import preload

onstart:
    if server := preload.server():
        shell.prefix(" ".join(["exec", *server.prefix]))

SHARED = {{"name": "field", "input": {{"files": "hindcast/*.nc"}}, "bootstrap": {{"resamples": 5}}}}

module north:
    snakefile: {snakefile!r}
    config: SHARED | {{"tiles": {{"size": 9}}, "threshold": config.get("threshold", "75%")}}
    prefix: "north"

use rule * from north as north_*

module south:
    snakefile: {snakefile!r}
    config: SHARED | {{"storms": {{"level": "93%"}}}}
    prefix: "elsewhere/south"

use rule * from south as south_*

rule own:
    input: "north/results/field/warnings.txt"
    output: "north/copy.csv"
    shell: "cp {{input}} {{output}}"
"""


def snakemake(folder, *arguments):
    done = run_snakemake([*arguments, "--cores", "1"], folder)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


def test_another_workflow_can_import_this_one_as_a_module(tmp_path):
    peaks = grid_storms(side=2)
    peaks.to_netcdf(tmp_path / "peaks.nc")
    (tmp_path / "Snakefile").write_text(ONE_MODULE.format(snakefile=str(ROOT / "Snakefile")))

    snakemake(tmp_path, "own")
    assert xr.load_dataset(tmp_path / "copy.nc")["hs"].values == pytest.approx(peaks["hs"].values, abs=1e-5)
    profile = ROOT / "workflow/profiles/workstation"
    plan = snakemake(tmp_path, "waves_all", "waves_benchmarks", "--dry-run", "--profile", profile)
    assert "results/field/report.html" in plan
    assert "waves_benchmark_likelihood" in plan


@pytest.fixture(scope="module")
def prefixed(tmp_path_factory):
    """A folder where one module has run in two tiles to the criteria, and another to the storms."""
    folder = tmp_path_factory.mktemp("prefixed")
    (folder / "hindcast").mkdir()
    sea_grid(rows=2, columns=5).drop_vars("wind_speed").to_netcdf(folder / "hindcast" / "seas.nc")
    (folder / "Snakefile").write_text(TWO_PREFIXES.format(snakefile=str(ROOT / "Snakefile")))
    snakemake(folder, "north_criteria", "south_storms")
    return folder


@pytest.mark.slow
def test_modules_of_one_name_write_under_their_own_prefixes_and_nowhere_else(prefixed):
    assert {path.name for path in prefixed.iterdir()} == {".snakemake", "Snakefile", "hindcast", "north", "elsewhere"}
    assert [path.name for path in (prefixed / "hindcast").iterdir()] == ["seas.nc"]
    north, south = prefixed / "north/results/field", prefixed / "elsewhere/south/results/field"
    assert xr.load_dataset(north / "criteria.nc")["return_value"].sel(sector="omni").notnull().all()
    assert set(xr.load_dataset(north / "storms.nc")["tile"].values) == {0, 1}
    assert "storm level (93%)" in xr.load_dataset(south / "storms.nc").attrs["notes"]
    assert not (north / "diagnostics.nc").exists()


@pytest.mark.slow
def test_under_a_prefix_a_second_run_does_nothing(prefixed):
    assert "Nothing to be done" in snakemake(prefixed, "north_criteria", "south_storms")


@pytest.mark.slow
def test_under_a_prefix_the_report_is_planned_from_the_criteria_on(prefixed):
    plan = snakemake(prefixed, "north_all", "--dry-run")
    assert "north/results/field/report.html" in plan
    assert not rules_in(plan) & {"north_read_input", "north_find_storms", "north_fit_model", "north_write_criteria"}


@pytest.mark.slow
def test_under_a_prefix_a_changed_setting_reruns_its_own_module_though_its_job_has_lost_its_output(prefixed, tmp_path):
    shutil.copytree(prefixed, tmp_path, dirs_exist_ok=True)
    (tmp_path / "north/results/field/work/tiles/1/thresholds.nc").unlink()
    plan = snakemake(tmp_path, "north_criteria", "south_storms", "--dry-run", "--config", "threshold=70%", *MTIME)
    assert {"north_select_thresholds", "north_fit_model", "north_write_criteria"} <= rules_in(plan)
    assert not rules_in(plan) & {"north_whiten", "north_find_storms", "south_find_storms", "south_join_storms"}
    assert "north/results/field/work/tiles/1/criteria.nc" in plan


@pytest.mark.slow
def test_a_rule_that_takes_the_warnings_gets_the_products_too_and_the_criteria_then_keep_them(prefixed, tmp_path):
    shutil.copytree(prefixed, tmp_path, dirs_exist_ok=True)
    assert {"north_diagnose_sites", "north_gather_warnings"} <= rules_in(snakemake(tmp_path, "north/copy.csv"))
    assert "Nothing to be done" in snakemake(tmp_path, "north_criteria", "--dry-run")
