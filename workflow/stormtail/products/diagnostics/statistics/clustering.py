"""The extremal index: the number of independent clusters for each exceedance."""

import numpy as np

from stormtail.stats.arrays import Array, Integers

_SHUFFLES = 999
_MOST_SHUFFLED = 500  # gaps; more would only narrow the null distribution, so the test errs toward passing


def intervals_estimate(gaps: Array | Integers) -> Array:
    """Ferro and Segers (2003), from the whole numbers of steps between exceedances, along the last axis."""
    gaps = np.asarray(gaps, dtype=float)
    with np.errstate(divide="ignore", invalid="ignore"):
        index = 2 * (gaps - 1).mean(axis=-1) ** 2 / ((gaps - 1) * (gaps - 2)).mean(axis=-1)
    return np.where(gaps.max(axis=-1) > 2, np.minimum(index, 1.0), 1.0)  # their other form is then over 1


def independence_p_value(gaps: Integers, rng: np.random.Generator) -> float:
    """The share of independent series, with exceedances as frequent, whose extremal index is as low."""
    simulated = rng.geometric(1 / gaps.mean(), (_SHUFFLES, min(len(gaps), _MOST_SHUFFLED)))
    return float((1 + np.count_nonzero(intervals_estimate(simulated) <= intervals_estimate(gaps))) / (1 + _SHUFFLES))


def runs_estimate(times: Array, run: float) -> float:
    """Clusters over exceedances, where a cluster ends when more than `run` passes with no exceedance."""
    return (1 + np.count_nonzero(np.diff(np.sort(times)) > run)) / len(times)
