"""The models over all the locations: a table of their differences, and maps."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

from stormtail.datasets.attributes import quantity_of
from stormtail.products.compare.stage import OWN
from stormtail.report.analysis import Analysis
from stormtail.report.render.blocks import Block, Picture, Section, Table
from stormtail.report.render.maps import Panel, colour_limits, map_figure
from stormtail.wording import years_adjective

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


def model_names(comparison: xr.Dataset) -> list[str]:
    """What each variant is called on the page."""
    return [text[0].upper() + text[1:] for text in comparison["description"].values]


def differences_table(analysis: Analysis, comparison: xr.Dataset) -> Table:
    """Each model's all-direction return values against the user's, over the locations."""
    leading = comparison.sel(return_period=analysis.period, sector="omni")
    values = leading["return_value"].to_pandas()
    change = (100 * (values / values.loc[OWN] - 1)).drop(OWN)
    columns = {"Model": model_names(comparison)[1:], "Difference (%)": change.mean(axis=1)}
    if analysis.locations > 1:
        columns |= {"Least (%)": change.min(axis=1), "Greatest (%)": change.max(axis=1)}
        if analysis.level:
            inside = values.ge(leading["lower"].values) & values.le(leading["upper"].values)
            columns["Within your interval (% of locations)"] = 100 * inside.drop(OWN)[change.notna()].mean(axis=1)
    over = ": the mean and the range over the locations" if analysis.locations > 1 else ""
    caption = (
        f"Each model's {years_adjective(analysis.period)} {analysis.symbol} for all directions, against yours{over}."
    )
    return Table(pd.DataFrame(columns).reset_index(drop=True).infer_objects(), caption, decimals=1)


def map_sections(analysis: Analysis, comparison: xr.Dataset) -> Iterator[Section]:
    """The paper maps the median of the largest peak in T years, so these do too."""
    maxima = comparison["maximum"].sel(return_period=analysis.period)
    medians = maxima.sel(probability=0.5)
    changes = 100 * (medians / medians.sel(variant=OWN) - 1)
    heights, shares = colour_limits(medians.values), colour_limits(changes.values, 0)
    label = f"{analysis.symbol} (m)"
    blocks: list[Block] = [
        f"As in the paper, these maps show the median of the largest {analysis.symbol} in {analysis.period:,g} years, "
        "which is a little above the return value. They share their colour scales."
    ]
    for variant, name in list(zip(comparison["variant"].values, model_names(comparison), strict=True))[1:]:
        panels = [
            Panel("This model", medians.sel(variant=variant).values, label, heights),
            Panel("Your result", medians.sel(variant=OWN).values, label, heights),
            Panel("This model against yours", changes.sel(variant=variant).values, "Difference (%)", shares, 0),
        ]
        source, meaning = _FIGURES[variant]
        blocks.append(_picture(analysis, variant, panels, f"{name} (the paper's {source}). {meaning}"))
    yield Section("The models on the map", blocks)

    first = comparison.isel(variant=1)
    whitened = "whitened" in str(first["description"].values)
    largest = analysis.storms[quantity_of(analysis.storms).name].max("storm").values
    parameters = [
        Panel("Largest peak on record", largest, label),
        Panel("GP shape", first["shape"].values, "Shape"),
        Panel("GP scale", first["scale"].values, "Scale (whitened)" if whitened else "Scale (m)"),
    ]
    quartiles = maxima.isel(variant=[1, 0]).sel(probability=[0.25, 0.75]).values
    spread = [
        Panel(f"{whose}: {which} quartile", quartiles[i, j], label, colour_limits(quartiles))
        for i, whose in enumerate(("This model", "Your result"))
        for j, which in enumerate(("lower", "upper"))
    ]
    name = model_names(comparison)[1]
    pictures: list[Block] = [
        _picture(analysis, "parameters", parameters, f"{name}: the record and the fit (Figures 1, 4 and 5)."),
        _picture(
            analysis,
            "quartiles",
            spread,
            f"{name}: quartiles of the largest {analysis.symbol} in {analysis.period:,g} years (Figures 9 and 10). "
            "They show the chance of the weather, not the doubt in the fit.",
        ),
    ]
    yield Section("The first model in detail", pictures)


def _picture(analysis: Analysis, name: str, panels: list[Panel], caption: str) -> Block:
    if not np.isfinite(panels[0].values).any():
        return f"{caption} It has no values here."
    return Picture(name, map_figure(analysis.basemap, panels, analysis.marks), caption)
