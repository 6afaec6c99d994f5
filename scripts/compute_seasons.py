"""Trace one tile's return curves, and divide its criteria among the seasons."""

from stormtail.chain.criteria_curves import trace_curves
from stormtail.products.seasons.stage import seasonal_criteria
from stormtail.runtime.job import Job

with Job(snakemake) as job:
    storms = job.load("storms")
    curves = trace_curves(storms, job.load("fit"), job.load("criteria"), job.open_all("resamples"))
    job.save("curves", curves.to_dataset(storms))
    job.save("seasons", seasonal_criteria(storms, curves, job.settings["seasons"]))
