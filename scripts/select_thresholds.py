"""Set the thresholds of one tile."""

from stormtail.chain.fit import model_for
from stormtail.chain.thresholds import select_thresholds
from stormtail.runtime.job import Job
from stormtail.settings.route import Route

with Job(snakemake) as job:
    storms, settings, route = job.load("storms"), job.settings, Route(**snakemake.params.route)
    alone = model_for(storms, settings["fit"]["model"], snakemake.params.estimator) == "single"
    job.save("thresholds", select_thresholds(storms, job.load("whitened"), settings["threshold"], alone, route))
