"""The report's section on a site's environmental contours."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from stormtail.products.sheet_parts import site_section
from stormtail.quantities import HS, WIND
from stormtail.report.render.blocks import Block, Picture, Table
from stormtail.wording import period_text, years_text

_METHODS = {"direct": "Direct", "iform": "Classical"}
_MAX_DRAWN = 8  # return periods


@site_section("Environmental contours")
def site_sections(contours: xr.Dataset) -> Iterator[Block]:
    """A site's contours, design points and counts of storms, from contours.nc."""
    contours = contours.sortby("return_period")
    contours = contours.isel(
        pair=contours["years"].notnull().values, return_period=contours["storms_expected"].notnull().any("pair").values
    )
    pairs = [contours.sel(pair=name) for name in contours["pair"].values]
    if not pairs:
        return
    yield (
        "Design to the direct contour. Storms exceed each of its tangents once in the return period, on average, and "
        "its top is the return value of Hs. The classical contour counts every sea state of a storm apart, so its top "
        "is usually higher. Neither allows for the uncertainty in the fit. contours.csv has every point."
    )
    yield Picture(
        "contours",
        _figure(pairs),
        "The contours over the sea states, which are thinned where they are dense. Dots mark the design points. A "
        "storm that exceeds a contour may do so for many hours.",
    )
    yield from map(_design_table, pairs)
    yield Table(
        pd.concat(map(_counts, pairs)),
        "Storms of the record beyond the contours. The number expected holds for any one tangent of the direct "
        "contour, such as its top; the mean and the most are over those from its steep or calm shoulder to its far "
        "end. A contour has many tangents, so several times as many storms are outside it somewhere.",
        decimals=2,
    )


def _other(pair: xr.Dataset) -> tuple[str, str]:
    """The symbol of a pair's other quantity, and its unit."""
    return ("wind", WIND.unit.symbol) if pair["pair"] == "hs-wind" else (pair.attrs["period_kind"].title(), "s")


def _design_table(pair: xr.Dataset) -> Table:
    symbol, unit = _other(pair)
    hs, other = (pair[name].values.reshape(-1, pair.sizes["design_point"]) for name in ("design_hs", "design_other"))
    periods = [period_text(each) for each in pair["return_period"].values]
    columns = {
        "Contour": np.repeat(list(_METHODS.values()), len(periods)),
        "Return period (years)": periods * len(_METHODS),
        f"Top: {HS.label}": hs[:, 0],
        **{f"{name.capitalize()} ({unit})": other[:, n] for n, name in enumerate(pair["design_point"].values)},
        f"Far end: {HS.label}": hs[:, -1],
    }
    return Table(
        columns,
        f"Design points of Hs and {symbol}{' at 10 m' if symbol == 'wind' else ''}: at the top, on the low and the "
        f"high side at shares of the top's Hs, and at the far end, where the {symbol} is greatest.",
    )


def _counts(pair: xr.Dataset) -> pd.DataFrame:
    outside = pair["storms_outside"].values.astype(int)
    return pd.DataFrame(
        {
            "Hs with": _other(pair)[0],
            "Return period (years)": [period_text(each) for each in pair["return_period"].values],
            "Expected beyond a tangent": pair["storms_expected"].values,
            "Beyond the top": pair["storms_beyond_top"].values.astype(int),
            "Beyond a tangent: mean": pair["storms_beyond_tangent"].values,
            "Beyond a tangent: most": pair["most_beyond_tangent"].values.astype(int),
            "Outside the direct contour": outside[0],
            "Outside the classical": outside[1],
        }
    )


def _figure(pairs: list[xr.Dataset]) -> Figure:
    """A row for each pair, and a column for each method."""
    height = 0.6 + 3.9 * len(pairs)
    figure = Figure(figsize=(9.0, height))
    margins = {"left": 0.07, "right": 0.99, "bottom": 0.55 / height, "top": 1 - 0.75 / height, "hspace": 0.25}
    grid = figure.subplots(
        len(pairs), 2, squeeze=False, sharex="row", sharey=True, gridspec_kw=margins | {"wspace": 0.04}
    )
    for row, pair in zip(grid, pairs, strict=True):
        symbol, unit = _other(pair)
        for axes, (method, title) in zip(row, _METHODS.items(), strict=True):
            _draw(axes, pair.sel({"method": method}))
            axes.set(xlabel=f"{symbol.title()} ({unit})")
            axes.set_title(f"{title} IFORM", fontsize=10)
        row[0].set(ylabel=HS.label, xlim=(0, None))
    grid[0, 0].set_ylim(0, None)
    figure.legend(*grid[0, 0].get_legend_handles_labels(), frameon=False, fontsize=9, loc="upper center", ncols=6)
    return figure


def _draw(axes: Axes, contours: xr.Dataset) -> None:
    axes.plot(contours["sample_other"].values, contours["sample_hs"].values, ".", color="#a8a8a8", markersize=2.5)
    count = contours.sizes["return_period"]
    drawn = np.unique(np.linspace(0, count - 1, min(count, _MAX_DRAWN)).round().astype(int))
    for number, colour in zip(drawn, colormaps["plasma"](np.linspace(0, 0.8, len(drawn))), strict=True):
        other, hs, design_other, design_hs = (
            contours[name].values[number] for name in ("other", "hs", "design_other", "design_hs")
        )
        ring = np.append(np.flatnonzero(~np.isnan(hs)), 0)
        label = years_text(float(contours["return_period"][number]))
        axes.plot(other[ring], hs[ring], color=colour, linewidth=1.2, label=label)
        axes.plot(design_other, design_hs, "o", color=colour, markersize=3)
