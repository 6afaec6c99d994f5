"""Join the tiles' storm peaks into storms.nc."""

from stormtail.chain.tiles.join import join_storms
from stormtail.runtime.job import Job

with Job(snakemake) as job:
    job.save("storms", join_storms(job.open_all("tiles"), job.load("layout")))
