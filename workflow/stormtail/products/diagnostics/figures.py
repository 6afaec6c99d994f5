"""The figures of a site's diagnostics: directions, the threshold, the fit and the neighbours."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator
from scipy.special import betaincinv

from stormtail.datasets.ensembles import is_bayes
from stormtail.products.sheet_parts import Sheet
from stormtail.quantities import USUAL_PERIOD
from stormtail.report.render.basemap import Basemap
from stormtail.report.render.blocks import Block, Picture
from stormtail.report.render.maps import SEQUENTIAL, Panel, draw_map
from stormtail.report.render.style import (
    BLUE,
    GREEN,
    GREY,
    RED,
    cut_loose_bounds,
    new_figure,
    observed_periods,
    period_axis,
)
from stormtail.stats.arrays import Array
from stormtail.stats.direction.sectors import BIN_CENTRES, BIN_WIDTH
from stormtail.stats.gp.pareto import return_level
from stormtail.stats.gp.threshold_rules import ThresholdRule

_BAND: dict[str, Any] = {"color": BLUE, "alpha": 0.15, "linewidth": 0}
_WINDOW = 20  # degrees each side, for the running quantiles
_MIN_IN_WINDOW = 10
_HEADROOM = 1.8  # the scan of the 100-year value is drawn up to this many times its median


def confidence_text(sheet: Sheet) -> str:
    """The level of the diagnostics' intervals, such as "95%". They have one even if the criteria have none."""
    return f"{100 * sheet.result.attrs['confidence']:g}%"


def panels(rows: int, columns: int, height: float, sharex: bool = False) -> tuple[Figure, list[Axes]]:
    """A figure of the page's width, and this many inches high."""
    figure, _ = new_figure((9, height), rows, columns, sharex=sharex)
    for each in figure.axes:
        each.grid(color="#e8e8e8")
        each.set_axisbelow(True)
    return figure, figure.axes


def direction_picture(sheet: Sheet) -> Picture:
    """Raw peaks, peaks adjusted for direction and the rate: Figures 2, 3 and 7 of Jonathan and Ewans."""
    site, model, direction = sheet.site, sheet.site.model, sheet.site.record.direction[0]
    rows = 1 + sheet.site.whitened + site.fitted
    figure, axes = panels(rows, 1, 0.8 + 2.2 * rows, sharex=True)
    draw_peaks(axes[0], sheet, direction, site.peaks)
    _running_quantiles(axes[0], direction, site.peaks)
    axes[0].set_ylabel(f"Storm peak {sheet.quantity.label}")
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
    if sheet.site.whitened:
        draw_peaks(axes[1], sheet, direction, site.whitened_peaks)
        _running_quantiles(axes[1], direction, site.whitened_peaks)
        axes[1].axhline(model.threshold[0], color=RED, linewidth=1)
        axes[1].set_ylabel("Peak adjusted\nfor direction, W")
        caption += " Under them, the same peaks adjusted for direction: the lines should now be about level."
    if site.fitted:
        caption += " At the foot, how often the threshold is exceeded."
    axes[-1].set(
        xlim=(0, 360),
        xticks=np.arange(0, 361, 45),
        xlabel=f"Direction at the peak, {sheet.quantity.heading} (degrees)",
    )
    return Picture("direction", figure, caption)


def draw_peaks(axes: Axes, sheet: Sheet, x: Array, y: Array) -> None:
    """Draw a dot for each storm, with the exceedances in colour."""
    fitted = sheet.site.exceeds & sheet.site.fitted
    axes.plot(x[~fitted], y[~fitted], ".", color=GREY, markersize=3, label="storm peak")
    if fitted.any():
        axes.plot(x[fitted], y[fitted], ".", color=BLUE, markersize=4, label="exceedance")


def _running_quantiles(axes: Axes, direction: Array, values: Array) -> None:
    quantiles = np.full((len(BIN_CENTRES), 2), np.nan)
    for row, centre in zip(quantiles, BIN_CENTRES, strict=True):
        near = values[np.abs((direction - centre + 180) % 360 - 180) <= _WINDOW]
        if len(near) >= _MIN_IN_WINDOW:
            row[:] = np.quantile(near, [0.5, 0.9])
    axes.plot(BIN_CENTRES, quantiles[:, 0], color="black", linewidth=1.2, label="median")
    axes.plot(BIN_CENTRES, quantiles[:, 1], "--", color=GREEN, linewidth=1.5, label="90th percentile")


