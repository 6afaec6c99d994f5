"""The four tables of Elsinghorst and others (1998), "Extreme value analysis of North Sea storm severity"."""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np
import xarray as xr

from stormtail.datasets.messages import with_remarks
from stormtail.stats.arrays import Array, random_stream
from stormtail.stats.gp.pareto import from_exponential
from stormtail.stats.inference.tail_intervals import (
    Tail,
    fit_tail,
    parametric_intervals,
    parametric_resamples,
    studentised_intervals,
)
from stormtail.validation.studies.coverage import LEVEL, outcome, quantities, score
from stormtail.validation.studies.monte_carlo import BATCHES, mean_and_error, realise, variable, with_error
from stormtail.validation.studies.published import published

TAILS = ("pareto", "weibull")
PARTS = ("estimate", "lower", "upper")
_PERIODS = np.array([25.0, 100.0, 500.0])
_ROUNDING = np.array([0.005, 0.05, 0.05])  # of the printed shape, scale and threshold


@dataclass(frozen=True)
class NorthSeaSettings:
    """See `studies.north_sea` in the schema."""

    shape: float
    weibull_shape: float
    sizes: list[int]
    records: int
    resamples: int


def north_sea(settings: NorthSeaSettings, seed: int) -> xr.Dataset:
    """Each site's values and limits from its printed parameters, and how often such limits hold a known truth."""
    sizes = sorted(map(int, settings.sizes))
    cases = [[_coverage(tail, size, settings, seed) for size in sizes] for tail in TAILS]
    result = xr.concat([xr.concat(row, "size") for row in cases], "tail").merge(_sites(settings.resamples, seed))
    result = result.assign_coords(
        tail=variable("tail", list(TAILS), "distribution of the records"),
        size=variable("size", sizes, "exceedances in a record"),
        quantity=quantities(_PERIODS),
    )
    result.attrs = {name: value for name, value in vars(settings).items() if name != "sizes"}
    warnings = [
        f"North Sea: {settings.records - fitted} of the {settings.records} {tail} records of {size} have no fit, and "
        "are left out. Raise studies.north_sea.sizes."
        for (tail, size), fitted in result["fitted"].to_series().items()
        if fitted < 0.99 * settings.records
    ]
    return with_remarks(result, warnings=warnings)


def _sites(resamples: int, seed: int) -> xr.Dataset:
    sites = published("north_sea")["sites"]
    printed = np.array([[site["shape"][0], site["scale"][0], site["threshold"]] for site in sites.values()])
    tables = realise(lambda site: _site(printed[site], resamples, seed, site), len(sites), "North Sea sites")
    value, error, rounding = tables.swapaxes(0, 1)
    dims = ("site", "part", "quantity")
    return xr.Dataset(
        {
            **with_error("table", dims, value, error, "Tables 1 and 2; all but the shape in metres"),
            "table_rounding": variable(dims, rounding, "the most that the printed parameters' rounding moves it"),
        },
        {"site": variable("site", list(sites), "site"), "part": variable("part", list(PARTS), "estimate or limit")},
    )


def _site(printed: Array, resamples: int, seed: int, site: int) -> Array:
    """A site's row of the tables, its Monte Carlo error and its allowance for rounding, each by (part, quantity)."""
    paper = published("north_sea")

    def tail_of(parameters: Array) -> Tail:
        return Tail(parameters[0], parameters[1], parameters[2], paper["storms"] / paper["years"], paper["storms"])

    def resampled(tail: Tail, count: int) -> Tail:
        return parametric_resamples(tail, count, random_stream(seed, "north sea site", site))

    def row(tail: Tail, refits: Tail) -> Array:
        return outcome(studentised_intervals(tail, refits, _PERIODS, LEVEL))[[0, 2, 3]]

    tail = tail_of(printed)
    refits = resampled(tail, BATCHES * resamples)
    batches = zip(*(np.split(np.asarray(values), BATCHES) for values in (refits.shape, refits.scale)), strict=True)
    rows = np.array([row(tail, replace(refits, shape=shape, scale=scale)) for shape, scale in batches])
    # The corners take the first batch's random numbers, so that they differ from it by the rounding alone.
    corners = [tail_of(printed + _ROUNDING * signs) for signs in product((-1, 1), repeat=3)]
    moved = np.abs([row(corner, resampled(corner, resamples)) - rows[0] for corner in corners])
    return np.array([row(tail, refits), mean_and_error(rows)[1], moved.max(axis=0)])


def _coverage(tail: str, size: int, settings: NorthSeaSettings, seed: int) -> xr.Dataset:
    years = published("north_sea")["years"]

    def excess(exponential: Array) -> Array:
        if tail == "pareto":
            return from_exponential(exponential, settings.shape)
        power = 1 / settings.weibull_shape
        return (np.log(2) + exponential) ** power - np.log(2) ** power

    def record(number: int) -> Array:
        rng = random_stream(seed, f"north sea, {tail}", size, number)
        fit = fit_tail(excess(rng.standard_exponential(size)), 0.0, years)
        return outcome(parametric_intervals(fit, _PERIODS, LEVEL, settings.resamples, rng))

    parameters = [settings.shape, 1.0] if tail == "pareto" else [np.nan, np.nan]
    truth = np.hstack([parameters, excess(np.log(size / years * _PERIODS))])
    return score(realise(record, settings.records, f"{tail.title()} records of {size}"), truth)
