"""Simulate the largest storm peak in each return period, for one tile."""

from stormtail.chain.maxima import simulate_maxima
from stormtail.runtime.job import Job

with Job(snakemake) as job:
    storms, fit = job.load("storms"), job.load("fit")
    job.save("maxima", simulate_maxima(storms, fit, **job.settings["criteria"], seed=snakemake.params.seed))
