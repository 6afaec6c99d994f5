"""What the climates share: a grid, a calendar of storms, their tracks, patchy seas, and the layout of a record."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
import xarray as xr
import yaml
from numpy.random import Generator

from stormtail.datasets.attributes import LATITUDE, LONGITUDE, YEARS
from stormtail.datasets.variables import peak_variables
from stormtail.paths import RESOURCES
from stormtail.stats.arrays import Array, Integers

HOURS_A_YEAR = 8766
SPACING = 126  # hours between closest approaches, at least, so that storms of 72 hours stay over 48 apart
GRAVITY = 9.81
KM_AN_HOUR = 3.6  # in 1 m/s
FETCH_LIMITED = 0.0016**2 * 1000 / GRAVITY  # Hs² over wind² × fetch in km: the JONSWAP growth relation
FULLY_GROWN = (0.24 / GRAVITY) ** 2  # Hs² over wind⁴: the Pierson-Moskowitz sea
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


class SimulatedPeaks(NamedTuple):
    """Each location's peak in each storm: (storm, location)."""

    hs: Array
    direction: Array
    hour: Array  # from the storm's closest approach


class Climate(ABC):
    """A source of independent records of storms. Its parameters are in resources/climates/<name>.yaml."""

    name: str

    def __init__(self) -> None:
        self.parameters = yaml.safe_load((RESOURCES / "climates" / f"{self.name}.yaml").read_bytes())
        self.years: float = self.parameters["years"]
        self.grid = Grid(**self.parameters["grid"])
        self.start = np.datetime64(f"{self.parameters['first_year']}-01-01", "s")
        self.statement = f"These data are synthetic, simulated from the {self.name} climate, and are not for design."

    @abstractmethod
    def peaks(self, rng: Generator, hours: Integers) -> SimulatedPeaks:
        """Simulate the storms that pass at these hours of a record."""

    def storms(self, rng: Generator, years: float | None = None, count: int | None = None) -> xr.Dataset:
        """A record in the layout of storms.nc, with a Poisson number of storms unless `count` fixes it."""
        years = self.years if years is None else years
        hours = self.arrivals(rng, years, count)
        peaks = self.peaks(rng, hours)
        time = self.times(hours[:, None] + peaks.hour)
        length = np.full(self.grid.x.size, float(years))
        return (
            self.grid.layout()
            .assign(peak_variables({"hs": peaks.hs, "direction": peaks.direction, "time": time}))
            .assign(years=("location", length, YEARS))
            .assign_attrs(quantity="hs", gaps="calm", synthetic=self.statement)
        )

    def arrivals(self, rng: Generator, years: float, count: int | None = None) -> Integers:
        """The even hours of the record at which storms pass closest, ascending."""
        count = rng.poisson(self.parameters["storms_a_year"] * years) if count is None else count
        span = int(years * HOURS_A_YEAR)
        days = np.arange(0, span, 24)
        weights = np.ones(days.size)
        if season := self.parameters["season"]:
            phase = 2 * np.pi * (days - 24 * season["peak_day"]) / HOURS_A_YEAR
            weights = np.exp((np.cos(phase) - 1) / (2 * np.pi * 24 * season["spread_days"] / HOURS_A_YEAR) ** 2)
        hours = np.sort(rng.choice(days, count, p=weights / weights.sum()) + rng.integers(24, size=count))
        # A storm that would overlap the one before, or an end of the record, waits its turn.
        queue = SPACING * np.arange(count)
        delayed = np.maximum.accumulate(np.maximum(hours - queue, SPACING // 2))
        return (np.minimum(delayed, span - SPACING * count) + queue) // 2 * 2

    def times(self, hours: Array | Integers) -> np.ndarray:
        """Hours of the record as dates."""
        return self.start + np.rint(3600.0 * hours).astype("timedelta64[s]")

    def winds(self, rng: Generator, count: int) -> Array:
        """Each storm's greatest wind in m/s."""
        wind = self.parameters["wind"]
        room = wind["limit"] - wind["least"]
        return wind["least"] + room * np.tanh(wind["scale"] * rng.weibull(wind["shape"], count) / room)

    def patches(self, rng: Generator, count: int, spread: float | None = None) -> Array:
        """Factors near 1 (storm, location), smooth in space, for the weather that a simple storm lacks."""
        spread = self.parameters["patchiness"]["spread"] if spread is None else spread
        return np.exp(spread * rng.standard_normal((count, self.grid.x.size)) @ self._mixing)

    @cached_property
    def _mixing(self) -> Array:
        """The Cholesky factor of a Matérn 3/2 correlation."""
        x, y = self.grid.x, self.grid.y
        apart = np.sqrt(3) * np.hypot(x - x[:, None], y - y[:, None]) / self.parameters["patchiness"]["length_km"]
        return np.linalg.cholesky((1 + apart) * np.exp(-apart)).T


def lognormal(rng: Generator, parameters: Sequence[float], count: int) -> Array:
    """Draws with a given median and standard deviation of the logarithm."""
    return parameters[0] * rng.lognormal(0, parameters[1], count)


def normal(rng: Generator, parameters: Sequence[float], count: int) -> Array:
    """Draws with a given mean and standard deviation."""
    return rng.normal(parameters[0], parameters[1], count)


def coming_from(east: Array, north: Array) -> Array:
    """The direction of waves that travel along this vector."""
    return (180 + np.degrees(np.arctan2(east, north))) % 360


class Tracks(NamedTuple):
    """The centre in km and the greatest wind in m/s (storm, step), and what holds for each storm throughout."""

    x: Array
    y: Array
    wind: Array
    east: Array  # with north, the unit vector of the heading
    north: Array
    speed: Array  # m/s
    radius: Array  # km, of the strongest wind

    @classmethod
    def straight(cls, steps: Array, heading: Array, speed: Array, miss: Array, radius: Array, wind: Array) -> Self:
        """Tracks that pass `miss` km to the left of the origin at hour 0 of `steps`."""
        east, north = np.sin(np.radians(heading)), np.cos(np.radians(heading))
        along = KM_AN_HOUR * speed[:, None] * steps
        x = along * east[:, None] - (miss * north)[:, None]
        y = along * north[:, None] + (miss * east)[:, None]
        return cls(x, y, wind, east, north, speed, radius)


def life_cycle(steps: Array, greatest: Array, strongest_hour: Array, life_hours: float) -> Array:
    """The wind (storm, step) of storms that are at their greatest at the given hours."""
    return greatest[:, None] / np.sqrt(1 + ((steps - strongest_hour[:, None]) / life_hours) ** 2)
