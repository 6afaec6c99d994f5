# Every region is worked on in tiles, and a small one has just one. Their number is known once the storms are found.

import json

STORMS = f"{WORK}/storms"
TILE = f"{WORK}/tiles/{{tile}}"
TILE_LOGS = f"{LOGS}/tiles/{{tile}}"


wildcard_constraints:
    tile=r"\d+",


def tile_sizes():
    """The number of locations in each tile. Whatever asks for them waits until the storms have been found."""
    return json.loads(Path(checkpoints.find_storms.get().output.storms, "sizes.json").read_bytes())


def tile_numbers():
    return range(len(tile_sizes()))


def of_all_tiles(output):
    """An input: a rule's output for every tile."""
    return input_function(output, lambda _: expand(output, tile=tile_numbers()))


def from_find_storms(names):
    """An input: the file, or the list of files, in the folder of storms that the function `names` gives."""

    def paths(wildcards):
        checkpoints.find_storms.get()
        stems = names(wildcards)
        return f"{STORMS}/{stems}.nc" if isinstance(stems, str) else [f"{STORMS}/{stem}.nc" for stem in stems]

    return input_function(STORMS, paths)


def resample_files(tiles):
    """The bootstrap's files for these tiles: one for each batch of resamples."""
    total, size = SETTINGS["bootstrap"]["resamples"], SETTINGS["bootstrap"]["batch"]
    batches = [{"first": first, "stop": min(first + size, total)} for first in range(0, total, size)]
    output = rules.bootstrap.output.resamples
    return [path for tile in tiles for batch in batches for path in expand(output, tile=tile, **batch)]


def tile_threads(locations_each):
    """Several tiles keep the cores busy by themselves. One alone gets a thread for every so many locations."""
    return lambda _: 1 if len(tile_sizes()) > 1 else min(-(-tile_sizes()[0] // locations_each), ALL_CORES)


tile_layout = from_find_storms(lambda _: "layout")
storms_of_this_tile = from_find_storms(lambda wildcards: wildcards.tile)
storms_of_all_tiles = from_find_storms(lambda _: tile_numbers())
passage_of_this_tile = from_find_storms(lambda wildcards: f"{wildcards.tile}.passage")
passages_of_all_tiles = from_find_storms(lambda _: [f"{tile}.passage" for tile in tile_numbers()])
