"""compare.html: the models of Jonathan and Ewans's figures, beside the user's own result."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from stormtail.chain.site_view import Site
from stormtail.datasets.messages import messages_of, sentences
from stormtail.products.compare.stage import OWN
from stormtail.report.analysis import Analysis
from stormtail.report.render.blocks import Block, Bullets, Picture, Section, Table
from stormtail.report.render.maps import Panel, colour_limits, map_figure, on_one_scale
from stormtail.report.render.style import GREEN, INK, PURPLE, RED, new_figure
from stormtail.wording import years_adjective, years_text

# For each variant: its figure in the paper, and what it shows.
_FIGURES = {
    "paper": ("Figure 8", "The model that the paper recommends."),
    "pooled": ("Figure 11", "Pools in place of the spline. The paper found the two much alike."),
    "raw": ("Figure 12", "Direction ignored. A lasting gap from the whitened models is the effect of direction."),
    "raw_pooled": ("Figure 13", "Direction ignored, and pools: common engineering practice."),
    "band_90": ("Figure 16", "A band up to the 0.9 quantile, which rests on more storms than the 0.99."),
    "heavy_smoothing": ("Figure 17", "Heavier smoothing of the whitening round the circle."),
    "threshold_90": ("Section 4", "A higher threshold, which fits fewer storms."),
}
_COLOURS = (RED, GREEN, PURPLE)
_LINES = ("-", "--", ":")


def comparison_sections(analysis: Analysis, comparison: xr.Dataset) -> Iterator[Section]:
    """The page's sections, from the content of compare.nc. Each is drawn only when it is asked for."""
    introduction = (
        'The models are those of Jonathan and Ewans, "A spatio-directional model for extreme waves in the Gulf of '
        "Mexico\", fitted to your storms; the numbers of figures are the paper's. Their spread shows how much the "
        "choice of model matters. It is not an interval, and a model that differs from yours need not be the wrong one."
    )
    notes = [Bullets(lines)] if (lines := sentences(messages_of(comparison))) else []
    yield Section("Summary", [introduction, _differences_table(analysis, comparison), *notes])
    if analysis.locations > 1:
        yield from _map_sections(analysis, comparison)
    for site in analysis.sites:
        yield _site_section(analysis, comparison, site)


def _model_names(comparison: xr.Dataset) -> list[str]:
    """What each variant is called on the page."""
    return [text[0].upper() + text[1:] for text in comparison["description"].values]


def _differences_table(analysis: Analysis, comparison: xr.Dataset) -> Table:
    """Each model's omnidirectional return values against the user's, over the locations."""
    leading = comparison.sel(return_period=analysis.period, sector="omni")
    values = leading["return_value"].to_pandas()
    change = (100 * (values / values.loc[OWN] - 1)).drop(OWN)
    columns = {"Model": _model_names(comparison)[1:], "Difference (%)": change.mean(axis=1)}
    if analysis.locations > 1:
        columns |= {"Least (%)": change.min(axis=1), "Greatest (%)": change.max(axis=1)}
        if analysis.level:
            inside = values.ge(leading["lower"].values) & values.le(leading["upper"].values)
            columns["Within your interval (% of locations)"] = 100 * inside.drop(OWN)[change.notna()].mean(axis=1)
    over = ": the mean and the range over the locations" if analysis.locations > 1 else ""
    caption = f"Each model's omnidirectional {analysis.leading_name}, against yours{over}."
    return Table(pd.DataFrame(columns).reset_index(drop=True).infer_objects(), caption, decimals=1)


def _map_sections(analysis: Analysis, comparison: xr.Dataset) -> Iterator[Section]:
    """Map each model's median of the largest peak in T years, as the paper does, then the first model in detail."""
    maxima = comparison["maximum"].sel(return_period=analysis.period)
    medians = maxima.sel(probability=0.5)
    changes = 100 * (medians / medians.sel(variant=OWN) - 1)
    levels, shares = colour_limits(medians.values), colour_limits(changes.values, 0)
    label = analysis.quantity.label
    blocks: list[Block] = [
        f"As in the paper, these maps show the median of the largest {analysis.symbol} in {analysis.period:,g} years, "
        "which is a little above the return value. They share their colour scales."
    ]
    for variant, name in list(zip(comparison["variant"].values, _model_names(comparison), strict=True))[1:]:
        panels = [
            Panel("This model", medians.sel(variant=variant).values, label, levels),
            Panel("Your result", medians.sel(variant=OWN).values, label, levels),
            Panel("This model against yours", changes.sel(variant=variant).values, "Difference (%)", shares, 0),
        ]
        source, meaning = _FIGURES[variant]
        blocks.append(_map_picture(analysis, variant, panels, f"{name} (the paper's {source}). {meaning}"))
    yield Section("The models on the map", blocks)

    first = comparison.isel(variant=1)
    scale_unit = "whitened" if first["whitened"] else analysis.quantity.unit.symbol
    largest = analysis.storms[analysis.quantity.name].max("storm").values
    parameters = [
        Panel("Largest peak on record", largest, label),
        Panel("GP shape", first["shape"].values, "Shape"),
        Panel("GP scale", first["scale"].values, f"Scale ({scale_unit})"),
    ]
    quartiles = maxima.isel(variant=[1, 0]).sel(probability=[0.25, 0.75]).values
    titles = (f"{whose}: {which} quartile" for whose in ("This model", "Your result") for which in ("lower", "upper"))
    spread = on_one_scale(titles, np.concatenate(quartiles), label)
    name = _model_names(comparison)[1]
    caption = (
        f"{name}: quartiles of the largest {analysis.symbol} in {analysis.period:,g} years (Figures 9 and 10). "
        "They show the chance of the weather, not the uncertainty of the fit."
    )
    record = _map_picture(analysis, "parameters", parameters, f"{name}: the record and the fit (Figures 1, 4 and 5).")
    yield Section("The first model in detail", [record, _map_picture(analysis, "quartiles", spread, caption)])


