"""Fit each decade of one record by every estimator, and count what its other years did to those levels."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from stormtail.chain.criteria import compute_criteria
from stormtail.chain.in_memory import batches_of_fit, fit_storms
from stormtail.datasets.attributes import cf_attributes, quantity_of
from stormtail.datasets.messages import Message, messages_of, note, warning, with_messages
from stormtail.datasets.result_files import failure_of
from stormtail.datasets.storm_arrays import record_of
from stormtail.errors import InputError
from stormtail.progress import progress
from stormtail.stats.arrays import Array, Integers, Mask
from stormtail.stats.gp.common_fits import common_excesses, gumbel_levels, weibull_levels
from stormtail.stats.gp.estimators import fit_rows
from stormtail.stats.gp.pareto import MIN_EXCEEDANCES, return_level
from stormtail.stats.spatial.space import representatives
from stormtail.stats.storms.storm_record import StormRecord
from stormtail.stats.threads import thread_map
from stormtail.validation.backtest.observed_years import ALLOWANCE, DECADE, MIN_YEARS, ObservedYears, has_times

PERIODS = np.array([50.0, 100.0])
ESTIMATORS = {
    "value": "stormtail's value",
    "predictive": "stormtail's predictive level",
    "gp": "GP by likelihood",
    "weibull": "Weibull tail",
    "gumbel": "Gumbel of annual maxima",
}
TALLIES = {
    "expected": "exceedances that true levels would have",
    "exceedances": "storms above the levels",
    "loss": "score times the exceedances expected",
    "weibull_loss": "the Weibull tail's loss",
}
INPUT_NAME = "input"  # of the record, when it is the input

_MAX_JUDGED = 25  # locations of a record, or of a tile
_MIN_OBSERVED = 0.5  # of a year or a decade, for a location's storms in it to be fitted


def backtest_record(tiles: Sequence[xr.Dataset], settings: Mapping[str, Any]) -> xr.Dataset:
    """Judge the levels that each decade of a record gives on its other years.

    Args:
        tiles: The record's storm peaks: one Dataset, or one for each tile. Their attributes may name a `record`
            and its `group`.
        settings: Complete settings, of which `whitening`, `threshold`, `fit`, `bootstrap` and `seed` are read.

    Returns:
        Each `level`, and the tallies by the decade fitted and the year judged, as means over the judged locations.
        A record that is too short has only its attributes, of which `refusal` gives the reason.
    """
    if all(map(failure_of, tiles)):
        raise InputError(failure_of(tiles[0]))
    tiles = [tile for tile in tiles if not failure_of(tile)]
    name = tiles[0].attrs.get("record", INPUT_NAME)
    attrs = {"record": name, "group": tiles[0].attrs.get("group", name), "quantity": quantity_of(tiles[0]).name}
    attrs |= {key: tiles[0].attrs[key] for key in ("synthetic",) if key in tiles[0].attrs}
    judged = [(tile, locations) for tile in tiles if len(locations := _judged_locations(tile))]
    if not judged:
        return xr.Dataset(attrs=attrs | {"refusal": _refusal(max(float(tile["years"].max()) for tile in tiles))})
    parts = [_backtest_tile(tile.compute(), locations, settings) for tile, locations in judged]
    joined = xr.concat(parts, "location", data_vars="all", join="outer", combine_attrs="drop")
    result = joined[["level"]].assign({key: joined[key].fillna(0).mean("location") for key in TALLIES})
    for key, meaning in TALLIES.items():
        result[key].attrs = cf_attributes(meaning, "1")
    result["level"].attrs = cf_attributes("level from one decade", quantity_of(tiles[0]).unit.cf)
    place = f'In the record "{name}":' if "record" in tiles[0].attrs else ""
    messages = [replace(each, place=f"{place} {each.place}".strip()) for each in _first_of_each(messages_of(*parts))]
    return with_messages(result.assign_attrs(attrs, years=float(joined["years"].mean())), new=messages)


def _first_of_each(messages: Sequence[Message]) -> Iterator[Message]:
    """The first message with each code, which says how many more there are."""
    for code in dict.fromkeys(message.code for message in messages):
        first, *more = (message for message in messages if message.code == code)
        yield replace(first, text=f"{first.text} ({len(more)} more like this.)") if more else first


def _refusal(years: float) -> str:
    return (
        f"it has {years:.1f} years of observed time, and the backtest needs {MIN_YEARS}: one decade to fit, and "
        "another on which to judge that fit"
    )


def _judged_locations(storms: xr.Dataset) -> Integers:
    """An even spread of the locations that are long enough and, in a tile, its own."""
    usable = (storms["years"] >= MIN_YEARS - ALLOWANCE) & storms[quantity_of(storms).name].notnull().any("storm")
    if "tile_number" in storms.attrs:
        usable &= storms["tile"] == storms.attrs["tile_number"]
    numbers = np.flatnonzero(usable)
    return numbers[representatives(len(numbers), _MAX_JUDGED)]


def _backtest_tile(storms: xr.Dataset, locations: Integers, settings: Mapping[str, Any]) -> xr.Dataset:
    """The levels and tallies at these locations, of storms that are common to them."""
    years, record = ObservedYears.of(storms), record_of(storms).at(locations)
    observed = years.observed[locations]
    maxima = _annual_maxima(record, years.of_storm, observed)

    def fit_decade(decade: int) -> tuple[Array, list[Message]]:
        own, span = years.storms_of(storms, decade), years.decade == decade
        ours, messages = _stormtail_levels(own, settings, decade)
        at_each = zip(record_of(own).peaks[locations], observed[:, span], maxima[:, span], strict=True)
        levels = np.concatenate([ours[..., locations], np.stack([_peer_levels(*each) for each in at_each], axis=-1)])
        return np.where(observed[:, span].sum(axis=1) >= _MIN_OBSERVED * DECADE, levels, np.nan), messages

    by_decade, messages = zip(*progress(thread_map(fit_decade, range(years.decades)), "Decades"), strict=True)
    levels = np.stack(by_decade, axis=2)
    is_other = years.decade != np.arange(years.decades)[:, None]
    dims = ("estimator", "return_period", "decade", "location", "year")
    tallies = _tallies(levels, record, years.of_storm, observed, is_other)
    tile = xr.Dataset(
        {"level": (dims[:-1], levels), "years": ("location", record.years)}
        | {name: (dims, values) for name, values in tallies.items()},
        {
            "estimator": list(ESTIMATORS),
            "return_period": PERIODS,
            "decade": np.arange(years.decades, dtype=np.int32),
            "year": np.arange(observed.shape[1], dtype=np.int32),
        },
    )
    text = "The storm peaks have no times, so they are dealt into years at random. That hides any trend or cycle."
    dealt = [] if has_times(storms) else [note("backtest_without_times", text)]
    new = [*messages_of(storms, kind="warning"), *dealt, *(each for some in messages for each in some)]
    return with_messages(tile, new=new)


def _stormtail_levels(storms: xr.Dataset, settings: Mapping[str, Any], decade: int) -> tuple[Array, list[Message]]:
    """The value and the predictive level by (estimator, period, location); or NaN, with a warning that says why."""
    try:
        fit = fit_storms(storms, settings)
    except InputError as error:
        failure = warning("decade_unfitted", f"Decade {decade + 1} has no fit by stormtail. {error}")
        return np.full((2, len(PERIODS), storms.sizes["location"]), np.nan), [failure]
    batches = batches_of_fit(storms, fit, settings)
    criteria = compute_criteria(storms, fit, PERIODS.tolist(), 1, batches, with_predictive=True)
    return np.array([criteria[name].values[:, 0] for name in ("return_value", "predictive")]), []


def _peer_levels(peaks: Array, observed: Array, maxima: Array) -> Array:
    """The levels of the three common fits at one location, by (estimator, period). The last two are by year."""
    years, whole = float(observed.sum()), ~np.isnan(maxima)
    threshold, excesses = common_excesses(peaks, years)
    pareto = np.full(len(PERIODS), np.nan)
    if len(excesses) >= MIN_EXCEEDANCES:
        fit = fit_rows(excesses, "ml")
        pareto = return_level(float(fit.shape), float(fit.scale), threshold, len(excesses) / years * PERIODS)
    gumbel = gumbel_levels(maxima, PERIODS / (observed[whole].mean() if whole.any() else 1))
    return np.array([pareto, weibull_levels(peaks, years, PERIODS), gumbel])


def _annual_maxima(record: StormRecord, year_of_storm: Integers, observed: Array) -> Array:
    """The largest peak by (location, year). A year with no storm gets the least that a storm could have been."""
    lowest = np.maximum(np.nanmin(record.peaks, axis=1), record.storm_level)
    maxima = np.full(observed.shape, np.nan)
    for own, peaks in zip(maxima, record.peaks, strict=True):
        np.fmax.at(own, year_of_storm, peaks)
    return np.where(observed < _MIN_OBSERVED, np.nan, np.where(np.isnan(maxima), lowest[:, None], maxima))


def _tallies(
    levels: Array, record: StormRecord, year_of_storm: Integers, observed: Array, is_other: Mask
) -> dict[str, Array]:
    """The `TALLIES` by (estimator, period, decade, location, year), of levels by the first four.

    They are 0 in the years that were fitted, and where an estimator or the Weibull tail, its yardstick, has no level.
    """
    exceedances, excess = np.zeros((2, *levels.shape, observed.shape[1]))
    for place in np.ndindex(levels.shape):
        above = (peaks := record.peaks[place[-1]]) > levels[place]
        np.add.at(exceedances[place], year_of_storm[above], 1)
        np.add.at(excess[place], year_of_storm[above], peaks[above] - levels[place])
    expected = observed / PERIODS[:, None, None, None]
    loss = (levels[..., None] * expected + excess) / _one_year_values(record)[:, None]
    weibull_loss = loss[list(ESTIMATORS).index("weibull")]
    counted = np.isfinite(loss + weibull_loss) & is_other[:, None]
    every = (expected, exceedances, loss, weibull_loss)
    return {name: np.where(counted, values, 0.0) for name, values in zip(TALLIES, every, strict=True)}


def _one_year_values(record: StormRecord) -> Array:
    """At each location, the peak that as many storms reach as there are years; or the least, if there are fewer."""
    ranks = np.minimum(record.years.round().astype(int), np.isfinite(record.peaks).sum(axis=1)) - 1
    rows = np.arange(record.locations)
    return record.peaks[rows, record.largest_first[rows, ranks]]
