"""All the quantities at a site as time series, whichever record each comes from and whatever its time step."""

from dataclasses import dataclass, replace

import numpy as np

from stormtail.chain.site_view import ChainResults, Site
from stormtail.datasets.attributes import OWN_HEIGHT
from stormtail.quantities import CURRENT, NEGATIVE_SURGE, QUANTITIES, SURGE, WIND, Quantity
from stormtail.stats.arrays import Array, Integers
from stormtail.stats.model.posterior import Prior
from stormtail.stats.returns.exceedance_curves import ExceedanceCurve
from stormtail.stats.wind_profile import REFERENCE_HEIGHT, wind_at_reference

_LONGEST_STEP = 3 * 3600  # seconds. Values this close leave no gap between them, since many records have no finer step


@dataclass(frozen=True)
class SiteSeries:
    """The known values of one quantity. Each stands from its start to its end, in seconds since 1970."""

    start: Integers
    end: Integers
    values: Array

    @property
    def seconds(self) -> Integers:
        return self.end - self.start

    def holding(self, times: Integers) -> Array:
        """The value that stands at each of these times; NaN in a gap."""
        before = np.maximum(self.start.searchsorted(times, "right") - 1, 0)
        return np.where((self.start[before] <= times) & (times < self.end[before]), self.values[before], np.nan)

    def at(self, times: Integers) -> Array:
        """The value at each of these times, on a straight line between its neighbours; NaN in a gap."""
        before = np.maximum(self.start.searchsorted(times, "right") - 1, 0)
        is_joined = self.end[before] == self.start[np.minimum(before + 1, len(self.start) - 1)]
        holding = self.holding(times)
        return np.where(is_joined & np.isfinite(holding), np.interp(times, self.start, self.values), holding)


def in_seconds(times: np.ndarray) -> Integers:
    """Times as seconds since 1970."""
    return times.astype("datetime64[s]").astype(np.int64)


def storm_spans(site: Site, times: Integers) -> list[slice]:
    """The stretch of these rising times, in seconds, that each of a site's own storms takes up."""
    start, end = (in_seconds(site.by_storm(name)[site.own_storms]) for name in ("start", "end"))
    return list(map(slice, times.searchsorted(start), times.searchsorted(end, "right")))


def period_kind(results: ChainResults, attribute: str = "kind") -> dict[str, str]:
    """The attribute that says which kind of wave period the run has; empty if it has none."""
    every = (each.tiles.storms for each in (results, *results.others.values()))
    return next(({attribute: each["period"].attrs.get("kind", "period")} for each in every if "period" in each), {})


def fitted_sites(site: Site) -> dict[str, Site]:
    """The site in the results of each of the run's quantities, by the name of the series that has the storms."""
    return {each.quantity.series.name: each for each in (site, *site.others.values())}


def prior_for(site: Site, quantity: Quantity) -> Prior:
    """The prior and the ceiling for any tail of a quantity: those of its own fit, or its defaults if it has no fit.

    The ceiling of a wind that was fitted aloft is brought down to 10 m. That of Hmp becomes one of Hs in the ratio of
    their default ceilings.
    """
    if (own := fitted_sites(site).get(quantity.name)) is None:
        return Prior(*quantity.shape_prior, quantity.ceiling)
    given, of_fitted, of_wanted = np.array([own.prior.ceiling, own.quantity.ceiling, quantity.ceiling], float)
    ceiling = float(at_ten_metres(own, given * of_wanted / of_fitted))  # NaN if there is none
    return own.prior if np.isnan(ceiling) else replace(own.prior, ceiling=ceiling)


def source_of(site: Site, name: str) -> Site | None:
    """The site whose record gives this quantity: the quantity's own, or else the first that carries it."""
    fitted = fitted_sites(site)
    candidates = (each for each in (fitted.get(name), *fitted.values()) if each is not None)
    return next((each for each in candidates if each.sea_states is not None and name in each.sea_states), None)


def is_without_tide(site: Site) -> bool:
    """Whether the run has a current from which a tidal current was taken out."""
    source = source_of(site, CURRENT.name)
    return source is not None and source.sea_states is not None and "tidal_current" in source.sea_states


def wind_height(site: Site) -> float:
    """The height in metres of the run's wind: 10, unless a series aloft was named and fitted as it stands."""
    wind = fitted_sites(site).get(WIND.name)
    return float(wind.criteria.attrs.get(OWN_HEIGHT, REFERENCE_HEIGHT) if wind else REFERENCE_HEIGHT)


def at_ten_metres(source: Site, values: Array) -> Array:
    """Values of a site's own quantity, brought down by the profile if that is a wind which was fitted aloft."""
    height = source.criteria.attrs.get(OWN_HEIGHT)
    return values if height is None else wind_at_reference(values, height)


def curve_at_ten_metres(source: Site, curve: ExceedanceCurve) -> ExceedanceCurve:
    """A curve of a site's own quantity, brought down by the profile if that is a wind which was fitted aloft."""
    levels = at_ten_metres(source, curve.levels)
    return ExceedanceCurve(levels[~np.isnan(levels)], curve.rates[~np.isnan(levels)])


def has_only_storms(site: Site, name: str) -> bool:
    """Whether the record of a quantity leaves out the calm times."""
    source = source_of(site, name) or (source_of(site, NEGATIVE_SURGE.name) if name == SURGE.name else None)
    return source is not None and source.sea_states is not None and source.sea_states.attrs.get("gaps") == "calm"


def series_of(site: Site, name: str) -> SiteSeries | None:
    """A quantity's series at the site, with a wind at 10 m; None if no record of the run has a value of it."""
    if (source := source_of(site, name)) is None:
        fall = series_of(site, NEGATIVE_SURGE.name) if name == SURGE.name else None
        return None if fall is None else replace(fall, values=-fall.values)
    values, hours = source.series(name), source.series("duration")
    values = at_ten_metres(source, values) if name == WIND.name else values
    if not (known := np.isfinite(values) & (hours > 0)).any():
        return None
    start = in_seconds(source.series("time")[known])
    end = start + np.round(3600 * hours[known].astype(float)).astype(np.int64)
    end[:-1] = np.where(np.diff(start) <= _LONGEST_STEP, start[1:], np.minimum(end[:-1], start[1:]))
    return SiteSeries(start, end, values[known].astype(float).round(QUANTITIES[name].decimals))
