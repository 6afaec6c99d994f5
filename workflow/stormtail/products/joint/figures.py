"""The figures of a site's joint extremes and loads."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from stormtail.products.joint.events import PEARSON
from stormtail.products.joint.statistics.margins import ranked_probabilities
from stormtail.quantities import HS, WIND
from stormtail.report.render.style import BLUE, GREEN, GREY, RED, new_figure, period_axis, with_legends_above

_WIDE, _NARROW = (9.0, 4.0), (6.5, 4.3)


def events_figure(joint: xr.Dataset) -> Figure:
    """Observed events over simulated ones, with the design pairs."""
    figure, axes = new_figure((6.5, 5.2))
    wind, hs, fitted = joint["event_wind"].values, joint["event_hs"].values, joint["event_is_joint"].values == 1
    if simulated := int(joint["simulated_hs"].count()):
        label = f"Simulated: {simulated / float(joint['events_a_year']):,.0f} years"
        axes.plot(joint["simulated_wind"], joint["simulated_hs"], ".", color="#cfcfcf", markersize=3, label=label)
    axes.plot(wind[~fitted], hs[~fitted], ".", color=BLUE, markersize=3, label="Observed")
    axes.plot(wind[fitted], hs[fitted], "o", color=RED, markersize=3.5, label="Above the joint threshold")
    if joint["hs"].notnull().any():
        axes.plot(
            joint["wind"], joint["hs"], "s-", color="black", markersize=4, linewidth=1, label="Both return values"
        )
        for period, x, y in zip(*(joint[name].values for name in ("return_period", "wind", "hs")), strict=True):
            if joint.sizes["return_period"] <= 8 and np.isfinite(x + y):
                text = f"{period:,g} yr"
                axes.annotate(text, (x, y), (-6, 2), textcoords="offset points", ha="right", fontsize=8)
    if joint["design_hs"].notnull().any():
        axes.plot(joint["wind"], joint["design_hs"], "^--", color=GREEN, linewidth=1, label="Design pairs")
    axes.set(xlabel=WIND.label, ylabel=HS.label)
    return with_legends_above(figure)


def margins_figure(joint: xr.Dataset) -> Figure:
    """For wind and for Hs: a probability plot, and the events' return periods beside the margin's and Pearson III's."""
    figure = Figure(figsize=(9.0, 6.6), layout="constrained")
    count, rate = int(joint["event_hs"].count()), float(joint["events_a_year"])
    ranked = joint.isel(event=slice(count))
    lowest, expected, highest = (ranked_probabilities(count, point) for point in (0.025, 0.5, 0.975))
    periods = 1 / (rate * expected)
    for quantity, (upper, lower) in zip((WIND, HS), figure.subplots(2, 2).T, strict=True):
        name = quantity.name
        upper.fill_between(1 - expected, 1 - highest, 1 - lowest, color=BLUE, alpha=0.2, linewidth=0)
        upper.plot(1 - expected, 1 - ranked[f"ranked_{name}_probability"], ".", color=RED, markersize=2)
        upper.set(title=quantity.symbol, xlabel="Observed probability", ylabel="Fitted probability")
        upper.set(xlim=(0, 1), ylim=(0, 1))
        low, median, high = (ranked[f"ranked_{name}_{part}"] for part in ("lower", "median", "upper"))
        lower.fill_between(periods, low, high, color=BLUE, alpha=0.2, linewidth=0)
        lower.plot(periods, median, color=BLUE, label="Fitted margin")
        lower.plot(periods, np.sort(ranked[f"event_{name}"])[::-1], ".", color=RED, markersize=4, label="Events")
        near = joint.sel(return_period=joint["return_period"] <= 5 * periods[0])
        lower.plot(near["return_period"], near[name], "s", color=BLUE, markersize=4, label="Its return values")
        if (pearson := near[f"compared_{name}"].sel(margin=PEARSON)).notnull().any():
            lower.plot(near["return_period"], pearson, "^", color=GREEN, label=PEARSON)
        lower.set(ylabel=quantity.label)
        period_axis(lower)
    return with_legends_above(figure)


