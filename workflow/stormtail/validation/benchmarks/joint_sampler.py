"""The logistic GP's sampler against NumPy's uniform one."""

import time
from collections.abc import Callable

from stormtail.products.joint.statistics.dependence import USUAL_THRESHOLD
from stormtail.products.joint.statistics.logistic import draw
from stormtail.stats.arrays import random_stream


def time_joint_sampler(variables: int = 2, draws: int = 2_000_000, repeats: int = 5) -> dict[str, float]:
    """The CPU seconds for these draws at r = 2, for as many uniforms in each dimension, and their ratio."""
    rng = random_stream(0, "joint sampler benchmark")
    sampler = _least_time(lambda: draw(rng, 2.0, USUAL_THRESHOLD, draws, variables), repeats)
    uniforms = _least_time(lambda: rng.random((variables, draws)), repeats)
    return {"sampler_seconds": sampler, "uniform_seconds": uniforms, "ratio": sampler / uniforms}


def _least_time(work: Callable[[], object], repeats: int) -> float:
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)
