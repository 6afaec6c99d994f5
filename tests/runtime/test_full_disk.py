"""A full disk ends a job with a clear error, and leaves nothing half written."""

import os
import subprocess
import sys

import pytest

from helpers.input_files import small_grid, write
from stormtail.paths import LIBRARY

pytest.importorskip("resource")

SCRIPT = """
import resource
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import xarray as xr

from stormtail.sea_states.reading import InputSettings, write_sea_states
from stormtail.runtime.job import Job

params = SimpleNamespace(settings={}, recipe={"digest": "0", "record": "results/record"})
rule = SimpleNamespace(input={}, output={"out": "results/out"}, params=params, threads=1, log=["log"], wildcards={})
for limit, work in (
    (50_000, lambda job: job.save("out", xr.Dataset({"hs": ("time", np.ones(100_000))}))),
    (50_000, lambda job: job.save("out", xr.Dataset({"hs": (("storm", "location"), np.ones((1000, 100)))}))),
    (1_000, lambda job: write_sea_states(InputSettings.of(files="grid.nc"), Path("results/out"), {})),
    (8_000, lambda job: write_sea_states(InputSettings.of(files="grid.nc"), Path("results/out"), {})),
):
    resource.setrlimit(resource.RLIMIT_FSIZE, (limit, resource.getrlimit(resource.RLIMIT_FSIZE)[1]))
    try:
        with Job(rule) as job:
            work(job)
    except SystemExit as stop:
        print(stop.code)
"""


def test_netcdf_that_cannot_be_written_for_lack_of_room_gets_a_clear_error(tmp_path):
    write(tmp_path / "grid.nc", small_grid())
    (tmp_path / "results").mkdir()
    environment = os.environ | {"PYTHONPATH": str(LIBRARY.parent), "PYTHONDONTWRITEBYTECODE": "1"}
    done = subprocess.run([sys.executable, "-c", SCRIPT], cwd=tmp_path, capture_output=True, text=True, env=environment)
    assert done.stderr == "Error: results/out cannot be written (File too large). Make room, and run again.\n" * 4
    assert (done.stdout.split(), done.returncode, list((tmp_path / "results").iterdir())) == (["1"] * 4, 0, [])
