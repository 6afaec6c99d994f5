# Speed and memory. Each benchmark is a rule, such as benchmark_likelihood, that writes one file.
# That file is a dated measurement, so an edit to the code leaves it be. --forcerun measures again.

from stormtail.runtime.fingerprint import templates_fingerprint

BENCHMARKS = "results/benchmarks"
WHOLE_MACHINE = 1_000_000  # threads: lowered to all that there are, so that nothing runs beside a benchmark
BENCHMARK_SETTINGS = {  # what each reads, besides the size and the seed
    "likelihood": [],
    "one_point": ["input"],
    "whole_chain": ["input", "benchmarks.peer_cells"],
    "quantities": [],
    "calibration": ["input", "calibration"],
    "declustering": ["input"],
    "long_record": [],
    "gulf": [],
    "basin": [],
    "two_cores": [],
    "tiles": [],
    "joint_sampler": [],
    "long_table": [],
    "five_products": ["input"],
    "contours": [],
}


rule benchmarks:
    """Every ratio, beside its aim."""
    input:
        f"{BENCHMARKS}/report.html",


for benchmark_name, benchmark_keys in BENCHMARK_SETTINGS.items():

    rule:
        """Time stormtail and its peer, side by side."""
        name:
            f"benchmark_{benchmark_name}"
        input:
            started=if_outdated(f"benchmark_{benchmark_name}", BENCHMARKS),
        output:
            benchmark=f"{BENCHMARKS}/{benchmark_name}.json",
        log:
            f"{BENCHMARKS}/logs/{benchmark_name}.log",
        localrule: True
        conda:
            ENVIRONMENT
        threads: WHOLE_MACHINE
        params:
            recipe=recipe_of(f"benchmark_{benchmark_name}"),
            settings=used("benchmarks.size", "seed", *benchmark_keys),
        script:
            "../../scripts/benchmark.py"


rule report_benchmarks:
    """Gather the benchmarks into tables and a page."""
    input:
        measured=[f"{BENCHMARKS}/{name}.json" for name in BENCHMARK_SETTINGS],
        started=if_outdated("report_benchmarks", BENCHMARKS),
    output:
        table=f"{BENCHMARKS}/ratios.md",
        timings=f"{BENCHMARKS}/timings.csv",
        page=f"{BENCHMARKS}/report.html",
    log:
        f"{BENCHMARKS}/logs/report.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        **fingerprints("report_benchmarks"),
        settings=used(),
        templates=templates_fingerprint(),
    script:
        "../../scripts/report_benchmarks.py"
