"""The figures and tables that several studies' sections use."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from stormtail.report.render.blocks import Block, Picture, Table
from stormtail.report.render.style import COLOURS
from stormtail.validation.studies.monte_carlo import CONFIDENCE

_DASHES = ("-", "--", ":", "-.", (0, (5, 1, 1, 1, 1, 1)), (0, (8, 2)))
TRUTH_STYLE: dict[str, Any] = {"color": "0.7", "linewidth": 3, "zorder": 1}


def panel_grid(rows: int, columns: int, height: float = 3.1, **sharing: Any) -> tuple[Figure, Any]:
    """A figure as wide as the page, and its (row, column) axes."""
    figure = Figure(figsize=(9.5 if columns > 1 else 6.5, 0.4 + height * rows), layout="constrained")
    axes = figure.subplots(rows, columns, squeeze=False, **sharing)
    for panel in axes.flat:
        panel.grid(color="0.92")
        panel.set_axisbelow(True)
    return figure, axes


def line_style(number: int) -> dict[str, Any]:
    """Lines differ in both colour and dashes. Their markers show a line that has only one point."""
    return {"color": COLOURS[number], "linestyle": _DASHES[number], "marker": "o", "markersize": 2.5}


def legend_above(figure: Figure) -> None:
    """One legend for all panels."""
    entries = {
        label: handle for panel in figure.axes for handle, label in zip(*panel.get_legend_handles_labels(), strict=True)
    }
    figure.legend(entries.values(), entries.keys(), loc="outside upper center", ncols=len(entries), frameon=False)


def draw_rows(panel: Axes, cases: xr.Dataset, name: str, rows: Sequence[str], series: Mapping[str, Any]) -> None:
    """Draw a variable with two errors each way, in a row for each case. `series` gives each label's selection."""
    for i, (label, selection) in enumerate(series.items()):
        values, errors = (cases[each].sel(selection) for each in (name, f"{name}_error"))
        heights = np.arange(len(rows)) + 0.24 * i - 0.12
        panel.errorbar(values, heights, xerr=2 * errors, fmt="os"[i], color=COLOURS[2 * i], label=label)
    panel.set_yticks(range(len(rows)), rows)
    panel.set_ylim(len(rows) - 0.5, -0.5)


def wide_table(values: xr.DataArray, columns: str) -> pd.DataFrame:
    """A table with one dimension across the top, in its own order, and the others down the side."""
    across = {str(label): values.sel({columns: label}).to_series() for label in values[columns].to_numpy()}
    return pd.DataFrame(across).dropna(how="all").reset_index().rename(columns=lambda name: name.replace("_", " "))


def as_text(form: Callable[..., str], *values: xr.DataArray) -> xr.DataArray:
    """The values of each cell joined by `form`; missing where the first is NaN."""
    return xr.apply_ufunc(form, *values, vectorize=True, output_dtypes=[object]).where(values[0].notnull())


def raised_shapes_sentence(study: xr.Dataset) -> str:
    share = (study["raised"] / study["fitted"]).max() / study.attrs["resamples"]
    return f"Up to {share:.1%} of a case's resamples take their standard error at a shape of −0.5, above their own."


def misses_figure(study: xr.Dataset, across: str) -> Figure:
    """Plot how often the truth lies beyond each bound, with a panel for each label of `across`."""
    figure, (axes,) = panel_grid(1, study.sizes[across], height=2.6, sharex=True, sharey=True)
    estimated = study["quantity"].values.tolist()
    sides = {"truth under the interval": {"side": "lower"}, "truth over it": {"side": "upper"}}
    for panel, label in zip(axes, study[across].values, strict=True):
        panel.axvline(100 * (1 - CONFIDENCE) / 2, **TRUTH_STYLE)
        draw_rows(panel, 100 * study.sel({across: label})[["misses", "misses_error"]], "misses", estimated, sides)
        panel.set(title=f"{across}: {label}", xlabel="Records (%)")
    axes[0].set_xlim(0, None)
    legend_above(figure)
    return figure


def plus_minus(study: xr.Dataset, name: str, decimals: int = 2, factor: int = 1) -> xr.DataArray:
    """A variable and its error, as text."""
    return as_text(
        f"{{:.{decimals}f}} ± {{:.{decimals}f}}".format, factor * study[name], factor * study[f"{name}_error"]
    )


def percent_columns(study: xr.Dataset, headings: Mapping[str, str]) -> dict[str, xr.DataArray]:
    """Some variables in percent with their errors, each under its heading."""
    return {heading: plus_minus(study, name, 1, 100) for name, heading in headings.items()}


def long_table(columns: dict[str, xr.DataArray], caption: str) -> Table:
    """A table with a row for each case, and these columns after the case's labels."""
    order = [str(dim) for dim in max(columns.values(), key=lambda column: column.ndim).dims]
    frame: pd.DataFrame = xr.Dataset(columns).to_dataframe(order).reset_index()
    return Table(frame.rename(columns=lambda name: name[0].upper() + name[1:].replace("_", " ")), caption)


def coverage_blocks(study: xr.Dataset, label: str, caption: str, **headings: str) -> list[Block]:
    """A plot and a table of how often each kind of interval holds the truth.

    `label` is a format for a case's two labels, and `headings` name any variables that the table starts with.
    """
    cases = study.stack(case=study["coverage"].dims[:2])
    labels = [label.format(*case) for case in cases["case"].values]
    figure, ((panel,),) = panel_grid(1, 1, height=0.9 + 0.3 * len(labels))
    panel.axvline(100 * CONFIDENCE, **TRUTH_STYLE)
    intervals = {interval: {"interval": interval} for interval in cases["interval"].values}
    draw_rows(panel, 100 * cases[["coverage", "coverage_error"]], "coverage", labels, intervals)
    panel.set_xlabel("Intervals that hold the truth (%)")
    legend_above(figure)
    words = "Coverage of the default interval and of the plain percentile, with two Monte Carlo errors each way."
    columns = percent_columns(study, headings | {"coverage": "Coverage"})
    misses = (100 * study["misses"].isel(side=side, drop=True) for side in (0, 1))
    columns["Under, over"] = as_text("{:.1f}, {:.1f}".format, *misses)
    columns["Width"] = as_text("{:.0f}".format, 100 * study["width"])
    key = "Under and over are the shares with the truth beyond each bound, and width is the median, over the truth."
    return [Picture("coverage", figure, f"{words} The grey line is the aim."), long_table(columns, f"{caption} {key}")]
