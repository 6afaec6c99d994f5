"""The longitude and latitude of a CF variable's cells: regular, rotated, projected, unstructured or stations."""

import math
import re
import warnings
from collections.abc import Hashable
from pathlib import Path

import numpy as np
import xarray as xr

from stormtail.errors import InputError
from stormtail.ingest.formats.cf_values import unpack
from stormtail.ingest.source import Values
from stormtail.size_limits import MAX_CELLS

_NOT_SPACE = re.compile("freq|dir|number|member|ens|realization|expver|part|depth|height|lev", re.IGNORECASE)
_AXES = {"longitude": ("e(ast)?", "(nav_|x)?lon(g|gitude)?"), "latitude": ("n(orth)?", "(nav_|x)?lat(itude)?")}


def positions(
    path: Path, dataset: xr.Dataset, variable: xr.Variable, along: tuple[Hashable, ...]
) -> tuple[tuple[Hashable, ...], Values, Values]:
    """The dimensions of space, and the position of each cell, NaN if unknown. `along` are those of time."""
    lon, lat = (_coordinate(dataset, variable, axis) for axis in _AXES)
    if lon is not None and lat is not None:
        space = tuple(dim for dim in dict.fromkeys([*lat.dims, *lon.dims]) if dim not in along)
    else:
        others = [dim for dim in variable.dims if dim not in along and not _NOT_SPACE.match(str(dim))]
        space = tuple(dim for dim in others if dataset.sizes[dim] > 1)[-2:]
    sizes = {dim: dataset.sizes[dim] for dim in space}
    if not 0 < math.prod(sizes.values()) <= MAX_CELLS:
        raise InputError(
            f"{path} has {math.prod(sizes.values()):,} cells, and stormtail reads from 1 to {MAX_CELLS:,}. "
            "Cut out the area that you need, and name that file in input.files."
        )
    if lon is None or lat is None:
        east, north = _unproject(dataset, variable, space) or _stated(dataset, tuple(sizes.values()))
    else:
        east, north = (_degrees(axis, along).set_dims(sizes).values for axis in (lon, lat))
    return space, np.atleast_1d(east), np.atleast_1d(north)


def _coordinate(dataset: xr.Dataset, variable: xr.Variable, axis: str) -> xr.Variable | None:
    compass, names = _AXES[axis]

    def evidence(name: Hashable) -> int:
        attrs = dataset.variables[name].attrs
        if str(attrs.get("standard_name")).startswith("grid_") or name in ("rlon", "rlat"):
            return 0
        in_degrees = re.fullmatch(f"degrees?[_ ]?{compass}", str(attrs.get("units")), re.IGNORECASE)
        is_named = re.fullmatch(names, str(name), re.IGNORECASE)
        return 4 * (attrs.get("standard_name") == axis) + 2 * bool(in_degrees) + bool(is_named)

    fitting = [name for name, other in dataset.variables.items() if set(other.dims) <= set(variable.dims)]
    best = max(fitting, key=evidence)
    return dataset.variables[best] if evidence(best) else None


def _degrees(axis: xr.Variable, along: tuple[Hashable, ...]) -> xr.Variable:
    """One position for each cell. A station's may be repeated, or wander a little, in time."""
    moving = [dim for dim in axis.dims if dim in along]
    axis = axis.isel({dim: slice(None, None, max(axis.sizes[dim] // 50, 1)) for dim in moving})
    values = unpack(axis.values, axis.attrs, np.float64)
    values = np.where(np.abs(values) <= 720, values, np.nan)
    degrees = xr.Variable(axis.dims, values.round(5) if axis.dtype == np.float32 else values)
    with warnings.catch_warnings(action="ignore"):  # of a station with no position at all
        return degrees.quantile(0.5, moving, method="lower") if moving else degrees


def _unproject(dataset: xr.Dataset, variable: xr.Variable, space: tuple[Hashable, ...]) -> tuple[Values, Values] | None:
    """Positions from a grid mapping, such as a rotated pole."""
    mapping = dataset.variables.get(variable.attrs.get("grid_mapping"))
    if mapping is None or len(space) != 2 or not all(dim in dataset.variables for dim in space):
        return None
    import pyproj

    axes = [dataset.variables[dim] for dim in space]
    y, x = np.meshgrid(
        *(axis.values * (1000.0 if axis.attrs.get("units") == "km" else 1.0) for axis in axes), indexing="ij"
    )
    if re.fullmatch("x|rlon", str(space[0]), re.IGNORECASE):
        x, y = y, x
    try:
        return pyproj.Transformer.from_crs(pyproj.CRS.from_cf(mapping.attrs), 4326, always_xy=True).transform(x, y)
    except (pyproj.exceptions.ProjError, KeyError):
        return None


def _stated(dataset: xr.Dataset, shape: tuple[int, ...]) -> tuple[Values, Values]:
    """A lone station's position from the global attributes, else NaN."""
    try:
        if not shape:
            lon, lat = (np.full(1, float(dataset.attrs[f"geospatial_{axis}_min"])) for axis in ("lon", "lat"))
            return lon, lat
    except (KeyError, ValueError, TypeError):
        pass
    return np.full(shape, np.nan), np.full(shape, np.nan)
