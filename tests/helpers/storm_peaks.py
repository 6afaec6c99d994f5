"""Small sets of storm peaks for tests, in the layout of storms.nc."""

import numpy as np
import xarray as xr
from scipy.stats import genpareto


def storms_of(hs, years, direction=None, lon=None, lat=None):
    """From (storm) or (storm, location) heights."""
    hs = np.reshape(hs, (len(hs), -1))
    nowhere = np.full(hs.shape[1], np.nan)
    storms = xr.Dataset(
        {"hs": (("storm", "location"), hs), "years": ("location", np.full(hs.shape[1], float(years)))},
        coords={
            "lon": ("location", nowhere if lon is None else lon),
            "lat": ("location", nowhere if lat is None else lat),
        },
    )
    if direction is not None:
        storms["direction"] = (("storm", "location"), np.reshape(direction, hs.shape) % 360)
    return storms


def grid_storms(side=5, storms=400, years=30, seed=0):
    """Dependent peaks on a square grid: larger in the east, and larger and more frequent from the west."""
    rng = np.random.default_rng(seed)
    row, column = np.divmod(np.arange(side * side), side)
    direction = np.degrees(rng.vonmises(1.5 * np.pi, 1.0, (storms, 1))) + rng.normal(0, 8, (storms, side * side))
    size = (2 + genpareto.rvs(-0.1, size=(storms, 1), random_state=rng)) * rng.lognormal(0, 0.1, direction.shape)
    hs = size * (1 + 0.05 * column) * (1.3 - 0.3 * np.sin(np.radians(direction)))
    grid = storms_of(hs, years, direction, 2 + 0.25 * column, 56 + 0.25 * row)
    lon, lat = (grid[name].values.reshape(side, side) for name in ("lon", "lat"))
    grid = grid.assign(grid_lon=(("grid_row", "grid_column"), lon), grid_lat=(("grid_row", "grid_column"), lat))
    return grid.assign_coords(row=("location", row), column=("location", column))
