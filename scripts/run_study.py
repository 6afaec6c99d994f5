"""Run one of the simulation studies."""

from importlib import import_module

from stormtail.runtime.job import Job

with Job(snakemake) as job:
    study = import_module(snakemake.params.module).STUDY
    (given,) = job.settings["studies"].values()
    inputs = [job.open_all("records")] if "records" in snakemake.params.reads else job.open_all("storms")
    job.save("study", study.simulate(*inputs, study.settings(**given), job.settings["seed"]))
