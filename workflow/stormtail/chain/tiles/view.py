"""Work on a site within its own tile, where the storms are common to all locations and there is one fit."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol, Self

import numpy as np
import xarray as xr

from stormtail.datasets.result_files import failure_of
from stormtail.errors import InputError
from stormtail.stats.arrays import Integers


class NamedInputs(Protocol):
    """Whatever opens result files by the names that a rule gives them, as a script's job does."""

    def open(self, name: str) -> xr.Dataset: ...

    def open_all(self, name: str) -> list[xr.Dataset]: ...


@dataclass(frozen=True, eq=False)
class Tile:
    """One tile's results. `batches` are the bootstrap's files."""

    storms: xr.Dataset
    fit: xr.Dataset
    batches: Sequence[xr.Dataset]

    @property
    def is_whole(self) -> bool:
        """Whether the region was not split, so that this tile is all of it."""
        return "tile_number" not in self.storms.attrs

    @property
    def location_numbers(self) -> Integers:
        """The number in the whole region of each of the tile's locations."""
        return np.arange(self.storms.sizes["location"]) if self.is_whole else self.storms["location_number"].values

    def cut(self, whole: xr.Dataset) -> xr.Dataset:
        """This tile's part of a result for the whole region: its locations and its own sites, numbered its way."""
        if self.is_whole:
            return whole
        numbers = self.location_numbers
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
    def whole(cls, storms: xr.Dataset, fit: xr.Dataset, batches: Sequence[xr.Dataset] = ()) -> Self:
        """The one tile of a region that was not split."""
        return cls([Tile(storms, fit, batches)], storms)

    @classmethod
    def opened(cls, job: NamedInputs) -> Self:
        """Open a job's inputs `storms`, `tile_storms`, `tile_fits` and, if it has them, `resamples`."""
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
