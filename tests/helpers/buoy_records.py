"""A true sea, and the hindcasts and buoy files that are made from it."""

import numpy as np
import pandas as pd
import xarray as xr
from scipy.signal import lfilter

HALF_HOURS = 17532  # in a year


def true_sea(years=6, seed=0):
    """Half-hourly Hs and direction, which change over about a day."""
    rng = np.random.default_rng(seed)
    weather = lfilter([1], np.poly([0.97, 0.9]), rng.standard_normal((2, HALF_HOURS * years)))
    height, turn = weather / weather.std(axis=1, keepdims=True)
    time = pd.date_range("2001-01-01", periods=len(height), freq="30min", unit="s")
    return pd.DataFrame({"hs": 2 * np.exp(0.35 * height), "direction": (270 + 70 * turn) % 360}, time)


def record(sea, places=((np.nan, np.nan),), name="hs"):
    """Clean sea states that are the same at each (lon, lat)."""
    hours, (lon, lat) = (sea.index[1] - sea.index[0]) / pd.Timedelta(hours=1), np.transpose(places)
    columns = {name if column == "hs" else column: sea[column].to_numpy("float32") for column in sea}
    variables = {key: (("time", "location"), np.tile(each[:, None], len(lon))) for key, each in columns.items()}
    variables["duration"] = ("time", np.full(len(sea), hours))
    variables["years"] = ("location", np.full(len(lon), len(sea) * hours / 8766))
    return xr.Dataset(variables, {"time": sea.index.values, "lon": ("location", lon), "lat": ("location", lat)})


def modelled(sea, distortion=lambda hs: hs, noise=0.0):
    """The sea as three-hour means under a distortion, with noise that is correlated in time."""
    means = sea["hs"].rolling(7, center=True, min_periods=1).mean()[::6]
    errors = lfilter([0.6], [1, -0.8], np.random.default_rng(1).standard_normal(len(means)))
    return sea[::6].assign(hs=distortion(means) * np.exp(noise * errors))
