"""The coverage of the storm-wise studentised bootstrap for a pool of locations (Jonathan and Ewans 2007, Table 3)."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from stormtail.datasets.attributes import quantity_of
from stormtail.datasets.messages import Message, note, warning, with_messages
from stormtail.report.render.blocks import Block, Picture, Table
from stormtail.stats.arrays import Array, Integers, random_stream
from stormtail.stats.gp.pareto import from_exponential, return_level
from stormtail.stats.inference.pooled_tail import fit_pooled, storm_intervals
from stormtail.stats.inference.tail_intervals import Tail, asymptotic_intervals
from stormtail.stats.spatial.globe import kilometres
from stormtail.validation.studies.monte_carlo import CONFIDENCE, interval_outcome, realise, score_intervals, variable
from stormtail.validation.studies.study import (
    Paper,
    PaperCheck,
    Study,
    StudySettings,
    check_misses,
    check_number,
    printed_bounds,
    value_and_error,
)
from stormtail.validation.studies.study_figures import as_text, misses_figure, raised_shapes_sentence, wide_table

DEPENDENCES = ("none", "perfect", "hindcast")
_INTERVALS = ("storm-wise", "asymptotic")
_SCALE, _THRESHOLD, _YEARS = 2.7, 2.5, 105  # the paper's; coverage depends on neither of the first two
_PLACE = "Storm-wise bootstrap:"
_PERIODS = np.array([100.0])


class StormBootstrapSettings(StudySettings):
    shape: float
    storms: int
    locations: int
    records: int
    resamples: int


@dataclass(frozen=True)
class _RecordSource:
    """A source of (location, storm) records, and the tail that they share."""

    draw: Callable[[np.random.Generator], Array]
    years: float
    truth: Tail


def storm_bootstrap(storms: xr.Dataset, settings: StormBootstrapSettings, seed: int) -> xr.Dataset:
    """Score the storm-wise interval, and the asymptotic one, which takes the locations as independent."""
    hindcast, resampling = _hindcast(storms, settings)
    sources = [_simulated(settings, settings.locations), _simulated(settings, 1), hindcast]
    cases = [_score(source, name, settings, seed) for name, source in zip(DEPENDENCES, sources, strict=True)]
    result = xr.concat(cases, "dependence").assign_coords(
        dependence=variable("dependence", list(DEPENDENCES), "dependence between locations"),
        interval=variable("interval", list(_INTERVALS), "kind of interval"),
    )
    messages = [resampling, *([note("synthetic", storms.attrs["synthetic"])] if "synthetic" in storms.attrs else [])]
    for name, fitted in result["fitted"].sel(interval=_INTERVALS[0]).to_series().items():
        if fitted < 0.99 * settings.records:
            text = (
                f'{settings.records - fitted} of the {settings.records} records with dependence "{name}" have no fit, '
                "and are left out. Raise studies.storm_bootstrap.storms, or give more storms as input."
            )
            messages.append(warning("study_dependence_unfitted", text, _PLACE))
    return with_messages(result.assign_attrs(settings.attributes), new=messages)


def _simulated(settings: StormBootstrapSettings, distinct: int) -> _RecordSource:
    def draw(rng: np.random.Generator) -> Array:
        excesses = from_exponential(rng.standard_exponential((distinct, settings.storms)), settings.shape, _SCALE)
        return np.repeat(_THRESHOLD + excesses, settings.locations // distinct, axis=0)

    return _RecordSource(draw, _YEARS, Tail(settings.shape, _SCALE, _THRESHOLD, settings.storms / _YEARS, np.inf))


def _hindcast(storms: xr.Dataset, settings: StormBootstrapSettings) -> tuple[_RecordSource, Message]:
    """Records resampled from the input's storms. Their truth is the pooled fit to those storms themselves."""
    pool = storms.isel(location=_pool(storms, settings.locations))
    peaks = pool[quantity_of(storms).name].transpose("location", "storm").to_numpy()
    peaks = peaks[:, np.isfinite(peaks).any(axis=0)]
    peaks = peaks / np.nanmean(peaks, axis=1, keepdims=True)
    share = min(settings.storms * len(peaks) / np.isfinite(peaks).sum(), 0.5)
    threshold, years = float(np.nanquantile(peaks, 1 - share)), float(pool["years"].mean())
    truth, count = fit_pooled(peaks, threshold, years), peaks.shape[1]
    text = (
        f"the hindcast case resamples the input's {count} storms at {len(peaks)} location(s) "
        f"round the most severe, each divided by its mean peak. {truth.count / len(peaks):.0f} peaks a location "
        "exceed the threshold"
    )
    text += f", and their shape is {truth.shape:.3f}." if np.isfinite(truth.shape) else ", but they have no fit."
    source = _RecordSource(lambda rng: peaks[:, rng.integers(count, size=count)], years, truth)
    return source, note("study_resamples_input", text, _PLACE)


