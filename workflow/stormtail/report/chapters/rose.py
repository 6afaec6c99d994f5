"""A site's storms and return values round the compass."""

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from stormtail.chain.site_view import Site
from stormtail.quantities import Quantity
from stormtail.report.analysis import Analysis
from stormtail.report.render.blocks import Picture
from stormtail.report.render.maps import NO_VALUE, SEQUENTIAL
from stormtail.report.render.style import GREEN, INK, RED
from stormtail.stats.direction.sectors import Sectors
from stormtail.wording import years_adjective

_PETALS = 24
_MAX_RIM = 1.4  # the rim, over the highest value; a loose upper limit would shrink the rose to a dot


def rose(analysis: Analysis, site: Site) -> Picture:
    """Draw a site's storm peaks and its sectors' return values round the compass. Some storm must have a direction."""
    figure = Figure(figsize=(9, 3.9), layout="constrained")
    directions = analysis.storms["direction"].isel(location=site.location).values
    left, right = figure.subplots(1, 2, subplot_kw={"projection": "polar", "theta_offset": np.pi / 2})
    _draw_storms(left, analysis.peaks_at(site.location), directions, analysis.quantity)
    criteria = analysis.criteria.isel(location=site.location).sel(return_period=analysis.period)
    _draw_criteria(right, criteria, analysis.level)
    left.set_title("Storm peaks on record", fontsize="medium")
    right.set_title(f"{years_adjective(analysis.period)} {analysis.symbol}", fontsize="medium")
    quiet = int(np.argmin(criteria["storms"].values[1:])) + 1  # the scale goes where it hides least
    for axes, unit in ((left, "%"), (right, f" {analysis.quantity.unit.symbol}")):
        _compass(axes, unit, float(_middles(criteria)[quiet]))
    count, known = int(criteria["storms"][0]), int(criteria["storms"][1:].sum())
    partly = f"Only {known:,} of the {count:,} storm peaks have a direction. " if known < count else ""
    rim = "An interval that meets the rim runs on beyond it. " if analysis.level else ""
    return Picture(
        "rose",
        figure,
        "Where the storms come from, and the return value of each sector. Petals point to where the waves come from. "
        f"{partly}"
        "No sector can exceed the all-direction value, and the most frequent direction need not be the most severe. "
        f"{rim}{analysis.definition}",
    )


def _draw_storms(axes: Axes, peaks: np.ndarray, directions: np.ndarray, quantity: Quantity) -> None:
    known = np.isfinite(peaks + directions)
    peaks, petal = peaks[known], Sectors.parse(_PETALS).of(directions[known]) - 1
    highest = peaks.max() + 10**-quantity.printed_decimals
    edges = np.asarray(MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(peaks.min(), highest))
    shares = 100 * np.histogram2d(peaks, petal, [edges, np.arange(_PETALS + 1)])[0] / len(peaks)
    angles, colours = np.linspace(0, 2 * np.pi, _PETALS, endpoint=False), np.linspace(0, 0.95, len(shares))
    for low, high, share, top, colour in zip(edges, edges[1:], shares, shares.cumsum(axis=0), colours, strict=False):
        if (some := share > 0).any():
            bars = (angles[some], share[some], 0.9 * angles[1], (top - share)[some])
            axes.bar(*bars, color=colormaps[SEQUENTIAL](colour), label=f"{low:.4g}–{high:.4g}", zorder=2)
    axes.set_ylim(0, 1.05 * shares.sum(axis=0).max())
    _legend(axes, quantity.label)


def _draw_criteria(axes: Axes, criteria: xr.Dataset, level: str) -> None:
    sectors = criteria.isel(sector=slice(1, None))
    angles, widths = np.radians(_middles(sectors)), np.radians(_widths(sectors))
    values, lower, upper = (sectors[name].values for name in ("return_value", "lower", "upper"))
    known, omni = np.isfinite(values), float(criteria["return_value"][0])
    highest = np.nanmax([*values, omni, 1.0])
    top = 1.08 * min(np.nanmax([*upper, highest]), _MAX_RIM * highest)
    if known.any():
        axes.bar(angles[known], values[known], widths[known], color="#8fb8d6", edgecolor="white", label="Sector")
    if known.any() and level:
        axes.vlines(
            angles[known], lower[known], np.minimum(upper[known], top), color=INK, label=f"{level} interval", zorder=3
        )
    if "predictive" in sectors and (predictive := sectors["predictive"]).notnull().any():
        axes.plot(angles, predictive, "D", color=GREEN, markersize=4, label="Predictive level", zorder=4)
        top = max(top, 1.08 * float(predictive.max()))
    if not known.all():
        bars = (angles[~known], top, widths[~known])
        axes.bar(*bars, label="No value", fill=False, hatch="///", edgecolor=NO_VALUE, linewidth=0, alpha=0.6)
    axes.plot(np.linspace(0, 2 * np.pi, 121), np.full(121, omni), "--", color=RED, label="All directions")
    axes.set_ylim(0, top)
    _legend(axes)


def _widths(criteria: xr.Dataset) -> np.ndarray:
    return 360 - (criteria["sector_lower"].values - criteria["sector_upper"].values) % 360


def _middles(criteria: xr.Dataset) -> np.ndarray:
    return criteria["sector_lower"].values + _widths(criteria) / 2


def _legend(axes: Axes, title: str | None = None) -> None:
    axes.legend(title=title, loc="center left", bbox_to_anchor=(1.1, 0.5), frameon=False, fontsize="small")


def _compass(axes: Axes, unit: str, scale_angle: float) -> None:
    axes.set(theta_direction=-1, rlabel_position=scale_angle + 15)
    axes.set_xticks(np.radians(np.arange(0, 360, 45)), Sectors.parse(8).names[1:])
    axes.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10], prune="lower"))
    axes.yaxis.set_major_formatter(f"{{x:g}}{unit}")
    axes.tick_params(labelsize="small", pad=1)
    axes.grid(alpha=0.4)
    axes.set_axisbelow(False)
