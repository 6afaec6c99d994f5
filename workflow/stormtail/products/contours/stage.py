"""The contours stage: Hs with the period and with the wind, by direct and by classical IFORM."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from stormtail.chain.site_view import ChainResults, Site
from stormtail.datasets.csv_files import write_csv
from stormtail.products.site_loop import Findings, NeedsError, SiteStage, Variables, site_outline, stacked
from stormtail.products.site_pairs import HIGHEST_HS, NOUNS, drawn_periods, pairs_at, site_hs_curve
from stormtail.products.site_series import has_only_storms, period_kind, wind_height
from stormtail.products.site_waves import SiteWaves
from stormtail.quantities import HS, PERIOD, WIND, Quantity
from stormtail.stats.arrays import Array
from stormtail.stats.contours.outlines import Outlines
from stormtail.stats.contours.sea_state_pairs import SeaStatePairs
from stormtail.stats.waves.breaking import steepest
from stormtail.stats.wind_profile import REFERENCE_HEIGHT
from stormtail.wording import listed, years_text

PAIRS = {"hs-period": PERIOD, "hs-wind": WIND}
METHODS = ("direct", "iform")
SHARES_OF_TOP = (0.9, 0.75, 0.5)
DESIGN_POINTS = ("top", *(f"{share:.0%} {side}" for share in SHARES_OF_TOP for side in ("low", "high")), "far end")

_OTHER = "wave period in s, or wind speed at 10 m in m/s,"
_BY_PERIOD, _BY_CONTOUR = ("pair", "return_period"), ("pair", "method", "return_period")
_VARIABLES: Variables = {
    "hs": ((*_BY_CONTOUR, "point"), "Hs, in order round the contour", "m"),
    "other": ((*_BY_CONTOUR, "point"), f"{_OTHER} in order round the contour", "1"),
    "design_hs": ((*_BY_CONTOUR, "design_point"), "Hs of the design point", "m"),
    "design_other": ((*_BY_CONTOUR, "design_point"), f"{_OTHER} of the design point", "1"),
    "years": (("pair",), "observed time in which both are known", "year"),
    "storms_expected": (_BY_PERIOD, "storms expected beyond any one tangent of the direct contour", "1"),
    "storms_beyond_top": (_BY_PERIOD, "storms above the top of the direct contour", "1"),
    "storms_beyond_tangent": (_BY_PERIOD, "storms beyond a tangent of the direct contour's severe side: mean", "1"),
    "most_beyond_tangent": (_BY_PERIOD, "storms beyond a tangent of the direct contour's severe side: most", "1"),
    "storms_outside": (_BY_CONTOUR, "storms with a sea state outside the contour and above the median Hs", "1"),
    "sample_hs": (("pair", "sample"), "Hs of the sea states, thinned where they are dense", "m"),
    "sample_other": (("pair", "sample"), f"{_OTHER} of those sea states", "1"),
}
_SAMPLE_CELLS = 120  # along each side of the grid in whose cells one sea state is kept for the figure
_SUSPECT_SHARE = 0.02  # of sea states beyond the limits
_SUSPECT_COVER = 0.5  # of the record of Hs
_SUSPECT_CORRELATION = 0.3  # of Hs and wind. Open seas have 0.7 to 0.85, and a coast of swell 0.4
_SUSPECT_LENGTHS = 50  # of the record: the return period of a sea state that it should hardly hold

_Values = dict[str, Any]


def site_stage(results: ChainResults, settings: Mapping[str, Any]) -> SiteStage:
    """Set up the environmental contours.

    Args:
        results: What the chain gave for the whole region.
        settings: Not read: the contours are drawn for the return periods of the criteria.

    Returns:
        The stage that makes contours.nc. Where a site's data fall short, its values are NaN and a note says why.
    """
    coordinates = {
        "pair": (list(PAIRS), "the two quantities", None),
        "method": (list(METHODS), "direct IFORM, or classical IFORM", None),
        "design_point": (list(DESIGN_POINTS), "place on the contour; a percentage is of its highest Hs", None),
    }
    kind = period_kind(results, "period_kind")
    return SiteStage("contours", _analyse, _VARIABLES, site_outline(results, coordinates, **kind))


def contour_table(contours: xr.Dataset) -> pd.DataFrame:
    """A row for each point, in order round each contour. The first point is not repeated at the end."""
    table = contours[["hs", "other"]].to_dataframe(["site", *_BY_CONTOUR, "point"]).dropna(subset="hs").reset_index()
    return table[["site", *_BY_CONTOUR, "hs", "other"]]


EXPORTS = {"contours.csv": lambda contours, path: write_csv(contour_table(contours), path)}


def _analyse(site: Site, findings: Findings) -> None:
    curve = site_hs_curve(site)
    periods = drawn_periods(curve, site.periods)
    if not len(periods):
        raise NeedsError(f"a return value of Hs that is known, and at most {HIGHEST_HS:g} m")
    found: dict[int, _Values] = {}
    for number, quantity in enumerate(PAIRS.values()):
        with findings.attempt(f"contours of Hs and {NOUNS[quantity.name]}"):
            pairs = pairs_at(site, quantity)
            found[number] = _values(pairs, periods, site.periods)
            _check_pairs(site, quantity, pairs, findings)
            _check_outliers(quantity, pairs, findings)
            if np.nanmax(found[number]["other"]) >= pairs.limits.greatest:
                limit = quantity.format(pairs.limits.greatest, ".3g")
                findings.note("contour_cut", f"a contour is cut off at a {NOUNS[quantity.name]} of {limit}.")
    if not found:
        return
    findings.values |= {name: stacked({pair: each[name] for pair, each in found.items()}) for name in _VARIABLES}
    _check_tops(site, curve.return_values(site.periods), findings)


def _values(pairs: SeaStatePairs, drawn: Array, periods: Array) -> _Values:
    """One pair's values. `drawn` are those of the return periods that have a contour."""
    methods = pairs.direct_contours(drawn), pairs.classical_contours(drawn, HIGHEST_HS)
    rows = {int(np.argmax(periods == period)): number for number, period in enumerate(drawn)}

    def by_contour(value: Any) -> Array:
        return stacked(
            {
                method: stacked({row: value(outlines, number) for row, number in rows.items()})
                for method, outlines in enumerate(methods)
            }
        )

    rings, design = by_contour(Outlines.ring), by_contour(partial(_design_points, pairs))
    beyond = stacked({row: pairs.beyond_tangents(methods[0].ring(number)) for row, number in rows.items()})
    sample_hs, sample_other = _thinned(np.array([pairs.hs, pairs.recorded]))
    return {
        "hs": rings[:, :, 0],
        "other": rings[:, :, 1],
        "design_hs": design[:, :, 0],
        "design_other": design[:, :, 1],
        "years": pairs.years,
        "storms_expected": stacked({row: pairs.years / periods[row] for row in rows}),
        "storms_beyond_top": beyond[:, 0],
        "storms_beyond_tangent": beyond.mean(axis=1),
        "most_beyond_tangent": beyond.max(axis=1),
        "storms_outside": by_contour(lambda each, n: pairs.storms_among(~each.holds(n, pairs.hs, pairs.other))),
        "sample_hs": sample_hs,
        "sample_other": sample_other,
    }


