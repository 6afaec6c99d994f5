"""The error and coverage of the seasonal and regional criteria, on a climate whose truth is simulated."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from stormtail.products.region.stage import regional_criteria
from stormtail.products.seasons.stage import seasonal_criteria
from stormtail.report.render.blocks import Block
from stormtail.stats.arrays import Array, Integers, random_stream
from stormtail.validation.climates.known_truth import BLOCK_YEARS, CLIMATES
from stormtail.validation.default_analysis import DefaultAnalysis
from stormtail.validation.studies.estimator_scores import pooled_scores, pooled_table
from stormtail.validation.studies.monte_carlo import by_climate, realise, variable
from stormtail.validation.studies.study import Study, StudySettings

PERIODS = (10, 100)
_SITES = 3
_SEASONS, _AREAS = ["year", "DJF", "MAM", "JJA", "SON"], ["region", "sites"]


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


class SeasonsAndRegionSettings(StudySettings):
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

    ratios = np.moveaxis(realise(record, settings.records, case.climate), (0, 4), (1, 2))
    coords = {
        "criterion": variable("criterion", [*_SEASONS, *_AREAS], "season or area"),
        "return_period": variable("return_period", np.array(PERIODS, float), "return period", "years"),
    }
    return xr.Dataset(pooled_scores(ratios, ("criterion", "return_period"), rng), coords)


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
    analysis = DefaultAnalysis(storms, resamples)
    curves = analysis.curves(analysis.criteria(PERIODS))
    seasons = seasonal_criteria(storms, curves, "four").sel(season=_SEASONS).rename(season="criterion")
    region = regional_criteria(storms, curves, xr.Dataset({"location_index": ("site", _sites(storms))}), seed)
    parts = seasons, region.sel(area=_AREAS).rename(area="criterion")
    kept = [part[["return_value", "lower", "upper"]].reset_coords(drop=True).to_dataarray() for part in parts]
    return xr.concat(kept, "criterion").transpose("variable", "criterion", "return_period", "location").values


def _sites(storms: xr.Dataset) -> Integers:
    return np.linspace(0, storms.sizes["location"] - 1, _SITES).astype(int)


def _section(study: xr.Dataset) -> list[Block]:
    return [
        f"Each climate gives {study.attrs['records']:,} records on a thinned grid, resampled "
        f"{study.attrs['resamples']:,} times, and a truth from {study.attrs['truth_years']:,} simulated years. The "
        "gales are 30% lower in July than in January. Three sites are spread through each grid. A season with too "
        "few storms has no value.",
        pooled_table(study.drop_vars("given")),
    ]


STUDY = Study("Seasonal and regional criteria", SeasonsAndRegionSettings, seasons_and_region, _section)
