"""The default model against a known truth, beside single-site fits and 5×5 pools, on the synthetic climates."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from stormtail.datasets.storm_arrays import record_of
from stormtail.products.diagnostics.statistics.correlation import RankedPeaks
from stormtail.progress import progress
from stormtail.stats.arrays import Array, random_stream
from stormtail.stats.threads import thread_map
from stormtail.validation.climates.catalogue import CLIMATES, Climate, true_return_values
from stormtail.validation.studies.coverage import SIDES
from stormtail.validation.studies.default_run import INTERVALS, PERIOD, estimate
from stormtail.validation.studies.monte_carlo import variable, with_error

_SECTORS = 8
_USUAL = {"whitening": {"mode": "none"}, "threshold": "75%"}
PEERS: dict[str, dict[str, Any]] = {
    "single": _USUAL | {"fit": {"model": "single"}},
    "pooled": _USUAL | {"fit": {"model": "pooled"}},
}
SCOPES = {"all directions": slice(0, 1), "sectors": slice(1, None)}
_ERROR_RESAMPLES = 200  # of the records, for the Monte Carlo errors


@dataclass(frozen=True)
class DefaultModelSettings:
    climates: Sequence[str]
    records: int
    resamples: int
    truth_years: int


def default_model(settings: DefaultModelSettings, seed: int) -> xr.Dataset:
    """Errors of the 100-year value as shares of the truth, over all records and locations.

    A sector counts wherever a model gives it a value, which needs 15 storms.
    """
    results = []
    for climate in (CLIMATES[name] for name in settings.climates):
        truth = true_return_values(climate, [PERIOD], _SECTORS, settings.truth_years)["return_value"].values[0]
        results.append(judge(climate, truth, settings.records, settings.resamples, seed))
    study = xr.concat(results, "climate", data_vars="all")
    design = {name: getattr(settings, name) for name in ("records", "resamples", "truth_years")}
    names = variable("climate", list(settings.climates), "synthetic climate")
    return study.assign_coords(climate=names).assign_attrs(design)


def judge(climate: Climate, truth: Array, records: int, resamples: int, seed: int) -> xr.Dataset:
    """One climate's figures, given its true (sector, location) values."""

    def record(number: int) -> tuple[Array, Array, float]:
        storms = climate.storms(random_stream(seed, f"default model {climate.name}", number))
        value, limits = estimate(storms, _SECTORS, resamples, number)
        others = [estimate(storms, _SECTORS, 0, number, **settings).value for settings in PEERS.values()]
        return np.array([value, *others]) / truth, limits / truth, _mean_rank_correlation(storms)

    outcomes = progress(thread_map(record, range(records)), climate.name, records)
    values, limits, correlations = map(np.array, zip(*outcomes, strict=True))
    figures = _figures(values, limits)
    picks = random_stream(seed, "default model errors").integers(records, size=(_ERROR_RESAMPLES, records))
    again = [_figures(values[pick], limits[pick]) for pick in picks]

    variables = {"rank_correlation": variable((), correlations.mean(), "mean rank correlation between locations")}
    for name, (dims, long_name) in _LAYOUT.items():
        variables |= with_error(name, dims, figures[name], np.std([each[name] for each in again], axis=0), long_name)
    coords = {
        "model": (["default", *PEERS], "how the tail is fitted"),
        "scope": (list(SCOPES), "which values are judged"),
        "interval": (list(INTERVALS), "how the limits are formed"),
        "side": (list(SIDES), "limit of the interval"),
    }
    return xr.Dataset(variables, {name: variable(name, *coord) for name, coord in coords.items()})


_LAYOUT = {
    "bias": (("scope", "model"), "mean error, over the truth"),
    "rmse": (("scope", "model"), "root mean square of the error over the truth"),
    "rmse_ratio": (("scope", "model"), "RMSE over that of the single-site fits"),
    "coverage": (("scope", "interval"), "share of intervals that hold the truth"),
    "misses": (("scope", "interval", "side"), "share with the truth beyond this limit"),
    "width": (("scope", "interval"), "median width of the interval, over the truth"),
}


def _figures(values: Array, limits: Array) -> dict[str, Array]:
    """From ratios to the truth: (record, model, sector, location) and (record, interval, side, sector, location)."""
    by_scope = []
    for scope in SCOPES.values():
        errors, bounds = (_known(each[..., scope, :]) for each in (values - 1, limits))
        rmse = np.sqrt((errors**2).mean(axis=-1))
        misses = np.ma.stack([bounds[:, 0] > 1, bounds[:, 1] < 1], axis=1).mean(axis=-1)
        width = np.ma.median(bounds[:, 1] - bounds[:, 0], axis=-1)
        by_scope.append((errors.mean(axis=-1), rmse, rmse / rmse[1], 1 - misses.sum(axis=1), misses, width))
    by_name = zip(_LAYOUT, zip(*by_scope, strict=True), strict=True)
    return {name: np.ma.filled(np.ma.stack(each).astype(float), np.nan) for name, each in by_name}


def _known(ratios: Array) -> np.ma.MaskedArray:
    """Records, sectors and locations on one last axis, with those that have no value masked."""
    return np.ma.masked_invalid(np.moveaxis(ratios, 0, -3).reshape(*ratios.shape[1:-2], -1))


def _mean_rank_correlation(storms: xr.Dataset) -> float:
    count = storms.sizes["location"]
    matrix = RankedPeaks.of(record_of(storms).peaks).correlation(np.arange(count))
    return float(matrix[np.triu_indices(count, 1)].mean())
