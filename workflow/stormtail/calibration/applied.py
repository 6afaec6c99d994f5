"""Apply a calibration to sea states as they are read, so that no calibrated copy of the record is ever written."""

from collections.abc import Iterator
from functools import reduce

import numpy as np
import xarray as xr

from stormtail.datasets.attributes import quantity_of
from stormtail.datasets.calibration_variables import calibration_at, carried_variables, is_calibrated, stated_factor
from stormtail.datasets.lazy_arrays import lazy_variable
from stormtail.datasets.messages import Message, grave_warning, messages_of, note, with_messages
from stormtail.datasets.passage import LEVEL_VARIABLES
from stormtail.errors import InputError
from stormtail.ingest.providers import REANALYSIS
from stormtail.quantities import HS, QUANTITIES, Quantity
from stormtail.stats.arrays import Array, Integers
from stormtail.stats.calibration.quantile_mapping import CalibrationFunction

OF_MEASUREMENTS = "measured_"  # starts the code of each message from reading the measurements


def with_calibration(
    sea_states: xr.Dataset, quantity: Quantity, calibration: xr.Dataset | None = None, factor: float = 1
) -> xr.Dataset:
    """Calibrate one quantity of a record, and say what was done. An uncalibrated reanalysis gets a warning.

    Args:
        sea_states: The clean record, which may lie on disk. It may hold storm peaks.
        quantity: The one to calibrate.
        calibration: The content of calibration.nc, if there are measurements.
        factor: The setting `calibration.factor`.

    Returns:
        The record, with the calibration functions as variables. Its values are calibrated only as they are indexed.
    """
    record = sea_states.assign(carried_variables(quantity, calibration, factor))
    found = [] if calibration is None else messages_of(calibration)
    messages = [each for each in found if each.kind == "warning" or not each.code.startswith(OF_MEASUREMENTS)]
    return with_messages(_applied(record, quantity), new=[*messages, *_messages(record, quantity, factor)])


def with_companion(
    sea_states: xr.Dataset, quantity: Quantity, calibration: xr.Dataset | None, factor: float
) -> xr.Dataset:
    """The record with a quantity beside its own, such as the wind, calibrated as in that quantity's own record."""
    record = sea_states.assign(carried_variables(quantity, calibration, factor))
    return _applied(record, quantity) if quantity.name in sea_states else sea_states


def calibrated_like(sea_states: xr.Dataset, storms: xr.Dataset) -> xr.Dataset:
    """Raw sea states, calibrated as were those in which these storms were found."""
    carried = {name: storms.variables[name] for name in storms if "_calibration_" in str(name)}
    return reduce(_applied, QUANTITIES.values(), sea_states.assign(carried))


def _messages(record: xr.Dataset, quantity: Quantity, factor: float) -> Iterator[Message]:
    if factor != 1:
        yield note(
            "stated_factor",
            f"{quantity.symbol} is multiplied by {factor:g}, as calibration.factor says, and so is any storm level or "
            "threshold that is set as a number. The factor is taken as exact.",
        )
    known = [each for each in messages_of(record) if each.code == REANALYSIS]
    if known and not is_calibrated(record, quantity):
        example = " Off Portugal, ERA5 has no bias in the mean and is 14% low in the tail." if quantity is HS else ""
        mend = (
            f"calibration.factor, {factor:g}, may not cover that" if factor != 1 else "the intervals do not cover that"
        )
        yield grave_warning(
            "uncalibrated_reanalysis",
            f"{known[0].text} Its {quantity.symbol} is not calibrated. Such models tend to miss the peaks of storms, "
            f"so the criteria may be too low, and {mend}.{example} Name measurements in calibration.files.",
        )


def _applied(record: xr.Dataset, quantity: Quantity) -> xr.Dataset:
    """The record with one quantity under any calibration function and stated factor that it carries."""
    factor = stated_factor(record, quantity)
    if quantity.name not in record or (factor == 1 and not is_calibrated(record, quantity)):
        return record
    if "time" not in record.dims:  # storm peaks, which can have a stated factor but no function
        derived = [each.name for each in QUANTITIES.values() if each.series is quantity]
        own = ["level", *LEVEL_VARIABLES] if quantity is quantity_of(record).series else []
        names = [name for name in (*derived, *own) if name in record]
        return record.assign({name: record[name].copy(data=factor * record[name].values) for name in names})
    return record.assign({quantity.name: _calibrated_series(record, quantity)})


def _calibrated_series(record: xr.Dataset, quantity: Quantity) -> xr.Variable:
    """One quantity (time, location), which is calibrated as it is indexed."""
    raw, factor = record.variables[quantity.name].transpose("time", "location"), stated_factor(record, quantity)
    functions = direction = None
    if is_calibrated(record, quantity):
        exact = calibration_at(record, quantity, record["lon"].values, record["lat"].values)
        functions = CalibrationFunction(exact.nodes, exact.values.astype(np.float32), exact.factors.astype(np.float32))
        if quantity.direction and quantity.direction.name in record and np.ptp(functions.factors) > 1e-6:
            direction = record.variables[quantity.direction.name].transpose(*raw.dims)

    def read(times: Integers, locations: Integers) -> Array:
        hindcast = raw[times, locations].values
        directions = None if direction is None else direction[times, locations].values
        calibrated = functions(hindcast, directions, locations) if functions else hindcast * factor
        values = np.asarray(calibrated, np.float32)
        if (values > quantity.valid_range[1]).any():
            raise InputError(
                f"Settings, calibration: {quantity.symbol} is taken up to {quantity.format(np.nanmax(values))}, "
                "which no sea has. Check calibration.factor, and that the measurements' units are right."
            )
        return values

    return lazy_variable(raw.sizes, np.float32, read, raw.attrs)
