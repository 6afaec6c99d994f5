"""The calibration stage: pair each buoy with the hindcast, fit its calibration function, and make calibration.nc."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from stormtail.calibration.findings import buoy_messages, check_pairs, disagreement
from stormtail.calibration.measurements import (
    Buoy,
    at_height,
    place_buoys,
    read_measurements,
    reading_messages,
    series_of,
)
from stormtail.datasets.attributes import LATITUDE, LONGITUDE, OWN_HEIGHT, cf_attributes
from stormtail.datasets.calibration_variables import function_variables
from stormtail.datasets.messages import Message, warning, with_messages
from stormtail.errors import InputError
from stormtail.quantities import HS, Quantity
from stormtail.stats.arrays import Array, random_stream
from stormtail.stats.calibration.field import buoy_weights, mixed
from stormtail.stats.calibration.pairs import LONGEST_WINDOW, CollocatedPairs, Lag, find_lag
from stormtail.stats.calibration.quantile_mapping import (
    KINDS,
    CalibrationFunction,
    FittedCalibration,
    fit_calibration,
    nodes_for,
)
from stormtail.stats.direction.sectors import BIN_CENTRES
from stormtail.stats.storms.decluster import HOUR


@dataclass(frozen=True)
class _Paired:
    buoy: Buoy
    lag: Lag
    pairs: CollocatedPairs


def calibrate_to_files(
    sea_states: xr.Dataset, settings: Mapping[str, Any], quantity: Quantity, is_required: bool = True
) -> xr.Dataset:
    """Read the measurements that the `calibration` settings name, and calibrate to them.

    Measurements that were named for another quantity may lack this one. So unless a calibration `is_required`,
    a failure to calibrate is only a warning.
    """
    try:
        return calibrate(sea_states, read_measurements(settings, quantity), quantity)
    except InputError as error:
        if is_required:
            raise
        text = (
            f"{quantity.symbol} is not calibrated. To give it measurements of its own, or none, set calibration.files"
        )
        lack = warning("quantity_not_calibrated", f"{text} under quantities.{quantity.name}. The cause: {error}")
        return with_messages(xr.Dataset(attrs={"quantity": quantity.name}), new=[lack])


def calibrate(sea_states: xr.Dataset, measurements: xr.Dataset, quantity: Quantity) -> xr.Dataset:
    """Fit the calibration function that takes a hindcast to the measurements at each of their places.

    Args:
        sea_states: The hindcast, which may lie on disk. Only the locations nearest to the buoys are read.
        measurements: A clean record of the same quantity, at one place or several.
        quantity: The one to calibrate.

    Returns:
        The content of calibration.nc: the pairs, the calibration functions and their resamples.
    """
    if "time" not in sea_states.dims:
        raise InputError(
            "Settings, calibration.files: the input holds storm peaks, which cannot be paired in time with "
            "measurements. Give the sea states in input.files, or state an allowance in calibration.factor."
        )
    if OWN_HEIGHT in sea_states.attrs:
        measurements = at_height(measurements, float(sea_states.attrs[OWN_HEIGHT]))
    paired, left_out = _pair_all(sea_states, place_buoys(measurements, sea_states, quantity), quantity)
    nodes = nodes_for(*(each.pairs.hindcast for each in paired))
    fitted = [fit_calibration(each.pairs, nodes, random_stream(0, "calibration", n)) for n, each in enumerate(paired)]
    lon, lat = (sea_states[axis].values[[each.buoy.location for each in paired]] for axis in ("lon", "lat"))
    positions = np.transpose([(each.buoy.lon, each.buoy.lat) for each in paired])
    from_others = _from_others(paired, fitted, buoy_weights(lon, lat, *positions))

    messages = list(left_out)
    for each, own, predicted in zip(paired, fitted, from_others, strict=True):
        messages += buoy_messages(each.buoy, each.lag, each.pairs, own, quantity)
        messages += disagreement(each.buoy, each.pairs, predicted)
    calibration = xr.Dataset(
        {
            **_buoy_variables(paired, fitted, quantity),
            "cell_lon": ("buoy", lon, cf_attributes("longitude of the buoy's location", "degrees_east")),
            "cell_lat": ("buoy", lat, cf_attributes("latitude of the buoy's location", "degrees_north")),
            **function_variables(fitted, quantity),
            **_pair_variables(paired, fitted, from_others, quantity),
            **{name: measurements.variables[name] for name in measurements if measurements[name].dims == ("file",)},
        },
        {
            "direction": ("direction", BIN_CENTRES, cf_attributes("the hindcast's direction", "degree")),
            "kind": ("kind", list(KINDS), cf_attributes("form of the calibration function in the tail")),
        },
        {"quantity": quantity.name},
    )
    return with_messages(calibration, new=[*messages, *reading_messages(measurements)])


def _pair_all(sea_states: xr.Dataset, buoys: Sequence[Buoy], quantity: Quantity) -> tuple[list[_Paired], list[Message]]:
    """The usable buoys, and a warning for each of the others. If none is usable, the first one's error is raised."""
    paired, faults = [], []
    window = LONGEST_WINDOW if quantity is HS else HOUR  # the criteria of wind, current and surge are for one hour
    for buoy in buoys:
        here = sea_states.isel(location=buoy.location)
        values = here[quantity.name].values
        direction = np.full(len(values), np.nan)
        if quantity.direction and quantity.direction.name in here:
            direction = here[quantity.direction.name].values.astype(float)
        hindcast = series_of(here, values)
        lag = find_lag(hindcast, buoy.series)
        pairs = CollocatedPairs.of(hindcast, direction[~np.isnan(values)], buoy.series.earlier(lag.offset), window)
        try:
            check_pairs(buoy, hindcast, pairs, quantity)
            paired.append(_Paired(buoy, lag, pairs))
        except InputError as error:
            faults.append(error)
    if not paired:
        raise faults[0]
    return paired, [warning("buoy_left_out", f"A buoy is left out of the calibration. {error}") for error in faults]


