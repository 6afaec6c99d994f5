"""A small gridded hindcast, made quickly."""

import numpy as np
import pandas as pd
import xarray as xr
from scipy.signal import lfilter


def sea_grid(rows=3, columns=3, years=12, seed=0):
    """Six-hourly seas whose weather passes from the west end of the grid to the east, with directions and wind."""
    rng = np.random.default_rng(seed)
    time = pd.date_range("2000-01-01", periods=1461 * years, freq="6h", unit="s")
    west, east, turn = lfilter([0.6], [1, -0.8], rng.standard_normal((3, len(time), 1, 1)), axis=1)
    angle = np.linspace(0, 0.6, columns)
    noise = 0.1 * rng.standard_normal((len(time), rows, columns))
    hs = 14 * np.tanh(np.exp(0.35 * (west * np.cos(angle) + east * np.sin(angle) + noise) + 0.1 * turn) / 6)
    fields = {
        "swh": hs,
        "mwd": (270 + 60 * turn + 50 * noise) % 360,
        "pp1d": 4 + 4 * np.sqrt(hs) + noise,
        "wind_speed": 6 * hs**0.7 * np.exp(0.15 * east + noise),
    }
    coords = {"time": time, "latitude": 55 + 0.5 * np.arange(rows), "longitude": 0.5 * np.arange(columns)}
    return xr.Dataset({name: (tuple(coords), values.astype("float32")) for name, values in fields.items()}, coords)
