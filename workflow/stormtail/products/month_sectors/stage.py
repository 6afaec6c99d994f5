"""The stage of months by sectors: each site's short-period return values for the seas from a sector in a month."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from stormtail.chain.passage_curves import PASSAGE, PartCurves, fitted_curves, season_curves, usual_ratios
from stormtail.chain.sector_levels import SectorSolver
from stormtail.chain.site_sectors import sectors_of
from stormtail.chain.site_view import ChainResults, Site
from stormtail.datasets.attributes import quantity_of
from stormtail.datasets.passage import kept_seas
from stormtail.datasets.reasons import PRODUCT_CODES, Reason, first_reason
from stormtail.products.site_loop import Findings, NeedsError, SiteStage, cf_coordinates, site_outline
from stormtail.stats.arrays import Array
from stormtail.stats.direction.sectors import Sectors
from stormtail.stats.returns.event_curves import LOWER, UPPER, VALUE, part_curves
from stormtail.stats.storms.highest_seas import MONTHS
from stormtail.stats.storms.kept_seas import Events, KeptSeas
from stormtail.wording import MONTH_NAMES

_USUAL_PERIODS = (1.0, 10.0)  # years; those of the criteria that are no longer are given too
_DIMS = ("return_period", "month", "sector")


def site_stage(results: ChainResults, settings: Mapping[str, Any]) -> SiteStage:
    """Set up the table of months by sectors.

    Args:
        results: What the chain gave for the whole region.
        settings: Complete settings, of which `bootstrap.level` is read.

    Returns:
        The stage that makes month_sectors.nc. Its first month is the whole year, and its first sector all directions.
    """
    periods = np.union1d(_USUAL_PERIODS, results.periods[results.periods < _USUAL_PERIODS[-1]])
    unit, confidence = quantity_of(results.criteria).unit.cf, settings["bootstrap"]["level"]
    variables = {
        "return_value": (_DIMS, "level exceeded in the month and from the sector once in the return period", unit),
        "lower": (_DIMS, "lower limit of the return value", unit),
        "upper": (_DIMS, "upper limit of the return value", unit),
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
    analyse = partial(_analyse, periods, confidence)
    return SiteStage("table of months by sectors", analyse, variables, outline, attributes=attributes)


def _analyse(periods: Array, confidence: float, site: Site, findings: Findings) -> None:
    sectors = sectors_of(site)
    if len(sectors) == 1 or site.criteria["return_value"][:, 1:].isnull().all():
        return  # the criteria say why there are no sectors
    if site.criteria.attrs.get("sector_rule") != PASSAGE or site.sea_states is None:
        raise NeedsError("sea states in input.files, and criteria.sector_rule: passage")
    storms, fit, batches = site.storms, site.fit, site.batches()
    fitted = fitted_curves(storms, fit, batches, confidence)
    all_year = SectorSolver(storms, fit, periods, batches, confidence).by_passage(sectors).levels
    months = season_curves(storms, [[month] for month in range(MONTHS)], fitted, confidence)
    seas = _every_sea_state(site)
    events = [seas.whole(), *_cells(seas, sectors)]
    curves = part_curves(events[0], events[1:], site.quantity.shape_prior, fitted[0], confidence)
    cells = PartCurves.joined([(curves, events, [0] * len(events))])

    def table(by_month: np.ndarray, by_cell: np.ndarray) -> np.ndarray:
        """From two (period, part, location) arrays to one by (period, month, sector), without the whole year."""
        return np.concatenate([by_month[:, 1:], by_cell[:, 1:].reshape(len(periods), MONTHS, -1)], axis=2)

    both, always = (months, cells), np.ones((len(periods), 1, 1), bool)
    too_rare = periods[:, None, None] * cells.events < cells.years * (1 - 1e-9)
    by_month = first_reason(
        {
            Reason.TOO_FEW_EVENTS: table(*(always & each.too_few for each in both)),
            Reason.EVENTS_TOO_RARE: table(months.too_frequent(periods), too_rare),
        }
    )
    of_year = np.where(np.isnan(all_year[VALUE].mT), Reason.EVENTS_TOO_RARE, Reason.GIVEN)
    findings.values["reason"] = PRODUCT_CODES.encode(np.concatenate([of_year, by_month], axis=1))
    for name, kind in (("return_value", VALUE), ("lower", LOWER), ("upper", UPPER)):
        levels, year = table(*(each.levels(kind, periods) for each in both)), all_year[kind].mT
        bound = np.fmin(levels[..., :1], year)  # no cell passes its month's level, or its sector's
        levels = np.where(by_month == Reason.GIVEN, np.where(levels > bound, bound, levels), np.nan)
        findings.values[name] = np.concatenate([year, levels], axis=1)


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
