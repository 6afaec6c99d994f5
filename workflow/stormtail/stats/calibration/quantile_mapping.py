"""Fit the calibration function at one place by quantile mapping, choose its form, and resample it.

The function is g(x) = G⁻¹(F(x)), where F and G are the distributions of the hindcast and the measurements at their
shared times. A regression on simultaneous pairs would shrink the tail. In the body, g follows the empirical quantiles.
In the tail, where each rests on a few storms, it is x, a·x, a + b·x or a·xᵇ, fitted by least squares to the high
quantiles of the pairs and those of the storm peaks. Beyond the highest it is a straight line. It is held as its values
at evenly spaced levels of the hindcast, its nodes.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from stormtail.stats.arrays import Array, Integers
from stormtail.stats.calibration.pairs import CollocatedPairs
from stormtail.stats.direction.sectors import BINS, UNKNOWN, bin_of, von_mises_weights
from stormtail.stats.storms.decluster import HOUR

KINDS = ("unchanged", "ratio", "line", "power")  # of the tail, the simplest first
RESAMPLES = 200

_LINE = KINDS.index("line")
_NODES = 100
_BODY = np.array([0.01, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.85, 0.9, 0.925, 0.95, 0.97, 0.98, 0.99])
_HANDOVER = (0.9, 0.99)  # the quantiles between which the tail's curve takes over from the body's own quantiles
_TAIL_QUANTILES = 20  # of the pairs, and as many of the storm peaks
_TAIL_FROM, _PEAKS_FROM = 0.9, 0.1  # the lowest of each
_ABOVE_TOP, _PAIRS_ABOVE_TOP, _PEAKS_ABOVE_TOP = 15 * HOUR, 5, 2  # what lies above the highest, at the least
_LEAST_SLOPE = 0.05  # keeps a function rising where rounded measurements tie
_MIN_YEARS = 3  # to hold out whole years, and not seasons
_MIN_SEASONS = 8  # to resample them
_DIRECTION_WIDTH = 25.0  # degrees
_DIRECTION_FROM = 0.75  # the quantile above which pairs count towards their direction's factor
_DIRECTION_PRIOR = 120 * HOUR  # of such pairs: a direction with this much gets half of its own correction
_KIND_ERRORS = 0.5  # standard errors by which a kind must score better than one with fewer parameters
_DIRECTION_ERRORS = 2.0  # standard errors by which a function that varies with direction must score better


@dataclass(frozen=True)
class CalibrationFunction:
    """The hindcast is multiplied by its direction's factor, and the product is looked up among the nodes."""

    nodes: Array  # evenly spaced; the first and the last piece carry on as straight lines
    values: Array  # (..., node), rising
    factors: Array  # (..., bin)

    def __call__(self, hindcast: Array, direction: Array | None = None, rows: Integers | int = 0) -> Array:
        """The calibrated values. Of a stack of functions, each column of the hindcast takes the one in `rows`."""
        if direction is not None:
            bins = bin_of(direction)
            hindcast = hindcast * np.where(bins < BINS, np.atleast_2d(self.factors)[rows, bins % BINS], np.float32(1))
        nodes, table = self.nodes, self.values.ravel()
        place = (hindcast - float(nodes[0])) * float(1 / (nodes[1] - nodes[0]))
        below = np.fmin(np.fmax(np.floor(place), 0), len(nodes) - 2)
        index = below.astype(np.intp) + rows * len(nodes)
        lower = table.take(index)
        return lower + (place - below) * (table.take(index + 1) - lower)

    @classmethod
    def stacked(cls, functions: Sequence[Self], axis: int = 0) -> Self:
        """Several functions with the same nodes, along a new axis."""
        values, factors = zip(*((each.values, each.factors) for each in functions), strict=True)
        return cls(functions[0].nodes, np.stack(values, axis), np.stack(factors, axis))

    def inverse(self, levels: Array) -> Array:
        """The hindcast, times its direction's factor, that the function takes to these levels."""
        nodes, values = self.nodes, self.values
        first, last = ((nodes[i + 1] - nodes[i]) / (values[i + 1] - values[i]) for i in (0, -2))
        beyond = first * np.minimum(levels - values[0], 0) + last * np.maximum(levels - values[-1], 0)
        return np.interp(levels, values, nodes) + beyond


