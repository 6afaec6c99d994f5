"""One GP for the peaks of many locations, and the storm-wise bootstrap of Jonathan and Ewans that gives its intervals.

Peaks are (location, storm), NaN where missing. All locations share one threshold, so put them on one scale first.
`years` is the observed time of one location, or the mean over them. One location is a pool like any other.
"""

import numpy as np

from stormtail.stats.arrays import Array, Integers
from stormtail.stats.compiled import kernel
from stormtail.stats.gp.estimators import ESTIMATORS, Status, fit_sample
from stormtail.stats.inference.tail_intervals import Tail, TailIntervals, fit_tail, studentised_intervals
from stormtail.stats.threads import over_slices

_MIN_RESAMPLE_EXCEEDANCES = 3  # exceedances in a resample


def fit_pooled(peaks: Array, threshold: float, years: float, estimator: str = "ml") -> Tail:
    """The tail of all locations' exceedances. Its rate is that of one location, and its count that of all."""
    return fit_tail(_excesses(peaks.ravel(), threshold), threshold, years * len(peaks), estimator)


def storm_resamples(peaks: Array, threshold: float, years: float, picks: Integers, estimator: str = "ml") -> Tail:
    """The pooled tail of each resample. `picks` is (resample, storm): the storms drawn, the same at all locations."""
    excesses = _excesses(peaks.T.ravel(), threshold)
    starts = np.concatenate([[0], np.cumsum(np.sum(peaks > threshold, axis=0))])
    counts = np.diff(starts)[picks].sum(axis=1)
    fits, method = np.empty((len(picks), 2)), ESTIMATORS.index(estimator)

    def fit_part(part: slice) -> None:
        _fit_each_resample(
            excesses,
            starts,
            picks[part],
            np.empty(counts.max(initial=0)),
            method,
            _MIN_RESAMPLE_EXCEEDANCES,
            fits[part],
        )

    over_slices(fit_part, len(picks), least=50)
    return Tail(fits[:, 0], fits[:, 1], threshold, counts / (years * len(peaks)), counts)


def storm_intervals(
    peaks: Array,
    threshold: float,
    years: float,
    picks: Integers,
    periods: Array,
    confidence: float,
    estimator: str = "ml",
) -> TailIntervals:
    """Studentised intervals that allow for any dependence between locations.

    Their `error` fields do not: those are the asymptotic ones, which take the locations as independent.
    """
    resampled = storm_resamples(peaks, threshold, years, picks, estimator)
    return studentised_intervals(fit_pooled(peaks, threshold, years, estimator), resampled, periods, confidence)


@kernel
def _excesses(peaks: Array, threshold: float) -> Array:
    excesses, count = np.empty(len(peaks) + 1), 0
    for peak in peaks:
        excesses[count] = peak - threshold
        count += peak > threshold
    return excesses[:count]


@kernel
def _fit_each_resample(
    excesses: Array, starts: Integers, picks: Integers, pool: Array, method: int, min_count: int, fits: Array
) -> None:
    for resample in range(len(picks)):
        count = 0
        for storm in picks[resample]:
            source, target = excesses[starts[storm] : starts[storm + 1]], pool[count:]
            for i in range(len(source)):
                target[i] = source[i]
            count += len(source)
        shape, scale, status = fit_sample(pool[:count], method, min_count)
        if status == Status.UNBOUNDED.value:  # take the likelihood's bound, a uniform tail
            shape, scale = -1.0, pool[:count].max()
        fits[resample, 0], fits[resample, 1] = shape, scale
