"""The criteria laid out for other programs: as tables, and on the input's own grid."""

import numpy as np
import pandas as pd
import xarray as xr

from stormtail.datasets.attributes import LATITUDE, LONGITUDE, cf_attributes, quantity_of
from stormtail.datasets.reasons import CRITERIA_CODES


def criteria_table(criteria: xr.Dataset) -> pd.DataFrame:
    """A row for each location, sector and return period. `note` says why a value is missing."""
    flat = criteria.drop_dims("probability", errors="ignore").to_dataframe(["location", "sector", "return_period"])
    table = flat.reset_index().assign(quantity=quantity_of(criteria).name)
    levels = ["return_value", "lower", "upper"]
    for probability in criteria["probability"].values if "maximum" in criteria else []:
        levels.append(f"maximum_p{100 * probability:02.0f}")
        quantile = criteria["maximum"].sel(probability=probability)
        table[levels[-1]] = quantile.transpose("location", "sector", "return_period").values.ravel()
    table["note"] = np.array(CRITERIA_CODES.explanations, dtype=object)[table["reason"]]
    columns = ["location", "lon", "lat", "quantity", "sector", "return_period", *levels, "storms", "note"]
    columns += [name for name in ("predictive", "uncalibrated", "depth") if name in table]
    return table[columns].round(dict.fromkeys([*levels, "predictive", "uncalibrated"], 4))


def criteria_maps(criteria: xr.Dataset, storms: xr.Dataset) -> xr.Dataset:
    """The criteria on the input's grid, with NaN on land. Stations and meshes stay on `location`."""
    quantity = quantity_of(storms)
    largest = storms[quantity.name].max("storm")
    maps = criteria.drop_vars(["reason", "storms"])
    maps["largest_peak"] = ("location", largest.values, cf_attributes("largest storm peak on record", quantity.unit.cf))
    if "grid_lon" not in storms.variables:
        return maps
    lon, lat = storms["grid_lon"].values, storms["grid_lat"].values
    coords: dict[str, tuple]
    if (lon == lon[:1]).all() and (lat == lat[:, :1]).all():
        dims, coords = ("lat", "lon"), {"lat": ("lat", lat[:, 0], LATITUDE), "lon": ("lon", lon[0], LONGITUDE)}
    elif (lon == lon[:, :1]).all() and (lat == lat[:1]).all():
        dims, coords = ("lon", "lat"), {"lat": ("lat", lat[0], LATITUDE), "lon": ("lon", lon[:, 0], LONGITUDE)}
    else:
        dims = ("y", "x")
        coords = {"lat": (dims, lat, LATITUDE), "lon": (dims, lon, LONGITUDE)}
    gridded = maps.drop_dims("location").assign_coords(coords)
    for name, values in maps.data_vars.items():
        grid = np.full((*values.shape[:-1], *lon.shape), np.nan, dtype=np.float32)
        grid[..., storms["row"].values, storms["column"].values] = values.values
        gridded[name] = ((*values.dims[:-1], *dims), grid, values.attrs)
    return gridded.transpose(..., "lat", "lon") if "lat" in dims else gridded
