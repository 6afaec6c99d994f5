"""The benchmarks as a table for the manual, a table of every timing, and a page."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from stormtail.report.render.blocks import Block, Picture, Section, Table
from stormtail.report.render.html import write_page
from stormtail.validation.benchmarks.findings import Benchmark, Finding


def write_benchmarks(benchmarks: Mapping[str, Benchmark], table: Path, timings: Path, page: Path) -> None:
    """Every finding, every timing, and both for reading."""
    table.write_text(markdown_table(benchmarks.values()), encoding="utf-8")
    parts = [
        {"benchmark": name, "side": side, **asdict(part)}
        for name, benchmark in benchmarks.items()
        for side, timed in benchmark.timings.items()
        for part in timed
    ]
    pd.DataFrame(parts).to_csv(timings, index=False, float_format="%.5g")
    summary = Table(_findings(benchmarks.values()), "Both sides of each ratio were timed in the same run.")
    write_page(page, "Benchmarks", [Section("Findings", [summary]), *map(_details, benchmarks.values())])


def markdown_table(benchmarks: Iterable[Benchmark]) -> str:
    """The findings, over the machines that they were measured on."""
    benchmarks = list(benchmarks)
    frame = _findings(benchmarks)
    rows = [frame.columns, ["---"] * frame.columns.size, *frame.values]
    machines = dict.fromkeys(f"Measured on {each.date[:10]}: {each.machine}.\n" for each in benchmarks)
    return "".join(f"| {' | '.join(row)} |\n" for row in rows) + "\n" + "".join(machines)


def _findings(benchmarks: Iterable[Benchmark]) -> pd.DataFrame:
    return pd.DataFrame([_shown(finding) for each in benchmarks for finding in each.findings])


def _shown(finding: Finding) -> dict[str, str]:
    return {
        "Work": finding.work,
        "Measure": finding.measure,
        "Measured": _figure(finding.value),
        "In CPU time": _figure(finding.cpu_value),
        "Aim": "{} {:,g}".format(*finding.bound) if finding.bound else "",
        "Met": {True: "yes", False: "no", None: ""}[finding.met],
    }


def _details(benchmark: Benchmark) -> Section:
    rows = [
        (side, part.name, *map(_figure, (part.seconds, part.cpu_seconds, part.peak_mib)))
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


def _figure(value: float | None) -> str:
    """Three significant digits."""
    if value is None:
        return ""
    rounded = float(f"{value:.3g}")
    return f"{rounded:,.0f}" if rounded >= 1000 else f"{rounded:g}"
