"""Run one of the simulation studies."""

from importlib import import_module

from stormtail.runtime.job import Job

with Job(snakemake) as job:
    study = import_module(snakemake.params.module).STUDY
    (given,) = job.settings["studies"].values()
    job.save("study", study.simulate(*job.open_all("storms"), study.settings(**given), job.settings["seed"]))
