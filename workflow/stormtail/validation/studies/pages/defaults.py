"""The sections on how the default settings fare against a known truth."""

import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from stormtail.report.render.blocks import Block, Picture, Table
from stormtail.report.render.style import COLOURS
from stormtail.validation.studies.coverage import LEVEL
from stormtail.validation.studies.default_intervals import YEARS
from stormtail.validation.studies.pages.panels import TRUTH, as_text, legend_above, panels

_MISSES = "Under and over are the shares with the truth beyond each limit, and width is the median, over the truth."


def default_intervals_blocks(study: xr.Dataset) -> list[Block]:
    """The words, the figure and the table."""
    design = study.attrs
    cases = study.stack(case=("tail", "size"))
    return [
        f"In {design['threshold_samples']:,} samples of 200 values from U(0.5, 1) and 1,000 from a GP above 1, the "
        f"chosen threshold has an RMSE of {study['threshold_rmse'].item():.3f} ± "
        f"{study['threshold_rmse_error'].item():.3f}. Murphy, Tawn and Varty report 0.048.",
        f"For coverage, {design['records']:,} records of {YEARS} years each have a tail above as many peaks from a "
        f"uniform body, and are resampled {design['resamples']:,} times. The threshold is left to auto. At least "
        f"{study['fitted'].min().item():,} records of each kind gave a value.",
        _coverage_picture(cases, [f"{tail}, {size} peaks" for tail, size in cases["case"].values]),
        _table(
            {"Bias": _with_error(study, "bias"), **_interval_columns(study)},
            f"The 100-year value and its 95% interval, in percent, ± the Monte Carlo error. {_MISSES}",
        ),
    ]


def default_model_blocks(study: xr.Dataset) -> list[Block]:
    """The words, the figure and the tables."""
    design = study.attrs
    correlations = ", ".join(f"{name} {value:.2f}" for name, value in study["rank_correlation"].to_series().items())
    cases = study.stack(case=("climate", "scope"))
    errors = {
        "Bias": _with_error(study, "bias"),
        "RMSE": _with_error(study, "rmse"),
        "RMSE over single": _with_error(study, "rmse_ratio"),
    }
    return [
        f"Each climate gives {design['records']:,} records, resampled {design['resamples']:,} times, and a truth from "
        f"{design['truth_years']:,} simulated years. The single-site fits and the 5×5 pools are by maximum "
        "likelihood, above the 75th percentile of the unwhitened peaks. Sectors are those with 15 storms or more. "
        f"The mean rank correlations between locations are: {correlations}.",
        _table(errors, "Errors of the 100-year value over all locations, in percent, ± the Monte Carlo error."),
        _coverage_picture(cases, [f"{climate}, {scope}" for climate, scope in cases["case"].values]),
        _table(_interval_columns(study), f"The default model's 95% intervals, in percent. {_MISSES}"),
    ]


def _interval_columns(study: xr.Dataset) -> dict[str, xr.DataArray]:
    misses = (100 * study["misses"].isel(side=side, drop=True) for side in (0, 1))
    return {
        "Coverage": _with_error(study, "coverage"),
        "Under, over": as_text("{:.1f}, {:.1f}".format, *misses),
        "Width": as_text("{:.0f}".format, 100 * study["width"]),
    }


def _with_error(study: xr.Dataset, name: str) -> xr.DataArray:
    return as_text("{:.1f} ± {:.1f}".format, 100 * study[name], 100 * study[f"{name}_error"])


def _table(columns: dict[str, xr.DataArray], caption: str) -> Table:
    order = [str(dim) for dim in max(columns.values(), key=lambda column: column.ndim).dims]
    frame: pd.DataFrame = xr.Dataset(columns).to_dataframe(order).reset_index()
    return Table(frame.rename(columns=lambda name: name[0].upper() + name[1:]), caption)


def _coverage_picture(cases: xr.Dataset, labels: list[str]) -> Picture:
    figure: Figure
    figure, ((panel,),) = panels(1, 1, height=0.9 + 0.3 * len(labels))
    panel.axvline(100 * LEVEL, **TRUTH)
    for i, interval in enumerate(cases["interval"].values):
        share, error = (100 * cases[name].sel(interval=interval) for name in ("coverage", "coverage_error"))
        panel.errorbar(share, range(len(labels)), xerr=2 * error, fmt="os"[i], color=COLOURS[2 * i], label=interval)
    panel.set_yticks(range(len(labels)), labels)
    panel.set(xlabel="Intervals that hold the truth (%)", ylim=(len(labels) - 0.5, -0.5))
    legend_above(figure)
    caption = "Coverage of the default interval and of the plain percentile, with two Monte Carlo errors each way."
    return Picture("coverage", figure, f"{caption} The grey line is the aim.")
