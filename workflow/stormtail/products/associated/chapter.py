"""The report's section on a site's associated values."""

from collections.abc import Iterator

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from stormtail.products.sheet_parts import site_section
from stormtail.quantities import PERIOD, QUANTITIES, Quantity
from stormtail.report.render.blocks import Block, Estimate, Picture, Table
from stormtail.report.render.style import BLUE, GREEN, RED
from stormtail.wording import period_text, years_text

_PANELS_A_ROW = 3


@site_section("Associated values")
def site_sections(result: xr.Dataset) -> Iterator[Block]:
    """A site's associated values, from associated.nc."""
    fitted = result["slope"].to_series().dropna().index
    pairs = [(QUANTITIES[primary], QUANTITIES[other]) for primary, other in fitted]
    if not pairs:
        return
    yield (
        "What the other quantities are at the moment when one peaks at its omnidirectional return value, by "
        "Heffernan and Tawn's conditional model. They are lower than the others' own return values, unless those "
        "always peak together."
    )
    for primary in dict.fromkeys(primary for primary, _ in pairs):
        yield from _tables(
            result.sel(primary=primary.name), primary, [other for each, other in pairs if each == primary]
        )
    yield Table(
        [_comparison(result, *pair) for pair in pairs],
        "The fits, and where the logistic model differs. A slope of 1 is full dependence, 0 none, and one under 0 "
        "means that the other falls. The logistic model has the same margins here. Its dependence can neither fade "
        "nor be negative, so prefer the conditional model where the logistic lies outside the median's interval.",
    )
    yield Picture(
        "associated-values",
        _figure(result, pairs),
        "The associated values should carry on from the largest storms. Each mark is a return period.",
    )


def _tables(result: xr.Dataset, primary: Quantity, others: list[Quantity]) -> Iterator[Table]:
    medians: dict[str, list[object]] = {
        "Return period (years)": list(map(period_text, result["return_period"].values)),
        primary.label: list(result[primary.name].sel(statistic="median").values),
    }
    ranges = dict(medians)
    for other in (*others, PERIOD):
        median, low, high, lower, upper, _ = result[other.name].values
        name = result["period"].attrs.get("kind", "period").title() if other == PERIOD else other.symbol
        if np.isfinite(median).any():
            unit = other.unit.symbol
            medians[f"{name} ({unit})"] = list(map(Estimate, median, lower, upper))
            ranges |= {f"{name}, 5% ({unit})": list(low), f"{name}, 95% ({unit})": list(high)}
    given, level = f"With {primary.word} at its return value", result.attrs["interval_level"]
    yield Table(medians, f"{given}: the others' medians, with their {100 * level:g}% intervals.")
    yield Table(
        ranges,
        f"{given}: the ranges that should hold nine in ten such storms. They include the uncertainty in the fit.",
    )


def _comparison(result: xr.Dataset, primary: Quantity, other: Quantity) -> dict[str, object]:
    fit, periods = result.sel(primary=primary.name, other=other.name), result["return_period"].values
    median, _, _, lower, upper, logistic = fit[other.name].values
    longest = np.flatnonzero(np.isfinite(median))[-1]
    sides = {"higher": logistic > upper, "lower": logistic < lower}
    verdict = "; ".join(f"{side} at {years_text(*periods[at])}" for side, at in sides.items() if at.any())
    return {
        "Primary": primary.symbol,
        "Other": other.label,
        "Storms": int(fit["fitted_storms"]),
        "Slope a": float(fit["slope"]),
        "Power b": float(fit["power"]),
        "At (years)": period_text(periods[longest]),
        "Conditional median": median[longest],
        "Logistic median": logistic[longest],
        "The logistic model is": verdict or ("within the interval" if np.isfinite(lower + logistic).any() else None),
    }


def _figure(result: xr.Dataset, pairs: list[tuple[Quantity, Quantity]]) -> Figure:
    columns, rows = min(len(pairs), _PANELS_A_ROW), -(-len(pairs) // _PANELS_A_ROW)
    figure = Figure(
        figsize=(max(6.5, 3.3 * columns), 4.3 if len(pairs) == 1 else 0.5 + 2.8 * rows), layout="constrained"
    )
    for number, (primary, other) in enumerate(pairs, 1):
        _draw_pair(figure.add_subplot(rows, columns, number), result.sel(primary=primary.name), primary, other)
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=3, frameon=False)
    return figure


def _draw_pair(axes: Axes, result: xr.Dataset, primary: Quantity, other: Quantity) -> None:
    values, (median, low, high, _, _, logistic) = result[primary.name].values[0], result[other.name].values
    storms = result[f"storm_{primary.name}"], result[f"storm_{other.name}"]
    axes.plot(*storms, ".", color=BLUE, markersize=3, label="Storm peaks")
    axes.vlines(values, low, high, color=RED)
    axes.plot(values, median, "o-", color=RED, markersize=4, label="Median, 5 to 95%")
    axes.plot(values, logistic, "s--", color=GREEN, markersize=3, label="Logistic median")
    axes.set(xlabel=primary.label, ylabel=other.label)
