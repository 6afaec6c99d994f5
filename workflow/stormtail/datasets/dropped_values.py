"""The list of the values that the cleaning left out, which travels with a record and its storms."""

from enum import IntEnum

import numpy as np
import pandas as pd
import xarray as xr

from stormtail.datasets.attributes import flag_attributes
from stormtail.quantities import Quantity

DIMENSION = "dropped"


class Cause(IntEnum):
    """Why a value was left out."""

    FLAG = 1
    SPIKE = 2
    BURST = 3
    STUCK = 4
    ZEROS = 5

    @property
    def words(self) -> str:
        """The cause as a table or a legend gives it."""
        return ("quality flag", "spike", "burst", "stuck sensor", "false zeros")[self - 1]


def dropped_variables(rows: pd.DataFrame, quantity: Quantity) -> xr.Dataset:
    """The variables that hold a list like that from `dropped_table`. An empty list has none."""
    if rows.empty:
        return xr.Dataset()
    attributes = {
        "start": {"long_name": "first time of a run of values that was left out"},
        "end": {"long_name": "last time of the run"},
        "count": {"long_name": "values in the run", "units": "1"},
        "value": {"long_name": f"largest {quantity.long_name} in the run", "units": quantity.unit.cf},
        "location": {"long_name": "number of the run's location in the whole region", "units": "1"},
        "cause": flag_attributes("why it was left out", {cause: cause.words for cause in Cause}),
    }
    rows = rows.astype({"cause": np.int8, "location": np.int32, "count": np.int32})
    return xr.Dataset({f"dropped_{key}": (DIMENSION, rows[key].to_numpy(), attrs) for key, attrs in attributes.items()})


def dropped_table(dataset: xr.Dataset) -> pd.DataFrame:
    """A row for each run that was left out: its `start`, `end`, `count`, largest `value`, `location` and `cause`."""
    keys = ("start", "end", "count", "value", "location", "cause")
    return pd.DataFrame({key: dataset[f"dropped_{key}"].values if DIMENSION in dataset.dims else [] for key in keys})
