"""What a further quantity, a calibration, or the five products for a site add to the cost of a whole run."""

from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import xarray as xr

from stormtail.datasets.result_files import open_result
from stormtail.products.catalogue import REPORTED
from stormtail.quantities import HS, READ_QUANTITIES
from stormtail.report.analysis import Analysis
from stormtail.report.document import Report
from stormtail.settings.completion import complete
from stormtail.validation.benchmarks.benchmark_results import Benchmark, Metric, cost, peak_memory
from stormtail.validation.benchmarks.generated_data import write_hindcast, write_windy_table
from stormtail.validation.benchmarks.timing import Bench, Timing, median_run, run_workflow, timed

_NAMES = ("contours", "turbine", "associated", "water_level", "working_conditions")
_FIVE = [product for product in REPORTED if product.name in _NAMES]
_RESULTS = "results/analysis"
_MEASURED_YEARS = 6  # of the generated buoy
_DEPTH = 30  # metres: shallow enough that every part of the water levels is worked out


def added_quantities(bench: Bench) -> Benchmark:
    """Time a run of Hs alone from the raw files to the report, and one of Hs with each other quantity."""
    locations, years = bench.scaled(25, 4), bench.scaled(32, 10)
    files = write_hindcast(bench.folder / "input", locations, years, bench.seed, with_others=True)
    common = bench.settings({"files": files})
    alone = run_workflow(bench.folder / HS.name, common, bench.cores, "all")
    metrics, timings = [], {"Hs alone": alone.parts}
    for quantity in (each for each in READ_QUANTITIES if each is not HS):
        settings = common | {"quantities": [HS.name, quantity.name]}
        both = run_workflow(bench.folder / quantity.name, settings, bench.cores, "all")
        work = f"Adding {quantity.name} to Hs, to the report"
        memory = round(both.peak_mib / alone.peak_mib, 3)  # the same job's peak differs by some pages from run to run
        metrics += [
            cost(work, "Hs alone", both.whole - alone.whole, alone.whole, at_most=0.75),
            Metric(work, "times the memory of Hs alone", memory, bound=("at most", 1)),
        ]
        timings[f"with {quantity.name}"] = both.parts
    notes = [f"Generated input: {locations} locations by {years} years. Memory is the peak of the largest job."]
    return Benchmark("Each added quantity", metrics, timings, notes)


def calibration_cost(bench: Bench) -> Benchmark:
    """Time the default analysis from raw files to the report, with and without a calibration, by turns."""
    given, measurements = bench.input, bench.calibration
    if given is None or measurements is None:
        paths = write_hindcast(bench.folder / "input", bench.scaled(75, 4), bench.scaled(32, 10), bench.seed)
        given = {"files": paths}
        measurements = {"files": _write_buoy(paths[:_MEASURED_YEARS], bench.folder / "buoy.nc")}
    plain = bench.settings(given)
    sides = {"without": plain, "with": plain | {"calibration": measurements}}
    rounds = [
        [run_workflow(bench.folder / name, settings, bench.cores, "all") for name, settings in sides.items()]
        for _ in bench.rounds[:3]
    ]
    without, calibrated = map(median_run, zip(*rounds, strict=True))
    work = f"{'Real' if given is bench.input else 'Generated'} record, calibrated to a buoy, to the report"
    metrics = [cost(work, "with no calibration", calibrated.whole, without.whole, at_most=1.25)]
    timings = {"calibrated": calibrated.parts, "uncalibrated": without.parts}
    return Benchmark("Calibration", metrics, timings, ["The calibrated run also fits the uncalibrated record."])


def _write_buoy(hindcast: list[Path], path: Path) -> Path:
    """A buoy in the hindcast's first sea cell, whose heights are a tenth greater."""
    heights = xr.concat([xr.load_dataset(each)["hs"] for each in hindcast], "time")
    cell = heights.isel(time=0).notnull().argmax(...)
    heights.isel(cell).pipe(lambda own: own.copy(data=1.1 * own.values)).drop_encoding().to_netcdf(path)
    return path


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
    work = f"{source}, all defaults and a depth, to the report"
    metrics = [
        cost(work, "without the five products", whole.whole, without, at_most=1.5),
        peak_memory(f"{10 * years} generated years, to the report", long),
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
