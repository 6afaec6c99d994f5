"""Only the stages that depend on a change rerun, and they give what a fresh run gives."""

import os
import re
import shutil
import signal
import subprocess
import sys
import time
from copy import deepcopy
from pathlib import Path

import pytest
import xarray as xr
import yaml

from sea_grid import sea_grid
from stormtail.settings import is_group, schema

ROOT = Path(__file__).parents[2]
BASE = {"input": {"files": "seas.nc"}, "bootstrap": {"resamples": 20}, "criteria": {"return_periods": [10, 100]}}

# Each rule, with those that need its output.
NEEDED_BY = {
    "read_input": ["find_storms"],
    "find_storms": ["join_storms", "whiten"],
    "join_storms": ["choose_sites", "write_criteria"],
    "choose_sites": ["gather_warnings", "diagnose_sites", "analyse_joint", "compute_region"],
    "whiten": ["select_thresholds"],
    "select_thresholds": ["fit_rates"],
    "fit_rates": ["fit_model"],
    "fit_model": ["join_fits", "bootstrap", "simulate_maxima"],
    "join_fits": ["write_report"],
    "bootstrap": ["compute_criteria"],
    "simulate_maxima": ["compute_criteria"],
    "compute_criteria": ["write_criteria", "compute_seasons"],
    "write_criteria": ["gather_warnings", "diagnose_sites", "analyse_joint"],
    "compute_seasons": ["write_seasons", "compute_region"],
    "write_seasons": ["write_report"],
    "compute_region": ["write_report"],
    "diagnose_sites": ["write_report"],
    "gather_warnings": ["write_report"],
    "analyse_joint": ["write_report"],
    "write_report": [],
}

# Each setting, with another value and the first rule that depends on it.
CHANGES = {
    "name": ("other", "read_input"),
    "input.files": ("copy.nc", "read_input"),
    "input.variables": ({"hs": "swh"}, "read_input"),
    "input.units": ("m", "read_input"),
    "input.period_kind": ("tz", "read_input"),
    "input.directions": ("to", "read_input"),
    "input.date_order": ("dmy", "read_input"),
    "input.gaps": ("calm", "read_input"),
    "input.years": (15, "read_input"),
    "input.region": ({"lon": [0, 0.5]}, "read_input"),
    "input.boundary": (1, "read_input"),
    "tiles.size": (None, "find_storms"),
    "storms.level": ("93%", "find_storms"),
    "storms.separation": (24, "find_storms"),
    "storms.longest": (None, "find_storms"),
    "storms.severity": ("hmp", "find_storms"),
    "sites": ({"rig": [0.5, 55.5]}, "choose_sites"),
    "seed": (2, "whiten"),
    "whitening.mode": ("fixed", "whiten"),
    "whitening.band": ([0.5, 0.9], "whiten"),
    "whitening.smoothing": (30, "whiten"),
    "threshold": ("70%", "select_thresholds"),
    "fit.model": ("pooled", "select_thresholds"),
    "fit.estimator": ("eb", "select_thresholds"),
    "fit.shape_roughness": (1e6, "fit_model"),
    "fit.scale_roughness": (1e5, "fit_model"),
    "bootstrap.method": ("parametric", "bootstrap"),
    "bootstrap.resamples": (30, "bootstrap"),
    "bootstrap.batch": (10, "bootstrap"),
    "bootstrap.level": (0.9, "compute_criteria"),
    "criteria.return_periods": ([10, 100, 500], "simulate_maxima"),
    "criteria.sectors": (4, "simulate_maxima"),
    "criteria.realisations": (200, "simulate_maxima"),
    "seasons": ("months", "compute_seasons"),
    "diagnostics.levels": ([8], "diagnose_sites"),
    "joint.events": ("blocks_hs", "analyse_joint"),
    "joint.margins": ("gev", "analyse_joint"),
    "joint.threshold": (-0.4, "analyse_joint"),
    "joint.design_probability": (0.5, "analyse_joint"),
    "joint.load.terms": ([{"coefficient": 1, "hs": 2}], "analyse_joint"),
    "joint.load.units": ("MN", "analyse_joint"),
    "joint.load.scatter": (0.1, "analyse_joint"),
    "joint.load.strength": (5000, "analyse_joint"),
    "joint.load.design_life": (50, "analyse_joint"),
    "joint.depth": (80, "analyse_joint"),
}


def keys(group, prefix=""):
    for key, node in group["properties"].items():
        yield from keys(node, f"{prefix}{key}.") if is_group(node) else [prefix + key]


def changed(settings, *names):
    settings = deepcopy(settings)
    for name in names:
        *groups, leaf = name.split(".")
        target = settings
        for group in groups:
            target = target.setdefault(group, {})
        target[leaf] = CHANGES[name][0]
    return settings


