"""How biased five estimators of a return value are, when their parameter sets are fits to samples of one GP."""

import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from scipy.stats import genpareto

from stormtail.datasets.messages import Message, warning, with_messages
from stormtail.progress import progress
from stormtail.report.render.blocks import Block, Picture, Table
from stormtail.report.render.style import COLOURS
from stormtail.stats.arrays import Array, Mask, random_stream
from stormtail.stats.gp.estimators import ESTIMATORS, fit_rows
from stormtail.stats.gp.pareto import from_exponential, return_level, survival
from stormtail.stats.inference.predictive import RETURN_ESTIMATORS, return_value_estimates
from stormtail.stats.threads import thread_map
from stormtail.validation.studies.monte_carlo import ERROR_GROUPS, mean_and_error, variable, with_error
from stormtail.validation.studies.study import Paper, PaperCheck, Study, StudySettings, check_statement, value_and_error
from stormtail.validation.studies.study_figures import TRUTH_STYLE, legend_above, line_style, panel_grid, wide_table

_FEATURED_SHAPE, _FEATURED_SIZE = -0.2, 1000  # the case nearest to these is shown in detail
_FAR = 1e8  # years
_KEPT = 2000  # parameter sets of each case, for scatter plots
_BLOCK = 50_000  # excesses drawn at a time, so that they stay in the processor's cache
_TIMED = 3  # samples of each shape that SciPy fits
_LABELS = {
    "return_value": "Return value (scales)",
    "bias": "Fractional bias",
    "probability_bias": "Bias of the probability (a year)",
    "log_probability_bias": "Bias of log₁₀ probability",
    "load_bias": "Fractional bias of the load",
}
_LOG_CAPTION = "A line stops where the estimate exceeds the true end point, so that the probability is 0."


class EstimatorBiasSettings(StudySettings):
    shapes: list[float]
    sizes: list[int]
    rate: float
    return_periods: list[float]
    samples: int


def estimator_bias(settings: EstimatorBiasSettings, seed: int) -> xr.Dataset:
    """Measure the biases: by `ml` in every case, and by the other schemes at the smallest size or featured shape."""
    shapes, periods = (np.sort(values).astype(float) for values in (settings.shapes, settings.return_periods))
    sizes = np.sort(settings.sizes).astype(int)
    featured = np.abs(shapes - _FEATURED_SHAPE).argmin()
    featured_size = sizes[np.abs(np.log(sizes / _FEATURED_SIZE)).argmin()]
    by_size, seconds = [], np.zeros(2)
    for size in sizes:
        wanted = np.full((len(ESTIMATORS), len(shapes)), size == sizes[0])
        wanted[0] = wanted[:, featured] = True
        parameters, taken = _fit_samples(shapes, wanted, int(size), settings.samples, seed)
        by_size.append(_estimates_of_size(parameters, shapes, settings.rate, periods))
        seconds += taken
        if size == featured_size:
            detail = _distributions(parameters[0, featured], shapes[featured], settings.rate, periods[0])

    result = xr.concat(by_size, "size").merge(detail)
    result = result.assign_coords(
        size=variable("size", sizes, "exceedances in a sample"),
        scheme=variable("scheme", list(ESTIMATORS), "estimator of the GP's parameters"),
        shape=variable("shape", shapes, "true shape"),
        estimator=variable("estimator", list(RETURN_ESTIMATORS), "estimator of the return value"),
        return_period=variable("return_period", periods, "return period", "years"),
    )
    truth = return_level(shapes[:, None], 1.0, 0.0, settings.rate * periods)
    result["truth"] = variable(("shape", "return_period"), truth, "true return value")
    result.attrs = settings.attributes | {
        "featured_shape": shapes[featured],
        "featured_size": featured_size,
        "ml_seconds": seconds[0],
        "scipy_seconds": seconds[1],
    }
    return with_messages(_with_biases(result), new=_few_fits_warnings(result))


