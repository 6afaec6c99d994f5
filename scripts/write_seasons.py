"""Blend the tiles' seasonal criteria into seasons.nc and seasons.csv."""

from stormtail.datasets.csv_files import write_csv
from stormtail.products.seasons.stage import blend_seasons, seasons_table
from stormtail.runtime.job import Job

with Job(snakemake) as job:
    seasons = blend_seasons(job.open_all("tiles"), job.load("layout")).load()
    job.save("seasons", seasons)
    write_csv(seasons_table(seasons), job.output["table"])
