"""The rate of exceedances by direction: a periodic, roughness-penalised Poisson fit."""

import math

import numpy as np

from stormtail.stats.arrays import Array
from stormtail.stats.compiled import kernel
from stormtail.stats.direction.sectors import BINS
from stormtail.stats.threads import over_slices

PENALTIES = 10.0 ** np.arange(-2, 4.1, 0.5)  # the candidates, on squared second differences of the log rate
_SECOND_DIFFERENCES = np.roll(np.eye(BINS), 1, axis=0) - 2 * np.eye(BINS) + np.roll(np.eye(BINS), -1, axis=0)
_ROUGHNESS = _SECOND_DIFFERENCES.T @ _SECOND_DIFFERENCES


def fit_rate(counts: Array, years: Array, penalty: float) -> Array:
    """Fit the exceedances a year by (location, bin), from their counts by bin, whose last is for unknown directions.

    The rates sum to the observed one. Exceedances of unknown direction are spread like the others.
    """
    known = np.ascontiguousarray(counts[:, :BINS])
    share = np.empty_like(known)
    over_slices(lambda part: _fit_each(known[part], penalty, share[part]), len(known), least=200)
    with np.errstate(divide="ignore", invalid="ignore"):
        return share * (counts.sum(axis=1) / years)[:, None]


def choose_rate_penalty(counts: Array) -> float:
    """The roughness penalty with the least AIC, summed over the locations. `counts` are as for `fit_rate`."""
    known = counts[counts[:, :BINS].any(axis=1), :BINS]
    if not len(known):
        return float(PENALTIES[-1])

    def criterion(penalty: float) -> float:
        expected = fit_rate(known, np.ones(len(known)), penalty) + 1e-300
        information = expected[:, :, None] * np.eye(BINS)
        freedom = np.trace(np.linalg.solve(information + penalty * _ROUGHNESS, information), axis1=1, axis2=2)
        return freedom.sum() - (known * np.log(expected)).sum()

    return float(min(PENALTIES, key=criterion))


@kernel
def _fit_each(counts: Array, penalty: float, share: Array) -> None:
    roughness, factor = penalty * _ROUGHNESS, np.zeros((BINS, BINS))
    log_mean, mean, step = np.empty(BINS), np.empty(BINS), np.empty(BINS)
    for location in range(len(counts)):
        count = counts[location]
        if count.sum() == 0:
            share[location] = 1 / BINS
            continue
        for i in range(BINS):
            near = count[i - 2] + count[i - 1] + count[i] + count[(i + 1) % BINS] + count[(i + 2) % BINS]
            log_mean[i] = math.log((near + 0.5) / 5)
        for _ in range(100):
            for i in range(BINS):
                mean[i] = math.exp(log_mean[i])
                step[i] = count[i] - mean[i]
                for j in range(i - 2, i + 3):
                    step[i] -= roughness[i, j % BINS] * log_mean[j % BINS]
            _solve_ring(roughness, mean, factor, step)
            change = 0.0
            for i in range(BINS):
                log_mean[i] += min(step[i], 2.0)  # a longer step up overshoots, through the exponential
                change += abs(step[i]) * mean[i]
            if change < 1e-2 * count.sum():  # Newton's next step would be about the square of this
                break
        for i in range(BINS):
            mean[i] = math.exp(log_mean[i])
        total = mean.sum()
        for i in range(BINS):
            share[location, i] = mean[i] / total


@kernel
def _solve_ring(matrix: Array, diagonal: Array, factor: Array, vector: Array) -> None:
    """Solve (matrix + diag(diagonal)) x = vector in place, for five diagonals that wrap round.

    Cholesky's factor keeps the band but for its last two rows. Its diagonal is stored inverted.
    """
    for i in range(BINS):
        first = max(i - 2, 0) if i < BINS - 2 else 0
        for j in range(first, i + 1):
            value = matrix[i, j]
            for k in range(max(first, j - 2 if j < BINS - 2 else 0), j):
                value -= factor[i, k] * factor[j, k]
            factor[i, j] = value * factor[j, j] if j < i else 1 / math.sqrt(value + diagonal[i])
        for k in range(first, i):
            vector[i] -= factor[i, k] * vector[k]
        vector[i] *= factor[i, i]
    for i in range(BINS - 1, -1, -1):
        vector[i] *= factor[i, i]
        for k in range(max(i - 2, 0) if i < BINS - 2 else 0, i):
            vector[k] -= factor[i, k] * vector[i]