def _estimates_of_size(parameters: Array, shapes: Array, rate: float, periods: Array) -> xr.Dataset:
    cases = parameters.reshape(-1, *parameters.shape[2:])
    judged = np.array(list(thread_map(lambda sets: _estimates_of_case(sets, rate, periods), cases)))
    value, error, load = np.moveaxis(judged.reshape(*parameters.shape[:2], *judged.shape[1:]), 2, 0)
    shape, scale = np.moveaxis(parameters, 2, 0)
    far = return_level(shape[0].T, scale[0].T, 0.0, rate * _FAR) / return_level(shapes, 1.0, 0.0, rate * _FAR) - 1
    dims, kept = ("scheme", "shape", "estimator", "return_period"), ("scheme", "shape", "sample")
    return xr.Dataset(
        {
            **with_error("return_value", dims, value, error, "estimate of the return value"),
            **with_error("far_bias", "shape", *mean_and_error(far), "fractional bias of q2 by ml at 1e8 years"),
            "load": variable(dims, load, "estimate of the return value of the square"),
            "fitted": variable(dims[:2], np.isfinite(shape).sum(axis=-1), "samples with a fit"),
            "fitted_shape": variable(kept, shape[..., :_KEPT].astype(np.float32), "shapes of the first samples"),
            "fitted_scale": variable(kept, scale[..., :_KEPT].astype(np.float32), "scales of the first samples"),
        }
    )


def _estimates_of_case(sets: Array, rate: float, periods: Array) -> Array:
    """The return values, their Monte Carlo errors and the loads, each by (estimator, period)."""

    def estimates(part: Array) -> Array:
        return return_value_estimates(part[0], part[1], 0.0, rate, periods)

    value = estimates(sets)
    error = mean_and_error(np.array([estimates(part) for part in np.array_split(sets, ERROR_GROUPS, axis=1)]))[1]
    load = value**2  # right for the quantiles, but not for the two means
    load[1] = mean_and_error(return_level(sets[0, :, None], sets[1, :, None], 0.0, rate * periods) ** 2)[0]
    load[4] = (load[2] + load[3]) / 2
    return np.array([value, error, load])


def _with_biases(result: xr.Dataset) -> xr.Dataset:
    value, period = result["return_value"], result["return_period"]
    exceeding = -np.expm1(-result.attrs["rate"] * xr.apply_ufunc(survival, value, result["shape"], 1.0))
    with np.errstate(divide="ignore"):
        biases = {
            "bias": (value / result["truth"] - 1, "fractional bias of the return value"),
            "bias_error": (result["return_value_error"] / result["truth"], "Monte Carlo standard error of bias"),
            "probability_bias": (exceeding - 1 / period, "bias of the annual probability of exceeding the estimate"),
            "log_probability_bias": (np.log10(exceeding * period), "bias of its log10; -inf beyond the true end point"),
            "load_bias": (result["load"] / result["truth"] ** 2 - 1, "fractional bias of the load"),
        }
    return result.assign({name: variable(bias.dims, bias.data, words) for name, (bias, words) in biases.items()})


def _distributions(sets: Array, shape: float, rate: float, period: float) -> xr.Dataset:
    """The true and the predictive distributions of the maximum in a year and in the shortest return period."""
    sets = sets[:, np.isfinite(sets[0])]
    years = np.array([1, period])
    lowest, highest = return_level(shape, 1.0, 0.0, np.array([max(rate / 8, 1), 100 * rate * period]))
    levels = np.linspace(lowest, 1.15 * highest, 200)
    true = np.exp(-rate * np.outer(survival(levels, shape, 1.0), years))
    predictive = [np.exp(-rate * np.outer(years, survival(level, *sets))).mean(axis=1) for level in levels]
    dims = ("level", "span")
    return xr.Dataset(
        {
            "true_distribution": variable(dims, true, "distribution of the maximum, for the featured case"),
            "predictive_distribution": variable(dims, predictive, "its mean over the parameter sets by ml"),
        },
        {"level": variable("level", levels, "level"), "span": variable("span", years, "span of time", "years")},
    )


