from stormtail.runtime.job import Job
from stormtail.validation.studies.storm_bootstrap import StormBootstrapSettings, storm_bootstrap

with Job(snakemake) as job:
    settings = StormBootstrapSettings(**job.settings["studies"]["storm_bootstrap"])
    job.save("study", storm_bootstrap(job.open("storms"), settings, job.settings["seed"]))
