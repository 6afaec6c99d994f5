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
    paired, messages = _pair_all(sea_states, place_buoys(measurements, sea_states, quantity), quantity)
    nodes = nodes_for(*(each.pairs.hindcast for each in paired))
    fitted = [fit_calibration(each.pairs, nodes, random_stream(0, "calibration", n)) for n, each in enumerate(paired)]
    lon, lat = (sea_states[axis].values[[each.buoy.location for each in paired]] for axis in ("lon", "lat"))
    positions = np.transpose([(each.buoy.lon, each.buoy.lat) for each in paired])
    from_others = _from_others(paired, fitted, buoy_weights(lon, lat, *positions))

    by_buoy, by_pair = [], []
    for number, (each, own, predicted) in enumerate(zip(paired, fitted, from_others, strict=True)):
        messages += buoy_messages(each.buoy, each.lag, each.pairs, own, quantity)
        messages += disagreement(each.buoy, each.pairs, predicted)
        by_buoy.append(_of_buoy(each, own, quantity))
        by_pair.append(_of_pairs(number, each.pairs, own, predicted, quantity))
    calibration = xr.Dataset(
        {
            **xr.concat(by_buoy, "buoy", data_vars="all").variables,
            "cell_lon": ("buoy", lon, cf_attributes("longitude of the buoy's location", "degrees_east")),
            "cell_lat": ("buoy", lat, cf_attributes("latitude of the buoy's location", "degrees_north")),
            **function_variables(fitted, quantity),
            **xr.concat(by_pair, "pair", data_vars="all").variables,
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


def _of_buoy(paired: _Paired, fitted: FittedCalibration, quantity: Quantity) -> xr.Dataset:
    """What calibration.nc says of one buoy."""
    buoy, lag = paired.buoy, paired.lag
    facts: dict[str, tuple] = {
        "location_index": (buoy.location, "number of the buoy's location", "1"),
        "distance": (buoy.distance, "distance from the buoy to its location", "km"),
        "clock_offset": (lag.offset / HOUR, "taken off the measurements' times", "hour"),
        "lag": (lag.seconds / HOUR, "of the measurements, at the best correlation", "hour"),
        "window": (paired.pairs.window / HOUR, "time over which the measurements are averaged", "hour"),
        "by_direction": (np.int8(fitted.by_direction), "1 if the function varies", "1"),
        "buoy_name": (buoy.name, "the buoy's files and place"),
        "law_kind": (fitted.kind, "form of the calibration function that was chosen"),
        "held_out_by": (fitted.held_out_by, "what was held out in turn"),
        "resampled_by": (fitted.resampled_by, "what was resampled"),
    }
    variables: dict[str, tuple] = {"lon": ((), buoy.lon, LONGITUDE), "lat": ((), buoy.lat, LATITUDE)}
    variables |= {name: ((), value, cf_attributes(*about)) for name, (value, *about) in facts.items()}
    for column, how in enumerate(("sorted", "matched")):
        attrs = cf_attributes(f"RMS error of the {how} storm peaks, held out", quantity.unit.cf)
        variables[f"{how}_error"] = (("with_direction", "kind"), fitted.scores[..., column], attrs)
    return xr.Dataset(variables)


def _of_pairs(
    number: int, pairs: CollocatedPairs, fitted: FittedCalibration, from_others: Array, quantity: Quantity
) -> xr.Dataset:
    """The pairs of the buoy with this number."""
    calibrated = fitted.function(pairs.hindcast, pairs.direction)
    levels = {
        "hindcast": (pairs.hindcast, "as given"),
        "measured": (pairs.measured, "as measured, averaged over the window"),
        "measured_single": (pairs.single, "in the one measurement at that time"),
        "calibrated": (calibrated, "calibrated to its buoy, before any stated factor"),
        "held_out": (fitted.held_out, "calibrated without this year or season"),
        "from_others": (from_others, "calibrated to the other buoys"),
    }
    time, storm = pairs.clock.astype("datetime64[s]"), pairs.in_storm.astype(np.int32)
    variables = {
        "pair_buoy": (np.full_like(storm, number), cf_attributes("number of the pair's buoy", "1")),
        "pair_storm": (storm, cf_attributes("number of the pair's storm at its buoy, or -1", "1")),
        "pair_direction": (pairs.direction.astype(np.float32), cf_attributes("the hindcast's direction", "degree")),
        "time": (time, {"standard_name": "time", "long_name": "time of the pair, by the hindcast's clock"}),
    }
    for name, (values, how) in levels.items():
        variables[name] = (values.astype(np.float32), cf_attributes(f"{quantity.long_name}, {how}", quantity.unit.cf))
    return xr.Dataset({name: ("pair", *each) for name, each in variables.items()})
