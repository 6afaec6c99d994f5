"""Fit the generalised Pareto tails of one tile."""

from stormtail.chain.fit import FitSettings, fit_model
from stormtail.runtime.job import Job
from stormtail.settings.route import Route

with Job(snakemake) as job:
    settings = FitSettings(**job.settings["fit"] | {"estimator": snakemake.params.estimator})
    job.save("fit", fit_model(job.load("storms"), job.load("rates"), settings, Route(**snakemake.params.route)))