def _few_fits_warnings(result: xr.Dataset) -> Iterator[Message]:
    lost = 1 - result["fitted"].sel(scheme="ml").min("shape") / result.attrs["samples"]
    for size, share in lost.to_series().items():
        if share > 0.01:
            text = (
                f"up to {share:.0%} of the samples of {size} have no maximum of the likelihood, and are left out of "
                "the biases by ml. Raise studies.estimator_bias.sizes, or read those by eb."
            )
            yield warning("study_samples_unfitted", text, "Estimator bias:")


def _fit_samples(shapes: Array, wanted: Mask, size: int, samples: int, seed: int) -> tuple[Array, Array]:
    """Fit many samples for the (scheme, shape) pairs that are `wanted`.

    Gives the parameters (scheme, true shape, shape or scale, sample), and the processor's seconds for drawing the
    samples and fitting them by maximum likelihood, beside those that SciPy would take for the fits alone.
    All shapes share their random numbers, which saves drawing them and makes curves against shape smooth.
    """
    parameters = np.full((len(ESTIMATORS), len(shapes), 2, samples), np.nan)
    step = 1 + _BLOCK // size

    def draw(first: int) -> Array:
        exponential = random_stream(seed, "estimator bias", size, first).standard_exponential((step, size))
        return np.sort(exponential[: samples - first])  # eb and pwm sort each sample, which is quicker done here

    def fit_block(first: int) -> float:
        start, of_others = time.thread_time(), 0.0
        exponential = draw(first)
        for i, shape in enumerate(shapes):
            excesses = from_exponential(exponential, shape)
            for scheme in np.flatnonzero(wanted[:, i]):
                before = time.thread_time()
                fits = fit_rows(excesses, ESTIMATORS[scheme])
                parameters[scheme, i, :, first : first + step] = fits.shape, fits.scale
                if ESTIMATORS[scheme] != "ml":
                    of_others += time.thread_time() - before
        return time.thread_time() - start - of_others

    timed = draw(0)[:_TIMED]
    fit_rows(timed)  # compiles, so that the clock does not count it
    firsts = range(0, samples, step)
    seconds = sum(progress(thread_map(fit_block, firsts), f"Samples of {size}", len(firsts)))
    return parameters, np.array([seconds, _scipy_seconds(timed, shapes) * samples / len(timed)])


def _scipy_seconds(exponential: Array, shapes: Array) -> float:
    samples = [sample for shape in shapes for sample in from_exponential(exponential, shape)]
    start = time.thread_time()
    for sample in samples:
        genpareto.fit(sample, floc=0)
    return time.thread_time() - start