def threshold_picture(sheet: Sheet) -> Picture:
    """Mean residual life, shape and 100-year value against threshold, and the weights of `auto`'s candidates."""
    found, bayes = sheet.found, is_bayes(sheet.site.fit)
    weighed = bayes or "threshold_candidate_weight" in sheet.site.fit
    figure, axes = panels(2, 2, 6, sharex=True)
    threshold = found["scan_threshold"].values
    labels = {
        "mean_excess": f"Mean excess ({sheet.quantity.unit.symbol})",
        "shape": "Shape",
        "return_value": f"{USUAL_PERIOD:g}-year {sheet.quantity.label}",
    }
    for each, (name, label) in zip(axes, labels.items(), strict=False):
        estimate, lower, upper = found[f"scan_{name}"].values
        each.plot(threshold, estimate, color=BLUE, label="site alone, not adjusted")
        each.fill_between(threshold, lower, upper, label=f"{confidence_text(sheet)} band", **_BAND)
        if sheet.site.whitened and name != "mean_excess":
            adjusted = found[f"scan_whitened_{name}"]
            each.plot(threshold, adjusted, "--", color=GREEN, label="site alone, adjusted for direction")
        each.set_ylabel(label)
    if sheet.site.fitted:
        design = float(found["curve"].sel(bound="estimate", curve_period=USUAL_PERIOD))
        axes[2].axhline(design, color="black", linewidth=1, label="criteria")
    if found["scan_return_value"][0].notnull().any():
        bottom, top = axes[2].get_ylim()
        top = min(top, _HEADROOM * float(found["scan_return_value"][0].median()))
        axes[2].set_ylim(max(bottom, 0.95 * float(found["scan_return_value"].min())), top)
    if weighed:
        _candidate_weights(axes[3], sheet)
    else:
        axes[3].plot(threshold, found["scan_exceedances"], color=BLUE)
        axes[3].set(ylabel="Exceedances", ylim=(0, None))
    for each in axes:
        each.axvline(float(found["own_threshold"]), color=RED, linewidth=1, label="own fit" if bayes else "threshold")
    for each in axes[2:]:
        each.set_xlabel(f"Threshold ({sheet.quantity.unit.symbol})")
    figure.legend(*axes[2].get_legend_handles_labels(), loc="outside upper right", ncols=5, frameon=False)
    caption = (
        "Above a sound threshold the mean excess runs straight, and the shape and the 100-year value stay level "
        "within their bands. The bands of those two are profile intervals."
    )
    if bayes:
        caption += (
            " The last panel shows the thresholds that the criteria average over. The red line is the "
            "threshold of the site's own fit. The scan has no prior, so it may lie apart from the criteria."
        )
    elif weighed:
        caption += " The last panel gives the weight of each candidate for the automatic threshold."
    if sheet.site.whitened:
        caption += (
            f" A threshold of the peaks adjusted for direction is drawn at the level in {sheet.quantity.unit.name} "
            "that as many peaks exceed."
        )
    return Picture("threshold", figure, caption)


def fit_picture(sheet: Sheet) -> Picture:
    """The QQ plot, beside the return-level plot."""
    figure, axes = panels(1, 2, 4.2)
    _quantiles(axes[0], sheet)
    _return_levels(axes[1], sheet)
    if_cut = cut_loose_bounds(axes[1], *(line.get_ydata() for line in axes[1].lines))
    caption = (
        f"Left: the exceedances against the fitted tail. Each point lies in the band {confidence_text(sheet)} of the "
        "time if the tail is true. Right: the omnidirectional criteria, with the storm peaks at their observed "
        "return periods: the peaks should follow the line, with more scatter among the largest few."
    )
    if len(sheet.site.ensemble.models) > 1:
        which = "above the middle threshold" if is_bayes(sheet.site.fit) else "of the model with most weight"
        caption += f" The tail on the left is that {which}."
    return Picture("fit", figure, caption + if_cut)


def shape_picture(sheet: Sheet) -> Picture:
    """The density of the shape by the prior, by the site's own peaks and by the posterior."""
    figure, (axes,) = panels(1, 1, 2.6)
    shapes = sheet.found["shape_node"].values
    prior, data, posterior = (sheet.found[f"shape_{name}"].values for name in ("prior", "likelihood", "posterior"))
    axes.plot(shapes, prior, "--", color="0.3", label="prior")
    axes.plot(shapes, data, color=RED, label="the site's peaks alone")
    axes.fill_between(shapes, posterior, facecolor="#c6dbef", edgecolor=BLUE, label="posterior")
    axes.set(xlabel="Shape: bounded tails to the left of 0, heavy ones to the right", ylabel="Density", ylim=(0, None))
    axes.margins(x=0)
    axes.legend(frameon=False)
    caption = (
        "The shape of the tail, over all the models that are averaged. Where the peaks' curve is wide, the prior "
        "decides. Where it lies apart from the prior, this sea is unlike those behind the prior."
    )
    if "ceiling" in sheet.site.fit.attrs:
        caption += " The ceiling takes the heaviest tails out of the posterior."
    if sheet.site.fit.attrs["model"] != "single":
        caption += " The posterior draws on the other locations too."
    return Picture("shape", figure, caption)


