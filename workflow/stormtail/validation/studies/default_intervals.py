"""At one site with a tail above a uniform body: how often the interval holds, and how near ml's threshold comes."""

from collections.abc import Sequence

import numpy as np
import xarray as xr
from numpy.random import Generator

from stormtail.errors import InputError
from stormtail.report.render.blocks import Block
from stormtail.stats.arrays import Array, random_stream
from stormtail.stats.gp.pareto import return_level
from stormtail.validation.default_analysis import BOUND_COORDS, INTERVALS, DefaultAnalysis, one_site
from stormtail.validation.studies.monte_carlo import mean_and_error, median_and_error, realise, variable, with_error
from stormtail.validation.studies.study import Study, StudySettings
from stormtail.validation.studies.study_figures import coverage_blocks

YEARS = 30
PERIOD = 100.0  # years
WEIBULL = "Weibull"
_THRESHOLD = 5.0  # m


class DefaultIntervalSettings(StudySettings):
    shapes: Sequence[float]
    sizes: Sequence[int]
    records: int
    resamples: int
    threshold_samples: int
    estimator: str


def default_intervals(settings: DefaultIntervalSettings, seed: int) -> xr.Dataset:
    """Score the default threshold and interval on records of a known tail above as many peaks from a uniform body."""
    tails = {**{f"GP {shape:g}": shape for shape in settings.shapes}, WEIBULL: None}
    ratios = np.array([[_ratios(*tail, size, settings, seed) for size in settings.sizes] for tail in tails.items()])
    ratios = np.moveaxis(ratios, 2, 0)
    value, bounds = ratios[..., 0], ratios[..., 1:].reshape(*ratios.shape[:3], len(INTERVALS), 2)
    misses = np.heaviside((bounds - 1) * [1, -1], 0)
    chosen = realise(lambda number: _chosen_threshold(number, seed), settings.threshold_samples, "Thresholds")
    squared, squared_error = mean_and_error((chosen - 1) ** 2)

    case, each = ("tail", "size"), ("tail", "size", "interval")
    variables = {
        **with_error("bias", case, *mean_and_error(value - 1), "mean error of the 100-year value, over the truth"),
        **with_error("coverage", each, *mean_and_error(1 - misses.sum(-1)), "share of intervals that hold the truth"),
        **with_error("misses", (*each, "side"), *mean_and_error(misses), "share with the truth beyond this bound"),
        **with_error("width", each, *median_and_error(np.diff(bounds)[..., 0]), "median width, over the truth"),
        **with_error("threshold_rmse", (), squared**0.5, squared_error / (2 * squared**0.5), "RMSE of the threshold"),
        "fitted": variable(case, np.isfinite(value).sum(axis=0).astype(np.int32), "records with a value"),
    }
    coords = {
        "tail": variable("tail", list(tails), "distribution of the tail"),
        "size": variable("size", np.array(settings.sizes, np.int32), "peaks in the tail"),
    }
    return xr.Dataset(variables, coords | BOUND_COORDS, settings.attributes)


def _ratios(name: str, shape: float | None, size: int, settings: DefaultIntervalSettings, seed: int) -> Array:
    """A row for each record of one case: the value and then each interval's bounds, all over the truth."""
    truth = _true_level(shape, np.array(size * PERIOD / YEARS))

    def record(number: int) -> Array:
        rng = random_stream(seed, f"default intervals {name}", size, number)
        peaks = np.concatenate([_true_level(shape, _rarities(rng, size)), _THRESHOLD - rng.random(size)])
        storms, fit = one_site(rng.permutation(peaks), YEARS), {"estimator": settings.estimator}
        try:
            value, bounds = DefaultAnalysis(storms, settings.resamples, seed=number, fit=fit).estimates([PERIOD])
        except InputError:
            return np.full(1 + 2 * len(INTERVALS), np.nan)
        return np.append(value[0, 0, 0], bounds[..., 0, 0, 0]) / truth

    return realise(record, settings.records, f"{name}, {size} peaks")


def _true_level(shape: float | None, rarity: Array) -> Array:
    """The level exceeded by one in so many of the tail's peaks. With no shape, of a Weibull's upper half."""
    if shape is None:
        return _THRESHOLD * np.sqrt(np.log2(2 * rarity))
    return return_level(shape, 1.0, _THRESHOLD, rarity)


def _chosen_threshold(number: int, seed: int) -> float:
    """The threshold that ml chooses in the first case of Murphy, Tawn and Varty, whose true threshold is 1."""
    rng = random_stream(seed, "threshold case", number)
    peaks = np.concatenate([rng.uniform(0.5, 1, 200), return_level(0.1, 0.5, 1.0, _rarities(rng, 1000))])
    return DefaultAnalysis(one_site(peaks, YEARS), seed=number, fit={"estimator": "ml"}).fit["threshold"].item()


def _rarities(rng: Generator, size: int) -> Array:
    return 1 / (1 - rng.random(size))


def _section(study: xr.Dataset) -> list[Block]:
    design = study.attrs
    caption = "The 100-year value and its 95% interval, in percent, ± the Monte Carlo error."
    return [
        f"In {design['threshold_samples']:,} samples of 200 values from U(0.5, 1) and 1,000 from a GP above 1, the "
        f"threshold that ml chooses has an RMSE of {study['threshold_rmse'].item():.3f} ± "
        f"{study['threshold_rmse_error'].item():.3f}. Murphy, Tawn and Varty report 0.048.",
        f"For coverage, {design['records']:,} records of {YEARS} years each have a tail above as many peaks from a "
        f"uniform body, and are resampled {design['resamples']:,} times. The threshold is left to auto, and "
        f"fit.estimator is {design['estimator']}. By bayes the two kinds of interval are the same. At least "
        f"{study['fitted'].min().item():,} records of each kind gave a value.",
        *coverage_blocks(study, "{}, {} peaks", caption, bias="Bias"),
    ]


STUDY = Study("The default threshold and interval at one site", DefaultIntervalSettings, default_intervals, _section)
