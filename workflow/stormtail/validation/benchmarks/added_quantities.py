"""What each further quantity adds to a run of Hs alone."""

from stormtail.quantities import HS, READ_QUANTITIES
from stormtail.validation.benchmarks.benchmark_results import Benchmark, Metric, cost
from stormtail.validation.benchmarks.generated_data import write_hindcast
from stormtail.validation.benchmarks.timing import Bench, run_workflow


def added_quantities(bench: Bench) -> Benchmark:
    """Time a run of Hs alone from the raw files to the report, and one of Hs with each other quantity."""
    locations, years = bench.scaled(25, 4), bench.scaled(32, 10)
    files = write_hindcast(bench.folder / "input", locations, years, bench.seed, with_others=True)
    common = bench.settings({"files": files})
    alone = run_workflow(bench.folder / HS.name, common, bench.cores, "all")
    metrics, timings = [], {"Hs alone": alone.parts}
    for quantity in (each for each in READ_QUANTITIES if each is not HS):
        settings = common | {"quantities": [HS.name, quantity.name]}
        both = run_workflow(bench.folder / quantity.name, settings, bench.cores, "all")
        work = f"Adding {quantity.name} to Hs, to the report"
        memory = round(both.peak_mib / alone.peak_mib, 3)  # the same job's peak differs by some pages from run to run
        metrics += [
            cost(work, "Hs alone", both.whole - alone.whole, alone.whole, at_most=0.75),
            Metric(work, "times the memory of Hs alone", memory, bound=("at most", 1)),
        ]
        timings[f"with {quantity.name}"] = both.parts
    notes = [f"Generated input: {locations} locations by {years} years. Memory is the peak of the largest job."]
    return Benchmark("Each added quantity", metrics, timings, notes)