def _candidate_weights(axes: Axes, sheet: Sheet) -> None:
    fit = sheet.site.fit
    if is_bayes(fit):
        counts, rung = np.unique(fit["member_exceedances"].values[:, 0], return_inverse=True)
        counts, weights = counts.astype(float), np.bincount(rung, sheet.site.ensemble.shares[:, 0])
    else:
        counts, weights = (fit[f"threshold_candidate_{name}"].values[0] for name in ("exceedances", "weight"))
    thresholds = ThresholdRule("gap", counts).apply(np.tile(sheet.site.peaks, (len(counts), 1)))
    axes.vlines(thresholds[weights > 1e-6], 0, weights[weights > 1e-6], color=BLUE, linewidth=3)
    axes.set(ylabel="Weight of the candidate", ylim=(0, None))


def _quantiles(axes: Axes, sheet: Sheet) -> None:
    model, observed = sheet.site.model, np.sort(sheet.site.whitened_peaks[sheet.site.exceeds])
    rank, confidence = np.arange(len(observed)) + 1, sheet.found.attrs["confidence"]
    # The share of a tail above the i-th smallest of n values has a beta distribution.
    above = betaincinv(rank[::-1], rank, np.array([[0.5], [(1 + confidence) / 2], [(1 - confidence) / 2]]))
    expected, lower, upper = return_level(model.shape[0], model.scale[0], model.threshold[0], 1 / above)
    axes.fill_between(expected, lower, upper, **_BAND)
    axes.plot(expected, expected, color=BLUE, linewidth=1)
    axes.plot(expected, observed, ".", color="black", markersize=4)
    unit = "peak W, adjusted for direction" if sheet.site.whitened else sheet.quantity.label
    axes.set(xlabel=f"Fitted {unit}", ylabel=f"Observed {unit}")
    reach = max(expected[-1], observed[-1]) - expected[0]
    axes.set_ylim(expected[0] - 0.03 * reach, expected[0] + 1.3 * reach)


def _return_levels(axes: Axes, sheet: Sheet) -> None:
    site, periods = sheet.site, sheet.found["drawn_period"].values
    first, last = periods[[0, -1]]
    curve = sheet.found["curve"].sel(curve_period=slice(first, last))
    _, lower, upper = curve.values
    axes.plot(periods, sheet.found["drawn_curve"].values, color=BLUE, label="return value")
    if (predictive := sheet.found["predictive"]).notnull().any():
        axes.plot(site.periods, predictive, "D", color=GREEN, markersize=4, label="predictive level")
    if np.isfinite(upper).any():
        axes.fill_between(curve["curve_period"], lower, upper, label=f"{confidence_text(sheet)} interval", **_BAND)
    observed, falling = observed_periods(site.above_storm_level(site.peaks), site.years)
    axes.plot(observed[observed >= first], falling[observed >= first], ".", color="black", markersize=4, label="peaks")
    corrected = sheet.found["corrected_return_value"]
    if corrected.notnull().any():
        axes.plot(site.periods, corrected, "--", color=RED, label="corrected for clusters")
    period_axis(axes)
    axes.set(ylabel=sheet.quantity.label, xlim=(first, last))
    if len(levels := sheet.found["named_level"].values):
        lines = [[(first, level), (last, level)] for level in levels]
        axes.add_collection(LineCollection(lines, colors=GREY, linestyles=":", label="named levels"), autolim=False)
    axes.legend(frameon=False, loc="upper left")


def group_blocks(sheet: Sheet) -> list[Block]:
    """The text and figure on how alike the locations are; nothing if no other shares the site's storms."""
    site, storms = sheet.site, sheet.site.tile.storms
    found = sheet.found.isel(location=site.tile.location_numbers)
    if found["rank_correlation"].count() < 2:
        return []
    count = storms.sizes["location"]
    numbers = found["paired_location"].dropna("pair_row").values.astype(int)
    matrix = found["pair_correlation"].values[: len(numbers), : len(numbers)]
    colour_range = (float(np.nanmin(np.append(matrix, found["rank_correlation"]), initial=0.9)), 1.0)

    figure, (left, right) = new_figure((9, 4.2), 1, 2)
    panel = Panel("With the site", found["rank_correlation"].values, "Rank correlation", colour_range)
    draw_map(left, Basemap.of(storms), panel, {site.name: site.location_in_tile})
    right.imshow(matrix, cmap=SEQUENTIAL, vmin=colour_range[0], vmax=colour_range[1], interpolation="nearest")
    right.set(xlabel="Location number", ylabel="Location number")
    right.set_title("Between all pairs", fontsize="medium")
    for axis in (right.xaxis, right.yaxis):
        axis.set_major_locator(MaxNLocator(5, integer=True))
        axis.set_major_formatter(FuncFormatter(lambda at, _: str(numbers[int(np.clip(at, 0, len(numbers) - 1))])))

    within = "" if site.tile.is_whole else " of the site's tile"
    text = (
        f"The {count:,} locations{within} see the same storms. They fix the size of those storms only as well as "
        f"{float(found['effective_locations']):.1f} independent locations would"
    )
    if found["effective_tail_locations"].notnull():
        text += f", and the shape of the tail as well as {float(found['effective_tail_locations']):.1f}"
    caption = "Spearman's correlation of the storm peaks, on one colour scale. Near 1, a neighbour adds little."
    return [f"{text}.", Picture("correlation", figure, caption)]