def from_here_on(rule):
    return {rule}.union(*map(from_here_on, NEEDED_BY[rule]))


def rules_in(output):
    return set(re.findall(r"^(?:local)?(?:rule|checkpoint) (\w+):", output, re.MULTILINE)) - {"all", "criteria"}


def snakemake(*arguments, root=ROOT):
    return [sys.executable, "-m", "snakemake", *arguments, "-s", root / "Snakefile", "--configfile", "settings.yaml"]


def new_folder(factory):
    folder = factory.mktemp("reruns")
    sea_grid().to_netcdf(folder / "seas.nc")
    shutil.copy(folder / "seas.nc", folder / "copy.nc")
    return folder


@pytest.fixture(scope="module")
def done(workflow, tmp_path_factory):
    folder = new_folder(tmp_path_factory)
    workflow(folder, BASE)
    return folder


def test_every_setting_of_an_analysis_is_listed():
    assert set(CHANGES) == {key for key in keys(schema()) if not key.startswith(("studies.", "benchmarks."))}


def test_with_no_change_to_the_analysis_nothing_reruns(workflow, done):
    other_targets = {"studies": {"north_sea": {"records": 50}}}
    assert "Nothing to be done" in workflow(done, BASE | other_targets, "--dry-run").output


@pytest.mark.parametrize("setting", CHANGES)
def test_a_setting_reruns_exactly_the_stages_that_depend_on_it(workflow, done, setting):
    planned, first = rules_in(workflow(done, changed(BASE, setting), "--dry-run").output), CHANGES[setting][1]
    if first in ("read_input", "find_storms"):  # what follows is planned only once the tiles are laid
        assert planned & {"read_input", "find_storms"} == {first, "find_storms"}
    else:
        assert planned == from_here_on(first)


@pytest.mark.parametrize(
    ("module", "old", "new", "first"),
    [
        ("stats/maxima.py", "\nimport ", "\n# A remark.\nimport ", None),
        ("stats/maxima.py", '"""', '"""Reworded. ', None),
        ("stats/maxima.py", "    return ", "    pass\n    return ", "simulate_maxima"),
        ("stats/joint/gev.py", "\n    return ", "\n    pass\n    return ", "analyse_joint"),
    ],
)
def test_an_edit_to_code_reruns_its_stage_and_one_to_words_nothing(done, tmp_path, module, old, new, first):
    for name in ("Snakefile", "environment.yml", "config", "resources", "scripts", "workflow"):
        (shutil.copytree if (ROOT / name).is_dir() else shutil.copy2)(ROOT / name, tmp_path / name)
    source = tmp_path / "workflow" / "stormtail" / module
    text = source.read_text(encoding="utf-8")
    assert old in text
    source.write_text(text.replace(old, new, 1), encoding="utf-8")
    (done / "settings.yaml").write_text(yaml.safe_dump(BASE), encoding="utf-8")
    run = subprocess.run(snakemake("--dry-run", root=tmp_path), cwd=done, capture_output=True, text=True, check=True)
    assert rules_in(run.stdout + run.stderr) == (from_here_on(first) if first else set())


def kill_once_there_is(pattern, folder):
    """Start a run, and kill it and all its jobs as soon as such a file appears."""
    command = snakemake("criteria", "--cores", "2", "--rerun-incomplete")
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command, cwd=folder, start_new_session=True, **quiet) as run:
        while not any(folder.glob(f"results/analysis/{pattern}")):
            assert run.poll() is None
            time.sleep(0.02)
        os.killpg(run.pid, signal.SIGKILL)
    subprocess.run(snakemake("--unlock"), cwd=folder, check=True, **quiet)


def test_changes_one_after_another_give_what_a_fresh_run_gives_though_it_is_killed(workflow, done, tmp_path_factory):
    """The fresh run also has two cores in place of one, and its resamples in other batches."""
    settings = BASE
    for names in (
        ["input.directions", "storms.level", "sites"],
        ["seed", "whitening.mode", "threshold"],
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
        kill_once_there_is(pattern, fresh)
    workflow(fresh, settings, "criteria", "--rerun-incomplete", cores=2)

    ours, theirs = (folder / "results" / "analysis" for folder in (done, fresh))
    for name in ("storms.nc", "fit.nc", "criteria.nc", "maps.nc"):
        xr.testing.assert_equal(xr.load_dataset(ours / name), xr.load_dataset(theirs / name))
    for name in ("criteria.csv", "warnings.txt"):
        assert (ours / name).read_bytes() == (theirs / name).read_bytes()
