from stormtail.runtime.job import Job
from stormtail.validation.studies.site_averaging import SiteAveragingSettings, site_averaging

with Job(snakemake) as job:
    settings = SiteAveragingSettings(**job.settings["studies"]["site_averaging"])
    job.save("study", site_averaging(settings, job.settings["seed"]))
