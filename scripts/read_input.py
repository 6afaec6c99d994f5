"""Read the input files into a folder of clean sea states."""

from pathlib import Path

from stormtail.ingest.files import names_of_others
from stormtail.runtime.job import Job
from stormtail.sea_states.reading import InputSettings, named_height, write_sea_states

with Job(snakemake) as job:
    given = job.settings["input"] | snakemake.params.of_wind
    files = list(snakemake.params.stamps) or list(job.input["files"])
    # The other quantities' names only tell their files from wrong ones, and change no result. So they are not params.
    variables = names_of_others(job.quantity, snakemake.config) | (given["variables"] or {})
    settings = InputSettings(**given | {"files": files, "variables": variables})
    folder, height = Path(job.output["sea_states"]), named_height(settings, job.quantity)
    record = write_sea_states(settings, folder, job.settings_used(), snakemake.params.code, job.quantity, height)
    job.show_warnings(record)