def _pool(storms: xr.Dataset, count: int) -> Integers:
    """The locations nearest to the one with the largest peak, or its neighbours in the file if there is no position."""
    largest = storms[quantity_of(storms).name].max("storm").to_numpy()
    centre, lon, lat = np.nanargmax(largest), storms["lon"].to_numpy(), storms["lat"].to_numpy()
    order = np.lexsort([np.abs(np.arange(len(largest)) - centre), kilometres(lon[centre], lat[centre], lon, lat)])
    usable = largest > 0
    if "tile" in storms:  # storms are common to one tile only
        usable &= storms["tile"].to_numpy() == storms["tile"].to_numpy()[centre]
    return np.sort(order[usable[order]][:count])


def _score(source: _RecordSource, name: str, settings: StormBootstrapSettings, seed: int) -> xr.Dataset:
    true = source.truth

    def record(number: int) -> list[Array]:
        rng = random_stream(seed, f"storm bootstrap, {name}", number)
        peaks, threshold = source.draw(rng), float(true.threshold)
        picks = rng.integers(peaks.shape[1], size=(settings.resamples, peaks.shape[1]))
        return [
            interval_outcome(storm_intervals(peaks, threshold, source.years, picks, _PERIODS, CONFIDENCE)),
            interval_outcome(asymptotic_intervals(fit_pooled(peaks, threshold, source.years), _PERIODS, CONFIDENCE)),
        ]

    outcomes = realise(record, settings.records, f"Dependence: {name}")
    values = return_level(true.shape, true.scale, true.threshold, true.rate * _PERIODS)
    truth = np.hstack([true.shape, true.scale, values])
    return xr.concat([score_intervals(of_kind, truth, _PERIODS) for of_kind in outcomes.swapaxes(0, 1)], "interval")


def _section(study: xr.Dataset) -> list[Block]:
    design, storm_wise = study.attrs, study.sel(interval="storm-wise")
    reach = as_text("{:.1f}, {:.1f}".format, *storm_wise["reach"].transpose("side", ...))
    return [
        f"{design['records']:,} records of {design['storms']} storms at {design['locations']} locations, with shape "
        f"{design['shape']:g}, are each resampled {design['resamples']:,} times, storm by storm. The locations are "
        "independent (none), identical (perfect), or those of the input (hindcast). "
        + raised_shapes_sentence(storm_wise),
        Picture(
            "misses",
            misses_figure(storm_wise, "dependence"),
            "How often the truth lies beyond each bound of the storm-wise 95% interval, with two Monte Carlo errors "
            "each way. The grey line is the aim.",
        ),
        Table(
            wide_table(100 * (1 - study["misses"].sum("side", skipna=False)), "quantity"),
            "Coverage (%) of 95% intervals. The asymptotic one takes the locations as independent.",
            1,
        ),
        Table(
            wide_table(reach, "quantity"),
            "Critical values: how far the storm-wise interval's bounds lie from the estimate, in asymptotic standard "
            "errors. Medians over the records.",
        ),
    ]


def _paper_checks(study: xr.Dataset, paper: Paper) -> Iterator[PaperCheck]:
    study, records = study.sel(interval="storm-wise"), paper["records"]
    for dependence, quantity, side, value in printed_bounds(paper["reach"]):
        ours, error = value_and_error(study, "reach", dependence=dependence, quantity=quantity, side=side)
        figure = f"Critical values, {dependence}, {quantity}"
        check = check_number(figure, side, value, 1, ours, error, their_error=error)
        yield replace(check, same_data=dependence != "hindcast")
    for dependence, quantity, side, count in printed_bounds(paper["misses"]):
        case = study.sel(dependence=dependence, quantity=quantity, side=side)
        check = check_misses(f"Misses, {dependence}, {quantity}", side, count / records, records, case)
        yield replace(check, same_data=dependence != "hindcast")


STUDY = Study("Coverage of the storm-wise bootstrap", StormBootstrapSettings, storm_bootstrap, _section, _paper_checks)
