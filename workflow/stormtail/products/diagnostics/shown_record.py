"""The record with its storms, and the storms by direction."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from stormtail.products.diagnostics.shown_sheet import Sheet, panels
from stormtail.report.render.blocks import Picture
from stormtail.report.render.style import BLUE, GREEN, GREY, RED
from stormtail.stats.arrays import Array
from stormtail.stats.direction.sectors import BIN_CENTRES, BIN_WIDTH

_WINDOW = 20  # degrees each side, for the running quantiles
_FEWEST_IN_WINDOW = 10


def record_picture(sheet: Sheet) -> Picture:
    """Against time, or else in the order of the input."""
    site, outline = sheet.site, sheet.found["record_hs"]
    figure, (axes,) = panels(1, 1, 3.2)
    if outline.notnull().any():
        axes.fill_between(_in_years(outline["record_time"].values), outline, step="post", color="#d4d4d4", linewidth=0)
    place = np.arange(len(site.peaks)) + 1.0 if site.times is None else _in_years(site.times)
    _peaks(axes, sheet, place, site.peaks)
    if site.fitted and not sheet.whitened:
        axes.axhline(site.model.threshold[0], color=RED, linewidth=1, label="threshold")
    axes.set(xlabel="Storm, in the input's order" if site.times is None else "Year", ylim=(0, None))
    axes.set(ylabel=f"Storm peak {sheet.quantity} (m)", xmargin=0.01)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    axes.ticklabel_format(useOffset=False)
    figure.legend(loc="outside upper right", ncols=3, frameon=False)
    caption = f"The record: {np.count_nonzero(~np.isnan(site.peaks)):,} storm peaks in {site.years:.3g} observed years."
    if outline.notnull().any():
        caption += " The pale outline is the Hs of the sea states, and is absent where there are none."
    return sheet.picture("record", figure, f"{caption} Look for a lone peak far above the rest, or a step or drift.")


def direction_picture(sheet: Sheet) -> Picture:
    """Raw peaks, whitened peaks and the rate: Figures 2, 3 and 7 of Jonathan and Ewans."""
    site, model, direction = sheet.site, sheet.site.model, sheet.site.record.direction[0]
    rows = 1 + sheet.whitened + site.fitted
    figure, axes = panels(rows, 1, 0.8 + 2.2 * rows, sharex=True)
    _peaks(axes[0], sheet, direction, site.peaks)
    _running_quantiles(axes[0], direction, site.peaks)
    axes[0].set_ylabel(f"Storm peak {sheet.quantity} (m)")
    caption = f"Storm peaks by direction, with their median and 90th percentile within {_WINDOW}°."
    if lacking := np.count_nonzero(np.isnan(direction) & ~np.isnan(site.peaks)):
        caption += f" Peaks with no direction, {lacking:,} in all, are not drawn, but count in the rate."
    if site.fitted:
        axes[0].plot(BIN_CENTRES, model.unwhitened_threshold[0], color=RED, linewidth=1, label="threshold")
        counts, edges = np.histogram(direction[site.exceeds], np.arange(0, 361, 2 * BIN_WIDTH))
        per_degree = counts * site.exceeds.sum() / max(counts.sum(), 1) / site.years / np.diff(edges)
        axes[-1].stairs(per_degree, edges, fill=True, color="#c6dbef", label="counted")
        axes[-1].plot(BIN_CENTRES, model.rate[0] / BIN_WIDTH, color=BLUE, label="fitted")
        axes[-1].set_ylabel("Exceedances\n(a year and degree)")
        axes[-1].legend(frameon=False)
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper right", ncols=5, frameon=False)
    if sheet.whitened:
        _peaks(axes[1], sheet, direction, site.whitened_peaks)
        _running_quantiles(axes[1], direction, site.whitened_peaks)
        axes[1].axhline(model.threshold[0], color=RED, linewidth=1)
        axes[1].set_ylabel("Whitened peak W")
        caption += " Under them, the same peaks whitened: the lines should now be about level."
    if site.fitted:
        caption += " At the foot, how often the threshold is passed."
    axes[-1].set(xlim=(0, 360), xticks=np.arange(0, 361, 45), xlabel="Direction at the peak, coming from (degrees)")
    return sheet.picture("direction", figure, caption)


def _peaks(axes: Axes, sheet: Sheet, x: Array, y: Array) -> None:
    fitted = sheet.site.exceeds & sheet.site.fitted
    axes.plot(x[~fitted], y[~fitted], ".", color=GREY, markersize=3, label="storm peak")
    if fitted.any():
        axes.plot(x[fitted], y[fitted], ".", color=BLUE, markersize=4, label="exceedance")


def _running_quantiles(axes: Axes, direction: Array, values: Array) -> None:
    quantiles = np.full((len(BIN_CENTRES), 2), np.nan)
    for row, centre in zip(quantiles, BIN_CENTRES, strict=True):
        near = values[np.abs((direction - centre + 180) % 360 - 180) <= _WINDOW]
        if len(near) >= _FEWEST_IN_WINDOW:
            row[:] = np.quantile(near, [0.5, 0.9])
    axes.plot(BIN_CENTRES, quantiles[:, 0], color="black", linewidth=1.2, label="median")
    axes.plot(BIN_CENTRES, quantiles[:, 1], "--", color=GREEN, linewidth=1.5, label="90th percentile")


def _in_years(times: np.ndarray) -> Array:
    """Plain numbers, since matplotlib's dates end with the year 9999."""
    return 1970 + (times - np.datetime64(0, "s")) / np.timedelta64(1, "D") / 365.2425
