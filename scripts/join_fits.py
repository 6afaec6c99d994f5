"""Join the tiles' fits into fit.nc."""

from stormtail.chain.tiles.join import join_fits
from stormtail.runtime.job import Job

with Job(snakemake) as job:
    job.save("fit", join_fits(job.open_all("tiles"), job.load("layout")))
