"""Refit the model to one batch of resamples."""

from stormtail.chain.bootstrap import bootstrap
from stormtail.runtime.job import Job

with Job(snakemake) as job:
    numbers = range(int(snakemake.wildcards.first), int(snakemake.wildcards.stop))
    method, seed = job.settings["bootstrap"]["method"], snakemake.params.seed
    job.save("resamples", bootstrap(job.load("storms"), job.load("fit"), method, seed, numbers))
