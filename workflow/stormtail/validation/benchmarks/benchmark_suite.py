"""The benchmarks, by the names that they have in benchmarks.smk."""

import shutil
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from stormtail.ingest.files import find_files
from stormtail.validation.benchmarks.added_cost import added_quantities, calibration_cost, five_products
from stormtail.validation.benchmarks.benchmark_results import Benchmark
from stormtail.validation.benchmarks.contour_speed import contour_speed
from stormtail.validation.benchmarks.kernel_speed import joint_sampler, likelihood
from stormtail.validation.benchmarks.reading_speed import declustering, long_record, long_table
from stormtail.validation.benchmarks.scaling import BASIN, DEMO, GULF, growth, tiles, two_cores
from stormtail.validation.benchmarks.start_up import one_point
from stormtail.validation.benchmarks.timing import Bench
from stormtail.validation.benchmarks.whole_chain import whole_chain

BENCHMARKS: dict[str, Callable[..., Benchmark]] = {
    "likelihood": likelihood,
    "one_point": one_point,
    "whole_chain": whole_chain,
    "quantities": added_quantities,
    "calibration": calibration_cost,
    "declustering": declustering,
    "long_record": long_record,
    "gulf": partial(growth, locations=(DEMO, GULF), resamples=500),
    "basin": partial(growth, locations=(GULF, BASIN), resamples=50),
    "two_cores": two_cores,
    "tiles": tiles,
    "joint_sampler": joint_sampler,
    "long_table": long_table,
    "five_products": five_products,
    "contours": contour_speed,
}


def run_benchmark(name: str, settings: Mapping[str, Any], cores: int, folder: Path) -> Benchmark:
    """Run a benchmark in a folder of its own. That is then removed, unless the run failed and its logs are needed."""
    options = dict(settings["benchmarks"])
    real = (_with_whole_paths(settings.get(key)) for key in ("input", "calibration"))
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    bench = Bench(folder.resolve(), cores, settings["seed"], options.pop("size"), *real)
    benchmark = BENCHMARKS[name](bench, **options)
    shutil.rmtree(folder)
    return benchmark


def _with_whole_paths(given: Mapping[str, Any] | None) -> Mapping[str, Any] | None:
    """Settings that name files, as they would be in any folder; None if they name none."""
    if not (given and given["files"]):
        return None
    return {**given, "files": [str(path.resolve()) for path in find_files(given["files"])]}
