"""The time that each sea state stands for."""

import numpy as np
import pandas as pd

from stormtail.ingest.source import Times, Values

HOUR = np.timedelta64(3600, "s")

_WINDOW = 11  # intervals, whose median is the sampling step at that point
_MAX_STEP = 24.0  # hours
_SAMPLE = 10_000  # intervals


def durations(time: Times) -> Values:
    """The hours that each sea state stands for: until the next one or, before a gap, the sampling step there."""
    if len(time) < 2:
        return np.full(len(time), np.nan)
    intervals = np.diff(time) / HOUR
    if intervals.min() == intervals.max() <= _MAX_STEP:
        return np.full(len(time), intervals[0])
    window = pd.Series(intervals).rolling(_WINDOW, center=True, min_periods=1)
    step = np.minimum(window.quantile(0.5, interpolation="lower").to_numpy(), _MAX_STEP)
    return np.append(np.where(intervals <= np.maximum(1.5 * step, 1.0), intervals, step), step[-1])


def usual_step(hours: Values) -> float:
    """The median interval between some ascending times, from a sample that is spread over them."""
    starts = np.arange(0, len(hours) - 1, 1 + len(hours) // _SAMPLE)
    return float(np.median(hours[starts + 1] - hours[starts])) if len(starts) else 1.0
