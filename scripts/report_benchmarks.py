"""Gather the benchmarks into tables and a page."""

from pathlib import Path

from stormtail.runtime.job import Job
from stormtail.validation.benchmarks.benchmark_results import Benchmark, write_benchmarks

with Job(snakemake) as job:
    benchmarks = {path.stem: Benchmark.load(path) for path in map(Path, job.input["measured"])}
    write_benchmarks(benchmarks, **{name: Path(path) for name, path in job.output.items()})
