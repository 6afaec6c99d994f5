"""How much time a record observed, and when."""

import calendar
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from stormtail.errors import InputError
from stormtail.ingest.clean.inputs import Inputs
from stormtail.ingest.clean.survey import Survey
from stormtail.ingest.source import YEAR_HOURS, Indices, InputSettings, Times, Values, format_time

_HOUR = np.timedelta64(3600, "s")
_WINDOW = 11  # intervals, whose median is the sampling step at that point
_LONGEST_STEP = 24.0  # hours
_COARSE_STEP = 6.0  # hours
_SEASONAL = 0.8  # of the best season's coverage
_FEWEST_RUNS = 20  # of sea states, to tell a longer step from a few gaps
_SHORT = 9.95  # years: ten calendar years may be a day short of 87,660 hours


@dataclass(frozen=True)
class Span:
    """The stretch of time that a record speaks for."""

    start: np.datetime64
    end: np.datetime64
    gaps: str
    duration: Values  # hours, of each sea state

    @property
    def years(self) -> float:
        return float((self.end - self.start) / _HOUR / YEAR_HOURS)

    @property
    def step(self) -> float:
        return float(np.median(self.duration))


def durations(time: Times) -> Values:
    """The hours that each sea state stands for: until the next one or, before a gap, the sampling step there."""
    if len(time) < 2:
        return np.full(len(time), np.nan)
    intervals = np.diff(time) / _HOUR
    window = pd.Series(intervals).rolling(_WINDOW, center=True, min_periods=1)
    step = np.minimum(window.quantile(0.5, interpolation="lower").to_numpy(), _LONGEST_STEP)
    return np.append(np.where(intervals <= np.maximum(1.5 * step, 1.0), intervals, step), step[-1])


def measure_span(inputs: Inputs, found: Survey, settings: InputSettings) -> Span:
    """Settle whether the gaps are missing or calm, or stop and ask."""
    duration = durations(found.time)
    last = np.timedelta64(round(np.nan_to_num(duration[-1]) * 3600), "s")
    span = Span(found.time[0], found.time[-1] + last, "missing", duration)
    said = {source.attrs["gaps"].strip().lower() for source in inputs.sources if "gaps" in source.attrs}
    gaps = settings.gaps or (said.pop() if said in ({"calm"}, {"missing"}) else None)
    observed = duration.sum() / inputs.sources[0].year_hours
    if gaps is None and observed < span.years / 3:
        if settings.years is None:
            raise InputError(
                f"{inputs.title}: only {observed / span.years:.1%} of the time from {format_time(span.start)} to "
                f"{format_time(found.time[-1])} has sea states. If the rest was not observed, set input.gaps: missing. "
                "If the record holds storms only, set input.gaps: calm."
            )
        gaps = "calm" if settings.years > 2 * observed else "missing"
    if gaps != "calm":
        return span
    start = min([found.stamped[0], *_stated(inputs, "time_coverage_start")])
    return Span(start, max([found.stamped[1] + last, *_stated(inputs, "time_coverage_end")]), "calm", duration)


def monthly_coverage(time: Times, hours: Values, span: Span) -> xr.DataArray:
    """The share of each month that has sea states, given the hours observed at each time. NaN outside the span."""
    first, last = (
        span.start.astype("datetime64[Y]"),
        max(span.end - np.timedelta64(1, "s"), time[-1]).astype("datetime64[Y]"),
    )
    months = np.arange(first, last + np.timedelta64(1, "Y"), dtype="datetime64[M]")
    starts, ends = months.astype("datetime64[s]"), (months + np.timedelta64(1, "M")).astype("datetime64[s]")
    seen = np.bincount(np.searchsorted(starts, time, "right") - 1, np.nan_to_num(hours), len(months))
    share = np.where((ends > span.start) & (starts < span.end), np.minimum(seen / ((ends - starts) / _HOUR), 1), np.nan)
    coords = {
        "year": ("year", months[::12].astype("datetime64[Y]").astype(int) + 1970, {"long_name": "year", "units": "1"}),
        "month": ("month", np.arange(1, 13), {"long_name": "month", "units": "1"}),
    }
    attrs = {"long_name": "share of the month that has sea states, as a mean over the locations", "units": "1"}
    return xr.DataArray(share.reshape(-1, 12), coords, ("year", "month"), attrs=attrs)


