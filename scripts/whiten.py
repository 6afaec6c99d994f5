"""Whiten the storm peaks of one tile."""

from stormtail.chain.whitening import WhiteningSettings, whiten
from stormtail.runtime.job import Job
from stormtail.settings.route import Route

with Job(snakemake) as job:
    settings, route = WhiteningSettings(**job.settings["whitening"]), Route(**snakemake.params.route)
    job.save("whitened", whiten(job.load("storms"), settings, snakemake.params.absolute_threshold, route))
