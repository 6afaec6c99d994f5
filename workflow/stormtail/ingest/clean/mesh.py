"""Give each location of an unstructured mesh its neighbours, which say where the land is."""

import numpy as np
import xarray as xr

from stormtail.ingest.clean.inputs import Inputs
from stormtail.ingest.formats.cf_mesh import unused_mesh
from stormtail.ingest.source import Indices, Source

_MOST_NEIGHBOURS = 64


def mesh_of(inputs: Inputs, cells: Indices) -> tuple[xr.Dataset, list[str], list[str]]:
    """The variables that join these cells, if the input has a mesh; with notes and warnings."""
    source = next((each for each in inputs.sources if each.touching.size), None)
    if source is None or len(cells) < 2 or not np.isfinite(source.lon[cells] + source.lat[cells]).all():
        return xr.Dataset(), [], []
    neighbours = _neighbours(source, cells)
    if neighbours is None:
        return xr.Dataset(), [], [unused_mesh("they do not join nodes that lie side by side")]
    number = {"long_name": "number of the location in the input's mesh", "units": "1"}
    beside = {"long_name": "mesh_number of each location beside this one, or -1", "units": "1"}
    variables = {
        "mesh_number": ("location", cells.astype(np.int32), number),
        "mesh_neighbours": (("location", "neighbour"), neighbours, beside),
    }
    return xr.Dataset(variables), ["The mesh's elements show where land divides the waters."], []


def _neighbours(source: Source, cells: Indices) -> Indices | None:
    """(location, neighbour), padded with −1. None if the table cannot be that of these positions."""
    from scipy import sparse  # slow to import, and a grid never needs them
    from scipy.spatial import KDTree

    groups, members = source.touching
    if max(np.bincount(groups).max(), np.bincount(members).max()) > _MOST_NEIGHBOURS:
        return None
    holds = sparse.csc_array((np.ones(len(groups)), (groups, members)), (groups.max() + 1, source.lon.size))[:, cells]
    links = sparse.csr_array(sparse.triu(holds.T @ holds, 1))
    links = (links + links.T).tocsr().sorted_indices()
    counts = np.diff(links.indptr)

    # A table that was not renumbered with its nodes would join them at random.
    lon, lat = np.radians([source.lon[cells], source.lat[cells]])
    points = np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    own, nearest = np.arange(len(cells)), KDTree(points).query(points, 2)[1]
    nearest = np.where(nearest[:, 0] == own, nearest[:, 1], nearest[:, 0])
    if np.mean(links[own, nearest] > 0) < 0.8 or counts.max() > _MOST_NEIGHBOURS:
        return None
    table = np.full((len(cells), counts.max()), -1, np.int32)
    table[np.arange(counts.max()) < counts[:, None]] = cells[links.indices]
    return table
