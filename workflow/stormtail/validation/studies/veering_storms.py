"""The values of sectors and months, and the sectors' sets, against the truth of a climate whose storms veer."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from stormtail.products.seasons.stage import seasonal_criteria
from stormtail.products.sector_sets.stage import site_stage
from stormtail.products.sector_sets.statistics import SETS
from stormtail.products.site_loop import analyse_sites
from stormtail.progress import progress
from stormtail.report.render.blocks import Block
from stormtail.stats.arrays import Array, Integers, Mask, random_stream
from stormtail.stats.storms.highest_seas import MONTHS
from stormtail.validation.climates.climate import HOURS_A_YEAR
from stormtail.validation.climates.known_truth import BLOCK_YEARS
from stormtail.validation.climates.veering import Veering
from stormtail.validation.default_analysis import DefaultAnalysis, default_storms
from stormtail.validation.studies.estimator_scores import pooled_scores, pooled_table
from stormtail.validation.studies.monte_carlo import (
    mean_and_error,
    median_and_error,
    realise_parts,
    variable,
    with_error,
)
from stormtail.validation.studies.sea_counts import SECTORS, compass_sector, first_exceedances, level_exceeded
from stormtail.validation.studies.study import Study, StudySettings
from stormtail.validation.studies.study_figures import long_table, plus_minus

PERIODS = (10.0, 100.0)
RULES = ("passage", "peak")
KINDS = {"value": "", "predictive": "predictive_"}  # each with the prefix of its variables in sector_sets.nc
DESIGNS = ("all_directions", *SETS)  # the first is the omnidirectional value in every sector
_GROUPS = ("sectors", "exposed sectors", "sheltered sectors", "months")
_SHELTERED = 0.5  # a sector is sheltered if its true value is under this share of the highest sector's
# The truth keeps the sea states above the level that each sector, or month, exceeds this many times a year.
_FLOOR_EXCEEDANCES = 1.5


class VeeringStormsSettings(StudySettings):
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


def veering_storms(settings: VeeringStormsSettings, seed: int) -> xr.Dataset:
    """Score what default settings give for each place alone, by each rule, and the sets of the passage rule."""
    climate = Veering()
    truths = simulate_truth(climate, settings.truth_years, seed)
    true_values = np.array([[truth.return_values(period) for period in PERIODS] for truth in truths])

    def record(number: int) -> Iterable[ArrayLike]:
        seas = climate.sea_states(random_stream(seed, "veering record", number), settings.years)
        judged = [judge(seas.isel(location=[place]), truth, settings.resamples) for place, truth in enumerate(truths)]
        return zip(*judged, strict=True)

    criteria, exceeded = realise_parts(record, settings.records, "Veering storms")
    # By (value or bound, record, place, sector or month, group, rule, period).
    ratios = (criteria / true_values[:, None, None]).transpose(2, 0, 1, 5, 3, 4)[..., None, :, :]
    rng, by_design = random_stream(seed, "veering errors"), ("return_period", "kind", "design")
    variables = pooled_scores(ratios, ("part", "rule", "return_period"), rng, _in_groups(true_values))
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
    return xr.Dataset(variables, coords, settings.attributes)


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


def judge(sea_states: xr.Dataset, truth: HighSeas, resamples: int) -> tuple[Array, Array]:
    """Take one place's record through the chain, and count the truth's overloads of each design.

    Gives the criteria by (value or bound, rule, period, sector or month), and the true overloads over those that each
    design states, by (period, kind, design).
    """
    storms = default_storms(sea_states)
    analysis = DefaultAnalysis(storms, resamples)
    by_rule = [analysis.criteria(PERIODS, SECTORS, with_predictive=True, sector_rule=rule) for rule in RULES]
    results = analysis.results(by_rule[0])
    sets = analyse_sites(results, site_stage(results, analysis.settings))[0].isel(site=0)
    omni = by_rule[0][["return_value", "predictive"]].isel(sector=0, location=0).to_dataarray().values
    exceeded = np.empty((len(PERIODS), len(KINDS), len(DESIGNS)))
    for index, kind in np.ndindex(exceeded.shape[:2]):
        own, prefix = sets.isel(return_period=index), list(KINDS.values())[kind]
        designs = [np.full(SECTORS, omni[kind, index]), *own[f"{prefix}level"].fillna(omni[kind, index]).values]
        stated = [PERIODS[index], *own[f"{prefix}real_period"].values]
        exceeded[index, kind] = np.multiply([truth.overloads(levels) for levels in designs], stated)
    curves = analysis.curves(by_rule[0])
    parts = [(own, seasonal_criteria(storms, curves, "months", rule)) for own, rule in zip(by_rule, RULES, strict=True)]
    criteria = [
        [np.hstack([each[name].values[:, 1:, 0] for each in pair]) for pair in parts]
        for name in ("return_value", "lower", "upper")
    ]
    return np.array(criteria), exceeded


def _in_groups(true_values: Array) -> Mask:
    """Which true values are in each of the `_GROUPS`, by (place, sector or month, group, any rule, period)."""
    is_sheltered = true_values < _SHELTERED * true_values[..., :SECTORS].max(axis=-1, keepdims=True)
    is_sector = np.broadcast_to(np.arange(SECTORS + MONTHS) < SECTORS, is_sheltered.shape)
    in_group = np.array([is_sector, is_sector & ~is_sheltered, is_sector & is_sheltered, ~is_sector])
    return in_group.transpose(1, 3, 0, 2)[..., None, :]


def _section(study: xr.Dataset) -> list[Block]:
    return [
        f"There are {study.attrs['records']:,} records of {study.attrs['years']:g} years at each of three places, "
        f"each fitted alone. The truth is counted in the sea states of {study.attrs['truth_years']:,} years. A sector "
        "is sheltered if its true value is under half the highest sector's.",
        pooled_table(study),
        long_table(
            {"Mean": plus_minus(study, "passed"), "Median": plus_minus(study, "median_passed")},
            "How often the true seas overload a structure that is built to each design, over how often the design "
            "states. The first is the omnidirectional value in every sector: it shows what the error of the fit does "
            "alone.",
        ),
    ]


STUDY = Study("Sectors and their sets where storms veer", VeeringStormsSettings, veering_storms, _section)
