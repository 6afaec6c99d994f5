"""What the studies share: running realisations, scoring their intervals, and the Monte Carlo errors of the scores."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import astuple
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from stormtail.datasets.attributes import cf_attributes
from stormtail.progress import progress
from stormtail.stats.arrays import Array, Integers
from stormtail.stats.inference.bounds import percentile_bounds
from stormtail.stats.inference.tail_intervals import TailIntervals
from stormtail.stats.threads import thread_map

ERROR_GROUPS = 10  # a figure that is not a mean takes its error from its spread over this many groups of realisations
CONFIDENCE = 0.95  # of the intervals that are studied
SIDES = ("lower", "upper")
SIDE_COORDINATE = xr.Variable("side", list(SIDES), cf_attributes("bound of the interval", "1"))
_ERROR_RESAMPLES = 200

Scores = dict[str, Array]
_SCORE_NAMES = {
    "given": "share of the criteria that have a value",
    "bias": "mean error, over the truth",
    "rmse": "root mean square of the error over the truth",
    "rmse_ratio": "RMSE over that of the single-site fits",
    "coverage": "share of intervals that hold the truth",
    "misses": "share with the truth beyond this bound",
    "width": "median width of the interval, over the truth",
    "interval_score": "mean of the width plus 40 times any miss, over the truth",
    "rmse_over_ml": "the default's RMSE over that of ml",
    "interval_score_over_ml": "the default's interval score over that of ml",
}


def realise(realisation: Callable[[int], ArrayLike], count: int, label: str) -> Array:
    """The results of realisations 0 to count − 1, along axis 0. Each must draw from a stream of its own."""
    return np.array(list(progress(thread_map(realisation, range(count)), label, count)))


def realise_parts(realisation: Callable[[int], Iterable[ArrayLike]], count: int, label: str) -> list[Array]:
    """As `realise`, for realisations that give several results: an array for each of those."""
    return [np.array(part) for part in zip(*progress(thread_map(realisation, range(count)), label, count), strict=True)]


def mean_and_error(values: Array) -> tuple[Array, Array]:
    """The mean along axis 0 of the values that are finite, and its standard error."""
    known = np.isfinite(values)
    count = known.sum(axis=0)
    with np.errstate(divide="ignore", invalid="ignore"):
        mean = np.sum(values, axis=0, where=known) / count
        return mean, np.sqrt(np.sum((values - mean) ** 2, axis=0, where=known) / (count * (count - 1)))


def median_and_error(values: Array) -> tuple[Array, Array]:
    """The median along axis 0 of the values that are not NaN, and its standard error, from their ranks."""
    below, above = percentile_bounds(values, len(values) ** -0.5)
    return percentile_bounds(values, 0.0)[0], (above - below) / 2


def scores_with_errors(
    score: Callable[[Integers], Scores], dims: Mapping[str, Sequence[str]], records: int, rng: np.random.Generator
) -> dict[str, xr.Variable]:
    """Score all the records, and take each score's error from resamples of them. `score` is given records' numbers."""
    again = [score(pick) for pick in rng.integers(records, size=(_ERROR_RESAMPLES, records))]
    variables: dict[str, xr.Variable] = {}
    for name, value in score(np.arange(records)).items():
        error = np.std([each[name] for each in again], axis=0)
        variables |= with_error(name, dims[name], value, error, _SCORE_NAMES[name.removeprefix("estimator_")])
    return variables


def by_climate(results: list[xr.Dataset], settings: Any) -> xr.Dataset:
    """Join the results for each of `settings.climates`, with the other settings as attributes."""
    names = variable("climate", list(settings.climates), "synthetic climate")
    return xr.concat(results, "climate", data_vars="all").assign_coords(climate=names).assign_attrs(settings.attributes)


def variable(dims: str | Sequence[str], values: Any, long_name: str, units: str = "1") -> xr.Variable:
    """A variable with its CF attributes."""
    return xr.Variable(dims, values, cf_attributes(long_name, units))


def with_error(
    name: str, dims: str | Sequence[str], value: Array, error: Array, long_name: str, units: str = "1"
) -> dict[str, xr.Variable]:
    """A variable, and its Monte Carlo standard error as `<name>_error`."""
    return {
        name: variable(dims, value, long_name, units),
        f"{name}_error": variable(dims, error, f"Monte Carlo standard error of {name}", units),
    }


def interval_outcome(intervals: TailIntervals) -> Array:
    """A column for each thing estimated: estimate, error, both bounds, and the resamples with a raised shape."""
    rows = np.column_stack([astuple(part) for part in (intervals.shape, intervals.scale, intervals.return_value)])
    return np.vstack([rows, np.full(rows.shape[1], intervals.raised)])


def score_intervals(outcomes: Array, truth: Array, periods: Array) -> xr.Dataset:
    """Score the `interval_outcome` of many records against the truth. Records with no fit are left out."""
    estimate, error, lower, upper, raised = outcomes.swapaxes(0, 1)
    misses = np.heaviside(np.stack([lower - truth, truth - upper], axis=-1), 0)
    reach = np.stack([(lower - estimate) / error, (upper - estimate) / error], axis=-1)
    bias, both = _standardised_bias(estimate, truth), ("quantity", "side")
    estimated = ["shape", "scale", *(f"{period:g} years" for period in periods)]
    return xr.Dataset(
        {
            **with_error("misses", both, *mean_and_error(misses), "share of records with the truth beyond this bound"),
            **with_error("reach", both, *median_and_error(reach), "median of (bound - estimate)/asymptotic error"),
            **with_error("bias", "quantity", *bias, "bias in standard deviations of the estimate"),
            "fitted": variable((), np.isfinite(estimate[:, 0]).sum(), "records with a fit"),
            "raised": variable((), raised[:, 0].sum(), "resamples whose error was evaluated at a shape of -0.5"),
        },
        coords={"side": SIDE_COORDINATE, "quantity": variable("quantity", estimated, "what is estimated")},
    )


def _standardised_bias(estimate: Array, truth: Array) -> tuple[Array, Array]:
    mean, error = mean_and_error(estimate)
    spread = error * np.sqrt(np.isfinite(estimate).sum(axis=0))
    bias, standard = (mean - truth) / spread, (estimate - mean) / spread
    return bias, mean_and_error(standard - bias / 2 * standard**2)[1]  # the spread is estimated too
