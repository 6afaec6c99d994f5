"""The models at one site, with the Fourier directional GP as a check."""

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from stormtail.products.compare.overview import model_names
from stormtail.products.compare.stage import site_pools
from stormtail.products.compare.statistics import Pool
from stormtail.report.analysis import Analysis, Site
from stormtail.report.render.blocks import Block, Picture, Section, Table
from stormtail.report.render.style import GREEN, INK, PURPLE, RED
from stormtail.wording import years_adjective, years_text

_COLOURS = (RED, GREEN, PURPLE)
_LINES = ("-", "--", ":")


def site_section(analysis: Analysis, comparison: xr.Dataset, site: Site) -> Section:
    """Every model's return values, and the paper's Figures 14 and 15."""
    here = comparison.isel(location=site.location, site=site.index)
    [pool] = site_pools(analysis.storms, [site.location])
    directed = len(np.unique(pool.direction)) > 1
    check = "Fourier directional GP" if directed else "Plain GP"
    names = [*model_names(here), *(f"{check}, threshold {each:.0%}" for each in here["fourier_quantile"].values)]
    omni = here.sel(sector="omni")
    values = np.vstack([omni["return_value"].values, omni["fourier_return_value"].values])
    table = pd.DataFrame({"Model": names} | dict(zip(map(years_text, analysis.periods), values.T, strict=True)))
    caption = (
        f"Return values of {analysis.symbol} (m) for all directions. A dash is a value that the model cannot give."
    )
    blocks: list[Block] = [_values_picture(analysis, omni, names, values), Table(table, caption)]
    if directed:
        leading = here["return_value"].sel(return_period=analysis.period)
        sectors = {name: leading.sel(sector=sector).values for sector, name in analysis.sectors.items()}
        caption = f"The {years_adjective(analysis.period)} {analysis.symbol} (m) by sector. Raw models share one tail."
        blocks.append(Table(pd.DataFrame({"Model": model_names(here), **sectors}), caption))
    if directed and here["fourier_shape"].notnull().any():
        blocks.append(_fourier_picture(analysis, here, pool))
    return Section(f"Site {site.index + 1}: {site.name}", blocks)


def _values_picture(analysis: Analysis, omni: xr.Dataset, names: list[str], values: np.ndarray) -> Picture:
    figure = Figure(figsize=(9, 1 + 0.27 * len(names)), layout="constrained")
    axes = figure.subplots()
    leading, value = omni.sel(return_period=analysis.period), values[:, analysis.periods.index(analysis.period)]
    lower, upper = float(leading["lower"]), float(leading["upper"])
    if np.isfinite(lower + upper):
        axes.axvspan(lower, upper, color=INK, alpha=0.12, linewidth=0, label=f"Your {analysis.level} interval")
    axes.axvline(value[0], color=INK, linewidth=1, label="Your value")
    models = omni.sizes["variant"]
    axes.plot(value[:models], range(models), "o", color=INK)
    axes.plot(value[models:], range(models, len(names)), "s", color=RED)
    axes.set_yticks(range(len(names)), names, fontsize="small")
    axes.set(ylim=(len(names) - 0.5, -0.5), xlabel=f"{years_adjective(analysis.period)} {analysis.symbol} (m)")
    axes.use_sticky_edges = False
    axes.grid(axis="y", alpha=0.3)
    figure.legend(loc="outside upper right", ncols=2, frameon=False, fontsize="small")
    return Picture(
        "models",
        figure,
        "The return value for all directions by each model. The squares come from separate code, and check the rest. "
        "A low threshold takes in ordinary storms, which a GP may fit badly.",
    )


def _fourier_picture(analysis: Analysis, here: xr.Dataset, pool: Pool) -> Picture:
    figure = Figure(figsize=(9, 4.6), layout="constrained")
    axes = figure.subplot_mosaic([["threshold", "shape"], ["threshold", "scale"]], sharex=True)
    axes["threshold"].plot(pool.direction, pool.peaks, ".", markersize=2, color="0.6", rasterized=True)
    direction = here["direction"].values
    near = (np.abs((pool.direction - direction[:, None] + 180) % 360 - 180) < 15).sum(axis=1) >= pool.copies
    for quantile, colour, line in zip(here["fourier_quantile"].values, _COLOURS, _LINES, strict=True):
        for name, panel in axes.items():
            curve = np.where(near, here[f"fourier_{name}"].sel(fourier_quantile=quantile), np.nan)
            panel.plot(direction, curve, line, color=colour, linewidth=2, label=f"Threshold {quantile:.0%}")
    axes["threshold"].legend(frameon=False, fontsize="small")
    for name, label in {"threshold": f"{analysis.symbol} (m)", "shape": "GP shape", "scale": "GP scale (m)"}.items():
        axes[name].set(ylabel=label, xlim=(0, 360), xticks=range(0, 361, 90))
    for name in ("threshold", "scale"):
        axes[name].set_xlabel("Direction at the storm's peak, coming from (°)")
    return Picture(
        "fourier",
        figure,
        "The storm peaks of the site and its neighbours, with thresholds that follow direction (Figure 14), and the "
        "Fourier GP over each (Figure 15). A flat line means that held-out storms gave no support to a change with "
        "direction. Lines break where no storm comes from.",
    )
