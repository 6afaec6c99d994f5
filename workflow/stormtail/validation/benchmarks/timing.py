"""Time a function, a process, or each job of a whole run of the workflow."""

import json
import os
import re
import shutil
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psutil

from stormtail.errors import InputError

_POLL = 0.1  # seconds between looks at the jobs
_SCRIPT = re.compile(r"\.snakemake/scripts/\w+\.(\w+)\.py$")  # Snakemake's copy of a rule's script
_ASKED = re.compile(r"(?:rule|checkpoint) (\w+):\n(?: .*\n)*? +resources:.* mem_mib=(\d+)")  # in Snakemake's log
_COMPILED = "[cache] data saved"  # what NUMBA_DEBUG_CACHE prints when a kernel was compiled


@dataclass(frozen=True)
class Timing:
    """The cost of a piece of work. Memory is known only for work that had a process to itself."""

    name: str
    seconds: float
    cpu_seconds: float
    peak_mib: float | None = None

    def __sub__(self, other: "Timing") -> "Timing":
        return Timing(self.name, self.seconds - other.seconds, self.cpu_seconds - other.cpu_seconds)


@dataclass(frozen=True)
class Bench:
    """Where benchmarks work, and what they may use."""

    folder: Path  # empty, and removed afterwards
    cores: int
    seed: int
    size: float = 1  # the share of the full size
    input: Mapping[str, Any] | None = None  # the input settings, if they name real files
    calibration: Mapping[str, Any] | None = None  # likewise

    @property
    def rounds(self) -> range:
        """The repeats of a short run. Its median counts, since the system's cache makes single runs vary."""
        return range(5 if self.size == 1 else 1)

    def scaled(self, full: int, minimum: int) -> int:
        return max(round(self.size * full), minimum)

    def settings(self, given: Mapping[str, Any], resamples: int = 500) -> dict[str, Any]:
        """The default analysis of an input. Below the full size it has fewer resamples."""
        return {"input": given, "bootstrap": {"resamples": resamples and self.scaled(resamples, 20)}, "seed": self.seed}


@dataclass(frozen=True)
class Run:
    """A command's cost, from its start to its end, and that of the rules' jobs within it."""

    whole: Timing
    jobs: list[Timing]
    busy: float  # seconds from the first job's start to the last one's end
    asked_mib: Mapping[str, int]  # the least memory that each rule declared for a job

    @property
    def parts(self) -> list[Timing]:
        return [self.whole, *self.jobs]

    @property
    def peak_mib(self) -> float:
        """The peak memory of the largest job."""
        return max(job.peak_mib or 0 for job in self.jobs)

    @property
    def share_of_asked(self) -> float:
        """The most that any job took of the memory that its rule declared. Past 1, a cluster would kill it."""
        # Jobs are known by their script. One that rules share is held to the least that any of those rules declared.
        scripts = {job.name for job in self.jobs}
        shared = min((mib for rule, mib in self.asked_mib.items() if rule not in scripts), default=0)
        return max((job.peak_mib or 0) / self.asked_mib.get(job.name, shared) for job in self.jobs)

    @property
    def jobs_alone(self) -> Timing:
        """The cost of the jobs, without Snakemake's own start."""
        return Timing("jobs", self.busy, sum(job.cpu_seconds for job in self.jobs), self.peak_mib)

    def total(self, *scripts: str) -> Timing:
        """The sum of some scripts' jobs."""
        jobs = [job for job in self.jobs if job.name in scripts]
        return Timing(", ".join(scripts), sum(job.seconds for job in jobs), sum(job.cpu_seconds for job in jobs))


