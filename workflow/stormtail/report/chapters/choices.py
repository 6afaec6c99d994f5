"""What `auto` chose, and how much it mattered."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

from stormtail.datasets.ensembles import is_bayes
from stormtail.report.analysis import Analysis
from stormtail.report.render.blocks import Block, Section, Table

_MAX_CANDIDATES = 24


def choices_section(analysis: Analysis) -> Section:
    """The models that were averaged and the candidates that were weighed, in the first site's tile."""
    tile = analysis.first_tile
    members = analysis.products["diagnostics"].isel(site=0)
    blocks: list[Block] = [*_models(tile, members), *_candidates(tile.fit)]
    if blocks and analysis.is_tiled:
        blocks.insert(0, "Each tile chooses for itself. These are the choices in the tile of site 1.")
    blocks = blocks or ["The settings leave nothing for auto to weigh."]
    comparison = (
        "The compare target sets these criteria beside those of other models, directional adjustments and thresholds."
    )
    return Section("What auto chose, and how much it mattered", [*blocks, comparison])


def _models(analysis: Analysis, members: xr.Dataset) -> Iterator[Block]:
    """Each averaged model's own return value, beside their mean. `members` is site 1's row of diagnostics.nc."""
    site = analysis.sites[0]
    if members["compared_locations"].isnull():  # there is only one member
        return
    ensemble, values = site.ensemble, members["member_return_value"].values
    changes = 100 * (values / analysis.leading["return_value"].values[site.location] - 1)

    what = analysis.leading_name
    columns = {
        "Adjustment for direction": [str(recipe.whitening) for recipe in ensemble.recipes],
        "Exceedances a year": site.fit["member_exceedances"].values[:, 0] / site.years,
        "Shape": site.fit["member_shape"].values[:, 0],
        f"{what} ({analysis.quantity.unit.symbol})": values,
        "Change": list(map(_percent, changes)),
    }
    caption = (
        "The models that are averaged, at site 1. Change is a model's omnidirectional value against "
        "the average, which is the one reported. Where it is small beside the interval, the choice matters little."
    )
    if is_bayes(site.fit):
        caption += " The thresholds share each adjustment's weight equally. A shape is its posterior's median."
    if analysis.locations > 1:
        ranges = zip(members["member_lowest_change"].values, members["member_highest_change"].values, strict=True)
        columns["Change over the map"] = [f"{_percent(least)} to {_percent(most)}" for least, most in ranges]
        if (compared := int(members["compared_locations"])) < analysis.locations:
            caption += f" The last column is from {compared} locations spread over the map."
    # Members that came to the same threshold are one model to the reader.
    weights = pd.DataFrame(columns).assign(Weight=ensemble.weights).groupby(list(columns), sort=False, dropna=False)
    table = weights["Weight"].sum().map("{:.1%}".format).reset_index()[["Weight", *columns]]
    if len(table) > 1 and not np.isnan(values).all():
        yield (
            f"The criteria are a weighted average over {len(table)} models. Had one been picked, the {what} at "
            f"site 1 would lie between {np.nanmin(values):.2f} and {analysis.quantity.format(np.nanmax(values))}."
        )
    yield Table(table, f"{caption} {analysis.definition}")


def _percent(change: float) -> str:
    return "–" if np.isnan(change) else f"{change:+z.1f}%".replace("-", "−")


def _candidates(fit: xr.Dataset) -> Iterator[Table]:
    """A table for each choice that fit.nc records in variables named `<choice>_candidate_<property>`."""
    names = [str(name) for name in fit.data_vars if "_candidate_" in str(name)]
    for choice in dict.fromkeys(name.split("_candidate_")[0] for name in names):
        candidates = fit[[name for name in names if name.startswith(f"{choice}_candidate_")]]
        caption = f"The candidates for the {choice.replace('_', ' ').replace('whitening', 'adjustment for direction')}"
        if "location" in candidates.dims:
            if candidates.sizes["location"] > 1:
                caption += ", as a mean over the locations"
            numeric = {name: each for name, each in candidates.items() if "location" in each.dims}
            candidates = candidates.drop_dims("location").assign(xr.Dataset(numeric).mean("location", keep_attrs=True))
        yield _candidate_table(candidates, f"{choice}_candidate_", f"{caption}.")


def _candidate_table(candidates: xr.Dataset, prefix: str, caption: str) -> Table:
    frame = candidates.to_dataframe().reset_index()
    loss, weight = f"{prefix}loss", f"{prefix}weight"
    if weight in frame and loss not in frame and (idle := frame[weight] < 0.0005).any():
        frame = frame[~idle]
        caption += f" Those with no weight, {idle.sum()} of {len(idle)}, are left out."
    columns = {}
    for name in sorted(frame.columns.intersection(list(candidates.variables)), key=lambda name: name in (loss, weight)):
        units = candidates[name].attrs.get("units", "1")
        heading = candidates[name].attrs.get("long_name", name)
        if units != "1":
            heading += f" ({units})"
        form = "{:.1%}" if name == weight else "{:#.4g}" if name == loss else _form(frame[name])
        columns[heading[0].upper() + heading[1:]] = frame[name].map(form.format, na_action="ignore")
    if weight in frame:
        caption += " The more evenly the percentages are spread, the less the data tell the candidates apart."
    if loss not in frame or not frame[loss].min() > 0:
        return Table(columns, caption)
    excess = 100 * (frame[loss] / frame[loss].min() - 1)
    caption += " The loss is the error in predicting storms that were held out of the fit; the least is best."
    if len(frame) > _MAX_CANDIDATES:
        caption += f" These are the best {_MAX_CANDIDATES} of {len(frame)}; the worst is {excess.max():.1f}% over."
    table = pd.DataFrame(columns | {"Over the least": excess.map(_percent)})
    return Table(table[excess.rank(method="first", na_option="bottom") <= _MAX_CANDIDATES], caption)


def _form(column: pd.Series) -> str:
    if column.dtype.kind != "f":
        return "{}"
    return "{:.2f}" if column.abs().max() < 10 else "{:,.0f}"
