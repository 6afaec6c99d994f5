"""Lay the tiles over the locations, and write each tile's storm peaks."""

import json
from pathlib import Path

from stormtail.calibration.applied import with_calibration, with_companion
from stormtail.chain.storm_times import StormSettings
from stormtail.chain.tiles.split import plan_tiles, tile_storms
from stormtail.datasets.passage import only_passage, without_passage
from stormtail.datasets.result_files import save, whole_folder
from stormtail.quantities import QUANTITIES
from stormtail.runtime.job import Job
from stormtail.sea_states.opening import open_sea_states

with Job(snakemake) as job, whole_folder(Path(job.output["storms"])) as folder:
    sea_states = job.open("sea_states", open_sea_states)
    factor = job.settings["calibration"]["factor"]
    sea_states = with_calibration(sea_states, job.quantity, job.open_if_given("calibration"), factor)
    for name, factor in snakemake.params.companion_factors.items():
        sea_states = with_companion(sea_states, QUANTITIES[name], job.part(name).open_if_given("calibration"), factor)
    for path in snakemake.params.outdated:  # an earlier run's calibration.nc would pass for this one's
        Path(path).unlink(missing_ok=True)
    layout, covers = plan_tiles(sea_states, job.settings["tiles"]["size"], snakemake.params.one_fit)
    for storms in tile_storms(sea_states, layout, covers, StormSettings(**job.settings["storms"])):
        number = storms.attrs.get("tile_number", 0)
        save(without_passage(storms), folder / f"{number}.nc", job.settings_used())
        save(only_passage(storms), folder / f"{number}.passage.nc", job.settings_used())  # the fit need not load it
        if len(covers) == 1:  # several tiles' warnings are shown once they are joined
            job.show_warnings(storms)
        del storms  # before the next tile's are found
    save(layout, folder / "layout.nc", job.settings_used())
    (folder / "sizes.json").write_text(json.dumps([len(cover.locations) for cover in covers]), encoding="utf-8")
    job.show_warnings(layout)
