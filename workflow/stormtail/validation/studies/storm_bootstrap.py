"""The coverage of the storm-wise studentised bootstrap for a pool of locations (Jonathan and Ewans 2007, Table 3)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import xarray as xr

from stormtail.datasets.messages import with_remarks
from stormtail.stats.arrays import Array, Integers, random_stream
from stormtail.stats.gp.pareto import from_exponential, return_level
from stormtail.stats.inference.pooled_tail import fit_pooled, storm_intervals
from stormtail.stats.inference.tail_intervals import Tail, asymptotic_intervals
from stormtail.validation.studies.coverage import LEVEL, outcome, quantities, score
from stormtail.validation.studies.monte_carlo import realise, variable

DEPENDENCES = ("none", "perfect", "hindcast")
_INTERVALS = ("storm-wise", "asymptotic")
_SCALE, _THRESHOLD, _YEARS = 2.7, 2.5, 105  # the paper's; coverage depends on neither of the first two
_PERIODS = np.array([100.0])


@dataclass(frozen=True)
class StormBootstrapSettings:
    """See `studies.storm_bootstrap` in the schema."""

    shape: float
    storms: int
    locations: int
    records: int
    resamples: int


@dataclass(frozen=True)
class _Climate:
    """A source of (location, storm) records, and the tail that they share."""

    draw: Callable[[np.random.Generator], Array]
    years: float
    truth: Tail


def storm_bootstrap(storms: xr.Dataset, settings: StormBootstrapSettings, seed: int) -> xr.Dataset:
    """Beside the storm-wise interval stands the asymptotic one, which takes the locations as independent."""
    hindcast, note = _hindcast(storms, settings)
    climates = [_simulated(settings, settings.locations), _simulated(settings, 1), hindcast]
    cases = [_score(climate, name, settings, seed) for name, climate in zip(DEPENDENCES, climates, strict=True)]
    result = xr.concat(cases, "dependence").assign_coords(
        dependence=variable("dependence", list(DEPENDENCES), "dependence between locations"),
        interval=variable("interval", list(_INTERVALS), "kind of interval"),
        quantity=quantities(_PERIODS),
    )
    warnings = [
        f"Storm-wise bootstrap: {settings.records - fitted} of the {settings.records} records with dependence "
        f'"{name}" have no fit, and are left out. Raise studies.storm_bootstrap.storms, or give more storms as input.'
        for name, fitted in result["fitted"].sel(interval=_INTERVALS[0]).to_series().items()
        if fitted < 0.99 * settings.records
    ]
    notes = [note, *([storms.attrs["synthetic"]] if "synthetic" in storms.attrs else [])]
    return with_remarks(result.assign_attrs(vars(settings)), notes=notes, warnings=warnings)


def _simulated(settings: StormBootstrapSettings, distinct: int) -> _Climate:
    def draw(rng: np.random.Generator) -> Array:
        excesses = from_exponential(rng.standard_exponential((distinct, settings.storms)), settings.shape, _SCALE)
        return np.repeat(_THRESHOLD + excesses, settings.locations // distinct, axis=0)

    return _Climate(draw, _YEARS, Tail(settings.shape, _SCALE, _THRESHOLD, settings.storms / _YEARS, np.inf))


def _hindcast(storms: xr.Dataset, settings: StormBootstrapSettings) -> tuple[_Climate, str]:
    """Records resampled from the input's storms. Their truth is the pooled fit to those storms themselves."""
    pool = storms.isel(location=_pool(storms, settings.locations))
    peaks = pool["hs"].transpose("location", "storm").to_numpy()
    peaks = peaks[:, np.isfinite(peaks).any(axis=0)]
    peaks = peaks / np.nanmean(peaks, axis=1, keepdims=True)
    share = min(settings.storms * len(peaks) / np.isfinite(peaks).sum(), 0.5)
    threshold, years = float(np.nanquantile(peaks, 1 - share)), float(pool["years"].mean())
    truth, count = fit_pooled(peaks, threshold, years), peaks.shape[1]
    note = (
        f"Storm-wise bootstrap: the hindcast case resamples the input's {count} storms at {len(peaks)} location(s) "
        f"round the most severe, each divided by its mean peak. {truth.count / len(peaks):.0f} peaks a location "
        "pass the threshold"
    )
    note += f", and their shape is {truth.shape:.3f}." if np.isfinite(truth.shape) else ", but they have no fit."
    return _Climate(lambda rng: peaks[:, rng.integers(count, size=count)], years, truth), note


def _pool(storms: xr.Dataset, count: int) -> Integers:
    """The locations nearest to the one with the largest peak, or its neighbours in the file if there is no position."""
    largest = storms["hs"].max("storm").to_numpy()
    centre, lon, lat = np.nanargmax(largest), np.radians(storms["lon"].to_numpy()), np.radians(storms["lat"].to_numpy())
    nearness = np.sin(lat) * np.sin(lat[centre]) + np.cos(lat) * np.cos(lat[centre]) * np.cos(lon - lon[centre])
    order = np.lexsort([np.abs(np.arange(len(largest)) - centre), -np.nan_to_num(nearness, nan=-2)])
    usable = largest > 0
    if "tile" in storms:  # storms are common to one tile only
        usable &= storms["tile"].to_numpy() == storms["tile"].to_numpy()[centre]
    return np.sort(order[usable[order]][:count])


def _score(climate: _Climate, name: str, settings: StormBootstrapSettings, seed: int) -> xr.Dataset:
    true = climate.truth

    def record(number: int) -> list[Array]:
        rng = random_stream(seed, f"storm bootstrap, {name}", number)
        peaks, threshold = climate.draw(rng), float(true.threshold)
        picks = rng.integers(peaks.shape[1], size=(settings.resamples, peaks.shape[1]))
        return [
            outcome(storm_intervals(peaks, threshold, climate.years, picks, _PERIODS, LEVEL)),
            outcome(asymptotic_intervals(fit_pooled(peaks, threshold, climate.years), _PERIODS, LEVEL)),
        ]

    outcomes = realise(record, settings.records, f"Dependence: {name}")
    truth = np.hstack(
        [true.shape, true.scale, return_level(true.shape, true.scale, true.threshold, true.rate * _PERIODS)]
    )
    return xr.concat([score(of_kind, truth) for of_kind in outcomes.swapaxes(0, 1)], "interval")
