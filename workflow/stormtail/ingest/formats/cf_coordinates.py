"""The coordinates of a CF variable: its times in any calendar, its positions on any grid, and its mesh."""

import math
import re
import warnings
from collections.abc import Collection, Hashable, Mapping
from pathlib import Path
from typing import Any

import cftime
import numpy as np
import xarray as xr

from stormtail.datasets.messages import Message, warning
from stormtail.errors import InputError
from stormtail.ingest.formats.cf_values import unpack
from stormtail.ingest.source import YEAR_HOURS, Source, Times, Values
from stormtail.size_limits import MAX_CELLS

_DAY = 86_400
_MODEL_DAYS = {"360_day": 360, "noleap": 365, "365_day": 365}
_SECONDS = {"nanosecond": 1e-9, "microsecond": 1e-6, "millisecond": 1e-3, "second": 1, "sec": 1, "s": 1}
_SECONDS |= {"minute": 60, "min": 60, "hour": 3600, "hr": 3600, "h": 3600, "day": _DAY, "d": _DAY}
_FARTHEST = 1e13  # seconds: 300,000 years


def is_time(variable: xr.Variable) -> bool:
    """Whether the variable has the units of a CF time."""
    return " since " in str(variable.attrs.get("units", "")).lower()


def year_hours(variable: xr.Variable) -> float:
    """The length of a year in the variable's calendar."""
    return 24.0 * _MODEL_DAYS.get(_calendar(variable), YEAR_HOURS / 24)


def decode_times(path: Path, name: str, variable: xr.Variable) -> Times:
    """The variable's times in UTC to the second, with NaT for a fill value."""
    units, calendar = str(variable.attrs.get("units", "")), _calendar(variable)
    try:
        if variable.dtype.kind in "MOSUT":
            return np.char.rstrip(variable.values.astype(str), "Z").astype("datetime64[s]")
        unit, origin_text = re.split(r"\s+since\s+", units.strip(), flags=re.IGNORECASE)
        counts = variable.values.astype(float) * variable.attrs.get("scale_factor", 1)
        counts += variable.attrs.get("add_offset", 0)
        seconds = counts * _SECONDS[unit.lower().removesuffix("s") or "s"]
        with warnings.catch_warnings(action="ignore"):  # of years before 1
            origin = cftime.num2date(0, f"seconds since {origin_text}", calendar)
            if calendar not in _MODEL_DAYS:
                origin = origin.change_calendar("proleptic_gregorian", has_year_zero=True)
            seconds += cftime.date2num(origin, "seconds since 1970-01-01", origin.calendar)
    except (ValueError, KeyError, TypeError, OverflowError):
        raise InputError(
            f'{path}, variable "{name}": times in "{units}" ({calendar} calendar) cannot be decoded. Give it units '
            'such as "seconds since 2011-08-21 00:00", or name another variable in input.variables.time.',
            ["input.variables"],
        ) from None
    known = (np.abs(seconds) < _FARTHEST) & (variable.values != variable.attrs.get("_FillValue", np.nan))
    seconds = np.where(known, seconds, 0).round()
    times = _from_model(seconds, _MODEL_DAYS[calendar]) if calendar in _MODEL_DAYS else seconds.astype("datetime64[s]")
    return np.where(known, times, np.datetime64("NaT", "s"))


def _calendar(variable: xr.Variable) -> str:
    return str(variable.attrs.get("calendar", "standard")).lower()


def _from_model(seconds: Values, year_days: int) -> Times:
    """Keep the year and the time of day, and spread the model's days over the real year, skipping a few."""
    days, clock = np.divmod(seconds.astype(np.int64), _DAY)
    years, day = np.divmod(days, year_days)
    first = years.astype("datetime64[Y]").astype("datetime64[D]")
    is_leap = (years + 1).astype("datetime64[Y]") - first == np.timedelta64(366, "D")
    day = day * 365 // year_days
    day += is_leap & (day >= 59)  # 29 February
    return first.astype("datetime64[s]") + (day * _DAY + clock).astype("timedelta64[s]")


_NOT_SPACE = re.compile("freq|dir|number|member|ens|realization|expver|part|depth|height|lev", re.IGNORECASE)
_AXES = {"longitude": ("e(ast)?", "(nav_|x)?lon(g|gitude)?"), "latitude": ("n(orth)?", "(nav_|x)?lat(itude)?")}


