"""How much time a record observed, and when, and the outline that describes the record."""

import calendar
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from stormtail.datasets.attributes import YEARS
from stormtail.datasets.messages import Message, grave_warning, note, warning, with_messages
from stormtail.errors import InputError
from stormtail.ingest.clean.flagged import Flagged
from stormtail.ingest.clean.opened_files import Inputs, origin
from stormtail.ingest.clean.sampling import HOUR, durations
from stormtail.ingest.clean.survey import Survey, stated_gaps
from stormtail.ingest.clean.timeline import Block
from stormtail.ingest.source import YEAR_HOURS, Indices, InputSettings, Times, Values, format_time
from stormtail.quantities import QUANTITIES, Quantity

_COARSE_STEP = 6.0  # hours
_SEASONAL = 0.8  # of the best season's observed share
_MOSTLY_CALM = 1 / 3  # of the time iced or dry, beyond which a change in the model's coast may be the cause
_MIN_RUNS = 20  # of sea states, to tell a longer step from a few gaps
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
        return float((self.end - self.start) / HOUR / YEAR_HOURS)

    @property
    def step(self) -> float:
        return float(np.median(self.duration))


def measure_span(inputs: Inputs, found: Survey, settings: InputSettings) -> Span:
    """Settle whether the gaps are missing or calm, or stop and ask."""
    duration = durations(found.time)
    last = np.timedelta64(round(np.nan_to_num(duration[-1]) * 3600), "s")
    span = Span(found.time[0], found.time[-1] + last, "missing", duration)
    gaps = stated_gaps(inputs, settings)
    observed = duration.sum() / inputs.sources[0].year_hours
    if gaps is None and observed < span.years / 3:
        if settings.years is None:
            raise InputError(
                f"{inputs.title}: only {observed / span.years:.1%} of the time from {format_time(span.start)} to "
                f"{format_time(found.time[-1])} has sea states. If the rest was not observed, set input.gaps: missing. "
                "If the record holds storms only, set input.gaps: calm.",
                ["input.gaps"],
            )
        gaps = "calm" if settings.years > 2 * observed else "missing"
    if gaps != "calm":
        return span
    start = min([found.stamped[0], *_stated(inputs, "time_coverage_start")])
    return Span(start, max([found.stamped[1] + last, *_stated(inputs, "time_coverage_end")]), "calm", duration)


def monthly_shares(time: Times, hours: Values, span: Span) -> xr.DataArray:
    """The share of each month that has sea states, given the hours observed at each time. NaN outside the span."""
    first, last = (
        span.start.astype("datetime64[Y]"),
        max(span.end - np.timedelta64(1, "s"), time[-1]).astype("datetime64[Y]"),
    )
    months = np.arange(first, last + np.timedelta64(1, "Y"), dtype="datetime64[M]")
    starts, ends = months.astype("datetime64[s]"), (months + np.timedelta64(1, "M")).astype("datetime64[s]")
    seen = np.bincount(np.searchsorted(starts, time, "right") - 1, np.nan_to_num(hours), len(months))
    share = np.where((ends > span.start) & (starts < span.end), np.minimum(seen / ((ends - starts) / HOUR), 1), np.nan)
    coords = {
        "year": ("year", months[::12].astype("datetime64[Y]").astype(int) + 1970, {"long_name": "year", "units": "1"}),
        "month": ("month", np.arange(1, 13), {"long_name": "month", "units": "1"}),
    }
    attrs = {"long_name": "share of the month that has sea states, as a mean over the locations", "units": "1"}
    return xr.DataArray(share.reshape(-1, 12), coords, ("year", "month"), attrs=attrs)


def describe_span(span: Span, years: Values, settings: InputSettings) -> Message:
    """A note on the record's dates, step and length. `years` are those measured at each location."""
    if len(span.duration) == 1:
        text = f"The record has one time, {format_time(span.start)}, so its length cannot be measured."
        return note("one_time", text)
    period = f"The record runs from {format_time(span.start)} to {format_time(span.end)} UTC"
    least, most = f"{years.min():.2f}", f"{years.max():.2f}"
    length = most if least == most else f"{least} to {most}"
    if span.gaps == "calm":
        account = f"Its gaps are taken as calm, so it spans {length} years."
    else:
        share = min(years.mean() / span.years, 1)
        account = f"Its gaps are taken as missing: {length} years were observed, a coverage of {share:.1%}."
    stated = f" It counts as {settings.years:g} years, as input.years says." if settings.years else ""
    return note("record_span", f"{period}, mostly in steps of {span.step:.3g} h. {account}{stated}")


