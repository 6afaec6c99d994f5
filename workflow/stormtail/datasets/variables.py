"""The variables of a record: sea states as (time, location), and storm peaks as (storm, location)."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from stormtail.datasets.lazy_arrays import lazy_variable
from stormtail.quantities import PERIOD, QUANTITIES


def sea_state_variable(name: str, values: Any, period_kind: str | None) -> xr.Variable:
    """A quantity's values (time, location), with its attributes."""
    kind = {"kind": str(period_kind)} if name == PERIOD.name else {}
    return xr.Variable(("time", "location"), values, QUANTITIES[name].attributes | kind)


def peak_attributes(name: str) -> dict[str, str]:
    """The attributes of a quantity, or of `time`, in a file of storm peaks."""
    if name == "time":
        return {"long_name": "time of the peak"}
    quantity = QUANTITIES[name]
    return quantity.attributes | ({} if quantity.derived_from else {"long_name": f"{quantity.long_name} at the peak"})


def peak_variable(name: str, values: np.ndarray) -> xr.Variable:
    """A quantity's values (storm, location), with its attributes.

    They are rounded to the quantity's resolution as they are read, which removes the false digits of float32.
    """
    sizes = dict(zip(("storm", "location"), values.shape, strict=True))
    return lazy_variable(
        sizes, float, lambda rows, columns: _rounded(name, values[rows].take(columns, 1)), peak_attributes(name)
    )


def peak_variables(peaks: Mapping[str, Any]) -> dict[str, xr.Variable]:
    """Each of these named arrays (storm, location) as a variable in memory, rounded as by `peak_variable`."""
    return {
        name: xr.Variable(("storm", "location"), _rounded(name, np.asarray(values)), peak_attributes(name))
        for name, values in peaks.items()
    }


def _rounded(name: str, values: np.ndarray) -> np.ndarray:
    if name == "time":
        return values
    rounded = values.astype(float).round(QUANTITIES[name].decimals)
    return rounded % 360 if QUANTITIES[name].convention else rounded
