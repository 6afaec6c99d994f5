"""Choose the cells that become locations, and give them their coordinates and their neighbours on a mesh."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr
from numpy.lib.stride_tricks import sliding_window_view

from stormtail.datasets.attributes import LATITUDE, LONGITUDE
from stormtail.datasets.messages import Message, note
from stormtail.errors import InputError
from stormtail.ingest.clean.opened_files import Inputs
from stormtail.ingest.formats.cf_coordinates import unused_mesh
from stormtail.ingest.source import Indices, Source
from stormtail.stats.arrays import Mask
from stormtail.stats.spatial.globe import unit_vectors
from stormtail.wording import format_extent

Region = Mapping[str, Sequence[float]]

_DEPTH = {"standard_name": "depth", "long_name": "depth of the current", "units": "m", "positive": "down"}
_EDGE = 1e-4  # degrees: a cell on the edge is inside, whatever its rounding


def select_cells(source: Source, region: Region | None) -> tuple[Indices, Mask]:
    """The flat numbers of the cells in the smallest part of the grid that holds the region, and which are inside it."""
    cells = np.arange(source.lon.size).reshape(source.lon.shape)
    inside = np.ones(cells.shape, bool)
    if not region:
        return cells, inside
    if "lon" in region:
        west, east = region["lon"]
        width = 360 if east - west >= 360 else (east - west) % 360
        inside &= (source.lon - west + _EDGE) % 360 <= width + 2 * _EDGE
    if "lat" in region:
        south, north = sorted(region["lat"])
        inside &= (source.lat >= south - _EDGE) & (source.lat <= north + _EDGE)
    if not inside.any():
        extent = format_extent(source.lon, source.lat)
        raise InputError(
            f"{source.path}: no cell lies in input.region, since the file is at {extent}. "
            "Give the region as {lon: [west, east], lat: [south, north]}, or remove it.",
            ["input.region"],
        )
    if cells.ndim != 2:
        return cells, inside
    box = np.ix_(*(_unbroken(np.logical_or.reduce(inside, axis)) for axis in (1, 0)))
    return cells[box], inside[box]


def locations(source: Source, box: Indices, sea: Mask) -> xr.Dataset:
    """The coordinates of the sea cells in a box from `select_cells`, and the box itself if it is a grid."""
    lon, lat = source.lon.ravel()[box], source.lat.ravel()[box]
    dataset = xr.Dataset(coords={"lon": ("location", lon[sea], LONGITUDE), "lat": ("location", lat[sea], LATITUDE)})
    if (depths := source.cell_depths) is not None:
        dataset.coords["depth"] = ("location", depths[box][sea], _DEPTH)
    if box.ndim != 2:
        return dataset
    for name, index in zip(("row", "column"), np.nonzero(sea), strict=True):
        dataset.coords[name] = ("location", index, {"long_name": f"{name} of the grid", "units": "1"})
    return dataset.assign(
        grid_lon=(("grid_row", "grid_column"), lon, LONGITUDE), grid_lat=(("grid_row", "grid_column"), lat, LATITUDE)
    )


def _unbroken(wanted: Mask) -> Indices:
    """The wanted rows or columns. Where they lie at both ends of a grid, they are joined across its seam."""
    index = np.flatnonzero(wanted)
    if wanted[0] and wanted[-1] and not wanted.all():
        return np.roll(index, -(np.argmax(np.diff(index)) + 1))
    return index


def off_the_boundary(sea: Mask, cells: int, title: str) -> tuple[Mask, list[Message]]:
    """The sea cells with only sea for this many `cells` to every side, and a note on the others."""
    if cells == 0:
        return sea, []
    if sea.ndim != 2:
        raise InputError(
            f"{title}: input.boundary counts the cells of a grid, and this is not one. Set it to 0.", ["input.boundary"]
        )
    kept = np.pad(sea, cells)
    for axis in (0, 1):
        kept = np.asarray(sliding_window_view(kept, 2 * cells + 1, axis).all(axis=-1))
    if not kept.any():
        raise InputError(
            f"{title}: every sea cell is within {cells} cells of land or of the edge. Lower input.boundary, or widen "
            "input.region.",
            ["input.boundary", "input.region"],
        )
    text = (
        f"{sea.sum() - kept.sum():,} sea cells within {cells} cells of land or of the edge were left out, as "
        "input.boundary asks. The maps draw them as land."
    )
    return kept, [note("boundary_left_out", text)]


def peaks_off_the_boundary(peaks: xr.Dataset, cells: int, title: str) -> tuple[xr.Dataset, list[Message]]:
    """Storm peaks without the locations within this many `cells` of land or the grid's edge, and a note on those."""
    index = tuple(peaks[name].values for name in ("row", "column") if name in peaks.variables)
    index = index or (np.arange(peaks.sizes["location"]),)
    sea = np.zeros([axis.max() + 1 for axis in index], bool)
    sea[index] = True
    kept, notes = off_the_boundary(sea, cells, title)
    return peaks.isel(location=kept[index]), notes


_MAX_NEIGHBOURS = 64


def mesh_of(inputs: Inputs, cells: Indices) -> tuple[xr.Dataset, list[Message]]:
    """The variables that join these cells, if the input has a mesh, and a message on its use."""
    source = next((each for each in inputs.sources if each.touching.size), None)
    if source is None or len(cells) < 2 or not np.isfinite(source.lon[cells] + source.lat[cells]).all():
        return xr.Dataset(), []
    neighbours = _neighbours(source, cells)
    if neighbours is None:
        return xr.Dataset(), [unused_mesh("they do not join nodes that lie side by side")]
    number = {"long_name": "number of the location in the input's mesh", "units": "1"}
    beside = {"long_name": "mesh_number of each location beside this one, or -1", "units": "1"}
    variables = {
        "mesh_number": ("location", cells.astype(np.int32), number),
        "mesh_neighbours": (("location", "neighbour"), neighbours, beside),
    }
    return xr.Dataset(variables), [note("mesh_used", "The mesh's elements show where land divides the waters.")]


def _neighbours(source: Source, cells: Indices) -> Indices | None:
    """The cells beside each one (location, neighbour), padded with −1. None if the mesh does not fit the positions."""
    from scipy import sparse  # slow to import, and a grid never needs them
    from scipy.spatial import KDTree

    groups, members = source.touching
    if max(np.bincount(groups).max(), np.bincount(members).max()) > _MAX_NEIGHBOURS:
        return None
    holds = sparse.csc_array((np.ones(len(groups)), (groups, members)), (groups.max() + 1, source.lon.size))[:, cells]
    links = sparse.csr_array(sparse.triu(holds.T @ holds, 1))
    links = (links + links.T).tocsr().sorted_indices()
    counts = np.diff(links.indptr)

    # A table that was not renumbered with its nodes would join them at random.
    points = unit_vectors(source.lon[cells], source.lat[cells])
    own, nearest = np.arange(len(cells)), KDTree(points).query(points, 2)[1]
    nearest = np.where(nearest[:, 0] == own, nearest[:, 1], nearest[:, 0])
    if np.mean(links[own, nearest] > 0) < 0.8 or counts.max() > _MAX_NEIGHBOURS:
        return None
    table = np.full((len(cells), counts.max()), -1, np.int32)
    table[np.arange(counts.max()) < counts[:, None]] = cells[links.indices]
    return table
