"""The tables of a site's diagnostics."""

import numpy as np
import pandas as pd
import xarray as xr

from stormtail.products.diagnostics.shown_sheet import Sheet
from stormtail.report.render.blocks import Estimate, Table
from stormtail.stats.returns.return_curves import LONGEST_PERIOD
from stormtail.wording import period_text

_CHECKS = {
    "independence": "Independent storms",
    "pareto": "Goodness of fit",
    "direction": "Effect of direction",
    "shared_tail": "Shared tail",
    "largest_peak": "Largest peak",
    "own_fit": "Agreement with the site alone",
    "rate_trend": "Trend in rate",
    "size_trend": "Trend in size",
}
_METHODS = {
    "default": "Criteria: default interval",
    "asymptotic": "Own fit: asymptotic",
    "profile": "Own fit: profile likelihood",
    "parametric": "Own fit: parametric studentised",
    "storm_wise": "Own fit: storm-wise studentised",
    "pooled_independent": "Pool: as if independent (wrong)",
    "pooled_storm_wise": "Pool: storm-wise studentised",
}


def checks_table(sheet: Sheet) -> Table:
    found = sheet.found
    frame = pd.DataFrame(
        {
            "Check": [_CHECKS[name] for name in found["check"].values],
            "Result": [{0: "passed", 1: "FAILED"}.get(each, "not made") for each in found["failed"].values],
            "p": found["p_value"].values,
            "Finding": found["finding"].values,
        }
    )
    caption = (
        "p is the chance of evidence as strong against a sound model. A check fails at p ≤ "
        f"{found.attrs['significance']:g}, or by the rule in its finding, and then raises a warning."
    )
    return Table(frame, caption, 3)


def return_value_table(sheet: Sheet) -> Table:
    """A row for each period, and a column for each method."""
    values = sheet.found["return_value"]
    columns = {_METHODS[method]: _estimates(values.sel(interval=method).values.T) for method in _methods_in(values)}
    caption = (
        f"Return values of {sheet.quantity} (m) for all directions, each exceeded once in its return period on "
        f"average, with {sheet.confidence} limits. A dash marks a value under the threshold."
    )
    return Table(_by_period(sheet, columns), caption)


def parameter_table(sheet: Sheet) -> Table:
    found, methods = sheet.found, _methods_in(sheet.found["shape"])
    headings = {"shape": "Shape", "scale": "Scale (m)", "end_point": "Upper end point (m)"}
    columns = {heading: _estimates(found[name].sel(interval=methods).values) for name, heading in headings.items()}
    frame = pd.DataFrame({"Fit and interval": [_METHODS[method] for method in methods]} | columns)
    caption = f"The tail's parameters, with {sheet.confidence} limits. ∞ means no bound from above."
    return Table(frame, caption)


def estimator_table(sheet: Sheet) -> Table:
    estimates = sheet.found["resampled_estimate"]
    columns = {"Criteria": _criteria(sheet)} | dict(zip(estimates["estimator"].values, estimates.values, strict=True))
    caption = (
        f"{sheet.quantity} (m) from the bootstrap's parameter sets. q1 is the value at their mean, and q2 the mean of "
        "their values. q3 is the 1−1/T quantile of the averaged annual maximum, and q4 the 1/e quantile of the "
        "averaged T-year maximum. A dash marks a value that is not clear of the threshold, or q3 at a year or less."
    )
    return Table(_by_period(sheet, columns), caption)


def maximum_table(sheet: Sheet) -> Table:
    found = sheet.found
    columns = {"Return value": _criteria(sheet), "Most probable": found["most_probable_maximum"].values}
    columns |= {
        f"{p:.0%}": each for p, each in zip(found["probability"].values, found["maximum"].values.T, strict=True)
    }
    caption = (
        f"The largest storm peak {sheet.quantity} (m) in so many years, if the fitted model is true: its mode and "
        "percentiles. It passes the return value with probability 63%. A dash marks a value that is under the storm "
        "level, or a mode that is not clear of the threshold."
    )
    return Table(_by_period(sheet, columns, "Years"), caption)


def level_table(sheet: Sheet) -> Table:
    found = sheet.found
    levels = [
        f"{float(found['largest_peak']):.2f} (largest on record)",
        *map("{:g}".format, found["named_level"].values),
    ]
    periods = np.column_stack([found["largest_peak_period"], found["level_period"]])
    headings = ("Return period (years)", f"Lower {sheet.confidence} limit", f"Upper {sheet.confidence} limit")
    columns = {heading: [_rounded_period(each) for each in row] for heading, row in zip(headings, periods, strict=True)}
    caption = "Return periods, read from the criteria's curve and its interval. Name more in diagnostics.levels."
    return Table(pd.DataFrame({f"{sheet.quantity} (m)": levels} | columns), caption)


def corrected_table(sheet: Sheet) -> Table:
    columns = {"Criteria": _criteria(sheet), "Corrected": sheet.found["corrected_return_value"].values}
    caption = f"Return values of {sheet.quantity} (m) if each cluster of exceedances counts once."
    return Table(_by_period(sheet, columns), caption)


def _estimates(rows: np.ndarray) -> pd.Series:
    """From (row, bound)."""
    return pd.Series([Estimate(*row) for row in rows.tolist()], dtype=object)


def _rounded_period(period: float) -> str:
    if np.isnan(period):
        return "–"
    return period_text(float(f"{period:.3g}")) if np.isfinite(period) else f"over {LONGEST_PERIOD:,.0f}"


def _methods_in(values: xr.DataArray) -> list[str]:
    return [method for method in values["interval"].values if values.sel(interval=method).notnull().any()]


def _criteria(sheet: Sheet) -> np.ndarray:
    return sheet.found["return_value"].sel(interval="default", bound="estimate").values


def _by_period(sheet: Sheet, columns: dict, heading: str = "Return period (years)") -> pd.DataFrame:
    return pd.DataFrame({heading: [period_text(period) for period in sheet.site.periods]} | columns)
