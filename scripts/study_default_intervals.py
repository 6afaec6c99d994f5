from stormtail.runtime.job import Job
from stormtail.validation.studies.default_intervals import DefaultIntervalSettings, default_intervals

with Job(snakemake) as job:
    settings = DefaultIntervalSettings(**job.settings["studies"]["default_intervals"])
    job.save("study", default_intervals(settings, job.settings["seed"]))
