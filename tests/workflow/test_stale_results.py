"""No flag, and no copying of the results, passes off those of other settings. The storms stand for every result."""

import os
import re
import shutil
import subprocess
import sys
import time

import pytest
import xarray as xr

from helpers.setting_changes import new_folder, rules_in
from stormtail.paths import ROOT

MTIME = ("--rerun-triggers", "mtime")
slow = pytest.mark.slow


def at_level(percent):
    return {"input": {"files": "seas.nc"}, "storms": {"level": f"{percent}%"}}


def level_of(folder):
    notes = xr.load_dataset(folder / "results/analysis/storms.nc").attrs["notes"]
    return int(re.search(r"storm level \((\d+)%\)", notes)[1])


@pytest.fixture(scope="module")
def at_90(workflow, tmp_path_factory):
    folder = new_folder(tmp_path_factory)
    workflow(folder, at_level(90), "storms")
    return folder


@pytest.fixture
def folder(at_90, tmp_path):
    return shutil.copytree(at_90, tmp_path, dirs_exist_ok=True)


@pytest.mark.parametrize(
    "flags",
    [
        pytest.param((*MTIME, "--drop-metadata"), id="mtime"),
        pytest.param(("--persistence-backend", "db"), id="db", marks=slow),
        pytest.param((*MTIME, "--nolock", "--no-hooks", "--ignore-incomplete"), id="no hooks", marks=slow),
    ],
)
def test_a_setting_that_is_changed_and_changed_back_is_noticed_each_time(workflow, folder, flags):
    for percent in (93, 90):
        assert rules_in(workflow(folder, at_level(percent), "storms", *flags).output) >= {"find_storms", "join_storms"}
        assert level_of(folder) == percent
    assert "Nothing to be done" in workflow(folder, at_level(90), "storms", *flags).output


def test_a_dry_run_changes_neither_the_results_nor_the_next_run(workflow, folder):
    def dates():
        return {path: path.stat().st_mtime_ns for path in (folder / "results" / "analysis").rglob("*")}

    before = dates()
    assert "find_storms" in rules_in(workflow(folder, at_level(93), "storms", "--dry-run", *MTIME).output)
    assert "Nothing to be done" in workflow(folder, at_level(90), "storms").output
    assert dates() == before


def test_touch_says_that_the_results_are_out_of_date_and_the_next_run_makes_them(workflow, folder):
    touched = workflow(folder, at_level(93), "storms", "--touch")
    assert "may be out of date" in touched.output
    assert "Results:" not in touched.output
    workflow(folder, at_level(93), "storms")
    assert level_of(folder) == 93


@slow
def test_a_failure_is_not_forgotten_with_keep_going(workflow, folder):
    too_high = at_level(90) | {"storms": {"level": 25}}
    for _ in range(2):
        assert workflow(folder, too_high, "storms", "--keep-going", *MTIME, check=False).returncode == 1
    workflow(folder, at_level(93), "storms", "--keep-going", *MTIME)
    assert level_of(folder) == 93


@slow
def test_results_that_are_moved_without_snakemakes_records_are_made_again_only_if_a_setting_changes(workflow, folder):
    shutil.rmtree(folder / ".snakemake")
    assert "Nothing to be done" in workflow(folder, at_level(90), "storms").output
    workflow(folder, at_level(93), "storms")
    assert level_of(folder) == 93


@slow
@pytest.mark.parametrize("copy_file", [shutil.copy2, shutil.copy], ids=["with its dates", "dated now"])
def test_an_older_copy_of_the_results_is_not_taken_for_the_newer(workflow, at_90, folder, copy_file):
    workflow(folder, at_level(93), "storms")
    shutil.copytree(at_90 / "results", folder / "results", dirs_exist_ok=True, copy_function=copy_file)
    workflow(folder, at_level(93), "storms")
    assert level_of(folder) == 93


@slow
def test_results_with_no_record_of_their_recipes_are_made_again(workflow, folder):
    shutil.rmtree(folder / "results/analysis/work/recipes")
    assert "read_input" in rules_in(workflow(folder, at_level(90), "storms", "--dry-run", *MTIME).output)


@pytest.mark.parametrize("has_records", [True, False])
def test_outdated_results_that_are_dated_in_the_future_are_refused(workflow, folder, has_records):
    if not has_records:
        shutil.rmtree(folder / "results/analysis/work/recipes")
    for path in (folder / "results" / "analysis").rglob("*"):
        os.utime(path, (time.time() + 3600,) * 2)
    refused = workflow(folder, at_level(93), "storms", *MTIME, check=False)
    assert refused.returncode == 1
    assert "dated in the future" in refused.output


def test_an_input_may_have_snakemakes_own_signs_in_its_name_and_is_still_followed(workflow, folder):
    named = (folder / "seas.nc").rename(folder / "waves <old> {2}.nc")
    settings = at_level(93) | {"input": {"files": named.name}}
    workflow(folder, settings, "storms")
    assert level_of(folder) == 93
    os.utime(named, (0, 0))
    assert "read_input" in rules_in(workflow(folder, settings, "storms", "--dry-run", *MTIME).output)
    named.rename(folder / "waves <old>.nc")
    workflow(folder, {"input": {"files": "waves <old>.nc"}}, "storms", "--dry-run")


def test_a_dropped_quantitys_results_are_removed_and_the_users_own_files_stay(workflow, folder):
    results = folder / "results" / "analysis"
    workflow(folder, at_level(90) | {"quantities": ["wind"]}, "storms")
    assert [path.relative_to(results).as_posix() for path in results.glob("**/storms.nc")] == ["wind/storms.nc"]
    (results / "wind" / "mine.csv").write_text("kept")
    workflow(folder, at_level(90), "storms", "--dry-run")
    assert (results / "wind" / "storms.nc").exists()
    workflow(folder, at_level(90), "storms")
    assert [path.name for path in (results / "wind").iterdir()] == ["mine.csv"]
    assert level_of(folder) == 90


def test_a_folder_of_the_users_own_stays_though_it_has_a_quantitys_name(workflow, folder):
    (copy := folder / "results/analysis/current/criteria.csv").parent.mkdir()
    copy.write_text("as issued")
    workflow(folder, at_level(90), "storms")
    assert copy.read_text() == "as issued"


_TWO_RUNS = """
import pathlib, sys
from snakemake.api import SnakemakeApi
from snakemake.settings.types import ConfigSettings, DAGSettings, RerunTrigger, ResourceSettings
for level in ("91%", "97%"):
    config = ConfigSettings(config={"input": {"files": "seas.nc"}, "storms": {"level": level}})
    with SnakemakeApi() as api:
        flow = api.workflow(ResourceSettings(cores=1), config, snakefile=pathlib.Path(sys.argv[1]))
        flow.dag(DAGSettings(targets={"storms"}, rerun_triggers={RerunTrigger.MTIME})).execute_workflow()
"""


@slow
def test_a_second_run_in_one_process_notices_a_change(folder):
    subprocess.run([sys.executable, "-c", _TWO_RUNS, ROOT / "Snakefile"], cwd=folder, check=True)
    assert level_of(folder) == 97
