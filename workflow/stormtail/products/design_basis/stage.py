"""The design basis stage: the period, the single wave and the crest that go with each return period."""

from collections.abc import Mapping
from functools import partial

import numpy as np
import xarray as xr

from stormtail.chain.storms import period_messages
from stormtail.datasets.messages import with_remarks
from stormtail.products.design_basis import statistics as short_term
from stormtail.products.design_basis.statistics import PeriodLaw, StormHistories, fit_period_law, wave_return_values
from stormtail.products.joint.findings import Findings, Layout, NoValueError, at_each_site
from stormtail.products.joint.margins import hs_note
from stormtail.products.joint.settings import Depth
from stormtail.products.joint.site import Site, Sources
from stormtail.products.joint.statistics.margins import tail_curve
from stormtail.stats.arrays import Array, Integers
from stormtail.stats.returns.exceedance_curves import ExceedanceCurve
from stormtail.stats.storms.wave_periods import to_tz
from stormtail.wording import years_text

_BY_PERIOD = ("return_period",)
_LAYOUT: Layout = {
    "hs": (_BY_PERIOD, "m", "return value of Hs"),
    "period": (_BY_PERIOD, "s", "median wave period at that Hs"),
    "period_lower": (_BY_PERIOD, "s", "5% point of the wave period at that Hs"),
    "period_upper": (_BY_PERIOD, "s", "95% point of the wave period at that Hs"),
    "height_rayleigh": (_BY_PERIOD, "m", "return value of a single wave's height, with Rayleigh heights"),
    "height_forristall": (_BY_PERIOD, "m", "return value of a single wave's height, with Forristall heights"),
    "crest": (_BY_PERIOD, "m", "return value of a single crest above still water"),
    "depth": ((), "m", "water depth"),
    "storm_hs": (("storm",), "m", "peak Hs of the storms behind the period"),
    "storm_period": (("storm",), "s", "wave period at the peak of those storms"),
}
_FEWEST_STORMS = 15
_STORMS_A_YEAR = 5  # behind the period
_MOST_HISTORIES = 60
_NEGLIGIBLE = 0.5  # of a storm's peak Hs; lower sea states all but never hold its largest wave
_BREAKING = 0.78  # wave height over depth


def design_basis(sources: Sources, depth: Depth = None, all_sites: xr.Dataset | None = None) -> xr.Dataset:
    """The content of design_basis.nc. Where a site's data fall short, its values are NaN and a note says why.

    `all_sites` includes those of other tiles, whose names `depth` may hold too.
    """
    basis = at_each_site(sources, partial(_analyse, depth), _LAYOUT, {})
    if "period" in sources.storms:
        for name in ("period", "period_lower", "period_upper", "storm_period"):
            basis[name].attrs["kind"] = sources.storms["period"].attrs.get("kind", "period")
    names = [str(name) for name in (all_sites or sources.sites)["site"].values]
    unknown = [name for name in depth if str(name) not in names] if isinstance(depth, Mapping) else []
    warnings = [
        f'joint.depth names "{name}", which is not a site. The sites are {", ".join(names)}.' for name in unknown
    ]
    return with_remarks(basis, warnings=warnings)


