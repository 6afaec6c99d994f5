"""Trace one tile's exceedance curves, and divide its criteria among the seasons."""

from stormtail.chain.criteria_curves import trace_curves
from stormtail.datasets.passage import with_passage
from stormtail.products.seasons.stage import seasonal_criteria
from stormtail.runtime.job import Job

with Job(snakemake) as job:
    storms = with_passage(job.load("storms"), job.open("passage"))
    criteria = job.load("criteria")
    curves = trace_curves(storms, job.load("fit"), criteria, job.open_all("resamples"))
    job.save("curves", curves)
    job.save("seasons", seasonal_criteria(storms, curves, job.settings["seasons"], criteria.attrs["sector_rule"]))