@dataclass(frozen=True)
class FittedCalibration:
    """One place's calibration function, with the evidence for its kind and with its uncertainty."""

    function: CalibrationFunction
    kind: str
    by_direction: bool
    scores: Array  # (without or with direction, kind, sorted or matched): the RMS error of the storm peaks held out
    held_out: Array  # each pair's hindcast, under a function of this kind that was fitted without its year or season
    held_out_by: str  # years or seasons
    resampled: CalibrationFunction  # with resamples on the first axis
    resampled_by: str  # storms or seasons


def nodes_for(*hindcasts: Array) -> Array:
    """Nodes that reach beyond all these paired values."""
    lowest, highest = min(0.0, *(each.min() for each in hindcasts)), max(each.max() for each in hindcasts)
    return np.linspace(lowest, highest + 0.25 * (highest - lowest), _NODES)


def gumbel_spaced(lowest: float, highest: float, count: int) -> Array:
    """Probabilities that are evenly spaced on Gumbel paper, and so crowd towards the tail."""
    first, last = -np.log(-np.log([lowest, highest]))
    return np.exp(-np.exp(-np.linspace(first, last, count)))


def power_through(hindcast: Array, measured: Array) -> tuple[float, float]:
    """The a and b of the curve a·xᵇ that is nearest to these positive quantiles, by least squares in logarithms."""
    exponent, log_factor = _line_through(np.log(hindcast), np.log(measured))
    return float(np.exp(log_factor)), exponent


def fit_calibration(pairs: CollocatedPairs, nodes: Array, random: np.random.Generator) -> FittedCalibration:
    """Choose a calibration function on storm peaks that are held out, fit it to all the pairs, and resample it."""
    years = pairs.by_period(1)
    held_out_by, folds = ("years", years) if years.max() + 1 >= _MIN_YEARS else ("seasons", pairs.by_period(4))
    if folds.max() + 1 < _MIN_YEARS:
        held_out_by, folds = "storms", pairs.by_storm
    plain = _Blocks.of(pairs, nodes, np.ones(BINS), folds)
    has_directions = bool(np.isfinite(pairs.direction).mean() > 0.5 and nodes[0] >= 0)
    predicted = np.full((2, len(KINDS), len(folds)), np.nan)
    for fold, weights in enumerate(1 - np.eye(folds.max() + 1)):
        turned = [_Blocks.of(pairs, nodes, plain.direction_factors(weights), folds)] if has_directions else []
        own = folds == fold
        for row, blocks in enumerate([plain, *turned]):
            for column, values in enumerate(blocks.functions(weights)):
                predicted[row, column, own] = CalibrationFunction(nodes, values, blocks.factors)(
                    pairs.hindcast[own], pairs.direction[own]
                )

    errors = _peak_errors(pairs, predicted, folds)
    kinds = [_simplest_good(each[:, 0]) for each in errors]
    by_direction = has_directions and _is_better(errors[1, kinds[1], 1], errors[0, kinds[0], 1], _DIRECTION_ERRORS)
    row, kind, every = int(by_direction), kinds[by_direction], np.ones(folds.max() + 1)
    factors = plain.direction_factors(every) if by_direction else plain.factors
    function = CalibrationFunction(nodes, _Blocks.of(pairs, nodes, factors, folds).functions(every)[kind], factors)
    scores = np.sqrt(errors.sum(axis=-1) / len(pairs.storms))
    resampled = _resampled(pairs, function, kind, by_direction, random)
    return FittedCalibration(function, KINDS[kind], by_direction, scores, predicted[row, kind], held_out_by, *resampled)


def _peak_errors(pairs: CollocatedPairs, predicted: Array, folds: Integers) -> Array:
    """The squared errors of the storm peaks, summed in each fold: (..., sorted or matched, fold).

    The peaks of all folds, sorted together, judge the tail's curve: matched ones, or those sorted within a year, would
    favour a flatter curve than the true one. Matched peaks judge the directions, which sorting would mix.
    """
    measured, fold = pairs.peaks(pairs.measured), folds[pairs.storms[:, 0]]
    ranks = np.argsort(np.argsort(measured))

    def errors(values: Array) -> Array:
        peaks = pairs.peaks(values)
        return np.array([np.bincount(fold, (each - measured) ** 2) for each in (np.sort(peaks)[ranks], peaks)])

    return np.array([[errors(values) for values in row] for row in predicted])


