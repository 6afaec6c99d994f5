"""The demo's input: one record of the hurricane climate, as a gridded hindcast of its storms."""

import numpy as np
import xarray as xr
from numpy.random import Generator

from stormtail.datasets.attributes import LATITUDE, LONGITUDE
from stormtail.quantities import HS, Quantity
from stormtail.stats.arrays import random_stream
from stormtail.validation.climates.climate import HOURS_A_YEAR
from stormtail.validation.climates.hurricanes import STEPS, Hurricanes

DEMO_STORMS = 315

# For each quantity: its variable, standard name, units, and the step to which it is packed.
FILE_VARIABLES = {
    "hs": ("hs", "sea_surface_wave_significant_height", "m", None),
    "direction": ("direction", "sea_surface_wave_from_direction", "degree", 0.1),
    "period": ("tp", "sea_surface_wave_period_at_variance_spectral_density_maximum", "s", 0.01),
    "wind": ("wind", "wind_speed", "m s-1", 0.01),
    "wind_direction": ("wind_direction", "wind_from_direction", "degree", 0.1),
    "current": ("current", "sea_water_speed", "m s-1", 0.001),
    "current_direction": ("current_direction", "sea_water_velocity_to_direction", "degree", 0.1),
    "surge": ("surge", "non_tidal_elevation_of_sea_surface_height", "m", 0.001),
}


def demo_stream() -> Generator:
    """The demo's own random numbers, which the `seed` setting does not change."""
    return random_stream(0, "demo hindcast")


def demo_hindcast(quantity: Quantity = HS) -> xr.Dataset:
    """What a quantity is read from (time, latitude, longitude), with the calm between the storms left out."""
    climate, rng = Hurricanes(), demo_stream()
    hours = climate.arrivals(rng, climate.years, DEMO_STORMS)
    first, last = np.datetime_as_string(climate.times(np.array([0, climate.years * HOURS_A_YEAR])), timezone="UTC")
    hindcast = xr.Dataset(
        coords={
            "time": ("time", climate.times((hours[:, None] + STEPS).ravel()), {"standard_name": "time"}),
            "latitude": ("latitude", climate.grid.latitudes, LATITUDE),
            "longitude": ("longitude", climate.grid.longitudes, LONGITUDE),
        },
        attrs={
            "synthetic": climate.statement,
            "gaps": "calm",
            "time_coverage_start": first,
            "time_coverage_end": last,
        },
    )
    shape = climate.grid.land.shape
    fields = climate.sea_states(rng, hours) if quantity is HS else climate.air_and_water(rng, hours)
    for field, values in fields.items():
        if quantity is not HS and not field.startswith(quantity.subject):
            continue
        name, standard_name, units, step = FILE_VARIABLES[field]
        attributes = {"standard_name": standard_name, "long_name": standard_name.replace("_", " "), "units": units}
        encoding = {"zlib": True, "complevel": 1, "chunksizes": (10 * STEPS.size, *shape)}
        if step:
            encoding |= {"dtype": "int16", "scale_factor": step, "_FillValue": -32767}
        dimensions = ("time", "latitude", "longitude")
        hindcast[name] = xr.Variable(dimensions, values.reshape(-1, *shape), attributes, encoding)
    return hindcast
