"""A climate's grid, with its land."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from stormtail.datasets.attributes import LATITUDE, LONGITUDE

KM_A_DEGREE = 111.195


class Grid:
    """A square of cells, with rows running north. `x` and `y` place the sea cells in km from its centre."""

    def __init__(self, centre: Sequence[float], step: Sequence[float], cells: int, land: Sequence[str] = ()) -> None:
        offsets = np.arange(cells) - (cells - 1) / 2
        self.longitudes, self.latitudes = centre[0] + step[0] * offsets, centre[1] + step[1] * offsets
        self.land = np.array([list(line) for line in land[::-1] or ["." * cells] * cells]) == "#"
        self.row, self.column = np.nonzero(~self.land)
        self.cell_km = KM_A_DEGREE * step[0] * np.cos(np.radians(centre[1])), KM_A_DEGREE * step[1]
        self.x, self.y = self.cell_km[0] * offsets[self.column], self.cell_km[1] * offsets[self.row]

    def layout(self) -> xr.Dataset:
        """The locations and the whole grid, as a file of storm peaks holds them."""
        lon, lat = np.meshgrid(self.longitudes, self.latitudes)
        whole = ("grid_row", "grid_column")
        return xr.Dataset(
            {"grid_lon": (whole, lon, LONGITUDE), "grid_lat": (whole, lat, LATITUDE)},
            {
                "lon": ("location", self.longitudes[self.column], LONGITUDE),
                "lat": ("location", self.latitudes[self.row], LATITUDE),
                "row": ("location", self.row, {"long_name": "row in the grid", "units": "1"}),
                "column": ("location", self.column, {"long_name": "column in the grid", "units": "1"}),
            },
        )
