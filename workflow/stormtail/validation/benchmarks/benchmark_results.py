"""What a benchmark records, and how that is written: as JSON, a table for the manual, a table of timings and a page."""

import json
import os
import platform
import re
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import Literal, Self

import numpy as np
import pandas as pd
import psutil
from matplotlib.figure import Figure

from stormtail.datasets.csv_files import write_csv
from stormtail.report.render.blocks import Block, Picture, Section, Table
from stormtail.report.render.html import write_page
from stormtail.validation.benchmarks.timing import Run, Timing
from stormtail.version import __version__

_MAX_MIB = 1024
_METRICS_KEY = "findings"  # in a benchmark's file, as released


@dataclass(frozen=True)
class Metric:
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


def speed_up(work: str, against: str, ours: Timing, theirs: Timing, at_least: float | None = None) -> Metric:
    """The metric of how many times faster ours is than theirs."""
    bound = None if at_least is None else ("at least", at_least)
    return Metric(work, f"times faster than {against}", *_time_ratios(theirs, ours), bound)  # type: ignore[arg-type]


def cost(work: str, against: str, ours: Timing, theirs: Timing, at_most: float | None = None) -> Metric:
    """The metric of how many times as long ours takes as theirs."""
    bound = None if at_most is None else ("at most", at_most)
    return Metric(work, f"times as long as {against}", *_time_ratios(ours, theirs), bound)  # type: ignore[arg-type]


def peak_memory(work: str, run: Run) -> Metric:
    """The metric of the memory that a run's largest job took."""
    return Metric(work, "peak memory, MiB", run.peak_mib, bound=("at most", _MAX_MIB))


def _time_ratios(above: Timing, below: Timing) -> tuple[float, float]:
    return above.seconds / below.seconds, above.cpu_seconds / below.cpu_seconds


def describe_machine() -> str:
    """This machine's processor, memory and system, and the versions of the main libraries."""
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
    metrics: list[Metric]
    timings: dict[str, list[Timing]]
    notes: list[str]
    maps: dict[str, list[list[float]]] = field(default_factory=dict)  # two gridded results to set side by side
    machine: str = field(default_factory=describe_machine)
    date: str = field(default_factory=describe_moment)

    def save(self, path: Path) -> None:
        stored = {_METRICS_KEY if name == "metrics" else name: value for name, value in asdict(self).items()}
        path.write_text(json.dumps(stored, indent=1), encoding="utf-8")

    @classmethod
    def load(cls, path: Path) -> Self:
        stored = json.loads(path.read_bytes())
        listed = stored.pop(_METRICS_KEY)
        metrics = [Metric(**each | {"bound": each["bound"] and tuple(each["bound"])}) for each in listed]
        timings = {side: [Timing(**part) for part in parts] for side, parts in stored["timings"].items()}
        return cls(**stored | {"metrics": metrics, "timings": timings})


def write_benchmarks(benchmarks: Mapping[str, Benchmark], table: Path, timings: Path, page: Path) -> None:
    """Write the metrics as Markdown (`table`), the timings as CSV, and a page with both."""
    table.write_text(markdown_table(benchmarks.values()), encoding="utf-8")
    parts = [
        {"benchmark": name, "side": side, **asdict(part)}
        for name, benchmark in benchmarks.items()
        for side, timed in benchmark.timings.items()
        for part in timed
    ]
    write_csv(pd.DataFrame(parts), timings, digits=5)
    summary = Table(_metrics_table(benchmarks.values()), "Both sides of each ratio were timed in the same run.")
    write_page(page, "Benchmarks", [Section("Summary", [summary]), *map(_benchmark_section, benchmarks.values())])


def markdown_table(benchmarks: Iterable[Benchmark]) -> str:
    """A table of the metrics, followed by the machines that they were measured on."""
    benchmarks = list(benchmarks)
    frame = _metrics_table(benchmarks)
    rows = [frame.columns, ["---"] * frame.columns.size, *frame.values]
    machines = dict.fromkeys(f"Measured on {each.date[:10]}: {each.machine}.\n" for each in benchmarks)
    return "".join(f"| {' | '.join(row)} |\n" for row in rows) + "\n" + "".join(machines)


def _metrics_table(benchmarks: Iterable[Benchmark]) -> pd.DataFrame:
    return pd.DataFrame([_metric_row(metric) for each in benchmarks for metric in each.metrics])


def _metric_row(metric: Metric) -> dict[str, str]:
    return {
        "Work": metric.work,
        "Measure": metric.measure,
        "Measured": _rounded(metric.value),
        "In CPU time": _rounded(metric.cpu_value),
        "Aim": "{} {:,g}".format(*metric.bound) if metric.bound else "",
        "Met": {True: "yes", False: "no", None: ""}[metric.met],
    }


def _benchmark_section(benchmark: Benchmark) -> Section:
    rows = [
        (side, part.name, *map(_rounded, (part.seconds, part.cpu_seconds, part.peak_mib)))
        for side, timed in benchmark.timings.items()
        for part in timed
    ]
    frame = pd.DataFrame(rows, columns=["Side", "Part", "Seconds", "CPU seconds", "Peak memory (MiB)"])
    blocks: list[Block] = [*benchmark.notes, *([_maps(benchmark.maps)] if benchmark.maps else [])]
    return Section(benchmark.title, [*blocks, Table(frame, f"{benchmark.date}. {benchmark.machine}.")])


def _maps(maps: Mapping[str, list[list[float]]]) -> Picture:
    """Two maps on one scale, and how the first departs from the second."""
    first, second = fields = np.array(list(maps.values()))
    figure = Figure(figsize=(9, 3.6), layout="constrained")
    axes = figure.subplots(1, 3, subplot_kw={"xticks": [], "yticks": []})
    for panel, title, values in zip(axes, maps, fields, strict=False):
        image = panel.imshow(values, origin="lower", vmin=np.nanmin(fields), vmax=np.nanmax(fields))
        panel.set_title(title)
    figure.colorbar(image, ax=axes[:2], location="bottom", label="100-year Hs (m)", aspect=40)
    change = 100 * (first / second - 1)
    reach = np.nanmax(np.abs(change))
    image = axes[2].imshow(change, origin="lower", cmap="RdBu_r", vmin=-reach, vmax=reach)
    axes[2].set_title("Difference")
    figure.colorbar(image, ax=axes[2], location="bottom", label="%")
    return Picture("tiles", figure, "The 100-year Hs with and without tiles. A seam would show as a sharp line.")


def _rounded(value: float | None) -> str:
    """A value as text, to three significant digits."""
    if value is None:
        return ""
    rounded = float(f"{value:.3g}")
    return f"{rounded:,.0f}" if rounded >= 1000 else f"{rounded:g}"
