from pathlib import Path

from stormtail.runtime.job import Job
from stormtail.validation.studies.pages.page import SECTIONS, write_studies

with Job(snakemake) as job:
    outputs = {name: Path(path) for name, path in job.output.items()}
    write_studies({name: job.load(name) for name in SECTIONS}, **outputs)
