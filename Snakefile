# stormtail: design wave criteria from hindcast and buoy files.

from snakemake.utils import min_version

min_version("9.27")


include: "workflow/rules/common.smk"
include: "workflow/rules/reruns.smk"
include: "workflow/rules/read.smk"
include: "workflow/rules/tiles.smk"
include: "workflow/rules/storms.smk"
include: "workflow/rules/fit.smk"
include: "workflow/rules/criteria.smk"
include: "workflow/rules/site.smk"
include: "workflow/rules/seasons.smk"
include: "workflow/rules/region.smk"
include: "workflow/rules/compare.smk"
include: "workflow/rules/warnings.smk"
include: "workflow/rules/report.smk"
include: "workflow/rules/backtest.smk"
include: "workflow/rules/studies.smk"
include: "workflow/rules/benchmarks.smk"


rule all:
    """The criteria and the report."""
    default_target: True
    input:
        [f"{RESULTS}/{name}" for name in ("criteria.csv", "maps.nc", "warnings.txt", "report.html")],


rule storms:
    """The storm peaks alone."""
    input:
        f"{RESULTS}/storms.nc",


rule fit:
    """The fitted model."""
    input:
        f"{RESULTS}/fit.nc",


rule criteria:
    """The criteria, with no figures."""
    input:
        [f"{RESULTS}/{name}" for name in ("fit.nc", "criteria.csv", "maps.nc", "warnings.txt")],


rule joint:
    """Joint extremes, loads and the design basis, with the report."""
    input:
        [f"{RESULTS}/{name}" for name in ("joint.nc", "design_basis.nc", "warnings.txt", "report.html")],


onstart:
    RUN_MARKS.write_run_id()


onsuccess:
    RUN_MARKS.write_run_id()  # on a first run there was no folder to mark at the start


onerror:
    RUN_MARKS.write_run_id()
    # Snakemake's account of a failed job is long, and on a cluster the job's own words stay in its log.
    for message in errors_since(STARTED, Path(LOGS), Path(STUDIES)):
        print(message, file=sys.stderr)
