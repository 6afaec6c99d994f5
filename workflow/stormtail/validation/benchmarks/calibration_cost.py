"""What a calibration adds to the time of a whole run."""

from pathlib import Path

import xarray as xr

from stormtail.validation.benchmarks.benchmark_results import Benchmark, cost
from stormtail.validation.benchmarks.generated_data import write_hindcast
from stormtail.validation.benchmarks.timing import Bench, median_run, run_workflow

_MEASURED_YEARS = 6


def calibration_cost(bench: Bench) -> Benchmark:
    """Time the default analysis from raw files to the report, with and without a calibration, by turns."""
    given, measurements = bench.input, bench.calibration
    if given is None or measurements is None:
        paths = write_hindcast(bench.folder / "input", bench.scaled(75, 4), bench.scaled(32, 10), bench.seed)
        given, measurements = (
            {"files": paths},
            {"files": _write_buoy(paths[:_MEASURED_YEARS], bench.folder / "buoy.nc")},
        )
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
