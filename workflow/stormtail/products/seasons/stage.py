"""The seasons stage: return values for parts of the year, consistent with the all-year ones."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd
import xarray as xr

from stormtail.chain.criteria_curves import curve_of
from stormtail.chain.parts import PartLevels
from stormtail.chain.passage_curves import PASSAGE, prior_for_parts, rule_for, season_parts
from stormtail.chain.tiles.join import blend, keep_in_order
from stormtail.datasets.attributes import cf_attributes, on_locations, quantity_of
from stormtail.datasets.messages import Message, at_locations, grave_warning, note, warning, with_messages
from stormtail.datasets.reasons import MIN_STORMS, PRODUCT_CODES, Reason, first_reason
from stormtail.datasets.storm_arrays import peak_months, record_of
from stormtail.stats.arrays import Array, Integers, Mask
from stormtail.stats.returns.exceedance_curves import ExceedanceCurve, ReturnLevels, normal_deviate
from stormtail.stats.returns.return_curves import combined_bound
from stormtail.stats.returns.storm_calendar import NO_MONTH, Calendar, count_peaks, unobserved
from stormtail.stats.storms.kept_seas import MONTH_SHARES
from stormtail.stats.storms.storm_record import StormRecord
from stormtail.wording import MONTH_NAMES

SeasonSetting = str | Mapping[str, Sequence[int]]

_NAMED_SEASONS = {
    "four": {"DJF": [12, 1, 2], "MAM": [3, 4, 5], "JJA": [6, 7, 8], "SON": [9, 10, 11]},
    "months": {name: [month] for month, name in enumerate(MONTH_NAMES, 1)},
}
_LEVELS = ReturnLevels._fields
_LOCATIONS_AT_ONCE = 32  # this bounds the memory
_MIN_DATED_SHARE = 0.8  # of a location's storms
_NOTABLE_GAPS = 0.1  # the error in the rate of storms that earns a warning


def seasonal_criteria(
    storms: xr.Dataset, curves: xr.Dataset, seasons: SeasonSetting, sector_rule: str = "auto"
) -> xr.Dataset:
    """Find the level that is exceeded in each season once in each return period.

    Args:
        storms: The content of storms.nc, or of one tile's.
        curves: What `trace_curves` gives for those locations.
        seasons: The setting `seasons`: "four", "months", or the months of each season by its name.
        sector_rule: The setting `criteria.sector_rule`. With `passage`, a storm counts in every month that it reaches.

    Returns:
        The content of seasons.nc. Its first season is the whole year.
    """
    groups = {"year": range(1, 13), **(_NAMED_SEASONS[seasons] if isinstance(seasons, str) else seasons)}
    in_season = np.array([np.isin(np.arange(1, 13), months) for months in groups.values()], dtype=float)
    record, months = record_of(storms), peak_months(storms)
    own = record.peaks > record.storm_level[:, None]
    by_month = np.column_stack([np.count_nonzero(own & (months == month), axis=1) for month in range(12)])
    counts = np.vstack([own.sum(axis=1), in_season[1:] @ by_month.T]).astype(np.int32)
    observed = _observed_time(storms, record, months)
    with np.errstate(divide="ignore", invalid="ignore"):
        yearly = np.where(counts[0] > 0, counts[0] / record.years, np.nan)

    curve, periods, level = curve_of(curves), curves["return_period"].values, curves["curve"].attrs["level"]
    levels, gap_factor = _levels_by_peak(record, months, observed, yearly, in_season, curve, periods)
    is_season = np.arange(len(in_season))[:, None] > 0
    unseen = unobserved(observed)
    undated = by_month.sum(axis=1) < _MIN_DATED_SHARE * counts[0]
    too_frequent = ~(levels.return_value >= record.storm_level) | (periods[:, None, None] * yearly < 1 - 1e-9)
    reasons = first_reason(
        {
            Reason.NO_FIT: np.isnan(curve.levels[:, 0]),
            Reason.NO_TIMES: is_season & undated,
            Reason.NOT_OBSERVED: is_season & (in_season @ unseen.T > 0),
            Reason.TOO_FEW_STORMS: is_season & (counts < MIN_STORMS),
            Reason.TOO_FREQUENT: too_frequent,
        }
    )
    found, rule = PartLevels(levels, reasons, counts), rule_for(storms, sector_rule)[0]
    if rule == PASSAGE:
        lists = [np.flatnonzero(each).tolist() for each in in_season[1:]]
        found = PartLevels.of(season_parts(storms, lists, curve, prior_for_parts(curves)), periods).under(found)
        found.reason[reasons == Reason.NOT_OBSERVED] = Reason.NOT_OBSERVED
    value, lower, upper, predictive = found.given
    dims, unit = ("return_period", "season", "location"), quantity_of(storms).unit.cf
    value_meaning = "level exceeded in the season once in the return period, on average"
    predictive_meaning = "level exceeded in the season once in the return period, with the uncertainty averaged in"
    gap_meaning = "rate of the 100-year value in a full year, over that in a year of observed time"
    variables = {
        "return_value": (dims, value, cf_attributes(value_meaning, unit)),
        "lower": (dims, lower, cf_attributes("lower bound of the return value's interval", unit, level=level)),
        "upper": (dims, upper, cf_attributes("upper bound of the return value's interval", unit, level=level)),
        "predictive": (dims, predictive, cf_attributes(predictive_meaning, unit)),
        "reason": PRODUCT_CODES.variable(dims, found.reason),
        "storms": (dims[1:], found.storms, cf_attributes(f"storms over the storm level, counted by {rule}", "1")),
        "gap_factor": ("location", np.where(undated, np.nan, gap_factor), cf_attributes(gap_meaning, "1")),
    }
    month_lists = [" ".join(map(str, each)) for each in groups.values()]
    result = on_locations(
        storms,
        variables,
        return_period=("return_period", periods, cf_attributes("return period", "year")),
        season=("season", list(groups), cf_attributes("part of the year")),
        months=("season", month_lists, cf_attributes("months, January as 1")),
    )
    result.attrs["sector_rule"] = rule
    missing = PRODUCT_CODES.notes(result["reason"].values[:, 1:], "seasonal", "seasonal criteria")
    messages = [*missing, *_gap_warnings(result, unseen.any(axis=1) & ~undated)]
    if rule != PASSAGE and "coverage" not in storms and not undated.all():
        text = "The seasons take all months to be equally well observed, since the input does not say."
        messages.append(note("months_equally_observed", text))
    return with_messages(result, new=messages)


def _observed_time(storms: xr.Dataset, record: StormRecord, months: Integers) -> Array:
    """The observed time as (location, month), to within a factor for each location."""
    observed = np.tile(MONTH_SHARES, (record.locations, 1))
    if storms.attrs.get("gaps") == "calm":
        return observed
    # A location's own gaps, such as sea ice, show in the storms that it missed and the others saw.
    storm_month, present = months.max(axis=0), ~np.isnan(record.peaks)
    seen = np.column_stack([np.count_nonzero(present[:, storm_month == month], axis=1) for month in range(12)])
    usual = present.mean(axis=1, keepdims=True)  # stands in for a month with few storms
    seen = (seen + 0.5 * usual) / (np.bincount(storm_month[storm_month != NO_MONTH], minlength=12) + 0.5)
    if "coverage" in storms:  # it is a mean over the locations
        observed *= storms["coverage"].sum("year").values / seen.mean(axis=0)
    return observed * seen + 1e-12


def _levels_by_peak(
    record: StormRecord,
    months: Integers,
    observed: Array,
    yearly: Array,
    in_season: Array,
    curve: ExceedanceCurve,
    periods: Array,
) -> tuple[ReturnLevels, Array]:
    """The (period, season, location) levels when a storm counts in the month of its peak, and the gap factors.

    A season's value is the all-year one at a longer period, which the season's share of the rare storms decides. Its
    interval combines the uncertainty of that share with that of the all-year curve.
    """
    deviate = normal_deviate(curve.confidence or 0)
    rates = np.empty((4, record.locations, len(periods), len(in_season)))
    rates[:], gap_factor = 1 / periods[:, None], np.empty(record.locations)
    for start in range(0, record.locations, _LOCATIONS_AT_ONCE):
        block = slice(start, start + _LOCATIONS_AT_ONCE)
        calendar = Calendar.fit(count_peaks(record.at(block), months[block]), observed[block])
        storms = yearly[block, None] * periods
        rarities = calendar.rarities(in_season[1:], storms, np.array([0, -deviate, deviate])).swapaxes(0, 1)
        rarities = np.concatenate([rarities, calendar.predictive_rarities(in_season[1:], storms)[None]])
        rates[:, block, :, 1:] = yearly[block, None, None] * np.exp(-rarities)
        gap_factor[block] = calendar.gap_factor(np.log(np.fmax(100 * yearly[block], 1)))
    at_share, at_lowest_share, at_highest_share, at_mean_share = np.maximum(rates, rates[..., :1])

    def read(curves: ExceedanceCurve, own_rates: Array) -> Array:
        return np.stack([curves[location].level(own) for location, own in enumerate(own_rates)], axis=-1)

    central = curve.by_score[0]
    value, predictive = read(central, at_share), read(curve.predictive_curve, at_mean_share)
    if curve.confidence is None:
        return ReturnLevels(value, value * np.nan, value * np.nan, predictive), gap_factor
    # At its lowest share a season's storms may be too rare for the period. The level then lies under the storm level.
    low, high = read(central, at_lowest_share), read(central, at_highest_share)
    low = np.where(np.isnan(low), np.minimum(record.storm_level, curve.levels[:, 0]), low)
    lower = combined_bound(value, read(curve.by_score[-deviate], at_share), low, -1)
    upper = combined_bound(value, read(curve.by_score[deviate], at_share), high, +1)
    return ReturnLevels(value, np.clip(lower, 0, lower[:, :1]), np.minimum(upper, upper[:, :1]), predictive), gap_factor


def _gap_warnings(seasons: xr.Dataset, lacks_months: Mask) -> Iterator[Message]:
    if lacks_months.any():
        text = (
            "some months are missing from the record in every year. The all-year values take them to be like the "
            "other months: too low if they are stormier, and too high if the sea is frozen."
        )
        yield warning("months_never_observed", text, at_locations(seasons, lacks_months))
    factor = seasons["gap_factor"].values
    for affected, worst, kind, effect in (
        (factor > 1 + _NOTABLE_GAPS, np.nanmax, "stormy", "low"),
        (factor < 1 / (1 + _NOTABLE_GAPS), np.nanmin, "calm", "high"),
    ):
        if affected.any():
            of_seasons = (
                "The seasons allow for the gaps."
                if seasons.attrs["sector_rule"] == PASSAGE
                else "The seasons share the storms out allowing for the gaps, but add up to the all-year rate, so "
                "their periods are out by the same factor."
            )
            text = (
                f"the gaps fall mostly in the {kind} months, so the all-year values are too {effect}: the 100-year "
                f"value truly has a return period of about {100 / worst(factor):.0f} years. {of_seasons}"
            )
            warn = grave_warning if kind == "stormy" else warning  # gaps in the calm months err on the safe side
            yield warn(f"gaps_in_{kind}_months", text, at_locations(seasons, affected))


def blend_seasons(tiles: Sequence[xr.Dataset], layout: xr.Dataset) -> xr.Dataset:
    """The weighted mean of the tiles' seasonal criteria. A location's own tile decides which are withheld."""
    if len(tiles) == 1:
        return tiles[0]
    return keep_in_order(blend(tiles, layout, _LEVELS, reason=int(PRODUCT_CODES.encode(Reason.NO_FIT))), "season")


def seasons_table(seasons: xr.Dataset) -> pd.DataFrame:
    """A row for each location, season and return period. `note` says why a value is missing."""
    table = seasons.to_dataframe(["location", "season", "return_period"]).reset_index()
    table["quantity"] = quantity_of(seasons).name
    table["note"] = np.array(PRODUCT_CODES.explanations, dtype=object)[table["reason"]]
    columns = [
        "location",
        "lon",
        "lat",
        "quantity",
        "season",
        "return_period",
        *_LEVELS[:3],
        "storms",
        "months",
        "note",
    ]
    columns += [name for name in ("predictive", "depth") if name in table]
    return table[columns].round(dict.fromkeys(_LEVELS, 4))
