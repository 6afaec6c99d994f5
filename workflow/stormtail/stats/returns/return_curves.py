"""The return value as a function of the return period, and what follows from that whatever model lies behind it."""

from collections.abc import Callable

import numpy as np

from stormtail.stats.arrays import Array


def combined_bound(value: Array, first: Array, second: Array, side: int) -> Array:
    """The lower (side −1) or upper (+1) bound, from those that two independent errors would each give alone.

    This is the method of variance estimates recovery (MOVER), which keeps the skew of each.
    """
    return value + side * np.hypot(first - value, second - value)


ReturnValueFunction = Callable[[Array], Array]  # levels from periods; NaN where no storm is that frequent

LONGEST_PERIOD = 1e8  # years; longer ones are given as infinite
_SHORTEST_PERIOD = 1e-5


def return_periods(curve: ReturnValueFunction, levels: Array) -> Array:
    """The shortest period whose value is above each level. Bisection copes with the steps under the threshold."""
    low, high = np.full(len(levels), _SHORTEST_PERIOD), np.full(len(levels), LONGEST_PERIOD)
    reached = curve(high) > levels
    for _ in range(28):
        middle = np.sqrt(low * high)
        above = curve(middle) > levels
        low, high = np.where(above, low, middle), np.where(above, middle, high)
    return np.where(reached, high, np.inf)


def crossing_periods(periods: Array, values: Array, levels: Array) -> Array:
    """Where a tabulated curve first exceeds each level: infinite if it never does, and NaN if it starts above."""
    known = np.isfinite(values)
    if not known.any():
        return np.full(len(levels), np.nan)
    rising = np.maximum.accumulate(values[known])
    return np.exp(np.interp(levels, rising, np.log(periods[known]), left=np.nan, right=np.inf))


def maximum_percentiles(curve: ReturnValueFunction, periods: Array, probabilities: Array) -> Array:
    """Quantiles of the largest peak by (period, probability): in T years, the p quantile is the T/−log p-year value."""
    return curve(np.outer(periods, -1 / np.log(probabilities)).ravel()).reshape(len(periods), -1)


def most_probable_maximum(curve: ReturnValueFunction, period: float, smooth_above: float) -> float:
    """The mode of the largest peak in the period; NaN if it is not clear of the steps under `smooth_above`."""
    log_exceedances = np.linspace(np.log(2.5), np.log(0.1), 41)  # a GP's mode is exceeded 1 + shape times
    levels = curve(period / np.exp(log_exceedances))
    with np.errstate(divide="ignore", invalid="ignore"):
        log_density = np.log(np.diff(np.exp(-np.exp(log_exceedances))) / np.diff(levels))
    log_density = np.where(levels[:-1] > smooth_above, log_density, np.nan)
    best = int(np.argmax(np.where(np.isfinite(log_density), log_density, -np.inf)))
    if not 0 < best < len(log_density) - 1 or not np.isfinite(log_density[best - 1 : best + 2]).all():
        return np.nan
    before, at, after = log_density[best - 1 : best + 2]
    vertex = best + 0.5 + (before - after) / (2 * (before - 2 * at + after))
    return float(np.interp(vertex, np.arange(len(levels)), levels))
