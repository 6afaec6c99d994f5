"""Needs a Slurm, so only `make test-slurm` runs it."""

import re
import subprocess
import sys

import xarray as xr
import yaml

from helpers.setting_changes import assert_same_results
from helpers.whole_basis import assert_has_every_product, write_whole_basis
from stormtail.paths import ROOT


def test_a_run_on_slurm_gives_the_numbers_of_a_local_run(tmp_path, workflow):
    settings = write_whole_basis(tmp_path, columns=5) | {"tiles": {"size": 9}}
    local, cluster = tmp_path / "local", tmp_path / "cluster"
    local.mkdir()
    cluster.mkdir()
    workflow(local, settings, cores=2)

    settings["quantities"]["hs"]["bootstrap"] = {"batch": 20}
    (cluster / "settings.yaml").write_text(yaml.safe_dump(settings))
    command = [sys.executable, "-m", "snakemake", "--snakefile", ROOT / "Snakefile"]
    command += ["--configfile", "settings.yaml", "--profile", ROOT / "workflow" / "profiles" / "slurm"]
    command += ["--seconds-between-status-checks", "1", "--slurm-init-seconds-before-status-checks", "1"]
    subprocess.run(command, cwd=cluster, check=True, timeout=3000)
    again = subprocess.run(command, cwd=cluster, check=True, capture_output=True, text=True, timeout=300)
    assert "Nothing to be done" in again.stderr  # the nodes recorded the recipes that the login node expects

    queue = subprocess.check_output(["squeue", "--noheader", "--states", "all", "--format", "%T %k"], text=True)
    assert len(re.findall("COMPLETED rule_bootstrap", queue)) == 4, queue  # two batches of two tiles
    assert "COMPLETED rule_compute_criteria" in queue
    there = cluster / "results" / "analysis"
    assert_has_every_product(there)
    assert_same_results(cluster, local)
    assert xr.load_dataset(there / "criteria.nc")["upper"].sel(sector="omni").notnull().all()
