"""The error and coverage of the seasonal and regional criteria, on a climate whose truth is simulated."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from stormtail import api
from stormtail.chain.bootstrap import bootstrap
from stormtail.chain.criteria import compute_criteria
from stormtail.chain.criteria_curves import trace_curves
from stormtail.products.region.stage import regional_criteria
from stormtail.products.seasons.stage import seasonal_criteria
from stormtail.progress import progress
from stormtail.stats.arrays import random_stream
from stormtail.validation.climates.catalogue import CLIMATES

PERIODS = (10, 100)
_PIECE_YEARS = 200
_SITES = 3
_KEPT = ["return_value", "lower", "upper"]


@dataclass(frozen=True)
class Case:
    """A climate at every `step`th row and column. Its peaks are lowered through the year, in July by `summer_loss`."""

    climate: str
    step: int = 1
    summer_loss: float = 0.0

    def storms(self, rng: np.random.Generator, years: float | None = None) -> xr.Dataset:
        storms = CLIMATES[self.climate].storms(rng, years).drop_vars(["grid_lon", "grid_lat"])
        storms = storms.isel(location=(storms["row"] % self.step == 0) & (storms["column"] % self.step == 0))
        winter = np.cos(2 * np.pi * (storms["time"].dt.dayofyear - 15) / 365.25)
        storms["hs"] = storms["hs"] * (1 - self.summer_loss * (1 - winter) / 2)
        return storms.assign_coords(row=storms["row"] // self.step, column=storms["column"] // self.step)


def measure(case: Case, records: int = 40, resamples: int = 100, years: int = 10_000, seed: int = 1) -> pd.DataFrame:
    """Bias, RMSE, coverage and the intervals' median width, each in percent, with default settings.

    A season's figures are over the records and the locations that have a value. The truth is from `years` of storms.
    """
    pieces = (case.storms(random_stream(seed, "regional truth", i), _PIECE_YEARS) for i in range(years // _PIECE_YEARS))
    long = xr.concat([each[["hs"]].assign(season=each["time"].dt.season) for each in pieces], "storm")
    sites = np.linspace(0, long.sizes["location"] - 1, _SITES).astype(int)
    peaks = {
        "year": long["hs"],
        **{name: long["hs"].where(long["season"] == name, 0) for name in ("DJF", "MAM", "JJA", "SON")},
        "region": long["hs"].max("location"),
        "sites": long["hs"].isel(location=sites).max("location"),
    }
    results = [
        _estimate(case.storms(random_stream(seed, "regional record", record)), sites, resamples)
        for record in progress(range(records), case.climate)
    ]
    rows = {}
    for name, values in peaks.items():
        for period in PERIODS:
            truth = np.sort(values.values, axis=0)[-years // period]
            estimates = np.array([result[name].sel(return_period=period).to_dataarray() for result in results])
            if not np.isnan(estimates[:, 0]).all():
                rows[name, period] = _scores(*np.moveaxis(estimates / truth, 1, 0))
    return 100 * pd.DataFrame(rows).T


def _estimate(storms: xr.Dataset, sites: np.ndarray, resamples: int) -> dict[str, xr.Dataset]:
    fit = api.fit(storms)
    batches = [bootstrap(storms, fit, "storm", 1, range(resamples))] if resamples else []
    curves = trace_curves(storms, fit, compute_criteria(storms, fit, PERIODS, 1, batches), batches)
    seasons = seasonal_criteria(storms, curves, "four")[_KEPT]
    region = regional_criteria(storms, curves, xr.Dataset({"location_index": ("site", sites)}), seed=1)[_KEPT]
    return {
        **{name: seasons.sel(season=name) for name in seasons["season"].values},
        **{name: region.sel(area=name) for name in region["area"].values},
    }


def _scores(value: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> dict[str, float]:
    """From estimates as shares of the truth."""
    given, bounded = ~np.isnan(value), ~np.isnan(lower + upper)
    scores = {"given": given.mean(), "bias": value[given].mean() - 1, "rmse": np.mean((value[given] - 1) ** 2) ** 0.5}
    if bounded.any():
        lower, upper = lower[bounded], upper[bounded]
        scores |= {"coverage": np.mean((lower <= 1) & (upper >= 1)), "width": np.median(upper - lower)}
    return scores
