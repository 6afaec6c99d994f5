"""From raw files to storm peaks, against a bare read of the same variables."""

import math
import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import netCDF4

from stormtail.ingest.clean.opened_files import open_inputs
from stormtail.ingest.formats.cf_values import VariableReader
from stormtail.ingest.source import InputSettings
from stormtail.validation.benchmarks.findings import Benchmark, Finding, cost
from stormtail.validation.benchmarks.inputs import BYTES_A_SEA_STATE, write_hindcast
from stormtail.validation.benchmarks.measure import Bench, Run, run_workflow, timed

MOST_MIB = 1024
_LOCATIONS = 2400
_SLAB = 8_000_000  # values in one bare read, so that a file of any size fits in memory


def declustering(bench: Bench) -> Benchmark:
    """Real files are used if they are NetCDF and large enough. Else an hourly record is generated."""
    given, locations, gigabytes = bench.input, bench.scaled(_LOCATIONS, least=4), 2 * bench.size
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
    findings = [
        cost(work, "a netCDF4 read", run.jobs_alone, bare, most=3),
        cost(work, "a netCDF4 read, in the worst round", slow_run.jobs_alone, slow_bare),
        cost(work, "a netCDF4 read that unpacks nothing", run.jobs_alone, stored),
        cost("Declustering it again, as after a change of setting", "a netCDF4 read", again, bare),
        Finding(work, "peak memory, MiB", run.peak_mib, bound=("at most", MOST_MIB)),
    ]
    source = "Real input" if real else f"Generated input: {locations:,} locations, hourly, packed in 16 bits"
    note = (
        f"{source}, in {len(variables)} files, read from the page cache on one core. The time of the jobs includes "
        "their start, but not Snakemake's. The bare read has netCDF4's defaults, which unpack and mask."
    )
    return Benchmark("Declustering", findings, {"stormtail": run.parts, "netCDF4": [bare, stored]}, [note])


def long_record(bench: Bench) -> Benchmark:
    """The memory that declustering takes, on a record and on one ten times as long."""
    locations, years = bench.scaled(_LOCATIONS, least=4), bench.scaled(16, least=1)  # 2 GB
    runs: dict[int, Run] = {}
    for length in (years, 10 * years):
        runs[length] = run_workflow(bench.folder / "run", {"input": _generated(bench, locations, length)}, 1, "storms")
        shutil.rmtree(bench.folder / "input")
    short, long = runs.values()
    work = f"Declustering {10 * years:,} years at {locations:,} locations"
    findings = [
        Finding(work, "peak memory, MiB", long.peak_mib, bound=("at most", MOST_MIB)),
        Finding(work, "times the memory of a tenth of the length", long.peak_mib / short.peak_mib),
    ]
    timings = {f"{length:,} years": run.parts for length, run in runs.items()}
    return Benchmark("A long record", findings, timings, ["Generated input, hourly."])


def _generated(bench: Bench, locations: int, years: int) -> Mapping[str, Any]:
    return {"files": list(map(str, write_hindcast(bench.folder / "input", locations, years, 1, bench.seed)))}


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
                rows = max(_SLAB * len(variable) // variable.size, 1)
                for first in range(0, len(variable), rows):
                    variable[first : first + rows]
