"""A site's independent pairs of wind and Hs: its storms, or the maxima of blocks."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from stormtail.ingest.source import YEAR_HOURS
from stormtail.products.joint.findings import NoValueError
from stormtail.products.joint.site import Site
from stormtail.products.joint.statistics.blocks import Leader, block_maxima
from stormtail.stats.arrays import Array, Integers
from stormtail.stats.inference.resampling import Resampling

_LEADERS: dict[str, Leader] = {"blocks_hs": "hs", "blocks_wind": "wind", "blocks_both": "both"}
KINDS = ("storms", *_LEADERS)
_WHOLE_YEAR = 0.9  # the share of a year that must be observed for its maximum to count


@dataclass(frozen=True)
class Events:
    """The events at which both variables are known."""

    values: Array  # (variable, event): wind, then Hs
    times: np.ndarray | None
    a_year: float  # including any storms with no wind on record
    numbers: Integers  # among the `pool` from which a resample draws
    pool: int

    @property
    def count(self) -> int:
        return self.values.shape[1]

    def resamples(self, count: int, seed: int) -> Iterator[Self]:
        """For storms, these are the criteria's own resamples, so that wind, Hs and dependence vary together."""
        for number in range(count):
            picks = Resampling("storm", seed).storms(np.array([number]), self.pool)[0]
            values = self.values.repeat(np.bincount(picks, minlength=self.pool)[self.numbers], axis=1)
            yield replace(self, values=values, times=None, a_year=self.a_year * values.shape[1] / self.count)


def all_events(site: Site) -> dict[str, Events]:
    """The events of each kind that the input can give."""
    storms = site.storms
    if "wind" not in storms or storms["wind"].isnull().all():
        raise NoValueError("there are no joint extremes or loads, since there is no wind on record.")
    numbers = site.own_storms[np.isfinite(storms["wind"].values[site.own_storms])]
    values = np.array([storms["wind"].values[numbers], storms["hs"].values[numbers]], dtype=float)
    times = storms["time"].values[numbers] if "time" in storms.variables else None
    events = {"storms": Events(values, times, site.storms_a_year, numbers, storms.sizes["storm"])}
    if site.sea_states is None:
        return events

    time, hs, wind = (site.sea_states[name].values for name in ("time", "hs", "wind"))
    hours = (time - time[0]) / np.timedelta64(1, "h")
    duration = site.sea_states["duration"].values
    years = site.years * duration[np.isfinite(hs + wind)].sum() / duration[np.isfinite(hs)].sum()
    for kind, leader in _LEADERS.items():
        states, block_hs, block_wind = block_maxima(hours, hs, wind, leader)
        values, count = np.array([block_wind, block_hs], dtype=float), len(states)
        events[kind] = Events(values, time[states], count / years, np.arange(count), count)
    return events


def annual_maxima(site: Site, events: Events) -> Array:
    """(variable, year): the largest of the events in each whole calendar year.

    There are none if a whole year has no event: its maximum is unknown, and to leave it out would bias the rest.
    """
    if events.times is None or np.isnat(events.times).any():
        return np.empty((2, 0))
    year = events.times.astype("datetime64[Y]")
    whole = np.arange(year.min() + 1, year.max())  # the first and the last may be part years
    states = site.sea_states
    if states is not None and states.attrs.get("gaps") != "calm":
        observed = states["duration"].values * np.isfinite(states["hs"].values + states["wind"].values)
        on_record, position = np.unique(states["time"].values.astype("datetime64[Y]"), return_inverse=True)
        whole = on_record[np.bincount(position, observed) >= _WHOLE_YEAR * YEAR_HOURS]
    if not np.isin(whole, year).all():
        return np.empty((2, 0))
    return np.array([events.values[:, year == each].max(axis=1) for each in whole]).reshape(-1, 2).T
