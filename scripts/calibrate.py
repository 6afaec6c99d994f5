"""Fit the calibration function that takes the hindcast to the measurements."""

from stormtail.calibration.stage import calibrate_to_files
from stormtail.runtime.job import Job
from stormtail.sea_states.opening import open_sea_states

with Job(snakemake) as job:
    sea_states, settings = job.open("sea_states", open_sea_states), job.settings["calibration"]
    job.save("calibration", calibrate_to_files(sea_states, settings, job.quantity, snakemake.params.is_required))
