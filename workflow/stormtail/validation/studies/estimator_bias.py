"""How biased five estimators of a return value are, when their parameter sets are fits to samples of one GP."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from stormtail.datasets.messages import with_remarks
from stormtail.stats.arrays import Array
from stormtail.stats.gp.estimators import ESTIMATORS
from stormtail.stats.gp.pareto import return_level, survival
from stormtail.stats.inference.predictive import RETURN_ESTIMATORS, return_value_estimates
from stormtail.stats.threads import thread_map
from stormtail.validation.studies.monte_carlo import BATCHES, mean_and_error, variable, with_error
from stormtail.validation.studies.sample_fits import fit_samples

_FEATURED_SHAPE, _FEATURED_SIZE = -0.2, 1000  # the case nearest to these is shown in detail
_FAR = 1e8  # years
_KEPT = 2000  # parameter sets of each case, for scatter plots


@dataclass(frozen=True)
class EstimatorBiasSettings:
    """See `studies.estimator_bias` in the schema."""

    shapes: list[float]
    sizes: list[int]
    rate: float
    return_periods: list[float]
    samples: int


def estimator_bias(settings: EstimatorBiasSettings, seed: int) -> xr.Dataset:
    """`ml` runs throughout; the other schemes at the smallest size, and at every size for the featured shape."""
    shapes, periods = (np.sort(values).astype(float) for values in (settings.shapes, settings.return_periods))
    sizes = np.sort(settings.sizes).astype(int)
    featured = np.abs(shapes - _FEATURED_SHAPE).argmin()
    featured_size = sizes[np.abs(np.log(sizes / _FEATURED_SIZE)).argmin()]
    by_size, seconds = [], np.zeros(2)
    for size in sizes:
        wanted = np.full((len(ESTIMATORS), len(shapes)), size == sizes[0])
        wanted[0] = wanted[:, featured] = True
        fits = fit_samples(shapes, wanted, int(size), settings.samples, seed)
        by_size.append(_judge_all(fits.parameters, shapes, settings.rate, periods))
        seconds += fits.seconds, fits.scipy_seconds
        if size == featured_size:
            detail = _distributions(fits.parameters[0, featured], shapes[featured], settings.rate, periods[0])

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
    result.attrs = {
        "rate": settings.rate,
        "samples": settings.samples,
        "featured_shape": shapes[featured],
        "featured_size": featured_size,
        "ml_seconds": seconds[0],
        "scipy_seconds": seconds[1],
    }
    return with_remarks(_with_biases(result), warnings=_few_fits(result))


def _judge_all(parameters: Array, shapes: Array, rate: float, periods: Array) -> xr.Dataset:
    cases = parameters.reshape(-1, *parameters.shape[2:])
    judged = np.array(list(thread_map(lambda sets: _judge(sets, rate, periods), cases)))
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


def _judge(sets: Array, rate: float, periods: Array) -> Array:
    """The return values, their Monte Carlo errors and the loads, each by (estimator, period)."""

    def estimates(part: Array) -> Array:
        return return_value_estimates(part[0], part[1], 0.0, rate, periods)

    value = estimates(sets)
    error = mean_and_error(np.array([estimates(part) for part in np.array_split(sets, BATCHES, axis=1)]))[1]
    load = value**2  # right for the quantiles, but not for the two means
    load[1] = mean_and_error(return_level(sets[0, :, None], sets[1, :, None], 0.0, rate * periods) ** 2)[0]
    load[4] = (load[2] + load[3]) / 2
    return np.array([value, error, load])


def _with_biases(result: xr.Dataset) -> xr.Dataset:
    value, period = result["return_value"], result["return_period"]
    passing = -np.expm1(-result.attrs["rate"] * xr.apply_ufunc(survival, value, result["shape"], 1.0))
    with np.errstate(divide="ignore"):
        biases = {
            "bias": (value / result["truth"] - 1, "fractional bias of the return value"),
            "bias_error": (result["return_value_error"] / result["truth"], "Monte Carlo standard error of bias"),
            "probability_bias": (passing - 1 / period, "bias of the annual probability of passing the estimate"),
            "log_probability_bias": (np.log10(passing * period), "bias of its log10; -inf beyond the true end point"),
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


def _few_fits(result: xr.Dataset) -> list[str]:
    lost = 1 - result["fitted"].sel(scheme="ml").min("shape") / result.attrs["samples"]
    return [
        f"Estimator bias: up to {share:.0%} of the samples of {size} have no maximum of the likelihood, and are "
        "left out of the biases by ml. Raise studies.estimator_bias.sizes, or read those by eb."
        for size, share in lost.to_series().items()
        if share > 0.01
    ]
