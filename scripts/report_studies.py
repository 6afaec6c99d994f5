"""Write the studies' page, and check them against their papers."""

from pathlib import Path

from stormtail.runtime.job import Job
from stormtail.validation.studies.studies_page import STUDIES, write_studies

with Job(snakemake) as job:
    outputs = {name: Path(path) for name, path in job.output.items()}
    write_studies({name: job.load(name) for name in STUDIES}, **outputs)
