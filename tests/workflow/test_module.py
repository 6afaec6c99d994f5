import subprocess
import sys

import pytest
import xarray as xr

from helpers.storm_peaks import grid_storms
from stormtail.paths import ROOT

SNAKEFILE = """\
module waves:
    snakefile: {snakefile!r}
    config: {{"name": "field", "input": {{"files": "peaks.nc"}}}}

use rule * from waves as waves_*

rule own:
    input: "results/field/storms.nc"
    output: "copy.nc"
    shell: "cp {{input}} {{output}}"
"""


def test_another_workflow_can_import_this_one_as_a_module(tmp_path):
    def snakemake(*arguments):
        command = [sys.executable, "-m", "snakemake", *arguments, "--cores", "1"]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    peaks = grid_storms(side=2)
    peaks.to_netcdf(tmp_path / "peaks.nc")
    (tmp_path / "Snakefile").write_text(SNAKEFILE.format(snakefile=str(ROOT / "Snakefile")))

    snakemake("own")
    assert xr.load_dataset(tmp_path / "copy.nc")["hs"].values == pytest.approx(peaks["hs"].values, abs=1e-5)
    plan = snakemake("waves_all", "waves_benchmarks", "--dry-run", "--profile", ROOT / "workflow/profiles/workstation")
    assert "results/field/report.html" in plan
    assert "waves_benchmark_likelihood" in plan
