"""The report's section on a site's joint extremes and loads."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

from stormtail.products.joint import figures
from stormtail.products.joint.events import MAX_FIT_RATIO
from stormtail.products.joint.site_model import UNSUITED_P_VALUE
from stormtail.products.sheet_parts import Sheet, period_frame
from stormtail.quantities import HS, WIND
from stormtail.report.render.blocks import Block, Picture, Section, Table
from stormtail.wording import years_text

_EVENTS = {
    "storms": "each storm's peak Hs, with the wind at that time",
    "blocks_hs": "the largest Hs in five days, with the wind at that time",
    "blocks_wind": "the strongest wind in five days, with the Hs at that time",
    "blocks_both": "the largest Hs and the strongest wind in five days, whenever each came",
}


def site_sections(sheet: Sheet) -> Iterator[Section]:
    """The part of a site's sheet that comes from joint.nc. Where there are no values, it holds only the reason."""
    yield Section("Wind, waves and load", list(_joint(sheet.found, sheet.sentences)))


def site_checks(sheet: Sheet) -> Iterator[Section]:
    """The checks of the model, for the appendix."""
    if sheet.found["dependence"].notnull():
        yield Section("Checks of the joint model", list(_checks(sheet.found)))


def _joint(joint: xr.Dataset, sentences: list[str]) -> Iterator[Block]:
    if joint["dependence"].isnull():
        yield from sentences
        return
    lower, upper = float(joint["dependence_lower"]), float(joint["dependence_upper"])
    confidence = joint.attrs["interval_level"]
    interval = f" ({100 * confidence:g}% interval {lower:.2f} to {upper:.2f})" if np.isfinite(lower) else ""
    yield (
        f"An event is {_EVENTS[joint.attrs['events']]}; there are {float(joint['events_a_year']):.1f} a year. The "
        f"logistic dependence of wind and Hs is r = {float(joint['dependence']):.2f}{interval}, where 1 is "
        f"independence, from the {int(joint['joint_exceedances'])} events above a joint threshold of "
        f"{float(joint['joint_threshold']):g}."
    )
    if joint.attrs["events"] in ("storms", "blocks_hs"):
        yield "The winds are those that come with the peak Hs. The return value of wind alone is higher."
    yield from sentences
    if joint["load"].notnull().any():
        yield from _pairs(joint) if joint.attrs.get("load_is_example") else _loads(joint)
    yield Picture(
        "joint-events",
        figures.events_figure(joint),
        "The simulated events should spread as the observed ones do, above all towards the upper right.",
    )
    if joint["conditional_probability"].notnull().any():
        yield Section("Conditional probabilities", list(_conditional(joint)))


def _pairs(joint: xr.Dataset) -> Iterator[Block]:
    yield Table(
        period_frame(joint, {"wind": WIND.label, "hs": HS.label, "design_hs": "Design pair's Hs (m)"}),
        f"The return values of the events' wind and Hs. {_design_pair(joint)}",
    )
    yield "Set joint.load for the return values of your structure's load, and its probability of failure."


def _design_pair(joint: xr.Dataset) -> str:
    return (
        "The design pair joins the wind to the Hs that is then exceeded with probability "
        f"{100 * joint.attrs['design_probability']:g}%: a low Hs, not a cautious one."
    )


def _loads(joint: xr.Dataset) -> Iterator[Block]:
    units, scatter = joint["load"].attrs["units"], joint.attrs["load_scatter"]
    about = f", with a scatter of {100 * scatter:g}% that only its return value includes" if scatter else ""
    yield f"The load is {joint.attrs['load_formula']} {units}{about}."
    columns = {
        "wind": WIND.label,
        "hs": HS.label,
        "load": f"Load ({units})",
        "load_lower": f"Lower ({units})",
        "load_upper": f"Upper ({units})",
        "load_predictive": f"Predictive ({units})",
        "marginal_load": f"Both together ({units})",
        "design_hs": "Design pair's Hs (m)",
        "design_load": f"Design pair's load ({units})",
    }
    frame = period_frame(joint, columns)
    decimals = int(np.clip(3 - np.floor(np.log10(max(float(joint["load"].min()), 1e-9))), 0, 9))  # four digits at least
    for heading in (heading for name, heading in columns.items() if "load" in name and heading in frame):
        frame[heading] = [None if np.isnan(load) else f"{load:,.{decimals}f}" for load in frame[heading]]
    yield Table(
        frame,
        "Load is the return value, from simulated events. Both together joins the return values of wind and Hs. "
        + _design_pair(joint),
    )
    if "strength" in joint.attrs:
        uncertain, fitted = (
            f"{float(joint[name]):.2g}" if joint[name].notnull() else "not given"
            for name in ("failure_probability", "fitted_failure_probability")
        )
        yield (
            f"With a strength of {joint.attrs['strength']:,g} {units}, the probability of failure in "
            f"{years_text(joint.attrs['design_life'])} is {uncertain} with the parameters' uncertainty carried "
            f"through, and {fitted} at the fitted parameters."
        )
    yield Picture(
        "load",
        figures.load_figure(joint),
        "Where the design pair lies under the return value, its load is exceeded more often than "
        "the return period says. An upper bound that runs off the top is in the table.",
    )


