"""The all-year, all-direction criteria as curves, from which those of seasons and regions are read."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import xarray as xr
from scipy.special import ndtri

from stormtail.chain.criteria import compute_criteria
from stormtail.datasets.attributes import cf_attributes, on_locations, quantity_of
from stormtail.datasets.storm_arrays import record_of
from stormtail.stats.arrays import Array
from stormtail.stats.returns.return_curves import ReturnCurves

_DECADES_BEYOND = 4  # decades past the longest period: a region's value is rarer than that at any one of its locations
_LIMITS_BEYOND = 2  # decades; further out the limits keep their ratio to the value
_RESAMPLES = 200  # for the periods that the criteria lack; they cost as much as the rest of the work together


@dataclass(frozen=True)
class CriteriaCurves:
    """Curves that pass through the criteria's own values and limits. Without a bootstrap there are no limits."""

    periods: Array  # those of the criteria
    value: ReturnCurves
    limits: tuple[ReturnCurves, ReturnCurves] | None
    level: float

    @property
    def deviate(self) -> float:
        """How many standard errors lie between a value and each of its limits."""
        return float(ndtri((1 + self.level) / 2))

    def to_dataset(self, storms: xr.Dataset) -> xr.Dataset:
        """The curves as a Dataset, on the locations of these storms."""
        levels = [each.levels.T for each in (self.value, *(self.limits or ()))]
        return on_locations(
            storms,
            {
                "curve": (
                    ("bound", "node", "location"),
                    levels,
                    cf_attributes("return value", quantity_of(storms).unit.cf, level=self.level),
                )
            },
            node=("node", self.value.log_periods, cf_attributes("logarithm of the return period in years", "1")),
            return_period=("return_period", self.periods, cf_attributes("return period", "year")),
        )

    @classmethod
    def from_dataset(cls, curves: xr.Dataset) -> Self:
        value, *limits = (ReturnCurves(curves["node"].values, levels.T) for levels in curves["curve"].values)
        level = float(curves["curve"].attrs["level"])
        return cls(curves["return_period"].values, value, (limits[0], limits[1]) if limits else None, level)


def trace_curves(
    storms: xr.Dataset, fit: xr.Dataset, criteria: xr.Dataset, batches: Sequence[xr.Dataset] = ()
) -> CriteriaCurves:
    """Trace each location's curve through its criteria, solving for the periods between and beyond theirs."""
    record, periods = record_of(storms), criteria["return_period"].values
    level = float(criteria["lower"].attrs["level"])
    without_level = storms.drop_vars("level", errors="ignore")  # it is applied later, to what is read off the curves

    def all_directions(wanted: Array, resamples: Sequence[xr.Dataset]) -> xr.Dataset:
        return compute_criteria(without_level, fit, list(wanted), 1, resamples, level).isel(sector=0)

    first = min(np.floor(np.log10(record.years[record.years > 0].min() / record.storms)), 0)
    last = max(np.ceil(np.log10(periods.max())), 1)
    # Short periods follow the record's own peaks, which is a rougher curve than the tail's.
    nodes = 10 ** np.concatenate([np.arange(10 * first, 0) / 10, np.arange(4 * (last + _DECADES_BEYOND) + 1) / 4])
    nodes = np.union1d(_apart(nodes, periods, 1.01), periods)
    levels = all_directions(nodes, ())["return_value"].values.T
    lowest = np.where(np.isnan(levels[:, -1]), np.nan, np.fmin.reduce(record.peaks, axis=1))
    levels = np.where(np.isnan(levels), lowest[:, None], levels)
    value = ReturnCurves(np.log(nodes), np.maximum.accumulate(levels, axis=1))
    if not batches:
        return CriteriaCurves(periods, value, None, level)

    early = [batch.sel(resample=slice(_RESAMPLES - 1)) for batch in batches if batch["resample"].values[0] < _RESAMPLES]
    others = all_directions(_apart(10.0 ** np.arange(-1, last + _LIMITS_BEYOND + 1), periods, 1.5), early)
    names = ["return_value", "lower", "upper"]
    known = xr.concat([criteria[names].isel(sector=0), others[names]], "return_period").sortby("return_period")
    lower, upper = (_limit(value, known[name] / known["return_value"]) for name in names[1:])
    return CriteriaCurves(periods, value, (lower, upper), level)


def _apart(candidates: Array, periods: Array, factor: float) -> Array:
    """The candidates that are not within a factor of any of the periods."""
    return candidates[np.abs(np.log(candidates[:, None] / periods)).min(axis=1) > np.log(factor)]


def _limit(value: ReturnCurves, ratios: xr.DataArray) -> ReturnCurves:
    """A limit's curves, from its (period, location) ratios to the value."""
    log_periods = np.log(ratios["return_period"].values)
    levels = np.full_like(value.levels, np.nan)
    for location, ratio in enumerate(ratios.values.T):
        if (known := np.isfinite(ratio)).any():
            levels[location] = value.levels[location] * np.interp(value.log_periods, log_periods[known], ratio[known])
    return ReturnCurves(value.log_periods, np.maximum.accumulate(levels, axis=1))
