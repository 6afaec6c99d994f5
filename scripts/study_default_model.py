from stormtail.runtime.job import Job
from stormtail.validation.studies.default_model import DefaultModelSettings, default_model

with Job(snakemake) as job:
    settings = DefaultModelSettings(**job.settings["studies"]["default_model"])
    job.save("study", default_model(settings, job.settings["seed"]))
