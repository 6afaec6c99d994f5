"""Solve for one tile's return values and their intervals."""

from stormtail.chain.criteria import compute_criteria
from stormtail.datasets.passage import with_passage
from stormtail.runtime.job import Job

with Job(snakemake) as job:
    criteria = compute_criteria(
        with_passage(job.load("storms"), job.open("passage")),
        job.load("fit"),
        **job.settings["criteria"],
        batches=job.open_all("resamples"),
        confidence=job.settings["bootstrap"]["level"],
        maxima=job.load("maxima"),
        with_predictive=True,
    )
    job.save("criteria", criteria)
