"""What the earlier stages know of one site."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import xarray as xr

from stormtail.chain.bootstrap import form_intervals, resampled_values
from stormtail.chain.tiles.view import Tile
from stormtail.datasets.attributes import quantity_of
from stormtail.datasets.ensembles import ensemble_of
from stormtail.datasets.storm_arrays import record_of
from stormtail.products.joint.statistics.margins import TAIL_SHARE, stretch_upwards
from stormtail.stats.arrays import Array, Integers
from stormtail.stats.direction.sectors import Sectors
from stormtail.stats.model.models import Ensemble
from stormtail.stats.returns.exceedance_curves import ExceedanceCurve, rate_grid
from stormtail.stats.returns.return_values import SectorRecord, return_values

_LEVEL = 0.95  # not bootstrap.level, on which a probability of failure should not depend


@dataclass(frozen=True)
class Sources:
    """The results that the joint stages read. `batches` are the bootstrap's files."""

    sea_states: xr.Dataset
    storms: xr.Dataset
    sites: xr.Dataset
    fit: xr.Dataset
    criteria: xr.Dataset
    batches: Sequence[xr.Dataset] = ()

    @classmethod
    def of(cls, tile: Tile, sites: xr.Dataset, criteria: xr.Dataset, sea_states: xr.Dataset) -> Self:
        """For a tile's own sites, given the whole region's criteria and sea states."""
        return cls(tile.cut(sea_states), tile.storms, sites, tile.fit, tile.cut(criteria), tile.batches)

    @property
    def periods(self) -> Array:
        return self.criteria["return_period"].values

    def each_site(self) -> Iterator["Site"]:
        for name, location in zip(self.sites["site"].values, self.sites["location_index"].values, strict=True):
            yield Site(str(name), int(location), self)


@dataclass(frozen=True)
class Site:
    name: str
    location: int
    sources: Sources

    @cached_property
    def storms(self) -> xr.Dataset:
        """All the storms of the region, as they were here."""
        return self.sources.storms.isel(location=self.location).load()

    @cached_property
    def sea_states(self) -> xr.Dataset | None:
        """None for an input of storm peaks."""
        sea_states = self.sources.sea_states
        if "time" not in sea_states.dims:
            return None
        return sea_states.isel(location=self.location).drop_vars("direction", errors="ignore").load()

    @cached_property
    def own_storms(self) -> Integers:
        """The storms that passed the storm level here. The rest were storms only elsewhere in the region."""
        level = float(self.storms["level"].fillna(0)) if "level" in self.storms else 0.0
        return np.flatnonzero(self.storms["hs"].values > level)

    @property
    def years(self) -> float:
        return float(self.storms["years"])

    @property
    def storms_a_year(self) -> float:
        return len(self.own_storms) / self.years

    @property
    def has_hs_criteria(self) -> bool:
        return quantity_of(self.sources.storms).name == "hs"

    @property
    def criteria(self) -> Array:
        """The return values for all directions."""
        return self.sources.criteria["return_value"].isel(sector=0, location=self.location).values

    def hs_curve(self) -> ExceedanceCurve | None:
        """The model behind the criteria, for all directions; None where it could not be fitted."""
        rates = np.union1d(rate_grid(self.storms_a_year), 1 / self.sources.periods)[::-1]
        return self._curve(self._return_values(1 / rates)[:, 0, 0], rates)

    def resampled_hs_curves(self, count: int) -> list[ExceedanceCurve | None]:
        """The same in the first resamples of the criteria's bootstrap, spread to reach the criteria's upper limit."""
        first = (batch for batch in self.sources.batches if batch["resample"][0] < count)
        batches = [self._here(batch).sel(resample=slice(count - 1)).load() for batch in first]
        rates = rate_grid(self.storms_a_year, per_decade=4)
        periods = 1 / rates
        resampled = resampled_values(self._peaks, batches, periods)[0]
        # A studentised limit is wild near the storm level, and would be carried on to the longer periods.
        in_tail = rates <= TAIL_SHARE * self.storms_a_year
        values, upper = self._return_values(periods[in_tail]), np.full(resampled.shape[1:], np.nan)
        upper[in_tail] = form_intervals(self._peaks, self._ensemble, values, batches, periods[in_tail], _LEVEL)[1]
        return [self._curve(each[:, 0, 0], rates) for each in stretch_upwards(resampled, upper, _LEVEL)]

    def _return_values(self, periods: Array) -> Array:
        return self._ensemble.average(lambda model: return_values(model, self._peaks, periods))

    @cached_property
    def _ensemble(self) -> Ensemble:
        return ensemble_of(self._here(self.sources.fit))

    @cached_property
    def _peaks(self) -> SectorRecord:
        return SectorRecord.of(record_of(self._here(self.sources.storms)), Sectors.parse(1))

    def _here(self, dataset: xr.Dataset) -> xr.Dataset:
        return dataset.isel(location=[self.location])

    def _curve(self, levels: Array, rates: Array) -> ExceedanceCurve | None:
        known = np.isfinite(levels) & (rates <= self.storms_a_year)
        return ExceedanceCurve(np.maximum.accumulate(levels[known]), rates[known]) if known.any() else None
