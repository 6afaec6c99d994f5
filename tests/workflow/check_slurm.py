"""Needs a Slurm, so only `make test-slurm` runs it."""

import re
import subprocess
import sys

import xarray as xr
import yaml

from helpers.storm_peaks import grid_storms
from stormtail.paths import ROOT


def test_a_run_on_slurm_gives_the_numbers_of_a_local_run(tmp_path, workflow):
    grid_storms(side=4, storms=300).to_netcdf(tmp_path / "peaks.nc")
    settings = {"input": {"files": str(tmp_path / "peaks.nc")}, "bootstrap": {"resamples": 20}, "tiles": {"size": 9}}
    local, cluster = tmp_path / "local", tmp_path / "cluster"
    local.mkdir()
    cluster.mkdir()
    workflow(local, settings, "criteria")

    settings["bootstrap"]["batch"] = 10
    (cluster / "settings.yaml").write_text(yaml.safe_dump(settings))
    command = [sys.executable, "-m", "snakemake", "criteria", "--snakefile", ROOT / "Snakefile"]
    command += ["--configfile", "settings.yaml", "--profile", ROOT / "workflow" / "profiles" / "slurm"]
    command += ["--seconds-between-status-checks", "1", "--slurm-init-seconds-before-status-checks", "1"]
    subprocess.run(command, cwd=cluster, check=True, timeout=1500)

    queue = subprocess.check_output(["squeue", "--noheader", "--states", "all", "--format", "%T %k"], text=True)
    assert len(re.findall("COMPLETED rule_bootstrap", queue)) == 4, queue  # two batches of two tiles
    assert "COMPLETED rule_compute_criteria" in queue
    here, there = (folder / "results" / "analysis" for folder in (local, cluster))
    for name in ("storms.nc", "fit.nc", "criteria.nc", "maps.nc"):
        xr.testing.assert_equal(xr.load_dataset(there / name), xr.load_dataset(here / name))
    assert xr.load_dataset(there / "criteria.nc")["upper"].sel(sector="omni").notnull().all()
    assert (there / "criteria.csv").read_text() == (here / "criteria.csv").read_text()
