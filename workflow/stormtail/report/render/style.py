"""What the figures have in common: their colours and layout, and the look of a return-level plot."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter
from numpy.typing import ArrayLike

from stormtail.stats.arrays import Array
from stormtail.wording import period_text

INK = "#14507a"  # the page's own blue
COLOURS = ("#0072b2", "#009e73", "#d55e00", "#cc79a7", "#e69f00", "#56b4e9")  # Okabe and Ito's
BLUE, GREEN, RED, PURPLE = COLOURS[:4]
GREY = "#9a9a9a"

_HEADROOM = 1.5  # an upper bound is drawn up to this many times the highest estimate
_OFF_THE_TOP = " An interval that meets the top runs on beyond it."


def new_figure(size: tuple[float, float], rows: int = 1, columns: int = 1, **options: Any) -> tuple[Figure, Any]:
    """A figure of this width and height in inches, and its axes as `Figure.subplots` gives them with these options."""
    figure = Figure(figsize=size, layout="constrained")
    return figure, figure.subplots(rows, columns, **options)


def with_legends_above(figure: Figure) -> Figure:
    """The figure with a legend above each axes that has labelled lines, where it covers no point."""
    for axes in figure.axes:
        if axes.get_legend_handles_labels()[0]:
            axes.legend(frameon=False, fontsize=9, loc="lower left", bbox_to_anchor=(0, 1), ncols=2, columnspacing=1)
    return figure


def period_axis(axes: Axes) -> None:
    """Give the x axis the scale and labels of a return period."""
    axes.set(xscale="log", xlabel="Return period (years)")
    axes.xaxis.set_major_formatter(FuncFormatter(lambda period, _: period_text(period)))


def observed_periods(peaks: Array, years: float) -> tuple[Array, Array]:
    """Gringorten's return period for each peak, and the peaks, from the largest down."""
    falling = np.sort(peaks[~np.isnan(peaks)])[::-1]
    return years / (np.arange(len(falling)) + 0.56), falling


def cut_loose_bounds(axes: Axes, *estimates: ArrayLike) -> str:
    """Keep a loose upper bound from flattening the curves. Returns what to add to the caption, if any is cut off."""
    top = _HEADROOM * np.nanmax(np.concatenate([[0.0], *map(np.ravel, estimates)]))
    if not 0 < top < axes.dataLim.y1:
        return ""
    axes.set_ylim(max(axes.dataLim.y0 - 0.04 * (top - axes.dataLim.y0), 0), top)
    return _OFF_THE_TOP
