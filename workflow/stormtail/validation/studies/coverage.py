"""Score the intervals of many records against the truth."""

from dataclasses import astuple

import numpy as np
import xarray as xr

from stormtail.stats.arrays import Array
from stormtail.stats.inference.tail_intervals import TailIntervals
from stormtail.validation.studies.monte_carlo import mean_and_error, median_and_error, variable, with_error

LEVEL = 0.95
SIDES = ("lower", "upper")


def quantities(periods: Array) -> xr.Variable:
    """The names of what `outcome` holds."""
    return variable("quantity", ["shape", "scale", *(f"{period:g} years" for period in periods)], "what is estimated")


def outcome(intervals: TailIntervals) -> Array:
    """(field, quantity): estimate, error, lower limit, upper limit, and the number of resamples near a shape of −1."""
    fields = np.column_stack([astuple(part) for part in (intervals.shape, intervals.scale, intervals.return_value)])
    return np.vstack([fields, np.full(fields.shape[1], intervals.raised)])


def score(outcomes: Array, truth: Array) -> xr.Dataset:
    """From (record, field, quantity) outcomes. Records with no fit are left out."""
    estimate, error, lower, upper, raised = outcomes.swapaxes(0, 1)
    misses = np.heaviside(np.stack([lower - truth, truth - upper], axis=-1), 0)
    reach = np.stack([(lower - estimate) / error, (upper - estimate) / error], axis=-1)
    both = ("quantity", "side")
    return xr.Dataset(
        {
            **with_error("misses", both, *mean_and_error(misses), "share of records with the truth beyond this limit"),
            **with_error("reach", both, *median_and_error(reach), "median of (limit - estimate)/asymptotic error"),
            **with_error("bias", "quantity", *_bias(estimate, truth), "bias in standard deviations of the estimate"),
            "fitted": variable((), np.isfinite(estimate[:, 0]).sum(), "records with a fit"),
            "raised": variable((), raised[:, 0].sum(), "resamples whose error was evaluated at a shape of -0.5"),
        },
        coords={"side": variable("side", list(SIDES), "limit of the interval")},
    )


def _bias(estimate: Array, truth: Array) -> tuple[Array, Array]:
    mean, error = mean_and_error(estimate)
    spread = error * np.sqrt(np.isfinite(estimate).sum(axis=0))
    bias, standard = (mean - truth) / spread, (estimate - mean) / spread
    return bias, mean_and_error(standard - bias / 2 * standard**2)[1]  # the spread is estimated too
