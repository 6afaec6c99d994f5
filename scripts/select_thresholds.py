"""Set the thresholds of one tile."""

from stormtail.chain.fit import model_for
from stormtail.chain.thresholds import select_thresholds
from stormtail.runtime.job import Job

with Job(snakemake) as job:
    storms, settings = job.load("storms"), job.settings
    alone = model_for(storms, **settings["fit"]) == "single"
    thresholds = select_thresholds(storms, job.load("whitened"), settings["threshold"], alone, settings["seed"])
    job.save("thresholds", thresholds)
