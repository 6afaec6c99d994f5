"""A site's storms and return values round the compass."""

from itertools import pairwise

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.ticker import MaxNLocator

from stormtail.chain.site_view import Site
from stormtail.quantities import Quantity
from stormtail.report.analysis import Analysis
from stormtail.report.render.blocks import Picture
from stormtail.report.render.maps import NO_VALUE
from stormtail.report.render.roses import POLAR, draw_compass, draw_petals
from stormtail.report.render.style import BLUE, GREEN, GREY, INK, RED, new_figure
from stormtail.stats.direction.sectors import Sectors

_PETALS = 24
_MAX_TRACKS = 400  # those of the largest storms; more would only darken the middle
_LARGEST_TRACKS = 10
_DARK = "#444444"
_ARC_STEP = np.radians(5)
_MAX_RIM = 1.4  # the rim, over the highest value; a loose upper bound would shrink the rose to a dot


def rose(analysis: Analysis, site: Site) -> Picture:
    """Draw a site's storms and its sectors' return values round the compass. Some storm must have a direction."""
    quantity = analysis.quantity
    figure, (left, right) = new_figure((9.4, 6.1), 1, 2, width_ratios=[1, 1.7], subplot_kw=POLAR)
    peaks, directions = analysis.peaks_at(site.location), analysis.storms["direction"][:, site.location].values
    _draw_storms(left, peaks, directions, quantity)
    tracks = [_curved(np.radians(way), values) for way, values in site.tracks() if len(values) > 1]
    _draw_tracks(right, tracks, peaks, directions)
    criteria = analysis.criteria.isel(location=site.location).sel(return_period=analysis.period)
    _draw_criteria(right, criteria, analysis.level, _capped_set(analysis, site), float(np.nanmax(peaks)))
    left.set_title("Storm peaks on record", fontsize="medium")
    right.set_title(analysis.leading_name, fontsize="medium")
    quiet = int(np.argmin(criteria["storms"].values[1:])) + 1  # the scale goes where it hides least
    draw_compass(left, "%", _middles(criteria)[quiet], quantity.label)
    draw_compass(right, f" {quantity.unit.symbol}", _middles(criteria)[quiet])
    count, known = np.isfinite(peaks).sum(), np.isfinite(peaks + directions).sum()
    partly = f"Only {known:,} of the {count:,} storm peaks have a direction. " if known < count else ""
    veering = "A track follows one storm while it is above the storm level, and may cross several sectors. "
    rim = "An interval that meets the rim runs on beyond it. " if analysis.level else ""
    return Picture(
        "rose",
        figure,
        f"The storms by {quantity.series.subject} direction ({quantity.heading}), and the return value of each sector. "
        f"{partly}{veering if tracks else ''}"
        "No sector's value exceeds the omnidirectional one, and the most frequent direction need not be the most "
        f"severe. {rim}{analysis.definition}",
    )


def _curved(angles: np.ndarray, values: np.ndarray) -> np.ndarray:
    """A track with points added, so that a sharp turn goes round the centre and not across it."""
    angles = np.unwrap(angles)
    along = np.r_[0, np.cumsum(np.ceil(np.abs(np.diff(angles)) / _ARC_STEP + 1e-9))]
    return np.column_stack([np.interp(np.arange(along[-1] + 1), along, each) for each in (angles, values)])


def _capped_set(analysis: Analysis, site: Site) -> np.ndarray:
    """The levels that the report says to design to, by sector; empty if there are none."""
    if "sector_sets" not in analysis.products:
        return np.empty(0)
    capped = analysis.products["sector_sets"].isel(site=site.index).sel(set="capped", return_period=analysis.period)
    levels = capped["predictive_level"].fillna(capped["level"]).values
    return levels[np.isfinite(levels)]


def _draw_tracks(axes: Axes, tracks: list[np.ndarray], peaks: np.ndarray, directions: np.ndarray) -> None:
    tracks = sorted(tracks, key=lambda track: track[:, 1].max())
    if others := tracks[-_MAX_TRACKS:-_LARGEST_TRACKS]:
        axes.add_collection(LineCollection(others, color=GREY, linewidth=0.4, alpha=0.5, label="Storm tracks"))
    if largest := tracks[-_LARGEST_TRACKS:]:
        axes.add_collection(LineCollection(largest, color=_DARK, linewidth=0.8, label=f"The {len(largest)} largest"))
    axes.plot(np.radians(directions), peaks, ".", color=_DARK, markersize=1.5, alpha=0.6, label="Storm peaks")


def _draw_storms(axes: Axes, peaks: np.ndarray, directions: np.ndarray, quantity: Quantity) -> None:
    known = np.isfinite(peaks + directions)
    peaks, petal = peaks[known], Sectors.parse(_PETALS).of(directions[known]) - 1
    highest = peaks.max() + 10**-quantity.printed_decimals
    edges = np.asarray(MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(peaks.min(), highest))
    shares = 100 * np.histogram2d(peaks, petal, [edges, np.arange(_PETALS + 1)])[0] / len(peaks)
    angles, width = np.linspace(0, 2 * np.pi, _PETALS, endpoint=False, retstep=True)
    draw_petals(axes, angles, np.full(_PETALS, width), shares, [f"{a:.4g}–{b:.4g}" for a, b in pairwise(edges)])


def _draw_criteria(axes: Axes, criteria: xr.Dataset, level: str, capped: np.ndarray, largest: float) -> None:
    sectors = criteria.isel(sector=slice(1, None))
    angles, widths = np.radians(_middles(sectors)), np.radians(_widths(sectors))
    values, lower, upper = (sectors[name].values for name in ("return_value", "lower", "upper"))
    known, omni = np.isfinite(values), float(criteria["return_value"][0])
    highest = np.nanmax([*values, omni, largest])
    top = 1.06 * np.max([min(np.nanmax([*upper, highest]), _MAX_RIM * highest), *capped])
    if known.any():
        bars = (angles[known], values[known], widths[known])
        axes.bar(*bars, facecolor=(BLUE, 0.15), edgecolor=INK, linewidth=0.9, label="Sector's value", zorder=3)
    if known.any() and level:
        axes.vlines(
            angles[known], lower[known], np.minimum(upper[known], top), color=INK, label=f"{level} interval", zorder=4
        )
    if "predictive" in sectors and (predictive := sectors["predictive"]).notnull().any():
        axes.plot(angles, predictive, "D", color=GREEN, markersize=4, label="Predictive level", zorder=5)
        top = max(top, 1.06 * float(predictive.max()))
    if len(capped):
        round_about = (angles[:, None] + widths[:, None] * np.linspace(-0.5, 0.5, 30)).ravel()
        outline = np.r_[round_about, round_about[0]], np.r_[capped.repeat(30), capped[0]]
        axes.plot(*outline, color=GREEN, linewidth=1.8, label="Capped set, to design to", zorder=4)
    if not known.all():
        bars = (angles[~known], top, widths[~known])
        axes.bar(*bars, label="No value", fill=False, hatch="///", edgecolor=NO_VALUE, linewidth=0, alpha=0.6)
    axes.plot(np.linspace(0, 2 * np.pi, 121), np.full(121, omni), "--", color=RED, label="Omnidirectional")
    axes.set_ylim(0, top)


def _widths(criteria: xr.Dataset) -> np.ndarray:
    return 360 - (criteria["sector_lower"].values - criteria["sector_upper"].values) % 360


def _middles(criteria: xr.Dataset) -> np.ndarray:
    return criteria["sector_lower"].values + _widths(criteria) / 2
