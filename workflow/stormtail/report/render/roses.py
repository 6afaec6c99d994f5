"""What every rose has in common: the compass, the stacked petals and the legend."""

from collections.abc import Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from stormtail.report.render.maps import SEQUENTIAL
from stormtail.stats.arrays import Array
from stormtail.stats.direction.sectors import Sectors

POLAR = {"projection": "polar", "theta_offset": np.pi / 2, "theta_direction": -1}  # clockwise from north


def draw_petals(axes: Axes, angles: Array, widths: Array, shares: Array, classes: Sequence[str]) -> None:
    """Stack the shares (class, sector) outwards, with a colour for each class. Angles and widths are in radians."""
    colours = colormaps[SEQUENTIAL](np.linspace(0, 0.95, len(shares)))
    for name, share, top, colour in zip(classes, shares, shares.cumsum(axis=0), colours, strict=True):
        if (some := share > 0).any():
            axes.bar(angles[some], share[some], 0.9 * widths[some], (top - share)[some], color=colour, label=name)
    axes.set_ylim(0, 1.05 * shares.sum(axis=0).max())


def draw_compass(axes: Axes, unit: str, scale_angle: float, title: str | None = None) -> None:
    """Add the compass points, a legend with any `title`, and the radial scale beside an angle in degrees."""
    axes.set(rlabel_position=scale_angle + 15, axisbelow=False)
    axes.set_xticks(np.radians(np.arange(0, 360, 45)), Sectors.parse(8).names[1:])
    axes.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10], prune="lower"))
    axes.yaxis.set_major_formatter(f"{{x:g}}{unit}")
    axes.tick_params(labelsize="small", pad=1)
    axes.grid(alpha=0.4)
    axes.legend(title=title, loc="upper center", bbox_to_anchor=(0.5, -0.08), ncols=3, frameon=False, fontsize="small")
