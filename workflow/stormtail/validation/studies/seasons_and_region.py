"""The error and coverage of the seasonal and regional criteria, on a climate whose truth is simulated."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from stormtail.chain.bootstrap import bootstrap
from stormtail.chain.criteria import compute_criteria
from stormtail.chain.criteria_curves import trace_curves
from stormtail.chain.in_memory import fit_storms
from stormtail.products.region.stage import regional_criteria
from stormtail.products.seasons.stage import seasonal_criteria
from stormtail.report.render.blocks import Block
from stormtail.settings.completion import complete
from stormtail.settings.schema import FIXED_SEED, SettingsGroup
from stormtail.stats.arrays import Array, Integers, random_stream
from stormtail.validation.climates.known_truth import BLOCK_YEARS, CLIMATES
from stormtail.validation.studies.monte_carlo import (
    CONFIDENCE,
    Scores,
    by_climate,
    mean_and_error,
    median_and_error,
    realise,
    scores_with_errors,
    variable,
)
from stormtail.validation.studies.study import Study
from stormtail.validation.studies.study_figures import long_table, percent_with_error

PERIODS = (10, 100)
_SITES = 3
_SEASONS, _AREAS = ["year", "DJF", "MAM", "JJA", "SON"], ["region", "sites"]
_SCORE_DIMS = dict.fromkeys(("given", "bias", "rmse", "coverage", "width"), ("criterion", "return_period"))


@dataclass(frozen=True)
class Case:
    """A climate at every `step`th row and column. Its peaks are lowered through the year, in July by `summer_loss`."""

    climate: str
    step: int = 1
    summer_loss: float = 0.0

    def storms(self, rng: np.random.Generator, years: float | None = None) -> xr.Dataset:
        storms = CLIMATES[self.climate].storms(rng, years).drop_vars(["grid_lon", "grid_lat"])
        storms = storms.isel(location=(storms["row"] % self.step == 0) & (storms["column"] % self.step == 0))
        winter = np.cos(2 * np.pi * (storms["time"].dt.dayofyear - 15) / 365.25)
        storms["hs"] = storms["hs"] * (1 - self.summer_loss * (1 - winter) / 2)
        return storms.assign_coords(row=storms["row"] // self.step, column=storms["column"] // self.step)


_CASES = {case.climate: case for case in (Case("hurricanes", 5), Case("gales", 2, 0.3), Case("uniform", 3))}


@dataclass(frozen=True)
class SeasonsAndRegionSettings(SettingsGroup):
    key = "studies.seasons_and_region"
    climates: list[str]
    records: int
    resamples: int
    truth_years: int


def seasons_and_region(settings: SeasonsAndRegionSettings, seed: int) -> xr.Dataset:
    """Score the criteria that default settings give. A season's scores are over the locations with a value too."""
    return by_climate([score_case(_CASES[name], settings, seed) for name in settings.climates], settings)


def score_case(case: Case, settings: SeasonsAndRegionSettings, seed: int) -> xr.Dataset:
    """Score the criteria of one case, by criterion and return period."""
    truth, rng = _truth(case, settings.truth_years, seed), random_stream(seed, "regional errors")

    def record(number: int) -> Array:
        storms = case.storms(random_stream(seed, "regional record", number))
        return _estimates(storms, settings.resamples, seed) / truth

    ratios = realise(record, settings.records, case.climate)
    variables = scores_with_errors(lambda pick: _scores(ratios[pick]), _SCORE_DIMS, settings.records, rng)
    coords = {
        "criterion": variable("criterion", [*_SEASONS, *_AREAS], "season or area"),
        "return_period": variable("return_period", np.array(PERIODS, float), "return period", "years"),
    }
    return xr.Dataset(variables, coords)


def _truth(case: Case, years: int, seed: int) -> Array:
    """The true values (criterion, period, location), counted in a long simulation. An area's is at every location."""
    blocks = (
        case.storms(random_stream(seed, "regional truth", number), min(BLOCK_YEARS, years - first))
        for number, first in enumerate(range(0, years, BLOCK_YEARS))
    )
    long = xr.concat([each[["hs"]].assign(season=each["time"].dt.season) for each in blocks], "storm")
    hs = long["hs"]
    seasons = [hs.where(long["season"] == name, 0) for name in _SEASONS[1:]]
    areas = [area.max("location").broadcast_like(hs) for area in (hs, hs.isel(location=_sites(long)))]
    return np.sort([hs, *seasons, *areas], axis=1)[:, [-years // period for period in PERIODS]]


def _estimates(storms: xr.Dataset, resamples: int, seed: int) -> Array:
    """The value and the bounds of its interval, each laid out as the truth is."""
    fit = fit_storms(storms, complete({"seed": seed}))
    batches = [bootstrap(storms, fit, "storm", FIXED_SEED, range(resamples))]
    curves = trace_curves(storms, fit, compute_criteria(storms, fit, PERIODS, 1, batches, CONFIDENCE), batches)
    seasons = seasonal_criteria(storms, curves, "four").sel(season=_SEASONS).rename(season="criterion")
    region = regional_criteria(storms, curves, xr.Dataset({"location_index": ("site", _sites(storms))}), seed)
    parts = seasons, region.sel(area=_AREAS).rename(area="criterion")
    kept = [part[["return_value", "lower", "upper"]].reset_coords(drop=True).to_dataarray() for part in parts]
    return xr.concat(kept, "criterion").transpose("variable", "criterion", "return_period", "location").values


def _sites(storms: xr.Dataset) -> Integers:
    return np.linspace(0, storms.sizes["location"] - 1, _SITES).astype(int)


def _scores(ratios: Array) -> Scores:
    """Score estimates over the truth, (record, value or bound, criterion, period, location)."""
    value, lower, upper = np.moveaxis(ratios, (0, 4), (1, 2)).reshape(3, -1, *ratios.shape[2:4])
    holds = np.where(np.isnan(lower + upper), np.nan, (lower <= 1) & (upper >= 1))
    terms = {"given": ~np.isnan(value), "bias": value - 1, "rmse": (value - 1) ** 2, "coverage": holds}
    means = {name: mean_and_error(each)[0] for name, each in terms.items()}
    return means | {"rmse": means["rmse"] ** 0.5, "width": median_and_error(upper - lower)[0]}


def _section(study: xr.Dataset) -> list[Block]:
    headings = {"bias": "Bias", "rmse": "RMSE", "coverage": "Coverage", "width": "Width"}
    columns = {heading: percent_with_error(study, name) for name, heading in headings.items()}
    return [
        f"Each climate gives {study.attrs['records']:,} records on a thinned grid, resampled "
        f"{study.attrs['resamples']:,} times, and a truth from {study.attrs['truth_years']:,} simulated years. The "
        "gales are 30% lower in July than in January. Three sites are spread through each grid. A season with too "
        "few storms has no value.",
        long_table(columns, "The values and their 95% intervals, in percent of the truth, ± the Monte Carlo error."),
    ]


STUDY = Study("Seasonal and regional criteria", SeasonsAndRegionSettings, seasons_and_region, _section)
