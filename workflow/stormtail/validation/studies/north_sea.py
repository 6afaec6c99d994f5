"""The four tables of Elsinghorst and others (1998), "Extreme value analysis of North Sea storm severity"."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np
import xarray as xr

from stormtail.datasets.messages import warning, with_messages
from stormtail.report.render.blocks import Block, Picture, Table
from stormtail.stats.arrays import Array, Integers, random_stream
from stormtail.stats.gp.pareto import from_exponential
from stormtail.stats.inference.tail_intervals import (
    Tail,
    error_ratios,
    fit_tail,
    observed_covariance,
    parametric_intervals,
    parametric_resamples,
    studentised_intervals,
)
from stormtail.validation.studies.monte_carlo import (
    CONFIDENCE,
    ERROR_GROUPS,
    interval_outcome,
    mean_and_error,
    realise,
    score_intervals,
    variable,
    with_error,
)
from stormtail.validation.studies.study import (
    Paper,
    PaperCheck,
    Study,
    StudySettings,
    check_misses,
    check_number,
    printed_bounds,
    published,
    value_and_error,
)
from stormtail.validation.studies.study_figures import as_text, misses_figure, raised_shapes_sentence, wide_table

TAILS = ("pareto", "weibull")
PARTS = ("estimate", "lower", "upper")
_PERIODS = np.array([25.0, 100.0, 500.0])
_ROUNDING = np.array([0.005, 0.05, 0.05])  # of the printed shape, scale and threshold
_THEIR_RESAMPLES = 1000  # a guess, since the paper does not say


class NorthSeaSettings(StudySettings):
    shape: float
    weibull_shape: float
    sizes: list[int]
    records: int
    resamples: int
    information: str


def north_sea(settings: NorthSeaSettings, seed: int) -> xr.Dataset:
    """Each site's values and intervals from its printed parameters, and how often they hold a known truth."""
    sizes = sorted(map(int, settings.sizes))
    cases = [[_score_case(tail, size, settings, seed) for size in sizes] for tail in TAILS]
    result = xr.concat([xr.concat(row, "size") for row in cases], "tail").merge(_sites(settings, seed))
    result = result.assign_coords(
        tail=variable("tail", list(TAILS), "distribution of the records"),
        size=variable("size", sizes, "exceedances in a record"),
    )
    result.attrs = settings.attributes
    warnings = []
    for (tail, size), fitted in result["fitted"].to_series().items():
        if fitted < 0.99 * settings.records:
            lost = f"{settings.records - fitted} of the {settings.records} {tail} records of {size}"
            text = f"{lost} have no fit, and are left out. Raise studies.north_sea.sizes."
            warnings.append(warning("study_records_unfitted", text, "North Sea:"))
    return with_messages(result, new=warnings)


def _sites(settings: NorthSeaSettings, seed: int) -> xr.Dataset:
    sites = published("north_sea")["sites"]
    printed = np.array([[site["shape"][0], site["scale"][0], site["threshold"]] for site in sites.values()])
    tables = realise(lambda site: _site(printed[site], settings, seed, site), len(sites), "North Sea sites")
    value, error, rounding, scatter = tables.swapaxes(0, 1)
    dims = ("site", "part", "quantity")
    return xr.Dataset(
        {
            **with_error("table", dims, value, error, "Tables 1 and 2; all but the shape in metres"),
            "table_rounding": variable(dims, rounding, "the most that the printed parameters' rounding moves it"),
            "table_scatter": variable(dims, scatter, "its standard deviation among records with these parameters"),
        },
        {"site": variable("site", list(sites), "site"), "part": variable("part", list(PARTS), "estimate or bound")},
    )


def _site(printed: Array, settings: NorthSeaSettings, seed: int, site: int) -> Array:
    """A site's row of the tables, its Monte Carlo error, its allowance for rounding and its scatter.

    Each is by (part, quantity). The observed information of the site's own storms is not printed. So the row is the
    mean over what it may have been, going by the resamples, and the scatter is the standard deviation about that mean.
    """
    paper, resamples = published("north_sea"), settings.resamples
    covariance = np.full((2, 2), np.nan) if settings.information == "observed" else None

    def tail_of(parameters: Array) -> Tail:
        shape, scale, threshold = parameters
        return Tail(shape, scale, threshold, paper["storms"] / paper["years"], paper["storms"], covariance)

    def resampled(tail: Tail, count: int) -> Tail:
        return parametric_resamples(tail, count, random_stream(seed, "north sea site", site))

    def row_and_scatter(tail: Tail, refits: Tail) -> Array:
        parts = interval_outcome(studentised_intervals(tail, refits, _PERIODS, CONFIDENCE))[[0, 2, 3]]
        ratios = np.delete(error_ratios(refits, _PERIODS), 2, axis=1)  # the tables have no end point
        reach = parts - parts[0]
        return np.array([parts[0] + reach * np.nanmean(ratios, axis=0), np.abs(reach) * np.nanstd(ratios, axis=0)])

    tail = tail_of(printed)
    refits = resampled(tail, ERROR_GROUPS * resamples)
    groups = np.arange(ERROR_GROUPS * resamples).reshape(ERROR_GROUPS, -1)
    rows = np.array([row_and_scatter(tail, _some_of(refits, group))[0] for group in groups])
    # The corners take the first group's random numbers, so that they differ from it by the rounding alone.
    corners = [tail_of(printed + _ROUNDING * signs) for signs in product((-1, 1), repeat=3)]
    moved = np.abs([row_and_scatter(corner, resampled(corner, resamples))[0] - rows[0] for corner in corners])
    whole, scatter = row_and_scatter(tail, refits)
    return np.array([whole, mean_and_error(rows)[1], moved.max(axis=0), scatter])


