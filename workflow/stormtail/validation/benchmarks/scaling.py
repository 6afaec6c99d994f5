"""How the workflow's cost grows with the locations and falls with the cores, and what tiles do to its numbers."""

from typing import Any

import numpy as np

from stormtail.datasets.result_files import open_result, save
from stormtail.errors import InputError
from stormtail.stats.arrays import Array
from stormtail.validation.benchmarks.benchmark_results import Benchmark, Metric, cost, speed_up
from stormtail.validation.benchmarks.generated_data import basin_storms
from stormtail.validation.benchmarks.timing import Bench, run_workflow

DEMO, GULF, BASIN = 289, 2658, 26_000  # locations
MAX_MIB = 4096

_MIN_LOCATIONS = 9


def growth(bench: Bench, locations: tuple[int, int], resamples: int) -> Benchmark:
    """Time the default analysis, to the report, on a smaller and a larger region."""
    few = bench.scaled(locations[0], _MIN_LOCATIONS)
    many = bench.scaled(locations[1], 2 * few)
    settings = {count: _settings(bench, count, resamples) for count in (few, many)}
    small, large = (
        run_workflow(bench.folder / f"{count} locations", each, bench.cores, "all") for count, each in settings.items()
    )
    work = f"{many:,} locations, {settings[many]['bootstrap']['resamples']} resamples"
    metrics = [
        cost(work, f"{few:,} locations", large.whole, small.whole, at_most=12),
        Metric(work, "peak memory of a job, MiB", large.peak_mib, bound=("at most", MAX_MIB)),
        Metric(work, "largest share of a job's declared memory", large.share_of_asked, bound=("at most", 1)),
    ]
    timings = {f"{few:,} locations": small.parts, f"{many:,} locations": large.parts}
    note = f"Generated peaks of 315 hurricanes, to the report, start-up included. Cores: {bench.cores}."
    return Benchmark(f"From {few:,} to {many:,} locations", metrics, timings, [note])


def two_cores(bench: Bench) -> Benchmark:
    """Time the bootstrap's jobs on one core and on two, from the same fit."""
    if bench.cores < 2:
        raise InputError("The benchmark of the bootstrap needs two cores. Pass --cores 2.")
    locations, folder = bench.scaled(DEMO, _MIN_LOCATIONS), bench.folder / "run"
    settings = _settings(bench, locations, resamples=500)
    resamples = settings["bootstrap"]["resamples"]
    settings["bootstrap"]["batch"] = -(-resamples // 2)  # two jobs, as with the defaults
    run_workflow(folder, settings, 2, "fit")
    again = ("criteria", "--until", "bootstrap", "--forcerun", "bootstrap")
    one, two = (run_workflow(folder, settings, cores, *again, fresh=False) for cores in (1, 2))
    metric = speed_up("Bootstrap on two cores", "one core", two.jobs_alone, one.jobs_alone, at_least=1.7)
    note = (
        f"{resamples} resamples of 315 generated hurricanes at {locations:,} locations, "
        "from the first job's start to the last one's end."
    )
    return Benchmark("The bootstrap", [metric], {"one core": one.parts, "two cores": two.parts}, [note])


def tiles(bench: Bench) -> Benchmark:
    """Compare a region's return values in tiles and whole. They need no bootstrap or simulation."""
    locations = bench.scaled(GULF, 200)
    tiled = _settings(bench, locations, resamples=0) | {"criteria": {"realisations": 20}}
    values, timings = {}, {}
    for name, settings in {"Tiled": tiled, "Untiled": tiled | {"tiles": {"size": None}}}.items():
        maps = "results/analysis/maps.nc"
        timings[name] = run_workflow(bench.folder / name, settings, bench.cores, maps).parts
        with open_result(bench.folder / name / maps) as result:
            values[name] = result["return_value"].load()
    with open_result(bench.folder / "Tiled/results/analysis/storms.nc") as storms:
        count = np.unique(storms["tile"]).size if "tile" in storms.variables else 1
    if count == 1:
        raise InputError(f"The benchmark's {locations:,} locations were not split, so there is nothing to compare.")

    change = abs(100 * (values["Tiled"] / values["Untiled"] - 1))
    century = {"sector": "omni", "return_period": 100}
    fields = {name: each.sel(century).values for name, each in values.items()}
    work = f"{locations:,} locations in {count} tiles, against untiled"
    metrics = [
        Metric(work, "mean difference in 100-year Hs, %", float(change.sel(century).mean()), bound=("at most", 2)),
        Metric(work, "largest difference in 100-year Hs, %", float(change.sel(century).max())),
        Metric(work, "mean difference over all sectors and periods, %", float(change.mean()), bound=("at most", 2)),
        Metric(work, "times the largest step between neighbours", seam(*fields.values())),
    ]
    note = "Generated peaks of 315 hurricanes. Differences are taken without their sign."
    return Benchmark("Tiles", metrics, timings, [note], {name: each.tolist() for name, each in fields.items()})


def seam(tiled: Array, untiled: Array) -> float:
    """The tiled map's largest step between neighbours over the untiled map's. A seam raises it well above 1."""
    ours, usual = (max(np.nanmax(np.abs(np.diff(field, axis=axis))) for axis in (0, 1)) for field in (tiled, untiled))
    return float(ours / usual)


def _settings(bench: Bench, locations: int, resamples: int) -> dict[str, Any]:
    path = bench.folder / f"{locations}.nc"
    save(basin_storms(locations, bench.seed), path, {})
    settings = bench.settings({"files": str(path)}, resamples)
    return settings if bench.size == 1 else settings | {"tiles": {"size": bench.scaled(1000, minimum=100)}}
