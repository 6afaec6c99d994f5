"""The speed of the compiled kernels, on one core."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.stats import genpareto

from stormtail.stats import logistic
from stormtail.stats.arrays import random_stream
from stormtail.stats.gp.estimators import fit_rows
from stormtail.stats.gp.pareto import draw
from stormtail.stats.logistic import USUAL_THRESHOLD
from stormtail.stats.threads import set_threads
from stormtail.validation.benchmarks.benchmark_results import Benchmark, Metric, cost, speed_up
from stormtail.validation.benchmarks.timing import Bench, Timing, timed

SIZE = 400  # excesses in a sample
SHAPES = (-0.3, 0.1)  # the range of the samples' true shapes
_SCIPY_SHARE = 200  # SciPy fits one sample in this many
_REPEATS = 3


def likelihood(bench: Bench) -> Benchmark:
    """Time maximum-likelihood fits against SciPy's."""
    set_threads(1)
    samples = bench.scaled(20_000, minimum=_SCIPY_SHARE)
    rng = random_stream(bench.seed, "benchmark likelihood")
    excesses = draw(rng, rng.uniform(*SHAPES, (samples, 1)), 1.0, (samples, SIZE))
    few = excesses[::_SCIPY_SHARE]
    shapes = [genpareto.fit(sample, floc=0)[0] for sample in few]
    gap = float(np.abs(fit_rows(few).shape - shapes).max())

    ours = _each(timed("one fit", lambda: fit_rows(excesses), _REPEATS), samples)
    theirs = _each(timed("one fit", lambda: [genpareto.fit(sample, floc=0) for sample in few], _REPEATS), len(few))
    work = f"ML fit, n = {SIZE}, one core"
    metrics = [
        speed_up(work, "scipy.stats.genpareto.fit", ours, theirs, at_least=4000),
        Metric(work, "largest difference from SciPy's shape", gap, bound=("at most", 0.001)),
    ]
    note = (
        f"stormtail fits {samples:,} samples with shapes from {SHAPES[0]} to {SHAPES[1]}, and SciPy {len(few):,} of "
        f"them, with the location fixed at 0. Each time is the least of {_REPEATS}."
    )
    return Benchmark("The likelihood kernel", metrics, {"stormtail": [ours], "SciPy": [theirs]}, [note])


def joint_sampler(bench: Bench) -> Benchmark:
    """Time draws from the logistic model against as many uniform ones in each dimension."""
    draws, rng = bench.scaled(2_000_000, minimum=10_000), random_stream(0, "joint sampler benchmark")
    metrics, timings = [], {}
    for variables in (2, 3):
        sampler = partial(logistic.draw, rng, 2.0, USUAL_THRESHOLD, draws, variables)
        ours, theirs = _cpu_time("sampler", sampler), _cpu_time("uniform", partial(rng.random, (variables, draws)))
        metrics.append(cost(f"{draws:,} joint draws of {variables} variables", "uniform draws", ours, theirs, 60))
        timings[f"{variables} variables"] = [ours, theirs]
    return Benchmark("The joint sampler", metrics, timings, ["The dependence is r = 2. All times are CPU times."])


def _cpu_time(name: str, work: Callable[[], object]) -> Timing:
    seconds = timed(name, work, repeats=5).cpu_seconds
    return Timing(name, seconds, seconds)


def _each(timing: Timing, count: int) -> Timing:
    return Timing(timing.name, timing.seconds / count, timing.cpu_seconds / count)
