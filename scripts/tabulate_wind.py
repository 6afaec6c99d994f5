"""Give each site's wind at other heights and averaging times."""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from stormtail.chain.site_view import ChainResults
from stormtail.chain.tiles.view import Tiles
from stormtail.datasets.attributes import OWN_HEIGHT
from stormtail.products.site_loop import analyse_sites
from stormtail.products.wind_heights.stage import site_stage
from stormtail.runtime.job import Job
from stormtail.sea_states.opening import open_sea_states
from stormtail.sea_states.reading import InputSettings, write_sea_states
from stormtail.stats.wind_profile import REFERENCE_HEIGHT

with Job(snakemake) as job, TemporaryDirectory(dir=Path(job.input["sea_states"]).parent) as copies:
    fitted = job.open("sea_states", open_sea_states)
    series = {REFERENCE_HEIGHT: fitted} if "time" in fitted.dims and OWN_HEIGHT not in fitted.attrs else {}
    for height in np.setdiff1d(fitted.attrs["wind_heights"], REFERENCE_HEIGHT) if series else ():
        settings = InputSettings(**job.settings["input"] | {"files": list(snakemake.params.files)})
        folder = Path(copies, f"{height:g}", "sea_states")
        write_sea_states(settings, folder, {}, quantity=job.quantity, height=height)
        series[height] = open_sea_states(folder)
    results = ChainResults(Tiles.opened(job), job.open("criteria"), job.load("sites"))
    job.save("wind_heights", *analyse_sites(results, site_stage(results, series)))
