"""Set the thresholds of one tile."""

from stormtail.chain.fit import model_for
from stormtail.chain.thresholds import select_thresholds
from stormtail.runtime.job import Job

with Job(snakemake) as job:
    storms, settings, estimator = job.load("storms"), job.settings, snakemake.params.estimator
    alone = model_for(storms, settings["fit"]["model"], estimator) == "single"
    thresholds = select_thresholds(
        storms, job.load("whitened"), settings["threshold"], estimator, alone, job.settings.get("seed")
    )
    job.save("thresholds", thresholds)
