"""How often the seas of real records exceed the values of their sectors and months, over how often they should."""

from collections.abc import Iterable, Iterator

import numpy as np
import xarray as xr

from stormtail.datasets.messages import note, with_messages
from stormtail.ingest.source import YEAR_HOURS
from stormtail.products.seasons.stage import seasonal_criteria
from stormtail.report.render.blocks import Block
from stormtail.sea_states.reading import InputSettings, read_sea_states
from stormtail.stats.arrays import Array, Mask
from stormtail.validation.backtest.record_list import ListedRecord
from stormtail.validation.default_analysis import DefaultAnalysis, default_storms
from stormtail.validation.studies.monte_carlo import variable, with_error
from stormtail.validation.studies.sea_counts import NO_SECTOR, SECTORS, compass_sector, first_exceedances
from stormtail.validation.studies.study import Study, StudySettings
from stormtail.validation.studies.study_figures import as_text, long_table, plus_minus

RULES = ("passage", "peak")
PARTS = ("sectors", "months", "all directions")
TRIALS = {"1 year, whole record": 1.0, "10 years, other half": 10.0}  # each with its return period
ALL_RECORDS = "All"
_MIN_SHARE = 0.005  # of the time: a sector or month that holds this much should have a value
_TIE = 1e-5  # a height that is stored in 32 bits does not exceed the same height in 64


class SectorsOnRecordsSettings(StudySettings):
    shortest_half: float


def sectors_on_records(records: Iterable[ListedRecord], settings: SectorsOnRecordsSettings, seed: int) -> xr.Dataset:
    """Read each record, and judge the values that default settings give it. Nothing here is random."""
    return judge_records(((each.name, read_sea_states(InputSettings(**each.input))) for each in records), settings)


def judge_records(records: Iterable[tuple[str, xr.Dataset]], settings: SectorsOnRecordsSettings) -> xr.Dataset:
    """The study's result for these named records. Those that hold only storm peaks are left out."""
    tallies = {name: tally_record(sea_states, settings) for name, sea_states in records if "time" in sea_states.dims}
    if not tallies:
        text = "This study needs real records of sea states. Name them in backtest.records."
        return with_messages(xr.Dataset(), new=[note("no_records", text)])
    by_record = np.array(list(tallies.values()))
    exceedances, claimed, variance, blank, due = np.moveaxis(
        np.concatenate([by_record, [by_record.sum(axis=0)]]), -1, 0
    )
    claimed = np.where(claimed > 0, claimed, np.nan)
    dims = ("record", "trial", "part", "rule")
    variables = {
        **with_error("passed", dims, exceedances / claimed, variance**0.5 / claimed, "exceedances over those claimed"),
        "claimed": variable(dims, claimed, "exceedances that the values claim, as a mean over the locations"),
        "blank": variable(dims, blank, "sectors or months that hold 0.5% of the time and have no value"),
        "due": variable(dims, due, "sectors or months that hold 0.5% of the time"),
    }
    coords = {
        "record": variable("record", [*tallies, ALL_RECORDS], "record"),
        "trial": variable("trial", list(TRIALS), "return period, and where its exceedances were counted"),
        "part": variable("part", list(PARTS), "what the values are for"),
        "rule": variable("rule", list(RULES), "criteria.sector_rule"),
    }
    return xr.Dataset(variables, coords)


def tally_record(sea_states: xr.Dataset, settings: SectorsOnRecordsSettings) -> Array:
    """The exceedances, those claimed, their variance, the blanks and the values due, by (trial, part, rule, those).

    The first three are for a mean location, so that a grid counts as one record.
    """
    tallies = np.zeros((len(TRIALS), len(PARTS), len(RULES), 5))
    for trial, fitted, judged in _trials(sea_states, settings.shortest_half):
        for (part, rule), levels in default_levels(fitted, list(TRIALS.values())[trial]).items():
            exceedances, years = count_exceedances(judged, part, levels)
            has_level, is_due = np.isfinite(levels), _shares(fitted, part) >= _MIN_SHARE
            by_year = exceedances.sum(axis=(0, 1)) / levels.shape[1]
            claimed = (years * has_level[..., None]).sum(axis=(0, 1)) / levels.shape[1] / list(TRIALS.values())[trial]
            # Locations and sectors share their storms, so the years are what is independent.
            variance = ((by_year - claimed * by_year.sum() / max(claimed.sum(), _TIE)) ** 2).sum()
            found = by_year.sum(), claimed.sum(), variance, (is_due & ~has_level).sum(), is_due.sum()
            tallies[trial, PARTS.index(part), RULES.index(rule)] += found
    return tallies


def default_levels(sea_states: xr.Dataset, period: float) -> dict[tuple[str, str], Array]:
    """The chain's return values (sector or month, location), by part and rule."""
    analysis = DefaultAnalysis(default_storms(sea_states))
    levels: dict[tuple[str, str], Array] = {}
    for rule in RULES:
        criteria = analysis.criteria([period], SECTORS, sector_rule=rule)
        months = seasonal_criteria(analysis.storms, analysis.curves(criteria), "months", rule)
        by_sector, by_month = (each["return_value"].values[0] for each in (criteria, months))
        levels |= dict(zip(((part, rule) for part in PARTS), (by_sector[1:], by_month[1:], by_sector[:1]), strict=True))
    return levels


