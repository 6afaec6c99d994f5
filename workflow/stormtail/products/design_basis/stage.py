"""The design basis stage: the period, the single wave and the crest that go with each return period."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from stormtail.chain.site_view import ChainResults, Site
from stormtail.chain.storms import period_messages
from stormtail.products.site_loop import Findings, NoValueError, SiteStage, Variables, each_site, site_outline
from stormtail.products.site_waves import hs_curve, largest_storms, storm_histories
from stormtail.quantities import HS
from stormtail.stats.arrays import Array
from stormtail.stats.storms.wave_periods import to_tz
from stormtail.stats.waves import short_term
from stormtail.stats.waves.dispersion import steepness_and_ursell
from stormtail.stats.waves.long_term import wave_return_values
from stormtail.stats.waves.period_relation import fit_period_relation
from stormtail.wording import years_text

_BY_PERIOD = ("return_period",)
_VARIABLES: Variables = {
    "hs": (_BY_PERIOD, "return value of Hs", "m"),
    "period": (_BY_PERIOD, "median wave period at that Hs", "s"),
    "period_lower": (_BY_PERIOD, "5% point of the wave period at that Hs", "s"),
    "period_upper": (_BY_PERIOD, "95% point of the wave period at that Hs", "s"),
    "height_rayleigh": (_BY_PERIOD, "return value of a single wave's height, with Rayleigh heights", "m"),
    "height_forristall": (_BY_PERIOD, "return value of a single wave's height, with Forristall heights", "m"),
    "crest": (_BY_PERIOD, "return value of a single crest above still water", "m"),
    "predictive_hs": (_BY_PERIOD, "predictive level of Hs", "m"),
    "predictive_period": (_BY_PERIOD, "median wave period at the predictive level of Hs", "s"),
    "predictive_height_rayleigh": (_BY_PERIOD, "predictive level of a single wave, with Rayleigh heights", "m"),
    "predictive_height_forristall": (_BY_PERIOD, "predictive level of a single wave, with Forristall heights", "m"),
    "predictive_crest": (_BY_PERIOD, "predictive level of a single crest above still water", "m"),
    "depth": ((), "water depth", "m"),
    "storm_hs": (("storm",), "peak Hs of the storms behind the period", "m"),
    "storm_period": (("storm",), "wave period at the peak of those storms", "s"),
}
_BREAKING = 0.78  # wave height over depth


def site_stage(results: ChainResults, settings: Mapping[str, Any]) -> SiteStage:
    """Set up the analysis of periods, single waves and crests.

    Args:
        results: What the chain gave for the whole region.
        settings: Complete settings, of which `joint.depth` is read.

    Returns:
        The stage that makes design_basis.nc. Where a site's data fall short, its values are NaN and a note says why.
    """
    storms, (depths, unknown) = results.tiles.storms, each_site(results, "joint.depth", settings["joint"]["depth"])
    kind = {"kind": storms["period"].attrs.get("kind", "period")} if "period" in storms else {}
    attributes = dict.fromkeys(("period", "period_lower", "period_upper", "predictive_period", "storm_period"), kind)
    outline = site_outline(results, {})
    return SiteStage("design basis", partial(_analyse, depths), _VARIABLES, outline, unknown, attributes=attributes)


def _analyse(depths: Mapping[str, float | None], site: Site, findings: Findings) -> None:
    largest, periods = largest_storms(site), site.periods
    peaks, hs = hs_curve(site)
    findings.messages.append(site.note_on_hs(hs, "from a GP fit to this site's storms alone"))
    if np.isnan(hs).any():
        findings.note(
            "storms_too_rare", f"storms are too rare to give a design basis at {years_text(*periods[np.isnan(hs)])}."
        )

    storm_hs, storm_period = (site.by_storm(name)[largest] for name in ("hs", "period"))
    law = fit_period_relation(storm_hs, storm_period)
    findings.values |= {"hs": hs, "storm_hs": storm_hs, "storm_period": storm_period, "period": law.median(hs)}
    findings.values |= {"period_lower": law.quantile(hs, 0.05), "period_upper": law.quantile(hs, 0.95)}
    curves = {"": peaks}  # by the prefix of their variables
    if site.quantity == HS and site.predictive_curve is not None:
        curves["predictive_"] = site.predictive_curve
        predictive = np.where(np.isnan(hs), np.nan, site.predictive_curve.level(1 / periods))
        findings.values |= {"predictive_hs": predictive, "predictive_period": law.median(predictive)}
    if not 0 <= law.exponent <= 1:
        findings.warn(
            "odd_period_law",
            f"the period of the largest storms goes as Hs to the power {law.exponent:.2f}, where a sea of constant "
            "steepness has 0.5. Swell and wind sea may be mixed: doubt the associated period beyond the record.",
        )
    if site.sea_states is None or "start" not in site.storms:
        raise NoValueError(
            "waves_need_sea_states", "there are no single waves or crests, since they need each storm's sea states."
        )

    kind = site.storms["period"].attrs["kind"]
    histories = storm_histories(site, largest, law)
    findings.messages += period_messages(kind)

    def waves(name: str, distribution: short_term.Distribution) -> dict[str, Array]:
        return {
            prefix + name: np.where(np.isnan(hs), np.nan, wave_return_values(curve, histories, distribution, periods))
            for prefix, curve in curves.items()
        }

    findings.values |= waves("height_rayleigh", short_term.rayleigh) | waves("height_forristall", short_term.forristall)
    if (depth := depths.get(site.name)) is None:
        raise NoValueError("no_depth", "there are no crests, since joint.depth gives no depth.")
    crests = waves("crest", partial(short_term.forristall_crest, depth=depth))
    # The limits of the theory are judged on the higher of the two seas, so that a period has both crests or neither.
    highest = np.fmax(hs, findings.values.get("predictive_hs", np.nan))
    beyond = _check_depth(highest, to_tz(law.median(highest), kind), depth, periods, findings)
    findings.values |= {"depth": depth, **{name: np.where(beyond, np.nan, each) for name, each in crests.items()}}


def _check_depth(hs: Array, tz: Array, depth: float, periods: Array, findings: Findings) -> np.ndarray:
    """Warn of waves that would break, and find the periods whose sea state is beyond the crest's formula."""
    waves = np.fmax(findings.values["height_forristall"], findings.values.get("predictive_height_forristall", np.nan))
    if (breaking := waves > _BREAKING * depth).any():
        findings.warn(
            "wave_would_break",
            f"from {years_text(periods[breaking][0])} the single wave is over {_BREAKING} of the {depth:g} m depth. "
            "It would break, which these heights do not allow for.",
        )
    steepness, ursell = steepness_and_ursell(hs, tz, depth)
    if (beyond := (steepness > short_term.MAX_STEEPNESS) | (ursell > short_term.MAX_URSELL)).any():
        findings.note(
            "beyond_crest_theory",
            f"there is no crest at {years_text(*periods[beyond])}, since the sea is too steep or too shallow for "
            "second-order theory.",
        )
    return beyond
