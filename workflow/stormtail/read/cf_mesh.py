"""Which cells of an unstructured mesh touch, from the file's table of elements."""

from collections.abc import Hashable, Mapping

import numpy as np
import xarray as xr

from stormtail.read.limits import MOST_CELLS
from stormtail.read.packing import unpack
from stormtail.read.source import Source

_NAMES = ("tri", "nv", "element", "ele")  # WAVEWATCH III, FVCOM and ADCIRC, where they do not follow UGRID
_MOST_CORNERS = 12


def read_mesh(source: Source, variables: Mapping[str, xr.Variable], space: Hashable) -> None:
    """Set the source's `touching`, if it has such a table. Its cells may be the mesh's nodes or its elements."""
    if (name := _table_name(variables)) is None:
        return
    table = variables[name]
    table = table if table.shape[0] >= table.shape[1] else table.T
    corners = unpack(table.values, table.attrs, np.float64)
    corners -= _first_number(table, corners, source.lon.size)
    elements, places = np.nonzero(corners >= 0)
    nodes = corners[elements, places]
    on_elements = table.dims[0] == space
    if nodes.max(initial=0) >= (corners.size if on_elements else source.lon.size):
        source.warnings.append(unused_mesh(f'variable "{name}" names nodes that the file lacks'))
        return
    source.touching = np.array([nodes, elements] if on_elements else [elements, nodes], np.intp)


def unused_mesh(cause: str) -> str:
    return (
        f"The mesh's elements were not used, since {cause}. So land is unknown, and smoothing may join waters that it "
        "divides. Analyse those apart, with input.region."
    )


def _table_name(variables: Mapping[str, xr.Variable]) -> str | None:
    declared = {str(each.attrs.get("face_node_connectivity")) for each in variables.values()}
    declared |= {name for name, each in variables.items() if str(each.attrs.get("cf_role")) == "face_node_connectivity"}
    tables = [
        name
        for name, each in variables.items()
        if (name in declared or name.lower() in _NAMES)
        and each.ndim == 2
        and each.dtype.kind in "fiu"
        and 3 <= min(each.shape) <= _MOST_CORNERS
        and each.size <= MOST_CELLS
    ]
    return max(tables, key=declared.__contains__, default=None)


def _first_number(table: xr.Variable, corners: np.ndarray, cells: int) -> int:
    """Few files state it. A 0 among numbers that run up to the count of nodes marks a missing corner."""
    if (stated := str(table.attrs.get("start_index"))) in ("0", "1"):
        return int(stated)
    return int(not (corners == 0).any() or np.nanmax(corners) == cells)
