"""Work on a site within its own tile, where the storms are common to all locations and there is one fit."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import xarray as xr

from stormtail.datasets.attributes import location_coordinates
from stormtail.datasets.messages import with_remarks
from stormtail.datasets.result_files import failure_of
from stormtail.errors import InputError
from stormtail.runtime.job import Job


@dataclass(frozen=True)
class Tile:
    """One tile's results. `batches` are the bootstrap's files."""

    storms: xr.Dataset
    fit: xr.Dataset
    batches: Sequence[xr.Dataset]

    @property
    def is_whole(self) -> bool:
        return "tile_number" not in self.storms.attrs

    def cut(self, whole: xr.Dataset) -> xr.Dataset:
        """This tile's part of a result for the whole region: its locations and its own sites, numbered its way."""
        if self.is_whole:
            return whole
        numbers = self.storms["location_number"].values
        part = whole.isel(location=numbers, missing_dims="ignore")
        if "location_index" in part:
            own = numbers[self.storms["tile"].values == self.storms.attrs["tile_number"]]
            part = part.isel(site=np.isin(part["location_index"], own))
            part["location_index"] = part["location_index"].copy(data=np.searchsorted(numbers, part["location_index"]))
        return part


@dataclass(frozen=True)
class Tiles:
    """All the tiles, in order. A region that was not split has one."""

    tiles: Sequence[Tile]
    storms: xr.Dataset  # of the whole region

    @classmethod
    def opened(cls, job: Job) -> Self:
        """From a job's inputs, which list the tiles' files in order. Resamples may be left out."""
        storms, fits, batches = (job.open_all(name) for name in ("tile_storms", "tile_fits", "resamples"))
        each = len(batches) // len(storms)
        tiles = [Tile(storms[i], fits[i], batches[i * each : (i + 1) * each]) for i in range(len(storms))]
        return cls(tiles, job.open("storms"))

    def holding(self, location: int) -> Tile:
        """The tile that owns a site's location."""
        tile = self.tiles[int(self.storms["tile"][location]) if len(self.tiles) > 1 else 0]
        if failure_of(tile.fit):
            lon, lat = (float(self.storms[name][location]) for name in ("lon", "lat"))
            raise InputError(
                f"Settings, sites: the site at lon {lon:g}, lat {lat:g} lies in a tile with no fit. "
                f"{failure_of(tile.fit)}"
            )
        return tile

    def at_sites(self, sites: xr.Dataset, stage: Callable[[Tile, xr.Dataset], xr.Dataset]) -> xr.Dataset:
        """Run a stage on each tile that has sites, with those sites, and join its results along `site`."""
        holders = {id(tile): tile for tile in map(self.holding, sites["location_index"].values)}.values()
        results = [stage(tile, tile.cut(sites)) for tile in holders]
        if len(self.tiles) == 1:
            return results[0]
        results = [self._renumbered(result, tile) for result, tile in zip(results, holders, strict=True)]
        longest = {dim: max(result.sizes[dim] for result in results) for dim in results[0].dims if dim != "site"}
        padded = [
            result.pad(
                {dim: (0, size - result.sizes[dim]) for dim, size in longest.items() if size > result.sizes[dim]}
            )
            for result in results
        ]
        joined = xr.concat(padded, "site", data_vars="minimal", coords="minimal", compat="override", join="exact")
        return with_remarks(joined.sel(site=sites["site"].values.astype(str)), *results)

    def _renumbered(self, result: xr.Dataset, tile: Tile) -> xr.Dataset:
        numbers = tile.storms["location_number"].values
        result = result.drop_vars([name for name, each in result.coords.items() if "location" in each.dims])
        result.attrs.pop("tile_number", None)
        if "location_index" in result:
            result["location_index"] = result["location_index"].copy(data=numbers[result["location_index"]])
        if "location" not in result.dims:
            return result
        result = result.assign_coords(location=numbers).reindex(location=np.arange(self.storms.sizes["location"]))
        return result.drop_vars("location").assign_coords(location_coordinates(self.storms))
