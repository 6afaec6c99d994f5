"""Read the input files into a folder of clean sea states."""

from pathlib import Path

from stormtail.ingest.sea_states import InputSettings, write_sea_states
from stormtail.runtime.job import Job

with Job(snakemake) as job:
    files = list(snakemake.params.stamps) or list(job.input["files"])
    settings = InputSettings(**job.settings["input"] | {"files": files})
    folder = Path(job.output["sea_states"])
    job.show_warnings(write_sea_states(settings, folder, job.settings_used(), snakemake.params.code))
