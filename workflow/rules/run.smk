# A run's start and end: the preloaded process for its jobs, and its last words on the terminal.

import atexit
import contextlib
import gc
import shlex

from stormtail.products.catalogue import REPORTED
from stormtail.runtime import preload
from stormtail.runtime.terminal import DISPLAY, errors_in, is_brief

# A workflow that imports or includes this one has a run of its own, with its own jobs and last words.
IS_OWN_RUN = workflow.is_main_process and Path(workflow.main_snakefile).resolve() == (ROOT / "Snakefile").resolve()
LOGS_OF_FAILURE = []  # Snakemake's own, once it has reported that the run failed


include: "dropped.smk"


def preload_jobs():
    """Have jobs start as forks, if they are local and are not to have environments of their own."""
    if not (server := preload.server()):
        return
    if workflow.non_local_exec or workflow.deployment_settings.deployment_method:
        server.stop()
        return
    shell.prefix(f"exec {shlex.join(server.prefix)}".replace("{", "{{").replace("}", "}}"))
    if OWN_STEPS["write_report"] in PLANNED.values():
        server.load([product.stage_module for product in REPORTED] + ["stormtail.report.document"])


def end_run(working_folder):
    """This runs as Python exits: after Snakemake's last words, and even if it had no job and so called no handler."""
    gc.freeze()  # spares the search for garbage
    if not (is_real_run() and PLANNED) or DISPLAY.is_interrupted or DISPLAY.has_error:
        return
    with contextlib.chdir(working_folder):
        if LOGS_OF_FAILURE or DISPLAY.failed:
            show_failure()
        # --allowed-rules hides the other rules from the plan, and so whether their results are up to date.
        elif all(recipe.is_recorded() for recipe in PLANNED) and not workflow.dag_settings.allowed_rules:
            if lock_on(on_disk(RUN_RESULTS)).is_held:
                remove_dropped_results()
            if IS_OWN_RUN:
                show_summary()
        elif IS_OWN_RUN:
            print("Warning: results may be out of date, as after --touch, --until or --allowed-rules.", file=sys.stderr)


def show_failure():
    if is_brief():
        DISPLAY.show_failure(next(iter(LOGS_OF_FAILURE), "in .snakemake/log"))
        return
    # Snakemake's account of a failed job is long, and on a cluster the job's own words stay in its log.
    logs = [log for folder in (LOGS, STUDIES, BENCHMARKS) for log in sorted(Path(folder).rglob("*.log"))]
    for message in errors_in(log for log in logs if log.stat().st_mtime >= STARTED):
        print(message, file=sys.stderr)


def show_summary():
    """Show the warnings, the design values and the path of what was made."""
    made = {output for step in set(PLANNED.values()) for output in step.outputs}
    gathered = rules.gather_warnings.output
    has_criteria = OWN_STEPS["gather_warnings"] in PLANNED.values() and Path(gathered.summary).exists()
    if is_brief():
        DISPLAY.show_warnings(Path(gathered.warnings) if has_criteria else None)
    lines = [Path(gathered.summary).read_text(encoding="utf-8")] if has_criteria else []
    pages = sorted((name for name in made if name.endswith(".html")), key=lambda name: name == f"{RESULTS}/report.html")
    folders = [each for each in (RESULTS, STUDIES, BENCHMARKS) if any(name.startswith(f"{each}/") for name in made)]
    lines += [f"Report: {Path(page).resolve()}" for page in pages] or [
        f"Results: {Path(folder).resolve()}" for folder in folders
    ]
    print(*lines, sep="\n")


atexit.register(end_run, Path.cwd())
if IS_OWN_RUN and not workflow.output_settings.dryrun:
    preload.server()  # it loads while Snakemake plans


onstart:
    if IS_OWN_RUN:
        preload_jobs()


onerror:
    if IS_OWN_RUN:
        LOGS_OF_FAILURE.extend(log or ["in .snakemake/log"])
