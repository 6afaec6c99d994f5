"""Small wave files, and the stages that read and analyse them."""

import numpy as np
import pandas as pd
import xarray as xr

from helpers.base_record import SETTINGS
from stormtail import api
from stormtail.chain.storm_times import StormSettings
from stormtail.chain.storms import find_storms
from stormtail.datasets.messages import messages_of, sentences
from stormtail.sea_states.reading import InputSettings, read_sea_states

TIMES = pd.date_range("2001-01-12", periods=60, freq="h", unit="s")
HEIGHTS = (2 + np.sin(np.arange(60) / 5)).round(2)


def read(files, **settings):
    return read_sea_states(InputSettings.of(files=files, **settings))


def analyse(sea_states, **changes):
    """The storms, fit and criteria, with the base record's settings but for these."""
    settings = SETTINGS | {"criteria": {"return_periods": [1, 10, 100], "realisations": 20}} | changes
    storms = find_storms(sea_states, StormSettings.of(**settings["storms"]))
    fit = api.fit(storms, **settings)
    return storms, fit, api.criteria(storms, fit, **settings)


def hundred_year_value(sea_states, **changes):
    return analyse(sea_states, **changes)[2]["return_value"].sel(return_period=100, sector="omni").item()


def notes(dataset):
    return " ".join(sentences(messages_of(dataset, kind="note")))


def warnings(dataset):
    return " ".join(sentences(messages_of(dataset, kind="warning")))


def write(path, content, **options):
    """Write text, a table or a Dataset."""
    if isinstance(content, str):
        path.write_bytes(content.encode(**options))
    elif isinstance(content, pd.DataFrame):
        content.to_csv(path, index=False, **options)
    else:
        content.to_netcdf(path, **options)
    return path


def small_table(**columns):
    return pd.DataFrame({"time": TIMES, "hs": HEIGHTS} | columns)


def small_grid(lon=(-1.0, 0.0, 1.0), lat=(51.0, 50.0), name="hs", **attrs):
    """Each cell has HEIGHTS plus a tenth of its number. The last cell is land."""
    hs = HEIGHTS[:, None, None] + np.arange(len(lat) * len(lon)).reshape(len(lat), len(lon)) / 10
    hs[:, -1, -1] = np.nan
    coords = {"time": TIMES, "latitude": list(lat), "longitude": list(lon)}
    return xr.Dataset({name: (tuple(coords), hs, attrs)}, coords)


SMALL_GRID_SEA = HEIGHTS[:, None] + np.arange(5) / 10