def median_run(rounds: Sequence[Run]) -> Run:
    """The round whose wall time is in the middle."""
    return sorted(rounds, key=lambda run: run.whole.seconds)[len(rounds) // 2]


def timed(name: str, work: Callable[[], object], repeats: int = 1) -> Timing:
    """Time some calls in this process, and give the quickest."""
    walls, cpus = [], []
    for _ in range(repeats):
        wall, cpu = time.perf_counter(), time.process_time() + _children_cpu()
        work()
        walls.append(time.perf_counter() - wall)
        cpus.append(time.process_time() + _children_cpu() - cpu)
    return Timing(name, min(walls), min(cpus))


def run_workflow(folder: Path, settings: Mapping[str, Any], cores: int, *arguments: str, fresh: bool = True) -> Run:
    """Time `stormtail run` in a folder, where it writes results/analysis/. A run that compiled code is done again."""
    folder.mkdir(exist_ok=True)
    (folder / "settings.yaml").write_text(json.dumps(settings, default=os.fspath), encoding="utf-8")
    command = [sys.executable, "-m", "stormtail.cli", "run", "settings.yaml", *arguments, "--cores", str(cores)]
    command.append("--show-snakemake")  # which says how much memory each rule asked for
    for _ in range(2):
        if fresh:
            shutil.rmtree(folder / "results", ignore_errors=True)
        run = watch(command, folder, cores)
        if _COMPILED not in (folder / "log.txt").read_text(errors="replace"):
            return run
    raise InputError("Compiled code is not kept between runs. Set NUMBA_CACHE_DIR to a folder that can be written.")


def watch(command: Sequence[str], folder: Path, cores: int) -> Run:
    """Run a command on this many cores, with its output in log.txt, and follow the processes that it starts."""
    environment = {name: value for name, value in os.environ.items() if name != "SNAKEMAKE_PROFILE"}
    environment["NUMBA_DEBUG_CACHE"] = "1"
    seen: dict[psutil.Process, _Sighting] = {}
    start, cpu = time.perf_counter(), _children_cpu()
    with (folder / "log.txt").open("w") as log, _held_to(cores):
        root = psutil.Popen(command, cwd=folder, env=environment, stdout=log, stderr=subprocess.STDOUT)
        while root.poll() is None:
            with suppress(psutil.Error):
                for process in [root, *root.children(recursive=True)]:
                    seen.setdefault(process, _Sighting(time.perf_counter())).update(process)
            time.sleep(_POLL)
    largest = max((each.peak_mib for each in seen.values()), default=None)
    whole = Timing("whole run", time.perf_counter() - start, _children_cpu() - cpu, largest)
    lines = [line for line in (folder / "log.txt").read_text(errors="replace").splitlines() if line[:7] != "[cache]"]
    if root.returncode:
        raise InputError("\n".join([f"A benchmark's run in {folder} failed. It ended with:", *lines[-40:]]))
    jobs = [each for each in seen.values() if each.script]
    timings = [Timing(job.script, job.last - job.first, job.cpu_seconds, job.peak_mib) for job in jobs]
    busy = max(job.last for job in jobs) - jobs[0].first if jobs else 0.0
    asked = [(rule, int(mib)) for rule, mib in _ASKED.findall("\n".join(lines))]
    return Run(whole, timings, busy, dict(sorted(asked, reverse=True)))


@dataclass
class _Sighting:
    """What was last seen of a process."""

    first: float
    last: float = 0.0
    script: str = ""
    cpu_seconds: float = 0.0
    peak_mib: float = 0.0

    def update(self, process: psutil.Process) -> None:
        with suppress(psutil.Error, OSError):  # it may end at any moment
            words = process.cmdline()
            # A job has its script on its command line, or open if it is a fork of the preloaded process.
            paths = (
                words[1:] if len(words) == 2 else [] if self.script else [each.path for each in process.open_files()]
            )
            is_job = len(words) == 2 or "-c" in words
            self.script = next((found[1] for path in paths if is_job and (found := _SCRIPT.search(path))), self.script)
            self.last, self.cpu_seconds = time.perf_counter(), sum(process.cpu_times()[:2])
            self.peak_mib = max(self.peak_mib, _peak_mib(process))


def _peak_mib(process: psutil.Process) -> float:
    """Linux keeps the high-water mark, so that no peak is lost between two looks."""
    if psutil.LINUX and (mark := re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{process.pid}/status").read_text())):
        return int(mark[1]) / 1024
    return process.memory_info().rss / 2**20


def _children_cpu() -> float:
    return os.times().children_user + os.times().children_system


@contextmanager
def _held_to(cores: int) -> Iterator[None]:
    """Processes started here inherit the limit, which matters for a peer that would take every core."""
    if not psutil.LINUX:
        yield
        return
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, sorted(allowed)[:cores])
    try:
        yield
    finally:
        os.sched_setaffinity(0, allowed)
