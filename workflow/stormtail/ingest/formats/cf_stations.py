"""Tell the station of each row, in the CF layouts whose stations do not share one axis of time."""

import re
from collections.abc import Hashable, Mapping

import numpy as np
import xarray as xr

from stormtail.errors import InputError
from stormtail.ingest.formats.cf_coordinates import coordinate, degrees
from stormtail.ingest.formats.cf_values import texts_of, unpack
from stormtail.ingest.places import STATION_NAME, RowPlaces
from stormtail.ingest.source import Indices, Source
from stormtail.ingest.spellings import plain

_NAME_ATTRS = ("platform_code", "station_id", "wmo_platform_code", "cdip_station_id", "site_name", "station_name")


def with_positions_in_time(dataset: xr.Dataset, main: xr.Variable, along: tuple[Hashable, ...]) -> xr.Dataset:
    """Copernicus' in-situ files give the positions dimensions of their own, of length 1 or that of time."""
    moved = {}
    for name, variable in dataset.variables.items():
        is_apart = variable.ndim == 1 and variable.dims[0] not in main.dims
        if is_apart and re.fullmatch("lon(gitude)?|lat(itude)?", str(name), re.IGNORECASE):
            if variable.size == 1:
                moved[name] = xr.Variable((), variable.values[0], variable.attrs)
            elif variable.dims == (name,) and len(along) == 1 and variable.size == main.sizes.get(along[0]):
                moved[name] = xr.Variable(along, variable.values, variable.attrs)
    return dataset.drop_vars(list(moved)).assign(moved) if moved else dataset


def row_places(source: Source, dataset: xr.Dataset, main: xr.Variable, along: tuple[Hashable, ...]) -> RowPlaces:
    """What a file with no dimension of space says of the place of each row."""
    sizes = {dim: main.sizes[dim] for dim in along}
    station_dim, station = _ragged(source, dataset, along) or (None, None)
    dims = {*main.dims, *filter(None, [station_dim])}
    lon, lat = (coordinate(dataset, dims, axis) for axis in ("longitude", "latitude"))
    names = _names(dataset, dims)
    if station is None and len(along) == 2:  # each station has its own times, unless this is a forecast's two axes
        own = [each.dims[0] for each in (names, lon) if each is not None and each.ndim == 1 and each.dims[0] in along]
        if station_dim := next(iter(own), next((dim for dim in along if STATION_NAME.fullmatch(str(dim))), None)):
            station = xr.Variable(station_dim, np.arange(sizes[station_dim])).set_dims(sizes).values.ravel()

    def by_row(variable: xr.Variable) -> np.ndarray:
        variable = variable.isel({dim: 0 for dim in variable.dims if dim not in (*along, station_dim)})
        if station is not None and variable.dims == (station_dim,):
            return variable.values[station]
        return variable.set_dims(sizes).values.ravel()

    labels = by_row(names) if names is not None else None
    if labels is None and (name := next((dataset.attrs[key] for key in _NAME_ATTRS if key in dataset.attrs), "")):
        labels = np.broadcast_to(str(name).strip(), source.rows) if station is None else None
    depth = dataset.variables.get("depth", dataset.variables.get("DEPH"))
    depths = unpack(depth.values, depth.attrs).ravel() if depth is not None and depth.dims == along else None
    if lon is None or lat is None:
        return RowPlaces(names=labels, depths=depths, stations=station)
    return RowPlaces(by_row(degrees(lon)), by_row(degrees(lat)), labels, depths, station)


def name_stations(source: Source, dataset: xr.Dataset, dim: Hashable) -> None:
    """Mark a source whose one dimension of space is a list of stations, and not the nodes of a mesh."""
    names = _names(dataset, {dim})
    if names is not None and names.dims == (dim,):
        source.stations = names.values.tolist()
    elif STATION_NAME.fullmatch(plain(str(dim))) or str(dataset.attrs.get("featureType")).lower() == "timeseries":
        source.stations = [""] * source.lon.size


def _ragged(source: Source, dataset: xr.Dataset, along: tuple[Hashable, ...]) -> tuple[Hashable, Indices] | None:
    """The dimension of a ragged array's stations, and the place on it of each row: −1 for a row not yet written."""
    for name, variable in dataset.variables.items():
        attrs: Mapping[Hashable, str] = variable.attrs
        if variable.ndim == 1 and (attrs.get("sample_dimension"),) == along:
            counts = np.nan_to_num(unpack(variable.values, attrs, np.float64))
            if counts.min(initial=0) >= 0 and counts.sum() <= source.rows:
                station = np.repeat(np.arange(len(counts)), counts.astype(np.intp))
                return variable.dims[0], np.pad(station, (0, source.rows - len(station)), constant_values=-1)
        elif variable.dims == along and (dim := attrs.get("instance_dimension")) in dataset.sizes:
            index = np.nan_to_num(unpack(variable.values, attrs, np.float64), nan=-1)
            if index.min(initial=0) >= -1 and index.max(initial=0) < dataset.sizes[dim]:
                return dim, index.astype(np.intp)
        else:
            continue
        raise InputError(
            f'{source.path}, variable "{name}": it does not share the {source.rows:,} rows among the stations that the '
            "file has, as happens when a ragged file is cut. Fetch it again, or leave it out of input.files."
        )
    return None


def _names(dataset: xr.Dataset, dims: set[Hashable]) -> xr.Variable | None:
    """The stations' names as text, from the variable that CF marks or else one that is named for them."""
    marked = [name for name, each in dataset.variables.items() if each.attrs.get("cf_role") == "timeseries_id"]
    for name in (*marked, *(name for name in dataset.variables if STATION_NAME.fullmatch(plain(str(name))))):
        variable = dataset.variables[name]
        if set(variable.dims[: -1 if variable.dtype == "S1" else None]) <= dims:
            return texts_of(variable, tuple(dims))
    return None
