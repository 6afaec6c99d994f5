"""The section on the bias of return-value estimators. Its figures are numbered as the paper's are."""

from collections.abc import Iterator

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from stormtail.report.render.blocks import Block, Picture, Table
from stormtail.report.render.style import COLOURS
from stormtail.validation.studies.pages.panels import TRUTH, legend_above, line_style, panels, spread_out

_LABELS = {
    "return_value": "Return value (scales)",
    "bias": "Fractional bias",
    "probability_bias": "Bias of the probability (a year)",
    "log_probability_bias": "Bias of log₁₀ probability",
    "load_bias": "Fractional bias of the load",
}
_LOG_CAPTION = "A line stops where the estimate passes the true end point, so that the probability is 0."


def estimator_bias_blocks(study: xr.Dataset) -> list[Block]:
    """The words, the table of biases and the figures."""
    ours, scipy = study.attrs["ml_seconds"], study.attrs["scipy_seconds"]
    table = spread_out(study["bias"].sel(scheme="ml").isel(return_period=0).transpose("size", ...), "estimator")
    pictures = [
        Picture(f"figure-{number:02}", figure, caption)
        for number, (figure, caption) in enumerate(_figures(study), start=1)
    ]
    return [
        f"Each case fits {study.attrs['samples']:,} GP samples with a scale of 1, and takes {study.attrs['rate']:g} "
        "exceedances a year. From those fits, q1 is the return value at the mean parameters, q2 the mean return "
        "value, q3 the 1 − 1/T quantile of the mean distribution of the annual maximum, and q4 the 1/e quantile of "
        "that of the T-year maximum. Fits are by maximum likelihood (ml) unless stated. With the default "
        "settings, the figures have the paper's numbers.",
        f"Drawing the samples and fitting them by ml took {ours:,.1f} s of processor time. SciPy would take "
        f"{scipy:,.0f} s for the fits alone, judged from a few of each case in this run: {scipy / ours:,.0f} times "
        "as long.",
        *pictures,
        Table(table, f"Fractional bias of the {float(study['return_period'][0]):,.0f}-year value by ml.", 4),
    ]


def _figures(study: xr.Dataset) -> Iterator[tuple[Figure, str]]:
    ml, featured = study.sel(scheme="ml"), study.attrs["featured_shape"]
    first, *longer = study["return_period"].to_numpy()

    def by_size(name: str, period: float, what: str, more: str = "") -> tuple[Figure, str]:
        return _against_shape(ml.sel(return_period=period), name, "size"), f"{what}, at {period:,.0f} years. {more}"

    shapes = sorted({featured, float(study["shape"][-1])})
    yield (
        _scatter(ml.sel(shape=shapes), "shape", "size"),
        f"The first {study.sizes['sample']:,} fits of each case. The cross is the truth, and small samples fall to "
        "its left.",
    )
    yield by_size("return_value", first, "The estimates and the true value")
    yield by_size("bias", first, "Their fractional bias", "Each panel has its own vertical scale.")
    yield by_size("probability_bias", first, "The true annual probability of passing each estimate, less 1/T")
    yield by_size("log_probability_bias", first, "The bias of that probability's logarithm", _LOG_CAPTION)
    for period in longer:
        yield by_size("bias", period, "Fractional bias")
    for period in longer[-1:]:
        yield by_size("probability_bias", period, "The bias of the probability")
        yield by_size("log_probability_bias", period, "The bias of its logarithm", _LOG_CAPTION)
    yield (
        _distributions(study),
        f"Why q4 falls short and q3 overshoots, at shape {featured:g} and size {study.attrs['featured_size']:,}. The "
        "mean (predictive) distributions are wider than the true ones, and the true return value, marked by the "
        f"upright line, lies in the upper tail of the annual maximum but low in the {first:,.0f}-year maximum.",
    )
    yield (
        _scatter(study.sel(shape=featured), "size", "scheme"),
        f"Fits at shape {featured:g} by ml, empirical Bayes (eb), moments (mom) and weighted moments (pwm).",
    )
    others = study.drop_sel(scheme="ml").isel(size=0, return_period=0)
    yield (
        _against_shape(others, "bias", "scheme"),
        f"Fractional bias by the other schemes, at size {int(others['size']):,} and {first:,.0f} years.",
    )
    yield by_size("load_bias", first, "Fractional bias of a load that goes as the square of the height")


def _title(case: xr.Dataset, *dims: str) -> str:
    forms = {"size": "size {:,}", "shape": "shape {:g}", "scheme": "{}"}
    return ", ".join(forms[dim].format(case[dim].item()) for dim in dims)


def _against_shape(study: xr.Dataset, name: str, across: str) -> Figure:
    figure, (axes,) = panels(1, study.sizes[across], sharey=across == "scheme" or name == "return_value")
    for i, panel in enumerate(axes):
        case = study.isel({across: i})
        truth = case["truth"] if name == "return_value" else xr.zeros_like(case["truth"])
        panel.plot(case["shape"], truth, label="truth", **TRUTH)
        for j, estimator in enumerate(case["estimator"].to_numpy()):
            panel.plot(case["shape"], case[name].sel(estimator=estimator), label=estimator, **line_style(j))
        panel.set(title=_title(case, across), xlabel="True shape")
    axes[0].set_ylabel(f"{_LABELS[name]}\nat {float(study['return_period']):,.0f} years")
    legend_above(figure)
    return figure


def _scatter(study: xr.Dataset, down: str, across: str) -> Figure:
    figure, axes = panels(study.sizes[down], study.sizes[across], height=2.4, sharex="row", sharey="row")
    for (row, column), panel in np.ndenumerate(axes):
        case = study.isel({down: row, across: column})
        panel.plot(case["fitted_shape"], case["fitted_scale"], ".", color=COLOURS[0], markersize=2, alpha=0.3)
        panel.plot(case["shape"], 1, "k+", markersize=12)
        panel.set_title(_title(case, down, across), fontsize="medium")
    figure.supxlabel("Fitted shape", fontsize="medium")
    figure.supylabel("Fitted scale", fontsize="medium")
    return figure


def _distributions(study: xr.Dataset) -> Figure:
    figure, ((whole, gap, top),) = panels(1, 3)
    level, period = study["level"], float(study["span"][1])
    true, predictive = (study[f"{kind}_distribution"].transpose("span", ...) for kind in ("true", "predictive"))
    curves = {
        "annual": predictive[0],
        f"{period:,.0f}-year": predictive[1],
        f"{period:,.0f}-year, to the power 1/T": predictive[1] ** (1 / period),
    }
    for i, (name, curve) in enumerate(curves.items()):
        style = line_style(i) | {"marker": None, "label": name}
        gap.plot(level, curve - true[i % 2], **style)
        pair = [[whole, top], [whole], [top]][i]
        for panel in pair:
            panel.plot(level, true[i % 2], label="truth", **TRUTH)
            panel.plot(level, curve, **style)
    value = float(study["truth"].sel(shape=study.attrs["featured_shape"])[0])
    for panel in (whole, gap, top):
        panel.axvline(value, color="black", linewidth=0.6)
        panel.set_xlabel("Level (scales)")
    whole.set(ylabel="Probability of the maximum being lower")
    gap.set(ylabel="Predictive less true")
    top.axhline(1 - 1 / period, color="black", linewidth=0.6)
    top.set(xlim=(0.9 * value, 1.1 * value), ylim=(1 - 3 / period, 1), ylabel="Probability, near 1 − 1/T")
    legend_above(figure)
    return figure
