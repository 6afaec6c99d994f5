"""Positions on the Earth, and the distances between them."""

import numpy as np
from numpy.typing import ArrayLike

from stormtail.stats.arrays import Array


def kilometres(lon: ArrayLike, lat: ArrayLike, other_lon: ArrayLike, other_lat: ArrayLike) -> Array:
    """Geodesic distances on the WGS 84 ellipsoid between positions that broadcast together. NaN if one is unknown."""
    from pyproj import Geod  # slow to import, and most jobs measure no distance

    ends = np.array(np.broadcast_arrays(lon, lat, other_lon, other_lat), float)
    metres = Geod(ellps="WGS84").inv(*ends.reshape(4, -1).tolist())[2]
    return np.reshape(metres, ends.shape[1:]) / 1000


def unbroken(lon: Array) -> Array:
    """Longitudes cut at their widest gap, so that a region across the date line or Greenwich is unbroken."""
    ordered = np.unique(lon)
    gaps = np.diff(ordered, prepend=ordered[-1] - 360)
    if not gaps.max() > 1.001 * gaps[0]:
        return lon
    return np.where(lon < ordered[gaps.argmax()], lon + 360, lon)


def unit_vectors(lon: Array, lat: Array) -> Array:
    """Positions as points (position, 3) on a unit sphere, where a k-d tree finds neighbours across the date line."""
    lon, lat = np.radians([lon.ravel(), lat.ravel()])
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
