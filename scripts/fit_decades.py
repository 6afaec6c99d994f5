"""Fit each decade of one record, and judge its levels on the other years."""

from stormtail.runtime.job import Job
from stormtail.validation.backtest.decade_fits import backtest_record

with Job(snakemake) as job:
    job.save("tallies", backtest_record(job.open_all("storms"), job.settings))
