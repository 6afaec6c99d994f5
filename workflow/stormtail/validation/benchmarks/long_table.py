"""How the time to read a text table grows with its rows."""

from functools import partial

from stormtail.ingest.sea_states import InputSettings, read_sea_states
from stormtail.validation.benchmarks.findings import Benchmark, cost
from stormtail.validation.benchmarks.inputs import write_table
from stormtail.validation.benchmarks.measure import Bench, timed

_REPEATS = 3


def long_table(bench: Bench) -> Benchmark:
    """Timed in this process, since a job's start would hide the growth."""
    rows = bench.scaled(50_000, least=1000)
    timings = {}
    for count in (rows, 10 * rows):
        path = write_table(bench.folder / f"{count}.csv", count, bench.seed)
        timings[f"{count:,} rows"] = [timed("read", partial(read_sea_states, InputSettings.of(files=[path])), _REPEATS)]
    (short,), (long,) = timings.values()
    finding = cost(f"Reading a table of {10 * rows:,} rows", f"{rows:,} rows", long, short, most=11)
    note = f"A generated hourly CSV file, read and cleaned. Each time is the least of {_REPEATS}."
    return Benchmark("A long table", [finding], timings, [note])
