"""The default fit at one site beside ml, on tails that are not all GP; and what a longer record does to it."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import xarray as xr
from numpy.random import Generator
from scipy.stats import genpareto, lognorm, weibull_min

from stormtail.chain.fitted_model import OMNIDIRECTIONAL, fitted_model
from stormtail.datasets.ensembles import without_prior
from stormtail.errors import InputError
from stormtail.quantities import HS
from stormtail.report.render.blocks import Block
from stormtail.stats.arrays import Array, random_stream
from stormtail.validation.default_analysis import ESTIMATORS, PERIODS, DefaultAnalysis, one_site
from stormtail.validation.studies.estimator_scores import estimator_scores, estimator_tables, score_terms
from stormtail.validation.studies.monte_carlo import median_and_error, realise, variable, with_error
from stormtail.validation.studies.study import Study, StudySettings
from stormtail.validation.studies.study_figures import long_table, percent_columns

STORMS_A_YEAR = 15
TAILS: dict[str, Callable[[Generator], Any]] = {  # each gives a record's distribution of peaks, in metres
    "weibull": lambda _: weibull_min(1.5, 2, 2.2),
    "lognormal": lambda _: lognorm(0.27, 0, 4),
    "heavy": lambda _: genpareto(0.05, 3, 0.8),
    "short": lambda _: genpareto(-0.2, 4, 1.6),
    "very_short": lambda _: genpareto(-0.3, 4, 1.6),
    "from_prior": lambda rng: genpareto(rng.normal(*HS.shape_prior), 3, 0.3),  # small, to stay clear of the ceiling
}
USUAL_TAILS = ("weibull", "lognormal", "heavy", "short")
MEAN_OF_USUAL = "mean of the usual"


class SingleSiteSettings(StudySettings):
    tails: Sequence[str]
    years: float
    records: int
    resamples: int
    with_ml: bool
    lengths: Sequence[float]
    records_by_length: int


def single_sites(settings: SingleSiteSettings, seed: int) -> xr.Dataset:
    """Score the values and intervals on records of each tail. Then follow the default as the record grows."""
    tails, usual = list(settings.tails), np.isin(settings.tails, USUAL_TAILS)

    def with_mean(scores: Array) -> Array:
        return np.concatenate([scores, scores[usual].mean(axis=0, keepdims=True)]) if usual.any() else scores

    terms = np.stack([_terms(tail, settings, seed) for tail in tails], axis=2)
    study = estimator_scores(terms, "tail", random_stream(seed, "single site errors"), with_mean)
    study = study.assign_coords(
        tail=variable("tail", tails + [MEAN_OF_USUAL] * int(usual.any()), "distribution of the peaks")
    )
    lengths = sorted(map(float, settings.lengths))
    growth = np.array([[_growth(tail, years, settings, seed) for years in lengths] for tail in tails])
    width, pull = np.moveaxis(growth, (2, 3), (1, 0))
    dims = ("tail", "length", "return_period")
    by_length = xr.Dataset(
        with_error("width", dims, *median_and_error(width), "median width of the interval, over the truth")
        | with_error("prior_pull", dims, *median_and_error(pull), "median move of the value by prior, over the truth"),
        {"tail": tails, "length": variable("length", lengths, "length of the record", "year")},
    )
    return study.assign(by_length.reindex(tail=study["tail"])).assign_attrs(settings.attributes)


def _record(tail: str, years: float, seed: int, number: int) -> tuple[xr.Dataset, Array]:
    """A record with a Poisson number of storms, and its true value for each period."""
    rng = random_stream(seed, f"single site {tail} {years:g}", number)
    distribution = TAILS[tail](rng)
    peaks = distribution.rvs(rng.poisson(STORMS_A_YEAR * years), random_state=rng)
    return one_site(peaks, years), distribution.isf(1 / (STORMS_A_YEAR * np.array(PERIODS)))


def _terms(tail: str, settings: SingleSiteSettings, seed: int) -> Array:
    """The terms of the scores, by (record, term, period, estimator)."""

    def ratios(storms: xr.Dataset, truth: Array, number: int, estimator: str) -> Array:
        try:
            analysis = DefaultAnalysis(storms, settings.resamples, seed=number, fit={"estimator": estimator})
            return analysis.estimates().with_bounds[..., 0, 0] / truth
        except InputError:
            return np.full((3, len(PERIODS)), np.nan)

    def record(number: int) -> Array:
        drawn, estimators = _record(tail, settings.years, seed, number), list(ESTIMATORS.values())
        by_estimator = [ratios(*drawn, number, each) for each in estimators[: 1 + settings.with_ml]]
        return score_terms(np.stack(by_estimator, axis=-1)[..., None])

    return realise(record, settings.records, tail)


def _growth(tail: str, years: float, settings: SingleSiteSettings, seed: int) -> Array:
    """The interval's width, and how far the prior and the ceiling move the value: by (record, those two, period)."""

    def record(number: int) -> Array:
        storms, truth = _record(tail, years, seed, number)
        try:
            analysis = DefaultAnalysis(storms, settings.resamples)
        except InputError:
            return np.full((2, len(PERIODS)), np.nan)
        model, periods = fitted_model(storms, analysis.fit, analysis.batches), np.array(PERIODS)
        levels = model.return_levels(periods, OMNIDIRECTIONAL, with_predictive=False)
        pull = np.abs(levels.return_value - fitted_model(storms, without_prior(analysis.fit)).values(periods))
        return np.array([levels.upper - levels.lower, pull])[..., 0, 0] / truth

    return realise(record, settings.records_by_length, f"{tail}, {years:g} years")


def _section(study: xr.Dataset) -> list[Block]:
    design = study.attrs
    by_length = study[["width", "width_error", "prior_pull", "prior_pull_error"]].dropna("tail", how="all")
    labels = {dim: [f"{years:,.0f}" for years in study[dim].values] for dim in ("length", "return_period")}
    return [
        f"Each tail gives {design['records']:,} records of {design['years']:g} years and {STORMS_A_YEAR} storms a "
        f"year, with {design['resamples']:,} draws or resamples each. The tails heavy, short and very_short are GP, "
        "of shapes 0.05, −0.2 and −0.3. For from_prior each record's shape is drawn from the prior, so that the "
        f"default's coverage should be 95%. The usual tails are {', '.join(USUAL_TAILS)}. At least "
        f"{study['estimator_given'].min().item():.1%} of each tail's records gave a value.",
        *estimator_tables(study),
        long_table(
            percent_columns(by_length.assign_coords(labels), {"width": "Width", "prior_pull": "Pull of the prior"}),
            f"The default on {design['records_by_length']:,} records of each length in years, as medians in percent of "
            "the truth. The pull is the distance from the value that the data alone give.",
        ),
    ]


STUDY = Study("The default beside ml at one site", SingleSiteSettings, single_sites, _section)
