"""Join the records' tallies into exceedance ratios and scores, with errors from resampling."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr

from stormtail.datasets.attributes import cf_attributes
from stormtail.datasets.messages import Message, note, warning, with_messages
from stormtail.errors import InputError
from stormtail.settings.schema import FIXED_SEED
from stormtail.stats.arrays import Array, random_stream
from stormtail.validation.backtest.decade_fits import ESTIMATORS, INPUT_NAME, TALLIES

FIGURES = {
    "passed": "exceedances of the level, over the number expected",
    "score": "quantile score in units of the 1-year value; lower is better",
    "score_ratio": "score over that of the Weibull tail",
}
ALL_RECORDS = "all"

_RESAMPLES = 2000
_MIN_GROUPS = 5  # fewer say too little of the scatter between records
_FEW_EXPECTED = 10  # exceedances


def score_backtest(results: Sequence[xr.Dataset]) -> xr.Dataset:
    """Weigh the records by their years.

    Args:
        results: What `backtest_record` gives for each record. Those that it refused are left out, with a warning.

    Returns:
        The content of backtest.nc: each of `FIGURES` over all the records, and as `record_<name>` for each.
    """
    records, refusals = [each for each in results if "refusal" not in each.attrs], _refusals(results)
    if not records:
        remedy = "Bring a longer record in input.files, or name some in backtest.records."
        raise InputError(" ".join([*map(str, refusals), remedy]))
    years, groups = (np.array([record.attrs[name] for record in records]) for name in ("years", "group"))
    own = np.stack([_means(record, *_once(record))[0] for record in records])
    own_again = np.stack([_means(record, *_resampled(record)) for record in records], axis=1)
    names, group_numbers = np.unique(groups, return_inverse=True)
    if len(names) >= _MIN_GROUPS:
        counts = _counts(random_stream(FIXED_SEED, "backtest groups"), len(names))[:, group_numbers]
        again, basis = _pooled(own, counts * years), f"resampling the {len(names)} independent records or groups"
    else:
        again, basis = _pooled(own_again, years), "resampling each record's decades and years, for all its locations"

    dims = ("estimator", "return_period")
    result = xr.Dataset(
        _variables("", dims, _pooled(own, years), again) | _variables("record_", ("record", *dims), own, own_again),
        {
            "estimator": ("estimator", list(ESTIMATORS), cf_attributes("how the level is fitted")),
            "return_period": ("return_period", records[0]["return_period"].values, cf_attributes("period", "year")),
            "record": ("record", [record.attrs["record"] for record in records], cf_attributes("name of the record")),
        },
        {key: records[0].attrs[key] for key in ("quantity", "synthetic") if key in records[0].attrs},
    ).assign(_descriptions(records))
    new = [*refusals, note("backtest_errors", f"The errors come from {basis}."), *_cautions(result)]
    return with_messages(result, *records, new=new)


def backtest_table(backtest: xr.Dataset) -> pd.DataFrame:
    """A row for each estimator and period: first over all the records, then for each."""
    names = [f"{name}{ending}" for name in FIGURES for ending in ("", "_error")]
    whole = backtest[names].assign(years=backtest["years"].sum()).expand_dims(record=[ALL_RECORDS])
    each = backtest.drop_vars(names).rename({f"record_{name}": name for name in names})
    order = ["record", "return_period", "estimator"]
    frames = [part[["years", *names]].to_dataframe(order).reset_index() for part in (whole, each)]
    return pd.concat(frames).round(4)


def _refusals(results: Sequence[xr.Dataset]) -> list[Message]:
    refused = {each.attrs["record"]: each.attrs["refusal"] for each in results if "refusal" in each.attrs}
    subjects = {name: "The input" if name == INPUT_NAME else f'The record "{name}"' for name in refused}
    return [warning("record_too_short", f"{subjects[name]} cannot be backtested: {refused[name]}.") for name in refused]


def _once(record: xr.Dataset) -> tuple[Array, Array]:
    return np.ones((1, record.sizes["decade"])), np.ones((1, record.sizes["year"]))


def _resampled(record: xr.Dataset) -> tuple[Array, Array]:
    """How often each resample holds each decade's fit, and each judged year. Locations go together, as storms do."""
    rng = random_stream(FIXED_SEED, f"backtest {record.attrs['record']}")
    return _counts(rng, record.sizes["decade"]), _counts(rng, record.sizes["year"])


