"""The figures of the calibration's chapter. Each takes one buoy's part of calibration.nc."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from stormtail.quantities import Quantity
from stormtail.report.render.maps import SEQUENTIAL
from stormtail.report.render.style import BLUE, GREY, RED, new_figure
from stormtail.stats.arrays import Array
from stormtail.stats.calibration.quantile_mapping import CalibrationFunction, gumbel_spaced

_STAGES = {"hindcast": ("Before", RED), "calibrated": ("After", BLUE)}
_MARKED = (0.5, 0.9, 0.99, 0.999)
_LARGEST_STORMS = 6
_AROUND_PEAK = np.timedelta64(60, "h")


def storm_peaks(buoy: xr.Dataset, name: str) -> Array:
    """The largest value of one of the pairs' variables in each shared storm."""
    storm = buoy["pair_storm"].values
    peaks = np.full(storm.max() + 1, -np.inf)
    np.maximum.at(peaks, storm[storm >= 0], buoy[name].values[storm >= 0])
    return peaks


def scatter_figure(buoy: xr.Dataset, quantity: Quantity) -> Figure:
    """The pairs and their quantiles, before and after."""
    figure, measured = Figure(figsize=(9, 7.6), layout="constrained"), buoy["measured"].values
    panels, limits = figure.subplots(2, 2), _limits(buoy)
    probabilities = gumbel_spaced(0.01, 1 - 1 / len(measured), 60)
    for (scatter, quantiles), (name, (title, colour)) in zip(panels.T, _STAGES.items(), strict=True):
        edges, values = np.linspace(*limits, 81), buoy[name].values
        *_, image = scatter.hist2d(measured, values, edges, norm=LogNorm(), cmap=SEQUENTIAL, rasterized=True)
        quantiles.plot(*np.quantile([measured, values], probabilities, axis=1).T, ".", color=colour)
        for probability, point in zip(_MARKED, np.quantile([measured, values], _MARKED, axis=1), strict=True):
            quantiles.plot(*point, "k+")
            quantiles.annotate(f"{100 * probability:g}%", point, (7, -9), textcoords="offset points", fontsize="small")
        _square(scatter, limits, quantity, f"{title}: pairs")
        _square(quantiles, limits, quantity, f"{title}: quantiles (QQ)")
    figure.colorbar(image, ax=panels[0], label="Pairs", shrink=0.8)
    return figure


def function_figure(buoy: xr.Dataset, quantity: Quantity, reach: float) -> Figure:
    """The matched storm peaks, the calibration function up to a hindcast of `reach`, and any factor by direction."""
    by_direction = bool(buoy["by_direction"])
    figure, (matched, curve, *turning) = new_figure((11 if by_direction else 9, 3.9), 1, 2 + by_direction)
    measured = storm_peaks(buoy, "measured")
    for name, (title, colour) in _STAGES.items():
        matched.plot(measured, storm_peaks(buoy, name), ".", color=colour, alpha=0.7, markersize=5, label=title)
    _square(matched, (0.9 * measured.min(), _limits(buoy)[1]), quantity, "Matched storm peaks")
    matched.legend(frameon=False, fontsize="small", loc="upper left")

    nodes = buoy["node"].values
    central = CalibrationFunction(nodes, buoy["law"].values, buoy["direction_factor"].values)
    hindcast = central.inverse(storm_peaks(buoy, "calibrated"))  # times the direction's factor
    levels = np.linspace(nodes[0], max(reach, nodes[-1]), 200)
    functions = CalibrationFunction(nodes, buoy["resampled_law"].values, buoy["resampled_direction_factor"].values)
    resampled = functions(levels[:, None], rows=np.arange(len(functions.values))) - levels[:, None]
    curve.fill_between(levels, *np.quantile(resampled, [0.025, 0.975], axis=1), color=BLUE, alpha=0.2, linewidth=0)
    curve.plot(levels, central(levels) - levels, color=BLUE, label="With its 95% interval")
    curve.plot(np.sort(hindcast), np.sort(measured) - np.sort(hindcast), "k.", markersize=4, label="Sorted storm peaks")
    curve.axhline(0, color=GREY, linewidth=1)
    curve.set(
        title="Calibration function", xlabel=f"Hindcast {quantity.label}", ylabel=f"Correction ({quantity.unit.symbol})"
    )
    curve.legend(frameon=False, fontsize="small")
    for axes in turning:
        directions, bounds = buoy["direction"].values, np.quantile(functions.factors, [0.025, 0.975], axis=0)
        axes.fill_between(directions, *bounds, color=BLUE, alpha=0.2, linewidth=0)
        axes.plot(directions, buoy["direction_factor"], color=BLUE)
        axes.axhline(1, color=GREY, linewidth=1)
        axes.set(title="By direction", xlabel="Hindcast direction (°)", ylabel="Factor", xticks=range(0, 361, 90))
    return figure


def storms_figure(buoy: xr.Dataset, quantity: Quantity) -> Figure:
    """The largest shared storms in time, ranked by both sides alike."""
    figure = Figure(figsize=(9, 4.8), layout="constrained")
    panels, time = figure.subplots(2, _LARGEST_STORMS // 2, sharey=True), buoy["time"].values
    largest = np.argsort(-storm_peaks(buoy, "measured") - storm_peaks(buoy, "calibrated"))
    lines = {"measured": ("Measured", "black"), **_STAGES}
    for axes, storm in zip(panels.flat, largest, strict=False):
        peak = time[np.where(buoy["pair_storm"] == storm, buoy["measured"] + buoy["calibrated"], -np.inf).argmax()]
        near = np.abs(time - peak) <= _AROUND_PEAK
        gaps = 1 + np.flatnonzero(np.diff(time[near]) > 2 * np.median(np.diff(time)))
        for name, (label, colour) in lines.items():
            broken = np.insert(time[near], gaps, time[near][gaps]), np.insert(buoy[name].values[near], gaps, np.nan)
            axes.plot(*broken, ".-", color=colour, linewidth=1, markersize=2, label=label)
        axes.xaxis.set_major_locator(locator := AutoDateLocator(minticks=3, maxticks=6))
        axes.xaxis.set_major_formatter(ConciseDateFormatter(locator, show_offset=False))
        axes.set(xlim=(peak - _AROUND_PEAK, peak + _AROUND_PEAK))
        axes.set_title(np.datetime_as_string(peak, "D"), fontsize="medium")
    figure.supylabel(quantity.label, fontsize="medium")
    figure.legend(*panels[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=3, frameon=False)
    return figure


def _limits(buoy: xr.Dataset) -> tuple[float, float]:
    values = [buoy[name].values for name in ("measured", *_STAGES)]
    return min(1.03 * float(np.min(values)), 0), 1.03 * float(np.max(values))


def _square(axes: Axes, limits: tuple[float, float], quantity: Quantity, title: str) -> None:
    axes.axline((0, 0), slope=1, color=GREY, linewidth=1)
    axes.set(xlim=limits, ylim=limits, aspect="equal", title=title)
    axes.set(xlabel=f"Measured {quantity.label}", ylabel=f"Hindcast {quantity.label}")