def _simplest_good(errors: Array) -> int:
    """The kind with the least of the (kind, fold) errors, unless one with fewer parameters is nearly as good."""
    best = int(np.nan_to_num(errors.sum(axis=1), nan=np.inf).argmin())
    return next(
        (kind for kind in range(min(best, _LINE)) if not _is_better(errors[best], errors[kind], _KIND_ERRORS)), best
    )


def _is_better(errors: Array, others: Array, standard_errors: float) -> bool:
    gains = others - errors
    return bool(gains.mean() > standard_errors * gains.std(ddof=1) / np.sqrt(len(gains)))


def _resampled(
    pairs: CollocatedPairs, function: CalibrationFunction, kind: int, by_direction: bool, random: np.random.Generator
) -> tuple[CalibrationFunction, str]:
    """The function in bootstrap resamples of whole storms or, if those spread more widely, of whole seasons.

    A kind with fewer parameters is chosen when the pairs cannot tell the tail's slope, so it is resampled as a line.
    """

    def resample(numbers: Integers) -> CalibrationFunction:
        blocks, count = _Blocks.of(pairs, function.nodes, function.factors, numbers), numbers.max() + 1
        draws = random.multinomial(count, np.full(count, 1 / count), RESAMPLES).astype(float)
        values = np.array([blocks.functions(weights)[max(kind, _LINE)] for weights in draws])
        values = _rising(function.values + values - values.mean(axis=0), function.nodes)
        factors = np.array(
            [blocks.direction_factors(weights) if by_direction else function.factors for weights in draws]
        )
        return CalibrationFunction(function.nodes, values, function.factors * factors / factors.mean(axis=0))

    options = {"storms": resample(pairs.by_storm)}
    if (seasons := pairs.by_period(4)).max() + 1 >= _MIN_SEASONS:
        options["seasons"] = resample(seasons)
    widest = max(options, key=lambda name: options[name].values[:, -1].std())
    return options[widest], widest


@dataclass(frozen=True)
class _Ranks:
    """Both sides of a paired sample, counted in blocks of time, for their quantiles with any weight on each block."""

    levels: Array  # (hindcast or measured, rank), at ranks that crowd towards the top
    counts: Array  # (hindcast or measured, block, rank): the values at or under each level

    @classmethod
    def of(cls, sides: Array, order: Integers, numbers: Integers, blocks: int) -> Self:
        """`order` sorts each of the two `sides`, and `numbers` are the blocks of the pairs."""
        size = len(numbers)
        ranks = np.unique(size - np.r_[np.geomspace(1, size, 250), np.linspace(1, size, 100)].round().astype(int))
        cell = np.searchsorted(ranks, np.arange(size))
        counts = [np.bincount(numbers[each] * len(ranks) + cell, minlength=blocks * len(ranks)) for each in order]
        levels = np.take_along_axis(sides, order[:, ranks], axis=1)
        return cls(levels, np.reshape(counts, (2, blocks, -1)).cumsum(axis=2, dtype=float))

    def size(self, weights: Array) -> float:
        return float(weights @ self.counts[0, :, -1])

    def quantiles(self, weights: Array, probabilities: Array) -> Array:
        """The quantiles by (hindcast or measured, probability)."""
        wanted = self.size(weights) * probabilities + 0.5
        return np.array([np.interp(wanted, *each) for each in zip(weights @ self.counts, self.levels, strict=True)])


