"""The return value of the largest peak anywhere in the region."""

from collections.abc import Iterator

import xarray as xr
from matplotlib.axes import Axes

from stormtail.report.analysis import Analysis
from stormtail.report.chapters.criteria_tables import period_tables
from stormtail.report.render.blocks import Block, Picture, Section
from stormtail.report.render.style import GREEN, INK, RED, cut_loose_bounds, new_figure, period_axis

_AREAS = {"region": "Anywhere in the region", "sites": "At any of the sites"}


def chapters(analysis: Analysis, region: xr.Dataset) -> Iterator[Section]:
    """The chapter on the region as a whole, from the content of region.nc. A single location has none."""
    if analysis.locations == 1:
        return
    if region["locations"].sel(area="sites") < 2:  # sites at one location are no area
        region = region.sel(area=["region"])
    labels = {"Area": [_AREAS[area] for area in region["area"].values], "Locations": region["locations"].values}
    meaning = "A storm counts once, at however many locations it exceeds the value."
    if "ceiling" in analysis.criteria.attrs:
        meaning += " The ceiling holds for the area as for each location."
    tables = period_tables(analysis, region, labels, f"the largest {analysis.quantity.label} in an area", meaning)
    blocks: list[Block] = [*_introduction(analysis, region), *tables]
    if len(analysis.periods) > 1 and region["return_value"].notnull().any():
        blocks.append(_picture(analysis, region))
    yield Section("Anywhere in the region", blocks)


def _introduction(analysis: Analysis, region: xr.Dataset) -> list[str]:
    leading = region.sel(area="region", return_period=analysis.period)
    if leading["return_value"].isnull():
        return []
    names = ("return_value", "largest_single", "independent")
    value, single, independent = (analysis.quantity.format(float(leading[name])) for name in names)
    return [
        f"Storms strike in different places, so the {analysis.leading_name} anywhere in "
        f"the region is {value}, against {single} at its most severe location. Were the locations "
        f"independent it would be {independent}. Use the area's criteria for a risk that is spread over it, such "
        "as a pipeline's or a wind farm's, and a location's own for one structure."
    ]


def _picture(analysis: Analysis, region: xr.Dataset) -> Picture:
    areas = region["area"].values
    figure, _ = new_figure((9 if len(areas) > 1 else 7.5, 3.8), 1, len(areas), sharey=True)
    for axes, area in zip(figure.axes, areas, strict=True):
        _draw(axes, region.sel(area=area), analysis.level)
        axes.set_title(_AREAS[area], fontsize="medium")
    first = figure.axes[0]
    first.set_ylabel(analysis.quantity.label)
    if_cut = cut_loose_bounds(first, region["return_value"].values, region["independent"].values)
    capped = analysis.criteria.attrs.get("ceiling", 0.0) in region["independent"].values
    if_capped = (
        " Where independence would exceed the ceiling, the ceiling is drawn as the upper bound." if capped else ""
    )
    figure.legend(*first.get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False)
    return Picture(
        "region",
        figure,
        "The area's value lies between two bounds: near the lower one when storms cover the whole area, and near the "
        "upper one when each strikes a single location." + if_capped + if_cut,
    )


def _draw(axes: Axes, area: xr.Dataset, level: str) -> None:
    periods = area["return_period"].values
    axes.plot(periods, area["return_value"], "o-", color=INK, markersize=4, label="The area")
    if area["predictive"].notnull().any():
        axes.plot(periods, area["predictive"], color=GREEN, linewidth=1.2, label="Predictive level")
    if level:
        axes.fill_between(periods, area["lower"], area["upper"], color=INK, alpha=0.15, label=f"{level} interval")
    axes.plot(periods, area["largest_single"], "--", color=RED, label="Most severe location")
    axes.plot(periods, area["independent"], ":", color="0.3", label="If independent")
    period_axis(axes)
    axes.grid(alpha=0.3)
