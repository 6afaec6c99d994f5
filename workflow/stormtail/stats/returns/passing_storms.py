"""What the fitted model says of the storms that pass through a sector.

With ρ a storm's largest value in a sector over its peak, the sector exceeds x when the peak exceeds x/ρ. Each storm on
record lends its ρ to the model's tail for the directions near that of its peak.
"""

import numpy as np

from stormtail.stats.arrays import Array, Integers
from stormtail.stats.direction.sectors import UNKNOWN, von_mises_weights
from stormtail.stats.model.models import Ensemble
from stormtail.stats.returns.return_values import NEAR_ZERO_SHAPE

_LIKE_DIRECTIONS = von_mises_weights(10.0) + 1e-30
_STEPS = np.linspace(0, 1, 48)  # of the logarithm of the level, at which the rates are worked out
_LOWEST_LEVEL = 0.25  # of the smallest peak


def passing_levels(
    ensemble: Ensemble, peaks: Array, bins: Integers, ratios: Array, years: float, periods: Array
) -> Array:
    """One location's return values by (sector, period), from its storms alone; NaN where they are not that frequent.

    Args:
        ensemble: The fit at that location.
        peaks: The positive peaks of the storms that have a direction.
        bins: The bins of those peaks.
        ratios: Each (storm, sector)'s largest value over the peak.
        years: The time in which those storms came.
        periods: In years, rising.
    """
    assert UNKNOWN not in bins
    storm, sector = np.nonzero(ratios > 0)
    in_sector, stretch = np.eye(ratios.shape[1])[sector], (1 / ratios[storm, sector]).astype(np.float32)
    lent = _LIKE_DIRECTIONS[:, bins] / _LIKE_DIRECTIONS[:, bins].sum(axis=1, keepdims=True)
    total, log_periods = np.zeros((ratios.shape[1], len(periods))), np.log(periods)
    lowest = _LOWEST_LEVEL * peaks.min()
    for share, model in zip(ensemble.shares[:, 0], ensemble.models, strict=True):
        if share == 0:
            continue
        shape = float(model.shape[0]) if abs(model.shape[0]) > NEAR_ZERO_SHAPE else NEAR_ZERO_SHAPE
        threshold, scale = model.unwhitened_threshold[0, bins[storm]], model.unwhitened_scale[0, bins[storm]]
        highest = np.max(threshold + scale * np.expm1(shape * np.log(model.rate.sum() * periods[-1])) / shape)
        levels = lowest * (max(highest, peaks.max()) / lowest) ** _STEPS
        needed = levels.astype(np.float32)[:, None] * stretch
        reduced = np.maximum(needed - threshold.astype(np.float32), 0) * (shape / scale).astype(np.float32)
        with np.errstate(divide="ignore"):  # beyond the tail's end point
            in_tail = np.exp(np.log1p(np.maximum(reduced, -1)) / np.float32(-shape)) * (model.rate[0] @ lent)[storm]
        in_body = (needed < peaks[storm]) & (peaks[storm] <= threshold)
        rarities = -np.log(((in_tail + in_body / years) @ in_sector).T + 1e-30)
        log_levels = np.log(levels)
        total += share * np.exp([np.interp(log_periods, own, log_levels, left=np.nan) for own in rarities])
    return total