def _some_of(refits: Tail, numbers: Integers) -> Tail:
    shape, scale = (np.asarray(each)[numbers] for each in (refits.shape, refits.scale))
    covariance = None if refits.covariance is None else refits.covariance[numbers]
    return replace(refits, shape=shape, scale=scale, covariance=covariance)


def _score_case(tail: str, size: int, settings: NorthSeaSettings, seed: int) -> xr.Dataset:
    years = published("north_sea")["years"]

    def excess(exponential: Array) -> Array:
        if tail == "pareto":
            return from_exponential(exponential, settings.shape)
        power = 1 / settings.weibull_shape
        return (np.log(2) + exponential) ** power - np.log(2) ** power

    def record(number: int) -> Array:
        rng = random_stream(seed, f"north sea, {tail}", size, number)
        excesses = excess(rng.standard_exponential(size))
        fit = fit_tail(excesses, 0.0, years)
        if settings.information == "observed":
            fit = replace(fit, covariance=observed_covariance(excesses, fit.shape, fit.scale))
        return interval_outcome(parametric_intervals(fit, _PERIODS, CONFIDENCE, settings.resamples, rng))

    parameters = [settings.shape, 1.0] if tail == "pareto" else [np.nan, np.nan]
    truth = np.hstack([parameters, excess(np.log(size / years * _PERIODS))])
    return score_intervals(realise(record, settings.records, f"{tail.title()} records of {size}"), truth, _PERIODS)


def _section(study: xr.Dataset) -> list[Block]:
    design, parts = study.attrs, study["table"].transpose("part", ...)
    sites = xr.where(
        study["quantity"] == "shape",
        as_text("{:.2f} ({:.2f}, {:.2f})".format, *parts),
        as_text("{:.1f} ({:.1f}, {:.1f})".format, *parts),
    )
    blocks: list[Block] = [
        "The sites' values follow from the printed parameters, with 400 storms in 25 years, and their intervals from "
        f"the parametric bootstrap, studentised by the {design['information']} information. To test that, "
        f"{design['records']:,} records of each size are each resampled {design['resamples']:,} times. "
        + raised_shapes_sentence(study),
        Table(
            wide_table(sites, "quantity"), "The paper's Tables 1 and 2: estimates and 95% intervals, heights in metres."
        ),
    ]
    names = {
        "pareto": f"The paper's Table 3: GP records of shape {design['shape']:g}",
        "weibull": f"The paper's Table 4: excesses over the median of a Weibull of shape {design['weibull_shape']:g}",
    }
    for tail, name in names.items():
        case = study.sel(tail=tail)
        if tail == "weibull":  # it has no true GP parameters
            case = case.drop_sel(quantity=["shape", "scale"])
        table = wide_table(as_text("{:.3f}, {:.3f}".format, *case["misses"].transpose("side", ...)), "quantity")
        table["bias"] = table["size"].map(case["bias"].sel(quantity="100 years").to_series())
        caption = (
            "Shares with the truth under and over the interval; bias of the 100-year value in standard deviations."
        )
        blocks += [
            Table(table, f"{name}. {caption}"),
            Picture(tail, misses_figure(case, "size"), "Those shares, with two Monte Carlo errors each way."),
        ]
    return blocks


def _paper_checks(study: xr.Dataset, paper: Paper) -> Iterator[PaperCheck]:
    for quantity in study["quantity"].to_numpy():
        for i, part in enumerate(PARTS):
            if part == "estimate" and quantity in ("shape", "scale"):  # the study starts from these
                continue
            for site, row in paper["sites"].items():
                cell = study.sel(site=site, part=part, quantity=quantity)
                error = 0.0 if part == "estimate" else float(cell["table_error"])
                rounding = float(cell["table_rounding"])
                theirs = error * np.sqrt(ERROR_GROUPS * study.attrs["resamples"] / _THEIR_RESAMPLES)
                theirs = np.hypot(theirs, float(cell["table_scatter"]))
                figure, decimals = f"Sites, {quantity}, {part}", 2 if quantity == "shape" else 1
                check = check_number(figure, site, row[quantity][i], decimals, float(cell["table"]), error, theirs)
                yield replace(check, low=check.low - rounding, high=check.high + rounding)
    for tail, by_size in paper["misses"].items():
        run = {size: misses for size, misses in by_size.items() if size in study["size"]}
        for size, quantity, side, share in printed_bounds(run):
            case = study.sel(tail=tail, size=size, quantity=quantity, side=side)
            check = check_misses(f"Misses, {tail}, {quantity}, {side}", str(size), share, paper["records"], case)
            yield replace(check, same_data=tail == "pareto")
        for size in run:
            ours, error = value_and_error(study, "bias", tail=tail, size=size, quantity="100 years")
            theirs = error * np.sqrt(study.attrs["records"] / paper["records"])
            printed = paper["bias"][tail][size]
            check = check_number(f"Bias, {tail}, 100 years", str(size), printed, 2, ours, error, theirs)
            yield replace(check, same_data=tail == "pareto", decimals=2)


STUDY = Study("North Sea storm severity", NorthSeaSettings, north_sea, _section, _paper_checks)
