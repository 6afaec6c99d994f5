"""Maximum likelihood for one sample of GP excesses.

With θ = shape/scale, the best shape is ξ(θ) = mean log(1 + θy), which leaves a search over θ alone.
"""

import math

import numpy as np

from stormtail.stats.arrays import Array
from stormtail.stats.compiled import kernel, vector_kernel

_BLOCK = 64  # terms multiplied together before one log is taken
_PAIRS = 256  # the same in `_all_means`, whose products stay in range for shapes of up to 1 in size
_NEAR_ZERO = 1e-4  # below this |θ|·max(y), series take the place of ratios that cancel


@vector_kernel
def moments(excesses: Array) -> tuple[float, float, float]:
    """The mean, the mean square and the largest of a sample."""
    total = squares = 0.0
    for i in range(len(excesses)):
        total += excesses[i]
        squares += excesses[i] * excesses[i]
    # Positive doubles sort as their bit patterns do, and an integer maximum vectorises.
    bits = excesses.view(np.int64)
    largest = 0
    for i in range(len(bits)):
        largest = max(largest, bits[i])
    return total / len(excesses), squares / len(excesses), np.int64(largest).view(np.float64)


@vector_kernel
def mean_log(excesses: Array, theta: float) -> float:
    """The mean of log(1 + θy). One log of a product stands for many logs, so the loop vectorises."""
    total = 0.0
    for start in range(0, len(excesses), _BLOCK):
        block = excesses[start : start + _BLOCK]
        product = 1.0
        for i in range(len(block)):
            product *= 1 + theta * block[i]
        if 1e-250 < product < 1e250:
            total += math.log(product)
        else:
            for i in range(len(block)):
                total += math.log1p(theta * block[i])
    return total / len(excesses)


@vector_kernel
def mean_ratios(excesses: Array, theta: float) -> tuple[float, float]:
    """The means of y/(1 + θy) and of its square: ξ′(θ) and −ξ″(θ)."""
    first = second = 0.0
    for i in range(len(excesses)):
        ratio = excesses[i] / (1 + theta * excesses[i])
        first += ratio
        second += ratio * ratio
    return first / len(excesses), second / len(excesses)


@vector_kernel
def _all_means(excesses: Array, theta: float) -> tuple[float, float, float]:
    """`mean_log` and `mean_ratios` in one pass, in which two excesses share each division, the slowest step."""
    half, logs, first, second = len(excesses) // 2, 0.0, 0.0, 0.0
    for start in range(0, half, _PAIRS):
        stop, product = min(start + _PAIRS, half), 1.0
        ones, others = excesses[start:stop], excesses[half + start : half + stop]
        for i in range(len(ones)):
            one, other = 1 + theta * ones[i], 1 + theta * others[i]
            both = one * other
            inverse = 1 / both
            ratio, other_ratio = ones[i] * other * inverse, others[i] * one * inverse
            product *= both
            first += ratio + other_ratio
            second += ratio * ratio + other_ratio * other_ratio
        if not 1e-250 < product < 1e250:
            first, second = mean_ratios(excesses, theta)
            return mean_log(excesses, theta), first, second
        logs += math.log(product)
    for odd in excesses[2 * half :]:
        ratio = odd / (1 + theta * odd)
        logs, first, second = logs + math.log1p(theta * odd), first + ratio, second + ratio * ratio
    return logs / len(excesses), first / len(excesses), second / len(excesses)


@kernel
def profile_scale(excesses: Array, theta: float, largest: float) -> tuple[float, float, float]:
    """σ(θ) = ξ(θ)/θ, and its first two derivatives."""
    if abs(theta) * largest < _NEAR_ZERO:
        scale = slope = bend = 0.0
        for y in excesses:
            t = theta * y
            scale += y * (1 - t * (1 / 2 - t * (1 / 3 - t / 4)))
            slope -= y * y * (1 / 2 - t * (2 / 3 - t * 3 / 4))
            bend += y * y * y * (2 / 3 - t * 3 / 2)
        return scale / len(excesses), slope / len(excesses), bend / len(excesses)
    shape, first, second = _all_means(excesses, theta)
    scale = shape / theta
    slope = (first - scale) / theta
    return scale, slope, -(second + 2 * slope) / theta


@kernel
def maximum_likelihood(excesses: Array) -> tuple[float, float]:
    """The shape and scale at the likelihood's maximum; NaN where it has none with a shape above −1."""
    mean, mean_square, largest = moments(excesses)
    variance = mean_square - mean * mean
    if not variance > 1e-12 * mean_square:
        return np.nan, np.nan
    by_moments = (variance - mean * mean) / (mean * mean_square)
    shape, scale = _climb(excesses, max(by_moments, -0.95 / largest), largest)
    return (shape, scale) if shape > -1 else _scan(excesses, largest)


@kernel
def _climb(excesses: Array, theta: float, largest: float) -> tuple[float, float]:
    """Newton's method on −log σ(θ) − ξ(θ), kept within a bracket of the maximum."""
    low, high = -1 / largest, np.inf
    for _ in range(200):
        scale, slope, bend = profile_scale(excesses, theta, largest)
        gradient = -slope / scale - scale - theta * slope
        curvature = (slope / scale) ** 2 - bend / scale - 2 * slope - theta * bend
        if theta * scale <= -1:
            break
        step = -gradient / curvature
        room = theta + 1 / largest  # to the θ that puts the end point on the largest excess
        if curvature < 0 and abs(step) < 1e-4 * room:
            scale += step * (slope + step * bend / 2)
            return (theta + step) * scale, scale
        if gradient > 0:
            low = theta
        else:
            high = theta
        if curvature < 0 and low < theta + step < high and -0.9 * room < step < 10 * room:
            theta += step
        else:
            theta = theta + 2 * room if high == np.inf else (low + high) / 2
    return np.nan, np.nan


@kernel
def _scan(excesses: Array, largest: float) -> tuple[float, float]:
    """Look along all θ for a shallow maximum that Newton's method stepped over."""
    for power in range(60, -160, -1):
        theta = (1.15**power - 1) / largest
        scale, slope, _ = profile_scale(excesses, theta, largest)
        if theta * scale <= -1:
            break
        if -slope / scale - scale - theta * slope > 0:
            return _climb(excesses, theta, largest)
    return np.nan, np.nan
