"""The printed maps: the record, the fitted tail and the criteria."""

import numpy as np

from stormtail.datasets.ensembles import is_bayes
from stormtail.report.analysis import Analysis
from stormtail.report.render.blocks import Block, Picture, Section
from stormtail.report.render.maps import Panel, map_figure, on_one_scale
from stormtail.wording import years_adjective, years_text

_PEAKS_AT_ONCE = 5_000_000  # this bounds the memory
_QUARTILES = {0.25: "Lower quartile", 0.5: "Median", 0.75: "Upper quartile"}


def maps_section(analysis: Analysis) -> Section:
    """The chapter of printed maps, for a region of more than one location."""
    pictures: list[Block] = [_interval(analysis)] if analysis.level else []
    if analysis.has_predictive:
        pictures.append(_predictive(analysis))
    return Section("Maps", [*pictures, _maximum(analysis), _tail(analysis)])


def _interval(analysis: Analysis) -> Picture:
    names = {"lower": "Lower bound", "return_value": analysis.leading_name, "upper": "Upper bound"}
    panels = [Panel(title, analysis.leading[name].values, analysis.quantity.label) for name, title in names.items()]
    return Picture(
        "interval",
        map_figure(analysis.basemap, panels),
        f"The omnidirectional {analysis.leading_name}, between the bounds of its {analysis.level} interval, each on "
        f"its own scale. {analysis.definition} {analysis.interval_definition} Differences between locations that are "
        "small beside the interval may be chance.",
    )


def _predictive(analysis: Analysis) -> Picture:
    values = analysis.leading[["return_value", "predictive"]].to_dataarray().values
    panels = on_one_scale([analysis.leading_name, "Predictive level"], values, analysis.quantity.label)
    return Picture(
        "predictive",
        map_figure(analysis.basemap, panels, width=7.0),
        f"The omnidirectional {analysis.leading_name} beside its predictive level, on one scale. They differ most "
        "where the fit is least sure.",
    )


def _maximum(analysis: Analysis) -> Picture:
    maximum = analysis.leading["maximum"]
    values = maximum.sel(probability=list(_QUARTILES)).values
    return Picture(
        "maximum",
        map_figure(analysis.basemap, on_one_scale(_QUARTILES.values(), values, analysis.quantity.label)),
        f"Quartiles of the {years_adjective(analysis.period)} maximum: the largest {analysis.quantity.word} from any "
        f"direction in {years_text(analysis.period)}, over {maximum.attrs['realisations']:,} simulated periods. "
        "Half of all such periods have their largest storm between the outer two maps. That spread is chance, not "
        "uncertainty in the fit. The median lies a little above the return value.",
    )


def _tail(analysis: Analysis) -> Picture:
    peaks = analysis.storms[analysis.quantity.name]
    step = 1 + _PEAKS_AT_ONCE // analysis.locations
    blocks = (peaks.isel(storm=slice(first, first + step)) for first in range(0, peaks.sizes["storm"], step))
    largest = np.fmax.reduce([np.fmax.reduce(block.transpose("storm", ...).values) for block in blocks])
    whitened = analysis.fit["scale"].attrs["units"] == "1"
    scale_unit = "adjusted for direction, no unit" if whitened else analysis.quantity.unit.symbol
    shape = analysis.fit["shape"].values
    both_signs = (shape < 0).any() and (shape > 0).any()
    panels = [
        Panel("Largest peak on record", largest, analysis.quantity.label),
        Panel("Shape", shape, "Shape (no unit)", centre=0 if both_signs else None),
        Panel("Scale", analysis.fit["scale"].values, f"Scale ({scale_unit})"),
    ]
    whose = " of the leading model" if analysis.first_tile.fit.sizes.get("member", 1) > 1 else ""
    caption = (
        f"The largest storm peak on record, and the generalised Pareto tail{whose}. A negative shape is a tail with an "
        "upper bound, and a positive one has none. The largest peaks show the mark of single storms; a fit that shares "
        "data between locations should not."
    )
    if is_bayes(analysis.fit):
        caption += " Shape and scale are posterior medians" + (", above the lowest threshold." if whose else ".")
    if whitened:
        caption += " The scale is of peaks adjusted for direction, so it does not show where the sea is highest."
    if analysis.is_tiled:
        caption += (
            " Shape and scale are those of each location's own tile, so they step at its edges; the criteria are "
            "blended."
        )
    return Picture("tail", map_figure(analysis.basemap, panels), caption)