def describe_span(span: Span, years: Values, settings: InputSettings) -> str:
    if len(span.duration) == 1:
        return f"The record has one time, {format_time(span.start)}, so its length cannot be measured."
    period = f"The record runs from {format_time(span.start)} to {format_time(span.end)} UTC, mostly in steps of {span.step:.3g} h."
    least, most = f"{years.min():.2f}", f"{years.max():.2f}"
    length = most if least == most else f"{least} to {most}"
    if span.gaps == "calm":
        account = f"Its gaps are taken as calm, so it spans {length} years."
    else:
        share = min(years.mean() / span.years, 1)
        account = f"Its gaps are taken as missing: {length} years were observed, a coverage of {share:.1%}."
    return f"{period} {account}" + (
        f" It counts as {settings.years:g} years, as input.years says." if settings.years else ""
    )


def span_warnings(span: Span, coverage: xr.DataArray, years: Values, settings: InputSettings) -> list[str]:
    warnings = []
    if span.step > _COARSE_STEP and span.gaps == "missing":
        warnings.append(
            f"The sea states are {span.step:.3g} hours apart, "
            "so storm peaks between them are missed and the criteria may be low."
        )
    if settings.years and span.gaps == "missing" and abs(settings.years / years.max() - 1) > 0.1:
        warnings.append(f"input.years is {settings.years:g}, but the record observed {years.max():.2f} years.")
    if span.gaps == "missing" and span.years > 0.25:
        by_month = np.nansum(coverage.values, axis=0)
        seasons = by_month + np.roll(by_month, -1) + np.roll(by_month, -2)
        worst, best = int(seasons.argmin()), int(seasons.argmax())
        if seasons[worst] < _SEASONAL * seasons[best]:
            warnings.append(
                f"The gaps favour a season: {_season(worst)} was observed for only "
                f"{seasons[worst] / seasons[best]:.0%} "
                f"as long as {_season(best)}. If the stormy season is the one lacking, the criteria are too low."
            )
    return warnings


def sparse_locations(sea_states: Indices, runs: Indices) -> list[str]:
    """From each location's number of sea states, and of unbroken runs of them."""
    sparse = (runs >= _FEWEST_RUNS) & (runs > sea_states / 2)
    if not sparse.any():
        return []
    return [
        f"At {sparse.sum():,} of {len(sparse):,} locations, Hs is given less often than at the others. The times "
        "between count as gaps, so the record there is taken as too short and the criteria are too high. "
        "Run such locations by themselves with input.region, or set input.years."
    ]


def short_record(years: Values) -> list[str]:
    short = years < _SHORT
    if not short.any():
        return []
    where = "" if short.all() else f" at {short.sum():,} of {len(years):,} locations"
    return [
        f"The record is under 10 years long{where} ({years[short].max():.3g} years), "
        "so it may not show the climate's worst storms."
    ]


def _season(first: int) -> str:
    return f"{calendar.month_name[first + 1]} to {calendar.month_name[(first + 2) % 12 + 1]}"


def _stated(inputs: Inputs, attribute: str) -> list[np.datetime64]:
    stated = []
    for source in inputs.sources:
        if text := source.attrs.get(attribute):
            try:
                stated.append(pd.Timestamp(text).to_datetime64().astype("datetime64[s]"))
            except ValueError:
                raise InputError(
                    f'{source.path}: its {attribute}, "{text}", is not a date. Write it as 2000-01-31.'
                ) from None
    return stated
