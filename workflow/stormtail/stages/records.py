"""From a storms Dataset to the arrays that the statistics take, and back."""

from collections.abc import Hashable, Mapping
from enum import IntEnum
from typing import Any

import numpy as np
import xarray as xr

from stormtail.stats.arrays import Integers, Mask
from stormtail.stats.mesh import mesh_steps
from stormtail.stats.record import Record
from stormtail.stats.space import Space
from stormtail.stats.waters import lattice_cells

ONLY_SITE, MOST_SEVERE = "site", "most severe location"  # the site's name when the settings give none


def quantity_of(dataset: xr.Dataset) -> str:
    """What was fitted: `hs` or `hmp`."""
    return dataset.attrs.get("quantity", "hs")


def record_of(storms: xr.Dataset) -> Record:
    """The peaks of the chosen severity, with their directions."""
    peaks = storms[quantity_of(storms)].transpose("location", "storm")
    direction = storms["direction"].transpose("location", "storm").values if "direction" in storms else None
    floor = storms["level"] if "level" in storms else xr.zeros_like(storms["years"])
    if quantity_of(storms) != "hs":
        floor = floor * (peaks / storms["hs"].where(storms["hs"] > 0)).median("storm")
    return Record.of(peaks.values, storms["years"].values, direction, floor.fillna(0).values)


def space_of(storms: xr.Dataset) -> Space:
    """The locations in kilometres, on a map that is true to distance from their centre."""
    cells = np.column_stack([storms["row"], storms["column"]]) if "row" in storms.variables else None
    lon, lat = storms["lon"].values.astype(float), storms["lat"].values.astype(float)
    if len(lon) == 1 or np.isnan(lon + lat).any():
        return Space(np.full((len(lon), 2), np.nan), cells)
    from pyproj import Proj  # slow to import, and one location never needs it

    centre = np.degrees(np.angle(np.exp(1j * np.radians(lon)).mean()))
    flatten = Proj(proj="aeqd", lon_0=round(centre, 6), lat_0=round(lat.mean(), 6), ellps="WGS84", units="km")
    positions = np.column_stack(flatten((lon + 180) % 360 - 180, lat))
    if "mesh_neighbours" in storms.variables:
        neighbours = storms["mesh_neighbours"].transpose("location", ...).values
        return Space(positions, mesh=mesh_steps(storms["mesh_number"].values, neighbours, positions))
    return Space(positions, lattice_cells(lon, lat) if cells is None else cells)


def spans_tiles(dataset: xr.Dataset, locations: Integers | slice = slice(None)) -> bool:
    """Whether these locations belong to more than one tile."""
    return "tile" in dataset.variables and len(np.unique(dataset["tile"].values[locations])) > 1


def places_of(dataset: xr.Dataset) -> dict[Hashable, Any]:
    """The coordinates on `location`."""
    return {name: coord.variable for name, coord in dataset.coords.items() if coord.dims == ("location",)}


def on_locations(source: xr.Dataset, variables: Mapping[str, Any], **coords: Any) -> xr.Dataset:
    """A new Dataset on the same locations as `source`."""
    attrs = {name: source.attrs[name] for name in ("synthetic", "tile_number") if name in source.attrs}
    return xr.Dataset(variables, coords=places_of(source) | coords, attrs=attrs | {"quantity": quantity_of(source)})


def described(long_name: str, units: str | None = None, **others: Any) -> dict[str, Any]:
    """A variable's CF attributes."""
    return {"long_name": long_name, **({"units": units} if units else {}), **others}


def flags(long_name: str, codes: type[IntEnum]) -> dict[str, Any]:
    """The CF attributes of a variable that holds these codes."""
    meanings = " ".join(code.name.lower() for code in codes)
    return described(long_name, flag_values=np.array(list(codes), np.int8), flag_meanings=meanings)


def about(site: str) -> str:
    """The start of a sentence about one site."""
    return f"At the {site}," if site in (ONLY_SITE, MOST_SEVERE) else f'At site "{" ".join(site.split())}",'


def where(dataset: xr.Dataset, affected: Mask) -> str:
    """The start of a sentence about some locations, such as "At 3 of 75 locations (…)"."""
    if len(affected) == 1:
        return "At this location"
    if affected.all():
        return f"At all {len(affected)} locations"
    first = int(np.argmax(affected))
    lon, lat = float(dataset["lon"][first]), float(dataset["lat"][first])
    place = f"location {first}" if np.isnan(lon) else f"lon {lon:g}, lat {lat:g}"
    example = f"such as {place}" if affected.sum() > 1 else place
    return f"At {affected.sum()} of {len(affected)} locations ({example})"
