"""What the workflow costs over the same work in one Python process, where that matters most: at one point."""

import json
import sys

import numpy as np

from stormtail.datasets.result_files import open_result
from stormtail.validation.benchmarks.benchmark_results import Benchmark, Metric, cost
from stormtail.validation.benchmarks.generated_data import write_windy_table
from stormtail.validation.benchmarks.timing import Bench, median_run, run_workflow, watch

# What a user's script would do, in a new process like the workflow.
_SCRIPT = """
import json, pathlib, stormtail
settings = json.loads(pathlib.Path("settings.yaml").read_text())
given = settings.pop("input")
storms = stormtail.find_storms(stormtail.read_sea_states(given.pop("files"), **given))
criteria = stormtail.criteria(storms, stormtail.fit(storms, **settings), **settings)
pathlib.Path("values.json").write_text(json.dumps(criteria["return_value"].values.tolist()))
"""


def one_point(bench: Bench) -> Benchmark:
    """Time a run from the raw file to the criteria, and the public functions on the same file, by turns."""
    years, folder = bench.scaled(22, 10), bench.folder / "run"
    settings = bench.settings(
        bench.input or {"files": write_windy_table(bench.folder / "record.csv", years, bench.seed)}
    )
    workflows, scripts = [], []
    for _ in bench.rounds:
        workflows.append(run_workflow(folder, settings, bench.cores, "criteria"))
        scripts.append(watch([sys.executable, "-c", _SCRIPT], folder, bench.cores))
    workflow, script = median_run(workflows), median_run(scripts)
    with open_result(folder / "results/analysis/criteria.nc") as criteria:
        gaps = criteria["return_value"].values - np.array(json.loads((folder / "values.json").read_bytes()))

    work = f"{'Real record' if bench.input else f'{years} generated years'}, all defaults, to the criteria"
    metrics = [
        cost(work, "one Python process", workflow.whole, script.whole, at_most=2.5),
        Metric(work, "largest difference from it, m", float(np.nanmax(np.abs(gaps))), bound=("at most", 0.001)),
    ]
    note = "Both sides start as a new process, and so both pay once for their imports."
    return Benchmark("One point", metrics, {"workflow": workflow.parts, "one process": [script.whole]}, [note])
