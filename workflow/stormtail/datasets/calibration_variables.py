"""Convert calibration functions to and from variables.

calibration.nc has them under plain names. Calibrated sea states carry them under names that start with the quantity's,
such as `hs_calibration_law`. They have no dimension of time or location, so the storms of every tile keep them.
"""

from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
import xarray as xr

from stormtail.datasets.attributes import cf_attributes, quantity_of
from stormtail.datasets.messages import Message, warning
from stormtail.quantities import Quantity
from stormtail.stats.arrays import Array
from stormtail.stats.calibration.field import CalibrationUncertainty, buoy_weights, mixed
from stormtail.stats.calibration.quantile_mapping import CalibrationFunction, FittedCalibration

_CARRIED = ("node", "law", "direction_factor", "resampled_law", "resampled_direction_factor", "lon", "lat")


def function_variables(fitted: Sequence[FittedCalibration], quantity: Quantity) -> dict[str, tuple]:
    """The buoys' calibration functions and their resamples, as variables of calibration.nc."""
    unit, central = quantity.unit.cf, CalibrationFunction.stacked([each.function for each in fitted])
    resampled = CalibrationFunction.stacked([each.resampled for each in fitted], axis=1)
    values, factors = resampled.values.astype(np.float32), resampled.factors.astype(np.float32)
    by_node, by_direction = ("buoy", "node"), ("buoy", "direction")
    return {
        "node": ("node", central.nodes, cf_attributes("hindcast, times its direction's factor", unit)),
        "law": (by_node, central.values, cf_attributes("calibrated value at the node", unit)),
        "direction_factor": (by_direction, central.factors, cf_attributes("factor by direction", "1")),
        "resampled_law": (("resample", *by_node), values, cf_attributes("calibrated value in a resample", unit)),
        "resampled_direction_factor": (
            ("resample", *by_direction),
            factors,
            cf_attributes("factor by direction in a resample of the pairs", "1"),
        ),
    }


def carried_variables(quantity: Quantity, calibration: xr.Dataset | None, factor: float) -> dict[str, tuple]:
    """What a record carries of its quantity's calibration.nc, if that has a function, and of a stated factor."""
    prefix = _prefix(quantity)
    carried: dict[str, tuple] = {}
    for name in _CARRIED if calibration is not None and "law" in calibration else ():
        assert calibration is not None
        variable = calibration.variables[name]
        carried[prefix + name] = (tuple(f"{prefix}{dim}s" for dim in variable.dims), variable.values, variable.attrs)
    if factor != 1:
        carried[f"{prefix}factor"] = (
            (),
            float(factor),
            cf_attributes("stated factor, applied after any calibration", "1"),
        )
    return carried


def is_calibrated(dataset: xr.Dataset, quantity: Quantity) -> bool:
    """Whether this quantity of a record was calibrated to measurements."""
    return f"{_prefix(quantity)}law" in dataset


def stated_factor(dataset: xr.Dataset, quantity: Quantity) -> float:
    """The `calibration.factor` by which this quantity of a record was multiplied."""
    name = f"{_prefix(quantity)}factor"
    return float(dataset[name]) if name in dataset else 1


def buoy_positions(dataset: xr.Dataset, quantity: Quantity) -> tuple[Array, Array]:
    """The buoys' longitudes and latitudes. For an input of one location they may be unknown, and so NaN."""
    return dataset[f"{_prefix(quantity)}lon"].values, dataset[f"{_prefix(quantity)}lat"].values


def calibration_at(dataset: xr.Dataset, quantity: Quantity, lon: Array, lat: Array) -> CalibrationFunction:
    """A calibrated record's calibration function at each of these positions, with its stated factor."""
    return mixed(_functions(dataset, quantity), buoy_weights(lon, lat, *buoy_positions(dataset, quantity)))


def calibration_uncertainty(storms: xr.Dataset, quantity: Quantity | None = None) -> CalibrationUncertainty | None:
    """The uncertainty in the calibration of these storm peaks, or of a quantity beside them; None if uncalibrated."""
    quantity = quantity or quantity_of(storms)
    series = quantity.series
    if not is_calibrated(storms, series):
        return None
    unit = np.ones(storms.sizes["location"])
    if quantity.derived_from:
        ratios = storms[quantity.name] / storms[series.name].where(storms[series.name] > 0)
        unit = ratios.median("storm").fillna(1).values
    weights = buoy_weights(storms["lon"].values, storms["lat"].values, *buoy_positions(storms, series))
    return CalibrationUncertainty(_functions(storms, series), _functions(storms, series, "resampled_"), weights, unit)


def add_calibration_uncertainty(resamples: Sequence[Array], storms: xr.Dataset, quantity: Quantity) -> list[Array]:
    """Each resample's levels of a quantity at the storms' one location, each with any calibration resampled too."""
    if (uncertainty := calibration_uncertainty(storms, quantity)) is None:
        return list(resamples)
    return [
        uncertainty.moved(each[None, ..., None], np.array([number]))[0, ..., 0] for number, each in enumerate(resamples)
    ]


def uncertainty_lost(path: Path, names: Iterable[str]) -> list[Message]:
    """A warning if a file of storm peaks with these variables, given as an input, was calibrated."""
    text = "its peaks are calibrated, but the intervals omit the calibration's uncertainty. That needs the sea states."
    has_function = any(name.endswith("_calibration_law") for name in names)
    return [warning("calibration_doubt_lost", text, f"{path}:")] if has_function else []


def _functions(dataset: xr.Dataset, quantity: Quantity, which: str = "") -> CalibrationFunction:
    names = ("node", f"{which}law", f"{which}direction_factor")
    nodes, values, factors = (dataset[_prefix(quantity) + name].values for name in names)
    return CalibrationFunction(nodes, stated_factor(dataset, quantity) * values, factors)


def _prefix(quantity: Quantity) -> str:
    return f"{quantity.name}_calibration_"
