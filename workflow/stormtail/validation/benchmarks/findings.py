"""What a benchmark records: its timings, what follows from them, and the machine."""

import json
import os
import platform
import re
from dataclasses import asdict, dataclass, field
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import Literal, Self

import psutil

from stormtail.version import __version__


@dataclass(frozen=True)
class Timing:
    """The cost of a piece of work. Memory is known only for work that had a process to itself."""

    name: str
    seconds: float
    cpu_seconds: float
    peak_mib: float | None = None


@dataclass(frozen=True)
class Finding:
    """One figure, with the bound that it should keep. `cpu_value` is the same ratio in CPU time."""

    work: str
    measure: str
    value: float
    cpu_value: float | None = None
    bound: tuple[Literal["at least", "at most"], float] | None = None

    @property
    def met(self) -> bool | None:
        if self.bound is None:
            return None
        side, limit = self.bound
        return self.value >= limit if side == "at least" else self.value <= limit


def speed_up(work: str, against: str, ours: Timing, theirs: Timing, least: float | None = None) -> Finding:
    """How many times faster ours is."""
    bound = None if least is None else ("at least", least)
    return Finding(work, f"times faster than {against}", *_ratios(theirs, ours), bound)  # type: ignore[arg-type]


def cost(work: str, against: str, ours: Timing, theirs: Timing, most: float | None = None) -> Finding:
    """How many times as long ours takes."""
    bound = None if most is None else ("at most", most)
    return Finding(work, f"times as long as {against}", *_ratios(ours, theirs), bound)  # type: ignore[arg-type]


def _ratios(above: Timing, below: Timing) -> tuple[float, float]:
    return above.seconds / below.seconds, above.cpu_seconds / below.cpu_seconds


def describe_machine() -> str:
    """The hardware and the software."""
    about = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.+)", about.read_text() if about.exists() else "")
    libraries = ", ".join(f"{name} {version(name)}" for name in ("numpy", "scipy", "numba", "netCDF4", "snakemake"))
    return (
        f"{model[1] if model else platform.processor()} ({platform.machine()}), {os.cpu_count()} CPUs, "
        f"{psutil.virtual_memory().total / 2**30:.0f} GiB, {platform.system()} {platform.release()}; "
        f"Python {platform.python_version()}, stormtail {__version__}, {libraries}"
    )


def describe_moment() -> str:
    """The time, and how busy the machine has lately been."""
    return f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC, load average {psutil.getloadavg()[0]:.1f}"


@dataclass(frozen=True)
class Benchmark:
    """One benchmark's result. `timings` has, for each side of the comparison, its parts."""

    title: str
    findings: list[Finding]
    timings: dict[str, list[Timing]]
    notes: list[str]
    maps: dict[str, list[list[float]]] = field(default_factory=dict)  # two gridded results to set side by side
    machine: str = field(default_factory=describe_machine)
    date: str = field(default_factory=describe_moment)

    def save(self, path: Path) -> None:
        path.write_text(json.dumps(asdict(self), indent=1), encoding="utf-8")

    @classmethod
    def load(cls, path: Path) -> Self:
        stored = json.loads(path.read_bytes())
        findings = [Finding(**each | {"bound": each["bound"] and tuple(each["bound"])}) for each in stored["findings"]]
        timings = {side: [Timing(**part) for part in parts] for side, parts in stored["timings"].items()}
        return cls(**stored | {"findings": findings, "timings": timings})
