"""What a sample of GP excesses says of the shape, and of the scale given the shape.

The scale is integrated out under a prior that is flat in its logarithm. That leaves a likelihood for the shape alone,
which locations can share and a prior can multiply. Given the shape, the logarithm of the scale is close to normal.
"""

import math
from dataclasses import dataclass

import numpy as np

from stormtail.stats.arrays import Array, Integers
from stormtail.stats.compiled import kernel
from stormtail.stats.gp.likelihood import mean_log, mean_ratios, moments
from stormtail.stats.threads import over_slices

_NODES = np.arange(-6, 6) * 0.9 + 0.3  # standard errors; the trapezium rule is exact to 1e-10 for a normal density


@dataclass(frozen=True)
class ShapeProfile:
    """Each array but `shapes` is (sample, shape). A sample with too few excesses, or equal ones, is NaN throughout."""

    shapes: Array
    log_likelihood: Array  # of the shape, up to a constant for each sample
    log_scale: Array  # the mean given the shape
    log_scale_error: Array  # the standard deviation given the shape


def profile_shapes(excesses: Array, starts: Integers, shapes: Array, min_count: int) -> ShapeProfile:
    """Work out the profile of each sample. Sample i is `excesses[starts[i]:starts[i + 1]]`, and no shape is 0.

    The excesses come in a unit near the size of the peaks, or of their spread. Those that differ by only a rounding
    error in that unit count as equal, and have no profile: whitening leaves such errors in a constant record.
    """
    results = np.full((3, len(starts) - 1, len(shapes)), np.nan)

    def profile_block(block: slice) -> None:
        for i in range(block.start, block.stop):
            sample = excesses[starts[i] : starts[i + 1]]
            if len(sample) >= min_count and np.ptp(sample) > 1e-9 * max(sample.max(), 1.0):
                results[:, i] = _profile(sample, shapes)

    over_slices(profile_block, len(starts) - 1, least=50)
    return ShapeProfile(shapes, *results)


@kernel
def _profile(excesses: Array, shapes: Array) -> Array:
    """The three results for one sample, integrating over t = log(scale − the least scale that holds the sample)."""
    results, log_density = np.empty((3, len(shapes))), np.empty(len(_NODES))
    mean, _, largest = moments(excesses)
    mode = math.log(mean)
    for node in range(len(shapes) - 1, -1, -1):
        shape = shapes[node]
        least = max(-shape * largest, 0.0)
        mode, error = _mode(excesses, shape, least, mode)
        places = mode + error * _NODES
        log_scales = np.log(least + np.exp(places))
        for i in range(len(_NODES)):
            spread = (1 + 1 / shape) * mean_log(excesses, shape * math.exp(-log_scales[i]))
            log_density[i] = places[i] - log_scales[i] - len(excesses) * (log_scales[i] + spread)
        weights = np.exp(log_density - log_density.max())
        centre = (weights * log_scales).sum() / weights.sum()
        results[0, node] = log_density.max() + math.log(weights.sum() * error)
        results[1, node] = centre
        results[2, node] = math.sqrt((weights * (log_scales - centre) ** 2).sum() / weights.sum())
    return results


@kernel
def _mode(excesses: Array, shape: float, least: float, start: float) -> tuple[float, float]:
    """The most probable t by Newton's method, and its standard error from the curvature there."""
    count, place, curvature = len(excesses), start, 1.0
    for _ in range(100):
        room = math.exp(place)
        scale = least + room
        first, second = mean_ratios(excesses, shape / scale)
        pull, share = count * (1 + shape) * first / scale, room / scale
        slope = 1 + share * (pull - count - 1)
        bend = count + 1 - 2 * pull + count * (1 + shape) * shape * second / scale**2
        curvature = max(1 - slope - share**2 * bend, 0.5)
        place += min(max(slope / curvature, -1.0), 1.0)
        if slope**2 < 1e-3 * curvature:
            break
    return place, curvature**-0.5