def positions(
    path: Path, dataset: xr.Dataset, variable: xr.Variable, along: tuple[Hashable, ...]
) -> tuple[tuple[Hashable, ...], Values, Values]:
    """The dimensions of space, and the position of each cell, NaN if unknown. `along` are those of time."""
    lon, lat = (coordinate(dataset, variable.dims, axis) for axis in _AXES)
    elsewhere = (*along, "depth", "DEPTH", "elevation")  # a position may be repeated along these
    if lon is not None and lat is not None:
        space = tuple(dim for dim in dict.fromkeys([*lat.dims, *lon.dims]) if dim not in elsewhere)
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
        east, north = (_typical(axis, elsewhere).set_dims(sizes).values for axis in (lon, lat))
    return space, np.atleast_1d(east), np.atleast_1d(north)


def coordinate(dataset: xr.Dataset, dims: Collection[Hashable], axis: str) -> xr.Variable | None:
    """The true `longitude` or `latitude`, among the variables that lie on these dimensions."""
    compass, names = _AXES[axis]

    def evidence(name: Hashable) -> int:
        attrs = dataset.variables[name].attrs
        if str(attrs.get("standard_name")).startswith(("grid_", "projection_")) or name in ("rlon", "rlat"):
            return 0
        in_degrees = re.fullmatch(f"degrees?[_ ]?{compass}", str(attrs.get("units")), re.IGNORECASE)
        is_named = re.fullmatch(names, str(name), re.IGNORECASE)
        return 4 * (attrs.get("standard_name") == axis) + 2 * bool(in_degrees) + bool(is_named)

    fitting = [name for name, other in dataset.variables.items() if set(other.dims) <= set(dims)]
    best = max(fitting, key=evidence)
    return dataset.variables[best] if evidence(best) else None


def degrees(axis: xr.Variable) -> xr.Variable:
    """A longitude or latitude unpacked, with NaN where it is unknown."""
    values = unpack(axis.values, axis.attrs, np.float64)
    values = np.where(np.abs(values) <= 720, values, np.nan)
    return xr.Variable(axis.dims, values.round(5) if axis.dtype == np.float32 else values)


