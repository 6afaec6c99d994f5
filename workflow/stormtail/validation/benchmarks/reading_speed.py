"""The time and memory that it takes to read raw files and find their storms."""

import math
import shutil
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

import netCDF4

from stormtail.ingest.clean.opened_files import open_inputs
from stormtail.ingest.formats.cf_values import VariableReader
from stormtail.ingest.source import InputSettings
from stormtail.sea_states.reading import read_sea_states
from stormtail.validation.benchmarks.benchmark_results import Benchmark, Metric, cost, peak_memory
from stormtail.validation.benchmarks.generated_data import BYTES_A_SEA_STATE, write_hindcast, write_table
from stormtail.validation.benchmarks.timing import Bench, Run, run_workflow, timed

_LOCATIONS = 2400
_BLOCK_VALUES = 8_000_000  # values in one bare read, so that a file of any size fits in memory
_REPEATS = 3


def declustering(bench: Bench) -> Benchmark:
    """Time declustering against a bare read: of the input if it is NetCDF and large enough, else of generated files."""
    given, locations, gigabytes = bench.input, bench.scaled(_LOCATIONS, minimum=4), 2 * bench.size
    real = given is not None and _gigabytes(_variables(given)) >= gigabytes
    if not (given and real):
        years = math.ceil(gigabytes * 1e9 / (8760 * locations * BYTES_A_SEA_STATE))
        given = _generated(bench, locations, years)
    variables = _variables(given)
    # The first of two reads fills the page cache, as it then is for the workflow.
    stored = timed("as stored", lambda: _read(variables, unpack=False), repeats=2)
    rounds = [
        (
            timed("unpacked and masked", lambda: _read(variables, unpack=True)),
            run_workflow(bench.folder / "run", {"input": given}, 1, "storms"),
        )
        for _ in bench.rounds
    ]
    rounds.sort(key=lambda pair: pair[1].jobs_alone.seconds / pair[0].seconds)
    (bare, run), (slow_bare, slow_run) = rounds[len(rounds) // 2], rounds[-1]
    again = run.total("find_storms", "join_storms")

    work = f"Declustering {_gigabytes(variables):.2g} GB, from the raw files"
    metrics = [
        cost(work, "a netCDF4 read", run.jobs_alone, bare, at_most=4),
        cost(work, "a netCDF4 read, in the worst round", slow_run.jobs_alone, slow_bare),
        cost(work, "a netCDF4 read that unpacks nothing", run.jobs_alone, stored),
        cost("Declustering it again, as after a change of setting", "a netCDF4 read", again, bare),
        peak_memory(work, run),
    ]
    source = "Real input" if real else f"Generated input: {locations:,} locations, hourly, packed in 16 bits"
    note = (
        f"{source}, in {len(variables)} files, read from the page cache on one core. The time of the jobs includes "
        "their start, but not Snakemake's. The bare read has netCDF4's defaults, which unpack and mask."
    )
    return Benchmark("Declustering", metrics, {"stormtail": run.parts, "netCDF4": [bare, stored]}, [note])


def long_record(bench: Bench) -> Benchmark:
    """The memory that declustering takes, on a record and on one ten times as long."""
    locations, years = bench.scaled(_LOCATIONS, minimum=4), bench.scaled(16, minimum=1)  # 2 GB
    runs: dict[int, Run] = {}
    for length in (years, 10 * years):
        runs[length] = run_workflow(bench.folder / "run", {"input": _generated(bench, locations, length)}, 1, "storms")
        shutil.rmtree(bench.folder / "input")
    short, long = runs.values()
    work = f"Declustering {10 * years:,} years at {locations:,} locations"
    metrics = [
        peak_memory(work, long),
        Metric(work, "times the memory of a tenth of the length", long.peak_mib / short.peak_mib),
    ]
    timings = {f"{length:,} years": run.parts for length, run in runs.items()}
    return Benchmark("A long record", metrics, timings, ["Generated input, hourly."])


def _generated(bench: Bench, locations: int, years: int) -> Mapping[str, Any]:
    return {"files": write_hindcast(bench.folder / "input", locations, years, bench.seed, step=1)}


def _variables(given: Mapping[str, Any]) -> dict[Path, list[str]]:
    """The variables that the workflow would read in each NetCDF file; none if any field is of another kind."""
    inputs = open_inputs(InputSettings.of(**given))
    found = {}
    for source, fields in zip(inputs.sources, inputs.fields, strict=True):
        source.close()
        if source.time is None or not all(isinstance(each.field.read, VariableReader) for each in fields.values()):
            return {}
        try:
            netCDF4.Dataset(source.path).close()
        except OSError:
            return {}
        found[source.path] = [each.field.label.split('"')[1] for each in fields.values()]
    return found


def _gigabytes(variables: Mapping[Path, list[str]]) -> float:
    return sum(path.stat().st_size for path in variables) / 1e9


def _read(variables: Mapping[Path, list[str]], unpack: bool) -> None:
    for path, names in variables.items():
        with netCDF4.Dataset(path) as file:
            file.set_auto_maskandscale(unpack)
            for variable in map(file.variables.__getitem__, names):
                rows = max(_BLOCK_VALUES * len(variable) // variable.size, 1)
                for first in range(0, len(variable), rows):
                    variable[first : first + rows]


def long_table(bench: Bench) -> Benchmark:
    """Time the reading of a text table and of one ten times as long, in this process: a job's start would hide it."""
    rows = bench.scaled(50_000, minimum=1000)
    timings = {}
    for count in (rows, 10 * rows):
        path = write_table(bench.folder / f"{count}.csv", count, bench.seed)
        timings[f"{count:,} rows"] = [timed("read", partial(read_sea_states, InputSettings.of(files=[path])), _REPEATS)]
    (short,), (long,) = timings.values()
    metric = cost(f"Reading a table of {10 * rows:,} rows", f"{rows:,} rows", long, short, at_most=11)
    note = f"A generated hourly CSV file, read and cleaned. Each time is the least of {_REPEATS}."
    return Benchmark("A long table", [metric], timings, [note])
