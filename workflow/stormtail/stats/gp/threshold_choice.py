"""Choose thresholds by the expected quantile discrepancy of Murphy, Tawn and Varty, which measures how ill a GP fits.

The discrepancy grows with sampling noise, so it leans to low thresholds, where a tail that is not quite GP biases long
return periods. Any threshold above a valid one is valid too. So four more thresholds, from one step below the chosen
one upwards, join it in the average and in the bootstrap.
"""

from dataclasses import dataclass

import numpy as np

from stormtail.stats.arrays import Array, Integers, random_stream
from stormtail.stats.compiled import kernel, vector_kernel
from stormtail.stats.gp.likelihood import maximum_likelihood
from stormtail.stats.gp.pareto import MIN_EXCEEDANCES
from stormtail.stats.gp.threshold_rules import ThresholdRule
from stormtail.stats.threads import thread_map

CANDIDATES = np.arange(20) / 20  # the share of a location's own storms left under the threshold
_SHARPNESS = 3  # a candidate's weight is its discrepancy to the power of minus this
_QUANTILES = np.array([1, 3, 5, 7]) / 8  # of those weights: where the four further thresholds lie
_WEIGHTS = np.array([0.24, 0.19, 0.19, 0.19, 0.19])
_LADDER_RATE, _LADDER_YEARS = 8.0, 30.0  # exceedances a year at the lowest step, in a record up to this long
_LADDER_SPAN = 8 / 0.7  # the lowest step's exceedances over the highest's
_LADDER_STEPS = np.array([3, 2, 4, 1, 5, 0, 6]) / 6  # the middle comes first, and so leads the ensemble


def threshold_ladder(own_storms: Integers, years: Array) -> list[ThresholdRule]:
    """The thresholds that a posterior averages over, which leave from 0.7 to 8 storms a year. The lowest comes last.

    Where there are fewer storms, the whole ladder is higher. It also rises slowly with a long record, so that its bias
    falls along with its variance. No step leaves fewer exceedances than a fit needs.
    """
    wanted = _LADDER_RATE * years * np.minimum(_LADDER_YEARS / np.fmax(years, 1), 1) ** (1 / 3)
    most = np.fmax(np.fmin(wanted, own_storms - 1), MIN_EXCEEDANCES)
    fewest = np.maximum(most / _LADDER_SPAN, MIN_EXCEEDANCES)
    return [ThresholdRule("gap", np.round(fewest * (most / fewest) ** step)) for step in _LADDER_STEPS]


@dataclass(frozen=True)
class ThresholdChoice:
    """The chosen threshold, then the four that stand for the other candidates."""

    rules: list[ThresholdRule]
    weights: Array
    candidate_weights: Array  # (location, candidate)
    candidate_counts: Array  # (location, candidate): exceedances


def choose_thresholds(
    values: Array, own_storms: Integers, seed: int, tuning_locations: Integers | None = None
) -> ThresholdChoice:
    """Weigh the candidates for (location, storm) values. With `tuning_locations`, those locations choose for all.

    Candidates are shares of `own_storms`, the storms that a location would have alone, so that the
    exceedances a year do not depend on what else was loaded.
    """
    counts = np.round(np.outer(own_storms, 1 - CANDIDATES)).astype(float)
    rows = np.arange(len(values)) if tuning_locations is None else tuning_locations
    weights = _scores(values[rows], counts[rows], seed) ** -_SHARPNESS
    weights[:, 0] += 1e-100  # where no candidate can be fitted, the lowest shows why
    weights /= weights.sum(axis=1, keepdims=True)
    if tuning_locations is not None:
        weights = np.tile(weights.mean(axis=0), (len(values), 1))
    best = weights.argmax(axis=1)[:, None]
    weights *= np.arange(len(CANDIDATES)) >= best - 1
    weights /= weights.sum(axis=1, keepdims=True)
    chosen = np.hstack([best, (np.cumsum(weights, axis=1)[:, :, None] < _QUANTILES).sum(axis=1)])
    rules = [ThresholdRule("gap", amount) for amount in np.take_along_axis(counts, chosen, axis=1).T]
    return ThresholdChoice(rules, _WEIGHTS, weights, counts)


def _scores(values: Array, counts: Array, seed: int) -> Array:
    """The discrepancy by (location, candidate), where `counts` gives each candidate's number of exceedances."""
    thresholds = np.column_stack([ThresholdRule("gap", count).apply(values) for count in counts.T])
    uniforms = np.ascontiguousarray(random_stream(seed, "threshold").random((values.shape[1], RESAMPLES)).T)

    def score(location: int) -> Array:
        known = values[location][~np.isnan(values[location])]
        return discrepancies(np.sort(known), thresholds[location], uniforms)

    return np.array(list(thread_map(score, range(len(values)))))


RESAMPLES = 100
_PROBABILITIES = 500


@kernel
def discrepancies(ascending: Array, thresholds: Array, uniforms: Array) -> Array:
    """The mean gap between fitted and sample quantiles, over resamples of each threshold's excesses.

    `uniforms` is (resample, value). A threshold whose own exceedances cannot be fitted gets infinity.
    """
    probability = np.arange(1, _PROBABILITIES + 1) / (_PROBABILITIES + 1)
    rarity = -np.log1p(-probability)
    result = np.full(len(thresholds), np.inf)
    for candidate, threshold in enumerate(thresholds):
        excesses = ascending[ascending > threshold] - threshold
        if len(excesses) < MIN_EXCEEDANCES or excesses[0] == excesses[-1]:
            continue
        if np.isnan(maximum_likelihood(excesses)[0]):
            continue
        total = 0.0
        for draws in uniforms:
            sample = _sorted_resample(excesses, draws)
            shape, scale = maximum_likelihood(sample)
            if np.isnan(shape):  # no maximum: take the likelihood's bound
                shape, scale = -1.0, sample[-1]
            total += _total_gap(sample, shape, scale, probability, rarity)
        result[candidate] = total / (len(uniforms) * _PROBABILITIES)
    return result


@vector_kernel
def _total_gap(ascending: Array, shape: float, scale: float, probability: Array, rarity: Array) -> float:
    total = 0.0
    for j in range(len(probability)):
        rank = probability[j] * (len(ascending) - 1)
        below = np.uint32(rank)
        observed = ascending[below] + (rank - below) * (ascending[below + np.uint32(1)] - ascending[below])
        total += abs(scale * _growth(shape, rarity[j]) - observed)
    return total


@vector_kernel
def _growth(shape: float, rarity: float) -> float:
    """(exp(shape × rarity) − 1)/shape, by a series at 1/32 of the rarity and five doublings, which vectorise."""
    x = shape * rarity / 32
    growth = rarity / 32 * (1 + x * (1 / 2 + x * (1 / 6 + x * (1 / 24 + x * (1 / 120 + x / 720)))))
    for _ in range(5):
        growth *= 2 + shape * growth
    return growth


@kernel
def _sorted_resample(ascending: Array, uniforms: Array) -> Array:
    """A resample in ascending order, by counting in place of sorting."""
    size = len(ascending)
    repeats = np.zeros(size, dtype=np.int64)
    for i in range(size):
        repeats[int(uniforms[i] * size)] += 1
    finished = np.zeros(size + 1, dtype=np.int64)  # how many values have had all their repeats by each place
    place = 0
    for i in range(size):
        place += repeats[i]
        finished[place] += 1
    sample, source = np.empty(size), 0
    for i in range(size):
        source += finished[i]
        sample[i] = ascending[source]
    return sample
