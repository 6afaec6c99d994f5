from stormtail.job import Job
from stormtail.stages.curves import ReturnCurves
from stormtail.stages.region import regional_criteria
from stormtail.stages.store.record import open_sea_states
from stormtail.stages.tiles.join import blend_curves

with Job(snakemake) as job:
    curves = ReturnCurves.from_dataset(blend_curves(job.open_all("curves"), job.load("layout")))
    storms, sites, sea_states = job.open("storms"), job.load("sites"), job.open("sea_states", open_sea_states)
    job.save("region", regional_criteria(storms, curves, sites, job.settings["seed"], sea_states))
