"""The outline of each location and of the land, for the printed maps and the interactive one alike."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import xarray as xr
from scipy.spatial import KDTree

from stormtail.stats.arrays import Array
from stormtail.stats.spatial.globe import unbroken

_RAYS = 20  # corners of a scattered location's patch
_NEIGHBOURS = 12
_RADIUS_RANGE = (0.008, 0.035)  # the least and greatest radius of a patch, as shares of the map's longer side
_MIN_SIDE_RATIO = 0.3  # the shorter side of a map of scattered locations, as a share of the longer


@dataclass(frozen=True)
class Basemap:
    """Polygons as (polygon, corner, lon and lat), in degrees. Longitudes run on past 180 rather than jump.

    If any position is unknown, `placed` is False and the locations stand in a row, by number.
    """

    centres: Array
    sea: Array
    land: Array
    extent: tuple[float, float, float, float]  # west, east, south, north
    placed: bool = True

    @classmethod
    def of(cls, storms: xr.Dataset) -> Self:
        """The outlines of any result's locations. Land needs the input's grid, which storms.nc has."""
        lon, lat = storms["lon"].values.astype(float), storms["lat"].values.astype(float)
        if np.isnan(lon + lat).any():
            return cls._in_a_row(len(lon))
        if "grid_lon" in storms.variables:
            grid = np.stack([unbroken(storms["grid_lon"].values.astype(float)), storms["grid_lat"].values], axis=-1)
            if _is_sheet(grid):
                return cls._gridded(grid, (storms["row"].values, storms["column"].values))
        return cls._scattered(np.column_stack([unbroken(lon), lat]))

    @property
    def aspect(self) -> float:
        """The length of a degree of latitude over that of a degree of longitude, at the map's middle."""
        return _stretch(np.mean(self.extent[2:])) if self.placed else 1.0

    @property
    def height(self) -> float:
        """The map's height over its width."""
        west, east, south, north = self.extent
        return self.aspect * (north - south) / (east - west)

    @classmethod
    def _gridded(cls, grid: Array, sea: tuple[np.ndarray, np.ndarray]) -> Self:
        wider = np.pad(grid, ((1, 1), (1, 1), (0, 0)), mode="reflect", reflect_type="odd")
        corners = (wider[:-1, :-1] + wider[:-1, 1:] + wider[1:, 1:] + wider[1:, :-1]) / 4
        cells = np.stack([corners[:-1, :-1], corners[:-1, 1:], corners[1:, 1:], corners[1:, :-1]], axis=2)
        is_land = np.ones(grid.shape[:2], dtype=bool)
        is_land[sea] = False
        (west, south), (east, north) = corners.min(axis=(0, 1)), corners.max(axis=(0, 1))
        return cls(grid[sea], cells[sea], cells[is_land], (west, east, south, north))

    @classmethod
    def _scattered(cls, centres: Array) -> Self:
        middle = (centres.min(axis=0) + centres.max(axis=0)) / 2
        to_plane = np.array([1 / _stretch(middle[1]), 1])
        spans = np.ptp(centres * to_plane, axis=0)
        side = spans.max() or 1.0
        min_span = side * (_MIN_SIDE_RATIO if spans.any() else 1)
        half = (np.maximum(spans, min_span) / 2 + 2 * _RADIUS_RANGE[1] * side) / to_plane
        (west, south), (east, north) = middle - half, middle + half
        patches = _patches(centres * to_plane, side) / to_plane
        return cls(centres, patches, np.empty((0, 4, 2)), (west, east, south, north))

    @classmethod
    def _in_a_row(cls, count: int) -> Self:
        centres = np.column_stack([np.arange(count, dtype=float), np.zeros(count)])
        half = count * _MIN_SIDE_RATIO / 2
        box = np.array([[-0.5, -half], [0.5, -half], [0.5, half], [-0.5, half]])
        return cls(centres, centres[:, None] + box, np.empty((0, 4, 2)), (-0.5, count - 0.5, -half, half), False)


def _stretch(latitude: float) -> float:
    return float(1 / np.cos(np.radians(np.clip(latitude, -85, 85))))


def _is_sheet(grid: Array) -> bool:
    """Whether neighbours in the grid are neighbours on the map, which fails round a pole."""
    if min(grid.shape[:2]) < 2 or np.isnan(grid).any():
        return False
    return all(np.abs(np.diff(grid[..., 0], axis=axis)).max() < 90 for axis in (0, 1))


def _patches(points: Array, side: float) -> Array:
    """The part of a disc round each point that is nearest to it: stations get dots, and a mesh tiles its sea."""
    angles = np.linspace(0, 2 * np.pi, _RAYS, endpoint=False)
    rays = np.column_stack([np.cos(angles), np.sin(angles)])
    distance, index = KDTree(points).query(points, k=np.arange(min(_NEIGHBOURS, len(points))) + 1)
    radius = np.clip(0.75 * distance[:, :5].max(axis=1) if len(points) > 4 else side, *np.multiply(_RADIUS_RANGE, side))
    toward = (points[index] - points[:, None]) @ rays.T
    to_bisector = np.divide(distance[..., None] ** 2 / 2, toward, out=np.full_like(toward, np.inf), where=toward > 0)
    reach = np.minimum(to_bisector.min(axis=1), np.reshape(radius, (-1, 1)))
    return points[:, None] + reach[..., None] * rays
