"""Find the return values of the region as a whole, and of the sites together."""

from stormtail.calibration.applied import calibrated_like
from stormtail.chain.tiles.join import blend_curves
from stormtail.products.region.stage import regional_criteria
from stormtail.runtime.job import Job
from stormtail.sea_states.opening import open_sea_states

with Job(snakemake) as job:
    curves = blend_curves(job.open_all("curves"), job.load("layout"))
    storms, sites, sea_states = job.open("storms"), job.load("sites"), job.open("sea_states", open_sea_states)
    region = regional_criteria(storms, curves, sites, snakemake.params.seed, calibrated_like(sea_states, storms))
    job.save("region", region)
