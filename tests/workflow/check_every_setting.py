"""Each setting is changed in a finished run, which must then equal a fresh one. `make test-reruns` runs this."""

import shutil

import pytest
import xarray as xr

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
from stormtail.datasets.result_files import settings_used


@pytest.fixture(scope="module")
def done(workflow, tmp_path_factory):
    folder = new_folder(tmp_path_factory)
    workflow(folder, BASE)
    return folder


@pytest.fixture(scope="module")
def from_here_on(workflow, done):
    return rules_from_each_on(workflow, done)


@pytest.mark.parametrize("setting", CHANGES)
def test_a_change_reruns_its_stages_and_gives_what_a_fresh_run_gives(
    workflow, done, from_here_on, tmp_path_factory, setting
):
    settings, again = changed(BASE, setting), tmp_path_factory.mktemp("again")
    shutil.copytree(done, again, dirs_exist_ok=True)
    assert rules_in(workflow(again, settings).output) == rules_to_rerun(setting, from_here_on)

    fresh, name = new_folder(tmp_path_factory), settings.get("name", "analysis")
    workflow(fresh, settings, "--omit-from", "write_report")  # the dearest job, of which nothing is compared
    made = [{path.name for path in (each / "results" / name).glob("*.nc")} for each in (again, fresh)]
    assert made[0] == made[1]
    assert_same_results(again, fresh, name)
    for path in (fresh / "results" / name).glob("*.nc"):
        assert settings_used(xr.load_dataset(again / path.relative_to(fresh))) == settings_used(xr.load_dataset(path))
