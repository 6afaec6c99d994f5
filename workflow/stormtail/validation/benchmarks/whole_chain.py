"""The workflow from raw files, against pyextremes on each location."""

import json
import sys
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd

from stormtail.datasets.result_files import open_result
from stormtail.errors import InputError
from stormtail.sea_states.opening import open_sea_states
from stormtail.validation.benchmarks.benchmark_results import Benchmark, Metric, speed_up
from stormtail.validation.benchmarks.generated_data import write_hindcast
from stormtail.validation.benchmarks.timing import Bench, Timing, median_run, run_workflow, watch

PLAIN = {"fit": {"model": "single"}, "whitening": {"mode": "none"}, "threshold": "75%"}
_SEA_STATES = "work/sea_states"


def whole_chain(bench: Bench, peer_cells: int) -> Benchmark:
    """Time the plain analysis that pyextremes can also do, and the default one, against one pyextremes run."""
    if find_spec("pyextremes") is None:
        raise InputError('This benchmark needs pyextremes. In the checkout, run: pip install ".[benchmarks]"')
    locations, years = bench.scaled(75, 4), bench.scaled(32, 10)
    common = bench.settings(
        bench.input or {"files": write_hindcast(bench.folder / "input", locations, years, bench.seed)}
    )
    resamples = common["bootstrap"]["resamples"]
    rounds = [run_workflow(bench.folder / "plain", common | PLAIN, bench.cores, "criteria") for _ in bench.rounds]
    plain, worst = median_run(rounds), max(rounds, key=lambda run: run.whole.seconds)
    results = bench.folder / "plain" / "results" / "analysis"
    with open_sea_states(results / _SEA_STATES) as sea_states:
        if "time" not in sea_states.dims:
            raise InputError("pyextremes needs sea states, but input.files holds storm peaks. Leave it unset.")
        locations, times = sea_states.sizes["location"], sea_states.sizes["time"]
    default = median_run([run_workflow(bench.folder / "default", common, bench.cores, "all") for _ in bench.rounds[:3]])

    chosen = np.unique(np.linspace(0, locations - 1, peer_cells).round().astype(int)).tolist()
    whole, each = _time_peer(bench, results, chosen, resamples)
    peer = scaled_to_all(whole, each, locations)
    same_peaks, own_peaks = differences(results, chosen)
    source = "Real" if bench.input else "Generated"
    work = f"{source} record, single-site fits, {resamples} resamples, to the criteria"
    against = f"pyextremes, timed on {len(chosen)} of {locations:,} locations"
    metrics = [
        speed_up(work, against, plain.whole, peer, at_least=20),
        speed_up(work, "pyextremes, in the worst round", worst.whole, peer),
        speed_up(f"{source} record, all defaults, to the report", against, default.whole, peer, at_least=9),
        Metric(work, "largest difference in 100-year Hs on the same peaks, m", same_peaks, bound=("at most", 0.01)),
        Metric(work, "largest difference in 100-year Hs on its own peaks, m", own_peaks),
    ]
    notes = [
        f"{source} input: {locations:,} locations by {times:,} times. Cores on each side: {bench.cores}.",
        f"pyextremes {version('pyextremes')} was timed on {len(chosen)} locations, and that time scaled to all "
        f"{locations:,}, with its start counted once. It was given clean series and stormtail's thresholds.",
    ]
    timings = {"single-site": plain.parts, "defaults": default.parts, "pyextremes": [peer, whole, *each]}
    return Benchmark("The whole chain", metrics, timings, notes)


def scaled_to_all(whole: Timing, chosen: list[Timing], locations: int) -> Timing:
    """The cost of a run on a few locations, with their mean cost added for each that was left out."""
    more = locations / len(chosen) - 1
    return Timing(
        "scaled to all locations",
        whole.seconds + more * sum(each.seconds for each in chosen),
        whole.cpu_seconds + more * sum(each.cpu_seconds for each in chosen),
    )


def differences(results: Path, chosen: list[int]) -> tuple[float, float]:
    """The largest differences of pyextremes' 100-year values from ours: given our peaks, and finding its own."""
    from stormtail.validation.benchmarks.pyextremes_peer import analyse  # pyextremes is optional

    stages = [open_result(results / name) for name in ("storms.nc", "fit.nc", "criteria.nc")]
    files, gaps = [open_sea_states(results / _SEA_STATES), *stages], []
    for location in chosen:
        sea_states, storms, fit, criteria = (file.isel(location=location) for file in files)
        heights, threshold = sea_states["hs"].to_series(), float(fit["threshold"])
        peaks = pd.Series(storms["hs"].values, pd.DatetimeIndex(storms["time"].values))
        ours = float(criteria["return_value"].sel(sector="omni", return_period=100))
        gaps.append([analyse(heights, threshold, peaks=peaks) - ours, analyse(heights, threshold) - ours])
    same, own = np.abs(gaps).max(axis=0)
    return float(same), float(own)


def _time_peer(bench: Bench, results: Path, chosen: list[int], resamples: int) -> tuple[Timing, list[Timing]]:
    with open_result(results / "fit.nc") as fit:
        tasks = [f"{location}:{float(fit['threshold'][location])}" for location in chosen]
    folder = bench.folder / "pyextremes"
    folder.mkdir()
    module = [sys.executable, "-m", "stormtail.validation.benchmarks.pyextremes_peer"]
    run = watch([*module, str(results / _SEA_STATES), str(resamples), *tasks], folder, bench.cores)
    return run.whole, [Timing(**each) for each in json.loads((folder / "timings.json").read_bytes())]
