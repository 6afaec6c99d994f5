"""The stage of months by sectors: each site's short-period return values for the seas from a sector in a month."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from stormtail.chain.criteria_curves import curve_of, trace_curves
from stormtail.chain.parts import PartLevels, Parts
from stormtail.chain.passage_curves import PASSAGE, prior_for_parts, season_parts, usual_ratios
from stormtail.chain.sector_levels import levels_by_passage
from stormtail.chain.site_view import ChainResults, Site
from stormtail.datasets.attributes import quantity_of
from stormtail.datasets.passage import kept_seas
from stormtail.datasets.reasons import PRODUCT_CODES, Reason
from stormtail.products.site_loop import Findings, NeedsError, SiteStage, cf_coordinates, site_outline
from stormtail.stats.arrays import Array
from stormtail.stats.direction.sectors import Sectors
from stormtail.stats.returns.event_curves import EventTails
from stormtail.stats.returns.exceedance_curves import NODE_PERIODS
from stormtail.stats.storms.highest_seas import MONTHS
from stormtail.stats.storms.kept_seas import Events, KeptSeas
from stormtail.wording import MONTH_NAMES

_USUAL_PERIODS = (1.0, 10.0)  # years; those of the criteria that are no longer are given too
_DIMS = ("return_period", "month", "sector")
# The reasons of the criteria, in the terms of this file.
_OF_CRITERIA = {
    Reason.TOO_FEW_EXCEEDANCES: Reason.NO_FIT,
    Reason.TOO_FEW_STORMS: Reason.TOO_FEW_EVENTS,
    Reason.TOO_FREQUENT: Reason.EVENTS_TOO_RARE,
    Reason.UNDER_STORM_LEVEL: Reason.TOO_FREQUENT,
}


def site_stage(results: ChainResults, settings: Mapping[str, Any]) -> SiteStage:
    """Set up the table of months by sectors.

    Args:
        results: What the chain gave for the whole region.
        settings: Complete settings, of which `bootstrap.level` is read.

    Returns:
        The stage that makes month_sectors.nc. Its first month is the whole year, and its first sector omnidirectional.
    """
    periods = np.union1d(_USUAL_PERIODS, results.periods[results.periods < _USUAL_PERIODS[-1]])
    unit, confidence = quantity_of(results.criteria).unit.cf, settings["bootstrap"]["level"]
    variables = {
        "return_value": (_DIMS, "level exceeded in the month and from the sector once in the return period", unit),
        "lower": (_DIMS, "lower bound of the return value's interval", unit),
        "upper": (_DIMS, "upper bound of the return value's interval", unit),
        "reason": (_DIMS, "why there is no return value", "1"),
    }
    coordinates = {
        "return_period": (periods, "return period", "year"),
        "month": (["year", *MONTH_NAMES], "month", None),
    }
    outline = site_outline(results, {}).assign_coords(cf_coordinates(coordinates))
    outline = outline.assign_coords(sector=results.criteria["sector"].variable)
    flags = PRODUCT_CODES.attributes
    attributes = {
        "lower": {"level": confidence},
        "upper": {"level": confidence},
        "reason": {"flag_values": flags["flag_values"].astype(float), "flag_meanings": flags["flag_meanings"]},
    }
    analyse = partial(_analyse, periods)
    return SiteStage("table of months by sectors", analyse, variables, outline, attributes=attributes)


def _analyse(periods: Array, site: Site, findings: Findings) -> None:
    sectors = site.sectors
    if len(sectors) == 1 or site.criteria["return_value"][:, 1:].isnull().all():
        return  # the criteria say why there are no sectors
    if site.criteria.attrs.get("sector_rule") != PASSAGE or site.sea_states is None:
        raise NeedsError("sea states in input.files, and criteria.sector_rule: passage")
    curve = replace(curve_of(trace_curves(site.storms, site.fit, site.criteria, site.batches())), predictive=None)
    prior = prior_for_parts(site.fit)
    year = levels_by_passage(site.fitted_model, periods, sectors, maxima=None, with_predictive=False).parts
    (by_month,) = season_parts(site.storms, [[month] for month in range(MONTHS)], curve, prior)
    seas = _every_sea_state(site)
    events = [seas.whole(), *_cells(seas, sectors)]
    curves = EventTails.fit(events, prior).curves(curve[0].on(1 / NODE_PERIODS), site.record.storm_level[0])
    in_months = zip(np.repeat(by_month.unwatched[1:], len(sectors)), events[1:], strict=True)
    unwatched = [
        Reason.GIVEN,
        *(why or (Reason.GIVEN if own.years else Reason.NO_DIRECTIONS) for why, own in in_months),
    ]
    months, cells = (
        PartLevels.of([each], periods) for each in (by_month, Parts(curves, events, [], unwatched, curve[0]))
    )

    def table(of_year: np.ndarray, of_months: np.ndarray, of_cells: np.ndarray) -> np.ndarray:
        """From three (period, part, location) arrays to one by (period, month, sector)."""
        rows = np.concatenate([of_months[:, 1:], of_cells[:, 1:].reshape(len(periods), MONTHS, -1)], axis=2)
        return np.concatenate([of_year.mT, rows], axis=1)

    of_year = np.select([year.reason == each for each in _OF_CRITERIA], list(_OF_CRITERIA.values()), year.reason)
    findings.values["reason"] = PRODUCT_CODES.encode(table(of_year, months.reason, cells.reason))
    for name in ("return_value", "lower", "upper"):
        levels = table(*(getattr(each.given, name) for each in (year, months, cells)))
        bound = np.fmin(levels[..., :1], levels[:, :1])  # each cell is clipped to its month's level and its sector's
        findings.values[name] = np.where(levels > bound, bound, levels)


def _every_sea_state(site: Site) -> KeptSeas:
    """The site's whole series, since the seas that storms.nc keeps do not reach down to a calm month's calm sector."""
    series, kept = site.quantity.series, next(kept_seas(site.storms))
    assert series.direction is not None
    values = site.series(series.name).astype(float).round(series.decimals)
    directions = site.series(series.direction.name).astype(float).round(series.direction.decimals) % 360
    minutes, known = site.series("time").astype("datetime64[m]").view(np.int64), ~np.isnan(values)
    seas = replace(kept, values=values[known], directions=directions[known], minutes=minutes[known])
    return seas.scaled(usual_ratios(site.storms)[0]) if site.quantity.derived_from else seas


def _cells(seas: KeptSeas, sectors: Sectors) -> list[Events]:
    """The events of each month's sectors in turn."""
    sector, cells = sectors.of(seas.directions), []
    for month in range(MONTHS):
        inside = seas.months == month
        own = replace(seas, values=seas.values[inside], minutes=seas.minutes[inside])
        directed = np.count_nonzero(sector[inside])
        years = seas.years_of([month]) * directed / max(len(own.values), 1)
        for number in range(1, 1 + len(sectors)):
            is_from = sector[inside] == number
            cells.append(Events(own.event_levels(is_from), years, is_from.sum() / max(directed, 1), 1 / MONTHS))
    return cells
