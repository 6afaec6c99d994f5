"""The sections on how often the two bootstraps' intervals hold the truth."""

import xarray as xr
from matplotlib.figure import Figure

from stormtail.report.render.blocks import Block, Picture, Table
from stormtail.report.render.style import COLOURS
from stormtail.validation.studies.coverage import LEVEL, SIDES
from stormtail.validation.studies.pages.panels import TRUTH, as_text, legend_above, panels, spread_out


def storm_bootstrap_blocks(study: xr.Dataset) -> list[Block]:
    """The words, the figure and the tables."""
    design, storm_wise = study.attrs, study.sel(interval="storm-wise")
    reach = as_text("{:.1f}, {:.1f}".format, *storm_wise["reach"].transpose("side", ...))
    return [
        f"{design['records']:,} records of {design['storms']} storms at {design['locations']} locations, with shape "
        f"{design['shape']:g}, are each resampled {design['resamples']:,} times, storm by storm. The locations are "
        "independent (none), identical (perfect), or those of the input (hindcast). " + _raised(storm_wise),
        Picture(
            "misses",
            _misses(storm_wise, "dependence"),
            "How often the truth lies beyond each limit of the storm-wise 95% interval, with two Monte Carlo errors "
            "each way. The grey line is the aim.",
        ),
        Table(
            spread_out(100 * (1 - study["misses"].sum("side", skipna=False)), "quantity"),
            "Coverage (%) of 95% intervals. The asymptotic one takes the locations as independent.",
            1,
        ),
        Table(
            spread_out(reach, "quantity"),
            "Critical values: how far the storm-wise limits lie from the estimate, in asymptotic standard errors. "
            "Medians over the records.",
        ),
    ]


def north_sea_blocks(study: xr.Dataset) -> list[Block]:
    """The words, the paper's four tables and their figures."""
    design, parts = study.attrs, study["table"].transpose("part", ...)
    sites = xr.where(
        study["quantity"] == "shape",
        as_text("{:.2f} ({:.2f}, {:.2f})".format, *parts),
        as_text("{:.1f} ({:.1f}, {:.1f})".format, *parts),
    )
    blocks: list[Block] = [
        "The sites' values follow from the printed parameters, with 400 storms in 25 years, and their limits from "
        f"the parametric studentised bootstrap. To test that, {design['records']:,} records of each size are each "
        f"resampled {design['resamples']:,} times. " + _raised(study),
        Table(
            spread_out(sites, "quantity"), "The paper's Tables 1 and 2: estimates and 95% limits, heights in metres."
        ),
    ]
    names = {
        "pareto": f"The paper's Table 3: GP records of shape {design['shape']:g}",
        "weibull": f"The paper's Table 4: excesses over the median of a Weibull of shape {design['weibull_shape']:g}",
    }
    for tail, name in names.items():
        case = study.sel(tail=tail)
        if tail == "weibull":  # it has no true GP parameters
            case = case.drop_sel(quantity=["shape", "scale"])
        table = spread_out(as_text("{:.3f}, {:.3f}".format, *case["misses"].transpose("side", ...)), "quantity")
        table["bias"] = table["size"].map(case["bias"].sel(quantity="100 years").to_series())
        caption = (
            "Shares with the truth under and over the interval; bias of the 100-year value in standard deviations."
        )
        blocks += [
            Table(table, f"{name}. {caption}"),
            Picture(tail, _misses(case, "size"), "Those shares, with two Monte Carlo errors each way."),
        ]
    return blocks


def _raised(study: xr.Dataset) -> str:
    share = (study["raised"] / study["fitted"]).max() / study.attrs["resamples"]
    return f"Up to {share:.1%} of a case's resamples have a shape under −0.5, and take their standard error at −0.5."


def _misses(study: xr.Dataset, across: str) -> Figure:
    figure, (axes,) = panels(1, study.sizes[across], height=2.6, sharex=True, sharey=True)
    for i, panel in enumerate(axes):
        case = study.isel({across: i})
        panel.axvline(100 * (1 - LEVEL) / 2, **TRUTH)
        for j, side in enumerate(SIDES):
            share, error = (100 * case[name].sel(side=side) for name in ("misses", "misses_error"))
            rows = [row + 0.24 * j - 0.12 for row in range(len(share))]
            label = ("truth under the interval", "truth over it")[j]
            panel.errorbar(share, rows, xerr=2 * error, fmt="<>"[j], color=COLOURS[2 * j], label=label)
        panel.set(title=f"{across}: {case[across].item()}", xlabel="Records (%)")
    axes[0].set_yticks(range(study.sizes["quantity"]), study["quantity"].to_numpy())
    axes[0].set(xlim=(0, None), ylim=(study.sizes["quantity"] - 0.5, -0.5))
    legend_above(figure)
    return figure
