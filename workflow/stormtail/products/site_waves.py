"""What a site's maximum wave heights and crests rest on: the curve of Hs, the largest storms and their sea states."""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from stormtail.chain.site_view import Site
from stormtail.datasets.ensembles import is_bayes
from stormtail.products.site_loop import NoValueError
from stormtail.products.site_series import prior_for
from stormtail.quantities import HS
from stormtail.stats.arrays import Array, Integers, Mask
from stormtail.stats.returns.exceedance_curves import ExceedanceCurve
from stormtail.stats.returns.tail_curves import tail_curve
from stormtail.stats.storms.wave_periods import to_tz
from stormtail.stats.waves.dispersion import steepness_and_ursell
from stormtail.stats.waves.long_term import StormHistories, wave_return_values
from stormtail.stats.waves.period_relation import PeriodRelation, fit_period_relation
from stormtail.stats.waves.short_term import MAX_STEEPNESS, MAX_URSELL, Distribution, forristall_crest

MIN_STORMS = 15
MAX_HISTORIES = 60
NEGLIGIBLE = 0.5  # of a storm's peak Hs; lower sea states all but never hold its largest wave
_STORMS_A_YEAR = 5  # the largest, to which the period is fitted
_NO_WAVES = "there is no associated period or maximum wave height"


@dataclass(frozen=True)
class SiteWaves:
    """A site in the results of the waves. What its data cannot give raises a `NoValueError` when it is asked for."""

    site: Site

    @cached_property
    def curve(self) -> ExceedanceCurve:
        """The curve of Hs: that of the criteria if they are of Hs, or else a fit to the site's storms."""
        site = self.site
        peaks, prior = site.by_storm("hs")[site.own_storms], prior_for(site, HS) if is_bayes(site.fit) else None
        curve = site.exceedance_curve if site.quantity == HS else tail_curve(peaks, site.storms_a_year, prior=prior)
        if curve is None:
            raise NoValueError("hs_tail_not_fitted", f"{_NO_WAVES}, since the tail of Hs could not be fitted.")
        return curve

    @property
    def curves(self) -> dict[str, ExceedanceCurve]:
        """That curve and any predictive one, by the prefix of their variables."""
        predictive = self.site.predictive_curve if self.site.quantity == HS else None
        return {"": self.curve} | ({} if predictive is None else {"predictive_": predictive})

    @cached_property
    def hs(self) -> Array:
        """The return values of Hs."""
        hs = self.curve.return_values(self.site.periods)
        return np.where(np.isnan(self.site.return_values), np.nan, hs) if self.site.quantity == HS else hs

    @property
    def has_periods(self) -> bool:
        return "period" in self.site.storms and bool(self.site.storms["period"].notnull().any())

    @property
    def has_histories(self) -> bool:
        """Whether the sea states of each storm are known."""
        return self.site.sea_states is not None and "start" in self.site.storms

    @property
    def kind(self) -> str:
        """Which period the input has: tp, tz, tm01 or te."""
        return self.site.storms["period"].attrs["kind"]

    @cached_property
    def largest(self) -> Integers:
        """The largest storms that have a period, in falling order."""
        if not self.has_periods:
            raise NoValueError("no_period", f"{_NO_WAVES}, since there is no wave period on record.")
        site, hs = self.site, self.site.by_storm("hs")
        known = site.own_storms[site.by_storm("period")[site.own_storms] > 0]
        count = max(int(min(len(known) / 2, _STORMS_A_YEAR * site.years)), MIN_STORMS)
        largest = known[np.argsort(-hs[known], kind="stable")[:count]]
        if len(largest) < MIN_STORMS or np.ptp(hs[largest]) == 0:
            raise NoValueError(
                "too_few_periods",
                f"{_NO_WAVES}: they need {MIN_STORMS} storms of differing Hs with a period, and {len(known)} storms "
                "have one.",
            )
        return largest

    @cached_property
    def relation(self) -> PeriodRelation:
        """The period at the peaks of the largest storms, as a power of Hs."""
        largest = self.largest
        return fit_period_relation(self.site.by_storm("hs")[largest], self.site.by_storm("period")[largest])

    def tz(self, hs: Array, period: Array) -> Array:
        """The zero-crossing period of some sea states. One with no period takes the period that is usual for its Hs."""
        return to_tz(np.where(period > 0, period, self.relation.median(hs)), self.kind)

    @cached_property
    def histories(self) -> StormHistories:
        """The sea states of the first of the largest storms."""
        site = self.site
        time, storms, histories = site.series("time"), self.largest[:MAX_HISTORIES], []
        for start, end in zip(site.by_storm("start")[storms], site.by_storm("end")[storms], strict=True):
            during = slice(time.searchsorted(start), time.searchsorted(end, side="right"))
            history = np.array([site.series(name)[during] for name in ("hs", "period", "duration")], dtype=float)
            histories.append(history[:, history[0] > NEGLIGIBLE * np.nanmax(history[0])])
        hs, period, hours = np.hstack(histories)
        starts = np.cumsum([0, *(history.shape[1] for history in histories[:-1])])
        return StormHistories(hs, self.tz(hs, period), 3600 * hours, starts, self.relation.scaling_exponent)

    def long_term(self, distribution: Distribution, prefix: str = "") -> Array:
        """The wave height or crest that is exceeded once in each return period, on one of the `curves`."""
        waves = wave_return_values(self.curves[prefix], self.histories, distribution, self.site.periods)
        return np.where(np.isnan(self.hs), np.nan, waves)

    def has_crest(self, depth: float) -> Mask:
        """False for the return periods with no Hs, or with a sea too steep or too shallow for second-order theory.

        It is judged on the highest of the `curves`, so that a return period has all its crests or none.
        """
        hs = np.max([self.hs, *(curve.level(1 / self.site.periods) for curve in self.curves.values())], axis=0)
        steepness, ursell = steepness_and_ursell(hs, to_tz(self.relation.median(hs), self.kind), depth)
        return (steepness <= MAX_STEEPNESS) & (ursell <= MAX_URSELL)

    def crest(self, depth: float, prefix: str = "") -> Array:
        """The long-term crest above still water, where `has_crest`."""
        return np.where(self.has_crest(depth), self.long_term(partial(forristall_crest, depth=depth), prefix), np.nan)
