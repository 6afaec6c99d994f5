"""Blend the tiles' criteria, and write them as criteria.nc, criteria.csv and maps.nc."""

from stormtail.chain.exports import criteria_maps, criteria_table
from stormtail.chain.tiles.join import blend_criteria
from stormtail.runtime.job import Job

with Job(snakemake) as job:
    criteria = blend_criteria(job.open_all("tiles"), job.load("layout")).load()
    job.save("criteria", criteria)
    criteria_table(criteria).to_csv(job.output["table"], index=False, float_format="%.10g")
    job.save("maps", criteria_maps(criteria, job.open("storms")))
