"""The attributes and coordinates that all results share, following the CF conventions."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from stormtail.quantities import DEFAULT_QUANTITY, QUANTITIES, Quantity
from stormtail.stats.arrays import Integers

LONGITUDE = {"standard_name": "longitude", "long_name": "longitude", "units": "degrees_east"}
LATITUDE = {"standard_name": "latitude", "long_name": "latitude", "units": "degrees_north"}
YEARS = {"long_name": "length of the record", "units": "year"}
OWN_HEIGHT = "own_height"  # an attribute of a wind's record and results: they are at this height, and not at 10 m


def quantity_of(dataset: xr.Dataset) -> Quantity:
    """The quantity whose storm peaks, fit or criteria a Dataset holds."""
    return QUANTITIES[dataset.attrs.get("quantity", DEFAULT_QUANTITY.name)]


def long_name_of(dataset: xr.Dataset) -> str:
    """The long name of a Dataset's quantity, with the height of a wind that is not at 10 m."""
    height = dataset.attrs.get(OWN_HEIGHT)
    return f"wind speed at {height:g} m" if height else quantity_of(dataset).long_name


def cf_attributes(long_name: str, units: str | None = None, **others: Any) -> dict[str, Any]:
    """A variable's CF attributes."""
    return {"long_name": long_name, **({"units": units} if units else {}), **others}


def flag_attributes(long_name: str, meanings: Mapping[int, str]) -> dict[str, Any]:
    """The CF attributes of a variable that holds codes, from the meaning of each."""
    words = " ".join(meaning.lower().replace(" ", "_") for meaning in meanings.values())
    return cf_attributes(long_name, flag_values=np.array(list(meanings), np.int8), flag_meanings=words)


def location_coordinates(dataset: xr.Dataset) -> dict[Hashable, Any]:
    """The coordinates that lie along the dimension `location`."""
    return {name: coord.variable for name, coord in dataset.coords.items() if coord.dims == ("location",)}


def on_locations(source: xr.Dataset, variables: Mapping[str, Any], **coords: Any) -> xr.Dataset:
    """A new Dataset of these variables, on the same locations and for the same quantity as `source`."""
    attrs = {name: source.attrs[name] for name in ("synthetic", "tile_number", OWN_HEIGHT) if name in source.attrs}
    attrs["quantity"] = quantity_of(source).name
    return xr.Dataset(variables, coords=location_coordinates(source) | coords, attrs=attrs)


def spans_tiles(dataset: xr.Dataset, locations: Integers | slice = slice(None)) -> bool:
    """Whether these locations belong to more than one tile."""
    return "tile" in dataset.variables and len(np.unique(dataset["tile"].values[locations])) > 1