def _typical(axis: xr.Variable, along: tuple[Hashable, ...]) -> xr.Variable:
    """One position for each cell. A station's may be repeated, or wander a little, in time."""
    moving = [dim for dim in axis.dims if dim in along]
    sample = degrees(axis.isel({dim: slice(None, None, max(axis.sizes[dim] // 50, 1)) for dim in moving}))
    with warnings.catch_warnings(action="ignore"):  # of a station with no position at all
        return sample.quantile(0.5, moving, method="lower") if moving and sample.size else sample


_GRID_AXES = (  # the standard names and the names of x, then of y
    ("projection_x_coordinate|grid_longitude", "x|xc|rlon|easting"),
    ("projection_y_coordinate|grid_latitude", "y|yc|rlat|northing"),
)
_METRES = {"(m|met(er|re)s?)": 1.0, "(km|kilomet(er|re)s?)": 1000.0, "(ft|feet|foot)": 0.3048}
_METRES["us.?survey.?f(oo|ee)t"] = 1200 / 3937


def grid_axes(dataset: xr.Dataset, variable: xr.Variable) -> tuple[xr.Variable, xr.Variable] | None:
    """The x and y of a rotated or projected grid, or None if the variable lies on another kind."""
    fitting = {str(name): each for name, each in dataset.variables.items() if set(each.dims) <= set(variable.dims)}
    axes = []
    for (standard_names, names), letter in zip(_GRID_AXES, "XY", strict=True):
        found = [
            each for each in fitting.values() if re.fullmatch(standard_names, str(each.attrs.get("standard_name")))
        ]
        if "grid_mapping" in variable.attrs:
            found += [each for name, each in fitting.items() if re.fullmatch(names, name, re.IGNORECASE)]
            found += [each for each in fitting.values() if each.attrs.get("axis") == letter and not _is_true(each)]
        axes += found[:1]
    return (axes[0], axes[1]) if len(axes) == 2 else None


def _is_true(axis: xr.Variable) -> bool:
    return axis.attrs.get("standard_name") in _AXES or str(axis.attrs.get("units")).startswith("degrees_")


def grid_crs(dataset: xr.Dataset, variable: xr.Variable) -> Any:
    """The pyproj CRS of the variable's grid mapping, or else of the file's only one. None if there is none."""
    named = [dataset.variables.get(word) for word in re.split(r"[:\s]+", str(variable.attrs.get("grid_mapping")))[:1]]
    mappings = [each for each in named if each is not None]
    mappings = mappings or [each for each in dataset.variables.values() if "grid_mapping_name" in each.attrs]
    if len(mappings) != 1:
        return None
    import pyproj

    try:
        return pyproj.CRS.from_cf(mappings[0].attrs)
    except (pyproj.exceptions.ProjError, KeyError):
        return None


def _unproject(dataset: xr.Dataset, variable: xr.Variable, space: tuple[Hashable, ...]) -> tuple[Values, Values] | None:
    """Positions from a grid mapping, such as a rotated pole."""
    axes = grid_axes(dataset, variable)
    if axes is None and len(space) == 2 and "grid_mapping" in variable.attrs and set(space) <= set(dataset.variables):
        axes = dataset.variables[space[1]], dataset.variables[space[0]]
    if axes is None or (crs := grid_crs(dataset, variable)) is None:
        return None
    import pyproj

    sizes, spread = {dim: dataset.sizes[dim] for dim in space}, []
    for axis in axes:
        axis = axis.isel({dim: 0 for dim in axis.dims if dim not in space})
        values = unpack(axis.values, axis.attrs, np.float64)
        if crs.is_projected and (units := str(axis.attrs.get("units", "")).strip().lower()):
            metres = next((size for spelt, size in _METRES.items() if re.fullmatch(spelt, units)), np.nan)
            values = values * metres / crs.axis_info[0].unit_conversion_factor
        spread.append(xr.Variable(axis.dims, values).set_dims(sizes).values)
    try:
        return pyproj.Transformer.from_crs(crs, 4326, always_xy=True).transform(spread[0], spread[1])
    except pyproj.exceptions.ProjError:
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


_ELEMENT_TABLES = ("tri", "nv", "element", "ele")  # in WAVEWATCH III, FVCOM and ADCIRC, which may not follow UGRID
_MAX_CORNERS = 12


def read_mesh(
    source: Source, variables: Mapping[str, xr.Variable], along: tuple[Hashable, ...], space: Hashable
) -> None:
    """Set the source's `touching`, if it has a table of elements. Its cells may be the mesh's nodes or its elements."""
    if (name := _table_name(variables, along)) is None or not source.rows:
        return
    table = variables[name].isel(dict.fromkeys(along, 0), missing_dims="ignore")  # joining files may repeat it in time
    table = table.T if table.dims[1] == space or (table.dims[0] != space and table.shape[0] < table.shape[1]) else table
    corners = unpack(table.values, table.attrs, np.float64)
    corners -= _first_number(table, corners, source.lon.size)
    elements, places = np.nonzero(corners >= 0)
    nodes = corners[elements, places]
    if table.dims[0] == space:
        source.touching = np.array([np.unique(nodes, return_inverse=True)[1], elements], np.intp)
    elif nodes.max(initial=0) < source.lon.size:
        source.touching = np.array([elements, nodes], np.intp)
    else:
        source.messages.append(unused_mesh(f'variable "{name}" names nodes that the file lacks'))


def unused_mesh(cause: str) -> Message:
    """The warning that a mesh's table of elements was ignored."""
    return warning(
        "mesh_not_used",
        f"The mesh's elements were not used, since {cause}. So land is unknown, and smoothing may join waters that it "
        "divides. Analyse those apart, with input.region.",
    )


def _table_name(variables: Mapping[str, xr.Variable], along: tuple[Hashable, ...]) -> str | None:
    declared = {str(each.attrs.get("face_node_connectivity")) for each in variables.values()}
    declared |= {name for name, each in variables.items() if str(each.attrs.get("cf_role")) == "face_node_connectivity"}

    def is_table(variable: xr.Variable) -> bool:
        shape = [size for dim, size in variable.sizes.items() if dim not in along]
        fits = len(shape) == 2 and 3 <= min(shape) <= _MAX_CORNERS and math.prod(shape) <= MAX_CELLS
        return fits and variable.dtype.kind in "fiu"

    tables = [
        name
        for name in variables
        if (name in declared or name.lower() in _ELEMENT_TABLES) and is_table(variables[name])
    ]
    return max(tables, key=declared.__contains__, default=None)


def _first_number(table: xr.Variable, corners: np.ndarray, cells: int) -> int:
    """Whether nodes count from 0 or 1. If they run up to their count, a 0 past the third corner is a blank."""
    if (stated := str(table.attrs.get("start_index"))) in ("0", "1"):
        return int(stated)
    is_zero = corners == 0
    return int(not is_zero.any() or (not is_zero[:, :3].any() and np.nanmax(corners) == cells))
