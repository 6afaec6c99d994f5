"""GP fits to the exceedances of many locations: each alone, pooled, all together, or as a spline."""

from dataclasses import dataclass

import numpy as np

from stormtail.stats.arrays import Array, Integers
from stormtail.stats.compiled import kernel
from stormtail.stats.gp.estimators import Fits, Status, fit_pools, fit_ragged
from stormtail.stats.gp.pareto import MIN_EXCEEDANCES
from stormtail.stats.spatial.space import Space
from stormtail.stats.spatial.spline import Penalty, fit_spline


@dataclass(frozen=True)
class TailRule:
    """How the tails are fitted: the `fit.model` that shares data between locations, and the estimator."""

    model: str = "single"
    estimator: str = "ml"
    penalty: Penalty | None = None  # for ntps


def fit_tails(
    values: Array,
    threshold: Array,
    size: Array,
    space: Space,
    rule: TailRule,
    min_count: int = MIN_EXCEEDANCES,
) -> Fits:
    """Fit the (location, storm) values above each location's threshold, sharing them in units of `size`."""
    excesses, starts = excesses_end_to_end(values, threshold, size)
    enough = np.diff(starts) >= min_count
    if rule.model == "single" or not enough.any():
        fits = fit_ragged(excesses, starts, rule.estimator, min_count)
    elif rule.model == "regional":
        fits = fit_ragged(excesses, starts[[0, -1]], rule.estimator)
    elif rule.model == "pooled":
        fits = fit_pools(excesses, starts, space.pools.indices, space.pools.indptr, rule.estimator, min_count)
    else:
        assert rule.penalty is not None
        fits = fit_spline(excesses, starts, space.basis, rule.penalty)
    return Fits(
        np.where(enough, fits.shape, np.nan),
        np.where(enough, fits.scale * size, np.nan),
        np.where(enough, fits.status, Status.TOO_FEW).astype(np.int8),
    )


@kernel
def excesses_end_to_end(values: Array, threshold: Array, size: Array) -> tuple[Array, Integers]:
    """All locations' excesses end to end, and where each location's start."""
    excesses, starts = np.empty(values.size + 1), np.zeros(len(values) + 1, dtype=np.int64)
    count = 0
    for location in range(len(values)):
        per_size = 1 / size[location]
        for value in values[location]:
            excesses[count] = (value - threshold[location]) * per_size
            count += value > threshold[location]  # overwriting costs less than a branch that cannot be predicted
        starts[location + 1] = count
    return excesses[:count], starts
