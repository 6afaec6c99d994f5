"""Fit very many GP samples of one size, and time maximum likelihood against SciPy."""

import time
from dataclasses import dataclass

import numpy as np
from scipy.stats import genpareto

from stormtail.progress import progress
from stormtail.stats.arrays import Array, Mask, random_stream
from stormtail.stats.gp.estimators import ESTIMATORS, fit_rows
from stormtail.stats.gp.pareto import from_exponential
from stormtail.stats.threads import thread_map

_BLOCK = 50_000  # excesses drawn at a time, so that they stay in the processor's cache
_TIMED = 3  # samples of each shape that SciPy fits


@dataclass(frozen=True)
class SampleFits:
    """The estimates, and the processor's seconds for those by maximum likelihood."""

    parameters: Array  # (scheme, true shape, shape or scale, sample)
    seconds: float  # drawing the samples and fitting them
    scipy_seconds: float  # what SciPy would take for the fits alone


def fit_samples(shapes: Array, wanted: Mask, size: int, samples: int, seed: int) -> SampleFits:
    """Fit the (scheme, shape) pairs that are `wanted`.

    All shapes share their random numbers, which saves drawing them and makes curves against shape smooth.
    """
    parameters = np.full((len(ESTIMATORS), len(shapes), 2, samples), np.nan)
    step = 1 + _BLOCK // size

    def draw(first: int) -> Array:
        exponential = random_stream(seed, "estimator bias", size, first).standard_exponential((step, size))
        return np.sort(exponential[: samples - first])  # eb and pwm sort each sample, which is quicker done here

    def fit_block(first: int) -> float:
        start, of_others = time.thread_time(), 0.0
        exponential = draw(first)
        for i, shape in enumerate(shapes):
            excesses = from_exponential(exponential, shape)
            for scheme in np.flatnonzero(wanted[:, i]):
                before = time.thread_time()
                fits = fit_rows(excesses, ESTIMATORS[scheme])
                parameters[scheme, i, :, first : first + step] = fits.shape, fits.scale
                if ESTIMATORS[scheme] != "ml":
                    of_others += time.thread_time() - before
        return time.thread_time() - start - of_others

    timed = draw(0)[:_TIMED]
    fit_rows(timed)  # compiles, so that the clock does not count it
    firsts = range(0, samples, step)
    seconds = sum(progress(thread_map(fit_block, firsts), f"Samples of {size}", len(firsts)))
    return SampleFits(parameters, seconds, _scipy_seconds(timed, shapes) * samples / len(timed))


def _scipy_seconds(exponential: Array, shapes: Array) -> float:
    samples = [sample for shape in shapes for sample in from_exponential(exponential, shape)]
    start = time.thread_time()
    for sample in samples:
        genpareto.fit(sample, floc=0)
    return time.thread_time() - start
