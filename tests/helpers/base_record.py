"""A record whose right answers are known: ten years of hourly 1 m seas, with 50 one-hour storms."""

import numpy as np
import pandas as pd

HOURS = 87_660
PEAK_HOURS = 801 + 1749 * np.arange(50)
PEAKS = np.array(
    """
    4.01 4.03 4.05 4.07 4.09 4.12 4.14 4.16 4.18 4.21 4.23 4.26 4.28 4.31 4.34 4.36 4.39 4.42 4.45 4.48 4.51 4.55 4.58
    4.62 4.65 4.69 4.73 4.77 4.81 4.85 4.90 4.95 5.00 5.05 5.11 5.16 5.23 5.29 5.37 5.44 5.53 5.62 5.73 5.85 5.98 6.14
    6.34 6.59 6.96 7.69
    """.split(),  # noqa: SIM905
    dtype=float,
)

# With these settings, a maximum-likelihood fit gives the figures below.
SETTINGS = {"storms": {"level": 4}, "threshold": 4, "bootstrap": {"resamples": 0}}
SHAPE, SCALE = -0.1380, 1.0317
RETURN_VALUES = {1: 5.489, 10: 7.119, 100: 8.305}


def base_record():
    """A table of `time` and `hs`. Write it with `.to_csv(path, index=False)`."""
    hs = np.ones(HOURS)
    hs[PEAK_HOURS] = PEAKS
    return pd.DataFrame({"time": pd.date_range("2000-01-01", periods=HOURS, freq="h", unit="s"), "hs": hs})


def base_grid(lon=(-10.0, -9.5, -9.0), lat=(40.0, 40.5), land=((0, 2),)):
    """The same record at every cell of a CF grid, but for the `land` cells, each given as (row, column)."""
    record = base_record().set_index("time").to_xarray()
    grid = record.expand_dims(latitude=list(lat), longitude=list(lon)).transpose("time", ...).astype("float32")
    for row, column in land:
        grid["hs"][:, row, column] = np.nan
    grid["hs"].attrs = {"standard_name": "sea_surface_wave_significant_height", "units": "m"}
    return grid