def _analyse(depths: Depth, site: Site, findings: Findings) -> None:
    largest = _largest_storms(site)
    peaks, periods = _hs_curve(site), site.sources.periods
    hs = peaks.return_values(periods)
    if site.has_hs_criteria:
        hs = np.where(np.isnan(site.criteria), np.nan, hs)
    findings.notes.append(hs_note(site, hs, "from a GP fit to this site's storms alone"))
    if np.isnan(hs).any():
        findings.notes.append(f"storms are too rare to give a design basis at {years_text(*periods[np.isnan(hs)])}.")

    storm_hs, storm_period = (site.storms[name].values[largest] for name in ("hs", "period"))
    law = fit_period_law(storm_hs, storm_period)
    findings.values |= {"hs": hs, "storm_hs": storm_hs, "storm_period": storm_period, "period": law.median(hs)}
    findings.values |= {"period_lower": law.quantile(hs, 0.05), "period_upper": law.quantile(hs, 0.95)}
    if not 0 <= law.exponent <= 1:
        findings.warnings.append(
            f"the period of the largest storms goes as Hs to the power {law.exponent:.2f}, where a sea of constant "
            "steepness has 0.5. Swell and wind sea may be mixed: doubt the associated period beyond the record."
        )
    if site.sea_states is None or "start" not in site.storms:
        raise NoValueError("there are no single waves or crests, since they need each storm's sea states.")

    kind = site.storms["period"].attrs["kind"]
    histories = _histories(site, site.sea_states, largest[:_MOST_HISTORIES], law, kind)
    findings.notes += map(str, period_messages(kind))

    def waves(distribution: short_term.Distribution) -> Array:
        return np.where(np.isnan(hs), np.nan, wave_return_values(peaks, histories, distribution, periods))

    findings.values |= {
        "height_rayleigh": waves(short_term.rayleigh),
        "height_forristall": waves(short_term.forristall),
    }
    depth = {str(name): each for name, each in depths.items()}.get(site.name) if isinstance(depths, Mapping) else depths
    if depth is None:
        raise NoValueError("there are no crests, since joint.depth gives no depth.")
    crest = waves(partial(short_term.forristall_crest, depth=depth))
    beyond = _check_depth(hs, to_tz(law.median(hs), kind), depth, periods, findings)
    findings.values |= {"depth": depth, "crest": np.where(beyond, np.nan, crest)}


def _largest_storms(site: Site) -> Integers:
    """The largest storms that have a period, in falling order."""
    if "period" not in site.storms or site.storms["period"].isnull().all():
        raise NoValueError("there is no associated period or single wave, since there is no wave period on record.")
    hs = site.storms["hs"].values
    known = site.own_storms[site.storms["period"].values[site.own_storms] > 0]
    count = max(int(min(len(known) / 2, _STORMS_A_YEAR * site.years)), _FEWEST_STORMS)
    largest = known[np.argsort(-hs[known], kind="stable")[:count]]
    if len(largest) < _FEWEST_STORMS or np.ptp(hs[largest]) == 0:
        raise NoValueError(
            f"there is no associated period or single wave: they need {_FEWEST_STORMS} storms of differing Hs with a "
            f"period, and {len(known)} storms have one."
        )
    return largest


def _hs_curve(site: Site) -> ExceedanceCurve:
    peaks = site.storms["hs"].values[site.own_storms]
    curve = site.hs_curve() if site.has_hs_criteria else tail_curve(peaks, site.storms_a_year)
    if curve is None:
        raise NoValueError("there is no associated period or single wave, since the tail of Hs could not be fitted.")
    return curve


def _histories(site: Site, sea_states: xr.Dataset, storms: Integers, law: PeriodLaw, kind: str) -> StormHistories:
    """These storms' sea states. One with no period takes the period that is usual for its Hs."""
    time, pieces = sea_states["time"].values, []
    for start, end in zip(site.storms["start"].values[storms], site.storms["end"].values[storms], strict=True):
        during = slice(time.searchsorted(start), time.searchsorted(end, side="right"))
        piece = np.array([sea_states[name][during].values for name in ("hs", "period", "duration")], dtype=float)
        pieces.append(piece[:, piece[0] > _NEGLIGIBLE * np.nanmax(piece[0])])
    hs, period, hours = np.hstack(pieces)
    starts = np.cumsum([0, *(piece.shape[1] for piece in pieces[:-1])])
    tz = to_tz(np.where(period > 0, period, law.median(hs)), kind)
    return StormHistories(hs, tz, 3600 * hours, starts, float(np.clip(law.exponent, 0, 1)))


def _check_depth(hs: Array, tz: Array, depth: float, periods: Array, findings: Findings) -> np.ndarray:
    """Warn of waves that would break, and find the periods whose sea state is beyond the crest's formula."""
    if (breaking := findings.values["height_forristall"] > _BREAKING * depth).any():
        findings.warnings.append(
            f"from {years_text(periods[breaking][0])} the single wave is over {_BREAKING} of the {depth:g} m depth. "
            "It would break, which these heights do not allow for."
        )
    steepness, ursell = short_term.steepness_and_ursell(hs, tz, depth)
    if (beyond := (steepness > short_term.STEEPEST) | (ursell > short_term.SHALLOWEST)).any():
        findings.notes.append(
            f"there is no crest at {years_text(*periods[beyond])}, since the sea is too steep or too shallow for "
            "second-order theory."
        )
    return beyond
