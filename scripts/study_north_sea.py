from stormtail.runtime.job import Job
from stormtail.validation.studies.north_sea import NorthSeaSettings, north_sea

with Job(snakemake) as job:
    settings = NorthSeaSettings(**job.settings["studies"]["north_sea"])
    job.save("study", north_sea(settings, job.settings["seed"]))
