"""Tests of a tail: that its excesses are GP, that a given GP suits them, and that direction does not matter."""

import numpy as np
from scipy.special import fdtrc

from stormtail.stats.arrays import Array, exponential_scores, uniform_scores
from stormtail.stats.gp.estimators import fit_rows
from stormtail.stats.gp.likelihood import maximum_likelihood, profile_scale
from stormtail.stats.gp.pareto import draw, survival

FEWEST_DIRECTIONS = 20
_SIMULATIONS = 999
_LARGEST_SIMULATED = 500  # excesses; the statistic's null distribution has settled by then
_HARMONICS = np.array([1, 2, 3])
_HIGHEST = 30  # exceedances that are tested apart


def anderson_darling(excesses: Array) -> Array:
    """A² of each sample along the last axis against its own ML fit; NaN where that has no maximum."""
    ascending = np.sort(excesses)
    count, fits = ascending.shape[-1], fit_rows(ascending)
    above = np.clip(survival(ascending, fits.shape[..., None], fits.scale[..., None]), 1e-300, 1 - 1e-15)
    weights = 2 * np.arange(count) + 1
    return -count - (np.log1p(-above) + np.log(above[..., ::-1])) @ weights / count


def pareto_p_value(excesses: Array, rng: np.random.Generator, simulations: int = _SIMULATIONS) -> float:
    """The share of samples from the fitted GP, each fitted afresh, that fit as badly as these excesses."""
    shape, scale = maximum_likelihood(excesses)
    if np.isnan(shape):
        return np.nan
    simulated = anderson_darling(draw(rng, shape, scale, (simulations, min(len(excesses), _LARGEST_SIMULATED))))
    simulated = simulated[~np.isnan(simulated)]  # the test is only made on samples that have a fit
    return float((1 + np.count_nonzero(simulated >= anderson_darling(excesses))) / (1 + len(simulated)))


def unround(heights: Array, rng: np.random.Generator) -> Array:
    """Spread rounded heights evenly over their step, since ties alone would fail a test of fit."""
    distinct, repeats = np.unique(heights[~np.isnan(heights)].round(5), return_counts=True)
    tied = distinct[repeats > 1]
    if len(tied) < 3:
        return heights
    on_ties = repeats[repeats > 1].sum() > repeats.sum() / 2  # else the ties are too sparse to show the step
    step = np.median(np.diff(tied)) if on_ties else np.diff(distinct).min()
    return heights + step * rng.uniform(-0.5, 0.5, heights.shape)


def given_tail_p_value(excesses: Array, shape: float, scale: float) -> float:
    """The likelihood ratio test of a given shape and scale against the sample's own."""
    own_shape, own_scale = maximum_likelihood(excesses)
    theta, largest = shape / scale, excesses.max()
    if theta * largest <= -1:
        return 0.0
    best_scale = profile_scale(excesses, theta, largest)[0]
    loss = np.log(scale / own_scale) + best_scale * (theta + 1 / scale) - own_shape - 1  # for each excess
    return float(np.exp(-len(excesses) * np.maximum(loss, 0.0)))  # the tail of χ² on two degrees of freedom


def direction_p_value(excesses: Array, direction: Array) -> float:
    """The lesser p-value of all the excesses and of the highest, doubled for there being two tests.

    A whitening that was fitted to these peaks has levelled their bulk, and may yet have missed the far tail.
    """
    p_value = direction_effect(excesses, direction)[1]
    if np.count_nonzero(~np.isnan(direction)) < 3 * _HIGHEST:
        return p_value
    highest = excesses >= np.sort(excesses[~np.isnan(direction)])[-_HIGHEST]
    return float(np.minimum(2 * np.fmin(p_value, direction_effect(1.0 * highest, direction)[1]), 1))


def direction_effect(values: Array, direction: Array) -> tuple[float, float]:
    """The share of the values' variance that direction explains, and the p-value of there being none.

    Their exponential scores are regressed on three harmonics of the directions' ranks round the circle. Ranks
    keep a lone storm from a rare direction from deciding the matter.
    """
    known = ~np.isnan(values + direction)
    if known.sum() < FEWEST_DIRECTIONS:
        return np.nan, np.nan
    scores, count = exponential_scores(values[known]), known.sum()
    angles = np.outer(2 * np.pi * uniform_scores(direction[known]) * (count + 1) / count, _HARMONICS)
    design = np.column_stack([np.ones(count), np.cos(angles), np.sin(angles)])
    coefficients, _, rank, _ = np.linalg.lstsq(design, scores, rcond=1e-9)
    if rank == 1 or np.ptp(scores) == 0:
        return np.nan, np.nan
    share = np.var(design @ coefficients) / np.var(scores)
    ratio = share / (rank - 1) / (max(1 - share, 1e-12) / (count - rank))
    return float(share), float(fdtrc(rank - 1, count - rank, ratio))