@dataclass(frozen=True)
class _Blocks:
    """The pairs, summed up in blocks of time, so that a fit with any weight on each block is quick."""

    nodes: Array
    factors: Array  # by bin; the hindcast below has been multiplied by them
    pairs: _Ranks
    peaks: _Ranks
    by_bin: Array  # (count or hindcast or measured, block, bin): sums over the higher pairs
    step: float  # seconds that a pair stands for

    @classmethod
    def of(cls, pairs: CollocatedPairs, nodes: Array, factors: Array, numbers: Integers) -> Self:
        blocks, bins = numbers.max() + 1, pairs.bins
        sides = np.array([pairs.hindcast * np.r_[factors, 1][bins], pairs.measured])
        order = np.array([np.argsort(sides[0]), pairs.measured_order])
        peaks = np.array([pairs.peaks(each) for each in sides])
        # With the measurements ranked onto the hindcast's scale, what is left of their ratio is the direction's.
        ranked = np.empty(len(numbers))
        ranked[order[1]] = sides[0, order[0]]
        high = (bins != UNKNOWN) & (sides[0] + ranked > 2 * ranked[order[1, int(_DIRECTION_FROM * len(ranked))]])
        where = numbers[high] * BINS + bins[high]
        by_bin = [np.bincount(where, each, blocks * BINS) for each in (None, sides[0, high], ranked[high])]
        return cls(
            nodes,
            factors,
            _Ranks.of(sides, order, numbers, blocks),
            _Ranks.of(peaks, np.argsort(peaks), numbers[pairs.storms[:, 0]], blocks),
            np.reshape(by_bin, (3, blocks, BINS)),
            pairs.step,
        )

    def direction_factors(self, weights: Array) -> Array:
        """What the hindcast lacks in each direction, smoothed round the circle and shrunk where pairs are few."""
        count, hindcast, measured = weights @ self.by_bin @ _SMOOTHING
        typical = hindcast.sum() / max(count.sum(), 1e-9)
        prior = typical * _DIRECTION_PRIOR / self.step + 1e-9
        return (measured + prior) / (hindcast + prior)

    def functions(self, weights: Array) -> Array:
        """The function of each kind, as (kind, node). One that these quantiles cannot have is the line."""
        hindcast, measured = self.pairs.quantiles(weights, _BODY)
        pairs, storms = self.pairs.size(weights), self.peaks.size(weights)
        above_top = max(_ABOVE_TOP / self.step, _PAIRS_ABOVE_TOP)
        of_pairs = gumbel_spaced(_TAIL_FROM, 1 - above_top / max(pairs, 40 * above_top), _TAIL_QUANTILES)
        of_peaks = gumbel_spaced(_PEAKS_FROM, 1 - _PEAKS_ABOVE_TOP / max(storms, 4), _TAIL_QUANTILES)
        tail = np.c_[self.pairs.quantiles(weights, of_pairs), self.peaks.quantiles(weights, of_peaks)]
        share, functions = np.interp(_BODY, _HANDOVER, [1, 0]), []
        for curve in _tail_curves(*tail):
            left = np.interp(self.nodes, hindcast, share * (measured - curve(hindcast)))
            if self.nodes[0] == 0:  # no waves stay no waves
                fading = np.maximum(1 - self.nodes / max(hindcast[0], 1e-9), 0)
                left -= fading * (left[0] + curve(self.nodes[:1]))
            functions.append(curve(self.nodes) + left)
        return _rising(np.array(functions), self.nodes)


_SMOOTHING = von_mises_weights(_DIRECTION_WIDTH)


def _tail_curves(hindcast: Array, measured: Array) -> list[Callable[[Array], Array]]:
    """A curve of each kind through the tail's quantiles."""
    slope, intercept = _line_through(hindcast, measured)

    def line(levels: Array) -> Array:
        return intercept + slope * levels

    if min(hindcast.min(), measured.min()) <= 0:
        return [np.copy, line, line, line]
    ratio, (factor, exponent) = np.exp(np.log(measured / hindcast).mean()), power_through(hindcast, measured)

    def power(levels: Array) -> Array:
        within = np.clip(levels, hindcast.min(), hindcast.max())
        return factor * within**exponent * (1 + exponent * (levels / within - 1))

    return [np.copy, lambda levels: ratio * levels, line, power]


def _line_through(x: Array, y: Array) -> tuple[float, float]:
    """The slope and the intercept, by least squares. Where x does not vary, the slope is 1."""
    apart = x - x.mean()
    slope = float(apart @ y / (apart @ apart)) if apart @ apart > 1e-12 else 1.0
    return slope, float(y.mean() - slope * x.mean())


def _rising(values: Array, nodes: Array) -> Array:
    """The values, raised where they would fall or stand still."""
    return np.maximum.accumulate(values - _LEAST_SLOPE * nodes, axis=-1) + _LEAST_SLOPE * nodes
