"""Ctrl-C, a kill, and a second run beside a live one."""

import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

import pytest
import yaml

from helpers.setting_changes import new_folder

SETTINGS = {"input": {"files": "seas.nc"}}


@contextmanager
def run_in_its_first_job(folder, name="analysis"):
    """`stormtail run`, with all its processes, held still once it has started to read."""
    (folder / f"{name}.yaml").write_text(yaml.safe_dump(SETTINGS | {"name": name}))
    with subprocess.Popen(
        [sys.executable, "-m", "stormtail.cli", "run", f"{name}.yaml", "storms", "--cores", "1"],
        cwd=folder,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a test in the background ignores it
    ) as run:
        try:
            while not (folder / "results" / name / "logs" / "read_input.log").exists():
                assert run.poll() is None
                time.sleep(0.005)
            os.killpg(run.pid, signal.SIGSTOP)
            yield run
        finally:
            with suppress(ProcessLookupError):
                os.killpg(run.pid, signal.SIGKILL)


@pytest.fixture
def folder(tmp_path_factory):
    return new_folder(tmp_path_factory)


def test_ctrl_c_is_reported_as_what_it_is(folder):
    with run_in_its_first_job(folder) as run:
        os.killpg(run.pid, signal.SIGINT)
        os.killpg(run.pid, signal.SIGCONT)
        said = run.communicate()[1]
    assert run.returncode == 130
    assert [line for line in said.splitlines() if "steps done" not in line] == [
        "Interrupted. To carry on, give the same command again."
    ]


@pytest.mark.slow
def test_a_killed_run_carries_on_and_another_that_is_alive_keeps_its_lock(workflow, folder):
    with run_in_its_first_job(folder):
        pass  # it is killed
    with run_in_its_first_job(folder, "other") as other:
        # The locks of any other workflow in this folder are Snakemake's.
        (foreign := folder / ".snakemake" / "locks" / "7.output.lock").parent.mkdir(exist_ok=True)
        foreign.write_text("elsewhere.txt\n")
        workflow(folder, SETTINGS, "storms")
        assert (folder / "results/analysis/storms.nc").exists()
        assert foreign.exists()

        refused = workflow(folder, SETTINGS | {"name": "other"}, "storms", "--nolock", "--no-hooks", check=False)
        assert refused.returncode == 1
        assert "Another run is working in results/other" in refused.output
        workflow(folder, SETTINGS | {"name": "other"}, "storms", "--dry-run")
        os.killpg(other.pid, signal.SIGCONT)
        assert other.wait() == 0


@pytest.mark.slow
def test_a_run_that_was_killed_with_jobs_on_a_cluster_must_be_unlocked(workflow, folder):
    killed = "import os, pathlib, stormtail.runtime.folder_lock as locks\n"
    killed += "locks.lock_on(pathlib.Path('results/analysis')).hold(on_cluster=True)\nos._exit(0)"
    subprocess.run([sys.executable, "-c", killed], cwd=folder, check=True)
    refused = workflow(folder, SETTINGS, "storms", check=False)
    assert refused.returncode == 1
    assert "once with --unlock" in refused.output
    workflow(folder, SETTINGS, "storms", "--unlock")
    workflow(folder, SETTINGS, "storms")