def _design_points(pairs: SeaStatePairs, outlines: Outlines, period: int) -> Array:
    """Hs and the other quantity at each of `DESIGN_POINTS`, as (2, point). A flat top has its at the usual value."""
    levels, low, high = outlines.edges(period)
    hs = levels[-1] * np.array(SHARES_OF_TOP)
    sides = np.column_stack(outlines.span(period, hs)).ravel()
    far = np.flatnonzero(high == high.max())[-1]
    top = np.clip(pairs.associated(levels[-1]), low[-1], high[-1])
    return np.array([[levels[-1], *np.repeat(hs, 2), levels[far]], [top, *sides, high[far]]])


def _thinned(points: Array) -> Array:
    """One of the points (2, point) from each cell of a fine grid that has any."""
    cells = (_SAMPLE_CELLS * points / points.max(axis=1, keepdims=True)).astype(int)
    chosen = np.full((_SAMPLE_CELLS + 1, _SAMPLE_CELLS + 1), -1)
    np.maximum.at(chosen, tuple(cells), np.arange(points.shape[1]))
    return points[:, chosen[chosen >= 0]]


def _check_pairs(site: Site, quantity: Quantity, pairs: SeaStatePairs, findings: Findings) -> None:
    noun = NOUNS[quantity.name]
    if pairs.years < _SUSPECT_COVER * site.years:
        findings.warn(
            "few_pairs",
            f"the {noun} is known for only {pairs.years:.1f} of the {site.years:.1f} years of Hs. The top of its "
            "contours rests on them all, but the rest of their shape on those years alone.",
        )
    if quantity == PERIOD and (count := np.count_nonzero(pairs.other != pairs.recorded)):
        kind, share = SiteWaves(site).kind, count / len(pairs.hs)
        text = (
            f"{count:,} of {len(pairs.hs):,} sea states are steeper than 1/{1 / steepest(kind):.3g}, or have a "
            f"{kind.title()} outside {pairs.limits.least:g} to {pairs.limits.greatest:.3g} s. The contours take them "
            "as at that limit."
        )
        if share > _SUSPECT_SHARE:
            findings.warn("seas_too_steep", f"{text} If the period is not {kind.title()}, set input.period_kind.")
        else:
            findings.note("seas_too_steep", text)
    if quantity == WIND:
        _check_wind(site, pairs, findings)


