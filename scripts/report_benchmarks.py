from pathlib import Path

from stormtail.runtime.job import Job
from stormtail.validation.benchmarks.findings import Benchmark
from stormtail.validation.benchmarks.page import write_benchmarks

with Job(snakemake) as job:
    benchmarks = {path.stem: Benchmark.load(path) for path in map(Path, job.input)}
    write_benchmarks(benchmarks, **{name: Path(path) for name, path in job.output.items()})
