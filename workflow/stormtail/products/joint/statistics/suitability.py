"""Whether the logistic model suits a sample, judged against samples drawn from the fitted model."""

from dataclasses import dataclass

import numpy as np

from stormtail.products.joint.statistics.dependence import by_rank, fit_dependence
from stormtail.products.joint.statistics.logistic import angles_above, log_pickands_density
from stormtail.products.joint.statistics.pairs import both_in_top, draw_pairs
from stormtail.stats.arrays import Array

TOP_SHARES = np.array([0.4, 0.3, 0.2, 0.15, 0.1, 0.07, 0.05, 0.03, 0.02, 0.01])
ANGLE_EDGES = np.linspace(0, 1, 10)  # an odd number of bins, since equal ranks give just ½
_REPLICATES = 199
_FEWEST_IN_TOP = 5


@dataclass(frozen=True)
class Suitability:
    """The sample's dependence beside the model's. The p-value is small where they differ."""

    observed: Array  # (top share): χ; NaN where the share holds too few events
    fitted: Array  # (top share)
    band: Array  # (2, top share): holds 95% of the model's samples of this size
    observed_angles: Array  # (bin): the share of the joint exceedances
    fitted_angles: Array  # (bin)
    p_value: float


def judge(rng: np.random.Generator, probabilities: Array, dependence: float, threshold: float) -> Suitability:
    """Compare χ and the angles with the model's. Each replicate is ranked and fitted, as the sample was."""
    size = probabilities.shape[1]
    usable = TOP_SHARES * size >= _FEWEST_IN_TOP
    gaps, in_top = [_gaps(probabilities, dependence, threshold, usable)], []
    for _ in range(_REPLICATES):
        replicate = by_rank(-draw_pairs(rng, dependence, size))
        refitted = fit_dependence(replicate, threshold, fewest=2)
        if np.isfinite(refitted):
            gaps.append(_gaps(replicate, refitted, threshold, usable))
        in_top.append(_observed_in_top(replicate))
    standard = (gaps - np.mean(gaps, axis=0)) / np.maximum(np.std(gaps, axis=0), 1e-6)
    distance = (standard**2).sum(axis=1)
    return Suitability(
        np.where(usable, _observed_in_top(probabilities), np.nan),
        both_in_top(TOP_SHARES, dependence),
        np.where(usable, np.quantile(in_top, [0.025, 0.975], axis=0), np.nan),
        _observed_angles(probabilities, threshold),
        _fitted_angles(dependence),
        float(np.mean(distance >= distance[0])),
    )


def _gaps(probabilities: Array, dependence: float, threshold: float, usable: np.ndarray) -> Array:
    in_top = _observed_in_top(probabilities) - both_in_top(TOP_SHARES, dependence)
    angles = np.cumsum(_observed_angles(probabilities, threshold) - _fitted_angles(dependence))
    return np.concatenate([in_top[usable], angles[:-1]])


def _observed_in_top(probabilities: Array) -> Array:
    inside = probabilities[:, None] <= TOP_SHARES[:, None]
    return inside.all(axis=0).sum(axis=1) / np.maximum(inside.sum(axis=2).mean(axis=0), 1)


def _observed_angles(probabilities: Array, threshold: float) -> Array:
    angles = angles_above(probabilities, threshold)[0]
    return np.histogram(angles, ANGLE_EDGES)[0] / len(angles)


def _fitted_angles(dependence: float) -> Array:
    bins, within = len(ANGLE_EDGES) - 1, 40
    angle = (np.arange(bins * within) + 0.5) / (bins * within)
    density = np.exp(log_pickands_density(np.array([angle, 1 - angle]), dependence))
    return density.reshape(bins, within).sum(axis=1) / density.sum()
