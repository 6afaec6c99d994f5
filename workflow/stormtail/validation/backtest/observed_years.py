"""Divide a record's storms into years of observed time, so that a gap does not count as part of a decade."""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from scipy.optimize import brentq

from stormtail.datasets.attributes import quantity_of
from stormtail.settings.schema import FIXED_SEED
from stormtail.stats.arrays import Array, Integers, random_stream

DECADE = 10  # years
MIN_YEARS = 20
ALLOWANCE = 0.2  # years that cleaning and short gaps may take from a record of whole decades

_YEAR_SECONDS = 365.25 * 86400


@dataclass(frozen=True)
class ObservedYears:
    """A record as equal parts, one for each whole ten years in it. These decades are made of equal years.

    So that every storm is fitted once, a decade may be up to 15 years long, and a year 5% longer or shorter than one.
    """

    of_storm: Integers  # (storm): the number of its year
    decade: Integers  # (year): the number of its decade
    observed: Array  # (location, year): the time observed, in calendar years

    @classmethod
    def of(cls, storms: xr.Dataset) -> "ObservedYears":
        """Divide storms that are common to their locations. The longest record among those sets the count."""
        years = storms["years"].values
        decades = int((years.max() + ALLOWANCE) // DECADE)
        decade = np.repeat(np.arange(decades), round(years.max() / decades))
        of_storm = np.minimum((_elapsed_shares(storms) * len(decade)).astype(int), len(decade) - 1)
        presence = _presence(storms, of_storm, len(decade))
        return cls(of_storm, decade, presence * (years / np.maximum(presence.sum(axis=1), 1e-300))[:, None])

    @property
    def decades(self) -> int:
        return int(self.decade[-1]) + 1

    def storms_of(self, storms: xr.Dataset, decade: int) -> xr.Dataset:
        """The storms of one decade, as a record of its own."""
        years = storms["years"].copy(data=self.observed[:, self.decade == decade].sum(axis=1))
        return storms.isel(storm=self.decade[self.of_storm] == decade).assign(years=years)


def has_times(storms: xr.Dataset) -> bool:
    """Whether every storm has a time."""
    return "time" in storms and bool(storms["time"].notnull().any("location").all())


def _elapsed_shares(storms: xr.Dataset) -> Array:
    """The share of the observed time that had elapsed at each storm. Storms with no times are dealt out at random."""
    if not has_times(storms):
        return random_stream(FIXED_SEED, "backtest years").random(storms.sizes["storm"])
    times = storms["time"].transpose("storm", "location").values.astype("datetime64[s]")
    seconds = np.fmin.reduce(times, axis=1).astype(float)
    if "coverage" not in storms:
        return _without_long_lulls(seconds, float(storms["years"].max()) * _YEAR_SECONDS)
    shares = storms["coverage"].transpose("year", "month").values.ravel()
    shares = np.isfinite(shares) if storms.attrs.get("gaps") == "calm" else np.nan_to_num(shares)
    months = 12 * (int(storms["year"][0]) - 1970) + np.arange(len(shares) + 1)
    edges = months.astype("datetime64[M]").astype("datetime64[s]").astype(float)
    elapsed = np.append(0, np.cumsum(shares * np.diff(edges)))
    return np.interp(seconds, edges, elapsed / elapsed[-1])


def _without_long_lulls(seconds: Array, observed: float) -> Array:
    """Elapsed shares where the gaps are not on record: the longest lulls are cut until the observed time is left."""
    order = np.argsort(seconds, kind="stable")
    lulls = np.diff(seconds[order])
    if lulls.sum() > observed:
        lulls = np.minimum(lulls, brentq(lambda longest: np.minimum(lulls, longest).sum() - observed, 0, lulls.max()))
    margin = max(observed - lulls.sum(), 0) / 2
    return ((margin + np.append(0, np.cumsum(lulls))) / observed)[np.argsort(order)]


def _presence(storms: xr.Dataset, of_storm: Integers, years: int) -> Array:
    """How fully each (location, year) was observed beside the others, judged by the storms in which it has a peak."""
    peaks = storms[quantity_of(storms).name].transpose("location", "storm").values
    counts = np.array([np.bincount(of_storm[~np.isnan(each)], minlength=years) for each in peaks])
    mean = counts.mean(axis=0)
    if storms.attrs.get("gaps") == "calm":  # a storm with no peak is then one that missed the location
        return np.ones(counts.shape)
    return np.divide(counts, mean, out=np.ones(counts.shape), where=mean > 0)
