"""Score criteria against a known truth: alone, or the default estimator beside `fit.estimator: ml`."""

from collections.abc import Callable

import numpy as np
import xarray as xr

from stormtail.report.render.blocks import Table
from stormtail.stats.arrays import Array, Integers, Mask
from stormtail.validation.default_analysis import ESTIMATORS, PERIODS
from stormtail.validation.studies.monte_carlo import (
    CONFIDENCE,
    Scores,
    mean_and_error,
    median_and_error,
    scores_with_errors,
    variable,
)
from stormtail.validation.studies.study_figures import long_table, percent_columns

_MISS_PENALTY = 2 / (1 - CONFIDENCE)  # in the interval score of Gneiting and Raftery
_HEADINGS = {"bias": "Bias", "rmse": "RMSE", "coverage": "Coverage", "interval_score": "Interval score"}
_POOLED = {"given": "Given", "bias": "Bias", "rmse": "RMSE", "coverage": "Coverage", "width": "Width"}
_CAPTION = "The values and their 95% intervals, in percent of the truth, ± the Monte Carlo error."


def pooled_scores(
    ratios: Array, dims: tuple[str, ...], rng: np.random.Generator, counted: Mask | bool = True
) -> dict[str, xr.Variable]:
    """Score (value or bound, record, ..., *dims) estimates over the truth, pooling all that are `counted`."""
    value, lower, upper = np.where(counted, ratios, np.nan)
    given = np.where(counted, ~np.isnan(value), np.nan)
    holds = np.where(np.isnan(lower + upper), np.nan, (lower <= 1) & (upper >= 1))
    terms = np.array([given, value - 1, (value - 1) ** 2, holds, upper - lower])

    def scores(records: Integers) -> Scores:
        *averaged, widths = terms[:, records].reshape(len(terms), -1, *terms.shape[-len(dims) :])
        share, bias, squared, coverage = (mean_and_error(each)[0] for each in averaged)
        return dict(zip(_POOLED, (share, bias, squared**0.5, coverage, median_and_error(widths)[0]), strict=True))

    return scores_with_errors(scores, dict.fromkeys(_POOLED, dims), len(value), rng)


def pooled_table(study: xr.Dataset) -> Table:
    """Those scores of `pooled_scores` that a study holds."""
    return long_table(percent_columns(study, {name: _POOLED[name] for name in _POOLED if name in study}), _CAPTION)


def score_terms(ratios: Array) -> Array:
    """The terms of the scores, averaged over the last axis of (value or bound, ..., case) estimates over the truth.

    Along a new first axis: the share that has a value, and then its error, squared error, coverage and interval score.
    """
    value, lower, upper = ratios
    miss = np.maximum(lower - 1, 0) + np.maximum(1 - upper, 0)
    terms = np.array([value - 1, (value - 1) ** 2, 1 - np.sign(miss), upper - lower + _MISS_PENALTY * miss])
    known = np.isfinite(terms).all(axis=0)
    return np.array([known, *np.where(known, terms, 0.0)]).mean(axis=-1)


def estimator_scores(
    terms: Array, dim: str, rng: np.random.Generator, extend: Callable[[Array], Array] = lambda scores: scores
) -> xr.Dataset:
    """The scores `estimator_<name>`, and the default's over ml's as `<name>_over_ml`, each with its error.

    Args:
        terms: What `score_terms` gives, by (record, term, `dim`, period, estimator). The default may stand alone.
        dim: The name of the cases.
        rng: For the resamples of the records.
        extend: Adds cases to a score, such as a mean of others.
    """
    estimators = list(ESTIMATORS)[: terms.shape[-1]]
    dims = dict.fromkeys((f"estimator_{name}" for name in ("given", *_HEADINGS)), (dim, "return_period", "estimator"))
    compared = ("rmse", "interval_score") if len(estimators) > 1 else ()

    def scores(records: Integers) -> Scores:
        given, *sums = mean_and_error(terms[records])[0]
        with np.errstate(invalid="ignore"):
            bias, squared, coverage, interval_score = np.array(sums) / given
        found = dict(zip(dims, map(extend, (given, bias, np.sqrt(squared), coverage, interval_score)), strict=True))
        return found | {f"{name}_over_ml": np.divide(*found[f"estimator_{name}"].T).T for name in compared}

    every_dims = {**dims, **{f"{name}_over_ml": (dim, "return_period") for name in compared}}
    coords = {
        "return_period": variable("return_period", np.array(PERIODS), "return period", "year"),
        "estimator": variable("estimator", estimators, "the default, or fit.estimator: ml"),
    }
    return xr.Dataset(scores_with_errors(scores, every_dims, len(terms), rng), coords)


def estimator_tables(study: xr.Dataset) -> list[Table]:
    """The scores of `estimator_scores`, and their ratios if ml was run."""
    study = study.assign_coords(return_period=[f"{period:,.0f}" for period in study["return_period"].values])
    columns = percent_columns(study, {f"estimator_{name}": heading for name, heading in _HEADINGS.items()})
    caption = f"{_CAPTION} The interval score is the width plus {_MISS_PENALTY:.0f} times any miss; lower is better."
    tables = [long_table(columns, caption)]
    if "rmse_over_ml" in study:
        ratios = percent_columns(study, {f"{name}_over_ml": _HEADINGS[name] for name in ("rmse", "interval_score")})
        tables.append(long_table(ratios, "The default's figures in percent of those by ml, on the same records."))
    return tables
