"""Every way in which an input's locations can lie."""

import numpy as np
import xarray as xr


def points(lon, lat):
    return xr.Dataset(coords={"lon": ("location", np.array(lon, float)), "lat": ("location", np.array(lat, float))})


def grid(lon, lat, land=()):
    """A grid from 2-D positions, with land at the given (row, column) cells."""
    sea = np.ones(lon.shape, bool)
    for cell in land:
        sea[cell] = False
    row, column = np.nonzero(sea)
    dims = ("grid_row", "grid_column")
    cells = {"row": ("location", row), "column": ("location", column)}
    return points(lon[sea], lat[sea]).assign(grid_lon=(dims, lon), grid_lat=(dims, lat)).assign_coords(cells)


X, Y = np.meshgrid(np.arange(5.0), np.arange(4.0))
LAYOUTS = {
    "regular": grid(X - 10, 61.5 - Y, land=[(0, 4), (1, 4)]),
    "rotated": grid(0.8 * X - 0.6 * Y, 60 + 0.3 * X + 0.4 * Y, land=[(0, 0)]),
    "date line": grid((X + 358) % 360 - 180, Y),
    "round the pole": grid(np.degrees(np.arctan2(X - 2.2, Y - 1.4)), 90 - np.hypot(X - 2.2, Y - 1.4)),
    "one row": grid(X[:1], Y[:1]),
    "mesh": points(*np.random.default_rng(1).uniform(0, 3, (2, 300))),
    "stations": points([359.5, 1, 2], [50, 51, 50.2]),
    "one location": points([3], [56]),
    "no position": points([np.nan] * 3, [np.nan] * 3),
}
