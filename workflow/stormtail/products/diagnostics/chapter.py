"""The report's sections and tables on a site's diagnostics."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from stormtail.datasets.calibration_variables import is_calibrated
from stormtail.datasets.ensembles import is_bayes
from stormtail.products.diagnostics import figures
from stormtail.products.diagnostics.figures import confidence_text
from stormtail.products.diagnostics.record_plot import record_picture
from stormtail.products.sheet_parts import Sheet
from stormtail.report.render.blocks import Block, Estimate, Section, Table
from stormtail.stats.returns.return_curves import LONGEST_PERIOD
from stormtail.wording import listed, period_text

_OF_RESAMPLES = (
    "The criteria's value is fitted to the record itself, while each resample repeats the fit's small low bias. q1 "
    "and q4 tend lower still. q3 is close to the predictive level, but far beyond the record it runs high and scatters "
    "widely; (q3+q4)/2 tempers that. None of them is a margin of safety: for that, take the interval's upper bound."
)
_OF_DRAWS = (
    "From 10 years up, q3 is all but the predictive level. The others take less account of the heavier tails that the "
    "record allows, and are exceeded more often. None of them is a margin of safety: for that, take the interval's "
    "upper bound."
)
_CROSS_CHECKS = {"data_alone": "Data alone", "weibull": "Weibull", "gumbel": "Gumbel"}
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


def site_sections(sheet: Sheet) -> list[Section]:
    """The part of a site's sheet that comes from diagnostics.nc. Sections that its data cannot fill are left out."""
    notes = [f"Here {text}" for text in sheet.texts("note")]
    if np.isnan(sheet.site.peaks).all():
        return [Section("Diagnostics", [Section("Checks", [*notes])])]
    scanned = sheet.found["scan_mean_excess"].notnull().any()
    contents: dict[str, list[Block]] = {
        "Checks": [_checks_table(sheet), *notes],
        "Cross-checks": _cross_checks(sheet),
        "The record": _record(sheet),
        "Threshold": [figures.threshold_picture(sheet)] if scanned else [],
        "Fit": [figures.fit_picture(sheet)] if sheet.found["drawn_period"].notnull().any() else [],
        "Direction": list(_direction(sheet)),
        "Intervals compared": _intervals(sheet),
        "Return values under uncertainty": _uncertainty(sheet),
        "Neighbouring locations": figures.group_blocks(sheet),
    }
    return [Section("Diagnostics", [Section(title, blocks) for title, blocks in contents.items() if blocks])]


def _cross_checks(sheet: Sheet) -> list[Block]:
    found = sheet.found
    others = found["cross_check"].dropna("other_fit", how="all")
    if not others.size:
        return []
    columns: dict[str, object] = {"Return value": _estimates(found["return_value"].sel(interval="default"))}
    if found["predictive"].notnull().any():
        columns["Predictive level"] = found["predictive"].values
    columns |= {_CROSS_CHECKS[name]: others.sel(other_fit=name).values for name in others["other_fit"].values}
    caption = f"Omnidirectional {sheet.quantity.label}: the criteria, beside the return values of other fits."
    if is_bayes(sheet.site.fit):
        caption += " Data alone is the criteria's model with no prior and no ceiling."
    caption += (
        " Weibull is fitted to the excesses of up to four storms a year here, and Gumbel to the annual "
        "maxima. These are checks, not design values: no ceiling applies to them."
    )
    table = _by_period(sheet, columns, caption)
    return [table, figures.shape_picture(sheet)] if found["shape_posterior"].notnull().any() else [table]


def _record(sheet: Sheet) -> list[Block]:
    blocks: list[Block] = [record_picture(sheet)]
    index = float(sheet.found["extremal_index"])
    if np.isfinite(index) and sheet.found["record_hs"].notnull().any():
        blocks.append(
            f"The extremal index of the high sea states is {index:.2g}: a spell of bad weather brings about "
            f"{1 / index:.0f} of them. Hence a fit should take just one peak from each storm."
        )
    if sheet.found["corrected_return_value"].notnull().any():
        columns = {"Criteria": sheet.site.return_values, "Corrected": sheet.found["corrected_return_value"].values}
        caption = f"Return values of {sheet.quantity.label} if each cluster of exceedances counts once."
        blocks.append(_by_period(sheet, columns, caption))
    return blocks


def _direction(sheet: Sheet) -> Iterator[Block]:
    if np.isnan(sheet.site.record.direction).all():
        return
    raw, whitened = (float(sheet.found[f"{kind}direction_share"]) for kind in ("", "whitened_"))
    if not np.isnan(raw):
        after = f", and {whitened:.1%} once they are adjusted for direction" if np.isfinite(whitened) else ""
        yield f"Direction explains {raw:.1%} of the variance of the ranked peaks{after}."
    yield figures.direction_picture(sheet)


def _intervals(sheet: Sheet) -> list[Block]:
    found, site = sheet.found, sheet.site
    if found["shape"].isnull().all():
        return []
    differences = {
        "is adjusted for direction": site.whitened,
        "shares its tail with other locations": site.fit.attrs["model"] != "single",
        "averages several fits": len(site.ensemble.models) > 1,
        "has a prior for the shape": is_bayes(site.fit),
        f"uses the {site.fit.attrs['estimator']} estimator": site.fit.attrs["estimator"] not in ("ml", "bayes"),
    }
    count, threshold = int(found["own_exceedances"]), site.quantity.format(float(found["own_threshold"]))
    unlike = listed(phrase for phrase, holds in differences.items() if holds)
    text = (
        f"The site's own fit is one generalised Pareto tail, by maximum likelihood, for the {count:,} "
        f"peaks above {threshold} at this location alone, with no adjustment for direction. "
        + (f"The criteria's model {unlike}, so its values differ. " if unlike else "It is the criteria's model too. ")
        + "Quote the default interval. The others take the threshold as known, and the asymptotic one tends to be "
        "too low at both ends."
    )
    if is_calibrated(site.storms, site.quantity.series):
        text += " They also take the calibration as exact."
    if found["shape"].sel(interval="pooled_independent").notnull().any():
        text += (
            " The pool is one such tail for all locations, each in units of its mean peak. Taking them as independent "
            "counts each storm many times; the storm-wise interval does not."
        )
    return [text, _return_value_table(sheet), _parameter_table(sheet)]


