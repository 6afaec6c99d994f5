"""A site's direct contours against virocon's fit and contour, on one core."""

from dataclasses import replace
from functools import partial
from importlib.metadata import version

import numpy as np
import pandas as pd

from stormtail.datasets.csv_files import write_csv
from stormtail.errors import InputError
from stormtail.products.site_pairs import pairs_at
from stormtail.quantities import PERIOD
from stormtail.settings.schema import defaults
from stormtail.stats.arrays import random_stream
from stormtail.stats.threads import set_threads
from stormtail.validation import virocon_peer
from stormtail.validation.benchmarks.benchmark_results import Benchmark, cost
from stormtail.validation.benchmarks.generated_data import write_table
from stormtail.validation.benchmarks.timing import Bench, timed
from stormtail.validation.default_analysis import default_results, read_record

_REPEATS = 3  # the first also loads each side's code


def contour_speed(bench: Bench) -> Benchmark:
    """Time the contours of Hs and Tz for the default return periods, from sea states in memory."""
    if not virocon_peer.is_installed():
        raise InputError(f"This benchmark needs virocon. {virocon_peer.INSTALL}")
    set_threads(1)
    years = bench.scaled(20, minimum=5)
    path = write_table(bench.folder / "buoy.csv", years * 8766, bench.seed)
    table = pd.read_csv(path)
    scatter = random_stream(bench.seed, "benchmark periods").lognormal(0, 0.25 / (1 + table["hs"] / 2))
    write_csv(table.assign(tz=(0.6 * table.pop("tp") * scatter).round(2)), path, digits=None)
    results = default_results(read_record(path), defaults("criteria.return_periods"))
    pairs, periods = pairs_at(next(results.sites()), PERIOD), np.sort(results.periods)

    ours = timed("direct contours", lambda: replace(pairs).direct_contours(periods), _REPEATS)  # a copy has no fits
    theirs = [
        timed(model, partial(virocon_peer.iform_contours, model, pairs.hs, pairs.recorded, periods), _REPEATS)
        for model in virocon_peer.MODELS
    ]
    work = f"Direct contours of {years} hourly years, one core"
    metrics = [cost(work, f"virocon's fit and contours, {each.name} model", ours, each, at_most=1) for each in theirs]
    note = (
        f"virocon {version('virocon')}. Each side draws {len(periods)} contours from generated sea states in memory, "
        f"and stormtail is also given the criteria. Each time is the least of {_REPEATS}."
    )
    return Benchmark("Contours", metrics, {"stormtail": [ours], "virocon": theirs}, [note])
