"""The analysis as pyextremes does it, a location at a time. Run as a module, it is the process that is timed."""

import json
import sys
from dataclasses import asdict
from functools import partial
from pathlib import Path

import pandas as pd
from pyextremes import EVA

from stormtail.sea_states.opening import open_sea_states
from stormtail.validation.benchmarks.timing import timed

PERIODS = [1, 10, 50, 100, 1000, 10000]  # years, as stormtail's default
_YEAR = "8766h"


def analyse(heights: pd.Series, threshold: float, resamples: int = 0, peaks: pd.Series | None = None) -> float:
    """Work out every period's value and interval, and give the 100-year value. Without `peaks`, it finds its own."""
    model = EVA(heights.dropna().astype(float))
    if peaks is None:
        model.get_extremes("POT", threshold=threshold, r="48h")
    else:
        model.set_extremes(peaks[peaks > threshold], method="POT", threshold=threshold)
    model.fit_model("MLE", distribution="genpareto")
    intervals = {"alpha": 0.95, "n_samples": resamples} if resamples else {}
    return float(model.get_return_value(PERIODS, _YEAR, **intervals)[0][PERIODS.index(100)])


def _main(sea_states: str, resamples: str, *tasks: str) -> None:
    """Time each task, given as `location:threshold`, and write the timings to timings.json."""
    hs, timings = open_sea_states(Path(sea_states))["hs"], []
    for location, threshold in (task.split(":") for task in tasks):
        heights = hs.isel(location=int(location)).to_series()
        timings.append(timed(f"location {location}", partial(analyse, heights, float(threshold), int(resamples))))
    Path("timings.json").write_text(json.dumps([asdict(timing) for timing in timings]))


if __name__ == "__main__":
    _main(*sys.argv[1:])
