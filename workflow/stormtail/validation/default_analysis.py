"""Take one record through the default analysis in this process, for the studies and the benchmarks."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from stormtail.chain.criteria import compute_criteria
from stormtail.chain.criteria_curves import trace_curves
from stormtail.chain.fitted_model import fitted_model
from stormtail.chain.in_memory import batches_of_fit, fit_storms
from stormtail.chain.site_view import ChainResults
from stormtail.chain.sites import choose_sites
from stormtail.chain.storm_times import StormSettings
from stormtail.chain.storms import find_storms
from stormtail.chain.tiles.view import Tiles
from stormtail.datasets.ensembles import is_bayes
from stormtail.sea_states.reading import InputSettings, read_sea_states
from stormtail.settings.completion import complete
from stormtail.stats.arrays import Array, Integers
from stormtail.stats.direction.sectors import Sectors
from stormtail.stats.inference.bounds import percentile_bounds
from stormtail.validation.studies.monte_carlo import CONFIDENCE, SIDE_COORDINATE, variable

PERIODS = (100.0, 10_000.0)  # years
INTERVALS = variable("interval", ["default", "percentile"], "how the interval is formed")
BOUND_COORDS = {"interval": INTERVALS, "side": SIDE_COORDINATE}  # of `Estimates.bounds`
ESTIMATORS = {"default": "auto", "ml": "ml"}  # those that are compared, each with its `fit.estimator`


class Estimates(NamedTuple):
    """Return values. They are NaN where the criteria withhold them, and so are their bounds."""

    value: Array  # (period, sector, location)
    bounds: Array  # (interval, side, period, sector, location); a posterior's two intervals are the same

    @property
    def with_bounds(self) -> Array:
        """The value and the bounds of the criteria, along a new first axis."""
        return np.array([self.value, *self.bounds[0]])


class DefaultAnalysis:
    """The fit to a record's storms and its draws or resamples, by the default settings unless others are given.

    All the locations are fitted, and then only `locations` are kept.
    """

    def __init__(
        self, storms: xr.Dataset, resamples: int = 0, locations: Integers | slice = slice(None), **settings: Any
    ) -> None:
        self.settings = complete({"bootstrap": {"resamples": resamples}, **settings})
        fit = fit_storms(storms, self.settings)
        self.storms, self.fit = storms.isel(location=locations), fit.isel(location=locations)
        if is_bayes(fit):  # a draw needs only its own location, but a resample refits them all
            self.batches = batches_of_fit(self.storms, self.fit, self.settings)
        else:
            self.batches = [batch.isel(location=locations) for batch in batches_of_fit(storms, fit, self.settings)]

    def criteria(self, periods: Sequence[float], sectors: int = 1, **options: Any) -> xr.Dataset:
        """The content of criteria.nc. `options` are those of `compute_criteria`."""
        return compute_criteria(self.storms, self.fit, periods, sectors, self.batches, CONFIDENCE, **options)

    def curves(self, criteria: xr.Dataset) -> xr.Dataset:
        """What the seasons and the region are read from."""
        return trace_curves(self.storms, self.fit, criteria, self.batches)

    def results(self, criteria: xr.Dataset, sea_states: xr.Dataset | None = None) -> ChainResults:
        """What a per-site product needs."""
        tiles = Tiles.whole(self.storms, self.fit, self.batches)
        return ChainResults(tiles, criteria, choose_sites(self.storms, None), sea_states)

    def estimates(self, periods: Sequence[float] = PERIODS, sectors: int = 1) -> Estimates:
        """The criteria, with the resamples' percentile bounds too."""
        criteria = self.criteria(periods, sectors)
        value, bounds = criteria["return_value"].values, (criteria["lower"].values, criteria["upper"].values)
        percentiles = bounds
        if self.batches and not is_bayes(self.fit):
            draws = fitted_model(self.storms, self.fit, self.batches).draws(np.array(periods), Sectors.parse(sectors))
            percentiles = percentile_bounds(draws, CONFIDENCE)
        return Estimates(value, np.where(np.isnan(value), np.nan, np.array([bounds, percentiles])))


def read_record(path: str | Path) -> xr.Dataset:
    """The sea states of a file that needs no settings."""
    return read_sea_states(InputSettings(**complete({"input": {"files": str(path)}})["input"]))


def default_storms(sea_states: xr.Dataset) -> xr.Dataset:
    """The storms that the default settings find."""
    return find_storms(sea_states, StormSettings.of())


def default_results(sea_states: xr.Dataset, periods: Sequence[float]) -> ChainResults:
    """What a per-site product needs: omnidirectional values, with no intervals."""
    analysis = DefaultAnalysis(default_storms(sea_states))
    return analysis.results(analysis.criteria(periods), sea_states)


def one_site(peaks: Array, years: float) -> xr.Dataset:
    """A record of these storm peaks, with no times, directions or position."""
    nowhere = ("location", [np.nan])
    variables = {"hs": (("storm", "location"), peaks[:, None]), "years": ("location", [float(years)])}
    return xr.Dataset(variables, {"lon": nowhere, "lat": nowhere})
