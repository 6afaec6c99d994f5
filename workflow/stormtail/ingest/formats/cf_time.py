"""CF times, in any common calendar and any century, as UTC to the second."""

import re
import warnings
from pathlib import Path

import cftime
import numpy as np
import xarray as xr

from stormtail.errors import InputError
from stormtail.ingest.source import YEAR_HOURS, Times, Values

_DAY = 86_400
_MODEL_DAYS = {"360_day": 360, "noleap": 365, "365_day": 365}
_SECONDS = {"nanosecond": 1e-9, "microsecond": 1e-6, "millisecond": 1e-3, "second": 1, "sec": 1, "s": 1}
_SECONDS |= {"minute": 60, "min": 60, "hour": 3600, "hr": 3600, "h": 3600, "day": _DAY, "d": _DAY}
_FARTHEST = 1e13  # seconds: 300,000 years


def is_time(variable: xr.Variable) -> bool:
    return " since " in str(variable.attrs.get("units", "")).lower()


def year_hours(variable: xr.Variable) -> float:
    """The length of a year in the variable's calendar."""
    return 24.0 * _MODEL_DAYS.get(_calendar(variable), YEAR_HOURS / 24)


def decode_times(path: Path, name: str, variable: xr.Variable) -> Times:
    """The variable's times, with NaT for a fill value."""
    units, calendar = str(variable.attrs.get("units", "")), _calendar(variable)
    try:
        if variable.dtype.kind in "MOSUT":
            return np.char.rstrip(variable.values.astype(str), "Z").astype("datetime64[s]")
        unit, origin_text = re.split(r"\s+since\s+", units.strip(), flags=re.IGNORECASE)
        counts = variable.values.astype(float) * variable.attrs.get("scale_factor", 1)
        counts += variable.attrs.get("add_offset", 0)
        seconds = counts * _SECONDS[unit.lower().removesuffix("s") or "s"]
        with warnings.catch_warnings(action="ignore"):  # of years before 1
            origin = cftime.num2date(0, f"seconds since {origin_text}", calendar)
            if calendar not in _MODEL_DAYS:
                origin = origin.change_calendar("proleptic_gregorian", has_year_zero=True)
            seconds += cftime.date2num(origin, "seconds since 1970-01-01", origin.calendar)
    except (ValueError, KeyError, TypeError, OverflowError):
        raise InputError(
            f'{path}, variable "{name}": times in "{units}" ({calendar} calendar) cannot be decoded. Give it units '
            'such as "seconds since 2011-08-21 00:00", or name another variable in input.variables.time.'
        ) from None
    known = (np.abs(seconds) < _FARTHEST) & (variable.values != variable.attrs.get("_FillValue", np.nan))
    seconds = np.where(known, seconds, 0).round()
    times = _from_model(seconds, _MODEL_DAYS[calendar]) if calendar in _MODEL_DAYS else seconds.astype("datetime64[s]")
    return np.where(known, times, np.datetime64("NaT", "s"))


def _calendar(variable: xr.Variable) -> str:
    return str(variable.attrs.get("calendar", "standard")).lower()


def _from_model(seconds: Values, year_days: int) -> Times:
    """Keep the year and the time of day, and spread the model's days over the real year, skipping a few."""
    days, clock = np.divmod(seconds.astype(np.int64), _DAY)
    years, day = np.divmod(days, year_days)
    first = years.astype("datetime64[Y]").astype("datetime64[D]")
    is_leap = (years + 1).astype("datetime64[Y]") - first == np.timedelta64(366, "D")
    day = day * 365 // year_days
    day += is_leap & (day >= 59)  # 29 February
    return first.astype("datetime64[s]") + (day * _DAY + clock).astype("timedelta64[s]")
