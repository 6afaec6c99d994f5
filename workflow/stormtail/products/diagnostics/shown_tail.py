"""The choice of threshold, and how well the tail fits."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from scipy.special import betaincinv

from stormtail.products.diagnostics.shown_sheet import Sheet, panels
from stormtail.products.diagnostics.site import USUAL_PERIOD
from stormtail.report.render.blocks import Picture
from stormtail.report.render.style import BLUE, GREEN, GREY, RED, cut_loose_limits, observed_periods, period_axis
from stormtail.stats.gp.pareto import return_level
from stormtail.stats.gp.threshold_rules import ThresholdRule

_HEADROOM = 1.8  # the scan of the 100-year value is drawn up to this many times its median


def threshold_picture(sheet: Sheet) -> Picture:
    """Mean residual life, shape and 100-year value against threshold, and the weights of `auto`'s candidates."""
    found, weighed = sheet.found, "threshold_candidate_weight" in sheet.site.fit
    figure, axes = panels(2, 2, 6, sharex=True)
    threshold = found["scan_threshold"].values
    labels = {
        "mean_excess": "Mean excess (m)",
        "shape": "Shape",
        "return_value": f"{USUAL_PERIOD:g}-year {sheet.quantity} (m)",
    }
    for each, (name, label) in zip(axes, labels.items(), strict=False):
        estimate, lower, upper = found[f"scan_{name}"].values
        each.plot(threshold, estimate, color=BLUE, label="site alone, unwhitened")
        each.fill_between(
            threshold, lower, upper, color=BLUE, alpha=0.15, linewidth=0, label=f"{sheet.confidence} band"
        )
        if sheet.whitened and name != "mean_excess":
            each.plot(threshold, found[f"scan_whitened_{name}"], "--", color=GREEN, label="site alone, whitened")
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
        each.axvline(sheet.site.own_threshold, color=RED, linewidth=1, label="threshold")
    for each in axes[2:]:
        each.set_xlabel("Threshold (m)")
    figure.legend(*axes[2].get_legend_handles_labels(), loc="outside upper right", ncols=5, frameon=False)
    caption = (
        "Above a sound threshold the mean excess runs straight, and the shape and the 100-year value stay level "
        "within their bands. The bands of those two are profile intervals."
    )
    if weighed:
        caption += " The last panel gives the weight of each candidate for the automatic threshold."
    if sheet.whitened:
        caption += " A threshold of the whitened peaks is drawn at the height in metres that as many peaks pass."
    return sheet.picture("threshold", figure, caption)


def fit_picture(sheet: Sheet) -> Picture:
    """The QQ plot, beside the return-level plot."""
    figure, axes = panels(1, 2, 4.2)
    _quantiles(axes[0], sheet)
    _return_levels(axes[1], sheet)
    if_cut = cut_loose_limits(axes[1], *(line.get_ydata() for line in axes[1].lines))
    caption = (
        f"Left: the exceedances against the fitted tail. Each point lies in the band {sheet.confidence} of the time "
        "if the tail is true. Right: the criteria for all directions, with the storm peaks at their observed "
        "return periods: the peaks should follow the line, with more scatter among the largest few."
    )
    return sheet.picture("fit", figure, caption + if_cut)


def _candidate_weights(axes: Axes, sheet: Sheet) -> None:
    counts, weights = (sheet.site.fit[f"threshold_candidate_{name}"].values[0] for name in ("exceedances", "weight"))
    thresholds = ThresholdRule("gap", counts).apply(np.tile(sheet.site.peaks, (len(counts), 1)))
    axes.vlines(thresholds[weights > 1e-6], 0, weights[weights > 1e-6], color=BLUE, linewidth=3)
    axes.set(ylabel="Weight of the candidate", ylim=(0, None))


def _quantiles(axes: Axes, sheet: Sheet) -> None:
    model, observed = sheet.site.model, np.sort(sheet.site.whitened_peaks[sheet.site.exceeds])
    rank, confidence = np.arange(len(observed)) + 1, sheet.found.attrs["confidence"]
    # The share of a tail above the i-th smallest of n values has a beta distribution.
    above = betaincinv(rank[::-1], rank, np.array([[0.5], [(1 + confidence) / 2], [(1 - confidence) / 2]]))
    expected, lower, upper = return_level(model.shape[0], model.scale[0], model.threshold[0], 1 / above)
    axes.fill_between(expected, lower, upper, color=BLUE, alpha=0.15, linewidth=0)
    axes.plot(expected, expected, color=BLUE, linewidth=1)
    axes.plot(expected, observed, ".", color="black", markersize=4)
    unit = "whitened peak W" if sheet.whitened else f"{sheet.quantity} (m)"
    axes.set(xlabel=f"Fitted {unit}", ylabel=f"Observed {unit}")
    reach = max(expected[-1], observed[-1]) - expected[0]
    axes.set_ylim(expected[0] - 0.03 * reach, expected[0] + 1.3 * reach)


def _return_levels(axes: Axes, sheet: Sheet) -> None:
    site = sheet.site
    first, last = min(0.5, site.periods[0]), max(site.periods[-1], 10 * site.years)
    curve = sheet.found["curve"].sel(curve_period=slice(first, last))
    _, lower, upper = curve.values
    periods = np.geomspace(first, last, 200)
    axes.plot(periods, site.given(site.curve(periods)), color=BLUE, label="return value")
    if np.isfinite(upper).any():
        band = f"{sheet.confidence} interval"
        axes.fill_between(curve["curve_period"], lower, upper, color=BLUE, alpha=0.15, linewidth=0, label=band)
    observed, falling = observed_periods(site.given(site.peaks), site.years)
    axes.plot(observed[observed >= first], falling[observed >= first], ".", color="black", markersize=4, label="peaks")
    corrected = sheet.found["corrected_return_value"]
    if corrected.notnull().any():
        axes.plot(site.periods, corrected, "--", color=RED, label="corrected for clusters")
    period_axis(axes)
    axes.set(ylabel=f"{sheet.quantity} (m)", xlim=(first, last))
    if len(levels := sheet.found["named_level"].values):
        lines = [[(first, level), (last, level)] for level in levels]
        axes.add_collection(LineCollection(lines, colors=GREY, linestyles=":", label="named levels"), autolim=False)
    axes.legend(frameon=False, loc="upper left")
