"""One GP for the peaks of many locations, and the storm-wise bootstrap of Jonathan and Ewans that gives its intervals.

Peaks are (location, storm), NaN where missing. All locations share one threshold, so put them on one scale first.
`years` is the observed time of one location, or the mean over them. One location is a pool like any other.
"""

import numpy as np

from stormtail.stats.arrays import Array, Integers
from stormtail.stats.gp.estimators import Status, fit_pools
from stormtail.stats.inference.tail_intervals import Tail, TailIntervals, fit_tail, studentised_intervals
from stormtail.stats.model.tails import excesses_end_to_end


def fit_pooled(peaks: Array, threshold: float, years: float) -> Tail:
    """The tail of all locations' exceedances. Its rate is that of one location, and its count that of all."""
    return fit_tail(_excesses(peaks, threshold)[0], threshold, years * len(peaks))


def storm_resamples(peaks: Array, threshold: float, years: float, picks: Integers) -> Tail:
    """The pooled tail of each resample. `picks` is (resample, storm): the storms drawn, the same at all locations.

    Where the likelihood has no maximum, the tail is its bound: a uniform one that ends at the largest peak.
    """
    excesses, starts = _excesses(peaks.T, threshold)
    fits = fit_pools(excesses, starts, picks.ravel(), np.arange(len(picks) + 1) * picks.shape[1])
    unbounded, counts = fits.status == Status.UNBOUNDED, np.diff(starts)[picks].sum(axis=1)
    largest = np.fmax.reduce(np.fmax.reduce(peaks, axis=0)[picks[unbounded]], axis=1)
    fits.shape[unbounded], fits.scale[unbounded] = -1.0, largest - threshold
    return Tail(fits.shape, fits.scale, threshold, counts / (years * len(peaks)), counts)


def storm_intervals(
    peaks: Array, threshold: float, years: float, picks: Integers, periods: Array, confidence: float
) -> TailIntervals:
    """Studentised intervals that allow for any dependence between locations.

    Their `error` fields do not: those are the asymptotic ones, which take the locations as independent.
    """
    resampled = storm_resamples(peaks, threshold, years, picks)
    return studentised_intervals(fit_pooled(peaks, threshold, years), resampled, periods, confidence)


def _excesses(rows: Array, threshold: float) -> tuple[Array, Integers]:
    ones = np.ones(len(rows))
    return excesses_end_to_end(np.ascontiguousarray(rows, dtype=float), threshold * ones, ones)
