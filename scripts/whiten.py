"""Whiten the storm peaks of one tile."""

from stormtail.chain.whitening import WhiteningSettings, whiten
from stormtail.runtime.job import Job

with Job(snakemake) as job:
    settings = WhiteningSettings(**job.settings["whitening"])
    job.save(
        "whitened", whiten(job.load("storms"), settings, snakemake.params.absolute_threshold, job.settings.get("seed"))
    )
