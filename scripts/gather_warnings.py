"""List the warnings of the results in warnings.txt, one a line."""

from pathlib import Path

from stormtail.datasets.messages import messages_of, sentences
from stormtail.runtime.job import Job

with Job(snakemake) as job:
    warnings = sentences(messages_of(*job.open_all("criteria"), *job.open_all("products"), kind="warning"))
    Path(job.output["warnings"]).write_text("".join(f"{line}\n" for line in warnings), encoding="utf-8")
    Path(job.output["sources"]).write_text(snakemake.params.sources, encoding="utf-8")
