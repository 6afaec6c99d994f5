"""Fit one tile's rates of exceedances by direction."""

from stormtail.chain.fit import fit_rates
from stormtail.runtime.job import Job

with Job(snakemake) as job:
    job.save("rates", fit_rates(job.load("storms"), job.load("thresholds")))
