"""The section on site averaging."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from stormtail.report.render.blocks import Block, Picture
from stormtail.report.render.style import COLOURS
from stormtail.validation.studies.pages.panels import TRUTH, legend_above, line_style, panels
from stormtail.wording import counted

_LABELS = ("Bias of the shape", "Bias of the scale (m)", "Bias of the 100-year value (m)")
_FITTED = 0.9  # a case with fewer of its records fitted says more about which were left out


def site_averaging_blocks(study: xr.Dataset) -> list[Block]:
    """The words and the figures."""
    return [
        f"Each storm has one GP peak, of shape {study.attrs['shape']:g} and scale {study.attrs['scale']:g} m. Every "
        "location sees it plus normal noise of its own, and one GP is fitted to all that passes 2.5 m. Each case has "
        f"{study.attrs['realisations']:,} records.",
        Picture(
            "bias",
            _biases(study),
            "Mean bias, with two Monte Carlo errors each way (the paper's Figures 4 to 7). More locations help only "
            "so far as they differ; ρ is their rank correlation. The true shape and scale are those without noise, "
            f"so strong noise leaves a bias in any record. Cases with under {_FITTED:.0%} of their records fitted "
            "are not shown. Each panel has its own vertical scale.",
        ),
        Picture(
            "maximum",
            _maxima(study),
            "Percentiles of the 100-year maximum of 162 exceedances (the paper's Figure 8): lines by formula, dots "
            "by simulation. The heavier the tail, the further the 95% point lies above the most probable value.",
        ),
    ]


def _biases(study: xr.Dataset) -> Figure:
    figure, axes = panels(3, study.sizes["noise"], height=2.5, sharex=True)
    bias = study["bias"].where(study["fitted"] >= _FITTED * study.attrs["realisations"])
    for (row, column), panel in np.ndenumerate(axes):
        panel.axhline(0, **TRUTH)
        for i, count in enumerate(study["locations"].to_numpy()):
            case = {"quantity": row, "noise": column, "locations": i}
            label = counted(count, "location")
            panel.errorbar(study["storms"], bias[case], 2 * study["bias_error"][case], label=label, **line_style(i))
        panel.set(xscale="log", xlim=(study["storms"][0] / 2, study["storms"][-1] * 2))
    for panel, noise, correlation in zip(axes[0], study["noise"], study["rank_correlation"], strict=True):
        panel.set_title(f"noise {noise:g} m, ρ = {correlation:.2f}", fontsize="medium")
    for panel, label in zip(axes[:, 0], _LABELS, strict=True):
        panel.set_ylabel(label)
    figure.supxlabel("Storms in the record", fontsize="medium")
    legend_above(figure)
    return figure


def _maxima(study: xr.Dataset) -> Figure:
    figure, ((panel,),) = panels(1, 1, height=3.6)
    for i, label in enumerate(("5%", "most probable", "median", "95%")):
        case = study.isel(probability=i)
        panel.plot(case["maximum_shape"], case["maximum"], label=label, **line_style(i) | {"marker": None})
        panel.plot(case["maximum_shape"], case["simulated_maximum"], ".", color=COLOURS[i])
    panel.set(xlabel="Shape", ylabel="Height above the threshold (scales)", ylim=(0, None))
    legend_above(figure)
    return figure
