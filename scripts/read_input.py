from pathlib import Path

from stormtail.job import Job
from stormtail.stages.sea_states import InputSettings, write_sea_states

with Job(snakemake) as job:
    files = list(snakemake.params.stamps) or list(job.input["files"])
    settings = InputSettings(**job.settings["input"] | {"files": files})
    folder = Path(job.output["sea_states"])
    job.show_warnings(write_sea_states(settings, folder, job.settings_used(), snakemake.params.code))
