"""List the warnings of all the quantities in warnings.txt, one a line, and write the table with which a run ends."""

from pathlib import Path

from stormtail.datasets.messages import warnings_of_run
from stormtail.report.headline import headline_table
from stormtail.runtime.job import Job

with Job(snakemake) as job:
    results = job.open_all("criteria")  # criteria.nc and sites.nc of each quantity in turn
    table = headline_table(list(zip(results[::2], results[1::2], strict=True)))
    Path(job.output["summary"]).write_text(table, encoding="utf-8")
    warnings = [*snakemake.params.of_settings, *warnings_of_run([*results, *job.open_all("products")])]
    Path(job.output["warnings"]).write_text("".join(f"{line}\n" for line in warnings), encoding="utf-8")
