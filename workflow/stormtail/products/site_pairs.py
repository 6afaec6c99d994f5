"""Read a site's pairs of Hs and period, or of Hs and wind, and say what is lacking if it has none."""

from functools import lru_cache

import numpy as np
from scipy.constants import g

from stormtail.chain.site_view import Site
from stormtail.products.site_loop import NeedsError, NoValueError
from stormtail.products.site_series import curve_at_ten_metres, in_seconds, series_of, source_of
from stormtail.products.site_waves import SiteWaves
from stormtail.quantities import HS, PERIOD, WIND, Quantity
from stormtail.stats.arrays import Array
from stormtail.stats.contours.outlines import PossibleValues
from stormtail.stats.contours.sea_state_pairs import PERIOD_PLANE, WIND_PLANE, SeaStatePairs
from stormtail.stats.returns.exceedance_curves import ExceedanceCurve, ReturnLevels
from stormtail.stats.storms.wave_periods import OVER_PEAK_PERIOD
from stormtail.stats.waves.breaking import steepest

HIGHEST_HS = HS.valid_range[1]
NOUNS = {PERIOD.name: "wave period", WIND.name: "wind"}

_MIN_YEARS = 0.9  # of pairs: a year with a few gaps
_SHORTEST_PERIOD, _LONGEST_TP = 1.0, 30.0  # seconds


def site_hs_curve(site: Site) -> ExceedanceCurve:
    """How often storms exceed each Hs, at a site that has the sea states for contours."""
    if site.sea_states is None:
        raise NeedsError("a series of sea states, where the input has only storm peaks")
    try:
        curve = SiteWaves(site).curve
    except NoValueError:
        raise NeedsError("enough storms to fit the tail of Hs") from None
    return _through_criteria(curve, site) if site.quantity == HS else curve


def drawn_periods(curve: ExceedanceCurve, periods: Array) -> Array:
    """Those of the return periods that have a contour, from the shortest: their Hs is known, and a sea can have it."""
    return np.unique(periods[curve.return_values(periods) <= HIGHEST_HS])


def period_limits(kind: str) -> PossibleValues:
    """The periods of this kind that a sea can have."""
    return PossibleValues(
        _SHORTEST_PERIOD, _LONGEST_TP * OVER_PEAK_PERIOD[kind], np.sqrt(2 * np.pi / (g * steepest(kind)))
    )


@lru_cache(maxsize=len(NOUNS))  # one site's
def pairs_at(site: Site, quantity: Quantity) -> SeaStatePairs:
    """A site's pairs of Hs and the period or the wind. The products of one job share them, and so their fits."""
    curve, noun = site_hs_curve(site), NOUNS[quantity.name]
    seconds, hs, duration = in_seconds(site.series("time")), site.series("hs"), site.series("duration")
    if source_of(site, quantity.name) is site:
        other = site.series(quantity.name)
    else:
        series = series_of(site, quantity.name)
        other = np.full(len(hs), np.nan) if series is None else series.at(seconds)
    if np.isnan(other).all():
        raise NeedsError(f"a {noun} in the input, which input.variables.{quantity.name} can name")
    both = (hs > 0) & ~np.isnan(other)
    years = site.years * duration[both].sum(dtype=float) / duration[hs >= 0].sum(dtype=float)
    if years < _MIN_YEARS:
        raise NeedsError(f"a year in which both Hs and the {noun} are known, where the record has {years:.2f} of one")
    if np.ptp(other[both]) == 0:
        raise NeedsError(f"a {noun} that varies, where the record's is always {quantity.format(other[both][0])}")
    record = seconds[both] / 3600, hs[both].astype(float), other[both].astype(float), years
    if quantity == WIND:
        return SeaStatePairs(WIND_PLANE, *record, PossibleValues(*WIND.valid_range), curve, _wind_curve(site))
    waves = SiteWaves(site)
    try:
        return SeaStatePairs(PERIOD_PLANE, *record, period_limits(waves.kind), curve, given_relation=waves.relation)
    except NoValueError:
        raise NeedsError("the wave period at the peaks of more storms") from None


def _wind_curve(site: Site) -> ExceedanceCurve | None:
    """The curve behind the wind's own criteria, if the run has them."""
    wind = site.others.get(WIND.name)
    if wind is None or wind.exceedance_curve is None:
        return None
    return curve_at_ten_metres(wind, _through_criteria(wind.exceedance_curve, wind))


def _through_criteria(curve: ExceedanceCurve, site: Site) -> ExceedanceCurve:
    """Bend the curve of a site's own tile to run through its criteria, which are blended over tiles."""
    known = ~np.isnan(site.return_values)
    return curve.through(site.periods[known], ReturnLevels(*[site.return_values[known]] * 4)) if known.any() else curve
