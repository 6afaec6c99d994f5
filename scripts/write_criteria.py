"""Blend the tiles' criteria, and write them as criteria.nc, criteria.csv and maps.nc."""

from stormtail.chain.exports import criteria_maps, criteria_table
from stormtail.chain.tiles.join import blend_criteria
from stormtail.chain.uncalibrated import with_uncalibrated
from stormtail.datasets.csv_files import write_csv
from stormtail.runtime.job import Job

with Job(snakemake) as job:
    tiles, layout = job.open_all("tiles"), job.load("layout")
    criteria = with_uncalibrated(blend_criteria(tiles, layout).load(), job.open_all("uncalibrated"), layout)
    job.save("criteria", criteria)
    write_csv(criteria_table(criteria), job.output["table"])
    job.save("maps", criteria_maps(criteria, job.open("storms")))