def threshold_figure(joint: xr.Dataset) -> Figure:
    """The dependence and the mean radius against the joint threshold."""
    figure, (left, right) = new_figure(_WIDE, 1, 2)
    shown = joint.isel(candidate=joint["candidate_dependence"].notnull().values)
    candidates, threshold = shown["candidate"].values, float(joint["joint_threshold"])
    left.plot(candidates, shown["candidate_dependence"], "o-", color=BLUE, markersize=4, label="At each threshold")
    left.plot(threshold, joint["dependence"], "D", color=RED, label="Chosen, with its interval")
    left.vlines(threshold, joint["dependence_lower"], joint["dependence_upper"], color=RED)
    left.set(xlabel="Joint threshold c₀", ylabel="Dependence r")
    reach = 1.96 / np.sqrt(12 * shown["candidate_exceedances"].values)
    right.fill_between(candidates, 0.5 - reach, 0.5 + reach, color=GREY, alpha=0.25, lw=0, label="Uniform, 95%")
    right.plot(candidates, shown["candidate_radius"], "o-", color=BLUE, markersize=4, label="Observed")
    right.axhline(2 / 3, color=GREY, linestyle=":", label="Independence")
    right.axvline(threshold, color=RED, linewidth=1)
    right.set(xlabel="Joint threshold c₀", ylabel="Mean of c/c₀")
    return with_legends_above(figure)


def dependence_figure(joint: xr.Dataset) -> Figure:
    """Fitted against observed dependence: χ, and the angles."""
    figure, (left, right) = new_figure(_WIDE, 1, 2)
    shown = joint.isel(top_share=joint["chi_observed"].notnull().values)
    percent = 100 * shown["top_share"].values
    left.fill_between(percent, shown["chi_lower"], shown["chi_upper"], color=BLUE, alpha=0.2, linewidth=0)
    left.plot(percent, shown["chi_fitted"], color=BLUE, label="Fitted, with 95% range")
    left.plot(percent, shown["chi_observed"], "o", color=RED, label="Observed")
    left.plot(percent, percent / 100, ":", color=GREY, label="Independence")
    left.set(xlabel="Top share of the events (%)", ylabel="χ: share that are top in both", xscale="log", ylim=(0, 1.02))
    ticks = [each for each in percent if each in (1, 2, 5, 10, 20, 40)]
    left.set_xticks(ticks, [f"{each:g}" for each in ticks])
    left.tick_params(which="minor", labelbottom=False)
    left.invert_xaxis()
    width = 1 / joint.sizes["angle"]
    right.bar(joint["angle"], joint["angle_observed"], 0.9 * width, color=RED, alpha=0.6, label="Observed")
    right.plot(joint["angle"], joint["angle_fitted"], "o-", color=BLUE, label="Fitted")
    right.set(xlabel="Angle z (0: wind is the rarer, 1: Hs is)", ylabel="Share of the joint exceedances", xlim=(0, 1))
    right.margins(y=0.25)
    return with_legends_above(figure)


def convergence_figure(joint: xr.Dataset) -> Figure:
    """A simulated conditional probability against the number of draws."""
    figure, axes = new_figure((6.5, 3.2))
    exact, reach = 100 * float(joint["conditional_probability"][0, -1, -1]), 196 * joint["convergence_error"].values
    axes.fill_between(joint["draws"], exact - reach, exact + reach, color=BLUE, alpha=0.2, linewidth=0)
    axes.axhline(exact, color=BLUE, label="Formula, with 95% Monte Carlo range")
    axes.plot(joint["draws"], 100 * joint["convergence"], "o-", color=RED, markersize=4, label="Simulated")
    axes.set(xlabel="Draws", ylabel="P(Hs above | wind above) (%)", xscale="log")
    axes.set_ylim(*np.clip(axes.get_ylim(), 0, 100))
    return with_legends_above(figure)


def load_figure(joint: xr.Dataset) -> Figure:
    """The load against return period: its return value, the design pair's, and that of both return values."""
    figure, axes = new_figure(_NARROW)
    periods = joint["return_period"].values
    axes.fill_between(periods, joint["load_lower"], joint["load_upper"], color=BLUE, alpha=0.2, linewidth=0)
    axes.plot(periods, joint["load"], "o-", color=BLUE, label="Return value, with its interval")
    axes.plot(periods, joint["marginal_load"], "s:", color="black", markersize=4, label="Both return values together")
    if joint["design_load"].notnull().any():
        axes.plot(periods, joint["design_load"], "^--", color=GREEN, label="Design pair")
    if "strength" in joint.attrs:
        axes.axhline(joint.attrs["strength"], color=RED, label="Strength")
    highest = np.nanmax([joint["load"].max(), joint["marginal_load"].max(), joint.attrs.get("strength", 0)])
    axes.set_ylim(0, min(axes.get_ylim()[1], 1.6 * highest))  # a far upper bound would flatten the lines
    axes.set_ylabel(f"Load ({joint['load'].attrs['units']})", parse_math=False)
    period_axis(axes)
    return with_legends_above(figure)