def _section(study: xr.Dataset) -> list[Block]:
    ours, scipy = study.attrs["ml_seconds"], study.attrs["scipy_seconds"]
    table = wide_table(study["bias"].sel(scheme="ml").isel(return_period=0).transpose("size", ...), "estimator")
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
    """Each figure with its caption, in the order of the paper's."""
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
    yield by_size("probability_bias", first, "The true annual probability of exceeding each estimate, less 1/T")
    yield by_size("log_probability_bias", first, "The bias of that probability's logarithm", _LOG_CAPTION)
    for period in longer:
        yield by_size("bias", period, "Fractional bias")
    for period in longer[-1:]:
        yield by_size("probability_bias", period, "The bias of the probability")
        yield by_size("log_probability_bias", period, "The bias of its logarithm", _LOG_CAPTION)
    yield (
        _distributions_figure(study),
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
    figure, (axes,) = panel_grid(1, study.sizes[across], sharey=across == "scheme" or name == "return_value")
    for i, panel in enumerate(axes):
        case = study.isel({across: i})
        truth = case["truth"] if name == "return_value" else xr.zeros_like(case["truth"])
        panel.plot(case["shape"], truth, label="truth", **TRUTH_STYLE)
        for j, estimator in enumerate(case["estimator"].to_numpy()):
            panel.plot(case["shape"], case[name].sel(estimator=estimator), label=estimator, **line_style(j))
        panel.set(title=_title(case, across), xlabel="True shape")
    axes[0].set_ylabel(f"{_LABELS[name]}\nat {float(study['return_period']):,.0f} years")
    legend_above(figure)
    return figure


def _scatter(study: xr.Dataset, down: str, across: str) -> Figure:
    figure, axes = panel_grid(study.sizes[down], study.sizes[across], height=2.4, sharex="row", sharey="row")
    for (row, column), panel in np.ndenumerate(axes):
        case = study.isel({down: row, across: column})
        panel.plot(case["fitted_shape"], case["fitted_scale"], ".", color=COLOURS[0], markersize=2, alpha=0.3)
        panel.plot(case["shape"], 1, "k+", markersize=12)
        panel.set_title(_title(case, down, across), fontsize="medium")
    figure.supxlabel("Fitted shape", fontsize="medium")
    figure.supylabel("Fitted scale", fontsize="medium")
    return figure


def _distributions_figure(study: xr.Dataset) -> Figure:
    figure, ((whole, gap, top),) = panel_grid(1, 3)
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
            panel.plot(level, true[i % 2], label="truth", **TRUTH_STYLE)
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


def _paper_checks(study: xr.Dataset, paper: Paper) -> Iterator[PaperCheck]:
    study = study.sel(shape=slice(-0.4, 0.1), size=slice(100, 10_000), return_period=slice(100, 10_000))
    if not study["bias"].size:
        return
    q3_bias = value_and_error(study, "bias", scheme="ml", size=100, shape=-0.1, estimator="q3", return_period=100)
    yield check_statement(paper, "q3_bias", *q3_bias)
    century = study.reindex(return_period=[100]).squeeze("return_period")
    light = century.sel(scheme="ml", estimator="q2").where(study["shape"] < 0.05)
    if light["bias"].count():
        worst = light.isel(abs(light["bias"]).argmax(...))
        yield check_statement(paper, "q2_bias", abs(float(worst["bias"])), float(worst["bias_error"]), decimals=4)
    largest = study[["far_bias", "far_bias_error"]].reindex(size=[10_000]).squeeze("size")
    far, error = (np.interp(-0.13, study["shape"], values, np.nan, np.nan) for values in largest.values())
    yield replace(check_statement(paper, "q2_far", far, error, decimals=4), their_error=error)

    of_q3 = century["log_probability_bias"].reindex(size=[100]).sel(scheme="ml", estimator="q3")
    q1, q2, q3, q4, _ = study["bias"].transpose("estimator", ...)
    ordered = ((q4 < q1) & (q1 < q2) & (q2 < q3)).where(q1.notnull())
    sizes = abs(century["bias"]).isel(estimator=slice(4))
    of_ml, of_q1 = sizes.sel(scheme="ml"), sizes.reindex(size=[100]).sel(estimator="q1")
    shares = {
        "q3_never_passed": (of_q3 == -np.inf).where(of_q3.notnull() & (study["shape"] < -0.2)),
        "order": ordered.sel(scheme="ml"),
        "truth_between": ((q1 < 0) & (q3 > 0)).sel(scheme="ml"),
        "q2_best": (of_ml.sel(estimator="q2") == of_ml.min("estimator")).where(of_ml.count("estimator")),
        "order_of_others": ordered.drop_sel(scheme="ml"),
        "eb_best": (of_q1.sel(scheme="eb") == of_q1.min("scheme")).where(of_q1.count("scheme")),
    }
    yield from (check_statement(paper, key, float(held.mean()), decimals=2) for key, held in shares.items())


STUDY = Study("Bias of return-value estimators", EstimatorBiasSettings, estimator_bias, _section, _paper_checks)
