"""One site, and what the chain's results hold for its location."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import xarray as xr

from stormtail.chain.fitted_model import FittedModel, fitted_model
from stormtail.chain.tiles.view import Tile, Tiles
from stormtail.datasets.attributes import quantity_of
from stormtail.datasets.ensembles import ensemble_of, is_bayes, prior_of
from stormtail.datasets.messages import Message, note
from stormtail.datasets.passage import has_passage, kept_seas, only_passage, with_passage
from stormtail.datasets.storm_arrays import record_of
from stormtail.quantities import HS, USUAL_PERIOD, Quantity
from stormtail.stats.arrays import Array, Integers, Mask
from stormtail.stats.direction.sectors import Sectors
from stormtail.stats.model.models import Ensemble, Model
from stormtail.stats.model.posterior import Prior
from stormtail.stats.returns.exceedance_curves import ExceedanceCurve, rate_grid
from stormtail.stats.returns.return_values import SectorRecord, return_values
from stormtail.stats.storms.storm_record import StormRecord
from stormtail.wording import years_text


@dataclass(frozen=True)
class ChainResults:
    """The results for the whole region, which may be left on disk. `chosen` is the content of sites.nc."""

    tiles: Tiles
    criteria: xr.Dataset
    chosen: xr.Dataset
    sea_states: xr.Dataset | None = None
    others: Mapping[str, "ChainResults"] = field(default_factory=dict)  # of the run's other quantities, by name

    @property
    def periods(self) -> Array:
        return self.criteria["return_period"].values

    @property
    def has_sea_states(self) -> bool:
        """False if they were left out, or if the input held storm peaks."""
        return self.sea_states is not None and "time" in self.sea_states.dims

    def sites(self) -> Iterator["Site"]:
        """A new Site for each of those chosen, with nothing read yet."""
        columns = (self.chosen[name].values.tolist() for name in ("site", "location_index", "distance"))
        for index, (name, location, distance) in enumerate(zip(*columns, strict=True)):
            yield Site(index, str(name), location, distance, self)


@dataclass(frozen=True, eq=False)
class Site:
    """A named place. It reads each result at its location when that is first asked for, and only once.

    Its Datasets keep the dimension `location`, of length 1. The storms, fit and resamples are those of its own tile.
    """

    index: int  # among the sites, from 0
    name: str
    location: int  # its number in the whole region
    distance: float  # km from the position asked for
    results: ChainResults = field(repr=False)

    @cached_property
    def tile(self) -> Tile:
        return self.results.tiles.holding(self.location)

    @cached_property
    def location_in_tile(self) -> int:
        return int(np.searchsorted(self.tile.location_numbers, self.location))

    @cached_property
    def storms(self) -> xr.Dataset:
        """All the storms of the tile, as they were here, with their passage."""
        passage = only_passage(self.results.tiles.storms).isel(location=[self.location], missing_dims="ignore")
        return with_passage(_at(self.tile.storms, self.location_in_tile), passage).load()

    @cached_property
    def fit(self) -> xr.Dataset:
        return _at(self.tile.fit, self.location_in_tile).load()

    @cached_property
    def criteria(self) -> xr.Dataset:
        return _at(self.results.criteria, self.location).load()

    def batches(self, resamples: float = np.inf) -> list[xr.Dataset]:
        """The bootstrap's batches: all of them, or as many as hold the first so many resamples."""
        return [batch.load() for batch in self._unread_batches if batch["resample"][0] < resamples]

    @cached_property
    def _unread_batches(self) -> list[xr.Dataset]:
        return [_at(batch, self.location_in_tile) for batch in self.tile.batches]

    @cached_property
    def sea_states(self) -> xr.Dataset | None:
        """The sea states, if there are any. Read their variables with `series`, which keeps what it reads."""
        sea_states = self.results.sea_states
        return _at(sea_states, self.location) if sea_states is not None and self.results.has_sea_states else None

    def series(self, name: str) -> np.ndarray:
        """A variable of the sea states, by time."""
        assert self.sea_states is not None
        if name == "duration" and "own_duration" in self.sea_states:
            name = "own_duration"
        return self.sea_states.variables[name].load().values.ravel()

    @cached_property
    def others(self) -> Mapping[str, "Site"]:
        """The site of the same name in the results of each of the run's other quantities, by quantity."""
        others = self.results.others.items()
        return {name: site for name, results in others for site in results.sites() if site.name == self.name}

    def by_storm(self, name: str) -> np.ndarray:
        """A variable of storms.nc, such as the wind at each storm's peak."""
        return self.storms[name].values.ravel()

    @property
    def quantity(self) -> Quantity:
        """The quantity that was fitted."""
        return quantity_of(self.results.criteria)

    @property
    def periods(self) -> Array:
        """The return periods of the criteria."""
        return self.results.periods

    @property
    def sectors(self) -> Sectors:
        """The sectors of the criteria."""
        return Sectors(tuple(self.criteria["sector_lower"].values[1:].tolist()))

    @property
    def return_values(self) -> Array:
        """The omnidirectional criteria, by return period."""
        return self.criteria["return_value"].isel(sector=0, location=0).values

    @cached_property
    def record(self) -> StormRecord:
        return record_of(self.storms)

    @cached_property
    def sector_record(self) -> SectorRecord:
        """The record, with one omnidirectional sector."""
        return SectorRecord.of(self.record, Sectors.parse(1))

    @property
    def peaks(self) -> Array:
        return self.record.peaks[0]

    @property
    def years(self) -> float:
        return float(self.record.years[0])

    @cached_property
    def times(self) -> np.ndarray | None:
        """When each storm peaked here, if that is known for all."""
        if "time" not in self.storms:
            return None
        times = self.by_storm("time")
        return None if np.isnat(times[~np.isnan(self.peaks)]).any() else times

    @cached_property
    def own_storms(self) -> Integers:
        """The numbers of the storms that exceeded the storm level here. The rest were storms only elsewhere."""
        storm_level = self.storms["level"].fillna(0).item() if "level" in self.storms else 0.0
        return np.flatnonzero(self.by_storm(self.quantity.series.name) > storm_level)

    @property
    def storms_a_year(self) -> float:
        return len(self.own_storms) / self.years

    def tracks(self) -> list[tuple[Array, Array]]:
        """The directions and values of each storm's sea states above the storm level, in order of time.

        Where no tracks were kept, as in a large region, each storm has only its peak.
        """
        directions, peaks = self.record.direction[0], self.peaks
        if not has_passage(self.storms) or (tracks := next(kept_seas(self.storms)).tracks) is None:
            return [(directions[[each]], peaks[[each]]) for each in self.own_storms if not np.isnan(directions[each])]
        values, directions, numbers = tracks
        firsts = np.flatnonzero(np.diff(numbers)) + 1
        pairs = list(zip(np.split(directions, firsts), np.split(values, firsts), strict=True)) if len(values) else []
        if self.quantity.derived_from and len(pairs) == len(self.own_storms):
            own_peaks = peaks[self.own_storms]
            pairs = [(way, own * peak / own.max()) for (way, own), peak in zip(pairs, own_peaks, strict=True)]
        return [(way[~np.isnan(way)], own[~np.isnan(way)]) for way, own in pairs if not np.isnan(way).all()]

    def above_storm_level(self, levels: Array) -> Array:
        """The levels, with NaN for those under the storm level, where storms were not counted."""
        return np.where(levels >= self.record.storm_level[0], levels, np.nan)

    @cached_property
    def ensemble(self) -> Ensemble:
        return ensemble_of(self.fit)

    @cached_property
    def fitted_model(self) -> FittedModel:
        """The fit here, with all its draws, and with intervals at the level of the criteria."""
        return fitted_model(self.storms, self.fit, self.batches(), float(self.criteria["lower"].attrs["level"]))

    @property
    def prior(self) -> Prior:
        """The prior and the ceiling for any tail of this site's quantity."""
        return prior_of(self.fit)

    @cached_property
    def member(self) -> int:
        """The number of the member that the checks and figures take: that of largest weight, among those that fit.

        A posterior weighs its thresholds alike, so there it is the middle threshold of the leading whitening.
        """
        shares = self.ensemble.shares[:, 0]
        leading = int(shares.argmax())
        if not (is_bayes(self.fit) and shares.any()):
            return leading
        whitening = self.fit["member_whitening_rule"].values
        alike = np.flatnonzero((whitening == whitening[leading]) & (shares > 0))
        return int(alike[np.argsort(self.fit["member_threshold"].values[alike, 0])[(len(alike) - 1) // 2]])

    @property
    def model(self) -> Model:
        """The model of that member."""
        return self.ensemble.models[self.member]

    @property
    def fitted(self) -> bool:
        return bool(np.isfinite(self.model.shape[0]))

    @property
    def whitened(self) -> bool:
        """Whether `model` whitens the peaks."""
        return bool(is_whitened(self.model)[0])

    @cached_property
    def whitened_peaks(self) -> Array:
        return self.model.whitening.apply(self.record)[0]

    @property
    def exceeds(self) -> Mask:
        """True for the storms to which `model` was fitted."""
        return self.whitened_peaks > self.model.threshold[0]

    def curve(self, periods: Array) -> Array:
        """Solve the model behind the criteria for its omnidirectional return values at any periods."""
        return self.ensemble.average(lambda model: return_values(model, self.sector_record, periods))[:, 0, 0]

    @cached_property
    def exceedance_curve(self) -> ExceedanceCurve | None:
        """How often the model behind the criteria exceeds each level; None if it could not be fitted."""
        rates = np.union1d(rate_grid(self.storms_a_year), 1 / self.periods)[::-1]
        return self.curve_through(self.curve(1 / rates), rates)

    @cached_property
    def predictive_curve(self) -> ExceedanceCurve | None:
        """How often each level is exceeded on average over the posterior; None for any other fit."""
        if self.exceedance_curve is None or not is_bayes(self.fit):
            return None
        rates = self.exceedance_curve.rates
        return self.curve_through(self.fitted_model.predictive(1 / rates)[:, 0, 0], rates)

    def curve_through(self, levels: Array, rates: Array) -> ExceedanceCurve | None:
        """The curve through those of the levels that are known, at rates no higher than that of the site's storms."""
        known = np.isfinite(levels) & (rates <= self.storms_a_year)
        return ExceedanceCurve(np.maximum.accumulate(levels[known]), rates[known]) if known.any() else None

    def note_on_hs(self, hs: Array, origin: str) -> Message:
        """Say that a product's return values of Hs are the criteria's, or by how much and why they are not."""
        if self.quantity != HS:
            text = f"the criteria are of the most probable maximum wave height, so the Hs here is {origin}."
            return note("hs_fitted_apart", text)
        gaps = np.nan_to_num(np.abs(hs - self.return_values))
        if gaps.max() < 0.001 and (np.isnan(hs) >= np.isnan(self.return_values)).all():
            return note("hs_of_criteria", "the return values of Hs are the omnidirectional criteria.")
        worst = np.argmax(gaps)
        return note(
            "hs_unlike_criteria",
            f"the Hs here is {origin}, so it differs from the criteria: {HS.format(hs[worst])} against "
            f"{HS.format(self.return_values[worst])} at {years_text(self.periods[worst])}.",
        )


def is_whitened(model: Model) -> Mask:
    """True at each location where the model's whitening changes the peaks."""
    return ((model.whitening.offset != 0) | (model.whitening.scale != 1)).any(axis=1)


def leading_period(criteria: xr.Dataset) -> float:
    """The return period that the report leads with: of those that have a value, the nearest to 100 years."""
    periods = criteria["return_period"].values
    has_value = criteria["return_value"].sel(sector="omni").notnull().any("location").values
    remoteness = np.abs(np.log(periods / USUAL_PERIOD)).round(9)
    return float(periods[np.lexsort((-periods, remoteness, ~has_value))[0]])


def _at(dataset: xr.Dataset, location: int) -> xr.Dataset:
    """A copy, so that loading it leaves the whole Dataset on disk."""
    return dataset.isel(location=slice(location, location + 1)).copy()
