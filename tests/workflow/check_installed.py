"""Each of these downloads the dependencies, so only `make test-wheel`, `test-git` and `test-conda` run them."""

import os
import subprocess
import sys

import pytest
import xarray as xr
import yaml

from helpers.storm_peaks import grid_storms
from helpers.whole_basis import assert_has_every_product, write_whole_basis
from stormtail.paths import ROOT


def from_wheel(folder):
    """Make an environment in the folder's venv/, and give what pip is to install there. The next two do likewise."""
    subprocess.run([sys.executable, "-m", "venv", folder / "venv"], check=True)
    subprocess.run([sys.executable, "-m", "pip", "wheel", "--no-deps", "--wheel-dir", folder, ROOT], check=True)
    return [next(folder.glob("*.whl"))]


def from_conda(folder):
    command = ["micromamba", "create", "--yes", "--prefix", folder / "venv", "--file", ROOT / "environment.yml"]
    subprocess.run(command, check=True)
    return ["--no-deps", ROOT]


def from_git(folder):
    subprocess.run([sys.executable, "-m", "venv", folder / "venv"], check=True)
    commit = subprocess.check_output(["git", "rev-parse", "HEAD"], cwd=ROOT, text=True).strip()
    return [f"git+{ROOT.as_uri()}@{commit}"]


@pytest.mark.parametrize("source", [from_wheel, from_git, from_conda])
def test_an_installed_package_goes_from_a_file_to_the_report(tmp_path, source):
    def run(program, *arguments):
        environment = {name: value for name, value in os.environ.items() if not name.startswith("PYTHON")}
        environment["NUMBA_CACHE_DIR"] = str(tmp_path / "cache")
        subprocess.run([tmp_path / "venv" / "bin" / program, *arguments], cwd=tmp_path, env=environment, check=True)

    run("pip", "install", "--quiet", "--no-compile", *source(tmp_path))
    installed = next(tmp_path.glob("venv/lib/*/site-packages/stormtail_workflow"))
    assert (installed / "workflow" / "profiles" / "slurm" / "config.yaml").is_file()
    assert (installed / "profiles" / "default" / "config.yaml").is_file()
    assert (installed.parent / "snakemake_logger_plugin_stormtail").is_dir()

    storms = grid_storms(side=3, storms=300, years=30)
    storms.to_netcdf(tmp_path / "peaks.nc")
    run("stormtail", "init", "peaks.nc")
    run("stormtail", "run", "stormtail.yaml", "criteria")
    (tmp_path / "whole.yaml").write_text(yaml.safe_dump(write_whole_basis(tmp_path) | {"name": "whole"}))
    run("stormtail", "run", "whole.yaml", "--profile", "workflow/profiles/workstation")
    assert_has_every_product(tmp_path / "results" / "whole")

    results = tmp_path / "results" / "analysis"
    year = xr.load_dataset(results / "criteria.nc").sel(sector="omni", return_period=1)
    assert year["return_value"].values == pytest.approx(storms["hs"].quantile(1 - 30 / 300, "storm").values, rel=0.1)
    assert ((year["lower"] < year["return_value"]) & (year["return_value"] < year["upper"])).all()
