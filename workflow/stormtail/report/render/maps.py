"""Maps of one value for each location."""

import math
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.patheffects import withStroke
from matplotlib.ticker import FuncFormatter, MaxNLocator
from numpy.typing import ArrayLike

from stormtail.report.render.basemap import Basemap

SEQUENTIAL = "viridis"
DIVERGING = "RdBu_r"
LAND = "#d9d2c3"
NO_VALUE = "#8a8a8a"


@dataclass(frozen=True)
class Panel:
    """A value for each location. `label` goes on the colour bar, with the units.

    `limits` fixes the colour scale, as for panels that are to be compared. `centre` makes it diverge from that value.
    """

    title: str
    values: ArrayLike
    label: str
    limits: tuple[float, float] | None = None
    centre: float | None = None


def on_one_scale(titles: Iterable[str], values: np.ndarray, label: str) -> list[Panel]:
    """A panel for each row of the values, with one colour scale for all."""
    return [Panel(title, each, label, colour_limits(values)) for title, each in zip(titles, values, strict=True)]


def draw_map(
    axes: Axes, basemap: Basemap, panel: Panel, sites: Mapping[str, int] | None = None, colour_bar: bool = True
) -> None:
    """Draw each location in its own colour, with no smoothing. `sites` gives the location of each name to mark."""
    values = np.asarray(panel.values, dtype=float)
    known = np.isfinite(values)
    axes.add_collection(PolyCollection(list(basemap.land), color=LAND, linewidth=0.3))
    missing = list(basemap.sea[~known])
    axes.add_collection(PolyCollection(missing, facecolor="white", edgecolor=NO_VALUE, hatch="/////", linewidth=0))
    if known.any():
        colours = colormaps[SEQUENTIAL if panel.centre is None else DIVERGING]
        scale = Normalize(*(panel.limits or colour_limits(values, panel.centre)))
        cells = PolyCollection(list(basemap.sea[known]), array=values[known], cmap=colours, norm=scale)
        cells.set(edgecolor="face", linewidth=0.3)  # the edges close the seams between cells
        axes.add_collection(cells)
    if known.any() and colour_bar:
        bar = axes.figure.colorbar(cells, cax=axes.inset_axes((1.03, 0, 0.045, 1)), label=panel.label)
        bar.ax.ticklabel_format(useOffset=False)
        bar.ax.tick_params(labelsize="small")
    _frame(axes, basemap)
    _mark(axes, basemap, sites or {})
    axes.set_title(panel.title + ("\n(hatched: no value)" if missing else ""), fontsize="medium", y=1, parse_math=False)


def map_figure(
    basemap: Basemap, panels: Sequence[Panel], sites: Mapping[str, int] | None = None, width: float = 10.0
) -> Figure:
    """Several maps in rows, at most `width` inches across. The number of columns suits the region's shape."""
    columns = min(len(panels), 1 if basemap.height < 0.45 else 2 if len(panels) == 4 else 3)
    rows = math.ceil(len(panels) / columns)
    alike = all(panel.limits and (panel.limits, panel.label) == (panels[0].limits, panels[0].label) for panel in panels)
    alike = alike and all(np.isfinite(panel.values).any() for panel in panels)
    margins = 0.7 + 0.15 * columns + 0.85 * (1 if alike else columns)  # inches, for labels and colour bars
    side = min(max((width - margins) / columns, 1.5), 3.8 / basemap.height, 6.0)
    size = (columns * max(side, 1.5) + margins, rows * (max(side * basemap.height, 1.0) + 0.85))
    figure = Figure(figsize=size, layout="constrained")
    for number, panel in enumerate(panels, 1):
        axes = figure.add_subplot(rows, columns, number)
        draw_map(axes, basemap, panel, sites, colour_bar=not alike or number % columns == 0 or number == len(panels))
        if (number - 1) % columns:
            axes.set_ylabel("")
            axes.tick_params(labelleft=False)
    return figure


def colour_limits(values: ArrayLike, centre: float | None = None) -> tuple[float, float]:
    """The ends of a colour scale that holds all the values, and does not blow rounding error up into a pattern."""
    finite = np.asarray(values, dtype=float)[np.isfinite(values)]
    low, high = (float(finite.min()), float(finite.max())) if finite.size else (0.0, 1.0)
    middle = (low + high) / 2 if centre is None else centre
    half = max(high - middle, middle - low, 0.005 * abs(middle), 0.005)
    return middle - half, middle + half


def longitude_label(lon: float) -> str:
    """A longitude as text, such as 9.5°W, whether it is counted to 180° or to 360°."""
    east = round((lon + 180) % 360 - 180, 4)
    return f"{abs(east):.7g}°{'' if abs(east) in (0, 180) else 'E' if east > 0 else 'W'}"


def latitude_label(lat: float) -> str:
    """A latitude as text, such as 40.5°N."""
    north = round(lat, 4)
    return f"{abs(north):.7g}°{'' if north == 0 else 'N' if north > 0 else 'S'}"


def can_draw(text: str) -> bool:
    """Whether the figures' font has every character, which it does not for Chinese, say."""
    font = get_font(findfont(FontProperties()))
    return all(font.get_char_index(ord(character)) for character in text)


def _frame(axes: Axes, basemap: Basemap) -> None:
    axes.set(xlim=basemap.extent[:2], ylim=basemap.extent[2:], aspect=basemap.aspect)
    axes.tick_params(labelsize="small")
    if not basemap.placed:
        axes.set(xlabel="Location number (positions unknown)", yticks=[])
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        return
    axes.set(xlabel="Longitude", ylabel="Latitude")
    for axis, label in ((axes.xaxis, longitude_label), (axes.yaxis, latitude_label)):
        axis.set_major_locator(MaxNLocator(4 if axis is axes.yaxis else 3, steps=[1, 2, 5, 10], min_n_ticks=2))
        axis.set_major_formatter(FuncFormatter(lambda degrees, _, label=label: label(degrees)))


def _mark(axes: Axes, basemap: Basemap, sites: Mapping[str, int]) -> None:
    for name, location in sites.items():
        lon, lat = basemap.centres[location]
        side = -1 if lon > np.mean(basemap.extent[:2]) else 1
        axes.plot(lon, lat, "o", markersize=5, markerfacecolor="white", markeredgecolor="black")
        axes.annotate(
            textwrap.fill(name, 12, max_lines=2, placeholder="…"),
            (lon, lat),
            (6 * side, 0),
            textcoords="offset points",
            ha="left" if side > 0 else "right",
            va="center",
            fontsize="small",
            parse_math=False,
            in_layout=False,
            path_effects=[withStroke(linewidth=2, foreground="white")],
        )
