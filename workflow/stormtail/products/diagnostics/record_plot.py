"""The plot of a site's record."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from stormtail.datasets.dropped_values import Cause, dropped_table
from stormtail.products.diagnostics.figures import draw_peaks, panels
from stormtail.products.sheet_parts import Sheet
from stormtail.report.render.blocks import Picture
from stormtail.report.render.style import PURPLE, RED
from stormtail.stats.arrays import Array

_HEADROOM = 2.0  # false values are drawn up to this many times the largest peak


def record_picture(sheet: Sheet) -> Picture:
    """The storm peaks against time, or in the order of the input if they have no times."""
    site, outline = sheet.site, sheet.found["record_hs"]
    figure, (axes,) = panels(1, 1, 3.2)
    if outline.notnull().any():
        axes.fill_between(_in_years(outline["record_time"].values), outline, step="post", color="#d4d4d4", linewidth=0)
    place = np.arange(len(site.peaks)) + 1.0 if site.times is None else _in_years(site.times)
    draw_peaks(axes, sheet, place, site.peaks)
    if site.fitted and not sheet.site.whitened:
        axes.axhline(site.model.threshold[0], color=RED, linewidth=1, label="threshold")
    about_dropped = _mark_dropped(axes, sheet)
    axes.set(xlabel="Storm, in the input's order" if site.times is None else "Year", ylim=(0, None))
    axes.set(ylabel=f"Storm peak {sheet.quantity.label}", xmargin=0.01)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    axes.ticklabel_format(useOffset=False)
    figure.legend(loc="outside upper right", ncols=5, frameon=False)
    caption = f"The record: {np.count_nonzero(~np.isnan(site.peaks)):,} storm peaks in {site.years:.3g} observed years."
    if outline.notnull().any():
        symbol = site.quantity.series.word
        caption += f" The pale outline is the {symbol} of the sea states, and is absent where there are none."
    caption += about_dropped
    return Picture("record", figure, f"{caption} Look for a lone peak far above the rest, or a step or drift.")


def _mark_dropped(axes: Axes, sheet: Sheet) -> str:
    """Mark what the cleaning left out at the site. Gives words for the caption."""
    runs = dropped_table(sheet.site.storms)
    runs = runs[runs["location"] == sheet.site.location]
    if runs.empty:
        return ""
    start, end = (_in_years(runs[key].to_numpy()) for key in ("start", "end"))
    ceiling = _HEADROOM * np.nanmax(sheet.site.peaks)
    value, is_dead = np.minimum(runs["value"].to_numpy(), ceiling), runs["cause"].isin([Cause.STUCK, Cause.ZEROS])
    for chosen, marker, colour, label in (
        (runs["cause"] == Cause.FLAG, "+", "black", "flagged"),
        (runs["cause"].isin([Cause.SPIKE, Cause.BURST]), "x", RED, "spike or burst"),
    ):
        if chosen.any():
            axes.plot(
                start[chosen], value[chosen], marker, color=colour, markersize=5, mew=0.8, zorder=1.8, label=label
            )
    if is_dead.any():
        breaks = np.full(is_dead.sum(), np.nan)
        x, y = np.column_stack([start[is_dead], end[is_dead], breaks]).ravel(), np.repeat(value[is_dead], 3)
        axes.plot(x, y, "|-", color=PURPLE, linewidth=3, clip_on=False, zorder=3, label="dead sensor")
    text = " Crosses and bars mark values that were left out as false: check that none is a storm."
    if (runs["value"] > ceiling).any():
        text += f" Those above {sheet.quantity.format(ceiling, '.1f')} are drawn at that level."
    return text


def _in_years(times: np.ndarray) -> Array:
    """Times as decimal years, since matplotlib's dates end with the year 9999."""
    return 1970 + (times - np.datetime64(0, "s")) / np.timedelta64(1, "D") / 365.2425
