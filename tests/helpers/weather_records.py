"""Series of wind, current and water level whose parts are known, and the reading of their files."""

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from stormtail.sea_states.reading import InputSettings, read_sea_states

M2, S2, K1, O1 = 12.4206012, 12.0, 23.93447213, 25.81933871  # periods in hours


def read(files, quantity, height=None, **settings):
    return read_sea_states(InputSettings.of(files=files, **settings), quantity, height)


def series(record, name):
    """The values at the first location."""
    return record[name].values[:, 0]


def hourly(count, step=1):
    return pd.date_range("2001-01-01", periods=count, freq=f"{step}h", unit="s")


def weather(count, seed=0):
    """A smooth series of unit variance, which forgets its past in about a day."""
    values = lfilter([1], [1, -1.8, 0.81], np.random.default_rng(seed).normal(size=count + 200))[200:]
    return (values - values.mean()) / values.std()


def winds(count):
    return (8 * np.exp(0.35 * weather(count))).round(1)


def wave(times, period, amplitude, phase=0.0):
    hours = (times - times[0]) / pd.Timedelta(hours=1)
    return amplitude * np.cos(2 * np.pi * hours.to_numpy() / period - phase)


def plain_tide(times):
    """Four constituents with no nodal cycle. Their amplitudes sum to 2.3 m."""
    return wave(times, M2, 1.5, 1) + wave(times, S2, 0.5, 2) + wave(times, K1, 0.2, 3) + wave(times, O1, 0.1, 4)
