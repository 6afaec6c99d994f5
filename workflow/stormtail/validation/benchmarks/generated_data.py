"""Inputs of any size that cost little to make."""

import math
from pathlib import Path

import netCDF4
import numpy as np
import pandas as pd
import xarray as xr
from numpy.random import Generator
from scipy.ndimage import gaussian_filter
from scipy.signal import lfilter

from stormtail.datasets.csv_files import write_csv
from stormtail.stats.arrays import Array, random_stream
from stormtail.validation.climates.climate import LATITUDE, LONGITUDE, Grid
from stormtail.validation.climates.demo_hindcast import DEMO_STORMS, FILE_VARIABLES
from stormtail.validation.climates.hurricanes import Hurricanes

# For each variable, the step to which it is packed. They are described as in the demo's hindcast.
VARIABLES = {"hs": 0.001, "direction": 0.02, "tp": 0.001}
OTHER_VARIABLES = {"wind": 0.01, "wind_direction": 0.02, "current": 0.001, "current_direction": 0.02, "surge": 0.001}
BYTES_A_SEA_STATE = 2 * len(VARIABLES)

_DESCRIBED = {name: {"standard_name": cf, "units": units} for name, cf, units, _ in FILE_VARIABLES.values()}
_FILL = -32767
_MEMORY = 30  # hours over which the weather forgets itself
_EPOCH = np.datetime64("1900", "h")


def write_hindcast(
    folder: Path, locations: int, years: int, seed: int, step: int = 3, with_others: bool = False
) -> list[Path]:
    """A record with no gaps, every `step` hours, in a packed NetCDF file for each year, as ERA5 comes."""
    folder.mkdir()
    grid, rng = _square(locations, centre=[-12, 40], step=0.125), random_stream(seed, "benchmark hindcast")
    edges = ((np.datetime64("1900") + np.arange(years + 1)).astype("datetime64[h]") - _EPOCH).astype(int) // step
    corners = _corner_weather(rng, np.arange(edges[-1]) * step, step)
    variables = VARIABLES
    if with_others:
        variables, corners = VARIABLES | OTHER_VARIABLES, corners | _beside_waves(corners)
    along = np.linspace([1, 0], [0, 1], len(grid.land), dtype=np.float32)
    weights = np.einsum("ra,cb->abrc", along, along).reshape(4, -1)  # each cell's share of each corner

    paths = [folder / f"{1900 + year}.nc" for year in range(years)]
    for path, first, stop in zip(paths, edges[:-1], edges[1:], strict=True):
        with netCDF4.Dataset(path, "w") as file:
            file.synthetic = "These data are synthetic, made to time the workflow, and are not for design."
            axes = {
                "time": (np.arange(first, stop) * step, {"units": "hours since 1900-01-01", "standard_name": "time"}),
                "latitude": (grid.latitudes, LATITUDE),
                "longitude": (grid.longitudes, LONGITUDE),
            }
            for name, (values, attributes) in axes.items():
                file.createDimension(name, len(values))
                file.createVariable(name, values.dtype, name).setncatts(attributes)
                file[name][:] = values
            for name, packing in variables.items():
                field = (corners[name][first:stop] / packing).astype(np.float32) @ weights
                packed = field.astype(np.int16).reshape(-1, *grid.land.shape)
                packed[:, grid.land] = _FILL
                variable = file.createVariable(name, "i2", tuple(axes), fill_value=_FILL)
                variable.setncatts(_DESCRIBED[name] | {"scale_factor": packing})
                variable.set_auto_maskandscale(False)
                variable[:] = packed
    return paths


def write_table(path: Path, rows: int, seed: int) -> Path:
    """An hourly record at one place, as a CSV file."""
    hours = np.arange(rows)
    weather = _corner_weather(random_stream(seed, "benchmark table"), hours, step=1)
    columns = {name: values[:, 0].round(2) for name, values in weather.items()}
    write_csv(pd.DataFrame({"time": (_EPOCH + hours).astype("datetime64[s]"), **columns}), path, digits=None)
    return path


def write_windy_table(path: Path, years: int, seed: int) -> Path:
    """A three-hourly record at one place with a wind too, as a CSV file. Period and wind scatter about curves of Hs."""
    hours, rng = np.arange(0, years * 8766, 3), random_stream(seed, "benchmark windy table")
    columns = {name: values[:, 0] for name, values in _corner_weather(rng, hours, step=3).items()}
    columns["tp"] *= rng.lognormal(0, 0.08, len(hours))
    columns["wind"] = 5.5 * columns["hs"] ** 0.65 * rng.lognormal(0, 0.12, len(hours))
    table = pd.DataFrame(columns).round(2)
    table.insert(0, "time", (_EPOCH + hours).astype("datetime64[s]"))
    write_csv(table, path, digits=None)
    return path


def _corner_weather(rng: Generator, hours: np.ndarray, step: int) -> dict[str, Array]:
    """Each variable (time, corner): red noise that the corners mostly share, with rough winters."""
    kept = math.exp(-step / _MEMORY)
    noise = lfilter([math.sqrt(1 - kept**2)], [1, -kept], rng.standard_normal((2, hours.size, 5)), axis=1)
    size, turn = 0.95 * noise[..., :1] + 0.3 * noise[..., 1:]
    winter = np.cos(2 * np.pi * hours / 8766)[:, None]
    hs = 14 * np.tanh(2.2 * np.exp(0.35 * size + 0.3 * winter) / 14)
    return {"hs": hs, "direction": 260 + 99 * np.tanh(0.4 * turn + 0.3), "tp": 4 + 4 * np.sqrt(hs)}


def _beside_waves(waves: dict[str, Array]) -> dict[str, Array]:
    """A wind, a current and a surge that rise and turn with these waves."""
    hs, direction = waves["hs"], waves["direction"]
    speeds = {"wind": 5 * hs**0.7, "current": 0.15 * hs**0.8, "surge": 0.25 * np.log(hs / 2.2)}
    return speeds | {"wind_direction": direction - 20, "current_direction": direction - 150}


def basin_storms(locations: int, seed: int) -> xr.Dataset:
    """The peaks of 315 of the demo's hurricanes, over a grid as fine as the demo's but of any size."""
    return _Basin(locations).storms(random_stream(seed, "benchmark basin"), count=DEMO_STORMS)


class _Basin(Hurricanes):
    def __init__(self, locations: int) -> None:
        super().__init__()
        demo_width = np.ptp(self.grid.x)
        self.grid = _square(locations, self.parameters["grid"]["centre"], self.parameters["grid"]["step"][0])
        self.parameters["widest_miss_km"] += (np.ptp(self.grid.x) - demo_width) / 2

    def patches(self, rng: Generator, count: int, spread: float | None = None) -> Array:
        """Smoothed noise, since a Cholesky factor for a whole basin would not fit in memory."""
        given = self.parameters["patchiness"]
        width = given["length_km"] / self.grid.cell_km[1] / 2
        noise = gaussian_filter(rng.standard_normal((count, *self.grid.land.shape)), (0, width, width))
        noise = noise[:, self.grid.row, self.grid.column]
        return np.exp((given["spread"] if spread is None else spread) * noise / noise.std(axis=0))


def _square(locations: int, centre: list[float], step: float) -> Grid:
    """The smallest square grid with this many sea cells. The rest is land, in the north."""
    side = math.isqrt(locations - 1) + 1
    cells = "#" * (side**2 - locations) + "." * locations
    return Grid(centre, [step, step], side, [cells[row * side : (row + 1) * side] for row in range(side)])