def _from_others(paired: Sequence[_Paired], fitted: Sequence[FittedCalibration], weights: Array) -> list[Array]:
    """Each buoy's paired hindcast, as the other buoys alone would calibrate it."""
    if len(paired) == 1:
        return [np.full(len(paired[0].pairs.clock), np.nan)]
    every = CalibrationFunction.stacked([each.function for each in fitted])
    others = weights * (1 - np.eye(len(paired)))
    return [
        mixed(every, row / row.sum())(each.pairs.hindcast, each.pairs.direction)
        for each, row in zip(paired, others, strict=True)
    ]


def _buoy_variables(
    paired: Sequence[_Paired], fitted: Sequence[FittedCalibration], quantity: Quantity
) -> dict[str, tuple]:
    buoys, unit = [each.buoy for each in paired], quantity.unit.cf
    windows = [each.pairs.window / HOUR for each in paired]
    numbers = {
        "location_index": ([each.location for each in buoys], "number of the buoy's location", "1"),
        "distance": ([each.distance for each in buoys], "distance from the buoy to its location", "km"),
        "clock_offset": ([each.lag.offset / HOUR for each in paired], "taken off the measurements' times", "hour"),
        "lag": ([each.lag.seconds / HOUR for each in paired], "of the measurements, at the best correlation", "hour"),
        "window": (windows, "time over which the measurements are averaged", "hour"),
        "by_direction": (np.array([each.by_direction for each in fitted], np.int8), "1 if the function varies", "1"),
    }
    words = {
        "buoy_name": ([each.name for each in buoys], "the buoy's files and place"),
        "law_kind": ([each.kind for each in fitted], "form of the calibration function that was chosen"),
        "held_out_by": ([each.held_out_by for each in fitted], "what was held out in turn"),
        "resampled_by": ([each.resampled_by for each in fitted], "what was resampled"),
    }
    scores, dims = np.array([each.scores for each in fitted]), ("buoy", "with_direction", "kind")
    return {
        "lon": ("buoy", [each.lon for each in buoys], LONGITUDE),
        "lat": ("buoy", [each.lat for each in buoys], LATITUDE),
        **{name: ("buoy", values, cf_attributes(*about)) for name, (values, *about) in numbers.items()},
        **{name: ("buoy", np.array(values, object), cf_attributes(about)) for name, (values, about) in words.items()},
        "sorted_error": (dims, scores[..., 0], cf_attributes("RMS error of the sorted storm peaks, held out", unit)),
        "matched_error": (dims, scores[..., 1], cf_attributes("RMS error of the matched storm peaks, held out", unit)),
    }


def _pair_variables(
    paired: Sequence[_Paired], fitted: Sequence[FittedCalibration], from_others: Sequence[Array], quantity: Quantity
) -> dict[str, tuple]:
    """All buoys' pairs, end to end."""
    every = [each.pairs for each in paired]
    calibrated = [each.function(pairs.hindcast, pairs.direction) for each, pairs in zip(fitted, every, strict=True)]
    levels = {
        "hindcast": ([each.hindcast for each in every], "as given"),
        "measured": ([each.measured for each in every], "as measured, averaged over the window"),
        "measured_single": ([each.single for each in every], "in the one measurement at that time"),
        "calibrated": (calibrated, "calibrated to its buoy, before any stated factor"),
        "held_out": ([each.held_out for each in fitted], "calibrated without this year or season"),
        "from_others": (from_others, "calibrated to the other buoys"),
    }
    buoy = np.repeat(np.arange(len(every), dtype=np.int32), [len(each.clock) for each in every])
    storm = np.concatenate([each.in_storm for each in every], dtype=np.int32)
    time = np.concatenate([each.clock for each in every]).astype("datetime64[s]")
    direction = np.concatenate([each.direction for each in every], dtype=np.float32)
    return {
        "pair_buoy": ("pair", buoy, cf_attributes("number of the pair's buoy", "1")),
        "pair_storm": ("pair", storm, cf_attributes("number of the pair's storm at its buoy, or -1", "1")),
        "pair_direction": ("pair", direction, cf_attributes("the hindcast's direction", "degree")),
        "time": ("pair", time, {"standard_name": "time", "long_name": "time of the pair, by the hindcast's clock"}),
        **{
            name: (
                "pair",
                np.concatenate(values, dtype=np.float32),
                cf_attributes(f"{quantity.long_name}, {how}", quantity.unit.cf),
            )
            for name, (values, how) in levels.items()
        },
    }
