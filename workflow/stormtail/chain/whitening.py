"""The whitening stage: take the effect of direction out of the storm peaks."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from stormtail.datasets.attributes import cf_attributes, on_locations, quantity_of
from stormtail.datasets.ensembles import candidate_variables, rule_text
from stormtail.datasets.messages import note, with_messages
from stormtail.datasets.storm_arrays import record_of, space_of
from stormtail.errors import InputError
from stormtail.settings.route import Route
from stormtail.settings.schema import SettingsGroup
from stormtail.stats.direction.sectors import BIN_CENTRES, BIN_WIDTH, UNKNOWN
from stormtail.stats.direction.whitening_rules import WhiteningRule
from stormtail.stats.model.cross_validation import Folds
from stormtail.stats.model.tuning import choose_whitenings
from stormtail.stats.storms.storm_record import StormRecord

MIN_DIRECTED_SHARE = 0.8  # the share of the peaks that must have a direction, for a model to depend on it


@dataclass(frozen=True)
class WhiteningSettings(SettingsGroup):
    """The `whitening` settings."""

    key = "whitening"

    mode: str
    band: Sequence[float]
    smoothing: float


def whiten(storms: xr.Dataset, settings: WhiteningSettings, absolute_threshold: bool, route: Route) -> xr.Dataset:
    """Estimate how the size of the storm peaks depends on direction.

    Args:
        storms: The content of storms.nc.
        settings: Whether the whitening is chosen, fixed or left out.
        absolute_threshold: True if the threshold is set in the quantity's unit, which rules out `auto` whitening.
        route: By bayes, `auto` winsorises the peaks, deals them to folds by size, and blends its candidates. By
            likelihood it takes the peaks as they are, deals them at random, and keeps the best few candidates.

    Returns:
        A member for each whitening that is to be averaged over, with its offset and scale by direction.
    """
    record, space = record_of(storms), space_of(storms)
    unit = quantity_of(storms).unit
    _check_peaks(record)
    known = np.count_nonzero(record.bins != UNKNOWN) / np.count_nonzero(~np.isnan(record.peaks))
    rules, tuning = {WhiteningRule(): 1.0}, {}
    if settings.mode == "fixed":
        if known == 0:
            raise InputError("whitening.mode: fixed needs directions, and the input has none. Set it to none.")
        fixed = WhiteningRule("band", settings.smoothing, (settings.band[0], settings.band[1]))
        rules, code, text = {fixed: 1.0}, "whitening_fixed", f"The adjustment for direction is fixed: {fixed}."
    elif settings.mode == "none":
        code, text = "whitening_off", "The peaks are not adjusted for direction, as set."
    elif known < MIN_DIRECTED_SHARE:
        lack = "the input has no directions" if known == 0 else f"only {known:.0%} of them have a direction"
        code, text = "too_few_directions", f"The peaks are not adjusted for direction, since {lack}."
    elif absolute_threshold:
        code, text = (
            "absolute_threshold",
            f"The peaks are not adjusted for direction, since the threshold is in {unit.name}.",
        )
    else:
        if route.is_bayes:  # else an outlying storm widens the scale of its own direction, and so hides from the tail
            record = record.winsorised()
        folds = Folds(by_size=route.is_bayes, seed=route.seed)
        rules, candidates = choose_whitenings(record, space, folds, blend=route.is_bayes)
        tuning = candidate_variables("whitening", candidates, unit.cf)
        chosen = "; ".join(f"{rule} ({weight:.0%})" for rule, weight in rules.items())
        code, text = "whitening_chosen", f"Cross-validation chose the adjustment for direction: {chosen}."

    tables = [rule.estimate(record, space) for rule in rules]
    dims = ("member", "location", "direction")
    units = unit.cf if next(iter(rules)).method != "none" else "1"
    variables = {
        "member_weight": ("member", list(rules.values()), cf_attributes("weight in the average of models", "1")),
        "member_whitening_rule": ("member", [rule_text(rule) for rule in rules], cf_attributes("how it was whitened")),
        "member_whitening_offset": (dims, [each.offset for each in tables], cf_attributes("whitening offset", unit.cf)),
        "member_whitening_scale": (dims, [each.scale for each in tables], cf_attributes("whitening scale", units)),
    }
    bins = cf_attributes(f"centre of a bin of directions, {quantity_of(storms).heading}", "degree", bin_width=BIN_WIDTH)
    whitened = on_locations(storms, variables | tuning, direction=("direction", BIN_CENTRES, bins))
    return with_messages(whitened, storms, new=[note(code, text)])


def _check_peaks(record: StormRecord) -> None:
    if not (record.years > 0).any():
        raise InputError("The record has no length, so it gives no rate of storms. Set input.years, or add data.")
    if np.isnan(record.peaks).all():
        raise InputError("The record holds no storm peak. Lower storms.level.")
