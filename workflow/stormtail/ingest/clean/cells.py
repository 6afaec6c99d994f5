"""The cells within `input.region`, in either longitude convention, and the coordinates of those at sea."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from stormtail.datasets.attributes import LATITUDE, LONGITUDE
from stormtail.errors import InputError
from stormtail.ingest.source import Indices, Source
from stormtail.wording import format_extent

Region = Mapping[str, Sequence[float]]

_EDGE = 1e-4  # degrees: a cell on the edge is inside, whatever its rounding


def select_cells(source: Source, region: Region | None) -> tuple[Indices, NDArray[np.bool_]]:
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
        raise InputError(
            f"{source.path}: no cell lies in input.region, since the file is at {format_extent(source.lon, source.lat)}. "
            "Give the region as {lon: [west, east], lat: [south, north]}, or remove it."
        )
    if cells.ndim != 2:
        return cells, inside
    box = np.ix_(*(_unbroken(np.logical_or.reduce(inside, axis)) for axis in (1, 0)))
    return cells[box], inside[box]


def locations(source: Source, box: Indices, sea: NDArray[np.bool_]) -> xr.Dataset:
    """The coordinates of the sea cells in a box from `select_cells`, and the box itself if it is a grid."""
    lon, lat = source.lon.ravel()[box], source.lat.ravel()[box]
    dataset = xr.Dataset(coords={"lon": ("location", lon[sea], LONGITUDE), "lat": ("location", lat[sea], LATITUDE)})
    if box.ndim != 2:
        return dataset
    for name, index in zip(("row", "column"), np.nonzero(sea), strict=True):
        dataset.coords[name] = ("location", index, {"long_name": f"{name} of the grid", "units": "1"})
    return dataset.assign(
        grid_lon=(("grid_row", "grid_column"), lon, LONGITUDE), grid_lat=(("grid_row", "grid_column"), lat, LATITUDE)
    )


def _unbroken(wanted: NDArray[np.bool_]) -> Indices:
    """The wanted rows or columns. Where they lie at both ends of a grid, they are joined across its seam."""
    index = np.flatnonzero(wanted)
    if wanted[0] and wanted[-1] and not wanted.all():
        return np.roll(index, -(np.argmax(np.diff(index)) + 1))
    return index


def off_the_boundary(sea: NDArray[np.bool_], cells: int, title: str) -> tuple[NDArray[np.bool_], list[str]]:
    """The sea cells with only sea for this many `cells` to every side, and a note on the others."""
    if cells == 0:
        return sea, []
    if sea.ndim != 2:
        raise InputError(f"{title}: input.boundary counts the cells of a grid, and this is not one. Set it to 0.")
    kept = np.pad(sea, cells)
    for axis in (0, 1):
        kept = np.asarray(sliding_window_view(kept, 2 * cells + 1, axis).all(axis=-1))
    if not kept.any():
        raise InputError(
            f"{title}: every sea cell is within {cells} cells of land or of the edge. Lower input.boundary, or widen "
            "input.region."
        )
    note = (
        f"{sea.sum() - kept.sum():,} sea cells within {cells} cells of land or of the edge were left out, as "
        "input.boundary asks. The maps draw them as land."
    )
    return kept, [note]


def peaks_off_the_boundary(peaks: xr.Dataset, cells: int, title: str) -> tuple[xr.Dataset, list[str]]:
    """The same for storm peaks, whose locations may have a row and a column."""
    index = tuple(peaks[name].values for name in ("row", "column") if name in peaks.variables)
    index = index or (np.arange(peaks.sizes["location"]),)
    sea = np.zeros([axis.max() + 1 for axis in index], bool)
    sea[index] = True
    kept, notes = off_the_boundary(sea, cells, title)
    return peaks.isel(location=kept[index]), notes
