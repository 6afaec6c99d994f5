"""A site's sea states with the surge and the tide under them, made ready for the long-term sum."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from stormtail.chain.site_view import Site
from stormtail.products.site_series import SiteSeries, in_seconds
from stormtail.products.site_waves import MAX_HISTORIES, MIN_STORMS, NEGLIGIBLE, SiteWaves
from stormtail.products.water_level.statistics import SeaEvents, SurgeStorms
from stormtail.quantities import SURGE
from stormtail.stats.arrays import Array, Integers, Mask
from stormtail.stats.returns.exceedance_curves import ExceedanceCurve

_LUNAR_MONTH = 29.53 * 86_400  # seconds
_GOLDEN = (5**0.5 - 1) / 2  # its multiples cover a cycle evenly
_EVENT_SECONDS = 48 * 3600  # ordinary times are counted in events of this length
_NEAR_PEAK = 0.8  # of a storm's peak; without a value that high, its flank would be scaled as if it were the peak
_MAX_ORDINARY = 20_000  # sea states outside the storms; only those of the extreme water level can matter


@dataclass(frozen=True)
class SiteSeas:
    """The sea states of Hs at which the still water level is known too."""

    time: Integers  # seconds
    hs: Array
    tz: Array
    seconds: Array
    surge: Array
    tide: Array
    years: float
    period_exponent: float
    tides: SiteSeries | None  # the whole record of the tide, if a storm may be given any tide of its month

    @classmethod
    def of(cls, waves: SiteWaves, surge: SiteSeries | None, tide: SiteSeries | None, any_tide: bool) -> Self:
        """Put a surge and a tide under the site's sea states. A series that is None counts as 0."""
        site = waves.site
        hs, hours, time = site.series("hs"), site.series("duration"), in_seconds(site.series("time"))
        surges, tides = (np.zeros(len(time)) if each is None else each.at(time) for each in (surge, tide))
        known = (hs > 0) & np.isfinite(surges + tides)
        years = site.years * hours[known].sum() / hours[hs > 0].sum()
        hs = hs[known].astype(float)
        values = (
            time[known],
            hs,
            waves.tz(hs, site.series("period")[known]),
            3600.0 * hours[known],
            surges[known],
            tides[known],
        )
        return cls(*values, years, waves.relation.scaling_exponent, tide if any_tide else None)

    def covered(self, leader: Site) -> dict[int, Integers]:
        """The numbers of the sea states in each of a leader's storms, but for those whose peak is in a gap."""
        leading = self.surge if leader.quantity == SURGE else self.hs
        peaks = leader.by_storm(leader.quantity.series.name)
        return {
            storm: np.arange(first, stop)
            for storm, (first, stop) in zip(leader.own_storms, self._spans(leader), strict=True)
            if stop > first and leading[first:stop].max() > _NEAR_PEAK * peaks[storm]
        }

    def storms(self, leader: Site, preferred: Integers | None = None) -> tuple[SurgeStorms, Integers]:
        """The largest of a leader's storms that these sea states cover, and the numbers of their sea states.

        Args:
            leader: The site in the results of Hs or of the surge.
            preferred: The storms to take, in falling order, if enough of them are covered.
        """
        by_surge = leader.quantity == SURGE
        leading, other = (self.surge, self.hs) if by_surge else (self.hs, self.surge)
        peaks, covered = leader.by_storm(leader.quantity.series.name), self.covered(leader)
        chosen = [] if preferred is None else [storm for storm in preferred if storm in covered]
        if len(chosen) < MIN_STORMS:
            chosen = sorted(covered, key=lambda storm: -peaks[storm])[: max(len(covered) // 2, MIN_STORMS)]
        spans = [covered[storm] for storm in chosen[:MAX_HISTORIES]]
        spans = [each if by_surge else each[self.hs[each] > NEGLIGIBLE * self.hs[each].max()] for each in spans]
        at_peaks = [each[leading[each].argmax()] for each in covered.values()]
        spread = np.cov(leading[at_peaks], other[at_peaks])
        following = spread[0, 1] / spread[0, 0] if spread[0, 0] > 0 else 0.0
        states, starts = np.concatenate(spans), np.cumsum([0, *map(len, spans[:-1])])
        seas = self.hs[states], self.tz[states], self.seconds[states]
        return SurgeStorms(*seas, starts, self.period_exponent, self.surge[states], by_surge, following), states

    def at_all_sizes(self, storms: SurgeStorms, states: Integers, peaks: ExceedanceCurve, longest: float) -> SeaEvents:
        """The storms at all their sizes. At each size a storm meets another tide from the month around it."""
        storm = np.repeat(np.arange(len(storms.starts)), np.diff(storms.starts, append=len(states)))

        def tide(number: int) -> Array:
            if self.tides is None:
                return self.tide[states]
            turns = (number * len(storms.starts) + storm) * _GOLDEN % 1 - 0.5
            # Between a record's values a straight line would cut off the high waters, so the nearest one stands.
            moved = self.tides.holding(self.time[states] + (turns * _LUNAR_MONTH).astype(np.int64))
            return np.where(np.isnan(moved), self.tide[states], moved)

        return storms.at_all_sizes(peaks, longest, tide)

    def ordinary(self, leader: Site) -> list[SeaEvents]:
        """The times outside the leader's storms, as they were. A large tide can lift them above a storm's crests."""
        level, outside = self.surge + self.tide, ~self._in_storms(leader)
        if np.ptp(level) == 0 or not outside.any():
            return []
        states = np.flatnonzero(outside)
        states = np.sort(states[np.argsort(-(level + self.hs)[states], kind="stable")[:_MAX_ORDINARY]])
        starts = np.flatnonzero(np.diff(self.time[states] // _EVENT_SECONDS, prepend=np.iinfo(np.int32).min))
        rates = np.full(len(starts), 1 / self.years)
        return [SeaEvents(self.hs[states], self.tz[states], self.seconds[states], level[states], starts, rates)]

    def _spans(self, leader: Site) -> Integers:
        """The first sea state of each of the leader's storms, and the one after its last."""
        start, end = (in_seconds(leader.by_storm(name)[leader.own_storms]) for name in ("start", "end"))
        return np.column_stack([self.time.searchsorted(start), self.time.searchsorted(end, "right")])

    def _in_storms(self, leader: Site) -> Mask:
        inside = np.zeros(len(self.time), bool)
        for first, stop in self._spans(leader):
            inside[first:stop] = True
        return inside
