"""A record whose sectors and months have known return values: every storm turns through the same three sectors."""

import numpy as np
import pandas as pd
import xarray as xr
from scipy.stats import expon

from stormtail.datasets.attributes import YEARS
from stormtail.datasets.variables import sea_state_variable

YEARS_ON_RECORD, STORMS_A_YEAR = 40, 12
SHARES = {"SW": 0.8, "W": 1.0, "NW": 0.6}  # each storm's largest Hs from the sector, over its peak
STORM_LEVEL = 3.0
_STEPS_A_DAY = 4
_STORMY_MONTHS = (1, 2, 3, 10, 11, 12)
_CALM_DAYS = (3, 17)  # of every month


def storm_value(storms):
    """The level that one in so many storms exceeds: the peaks are 6 m and an exponential of mean 1 m."""
    return 6 + np.log(storms)


def calm_value(events):
    """The level that one in so many of the small seas from the east exceeds."""
    return 1 + 0.2 * np.log(events)


def turning_seas():
    """Each winter month has two storms, and every month two small seas from the east. Between them it is 0.5 m.

    The peaks of each kind are the even quantiles of their distribution, dealt out in turn so that all months are alike.
    """
    time = pd.date_range("1981-01-01", periods=YEARS_ON_RECORD * 1461, freq="6h", unit="s")
    hs, direction = np.full(len(time), 0.5), np.full(len(time), 180.0)
    noon = time.hour == 12
    peaks = np.flatnonzero(noon & time.day.isin([10, 24]) & time.month.isin(_STORMY_MONTHS))
    for step, (share, way) in enumerate(zip(SHARES.values(), (225, 270, 315), strict=True), -1):
        hs[peaks + step], direction[peaks + step] = share * (6 + _dealt(len(peaks))), way
    small = np.flatnonzero(noon & time.day.isin(_CALM_DAYS))
    hs[small], direction[small] = 1 + 0.2 * _dealt(len(small)), 90
    variables = {
        "hs": sea_state_variable("hs", hs[:, None].astype(np.float32), None),
        "direction": sea_state_variable("direction", direction[:, None].astype(np.float32), None),
        "duration": ("time", np.full(len(time), 24 / _STEPS_A_DAY)),
        "years": ("location", [float(YEARS_ON_RECORD)], YEARS),
    }
    return xr.Dataset(variables, {"time": time, "lon": ("location", [2.0]), "lat": ("location", [56.0])})


def _dealt(count):
    """Exponential quantiles, in an order that gives each month of each year its share of the large ones."""
    in_turn = np.arange(count).reshape(YEARS_ON_RECORD, -1, 2).transpose(0, 2, 1).copy()
    in_turn[:, 1] = in_turn[:, 1, ::-1]
    values = np.empty(count)
    values[in_turn.ravel()] = expon.isf((np.arange(count) + 0.5) / count)
    return values