def _check_wind(site: Site, pairs: SeaStatePairs, findings: Findings) -> None:
    if (correlation := np.corrcoef(pairs.hs, pairs.other)[0, 1]) < _SUSPECT_CORRELATION:
        findings.warn(
            "wind_unlike_waves",
            f"Hs barely follows the wind: their correlation is {correlation:.2f}. Unless the seas here are mostly "
            "swell, check that the two are of one place and one clock before using their contours or a turbine's sea "
            "states.",
        )
    if pairs.other_curve is not None:
        height = wind_height(site)
        lowered = "" if height == REFERENCE_HEIGHT else f", brought from {height:g} m to 10 m by the profile"
        text = f"the direct contours reach the return values of the wind's own criteria{lowered}."
        findings.note("wind_of_criteria", text)


def _check_outliers(quantity: Quantity, pairs: SeaStatePairs, findings: Findings) -> None:
    """Name the sea states that are far rarer than the record is long."""
    places = pairs.beyond_own_tails(_SUSPECT_LENGTHS * pairs.years)
    times = pd.to_datetime(np.round(3600 * pairs.hours[places]), unit="s")
    states = [
        f"{HS.format(pairs.hs[place])} with {quantity.format(pairs.other[place], '.1f')} at {time:%Y-%m-%d %H:%M}"
        for place, time in zip(places, times, strict=True)
    ]
    if states:
        findings.warn(
            "pair_beyond_tails",
            f"by the tails of Hs and {NOUNS[quantity.name]}, the record should hardly hold {listed(states)}. A false "
            "value widens the direct contours; a true one means a kind of storm that they may understate.",
        )


def _check_tops(site: Site, hs: Array, findings: Findings) -> None:
    """Say why a return period has no contour, and where a top is not what the criteria's Hs would suggest."""
    periods = site.periods
    if has_only_storms(site, HS.name):
        findings.note("only_storms", "the record holds only storms, so the contours say nothing of lower seas.")
    if site.quantity != HS:
        findings.messages.append(site.note_on_hs(hs, "from a GP fit to this site's storms alone"))
    if np.isnan(hs).any():
        findings.note("storms_too_rare", f"storms are too rare for a contour at {years_text(*periods[np.isnan(hs)])}.")
    if (hs > HIGHEST_HS).any():
        findings.warn(
            "hs_beyond_any_sea",
            f"there is no contour at {years_text(*periods[hs > HIGHEST_HS])}, since the return value of Hs is over "
            f"{HIGHEST_HS:g} m, which no sea has.",
        )
    if np.nanmax(findings.values["hs"][:, 1]) >= HIGHEST_HS:
        findings.note("contour_cut", f"a classical contour is cut off at an Hs of {HIGHEST_HS:g} m, which no sea has.")
