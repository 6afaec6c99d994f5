"""Solve for one tile's return values and their limits."""

from stormtail.chain.criteria import compute_criteria
from stormtail.runtime.job import Job

with Job(snakemake) as job:
    criteria = compute_criteria(
        job.load("storms"),
        job.load("fit"),
        **job.settings["criteria"],
        batches=job.open_all("resamples"),
        confidence=job.settings["bootstrap"]["level"],
        maxima=job.load("maxima"),
        with_predictive=True,
    )
    job.save("criteria", criteria)
