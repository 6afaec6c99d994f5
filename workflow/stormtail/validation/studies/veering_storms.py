"""The values of sectors and months, and the sectors' sets, against the truth of a climate whose storms veer."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import xarray as xr

from stormtail.chain.bootstrap import bootstrap
from stormtail.chain.criteria import compute_criteria
from stormtail.chain.criteria_curves import trace_curves
from stormtail.chain.in_memory import fit_storms
from stormtail.chain.site_view import ChainResults
from stormtail.chain.sites import choose_sites
from stormtail.chain.storm_times import StormSettings
from stormtail.chain.storms import find_storms
from stormtail.chain.tiles.view import Tiles
from stormtail.products.seasons.stage import seasonal_criteria
from stormtail.products.sector_sets.stage import site_stage
from stormtail.products.sector_sets.statistics import SETS
from stormtail.products.site_loop import analyse_sites
from stormtail.progress import progress
from stormtail.report.render.blocks import Block
from stormtail.settings.completion import complete
from stormtail.settings.schema import FIXED_SEED, SettingsGroup
from stormtail.stats.arrays import Array, Integers, Mask, random_stream
from stormtail.stats.storms.highest_seas import MONTHS
from stormtail.stats.threads import thread_map
from stormtail.validation.climates.climate import HOURS_A_YEAR
from stormtail.validation.climates.known_truth import BLOCK_YEARS
from stormtail.validation.climates.veering import Veering
from stormtail.validation.studies.monte_carlo import (
    CONFIDENCE,
    Scores,
    mean_and_error,
    median_and_error,
    scores_with_errors,
    variable,
    with_error,
)
from stormtail.validation.studies.sea_counts import SECTORS, compass_sector, first_exceedances, level_exceeded
from stormtail.validation.studies.study import Study
from stormtail.validation.studies.study_figures import as_text, long_table, percent_with_error

PERIODS = (10.0, 100.0)
RULES = ("passage", "peak")
KINDS = {"value": "", "predictive": "predictive_"}  # each with the prefix of its variables in sector_sets.nc
DESIGNS = ("all_directions", *SETS)  # the first is the omnidirectional value in every sector
_GROUPS = ("sectors", "exposed sectors", "sheltered sectors", "months")
_SHELTERED = 0.5  # a sector is sheltered if its true value is under this share of the highest sector's
_FLOOR_EXCEEDANCES = (
    1.5  # a year: the truth keeps the sea states above the level that each sector, or month, exceeds this often
)


@dataclass(frozen=True)
class VeeringStormsSettings(SettingsGroup):
    key = "studies.veering_storms"
    years: float
    records: int
    resamples: int
    truth_years: int


class HighSeas(NamedTuple):
    """Each sector's and each month's higher sea states in a long simulation of one place."""

    hours: Array
    sector: Integers
    month: Integers
    hs: Array
    years: int

    def return_values(self, period: float) -> Array:
        """The level that each sector's seas, and then each month's, exceed once in the period."""
        inside = [self.sector == each for each in range(SECTORS)] + [self.month == each for each in range(MONTHS)]
        return np.array([level_exceeded(self.hours[own], self.hs[own], self.years / period) for own in inside])

    def overloads(self, levels: Array) -> float:
        """How many separate times a year the seas exceed the level of any sector."""
        return len(first_exceedances(self.hours, self.hs > levels[self.sector])) / self.years


class Outcome(NamedTuple):
    """What one record of one place gave."""

    criteria: Array  # (value or bound, rule, period, sector or month)
    exceeded: Array  # (period, kind, design): the true overloads over those that the design states


def veering_storms(settings: VeeringStormsSettings, seed: int) -> xr.Dataset:
    """Score what default settings give for each place alone, by each rule, and the sets of the passage rule."""
    climate = Veering()
    truths = simulate_truth(climate, settings.truth_years, seed)
    true_values = np.array([[truth.return_values(period) for period in PERIODS] for truth in truths])

    def record(number: int) -> list[Outcome]:
        seas = climate.sea_states(random_stream(seed, "veering record", number), settings.years)
        return [judge(seas.isel(location=[place]), truth, settings.resamples) for place, truth in enumerate(truths)]

    outcomes = list(progress(thread_map(record, range(settings.records)), "Veering storms", settings.records))
    ratios = np.array([[each.criteria for each in places] for places in outcomes]) / true_values[:, None, None]
    is_sheltered = true_values < _SHELTERED * true_values[..., :SECTORS].max(axis=-1, keepdims=True)
    dims = dict.fromkeys(("given", "bias", "rmse", "coverage", "width"), ("part", "rule", "return_period"))
    rng = random_stream(seed, "veering errors")
    variables = scores_with_errors(lambda pick: _scores(ratios[pick], is_sheltered), dims, settings.records, rng)
    exceeded, by_design = (
        np.array([[each.exceeded for each in own] for own in outcomes]),
        ("return_period", "kind", "design"),
    )
    typical = median_and_error(exceeded.reshape(-1, *exceeded.shape[2:]))
    variables |= with_error(
        "passed", by_design, *mean_and_error(exceeded.mean(axis=1)), "mean overloads over those stated"
    )
    variables |= with_error("median_passed", by_design, *typical, "median overloads over those stated")
    coords = {
        "part": variable("part", list(_GROUPS), "what the values that are scored are for"),
        "rule": variable("rule", list(RULES), "criteria.sector_rule"),
        "return_period": variable("return_period", list(PERIODS), "return period", "years"),
        "kind": variable("kind", list(KINDS), "what the set is made of"),
        "design": variable("design", list(DESIGNS), "levels that a structure is built to"),
    }
    return xr.Dataset(variables, coords, vars(settings))


def simulate_truth(climate: Veering, years: int, seed: int) -> list[HighSeas]:
    """The higher seas of each place, over so many years."""
    floors: dict[int, Array] = {}
    kept: list[list[tuple[Array, ...]]] = [[] for _ in climate.names]
    for first in progress(range(0, years, BLOCK_YEARS), "Truth for veering storms"):
        length = min(BLOCK_YEARS, years - first)
        seas = climate.sea_states(random_stream(seed, "veering truth", first), length)
        hours = first * HOURS_A_YEAR + seas["duration"].values.cumsum()
        month = seas["time"].dt.month.values.astype(np.int8) - 1
        for place, (hs, direction) in enumerate(zip(seas["hs"].values.T, seas["direction"].values.T, strict=True)):
            sector = compass_sector(direction)
            if place not in floors:
                floors[place] = HighSeas(hours, sector, month, hs, length).return_values(1 / _FLOOR_EXCEEDANCES)
            high = hs > np.minimum(floors[place][sector], floors[place][SECTORS + month])
            kept[place].append((hours[high], sector[high], month[high], hs[high]))
    joined = (map(np.concatenate, zip(*blocks, strict=True)) for blocks in kept)
    return [HighSeas(hours, sector, month, hs, years) for hours, sector, month, hs in joined]


def judge(sea_states: xr.Dataset, truth: HighSeas, resamples: int) -> Outcome:
    """Take one place's record through the chain, and count the truth's overloads of each design."""
    settings = complete({})
    storms = find_storms(sea_states, StormSettings(**settings["storms"]))
    fit = fit_storms(storms, settings)
    batches = [bootstrap(storms, fit, "storm", FIXED_SEED, range(resamples))]
    by_rule = [
        compute_criteria(storms, fit, PERIODS, SECTORS, batches, CONFIDENCE, with_predictive=True, sector_rule=rule)
        for rule in RULES
    ]
    results = ChainResults(Tiles.whole(storms, fit, batches), by_rule[0], choose_sites(storms, None))
    sets = analyse_sites(results, site_stage(results, settings))[0].isel(site=0)
    omni = by_rule[0][["return_value", "predictive"]].isel(sector=0, location=0).to_dataarray().values
    exceeded = np.empty((len(PERIODS), len(KINDS), len(DESIGNS)))
    for index, kind in np.ndindex(exceeded.shape[:2]):
        own, prefix = sets.isel(return_period=index), list(KINDS.values())[kind]
        designs = [np.full(SECTORS, omni[kind, index]), *own[f"{prefix}level"].fillna(omni[kind, index]).values]
        stated = [PERIODS[index], *own[f"{prefix}real_period"].values]
        exceeded[index, kind] = np.multiply([truth.overloads(levels) for levels in designs], stated)
    curves = trace_curves(storms, fit, by_rule[0], batches)
    parts = [(own, seasonal_criteria(storms, curves, "months", rule)) for own, rule in zip(by_rule, RULES, strict=True)]
    criteria = [
        [np.hstack([each[name].values[:, 1:, 0] for each in pair]) for pair in parts]
        for name in ("return_value", "lower", "upper")
    ]
    return Outcome(np.array(criteria), exceeded)


def _scores(ratios: Array, is_sheltered: Mask) -> Scores:
    """Score estimates over the truth, (record, place, value or bound, rule, period, part), in each group."""
    is_sector = np.broadcast_to(np.arange(SECTORS + MONTHS) < SECTORS, is_sheltered.shape)
    in_group = np.array([is_sector, is_sector & ~is_sheltered, is_sector & is_sheltered, ~is_sector])[:, None, :, None]
    value, lower, upper = np.moveaxis(ratios, 2, 0)

    def pooled(values: Array) -> Array:
        """The values by (case, group, rule, period), and NaN outside the group."""
        grouped = np.where(in_group, values, np.nan).transpose(1, 2, 5, 0, 3, 4)
        return grouped.reshape(-1, *grouped.shape[3:])

    holds = np.where(np.isnan(lower + upper), np.nan, (lower <= 1) & (upper >= 1))
    terms = {"given": ~np.isnan(value), "bias": value - 1, "rmse": (value - 1) ** 2, "coverage": holds}
    means = {name: mean_and_error(pooled(each))[0] for name, each in terms.items()}
    return means | {"rmse": means["rmse"] ** 0.5, "width": median_and_error(pooled(upper - lower))[0]}


def _section(study: xr.Dataset) -> list[Block]:
    headings = {"given": "Given", "bias": "Bias", "rmse": "RMSE", "coverage": "Coverage", "width": "Width"}
    scores = {heading: percent_with_error(study, name) for name, heading in headings.items()}
    exceeded = {
        heading: as_text("{:.2f} ± {:.2f}".format, study[name], study[f"{name}_error"])
        for name, heading in (("passed", "Mean"), ("median_passed", "Median"))
    }
    return [
        f"There are {study.attrs['records']:,} records of {study.attrs['years']:g} years at each of three places, "
        f"each fitted alone. The truth is counted in the sea states of {study.attrs['truth_years']:,} years. A sector "
        "is sheltered if its true value is under half the highest sector's.",
        long_table(scores, "The values and their 95% intervals, in percent of the truth, ± the Monte Carlo error."),
        long_table(
            exceeded,
            "How often the true seas overload a structure that is built to each design, over how often the design "
            "states. The first is the omnidirectional value in every sector: it shows what the error of the fit does "
            "alone.",
        ),
    ]


STUDY = Study("Sectors and their sets where storms veer", VeeringStormsSettings, veering_storms, _section)
