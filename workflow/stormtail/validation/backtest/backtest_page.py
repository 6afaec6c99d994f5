"""The backtest's page, and the tables and figure that the study of the prior shares with it."""

from pathlib import Path

import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from stormtail.datasets.attributes import quantity_of
from stormtail.datasets.messages import messages_of, sentences
from stormtail.report.render.blocks import Block, Bullets, Picture, Section, Table
from stormtail.report.render.html import write_page
from stormtail.validation.backtest.decade_fits import ESTIMATORS
from stormtail.validation.studies.study_figures import TRUTH_STYLE, draw_rows, legend_above, panel_grid, plus_minus
from stormtail.version import __version__
from stormtail.wording import counted

_METHOD = (
    "Each record is cut into decades: equal parts of its observed time, one for each whole ten years. Each decade is "
    "fitted alone, and its level for a return period of T years is judged on the record's other years. The exceedance "
    "ratio is the number of storms above the level, over the years/T that are expected; 1 is right. The score is the "
    "level plus T times the yearly sum of the storms' excesses over it, in units of the record's 1-year value. The "
    "true level has the lowest score on average. Each record counts by its years."
)
_READING = (
    "Even an unbiased value is exceeded more than once in T years, since a level that is too low gains more "
    "exceedances than one that is too high loses. The predictive level allows for that. The GP and the Weibull are "
    "fitted by likelihood to the excesses of four storms a year."
)


def write_backtest_page(backtest: xr.Dataset, path: Path, name: str) -> None:
    """Write the page of a backtest. `name` is that of the analysis."""
    warnings = [f"Warning: {text}" for text in sentences(messages_of(backtest, kind="warning"))]
    blocks: list[Block] = [
        Section("Exceedances and scores", [_METHOD, *backtest_blocks(backtest), _READING]),
        Section("Each record", [_records_table(backtest, period) for period in backtest["return_period"].values]),
        Section("Warnings and notes", [Bullets([*warnings, *sentences(messages_of(backtest, kind="note"))])]),
    ]
    count, years = backtest.sizes["record"], float(backtest["years"].sum())
    subtitle = f"{quantity_of(backtest).symbol}, {counted(count, 'record')}, {years:.0f} years"
    banner = backtest.attrs.get("synthetic", "")
    write_page(path, f"Backtest: {name}", blocks, subtitle=f"{subtitle} · stormtail {__version__}", banner=banner)


def backtest_blocks(backtest: xr.Dataset) -> list[Block]:
    """A table for each return period and one figure, over all the records."""
    tables: list[Block] = []
    for period in backtest["return_period"].values:
        case = backtest.sel(return_period=period)
        columns = {
            "Level": list(ESTIMATORS.values()),
            "Exceedance ratio": plus_minus(case, "passed", 2).values,
            "Score": plus_minus(case, "score", 3).values,
            "Score over Weibull's": plus_minus(case, "score_ratio", 3).values,
        }
        tables.append(Table(pd.DataFrame(columns), f"The {period:g}-year level from one decade, ± a standard error."))
    caption = "The same, with two standard errors each way. The grey lines mark a ratio of 1."
    return [*tables, Picture("backtest", _figure(backtest), caption)]


def _records_table(backtest: xr.Dataset, period: float) -> Table:
    case = backtest.sel(return_period=period)
    columns = {
        "Record": case["record"].values,
        "Years": [f"{years:.1f}" for years in case["years"].values],
        "Decades": case["decades"].values,
        "Locations": case["locations"].values,
    }
    for estimator in ("value", "predictive", "weibull"):
        own = case.sel(estimator=estimator)
        columns[f"{estimator.title()}: exceedance ratio"] = own["record_passed"].values
        columns[f"{estimator.title()}: score"] = own["record_score"].values
    return Table(
        pd.DataFrame(columns), f"The {period:g}-year level. backtest.csv has every estimator, with its errors."
    )


def _figure(backtest: xr.Dataset) -> Figure:
    figure, (panels,) = panel_grid(1, 2, height=2.8, sharey=True)
    labels = {"passed": "Exceedances over those expected", "score_ratio": "Score over the Weibull tail's"}
    periods = {f"{period:g} years": {"return_period": period} for period in backtest["return_period"].values}
    for panel, (name, label) in zip(panels, labels.items(), strict=True):
        panel.axvline(1, **TRUTH_STYLE)
        draw_rows(panel, backtest, name, list(ESTIMATORS.values()), periods)
        panel.set_xlabel(label)
    panels[0].set_xlim(0, None)
    legend_above(figure)
    return figure
