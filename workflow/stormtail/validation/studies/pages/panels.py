"""What the studies' figures and tables share."""

from collections.abc import Callable
from typing import Any

import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from stormtail.report.render.style import COLOURS

_DASHES = ("-", "--", ":", "-.", (0, (5, 1, 1, 1, 1, 1)), (0, (8, 2)))
TRUTH: dict[str, Any] = {"color": "0.7", "linewidth": 3, "zorder": 1}


def panels(rows: int, columns: int, height: float = 3.1, **sharing: Any) -> tuple[Figure, Any]:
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


def spread_out(values: xr.DataArray, columns: str) -> pd.DataFrame:
    """A table with one dimension across the top, in its own order, and the others down the side."""
    across = {str(label): values.sel({columns: label}).to_series() for label in values[columns].to_numpy()}
    return pd.DataFrame(across).dropna(how="all").reset_index().rename(columns=lambda name: name.replace("_", " "))


def as_text(form: Callable[..., str], *values: xr.DataArray) -> xr.DataArray:
    """The values of each cell joined by `form`; missing where the first is NaN."""
    return xr.apply_ufunc(form, *values, vectorize=True, output_dtypes=[object]).where(values[0].notnull())
