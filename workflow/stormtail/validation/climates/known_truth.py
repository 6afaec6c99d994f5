"""The climates by name, and their true return values, counted in a long simulation with no tail model."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from stormtail.progress import progress
from stormtail.stats.arrays import Array, Integers, random_stream
from stormtail.stats.compiled import kernel
from stormtail.stats.direction.sectors import Sectors
from stormtail.validation.climates.climate import Climate
from stormtail.validation.climates.gales import Gales
from stormtail.validation.climates.hurricanes import Hurricanes
from stormtail.validation.climates.uniform import Uniform

CLIMATES: dict[str, Climate] = {climate.name: climate for climate in (Hurricanes(), Gales(), Uniform())}
BLOCK_YEARS = 200  # simulated at once
_BIN = 0.01  # m
_BINS = 4000


def true_return_values(
    climate: Climate,
    return_periods: Sequence[float] = (10, 100, 1000),
    sectors: int | list[float] = 8,
    years: int = 50_000,
    seed: int = 0,
) -> xr.Dataset:
    """The Hs that storm peaks exceed once in T years on average: `return_value(return_period, sector, location)`.

    `sectors` is a count or a list of edges, as in the settings. Each value rests on `years`/T storms, and is NaN
    where a sector's storms, given as `rate(sector, location)`, are rarer than that.
    """
    division = Sectors.parse(sectors)
    counts = np.zeros((1 + len(division), climate.grid.x.size, _BINS), np.int32)
    for first in progress(range(0, years, BLOCK_YEARS), f"Truth for {climate.name}"):
        rng = random_stream(seed, f"truth {climate.name}", first)
        peaks = climate.peaks(rng, climate.arrivals(rng, min(BLOCK_YEARS, years - first)))
        _count(peaks.hs, division.of(peaks.direction), counts)
    counts[0] = counts.sum(axis=0)

    from_top = counts[..., ::-1].cumsum(axis=2, dtype=np.int32)
    values = [_exceeded_by(years / period, from_top) for period in return_periods]
    cells = ("sector", "location")
    return xr.Dataset(
        {
            "return_value": (("return_period", *cells), values, {"long_name": "true return value", "units": "m"}),
            "rate": (cells, from_top[..., -1] / years, {"long_name": "storms a year", "units": "year-1"}),
        },
        {
            "return_period": ("return_period", np.array(return_periods, float), {"units": "year"}),
            "sector": division.names,
            **climate.grid.layout().coords,
        },
        {"synthetic": climate.statement, "simulated_years": years},
    )


def _exceeded_by(storms: float, from_top: Integers) -> Array:
    """The height that this many storms exceed, from running counts that start at the highest bin."""
    place = (from_top >= storms).argmax(axis=2, keepdims=True)
    above, through = (np.take_along_axis(from_top, index, axis=2)[..., 0] for index in (place - 1, place))
    height = _BIN * (_BINS - place[..., 0] - (storms - above) / np.maximum(through - above, 1))
    return np.where(through >= storms, height, np.nan)


@kernel
def _count(hs: Array, sector: Integers, counts: Integers) -> None:
    for location in range(hs.shape[1]):
        for storm in range(hs.shape[0]):
            # The top bin stays empty, so that every bin in use has one above it.
            counts[sector[storm, location], location, min(int(hs[storm, location] / _BIN), _BINS - 2)] += 1