def span_warnings(span: Span, shares: xr.DataArray, years: Values, settings: InputSettings) -> Iterator[Message]:
    """Warn of a long step, a stated length that the record contradicts, and gaps that favour a season."""
    if span.gaps != "missing":
        return
    if span.step > _COARSE_STEP:
        cost = "storm peaks between them are missed and the criteria may be low"
        yield warning("long_step", f"The sea states are {span.step:.3g} hours apart, so {cost}.")
    if settings.years and abs(settings.years / years.max() - 1) > 0.1:
        text = f"input.years is {settings.years:g}, but the record observed {years.max():.2f} years."
        yield warning("years_contradicted", text)
    if span.years > 0.25:
        by_month = np.nansum(shares.values, axis=0)
        seasons = by_month + np.roll(by_month, -1) + np.roll(by_month, -2)
        worst, best = int(seasons.argmin()), int(seasons.argmax())
        if seasons[worst] < _SEASONAL * seasons[best]:
            share = seasons[worst] / seasons[best]
            yield grave_warning(
                "seasonal_gaps",
                f"The gaps favour a season: {_season(worst)} was observed for only {share:.0%} as long as "
                f"{_season(best)}. If the stormy season is the one lacking, the criteria are too low.",
            )


def sparse_locations(quantity: Quantity, sea_states: Indices, runs: Indices) -> Iterator[Message]:
    """Warn of locations with a longer step than the rest, given each one's count of sea states and of unbroken runs."""
    if (sparse := (runs >= _MIN_RUNS) & (runs > sea_states / 2)).any():
        text = (
            f"{quantity.word} is given less often than at the others. The times between count as gaps, "
            "so the record there is taken as too short and the criteria are too high. "
            "Run such locations by themselves with input.region, or set input.years."
        )
        yield warning("sparse_locations", text, f"At {sparse.sum():,} of {len(sparse):,} locations,")


def short_record(years: Values) -> Iterator[Message]:
    """Warn if any location has under ten years."""
    if (short := years < _SHORT).any():
        where = "" if short.all() else f" at {short.sum():,} of {len(years):,} locations"
        text = f"The record is under 10 years long{where} ({years[short].max():.3g} years)"
        yield grave_warning("short_record", f"{text}, so it may not show the climate's worst storms.")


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


