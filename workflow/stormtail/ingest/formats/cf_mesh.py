"""Which cells of an unstructured mesh touch, from the file's table of elements."""

import math
from collections.abc import Hashable, Mapping

import numpy as np
import xarray as xr

from stormtail.ingest.formats.cf_values import unpack
from stormtail.ingest.source import Source
from stormtail.size_limits import MAX_CELLS

_NAMES = ("tri", "nv", "element", "ele")  # WAVEWATCH III, FVCOM and ADCIRC, where they do not follow UGRID
_MOST_CORNERS = 12


def read_mesh(
    source: Source, variables: Mapping[str, xr.Variable], along: tuple[Hashable, ...], space: Hashable
) -> None:
    """Set the source's `touching`, if it has such a table. Its cells may be the mesh's nodes or its elements."""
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
        source.warnings.append(unused_mesh(f'variable "{name}" names nodes that the file lacks'))


def unused_mesh(cause: str) -> str:
    return (
        f"The mesh's elements were not used, since {cause}. So land is unknown, and smoothing may join waters that it "
        "divides. Analyse those apart, with input.region."
    )


def _table_name(variables: Mapping[str, xr.Variable], along: tuple[Hashable, ...]) -> str | None:
    declared = {str(each.attrs.get("face_node_connectivity")) for each in variables.values()}
    declared |= {name for name, each in variables.items() if str(each.attrs.get("cf_role")) == "face_node_connectivity"}

    def is_table(variable: xr.Variable) -> bool:
        shape = [size for dim, size in variable.sizes.items() if dim not in along]
        fits = len(shape) == 2 and 3 <= min(shape) <= _MOST_CORNERS and math.prod(shape) <= MAX_CELLS
        return fits and variable.dtype.kind in "fiu"

    tables = [name for name in variables if (name in declared or name.lower() in _NAMES) and is_table(variables[name])]
    return max(tables, key=declared.__contains__, default=None)


def _first_number(table: xr.Variable, corners: np.ndarray, cells: int) -> int:
    """Few files state it. Among numbers that run up to the count of nodes, a 0 past the third corner is a blank."""
    if (stated := str(table.attrs.get("start_index"))) in ("0", "1"):
        return int(stated)
    is_zero = corners == 0
    return int(not is_zero.any() or (not is_zero[:, :3].any() and np.nanmax(corners) == cells))
