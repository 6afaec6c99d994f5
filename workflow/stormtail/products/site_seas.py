"""A site's sea states with the surge and the tide under them, made ready for the long-term sum."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from stormtail.chain.site_view import Site
from stormtail.products.site_series import SiteSeries, in_seconds, storm_spans
from stormtail.products.site_waves import MIN_STORMS, SiteWaves
from stormtail.quantities import SURGE
from stormtail.stats.arrays import Array, Integers
from stormtail.stats.storms.wave_periods import to_tz
from stormtail.stats.waves.long_term import SeaEvents

_MAX_STORMS = 60  # the largest, which are scaled to all sizes
_NEGLIGIBLE = 0.5  # of a storm's peak Hs; lower sea states all but never hold its largest wave
_LUNAR_MONTH = 29.53 * 86_400  # seconds
_GOLDEN = (5**0.5 - 1) / 2  # its multiples cover a cycle evenly
_EVENT_SECONDS = 48 * 3600  # ordinary times are counted in events of this length
_NEAR_PEAK = 0.8  # of a storm's peak; without a value that high, its flank would be scaled as if it were the peak
_MAX_ORDINARY = 20_000  # sea states outside the storms; only those of the extreme water level can matter


@dataclass(frozen=True)
class SiteSeas:
    """The sea states of Hs at which the still water level is known too."""

    waves: SiteWaves
    time: Integers  # seconds
    hs: Array
    period: Array
    seconds: Array
    surge: Array
    tide: Array
    years: float
    tides: SiteSeries | None  # the whole record of the tide, if a storm may be given any tide of its month

    @classmethod
    def of(
        cls, waves: SiteWaves, surge: SiteSeries | None = None, tide: SiteSeries | None = None, any_tide: bool = False
    ) -> Self:
        """Put a surge and a tide under the site's sea states. A series that is None counts as 0."""
        site = waves.site
        hs, hours, time = site.series("hs"), site.series("duration"), in_seconds(site.series("time"))
        surges, tides = (np.zeros(len(time)) if each is None else each.at(time) for each in (surge, tide))
        known = (hs > 0) & np.isfinite(surges + tides)
        years = site.years * hours[known].sum() / hours[hs > 0].sum()
        values = time[known], hs[known].astype(float), site.series("period")[known], 3600.0 * hours[known]
        return cls(waves, *values, surges[known], tides[known], years, tide if any_tide else None)

    def covered(self, leader: Site) -> dict[int, Integers]:
        """The numbers of the sea states in each of a leader's storms, but for those whose peak is in a gap."""
        leading = self.surge if leader.quantity == SURGE else self.hs
        peaks = leader.by_storm(leader.quantity.series.name)
        return {
            storm: np.arange(span.start, span.stop)
            for storm, span in zip(leader.own_storms, storm_spans(leader, self.time), strict=True)
            if span.stop > span.start and leading[span].max() > _NEAR_PEAK * peaks[storm]
        }

    def long_term(self, leader: Site) -> dict[str, SeaEvents]:
        """The seas behind the return values and, for a posterior, the predictive levels; by their variables' prefix.

        They are the largest storms at all their sizes, and the ordinary times. The leader, whose storms they are, is
        the site in the results of Hs or of the surge.
        """
        by_surge, covered = leader.quantity == SURGE, self.covered(leader)
        leading, other = (self.surge, self.hs) if by_surge else (self.hs, self.surge)
        at_peaks = [each[leading[each].argmax()] for each in covered.values()]
        spread = np.cov(leading[at_peaks], other[at_peaks])
        following = spread[0, 1] / spread[0, 0] if spread[0, 0] > 0 else 0.0
        states, storm = self._largest_storms(leader, covered)
        storms, ordinary = self._events(states, storm, self.surge), self._ordinary(leader)

        def tide(number: int) -> Array:
            """At each size a storm meets another tide from the month around it."""
            if self.tides is None:
                return self.tide[states]
            turns = (number * len(storms.starts) + storm) * _GOLDEN % 1 - 0.5
            # Between a record's values a straight line would cut off the high waters, so the nearest one stands.
            moved = self.tides.holding(self.time[states] + (turns * _LUNAR_MONTH).astype(np.int64))
            return np.where(np.isnan(moved), self.tide[states], moved)

        waves = self.waves
        curves = {"": leader.exceedance_curve, "predictive_": leader.predictive_curve} if by_surge else waves.curves
        scaling = waves.site.periods.max(), waves.relation.scaling_exponent, by_surge, following, tide
        return {
            prefix: SeaEvents.joined([storms.at_all_sizes(curve, *scaling), *ordinary])
            for prefix, curve in curves.items()
            if curve is not None
        }

    def _largest_storms(self, leader: Site, covered: dict[int, Integers]) -> tuple[Integers, Integers]:
        """The numbers of the sea states in the largest of the covered storms, and the rank of each one's storm.

        For Hs they are the storms behind the period, if enough of those are covered.
        """
        by_surge, peaks = leader.quantity == SURGE, leader.by_storm(leader.quantity.series.name)
        chosen = [] if by_surge else [storm for storm in self.waves.largest if storm in covered]
        if len(chosen) < MIN_STORMS:
            chosen = sorted(covered, key=lambda storm: -peaks[storm])[: max(len(covered) // 2, MIN_STORMS)]
        spans = [covered[storm] for storm in chosen[:_MAX_STORMS]]
        spans = [each if by_surge else each[self.hs[each] > _NEGLIGIBLE * self.hs[each].max()] for each in spans]
        return np.concatenate(spans), np.repeat(np.arange(len(spans)), list(map(len, spans)))

    def _ordinary(self, leader: Site) -> list[SeaEvents]:
        """The times outside the leader's storms, as they were. A large tide can lift them above a storm's crests."""
        level, outside = self.surge + self.tide, np.ones(len(self.time), bool)
        for span in storm_spans(leader, self.time):
            outside[span] = False
        if np.ptp(level) == 0 or not outside.any():
            return []
        states = np.flatnonzero(outside)
        states = np.sort(states[np.argsort(-(level + self.hs)[states], kind="stable")[:_MAX_ORDINARY]])
        return [self._events(states, self.time[states] // _EVENT_SECONDS, level)]

    def _events(self, states: Integers, event: Integers, level: Array) -> SeaEvents:
        """Some sea states, by the rising number of their event. One with no period takes the usual one for its Hs."""
        hs, period, starts = self.hs[states], self.period[states], np.unique(event, return_index=True)[1]
        tz = to_tz(np.where(period > 0, period, self.waves.relation.median(hs)), self.waves.kind)
        return SeaEvents(hs, tz, self.seconds[states], level[states], starts, np.full(len(starts), 1 / self.years))
