"""A site's criteria by season."""

from collections.abc import Iterator

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from stormtail.chain.passage_curves import PASSAGE
from stormtail.datasets.reasons import PRODUCT_CODES, Reason
from stormtail.products.sheet_parts import Sheet
from stormtail.report.analysis import Analysis
from stormtail.report.chapters.criteria_tables import period_tables
from stormtail.report.render.blocks import Block, Picture, Section
from stormtail.report.render.style import INK, RED, cut_loose_bounds, new_figure
from stormtail.wording import MONTH_NAMES, years_adjective


def site_sections(sheet: Sheet) -> Iterator[Block]:
    """The part of a site's sheet that gives its criteria by season, from the content of seasons.nc."""
    analysis, here = sheet.analysis, sheet.result.isel(location=sheet.site.location)
    reasons = np.unique(here["reason"].values[:, 1:])
    if len(reasons) == 1 and reasons[0] != Reason.GIVEN:
        yield Section("Seasons", [f"There are no seasonal values: {PRODUCT_CODES.explanations[reasons[0]]}."])
        return
    labels = {"Season": ["All year", *here["season"].values[1:]], "Storms": here["storms"].values.tolist()}
    meaning = (
        "A season's T-year value is exceeded in that season once in T years. The storms counted are those over the "
        "storm level."
    )
    if here.attrs.get("sector_rule") == PASSAGE:
        meaning += " One that spans two seasons counts in both, and a calm season's values come from its lower seas."
    elif analysis.level:
        meaning += (
            " The model knows nothing of lower seas, so an interval that reaches under that level says only that "
            "the value may lie under it, not how far."
        )
    tables = period_tables(analysis, here, labels, f"{analysis.quantity.label} by season", meaning)
    yield Section("Seasons", [*tables, _picture(analysis, here, sheet.site.location)])


def _picture(analysis: Analysis, here: xr.Dataset, location: int) -> Picture:
    figure, axes = new_figure((9, 3.6))
    times = analysis.storms["time"].isel(location=location).values
    day = (times - times.astype("datetime64[Y]")) / np.timedelta64(1, "D")
    peaks = analysis.peaks_at(location)
    axes.plot(0.5 + 12 * day / 365.25, peaks, ".", markersize=3, color="0.55", label="Storm peaks")
    values = here.sel(return_period=analysis.period)
    _draw_values(axes, values, years_adjective(analysis.period), analysis.level)
    if_cut = cut_loose_bounds(axes, values["return_value"].values, peaks)
    axes.set_xticks(range(1, 13), MONTH_NAMES)
    axes.set(xlim=(0.5, 12.5), ylim=(0, None), xlabel="Month of the storm's peak", ylabel=analysis.quantity.label)
    figure.legend(loc="outside upper center", ncols=4, frameon=False, fontsize="small")
    return Picture(
        "seasons",
        figure,
        "Each season's value, drawn across its months, over the storm peaks on record. No season exceeds the "
        "all-year value, and a design to every season's value is exceeded more often than one to the all-year value."
        + if_cut,
    )


def _draw_values(axes: Axes, values: xr.Dataset, period: str, level: str) -> None:
    axes.axhline(float(values["return_value"][0]), linestyle="--", color=RED, label=f"{period} value, all year")
    columns = (values[name].values[1:] for name in ("months", "return_value", "lower", "upper"))
    rows = [(int(month), *levels) for months, *levels in zip(*columns, strict=True) for month in months.split()]
    month, value, lower, upper = np.transpose(rows)
    axes.hlines(value, month - 0.5, month + 0.5, color=INK, linewidth=2, label=f"{period} value of the season")
    if level and (known := np.isfinite(lower + upper)).any():
        bars = (month[known], (upper - lower)[known], 1, lower[known])
        axes.bar(*bars, color=INK, alpha=0.15, linewidth=0, label=f"{level} interval")