class Tally:
    """Counts the clean sea states block by block. `complete` quantities are known wherever the leading one is."""

    def __init__(self, inputs: Inputs, found: Survey, span: Span, complete: Sequence[str] = ()) -> None:
        self._inputs, self._found, self._span, self._leading = inputs, found, span, inputs.leading.name
        self._counted = [name for name in inputs.quantities if name != self._leading and name not in complete]
        locations = len(found.cells)
        self._hours = np.zeros(locations)
        self._sea_states = np.zeros(locations, int)
        self._runs = np.zeros(locations, int)  # of sea states with no missing one between
        self._was_missing = np.ones(locations, bool)  # just before the next block
        self._mean_hours = np.empty(len(found.time))  # observed at each time, as a mean over the locations
        self._calm_hours = np.zeros(locations)  # empty, and taken as iced or dry
        self.flagged = Flagged(self._leading)
        self._known = Counter(dict.fromkeys(inputs.quantities, 0))

    @property
    def wanted(self) -> list[str]:
        """The quantities that the blocks must hold."""
        return [self._leading, *self._counted]

    @property
    def quantities(self) -> list[str]:
        """The quantities that have had any value so far."""
        return [quantity for quantity, count in self._known.items() if count]

    @property
    def has_calm_cells(self) -> bool:
        """Whether any empty cell has been taken as iced or dry."""
        return bool(self._calm_hours.any())

    def add(self, block: Block) -> None:
        """Count the next block."""
        is_missing, duration = np.isnan(block.values[self._leading]), self._span.duration[block.times]
        is_whole = not is_missing.any()
        if (own := self._found.own_durations) is not None:
            hours = own[block.times].astype(float) * ~is_missing
            self._mean_hours[block.times], self._hours = hours.mean(axis=1), self._hours + hours.sum(axis=0)
        else:
            self._mean_hours[block.times] = duration * (1 if is_whole else (~is_missing).mean(axis=1))
            self._hours += duration.sum() if is_whole else duration @ ~is_missing
        if block.calm is not None:
            self._calm_hours += np.nan_to_num(duration, nan=1) @ block.calm
        self._sea_states += len(duration) if is_whole else (~is_missing).sum(axis=0)
        self._runs += self._was_missing & ~is_missing[0]
        if not is_whole:
            self._runs += (is_missing[:-1] & ~is_missing[1:]).sum(axis=0)
        self._was_missing = is_missing[-1]
        present = is_missing.size if is_whole else int(np.count_nonzero(~is_missing))
        present -= 0 if block.calm is None else int(np.count_nonzero(block.calm))
        for quantity in self._known:
            is_counted = quantity in self._counted
            self._known[quantity] += int(np.count_nonzero(~np.isnan(block.values[quantity]))) if is_counted else present

    def outline(self, settings: InputSettings, checksums: Sequence[str] = ()) -> xr.Dataset:
        """All of the record but its (time, location) arrays."""
        inputs, found, span = self._inputs, self._found, self._span
        is_calm = span.gaps == "calm" and span.years > 0
        measured = np.full_like(self._hours, span.years) if is_calm else self._hours / inputs.sources[0].year_hours
        years = np.full_like(measured, settings.years) if settings.years else measured
        shares = monthly_shares(found.time, self._mean_hours, span)
        files = origin(inputs, checksums)
        record = found.locations.assign(
            duration=("time", span.duration, {"long_name": "time that the sea state stands for", "units": "hour"}),
            years=("location", years, YEARS),
            coverage=shares,
        ).assign({**files.data_vars, **found.dropped.data_vars})
        if found.own_durations is not None:
            attrs = {"long_name": "time that the sea state stands for at its own location", "units": "hour"}
            record["own_duration"] = ("time", "location"), found.own_durations, attrs
        record = record.assign_coords(time=("time", found.time, {"standard_name": "time", "long_name": "time (UTC)"}))
        record.attrs = files.attrs | {"gaps": span.gaps}
        messages = [*inputs.messages, *self._incomplete(), *found.messages, describe_span(span, measured, settings)]
        messages += span_warnings(span, shares, measured, settings)
        messages += self._calm_cells()
        if not (is_calm or settings.years or found.own_durations is not None):
            messages += sparse_locations(inputs.leading, self._sea_states, self._runs)
        return with_messages(record, new=[*messages, *short_record(years)])

    def _calm_cells(self) -> Iterator[Message]:
        if not self.has_calm_cells:
            return
        share, symbol = self._calm_hours / np.fmax(self._hours, self._calm_hours), self._inputs.leading.symbol
        text = (
            f"{symbol} is missing at times when other cells have it, for up to {share.max():.1%} of the record. "
            "That is taken as ice or drying, and counts as calm. If it was not observed, "
            "set input.repairs: {ice: false}."
        )
        kind = warning if share.max() > _MOSTLY_CALM else note
        yield kind("iced_or_dry", text, f"At {np.count_nonzero(share):,} of {len(share):,} locations,")

    def _incomplete(self) -> Iterator[Message]:
        for name in self._counted:
            yield from self.flagged.messages(QUANTITIES[name], self._known[name])
        total = self._known[self._leading]
        for name, count in self._known.items():
            words = name.replace("_", " ")
            if 0 < count < 0.999 * total:
                yield note(f"{name}_incomplete", f"The {words} is known in {count / total:.1%} of the sea states.")
            elif total and not count:
                yield note(f"{name}_all_missing", f"The {words} was left out, since all its values are missing.")