def _map_picture(analysis: Analysis, name: str, panels: list[Panel], caption: str) -> Block:
    if not np.isfinite(panels[0].values).any():
        return f"{caption} It has no values here."
    return Picture(name, map_figure(analysis.basemap, panels, analysis.marks), caption)


def _site_section(analysis: Analysis, comparison: xr.Dataset, site: Site) -> Section:
    """Every model's return values at one site, and the Fourier check as in the paper's Figures 14 and 15."""
    here = comparison.isel(location=site.location, site=site.index)
    directed = here["pool_direction"].max() > here["pool_direction"].min()
    label, decimals = analysis.quantity.label, analysis.quantity.printed_decimals
    check = "Fourier directional GP" if directed else "Plain GP"
    names = [*_model_names(here), *(f"{check}, threshold {each:.0%}" for each in here["fourier_quantile"].values)]
    omni = here.sel(sector="omni")
    values = np.vstack([omni["return_value"].values, omni["fourier_return_value"].values])
    columns = {"Model": names} | dict(zip(map(years_text, analysis.periods), values.T, strict=True))
    caption = f"Omnidirectional return values of {label}. A dash is a value that the model cannot give."
    blocks: list[Block] = [_values_picture(analysis, omni, names, values), Table(columns, caption, decimals)]
    if directed:
        leading = here["return_value"].sel(return_period=analysis.period)
        sectors = {name: leading.sel(sector=sector).values for sector, name in analysis.sectors.items()}
        caption = f"The {years_adjective(analysis.period)} {label} by sector. Raw models share one tail."
        blocks.append(Table({"Model": _model_names(here), **sectors}, caption, decimals))
    if directed and here["fourier_shape"].notnull().any():
        blocks.append(_fourier_picture(analysis, here))
    return Section(f"Site {site.index + 1}: {site.name}", blocks)


def _values_picture(analysis: Analysis, omni: xr.Dataset, names: list[str], values: np.ndarray) -> Picture:
    figure, axes = new_figure((9, 1 + 0.27 * len(names)))
    leading, value = omni.sel(return_period=analysis.period), values[:, analysis.periods.index(analysis.period)]
    lower, upper = float(leading["lower"]), float(leading["upper"])
    if np.isfinite(lower + upper):
        axes.axvspan(lower, upper, color=INK, alpha=0.12, linewidth=0, label=f"Your {analysis.level} interval")
    axes.axvline(value[0], color=INK, linewidth=1, label="Your value")
    models = omni.sizes["variant"]
    axes.plot(value[:models], range(models), "o", color=INK)
    axes.plot(value[models:], range(models, len(names)), "s", color=RED)
    axes.set_yticks(range(len(names)), names, fontsize="small")
    axes.set(ylim=(len(names) - 0.5, -0.5), xlabel=f"{years_adjective(analysis.period)} {analysis.quantity.label}")
    axes.use_sticky_edges = False
    axes.grid(axis="y", alpha=0.3)
    figure.legend(loc="outside upper right", ncols=2, frameon=False, fontsize="small")
    return Picture(
        "models",
        figure,
        "The omnidirectional return value by each model. The squares come from separate code, and check the rest. "
        "A low threshold takes in ordinary storms, which a GP may fit badly.",
    )


def _fourier_picture(analysis: Analysis, here: xr.Dataset) -> Picture:
    figure = Figure(figsize=(9, 4.6), layout="constrained")
    axes = figure.subplot_mosaic([["threshold", "shape"], ["threshold", "scale"]], sharex=True)
    peak_directions, quantity = here["pool_direction"].values, analysis.quantity
    axes["threshold"].plot(peak_directions, here["pool_peak"], ".", markersize=2, color="0.6", rasterized=True)
    direction = here["direction"].values
    apart = np.abs((peak_directions - direction[:, None] + 180) % 360 - 180)
    near = (apart < 15).sum(axis=1) >= float(here["pool_copies"])
    for quantile, colour, line in zip(here["fourier_quantile"].values, _COLOURS, _LINES, strict=True):
        for name, panel in axes.items():
            curve = np.where(near, here[f"fourier_{name}"].sel(fourier_quantile=quantile), np.nan)
            panel.plot(direction, curve, line, color=colour, linewidth=2, label=f"Threshold {quantile:.0%}")
    axes["threshold"].legend(frameon=False, fontsize="small")
    labels = {"threshold": quantity.label, "shape": "GP shape", "scale": f"GP scale ({quantity.unit.symbol})"}
    for name, label in labels.items():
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
