"""The turbine stage: the normal and severe sea states at each hub wind speed, and the extreme ones."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from stormtail.chain.site_view import ChainResults, Site
from stormtail.products.site_loop import Findings, NeedsError, SiteStage, Variables, site_outline
from stormtail.products.site_pairs import HIGHEST_HS, drawn_periods, pairs_at
from stormtail.products.site_series import has_only_storms
from stormtail.products.site_waves import SiteWaves
from stormtail.products.turbine.weis import write_metocean_conditions
from stormtail.quantities import HS, PERIOD, WIND
from stormtail.stats.arrays import Array, Integers
from stormtail.stats.contours.sea_state_pairs import SeaStatePairs
from stormtail.stats.storms.wave_periods import OVER_PEAK_PERIOD
from stormtail.stats.wind_profile import wind_at_reference
from stormtail.wording import listed

EXPORTS = {"turbine.yaml": write_metocean_conditions}

HUB_WINDS = np.arange(2.0, 51, 2)  # m/s: the middles of the bins. WEIS takes none above 50
EXTREME_PERIODS = np.array([1.0, 50.0])  # years
SEVERE_PERIOD = 50.0

_BY_WIND, _BY_PERIOD = ("hub_wind",), ("return_period",)
_VARIABLES: Variables = {
    "wind": (_BY_WIND, "wind speed at 10 m that gives the hub wind", "m s-1"),
    "sea_states": (_BY_WIND, "sea states in the bin of hub wind", "1"),
    "largest_hs": (_BY_WIND, "largest Hs on record in the bin", "m"),
    "normal_hs": (_BY_WIND, "Hs of the normal sea state: the mean in the bin", "m"),
    "normal_period": (_BY_WIND, "peak period of the normal sea state: the mean in the bin", "s"),
    "severe_hs": (_BY_WIND, "Hs of the severe sea state: the highest in the bin on the 50-year contour", "m"),
    "severe_period": (_BY_WIND, "peak period of the severe sea state", "s"),
    "extreme_hs": (_BY_PERIOD, "Hs of the extreme sea state: its return value", "m"),
    "extreme_period": (_BY_PERIOD, "peak period of the extreme sea state: the median at that Hs", "s"),
}
_MIN_IN_BIN = 10  # sea states
_HIGHEST_SHARE = 0.01  # of a bin's sea states, whose periods are scaled to the severe one


def site_stage(results: ChainResults, settings: Mapping[str, Any]) -> SiteStage:
    """Set up the sea states for a wind turbine.

    Args:
        results: What the chain gave for the whole region.
        settings: Complete settings, of which `turbine.hub_height` is read.

    Returns:
        The stage that makes turbine.nc. Where a site's data fall short, its values are NaN and a note says why.
    """
    height = float(settings["turbine"]["hub_height"])
    coordinates = {
        "hub_wind": (HUB_WINDS, "one-hour mean wind speed at the hub: the middle of a bin 2 m/s wide", "m s-1"),
        "return_period": (EXTREME_PERIODS, "return period", results.criteria["return_period"].attrs.get("units")),
    }
    outline = site_outline(results, coordinates, hub_height=height)
    return SiteStage("sea states for a wind turbine", partial(_analyse, height), _VARIABLES, outline)


def _analyse(height: float, site: Site, findings: Findings) -> None:
    winds = pairs_at(site, WIND)
    if has_only_storms(site, HS.name) or has_only_storms(site, WIND.name):
        raise NeedsError("a record of all the weather, where this one has only storms (input.gaps: calm)")
    periods = drawn_periods(winds.hs_curve, np.append(site.periods, SEVERE_PERIOD))
    if SEVERE_PERIOD not in periods:
        raise NeedsError(f"a 50-year Hs that is known, and at most {HIGHEST_HS:g} m")
    edges = wind_at_reference(np.append(HUB_WINDS - 1, HUB_WINDS[-1] + 1), height)
    bins = edges.searchsorted(winds.other, "right") - 1
    counts = np.array([np.count_nonzero(bins == number) for number in range(len(HUB_WINDS))])
    contours, severe = winds.direct_contours(periods), np.full(len(HUB_WINDS), np.nan)
    normal, largest = severe.copy(), severe.copy()
    for number in np.flatnonzero(counts >= _MIN_IN_BIN):
        hs = winds.hs[bins == number]
        normal[number], largest[number] = hs.mean(), hs.max()
        severe[number] = contours.highest(int(periods.searchsorted(SEVERE_PERIOD)), *edges[number : number + 2])
    extreme = winds.hs_curve.return_values(EXTREME_PERIODS)
    findings.values |= {"wind": wind_at_reference(HUB_WINDS, height), "sea_states": counts, "largest_hs": largest}
    findings.values |= {"normal_hs": normal, "severe_hs": severe, "extreme_hs": extreme}
    _check(normal, severe, largest, extreme, findings)
    with findings.attempt("periods of a turbine's sea states"):
        _add_periods(site, winds, bins, findings)


def _add_periods(site: Site, winds: SeaStatePairs, bins: Integers, findings: Findings) -> None:
    """The peak periods. That of a severe sea state is the mean of the bin's highest seas, each scaled up to it."""
    waves, severe_hs = pairs_at(site, PERIOD), findings.values["severe_hs"]
    _, with_wind, with_period = np.intersect1d(winds.hours, waves.hours, assume_unique=True, return_indices=True)
    bins, hs, period = bins[with_wind], waves.hs[with_period], waves.other[with_period]
    normal, severe = np.full((2, len(HUB_WINDS)), np.nan)
    for number in range(len(HUB_WINDS)):
        if len(members := np.flatnonzero(bins == number)) >= _MIN_IN_BIN:
            highest = members[np.argsort(-hs[members])[: max(round(_HIGHEST_SHARE * len(members)), _MIN_IN_BIN)]]
            normal[number] = period[members].mean()
            severe[number] = np.mean(period[highest] * (severe_hs[number] / hs[highest]) ** waves.relation.exponent)
    periods = {
        "normal_period": normal,
        "severe_period": waves.limits.clip(severe, severe_hs),
        "extreme_period": waves.associated(findings.values["extreme_hs"]),
    }
    kind = SiteWaves(site).kind
    findings.values |= {name: each / OVER_PEAK_PERIOD[kind] for name, each in periods.items()}
    if kind != "tp":
        findings.note(
            "peak_period_assumed",
            f"a turbine's peak periods are {kind.title()} over {OVER_PEAK_PERIOD[kind]}, as in a JONSWAP spectrum.",
        )


def _check(normal: Array, severe: Array, largest: Array, extreme: Array, findings: Findings) -> None:
    if np.isnan(extreme[0]):
        findings.note("storms_too_rare", "storms are too rare to give a turbine's 1-year extreme sea state.")
    if (beyond := ~np.isnan(normal) & ~(severe > normal)).any():
        speeds = listed(f"{each:g}" for each in HUB_WINDS[beyond])
        findings.warn(
            "wind_beyond_contour",
            f"there is no severe sea state at a hub wind of {speeds} m/s: the record's seas there lie beyond the "
            "50-year contour, as those of a rarer storm would.",
        )
        severe[beyond] = np.nan
    if (exceeded := largest > severe).any():
        speeds = listed(f"{each:g}" for each in HUB_WINDS[exceeded])
        findings.note(
            "severe_sea_passed",
            f"the record holds a higher sea than a turbine's severe one at a hub wind of {speeds} m/s, by up to "
            f"{HS.format(np.nanmax(largest - severe))}.",
        )