def _uncertainty(sheet: Sheet) -> list[Block]:
    if not sheet.site.fitted:
        return []
    resampled = sheet.found["resampled_estimate"].notnull().any()
    advice = _OF_DRAWS if is_bayes(sheet.site.fit) else _OF_RESAMPLES
    estimators: list[Block] = [_estimator_table(sheet), advice] if resampled else []
    return [*estimators, _maximum_table(sheet), _level_table(sheet)]


def _checks_table(sheet: Sheet) -> Table:
    found = sheet.found
    columns = {
        "Check": [_CHECKS[name] for name in found["check"].values],
        "Result": [{0: "passed", 1: "FAILED"}.get(each, "not made") for each in found["failed"].values],
        "p": found["p_value"].values,
        "Finding": found["finding"].values,
    }
    caption = (
        "p is the chance of evidence as strong against a sound model. A check fails at p ≤ "
        f"{found.attrs['significance']:g}, or by the rule in its finding, and then raises a warning."
    )
    return Table(columns, caption, 3)


def _return_value_table(sheet: Sheet) -> Table:
    """The return values and their intervals, with a row for each period and a column for each method."""
    values = sheet.found["return_value"].dropna("interval", how="all")
    columns = {_METHODS[method]: _estimates(values.sel(interval=method)) for method in values["interval"].values}
    caption = (
        f"Omnidirectional return values of {sheet.quantity.label}, each exceeded once in its return period on "
        f"average, with {confidence_text(sheet)} intervals. A dash marks a value under the threshold."
    )
    return _by_period(sheet, columns, caption)


def _parameter_table(sheet: Sheet) -> Table:
    found, methods = sheet.found, sheet.found["shape"].dropna("interval", how="all")["interval"].values
    unit = sheet.quantity.unit.symbol
    headings = {"shape": "Shape", "scale": f"Scale ({unit})", "end_point": f"Upper end point ({unit})"}
    columns = {heading: _estimates(found[name].sel(interval=methods)) for name, heading in headings.items()}
    caption = f"The tail's parameters, with {confidence_text(sheet)} intervals. ∞ means no bound from above."
    return Table({"Fit and interval": [_METHODS[method] for method in methods]} | columns, caption)


def _estimator_table(sheet: Sheet) -> Table:
    estimates = sheet.found["resampled_estimate"]
    columns = {"Criteria": sheet.site.return_values} | {each["estimator"].item(): each.values for each in estimates}
    source = "posterior" if is_bayes(sheet.site.fit) else "bootstrap"
    caption = (
        f"{sheet.quantity.label} from the {source}'s parameter sets. q1 is the value at their mean, and q2 the mean of "
        "their values. q3 is the 1−1/T quantile of the averaged annual maximum, and q4 the 1/e quantile of the "
        "averaged T-year maximum. A dash marks a value that is not clear of the threshold, or q3 at a year or less."
    )
    return _by_period(sheet, columns, caption)


def _maximum_table(sheet: Sheet) -> Table:
    found = sheet.found
    columns = {"Return value": sheet.site.return_values, "Most probable": found["most_probable_maximum"].values}
    columns |= {f"{p:.0%}": found["maximum"].sel(probability=p).values for p in found["probability"].values}
    caption = (
        f"The largest storm peak {sheet.quantity.label} in so many years, if the fitted model is true: its mode and "
        "percentiles. It exceeds the return value with probability 63%. A dash marks a value that is under the storm "
        "level, or a mode that is not clear of the threshold."
    )
    return _by_period(sheet, columns, caption, "Years")


def _level_table(sheet: Sheet) -> Table:
    found = sheet.found
    levels = [
        f"{float(found['largest_peak']):.2f} (largest on record)",
        *map("{:g}".format, found["named_level"].values),
    ]
    periods = np.column_stack([found["largest_peak_period"], found["level_period"]])
    headings = ("Return period (years)", *(f"{side} {confidence_text(sheet)} bound" for side in ("Lower", "Upper")))
    columns = {heading: [_rounded_period(each) for each in row] for heading, row in zip(headings, periods, strict=True)}
    caption = "Return periods, read from the criteria's curve and its interval. Name more in diagnostics.levels."
    return Table({sheet.quantity.label: levels} | columns, caption)


def _estimates(values: xr.DataArray) -> list[Estimate]:
    """A table's cells, from a variable that has `bound` and one other dimension."""
    return list(map(Estimate, *values.transpose("bound", ...).values.tolist()))


def _rounded_period(period: float) -> str:
    if np.isnan(period):
        return "–"
    return period_text(float(f"{period:.3g}")) if np.isfinite(period) else f"over {LONGEST_PERIOD:,.0f}"


def _by_period(sheet: Sheet, columns: dict, caption: str, heading: str = "Return period (years)") -> Table:
    return Table({heading: [period_text(period) for period in sheet.site.periods]} | columns, caption)
