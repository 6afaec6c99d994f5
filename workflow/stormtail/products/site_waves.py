"""What a site's single waves rest on: the curve of Hs, the largest storms and their sea states."""

import numpy as np

from stormtail.chain.site_view import Site
from stormtail.products.site_loop import NoValueError
from stormtail.quantities import HS
from stormtail.stats.arrays import Array, Integers
from stormtail.stats.returns.exceedance_curves import ExceedanceCurve
from stormtail.stats.returns.tail_curves import tail_curve
from stormtail.stats.storms.wave_periods import to_tz
from stormtail.stats.waves.long_term import StormHistories
from stormtail.stats.waves.period_relation import PeriodRelation

MIN_STORMS = 15
MAX_HISTORIES = 60
NEGLIGIBLE = 0.5  # of a storm's peak Hs; lower sea states all but never hold its largest wave
_STORMS_A_YEAR = 5  # the largest, to which the period is fitted


def largest_storms(site: Site) -> Integers:
    """The largest storms that have a period, in falling order."""
    if "period" not in site.storms or site.storms["period"].isnull().all():
        raise NoValueError(
            "no_period", "there is no associated period or single wave, since there is no wave period on record."
        )
    hs = site.by_storm("hs")
    known = site.own_storms[site.by_storm("period")[site.own_storms] > 0]
    count = max(int(min(len(known) / 2, _STORMS_A_YEAR * site.years)), MIN_STORMS)
    largest = known[np.argsort(-hs[known], kind="stable")[:count]]
    if len(largest) < MIN_STORMS or np.ptp(hs[largest]) == 0:
        raise NoValueError(
            "too_few_periods",
            f"there is no associated period or single wave: they need {MIN_STORMS} storms of differing Hs with a "
            f"period, and {len(known)} storms have one.",
        )
    return largest


def hs_curve(site: Site) -> tuple[ExceedanceCurve, Array]:
    """The curve of Hs and its return values: the criteria's if they are of Hs, or else a fit to the site's storms."""
    peaks = site.by_storm("hs")[site.own_storms]
    curve = site.exceedance_curve if site.quantity == HS else tail_curve(peaks, site.storms_a_year)
    if curve is None:
        raise NoValueError(
            "hs_tail_not_fitted",
            "there is no associated period or single wave, since the tail of Hs could not be fitted.",
        )
    hs = curve.return_values(site.periods)
    return curve, np.where(np.isnan(site.return_values), np.nan, hs) if site.quantity == HS else hs


def storm_histories(site: Site, largest: Integers, law: PeriodRelation) -> StormHistories:
    """The sea states of the first of these storms. One with no period takes the period that is usual for its Hs."""
    time, storms, histories = site.series("time"), largest[:MAX_HISTORIES], []
    for start, end in zip(site.by_storm("start")[storms], site.by_storm("end")[storms], strict=True):
        during = slice(time.searchsorted(start), time.searchsorted(end, side="right"))
        history = np.array([site.series(name)[during] for name in ("hs", "period", "duration")], dtype=float)
        histories.append(history[:, history[0] > NEGLIGIBLE * np.nanmax(history[0])])
    hs, period, hours = np.hstack(histories)
    starts = np.cumsum([0, *(history.shape[1] for history in histories[:-1])])
    tz = to_tz(np.where(period > 0, period, law.median(hs)), site.storms["period"].attrs["kind"])
    return StormHistories(hs, tz, 3600 * hours, starts, float(np.clip(law.exponent, 0, 1)))