def count_exceedances(sea_states: xr.Dataset, part: str, levels: Array) -> tuple[Array, Array]:
    """The separate exceedances of each level, and the years spent on watch, by (sector or month, location, year)."""
    time = sea_states["time"].values
    hours, year = (time - time[0]) / np.timedelta64(1, "h"), np.unique(time.astype("M8[Y]"), return_inverse=True)[1]
    exceedances, years = np.zeros((2, *levels.shape, year[-1] + 1))
    for number, location, inside, watched in _parts(sea_states, part):
        above = sea_states["hs"].values[:, location] > levels[number, location] + _TIE
        np.add.at(exceedances[number, location], year[first_exceedances(hours, inside & above)], 1)
        years[number, location] = np.bincount(year, watched)
    return exceedances, years


def _parts(sea_states: xr.Dataset, part: str) -> Iterator[tuple[int, int, Mask, Array]]:
    """Each sector or month at each location: its times, and the share of a year's watch on it that each time is."""
    time = sea_states["time"].dt
    month, month_hours, hours = time.month.values - 1, 24 * time.days_in_month.values, sea_states["duration"].values
    for location in range(sea_states.sizes["location"]):
        seen = np.isfinite(sea_states["hs"].values[:, location])
        if part == "months":
            for number in range(12):
                inside = seen & (month == number)
                yield number, location, inside, inside * hours / month_hours
        elif part == "all directions":
            yield 0, location, seen, seen * hours / YEAR_HOURS
        elif "direction" in sea_states:
            sector = np.where(seen, compass_sector(sea_states["direction"].values[:, location]), NO_SECTOR)
            watched = (sector != NO_SECTOR) * hours / YEAR_HOURS
            yield from ((number, location, sector == number, watched) for number in range(SECTORS))


def _shares(sea_states: xr.Dataset, part: str) -> Array:
    """The share of the observed time by (sector or month, location)."""
    shares = np.zeros(({"sectors": SECTORS, "months": 12}.get(part, 1), sea_states.sizes["location"]))
    hours = sea_states["duration"].values
    for number, location, inside, _ in _parts(sea_states, part):
        shares[number, location] = hours[inside].sum()
    return shares / YEAR_HOURS / sea_states["years"].values


def _trials(sea_states: xr.Dataset, shortest_half: float) -> Iterator[tuple[int, xr.Dataset, xr.Dataset]]:
    """Each trial's number, the sea states to fit, and those to count in. The halves part at a new year."""
    yield 0, sea_states, sea_states
    year, observed = sea_states["time"].dt.year.values, _observed_years(sea_states).mean(axis=1).cumsum()
    starts = np.flatnonzero(np.diff(year, prepend=0))
    middle = starts[np.abs(observed[starts] - observed[-1] / 2).argmin()]
    if min(observed[middle], observed[-1] - observed[middle]) >= shortest_half:
        first, second = (_cut(sea_states, times) for times in (slice(middle), slice(middle, None)))
        yield from ((1, first, second), (1, second, first))


def _cut(sea_states: xr.Dataset, times: slice) -> xr.Dataset:
    """Some whole years of a record, as a record of their own."""
    part = sea_states.isel(time=times)
    if "year" in part.dims:
        part = part.isel(year=part["year"].isin(part["time"].dt.year))
    return part.assign(years=part["years"].copy(data=_observed_years(part).sum(axis=0)))


def _observed_years(sea_states: xr.Dataset) -> Array:
    """The observed time that each (time, location) stands for."""
    return np.isfinite(sea_states["hs"].values) * sea_states["duration"].values[:, None] / YEAR_HOURS


def _section(study: xr.Dataset) -> list[Block]:
    blocks: list[Block] = [
        "An exceedance is a run of sea states above a value, from its sector or in its month, more than 48 hours "
        "after the last. The 1-year values are fitted to the whole record and counted in it. The 10-year values are "
        "fitted to each half and counted in the other. Only the time that has a direction counts for the "
        "sectors."
    ]
    for trial in study["trial"].values:
        columns = {}
        for rule in RULES:
            own = study.sel(trial=trial, rule=rule, drop=True)
            columns[f"Exceeded, {rule}"] = plus_minus(own, "passed")
            columns[f"Blank, {rule}"] = as_text("{:.0f} of {:.0f}".format, own["blank"], own["due"]).where(own["due"])
        caption = (
            f"{trial}: the exceedances over those claimed, ± an error from their spread between years, and the blanks "
            "among the sectors and months that hold 0.5% of the time."
        )
        blocks.append(long_table(columns, caption))
    return blocks


STUDY = Study("Sectors and months on real records", SectorsOnRecordsSettings, sectors_on_records, _section)
