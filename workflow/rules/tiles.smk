# Every region is worked on in tiles, and a small one has just one. Their number is known once the storms are found.

import json

TILE = f"{WORK}/tiles/{{tile}}"
TILE_LOGS = f"{LOGS}/tiles/{{tile}}"
RESAMPLES = [f"bootstrap/{batch.start}-{batch.stop}.nc" for batch in batches(SETTINGS["bootstrap"])]


wildcard_constraints:
    tile=r"\d+",


def tiles_folder():
    """The folder with the tiles' layout and storms. Whatever asks for it waits until it is written."""
    return checkpoints.find_storms.get().output.storms


def tile_sizes():
    """The number of locations in each tile."""
    return json.loads(Path(tiles_folder(), "sizes.json").read_bytes())


def of_all_tiles(*names):
    """An input: these files of every tile."""
    return lambda _: [f"{TILE.format(tile=tile)}/{name}" for tile in range(len(tile_sizes())) for name in names]


def tile_threads(locations_each):
    """Several tiles keep the cores busy by themselves. One alone gets a thread for every so many locations."""
    return lambda _: 1 if len(tile_sizes()) > 1 else min(-(-tile_sizes()[0] // locations_each), ALL_CORES)


LAYOUT = lambda _: f"{tiles_folder()}/layout.nc"
TILE_STORMS = lambda wildcards: f"{tiles_folder()}/{wildcards.tile}.nc"
ALL_TILES_STORMS = lambda _: [f"{tiles_folder()}/{tile}.nc" for tile in range(len(tile_sizes()))]

# The inputs of a rule that works on a site within its own tile.
TILE_FITS = {
    "storms": f"{RESULTS}/storms.nc",
    "sites": f"{WORK}/sites.nc",
    "criteria": f"{RESULTS}/criteria.nc",
    "tile_storms": ALL_TILES_STORMS,
    "tile_fits": of_all_tiles("fit.nc"),
}
TILE_RESULTS = TILE_FITS | {"resamples": of_all_tiles(*RESAMPLES), "sea_states": SEA_STATES}
