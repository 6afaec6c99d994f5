"""The design basis stage: the period, Hmax and the crest that go with each return period."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from stormtail.chain.site_view import ChainResults, Site
from stormtail.chain.storms import period_messages
from stormtail.products.site_loop import Findings, NoValueError, SiteStage, Variables, each_site, site_outline
from stormtail.products.site_seas import SiteSeas
from stormtail.products.site_series import period_kind
from stormtail.products.site_waves import SiteWaves
from stormtail.stats.waves.long_term import deep_water_height
from stormtail.stats.waves.short_term import FORRISTALL, RAYLEIGH
from stormtail.wording import years_text

_BY_PERIOD = ("return_period",)
_VARIABLES: Variables = {
    "hs": (_BY_PERIOD, "return value of Hs", "m"),
    "period": (_BY_PERIOD, "median wave period at that Hs", "s"),
    "period_lower": (_BY_PERIOD, "5% point of the wave period at that Hs", "s"),
    "period_upper": (_BY_PERIOD, "95% point of the wave period at that Hs", "s"),
    "height_rayleigh": (_BY_PERIOD, "return value of Hmax, with Rayleigh heights", "m"),
    "height_forristall": (_BY_PERIOD, "return value of Hmax, with Forristall heights", "m"),
    "crest": (_BY_PERIOD, "return value of the maximum crest above still water", "m"),
    "predictive_hs": (_BY_PERIOD, "predictive level of Hs", "m"),
    "predictive_period": (_BY_PERIOD, "median wave period at the predictive level of Hs", "s"),
    "predictive_height_rayleigh": (_BY_PERIOD, "predictive level of Hmax, with Rayleigh heights", "m"),
    "predictive_height_forristall": (_BY_PERIOD, "predictive level of Hmax, with Forristall heights", "m"),
    "predictive_crest": (_BY_PERIOD, "predictive level of the maximum crest above still water", "m"),
    "depth": ((), "water depth", "m"),
    "storm_hs": (("storm",), "peak Hs of the storms behind the period", "m"),
    "storm_period": (("storm",), "wave period at the peak of those storms", "s"),
}
_BREAKING = 0.78  # wave height over depth


def site_stage(results: ChainResults, settings: Mapping[str, Any]) -> SiteStage:
    """Set up the analysis of periods, Hmax and crests.

    Args:
        results: What the chain gave for the whole region.
        settings: Complete settings, of which `joint.depth` is read.

    Returns:
        The stage that makes design_basis.nc. Where a site's data fall short, its values are NaN and a note says why.
    """
    depths, unknown = each_site(results, "joint.depth", settings["joint"]["depth"])
    attributes = {name: period_kind(results) for name in _VARIABLES if "period" in name}
    outline = site_outline(results, {})
    return SiteStage("design basis", partial(_analyse, depths), _VARIABLES, outline, unknown, attributes=attributes)


def _analyse(depths: Mapping[str, float | None], site: Site, findings: Findings) -> None:
    waves, periods, values = SiteWaves(site), site.periods, findings.values
    relation, hs = waves.relation, waves.hs
    findings.messages.append(site.note_on_hs(hs, "from a GP fit to this site's storms alone"))
    if np.isnan(hs).any():
        findings.note(
            "storms_too_rare", f"storms are too rare to give a design basis at {years_text(*periods[np.isnan(hs)])}."
        )

    values |= {f"storm_{name}": site.by_storm(name)[waves.largest] for name in ("hs", "period")}
    values |= {"period_lower": relation.quantile(hs, 0.05), "period_upper": relation.quantile(hs, 0.95)}
    for prefix, curve in waves.curves.items():
        level = np.where(np.isnan(hs), np.nan, curve.level(1 / periods))
        values |= {f"{prefix}hs": level, f"{prefix}period": relation.median(level)}
    if not 0 <= relation.exponent <= 1:
        findings.warn(
            "odd_period_law",
            f"the period of the largest storms goes as Hs to the power {relation.exponent:.2f}, where a sea of "
            "constant steepness has 0.5. Swell and wind sea may be mixed, so the associated period is uncertain "
            "beyond the record.",
        )
    if not waves.has_histories:
        raise NoValueError(
            "waves_need_sea_states",
            "there are no maximum wave heights or crests, since they need each storm's sea states.",
        )

    findings.messages += period_messages(waves.kind)
    seas = SiteSeas.of(waves).long_term(site)
    for name, distribution in (("rayleigh", RAYLEIGH), ("forristall", FORRISTALL)):
        for prefix, each in seas.items():
            heights = deep_water_height(each, distribution, periods)
            values[f"{prefix}height_{name}"] = np.where(np.isnan(hs), np.nan, heights)
    if (depth := depths.get(site.name)) is None:
        raise NoValueError("no_depth", "there are no crests, since joint.depth gives no depth.")
    values |= {"depth": depth, **{f"{prefix}crest": waves.crest(each, depth) for prefix, each in seas.items()}}
    _check_depth(waves, depth, findings)


def _check_depth(waves: SiteWaves, depth: float, findings: Findings) -> None:
    """Warn of waves that would break, and name the periods whose sea state is beyond the crest's formula."""
    periods = waves.site.periods
    heights = np.fmax.reduce([findings.values[f"{prefix}height_forristall"] for prefix in waves.curves])
    if (breaking := heights > _BREAKING * depth).any():
        findings.warn(
            "wave_would_break",
            f"from {years_text(periods[breaking][0])} Hmax is over {_BREAKING} of the {depth:g} m depth. "
            "That wave would break, which these heights do not allow for.",
        )
    if (beyond := ~waves.has_crest(depth) & np.isfinite(waves.hs)).any():
        findings.note(
            "beyond_crest_theory",
            f"there is no crest at {years_text(*periods[beyond])}, since the sea is too steep or too shallow for "
            "second-order theory.",
        )
