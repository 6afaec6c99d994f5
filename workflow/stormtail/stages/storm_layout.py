"""The variables of a file of storm peaks, and of the sea states that they are taken from."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from stormtail.slabs import deferred
from stormtail.stats.precision import DECIMALS

LONGITUDE = {"standard_name": "longitude", "long_name": "longitude", "units": "degrees_east"}
LATITUDE = {"standard_name": "latitude", "long_name": "latitude", "units": "degrees_north"}
YEARS = {"long_name": "length of the record", "units": "year"}

SEA_STATE_ATTRIBUTES = {
    "hs": {
        "standard_name": "sea_surface_wave_significant_height",
        "long_name": "significant wave height",
        "units": "m",
    },
    "direction": {
        "standard_name": "sea_surface_wave_from_direction",
        "long_name": "direction that the waves come from",
        "units": "degree",
    },
    "period": {"long_name": "wave period", "units": "s"},
    "wind": {"standard_name": "wind_speed", "long_name": "wind speed at 10 m", "units": "m s-1"},
}

PEAK_ATTRIBUTES = {
    **{name: each | {"long_name": f"{each['long_name']} at the peak"} for name, each in SEA_STATE_ATTRIBUTES.items()},
    "hmp": {"long_name": "most probable largest wave height in the storm", "units": "m"},
    "time": {"long_name": "time of the peak"},
}


def sea_state_variable(quantity: str, values: Any, period_kind: str | None) -> xr.Variable:
    """An array (time, location), described."""
    kind = {"kind": str(period_kind)} if quantity == "period" else {}
    return xr.Variable(("time", "location"), values, SEA_STATE_ATTRIBUTES[quantity] | kind)


def peak_variables(peaks: Mapping[str, Any]) -> dict[str, xr.Variable]:
    """Arrays (storm, location) as described variables, rid of the false digits that float32 gave them."""
    return {name: peak_variable(name, values).load() for name, values in peaks.items()}


def peak_variable(name: str, values: Any) -> xr.Variable:
    """The same for one array, which is left as it is until it is read."""
    kind = values.dtype if name == "time" else float
    data = deferred(values.shape, kind, lambda rows: _rounded(name, np.asarray(values[rows])))
    return xr.Variable(("storm", "location"), data, PEAK_ATTRIBUTES[name])


def _rounded(name: str, values: np.ndarray) -> np.ndarray:
    if name == "time":
        return values
    if name == "direction":
        return values.astype(float).round(DECIMALS - 1) % 360
    return values.astype(float).round(DECIMALS)
