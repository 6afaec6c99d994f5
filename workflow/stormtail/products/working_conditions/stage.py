"""The stage of operational conditions: scatter tables, monthly statistics, exceedances and weather windows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial, reduce
from typing import Any

import numpy as np

from stormtail.chain.site_view import ChainResults, Site
from stormtail.products.site_loop import (
    LEFT_OUT,
    Coordinates,
    Findings,
    NeedsError,
    NoValueError,
    SiteStage,
    Variables,
    site_outline,
)
from stormtail.products.site_series import (
    SiteSeries,
    has_only_storms,
    is_without_tide,
    period_kind,
    series_of,
)
from stormtail.products.working_conditions.statistics import (
    PERCENTILES,
    Weather,
    by_month,
    class_edges,
    class_of,
    month_of,
    monthly_statistics,
    shares,
    totals,
)
from stormtail.quantities import CURRENT, HS, PERIOD, QUANTITIES, SURGE, WIND, Quantity
from stormtail.stats.direction.sectors import Sectors
from stormtail.wording import MONTH_NAMES, listed

DESCRIBED = (HS, PERIOD, WIND, CURRENT, SURGE)
_MONTHS = (*MONTH_NAMES, "Year")
_STATISTICS = ("least", "mean", *(f"{each:.0%}" for each in PERCENTILES), "largest")
_WINDOW_VARIABLES = ("window_share", "mean_wait", "median_wait", "wait_90")
_USUAL_HOURS = (12, 24, 72)
_USUAL_SECTORS = 8


@dataclass(frozen=True)
class _Limits:
    """The values that some quantities must stay under, and the lengths of window that are wanted."""

    under: Mapping[str, float]
    hours: Sequence[float]

    def __str__(self) -> str:
        limits = ((QUANTITIES[name], limit) for name, limit in self.under.items())
        return ", ".join(f"{quantity.symbol} < {quantity.format(limit, 'g')}" for quantity, limit in limits)


def site_stage(results: ChainResults, settings: Mapping[str, Any]) -> SiteStage:
    """Set up the analysis of operational conditions.

    Args:
        results: What the chain gave for the whole region, with the results of the run's other quantities.
        settings: Complete settings, of which `working_conditions` and `criteria.sectors` are read.

    Returns:
        The stage that makes working_conditions.nc. What a site's data cannot give is NaN, and a note says why.
    """
    wanted = [
        _Limits(
            {name: limit for name, limit in each.items() if name != "hours"},
            np.atleast_1d(each.get("hours", _USUAL_HOURS)).tolist(),
        )
        for each in settings["working_conditions"]["windows"]
    ]
    sectors = Sectors.parse(settings["criteria"]["sectors"])
    sectors = sectors if len(sectors) > 1 else Sectors.parse(_USUAL_SECTORS)
    coordinates: Coordinates = {
        "month": (list(_MONTHS), "calendar month, or the whole year", None),
        "statistic": (list(_STATISTICS), "statistic of the values, weighted by time", None),
        "sector": (sectors.names[1:], "sector of direction", None),
    }
    outline = site_outline(results, coordinates).drop_vars("return_period")
    windows = [(str(limits), float(hours)) for limits in wanted for hours in limits.hours]
    outline = outline.assign_coords(
        limits=("window", np.array([each[0] for each in windows], object), {"long_name": "limits of the window"}),
        hours=("window", [each[1] for each in windows], {"long_name": "length of the window", "units": "h"}),
        sector_lower=("sector", list(sectors.lower), {"long_name": "lower edge of the sector", "units": "degree"}),
    )
    kinds = {"period_edge": period_kind(results)}
    return SiteStage(
        "operational conditions", partial(_analyse, wanted, sectors), _variables(), outline, attributes=kinds
    )


def _variables() -> Variables:
    window = ("window", "month")
    variables: dict[str, tuple[tuple[str, ...], str, str | None]] = {
        "hs_by_period": (("hs_class", "period_class"), "share of the time in each class of Hs and period", "%"),
        "calm_share": (window, "share of the time that meets the limits", "%"),
        "window_share": (window, "share of the times that start a window", "%"),
        "mean_wait": (window, "mean wait for a window to start", "h"),
        "median_wait": (window, "median wait for a window to start", "h"),
        "wait_90": (window, "wait for a window that nine in ten do not exceed", "h"),
    }
    for each in DESCRIBED:
        name, classes, unit = each.name, f"{each.name}_class", each.unit.cf
        variables |= {
            f"{name}_edge": ((classes,), f"lower edge of each class of {each.long_name}", unit),
            f"{name}_monthly": (("month", "statistic"), f"statistics of {each.long_name}", unit),
            f"{name}_days": (("month",), f"days for which {each.long_name} was observed", "day"),
            f"{name}_exceedance": ((classes, "month"), "share of the time at or above the class's lower edge", "%"),
        }
        if each.direction:
            variables[f"{name}_by_direction"] = ((classes, "sector"), "share of the time in each class and sector", "%")
    return variables


def _analyse(wanted: Sequence[_Limits], sectors: Sectors, site: Site, findings: Findings) -> None:
    found = {each.name: series_of(site, each.name) for each in DESCRIBED if not has_only_storms(site, each.name)}
    if not (series := {name: each for name, each in found.items() if each is not None}):
        raise NeedsError("a record of all the weather, where the input has only storms or their peaks")
    edges = {name: class_edges(each.values, 1 if name == PERIOD.name else 0.01) for name, each in series.items()}
    for name, each in series.items():
        _describe(site, QUANTITIES[name], each, edges[name], sectors, findings)
    if HS.name in series and PERIOD.name in series:
        period = series[PERIOD.name].holding(series[HS.name].start)
        columns = np.where(np.isnan(period), -1, class_of(period, edges[PERIOD.name]))
        _scatter("hs_by_period", series[HS.name], edges[HS.name], columns, len(edges[PERIOD.name]) - 1, findings)
    if HS.name not in series and wanted and all(list(limits.under) == [HS.name] for limits in wanted):  # as by default
        raise NoValueError(
            LEFT_OUT,
            "there are no weather windows without Hs, or limits on other quantities in working_conditions.windows.",
        )
    _find_windows(site, wanted, series, findings)


def _describe(
    site: Site, quantity: Quantity, series: SiteSeries, edges: np.ndarray, sectors: Sectors, findings: Findings
) -> None:
    name, months, seconds = quantity.name, month_of(series.start), series.seconds.astype(float)
    table = by_month(months, class_of(series.values, edges), seconds, len(edges) - 1)
    above = np.cumsum(table[:, ::-1], axis=1)[:, ::-1]
    findings.values |= {
        f"{name}_edge": edges[:-1],
        f"{name}_monthly": monthly_statistics(series.values, seconds, months),
        f"{name}_days": above[:, 0] / 86_400,
        f"{name}_exceedance": 100 * shares(above, above[:, :1]).T,
    }
    if quantity.direction and (directions := series_of(site, quantity.direction.name)):
        columns = sectors.of(directions.holding(series.start)).astype(int) - 1
        _scatter(f"{name}_by_direction", series, edges, columns, len(sectors), findings)


def _scatter(
    name: str, series: SiteSeries, edges: np.ndarray, columns: np.ndarray, count: int, findings: Findings
) -> None:
    """The share of time in each class and column, of the time at which the column is known: not −1."""
    if (known := columns >= 0).any():
        rows, seconds = class_of(series.values[known], edges), series.seconds[known]
        findings.values[name] = 100 * totals(rows, columns[known], seconds, (len(edges) - 1, count)) / seconds.sum()


def _find_windows(site: Site, wanted: Sequence[_Limits], series: Mapping[str, SiteSeries], findings: Findings) -> None:
    calm, windows = [], []
    for limits in wanted:
        weather = _weather(limits, series, findings)
        for hours in limits.hours:
            calm.append(100 * weather.calm_share() if weather else np.full(len(_MONTHS), np.nan))
            found = weather.windows(3600 * hours) if weather else np.full((len(_MONTHS), 4), np.nan)
            windows.append(found * [100, 1 / 3600, 1 / 3600, 1 / 3600])
        if weather and min(limits.hours) * 3600 < (step := np.median(weather.end - weather.start)):
            findings.warn(
                "window_under_step",
                f"the record's step of {step / 3600:g} hours is too long to judge a shorter window. Such a window is "
                "taken to be open wherever one sea state meets the limits.",
            )
    if windows:
        findings.values |= {
            "calm_share": calm,
            **dict(zip(_WINDOW_VARIABLES, np.transpose(windows, (2, 0, 1)), strict=True)),
        }
    if is_without_tide(site):
        report = findings.warn if any(CURRENT.name in limits.under for limits in wanted) else findings.note
        report("current_without_tide", "the current of the operational conditions is what is left without the tide's.")


def _weather(limits: _Limits, series: Mapping[str, SiteSeries], findings: Findings) -> Weather | None:
    """The times at which all the limited quantities are known, cut wherever any of them changes."""
    if lacking := [QUANTITIES[name].long_name for name in limits.under if name not in series]:
        findings.warn(
            "limit_without_record",
            f"there are no windows for {limits}, since the run has no record of the {listed(lacking)}. Name it in "
            "`quantities` or input.variables, or change working_conditions.windows.",
        )
        return None
    cuts = reduce(np.union1d, (times for name in limits.under for times in (series[name].start, series[name].end)))
    margins = np.max([series[name].holding(cuts[:-1]) - limit for name, limit in limits.under.items()], axis=0)
    if not (known := np.isfinite(margins)).any():
        findings.warn("limits_never_together", f"there are no windows for {limits}, since their records share no time.")
        return None
    return Weather(cuts[:-1][known], cuts[1:][known], margins[known] < 0)
