"""What the contours, turbine sea states, associated values, water levels and operational conditions add to a run."""

from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from stormtail.datasets.result_files import open_result
from stormtail.products.catalogue import REPORTED
from stormtail.report.analysis import Analysis
from stormtail.report.document import Report
from stormtail.settings.completion import complete
from stormtail.validation.benchmarks.benchmark_results import Benchmark, Metric, cost
from stormtail.validation.benchmarks.generated_data import write_windy_table
from stormtail.validation.benchmarks.reading_speed import MAX_MIB
from stormtail.validation.benchmarks.timing import Bench, Timing, run_workflow, timed

_NAMES = ("contours", "turbine", "associated", "water_level", "working_conditions")
_FIVE = [product for product in REPORTED if product.name in _NAMES]
_RESULTS = "results/analysis"
_DEPTH = 30  # metres: shallow enough that every part of the water levels is worked out


def five_products(bench: Bench) -> Benchmark:
    """Time a whole run of one site, and the five products' part in it. Then find its memory on a long record.

    No setting turns the products off, so their jobs and their part of the report are timed, and taken off the whole.
    """
    years, folder = bench.scaled(22, 10), bench.folder / "run"
    settings = _settings(bench, years, bench.input)
    whole = run_workflow(folder, settings, bench.cores, "all")
    files = [f"{_RESULTS}/{product.name}.nc" for product in _FIVE]
    idle = run_workflow(folder, settings, bench.cores, *files, fresh=False).whole
    for name in files:
        (folder / name).unlink()
    jobs = run_workflow(folder, settings, bench.cores, *files, fresh=False).whole
    reports = _time_reports(folder, settings)
    without = replace(whole.whole - (jobs - idle) - (reports[0] - reports[1]), name="the run without them")
    long = run_workflow(bench.folder / "long", _settings(bench, 10 * years), bench.cores, "all")

    source = "Real record" if bench.input else f"{years} generated years"
    metrics = [
        cost(
            f"{source}, all defaults and a depth, to the report", "without the five products", whole.whole, without, 1.5
        ),
        Metric(
            f"{10 * years} generated years, to the report",
            "peak memory, MiB",
            long.peak_mib,
            bound=("at most", MAX_MIB),
        ),
    ]
    timings = {
        "whole run": whole.parts,
        "parts": [replace(jobs, name="their jobs"), replace(idle, name="nothing to do"), *reports, without],
        "long record": long.parts,
    }
    note = f"The five products are {', '.join(_NAMES)}. Generated records are three-hourly, with a period and a wind."
    return Benchmark("The five products for combinations and operational conditions", metrics, timings, [note])


def _settings(bench: Bench, years: int, given: Mapping[str, Any] | None = None) -> dict[str, Any]:
    """The analysis of a given input, or else of this many generated years."""
    given = given or {"files": str(write_windy_table(bench.folder / f"{years}.csv", years, bench.seed))}
    return bench.settings(given) | {"joint": {"depth": _DEPTH}}


def _time_reports(folder: Path, settings: Mapping[str, Any]) -> tuple[Timing, Timing]:
    """The time that a report takes with the five products, and with none. The rest of it is the same in both."""
    made = [product.name for product in REPORTED if (folder / _RESULTS / f"{product.name}.nc").exists()]
    with ExitStack() as stack:
        opened = {
            name: stack.enter_context(open_result(folder / _RESULTS / f"{name}.nc")).load()
            for name in ("storms", "fit", "criteria", "work/sites", *made)
        }
    storms, fit, criteria, sites = (opened.pop(name) for name in ("storms", "fit", "criteria", "work/sites"))
    paths = folder / "report.html", folder / "criteria.xlsx", folder / "figures"
    rest = {name: result for name, result in opened.items() if name not in _NAMES}
    analysis = partial(Analysis, storms, fit, criteria, sites, settings=complete(settings))
    reports = (Report(analysis(products=each), "benchmark") for each in (opened, rest))
    with_them, without = (
        timed(f"a report {word} them", partial(report.write, *paths), repeats=2)
        for word, report in zip(("with", "without"), reports, strict=True)
    )
    return with_them, without
