"""The default model against a known truth, beside ml, single-site fits and 5×5 pools, on the synthetic climates."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from stormtail.datasets.storm_arrays import record_of
from stormtail.products.diagnostics.statistics import RankedPeaks
from stormtail.report.render.blocks import Block
from stormtail.stats.arrays import Array, random_stream
from stormtail.stats.spatial.space import representatives
from stormtail.validation.climates.climate import Climate
from stormtail.validation.climates.known_truth import CLIMATES, true_return_values
from stormtail.validation.default_analysis import BOUND_COORDS, ESTIMATORS, PERIODS, DefaultAnalysis, Estimates
from stormtail.validation.studies.estimator_scores import estimator_scores, estimator_tables, score_terms
from stormtail.validation.studies.monte_carlo import Scores, by_climate, realise_parts, scores_with_errors, variable
from stormtail.validation.studies.study import Study, StudySettings
from stormtail.validation.studies.study_figures import coverage_blocks, long_table, percent_columns

_SECTORS = 8
_MIN_TRUTH_STORMS = 10  # above a true value, for it to be judged against
_USUAL = {"whitening": {"mode": "none"}, "threshold": "75%"}
_PEERS: dict[str, dict[str, Any]] = {
    "single": _USUAL | {"fit": {"model": "single"}},
    "pooled": _USUAL | {"fit": {"model": "pooled"}},
}
_SCOPES = {"all directions": slice(0, 1), "sectors": slice(1, None)}
_SCORE_DIMS = {
    **dict.fromkeys(("bias", "rmse", "rmse_ratio"), ("scope", "model")),
    "coverage": ("scope", "interval"),
    "misses": ("scope", "interval", "side"),
    "width": ("scope", "interval"),
}


class DefaultModelSettings(StudySettings):
    climates: Sequence[str]
    records: int
    resamples: int
    truth_years: int
    locations: int | None
    with_ml: bool


def default_model(settings: DefaultModelSettings, seed: int) -> xr.Dataset:
    """Score the values by their errors as shares of the truth, over all records and the judged locations.

    A sector counts wherever a model gives it a value, which needs 15 storms. The scores by `estimator` are for both
    return periods, and the others for 100 years.
    """
    return by_climate([score_climate(CLIMATES[name], settings, seed) for name in settings.climates], settings)


def score_climate(climate: Climate, settings: DefaultModelSettings, seed: int) -> xr.Dataset:
    """Score the models on records of one climate."""
    records, years = settings.records, settings.truth_years
    counted = true_return_values(climate, PERIODS, _SECTORS, years)["return_value"]
    truth = counted.where(_MIN_TRUTH_STORMS * counted["return_period"] <= years).values  # (period, sector, location)

    def record(number: int) -> tuple[Array, Array, Array, float]:
        storms = climate.storms(random_stream(seed, f"default model {climate.name}", number))
        judged = representatives(storms.sizes["location"], settings.locations or storms.sizes["location"])

        def estimate(resamples: int, **others: Any) -> Estimates:
            return DefaultAnalysis(storms, resamples, judged, seed=number, **others).estimates(sectors=_SECTORS)

        estimators, true = list(ESTIMATORS.values())[: 1 + settings.with_ml], truth[..., judged]
        compared = [estimate(settings.resamples, fit={"estimator": each}) for each in estimators]
        ratios = np.stack([each.with_bounds / true for each in compared], axis=2)
        terms = [score_terms(ratios[..., scope, :].reshape(*ratios.shape[:3], -1)) for scope in _SCOPES.values()]
        values = np.array([each.value[0] for each in (compared[0], *(estimate(0, **peer) for peer in _PEERS.values()))])
        bounds = compared[0].bounds[:, :, 0]
        return values / true[0], bounds / true[0], np.stack(terms, axis=1), _mean_rank_correlation(storms)

    values, bounds, terms, correlations = realise_parts(record, records, climate.name)
    rng = random_stream(seed, "default model errors")
    variables = {"rank_correlation": variable((), correlations.mean(), "mean rank correlation between locations")}
    variables |= scores_with_errors(lambda pick: _scores(values[pick], bounds[pick]), _SCORE_DIMS, records, rng)
    coords = {
        "model": variable("model", ["default", *_PEERS], "how the tail is fitted"),
        "scope": variable("scope", list(_SCOPES), "which values are judged"),
    }
    return estimator_scores(terms, "scope", rng).assign(variables).assign_coords(coords | BOUND_COORDS)


def _scores(values: Array, bounds: Array) -> Scores:
    """Score values (record, model, sector, location) and bounds (record, interval, side, ...) over the truth."""
    by_scope = []
    for scope in _SCOPES.values():
        errors, ends = (_known(each[..., scope, :]) for each in (values - 1, bounds))
        rmse = np.sqrt((errors**2).mean(axis=-1))
        misses = np.ma.stack([ends[:, 0] > 1, ends[:, 1] < 1], axis=1).mean(axis=-1)
        width = np.ma.median(ends[:, 1] - ends[:, 0], axis=-1)
        by_scope.append((errors.mean(axis=-1), rmse, rmse / rmse[1], 1 - misses.sum(axis=1), misses, width))
    by_name = zip(_SCORE_DIMS, zip(*by_scope, strict=True), strict=True)
    return {name: np.ma.filled(np.ma.stack(each).astype(float), np.nan) for name, each in by_name}


def _known(ratios: Array) -> np.ma.MaskedArray:
    """Records, sectors and locations on one last axis, with those that have no value masked."""
    return np.ma.masked_invalid(np.moveaxis(ratios, 0, -3).reshape(*ratios.shape[1:-2], -1))


def _mean_rank_correlation(storms: xr.Dataset) -> float:
    count = storms.sizes["location"]
    matrix = RankedPeaks.of(record_of(storms).peaks).correlation(np.arange(count))
    return float(matrix[np.triu_indices(count, 1)].mean())


def _section(study: xr.Dataset) -> list[Block]:
    design = study.attrs
    correlations = ", ".join(f"{name} {value:.2f}" for name, value in study["rank_correlation"].to_series().items())
    judged = f"up to {design['locations']:,} locations" if "locations" in design else "all locations"
    errors = percent_columns(study, {"bias": "Bias", "rmse": "RMSE", "rmse_ratio": "RMSE over single"})
    return [
        f"Each climate gives {design['records']:,} records, resampled {design['resamples']:,} times, and a truth from "
        f"{design['truth_years']:,} simulated years. The single-site fits and the 5×5 pools are by maximum "
        "likelihood, above the 75th percentile of the unwhitened peaks. Sectors are those with 15 storms or more. "
        f"The mean rank correlations between locations are: {correlations}. The scores are over {judged}. A return "
        f"period is judged if the truth has {_MIN_TRUTH_STORMS} times as many years.",
        *estimator_tables(study),
        long_table(errors, "Errors of the 100-year value, in percent, ± the Monte Carlo error."),
        *coverage_blocks(study, "{}, {}", "The default's 95% intervals at 100 years, in percent."),
    ]


STUDY = Study("The default model on three climates", DefaultModelSettings, default_model, _section)
