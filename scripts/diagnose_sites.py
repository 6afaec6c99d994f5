import xarray as xr

from stormtail.chain.tiles.view import Tile, Tiles
from stormtail.ingest.cache.opening import open_sea_states
from stormtail.products.diagnostics.site import DiagnosticSettings
from stormtail.products.diagnostics.stage import diagnose
from stormtail.runtime.job import Job

with Job(snakemake) as job:
    resampling = job.settings["bootstrap"]
    settings = DiagnosticSettings(
        job.settings["diagnostics"]["levels"], resampling["resamples"], resampling["level"], job.settings["seed"]
    )
    tiles, criteria, sea_states = Tiles.opened(job), job.open("criteria"), job.open("sea_states", open_sea_states)

    def stage(tile: Tile, sites: xr.Dataset) -> xr.Dataset:
        return diagnose(tile.storms, tile.fit, tile.cut(criteria), sites, settings, tile.batches, tile.cut(sea_states))

    job.save("diagnostics", tiles.at_sites(job.load("sites"), stage))
