"""Run one benchmark, and log its metrics."""

from pathlib import Path

from stormtail.runtime.job import Job, log
from stormtail.validation.benchmarks.benchmark_results import markdown_table
from stormtail.validation.benchmarks.benchmark_suite import run_benchmark

with Job(snakemake) as job:
    path = Path(job.output["benchmark"])
    benchmark = run_benchmark(path.stem, job.settings, snakemake.threads, path.parent / "work" / path.stem)
    benchmark.save(path)
    log.info("%s", markdown_table([benchmark]))