def _counts(rng: np.random.Generator, size: int) -> Array:
    return rng.multinomial(size, np.full(size, 1 / size), _RESAMPLES).astype(float)


def _means(record: xr.Dataset, decades: Array, years: Array) -> Array:
    """The exceedance ratio, the score and the Weibull's score, by (resample, those three, estimator, period)."""
    tallies = record[list(TALLIES)].to_dataarray().transpose(..., "estimator", "return_period", "decade", "year").values
    sums = np.einsum("rd,tmpdy,ry->rtmp", decades, tallies, years, optimize=True)
    with np.errstate(invalid="ignore"):
        return sums[:, 1:] / sums[:, :1]


def _pooled(means: Array, weights: Array) -> Array:
    """The weighted mean over the records of (..., record, figure, estimator, period) means that are not NaN."""
    weights = weights[..., None, None, None] * np.isfinite(means)
    with np.errstate(invalid="ignore"):
        return (weights * np.nan_to_num(means)).sum(axis=-4) / weights.sum(axis=-4)


def _variables(prefix: str, dims: tuple[str, ...], means: Array, again: Array) -> dict[str, tuple]:
    """The `FIGURES` of these means, and their standard errors from the resampled ones."""

    def figures(values: Array) -> tuple[Array, ...]:
        exceeded, score, weibull = np.moveaxis(values, -3, 0)
        return exceeded, score, score / weibull

    variables = {}
    for (name, meaning), value, resampled in zip(FIGURES.items(), figures(means), figures(again), strict=True):
        error = np.ma.masked_invalid(resampled).std(axis=0).filled(np.nan)
        variables[f"{prefix}{name}"] = (dims, value, cf_attributes(meaning, "1"))
        variables[f"{prefix}{name}_error"] = (dims, error, cf_attributes(f"standard error of {prefix}{name}", "1"))
    return variables


def _descriptions(records: Sequence[xr.Dataset]) -> dict[str, tuple]:
    def sizes(dim: str) -> Array:
        return np.array([record.sizes[dim] for record in records], np.int32)

    given = [record["level"].notnull().mean(["return_period", "decade", "location"]).values for record in records]
    return {
        "group": ("record", [each.attrs["group"] for each in records], cf_attributes("group that shares its storms")),
        "years": ("record", [each.attrs["years"] for each in records], cf_attributes("observed time", "year")),
        "decades": ("record", sizes("decade"), cf_attributes("decades fitted", "1")),
        "locations": ("record", sizes("location"), cf_attributes("locations judged", "1")),
        "given": (("record", "estimator"), given, cf_attributes("share of the fits that gave a level", "1")),
    }


def _cautions(backtest: xr.Dataset) -> list[Message]:
    messages = []
    given = backtest["given"].weighted(backtest["decades"]).mean("record").values
    for label, share in zip(ESTIMATORS.values(), given, strict=True):
        if share < 1:
            text = f"{label}: {1 - share:.0%} of the fits gave no level, and are left out of its figures."
            messages.append(warning("backtest_levels_missing", text[0].upper() + text[1:]))
    years, period = float(backtest["years"].sum()), float(backtest["return_period"].max())
    if years < _FEW_EXPECTED * period:
        text = (
            f"In {years:.0f} years a true {period:g}-year level is exceeded about {years / period:.2g} times, so the "
            "exceedance ratios are rough. Where no storm exceeded a level, its errors are too small."
        )
        messages.append(note("few_passes_claimed", text))
    return messages
