"""The curves of sectors and seasons under the rule `passage`: a storm counts wherever and whenever its seas are."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from stormtail.chain.fitted_model import FittedModel
from stormtail.chain.parts import Parts
from stormtail.datasets.attributes import quantity_of
from stormtail.datasets.ensembles import prior_of
from stormtail.datasets.messages import Message, note, warning
from stormtail.datasets.passage import has_passage, kept_seas
from stormtail.datasets.reasons import MIN_STORMS, Reason
from stormtail.datasets.storm_arrays import peak_months, record_of
from stormtail.stats.arrays import Array
from stormtail.stats.direction.sectors import UNKNOWN, Sectors
from stormtail.stats.model.posterior import Prior
from stormtail.stats.returns.event_curves import EventTails, moved_to
from stormtail.stats.returns.exceedance_curves import NODE_PERIODS, ExceedanceCurve
from stormtail.stats.returns.passing_storms import passing_levels
from stormtail.stats.returns.rare_levels import with_calendar, with_neighbouring_months, with_passing_storms
from stormtail.stats.returns.storm_calendar import Calendar, count_peaks, unobserved
from stormtail.stats.storms.highest_seas import MONTHS
from stormtail.stats.storms.kept_seas import MONTH_SHARES, KeptSeas, effective_years

PASSAGE, PEAK = "passage", "peak"

_LENDING_STORMS = 6  # a year: the largest, after whitening, show how a storm passes through the sectors


def rule_for(storms: xr.Dataset, setting: str) -> tuple[str, list[Message]]:
    """The rule that these storms allow for the setting `criteria.sector_rule`, with a message if it is another."""
    if setting == PEAK or has_passage(storms):
        return PEAK if setting == PEAK else PASSAGE, []
    text = (
        "A storm counts only in the sector and the month of its peak (criteria.sector_rule: peak), since these storm "
        "peaks do not say where the seas came from before and after. Storms veer, so a sector's values are exceeded "
        "more often than they claim. For the rule passage, give the sea states in input.files."
    )
    return PEAK, [(warning if setting == PASSAGE else note)("no_passage", text)]


def prior_for_parts(fit: xr.Dataset) -> Prior:
    """The prior of a fit, or of the curves traced from it. If the fit has no ceiling, its parts have none."""
    return replace(prior_of(fit), ceiling=fit.attrs.get("ceiling"))


def sector_parts(model: FittedModel, sectors: Sectors, fitted: ExceedanceCurve) -> Iterator[Parts]:
    """Each location's omnidirectional curve and those of its sectors. `fitted` is the model's own `curve`."""
    storms, record, ensemble, prior = model.storms, model.record, model.ensemble, prior_for_parts(model.fit)
    whitened, tops = ensemble.leading().whitening.apply(record), record.peaks
    if (quantity := quantity_of(storms)).derived_from:
        tops = storms[quantity.series.name].transpose("location", "storm").values * usual_ratios(storms)[:, None]
    minutes = storms["time"].transpose("location", "storm").values.astype("datetime64[m]").view(np.int64)
    for location, kept in enumerate(seas_in_fitted_unit(storms)):
        events = [kept.whole(), *kept.by_sector(sectors)]
        curves = EventTails.fit(events, prior).curves(fitted[location], record.storm_level[location])
        peaks, bins, years = record.peaks[location], record.bins[location], events[1].years
        own = (peaks > max(record.storm_level[location], 0)) & (bins != UNKNOWN)
        lending = max(round(_LENDING_STORMS * effective_years(years)), MIN_STORMS)
        own &= whitened[location] >= np.sort(whitened[location, own])[-lending:].min(initial=np.inf)
        if own.sum() >= MIN_STORMS and np.isfinite(curves.levels[0]).any():
            largest = kept.largest_around(minutes[location, own], sectors) / tops[location, own, None]
            ratios = np.column_stack([np.ones(len(largest)), np.minimum(largest, 1)])
            ratios[np.arange(len(ratios)), sectors.of(record.direction[location, own])] = 1
            here = replace(ensemble, models=[each.at(slice(location, location + 1)) for each in ensemble.models])
            passing = passing_levels(here, peaks[own], bins[own], ratios, years, NODE_PERIODS)
            curves = moved_to(curves, with_passing_storms(curves.levels, events[1:], passing))
        unwatched = [Reason.GIVEN, *[Reason.GIVEN if years else Reason.NO_DIRECTIONS] * len(sectors)]
        yield Parts(curves, events, [0, *kept.storms_by_sector(sectors)], unwatched, fitted[location])


def season_parts(
    storms: xr.Dataset, seasons: Sequence[Sequence[int]], fitted: ExceedanceCurve, prior: Prior
) -> Iterator[Parts]:
    """Each location's curves of the year and of each season. No season's values lie under those of its months.

    Args:
        storms: The content of storms.nc.
        seasons: The months of each season, numbered from 0.
        fitted: Each location's curve by the fitted model.
        prior: What `prior_for_parts` gives.
    """
    longer = [tuple(each) for each in seasons if 1 < len(each) < MONTHS]
    parts = [tuple(range(MONTHS)), *[(month,) for month in range(MONTHS)], *longer]
    wanted = [0, *(0 if len(each) == MONTHS else parts.index(tuple(each)) for each in seasons)]
    record, in_part = record_of(storms), np.array([np.isin(range(MONTHS), each) for each in parts], float)
    peaks, fitted = count_peaks(record, peak_months(storms)), fitted.on(1 / NODE_PERIODS)
    for location, (kept, counted) in enumerate(zip(seas_in_fitted_unit(storms), peaks, strict=True)):
        events, storm_level = [kept.whole(), *kept.by_season(parts[1:])], record.storm_level[location]
        tails, months = EventTails.fit(events, prior), events[1 : 1 + MONTHS]
        observed = MONTH_SHARES * [each.years for each in months]
        values = with_neighbouring_months(tails.curves(fitted[location].by_score[0], storm_level).levels, months)
        if counted.any():
            calendar, yearly = Calendar.fit(counted[None], observed[None]), counted.sum() / kept.years
            rarities = calendar.rarities(in_part[1:], yearly * NODE_PERIODS[None], np.zeros(1))[0, 0].T
            values = with_calendar(values, events[1:], in_part[1:] @ counted.sum(axis=0), np.exp(rarities) / yearly)
        for number, own_months in enumerate(longer, 1 + MONTHS):
            values[number] = np.fmax.reduce(values[[number, *(1 + month for month in own_months)]])
        lacks_month = in_part[wanted[1:]] @ unobserved(observed[None])[0] > 0
        yield Parts(
            moved_to(tails.curves(fitted[location], storm_level, wanted), values[wanted]),
            [events[each] for each in wanted],
            [kept.storms_in_months(parts[each]) for each in wanted],
            [Reason.GIVEN, *(Reason.NOT_OBSERVED if each else Reason.GIVEN for each in lacks_month)],
            fitted[location],
        )


def seas_in_fitted_unit(storms: xr.Dataset) -> Iterator[KeptSeas]:
    """Each location's kept seas. For a quantity that is derived from them, they are scaled by its usual ratio."""
    if not quantity_of(storms).derived_from:
        return kept_seas(storms)
    return map(KeptSeas.scaled, kept_seas(storms), usual_ratios(storms))


def usual_ratios(storms: xr.Dataset) -> Array:
    """At each location, the median ratio of the fitted quantity's peaks to those of the series that it comes from."""
    quantity = quantity_of(storms)
    series = storms[quantity.series.name]
    return (storms[quantity.name] / series.where(series > 0)).median("storm").fillna(1).values
