"""What each study has to set beside its paper. A figure whose case was not run is left out."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from stormtail.stats.gp.pareto import return_level
from stormtail.validation.studies.comparison import Check
from stormtail.validation.studies.coverage import SIDES
from stormtail.validation.studies.monte_carlo import BATCHES
from stormtail.validation.studies.north_sea import PARTS
from stormtail.validation.studies.published import published

Paper = dict[str, Any]

_THEIR_RESAMPLES = 1000  # the North Sea paper does not say


def checks_of(name: str, study: xr.Dataset) -> list[Check]:
    """Empty if the study has no paper, or was run to another design."""
    if name not in _CHECKS or any(study.attrs[key] != value for key, value in published(name)["design"].items()):
        return []
    return [check for check in _CHECKS[name](study, published(name)) if not np.isnan(check.ours)]


def _estimator_bias(study: xr.Dataset, paper: Paper) -> Iterator[Check]:
    study = study.sel(shape=slice(-0.4, 0.1), size=slice(100, 10_000), return_period=slice(100, 10_000))
    if not study["bias"].size:
        return
    yield _stated(
        paper, "q3_bias", *_at(study, "bias", scheme="ml", size=100, shape=-0.1, estimator="q3", return_period=100)
    )
    century = study.reindex(return_period=[100]).squeeze("return_period")
    light = century.sel(scheme="ml", estimator="q2").where(study["shape"] < 0.05)
    if light["bias"].count():
        worst = light.isel(abs(light["bias"]).argmax(...))
        yield replace(_stated(paper, "q2_bias", abs(float(worst["bias"])), float(worst["bias_error"])), decimals=4)
    largest = study[["far_bias", "far_bias_error"]].reindex(size=[10_000]).squeeze("size")
    far, error = (np.interp(-0.13, study["shape"], values, np.nan, np.nan) for values in largest.values())
    yield replace(_stated(paper, "q2_far", far, error), their_error=error, decimals=4)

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
    yield from (replace(_stated(paper, key, float(held.mean())), decimals=2) for key, held in shares.items())


def _site_averaging(study: xr.Dataset, paper: Paper) -> Iterator[Check]:
    for noise, value in paper["rank_correlation"].items():
        yield _printed(
            "Rank correlation by noise", f"{noise} m", value, 2, *_at(study, "rank_correlation", noise=noise)
        )
    for key, quantity in {"shape_low": "shape", "scale_high": "scale", "value_low": "100 years"}.items():
        yield _stated(paper, key, *_at(study, "bias", storms=100, locations=1, noise=1, quantity=quantity))
    gulf = paper["gulf_of_mexico"]
    for key, probability in {"most_probable": np.exp(-1), "high_percentile": 0.95}.items():
        exceedances = 100 * gulf["storms"] / gulf["years"] / -np.log(probability)
        level = return_level(gulf["shape"], gulf["scale"], gulf["threshold"], exceedances)
        yield replace(_stated(paper, key, float(level)), decimals=2)


def _storm_bootstrap(study: xr.Dataset, paper: Paper) -> Iterator[Check]:
    study = study.sel(interval="storm-wise")
    for dependence, quantity, side, value in _cells(paper["reach"]):
        ours, error = _at(study, "reach", dependence=dependence, quantity=quantity, side=side)
        check = _printed(f"Critical values, {dependence}, {quantity}", side, value, 1, ours, error, their_error=error)
        yield replace(check, same_data=dependence != "hindcast")
    for dependence, quantity, side, count in _cells(paper["misses"]):
        case = study.sel(dependence=dependence, quantity=quantity, side=side)
        check = _misses(f"Misses, {dependence}, {quantity}", side, count / paper["records"], paper["records"], case)
        yield replace(check, same_data=dependence != "hindcast")


def _north_sea(study: xr.Dataset, paper: Paper) -> Iterator[Check]:
    for quantity in study["quantity"].to_numpy():
        for i, part in enumerate(PARTS):
            if part == "estimate" and quantity in ("shape", "scale"):  # the study starts from these
                continue
            for site, row in paper["sites"].items():
                cell = study.sel(site=site, part=part, quantity=quantity)
                error = 0.0 if part == "estimate" else float(cell["table_error"])
                rounding = float(cell["table_rounding"])
                theirs = error * np.sqrt(BATCHES * study.attrs["resamples"] / _THEIR_RESAMPLES)
                figure, decimals = f"Sites, {quantity}, {part}", 2 if quantity == "shape" else 1
                check = _printed(figure, site, row[quantity][i], decimals, float(cell["table"]), error, theirs)
                yield replace(check, low=check.low - rounding, high=check.high + rounding)
    for tail, by_size in paper["misses"].items():
        run = {size: misses for size, misses in by_size.items() if size in study["size"]}
        for size, quantity, side, share in _cells(run):
            case = study.sel(tail=tail, size=size, quantity=quantity, side=side)
            check = _misses(f"Misses, {tail}, {quantity}, {side}", str(size), share, paper["records"], case)
            yield replace(check, same_data=tail == "pareto")
        for size in run:
            ours, error = _at(study, "bias", tail=tail, size=size, quantity="100 years")
            theirs = error * np.sqrt(study.attrs["records"] / paper["records"])
            check = _printed(f"Bias, {tail}, 100 years", str(size), paper["bias"][tail][size], 2, ours, error, theirs)
            yield replace(check, same_data=tail == "pareto", decimals=2)


def _at(study: xr.Dataset, name: str, **case: Any) -> tuple[float, float]:
    """A variable and its error in one case; NaN if that was not run."""
    cell = study[[name, f"{name}_error"]].reindex({dim: [label] for dim, label in case.items()})
    return cell[name].item(), cell[f"{name}_error"].item()


def _cells(table: dict[Any, dict[str, list[float]]]) -> Iterator[tuple[Any, str, str, float]]:
    for case, row in table.items():
        for quantity, pair in row.items():
            yield from ((case, quantity, side, value) for side, value in zip(SIDES, pair, strict=True))


def _stated(paper: Paper, key: str, ours: float, error: float = 0.0) -> Check:
    statement = paper["statements"][key]
    low, high = statement["range"]
    return Check(statement["figure"], "", statement["printed"], low, high, ours, error)


def _printed(
    figure: str, which: str, value: float, decimals: int, ours: float, error: float, their_error: float = 0.0
) -> Check:
    half = 0.5 * 10.0**-decimals
    return Check(
        figure, which, f"{value:.{decimals}f}", value - half, value + half, ours, error, their_error, decimals + 1
    )


def _misses(figure: str, which: str, share: float, records: int, case: xr.Dataset) -> Check:
    """Both errors come from the two shares pooled, as they should if the two have one cause."""
    ours, fitted = float(case["misses"]), max(int(case["fitted"]), 1)
    pooled = (share * records + ours * fitted) / (records + fitted)
    error, theirs = np.sqrt(pooled * (1 - pooled) / np.array([fitted, records]))
    return replace(_printed(figure, which, share, 3, ours, error, theirs), decimals=3)


_CHECKS: dict[str, Callable[[xr.Dataset, Paper], Iterator[Check]]] = {
    "estimator_bias": _estimator_bias,
    "site_averaging": _site_averaging,
    "storm_bootstrap": _storm_bootstrap,
    "north_sea": _north_sea,
}
