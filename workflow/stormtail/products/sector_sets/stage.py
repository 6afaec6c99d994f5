"""The stage that makes each site's sets of sector values, and finds the return period that each really gives."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from stormtail.chain.criteria import compute_criteria
from stormtail.chain.passage_curves import PASSAGE, PEAK
from stormtail.chain.site_view import ChainResults, Site
from stormtail.datasets.ensembles import is_bayes
from stormtail.datasets.passage import has_passage, kept_seas
from stormtail.products.sector_sets.overlap import Overlap
from stormtail.products.sector_sets.statistics import CAP_FACTOR, RAREST_FACTOR, SETS, SectorRisk
from stormtail.products.site_loop import Findings, NeedsError, SiteStage, Variables, site_outline
from stormtail.stats.arrays import Array
from stormtail.stats.returns.exceedance_curves import ExceedanceCurve, spread_ratios
from stormtail.wording import listed

_NODES_A_DECADE = 6  # of the return period, at which the sectors' curves are solved
_PREFIXES = {"return_value": "", "predictive": "predictive_"}  # of the variables that come from each of the criteria's


def site_stage(results: ChainResults, settings: Mapping[str, Any]) -> SiteStage:
    """Set up the making of the sets.

    Args:
        results: What the chain gave for the whole region. Its criteria have the sectors and their rule.
        settings: Not read.

    Returns:
        The stage that makes sector_sets.nc.
    """
    criteria = results.criteria
    by_set, by_sector = ("set", "return_period"), ("set", "return_period", "sector")
    unit = criteria["return_value"].attrs["units"]
    variables: Variables = {
        "level": (by_sector, "the sector's value in the set", unit),
        "real_period": (by_set, "return period of a storm that exceeds any sector's value", "year"),
        "sector_period": (by_set, "return period of each sector's own value, where that is not capped", "year"),
        "predictive_level": (by_sector, "the sector's predictive level in the set", unit),
        "predictive_real_period": (
            by_set,
            "return period of a storm that exceeds any sector's predictive level",
            "year",
        ),
        "predictive_sector_period": (by_set, "return period of each sector's own predictive level", "year"),
        "stands_in": (("sector",), "1 where the sector has no values, and takes the omnidirectional ones", "1"),
        "counted_by": ((), "the rule by which the real periods count a storm in a sector", None),
    }
    outline = site_outline(
        results,
        {"set": (list(SETS), "set of sector values", None)},
        sector_rule=criteria.attrs.get("sector_rule", PEAK),
    )
    sectors = criteria.isel(sector=slice(1, None))
    outline = outline.assign_coords(
        {name: sectors[name].variable for name in ("sector", "sector_lower", "sector_upper")}
    )
    return SiteStage("sets of sector values", _analyse, variables, outline)


def _analyse(site: Site, findings: Findings) -> None:
    criteria = site.criteria.isel(location=0)
    if criteria.sizes["sector"] < 3:
        raise NeedsError("two or more sectors, from criteria.sectors")
    if criteria["return_value"].isel(sector=slice(1, None)).isnull().all():
        raise NeedsError("a sector that has a value")
    rule, overlap = criteria.attrs.get("sector_rule", PEAK), _overlap(site)
    real_rule = PEAK if overlap is None else PASSAGE
    periods, traced = site.periods, {each: _trace(site, each) for each in {rule, real_rule}}
    for name, prefix in _PREFIXES.items():
        if name == "predictive" and not (is_bayes(site.fit) and name in criteria):
            continue
        # The curves are those of the site's own tile. These factors take them through the criteria, which are blended.
        own, nodes = traced[rule][name], traced[rule]["return_period"].values
        blend = spread_ratios(periods, (criteria[name] / own.sel(return_period=periods)).values.T, nodes).T
        curves = {
            each: _curves(levels[name] * np.nan_to_num(blend, nan=1), overlap if each == PASSAGE else None)
            for each, levels in traced.items()
        }
        found = _make_sets(curves[rule], curves[real_rule], criteria[name])
        findings.values |= {prefix + key: values for key, values in found.items()}

    stands_in = traced[rule]["return_value"][:, 1:].isnull().all("return_period")
    findings.values |= {"stands_in": stands_in.values, "counted_by": real_rule}
    if stands_in.any():
        findings.note(
            "sector_stands_in",
            f"the record gives no values for {listed(criteria['sector'].values[1:][stands_in])}. The sets and their "
            "real periods take the omnidirectional value there, which is safe but may be far too high. Wider sectors "
            "may have values of their own.",
        )
    if overlap is None:
        findings.note(
            "sets_count_peaks",
            "the storms' passage through the sectors is not on record, so a storm counts only in the sector of its "
            "peak. Storms veer, so the sets hold for less than these periods.",
        )


def _make_sets(curves: SectorRisk, real: SectorRisk, criteria: xr.DataArray) -> dict[str, Array]:
    """Every set at each period that has an omnidirectional value. `real` are the curves by which they are judged."""
    periods, given = criteria["return_period"].values, criteria.notnull().values
    levels = np.full((len(SETS), len(periods), len(curves.sectors)), np.nan)
    real_period, sector_period = np.full((2, *levels.shape[:2]), np.nan)
    for number, name in enumerate(SETS):
        for index in np.flatnonzero(given[:, 0]):
            levels[number, index], sector_period[number, index] = curves.make_set(name, periods[index])
            real_period[number, index] = 1 / real.overloads(levels[number, index])
    levels[SETS.index("plain")] = criteria.values[:, 1:]
    return {"level": levels, "real_period": real_period, "sector_period": sector_period}


def _trace(site: Site, rule: str) -> xr.Dataset:
    """The site's criteria under a rule, at all the periods that the sets may need."""
    periods, edges = site.periods, list(site.sectors.lower)
    first, last = np.log10([periods.min(), periods.max() * RAREST_FACTOR * len(edges)]) * _NODES_A_DECADE
    between = 10 ** (np.arange(np.floor(first) - _NODES_A_DECADE, np.ceil(last) + 1) / _NODES_A_DECADE)
    exact = np.outer(periods, [1, CAP_FACTOR, len(edges) / 2]).ravel()
    nodes = np.union1d(between[np.abs(np.log(between[:, None] / exact)).min(axis=1) > 0.01], exact)
    batches = site.batches() if is_bayes(site.fit) else ()
    traced = compute_criteria(
        site.storms, site.fit, nodes.tolist(), edges, batches, with_predictive=is_bayes(site.fit), sector_rule=rule
    )
    return traced.isel(location=0).assign_coords(sector=site.criteria["sector"])


def _curves(levels: xr.DataArray, overlap: Overlap | None) -> SectorRisk:
    rates = 1 / levels["return_period"].values
    omni, *sectors = (
        ExceedanceCurve(np.maximum.accumulate(own[known]), rates[known]) if (known := np.isfinite(own)).any() else None
        for own in levels.values.T
    )
    assert omni is not None  # a sector has values
    return SectorRisk(omni, sectors, overlap)


def _overlap(site: Site) -> Overlap | None:
    """How the site's storms spread over its sectors; None if their passage is not on record."""
    if not has_passage(site.storms):
        return None
    (seas,), sectors = kept_seas(site.storms), site.sectors
    inside = sectors.of(seas.directions) == np.arange(1, len(sectors) + 1)[:, None]
    return Overlap.of(1.0 * seas.minutes, seas.values, inside, seas.years * seas.directed_share, seas.separation)
