"""How alike the site and the other locations are."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from stormtail.datasets.storm_arrays import record_of
from stormtail.products.diagnostics.shown_sheet import Sheet
from stormtail.products.diagnostics.statistics.correlation import RankedPeaks
from stormtail.report.render.basemap import Basemap
from stormtail.report.render.blocks import Block
from stormtail.report.render.maps import SEQUENTIAL, Panel, draw_map

_MOST_IN_MATRIX = 150


def group_blocks(sheet: Sheet, storms: xr.Dataset) -> list[Block]:
    """Nothing, if no other location shares the site's storms."""
    found, location = sheet.found, int(sheet.found["location_index"])
    if found["rank_correlation"].count() < 2:
        return []
    count = storms.sizes["location"]
    shown = np.unique(np.linspace(0, count - 1, _MOST_IN_MATRIX).round().astype(int))
    numbers = storms["location_number"].values[shown] if "location_number" in storms.variables else shown  # in a tile
    matrix = RankedPeaks.of(record_of(storms.isel(location=shown)).peaks).correlation(np.arange(len(shown)))
    limits = (float(np.nanmin(np.append(matrix, found["rank_correlation"]), initial=0.9)), 1.0)

    figure = Figure(figsize=(9, 4.2), layout="constrained")
    left, right = figure.subplots(1, 2)
    panel = Panel("With the site", found["rank_correlation"].values, "Rank correlation", limits)
    draw_map(left, Basemap.of(storms), panel, {sheet.name: location})
    right.imshow(matrix, cmap=SEQUENTIAL, vmin=limits[0], vmax=limits[1], interpolation="nearest")
    right.set(xlabel="Location number", ylabel="Location number")
    right.set_title("Between all pairs", fontsize="medium")
    for axis in (right.xaxis, right.yaxis):
        axis.set_major_locator(MaxNLocator(5, integer=True))
        axis.set_major_formatter(FuncFormatter(lambda at, _: str(numbers[int(np.clip(at, 0, len(shown) - 1))])))

    within = " of the site's tile" if "tile_number" in storms.attrs else ""
    text = (
        f"The {count:,} locations{within} see the same storms. They fix the size of those storms only as well as "
        f"{float(found['effective_locations']):.1f} independent locations would"
    )
    if found["effective_tail_locations"].notnull():
        text += f", and the shape of the tail as well as {float(found['effective_tail_locations']):.1f}"
    caption = "Spearman's correlation of the storm peaks, on one colour scale. Near 1, a neighbour adds little."
    return [f"{text}.", sheet.picture("correlation", figure, caption)]
