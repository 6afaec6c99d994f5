"""The compiled kernels, on one core."""

import numpy as np
from scipy.stats import genpareto

from stormtail.stats.arrays import random_stream
from stormtail.stats.gp.estimators import fit_rows
from stormtail.stats.gp.pareto import draw
from stormtail.stats.threads import set_threads
from stormtail.validation.benchmarks.findings import Benchmark, Finding, Timing, speed_up
from stormtail.validation.benchmarks.joint_sampler import time_joint_sampler
from stormtail.validation.benchmarks.measure import Bench, timed

SIZE = 400  # excesses in a sample
SHAPES = (-0.3, 0.1)  # the range of the samples' true shapes
_SCIPY_SHARE = 200  # SciPy fits one sample in this many
_REPEATS = 3


def likelihood(bench: Bench) -> Benchmark:
    """Maximum-likelihood fits against SciPy's."""
    set_threads(1)
    samples = bench.scaled(20_000, least=_SCIPY_SHARE)
    rng = random_stream(bench.seed, "benchmark likelihood")
    excesses = draw(rng, rng.uniform(*SHAPES, (samples, 1)), 1.0, (samples, SIZE))
    few = excesses[::_SCIPY_SHARE]
    shapes = [genpareto.fit(sample, floc=0)[0] for sample in few]
    gap = float(np.abs(fit_rows(few).shape - shapes).max())

    ours = _each(timed("one fit", lambda: fit_rows(excesses), _REPEATS), samples)
    theirs = _each(timed("one fit", lambda: [genpareto.fit(sample, floc=0) for sample in few], _REPEATS), len(few))
    work = f"ML fit, n = {SIZE}, one core"
    findings = [
        speed_up(work, "scipy.stats.genpareto.fit", ours, theirs, least=4000),
        Finding(work, "largest difference from SciPy's shape", gap, bound=("at most", 0.001)),
    ]
    note = (
        f"stormtail fits {samples:,} samples with shapes from {SHAPES[0]} to {SHAPES[1]}, and SciPy {len(few):,} of "
        f"them, with the location fixed at 0. Each time is the least of {_REPEATS}."
    )
    return Benchmark("The likelihood kernel", findings, {"stormtail": [ours], "SciPy": [theirs]}, [note])


def joint_sampler(bench: Bench) -> Benchmark:
    """Draws from the logistic model against uniform ones."""
    draws = bench.scaled(2_000_000, least=10_000)
    findings, timings = [], {}
    for variables in (2, 3):
        times = time_joint_sampler(variables, draws)
        work = f"{draws:,} joint draws of {variables} variables"
        findings.append(
            Finding(work, "times as long as uniform draws", times["ratio"], times["ratio"], ("at most", 60))
        )
        timings[f"{variables} variables"] = [
            Timing(name, times[f"{name}_seconds"], times[f"{name}_seconds"]) for name in ("sampler", "uniform")
        ]
    return Benchmark("The joint sampler", findings, timings, ["The dependence is r = 2. All times are CPU times."])


def _each(timing: Timing, count: int) -> Timing:
    return Timing(timing.name, timing.seconds / count, timing.cpu_seconds / count)
