"""What a site's maximum wave heights and crests rest on: the curve of Hs, the largest storms and their periods."""

from dataclasses import dataclass
from functools import cached_property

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
from stormtail.stats.waves.long_term import SeaEvents, extreme_water_level
from stormtail.stats.waves.period_relation import PeriodRelation, fit_period_relation
from stormtail.stats.waves.short_term import MAX_STEEPNESS, MAX_URSELL

MIN_STORMS = 15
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

    def has_crest(self, depth: float) -> Mask:
        """False for the return periods with no Hs, or with a sea too steep or too shallow for second-order theory.

        It is judged on the highest of the `curves`, so that a return period has all its crests or none.
        """
        hs = np.max([self.hs, *(curve.level(1 / self.site.periods) for curve in self.curves.values())], axis=0)
        steepness, ursell = steepness_and_ursell(hs, to_tz(self.relation.median(hs), self.kind), depth)
        return (steepness <= MAX_STEEPNESS) & (ursell <= MAX_URSELL)

    def crest(self, seas: SeaEvents, depth: float) -> Array:
        """The return values of the crest in these seas, with any surge and tide that they have, where `has_crest`."""
        return np.where(self.has_crest(depth), extreme_water_level(seas, depth, self.site.periods), np.nan)