def _conditional(joint: xr.Dataset) -> Iterator[Block]:
    yield (
        "In per cent, for one event: by formula, and by two million draws with their standard error. "
        "A dash means that the levels lie under the joint threshold, where the model and its formula do not apply."
    )
    for case in joint["case"].values:
        arrays = (
            100 * joint[f"conditional_{name}"].sel(case=case).values for name in ("probability", "simulated", "error")
        )
        rows = np.hstack(np.vectorize(_both_ways, otypes=[object, object])(*arrays))
        headings = [f"Hs {period:,g} yr" for period in joint["hs_return_period"].values]
        frame = pd.DataFrame(rows.reshape(-1, len(headings)), columns=headings)
        winds = joint["wind_return_period"].values
        frame.insert(0, "By", ["formula", "draws"] * len(winds))
        frame.insert(0, "Wind", [label for period in winds for label in (f"{period:,g} yr", "")])
        hs_side, wind_side = (part.split()[1] for part in case.split(","))
        yield Table(frame, f"Hs is {hs_side} its return value, given that the wind is {wind_side} its own.")


def _both_ways(formula: float, simulated: float, error: float) -> tuple[str | None, str | None]:
    """A probability's two cells: by formula, and by simulation with its error."""
    if np.isnan(formula):
        return None, None
    error = max(error, 1e-3)
    decimals = int(np.clip(np.ceil(-np.log10(error)), 1, 3))  # down to the error's first digit
    return f"{formula:z.{decimals}f}", f"{simulated:z.{decimals}f} ± {error:.{decimals}f}"


def _checks(joint: xr.Dataset) -> Iterator[Block]:
    if joint["ranked_hs_median"].notnull().any():
        yield Picture(
            "joint-margins",
            figures.margins_figure(joint),
            "The fitted margins against the events: probability plots above, and return levels below. Nearly all the "
            "events should lie within the bands, which hold 95% of samples from the margin.",
        )
    p_value = float(joint["suitability"])
    verdict = (
        "The model does not suit these events" if p_value <= UNSUITED_P_VALUE else "The events do not reject the model"
    )
    yield Picture(
        "joint-dependence",
        figures.dependence_figure(joint),
        f"Fitted against observed dependence. {verdict} (p = {p_value:.3f}). Points that sink under the band to the "
        "right mean that the dependence fades in the largest events, which the logistic model cannot follow.",
    )
    yield Picture(
        "joint-threshold",
        figures.threshold_figure(joint),
        "Choose the lowest joint threshold to the right of which r is steady and the radius c looks uniform.",
    )
    if joint["conditional_probability"].notnull().any():
        yield Picture(
            "joint-convergence",
            figures.convergence_figure(joint),
            "A simulated conditional probability should close in on the formula. Wind and Hs have the same return "
            "period here.",
        )
    kinds = joint[["compared_events", "compared_dependence"]].dropna("event_kind", how="all")
    if kinds.sizes["event_kind"] > 1:
        rows = {
            "joint.events": kinds["event_kind"].values,
            "An event is": [_EVENTS[kind] for kind in kinds["event_kind"].values],
            "Events": kinds["compared_events"].values.astype(int),
            "r": kinds["compared_dependence"].values,
        }
        yield Table(rows, "The dependence under each definition of an event.")
    for name, heading in (("hs", HS.label), ("wind", WIND.label)):
        compared = joint[f"compared_{name}"].to_dataset("margin").assign(used=joint[name])
        frame = period_frame(compared, {"used": "Used", **{each: each for each in joint["margin"].values}})
        if frame.shape[1] > 1:
            caption = (
                f"{heading}: the margin used, beside other fits to the same events. Those are checks, not design "
                "values: far beyond the record they can reach what no storm could. A fit that failed is left out."
            )
            yield Table(frame, " ".join([caption, *_far_from_used(joint[f"compared_{name}"], joint[name])]))


def _far_from_used(compared: xr.DataArray, used: xr.DataArray) -> Iterator[str]:
    """A caution for each fit that runs far above the margin used, as a GEV of all the events is apt to."""
    for margin in compared["margin"].values:
        ratio = (compared.sel(margin=margin) / used).to_series()
        if ratio.max() > MAX_FIT_RATIO:
            where = years_text(ratio.idxmax())
            yield f"Do not use the {margin}: at {where} it is {ratio.max():.1f} times the value used."
