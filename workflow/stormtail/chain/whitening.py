"""The whitening stage: take the effect of direction out of the storm peaks."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from stormtail.datasets.attributes import cf_attributes, on_locations
from stormtail.datasets.ensembles import rule_text
from stormtail.datasets.messages import with_remarks
from stormtail.datasets.storm_arrays import record_of, space_of
from stormtail.errors import InputError
from stormtail.stats.arrays import Array
from stormtail.stats.direction.sectors import BIN_CENTRES, BIN_WIDTH, UNKNOWN
from stormtail.stats.direction.whitening_rules import WhiteningRule
from stormtail.stats.model.tuning import choose_whitenings
from stormtail.stats.storms.storm_record import StormRecord

_LEAST_KNOWN = 0.8  # the share of peaks that must have a direction for auto to whiten


@dataclass(frozen=True)
class WhiteningSettings:
    mode: str = "auto"
    band: Sequence[float] = (0.5, 0.99)
    smoothing: float = 15


def whiten(storms: xr.Dataset, settings: WhiteningSettings, threshold_in_metres: bool, seed: int) -> xr.Dataset:
    """The offset and scale by direction, for each whitening that will be averaged over."""
    record, space = record_of(storms), space_of(storms)
    _check_peaks(record)
    known = np.count_nonzero(record.bins != UNKNOWN) / np.count_nonzero(~np.isnan(record.peaks))
    weights: Array = np.ones(1)
    rules, tuning = [WhiteningRule()], {}
    if settings.mode == "fixed":
        if known == 0:
            raise InputError("whitening.mode: fixed needs wave directions, and the input has none. Set it to none.")
        rules = [WhiteningRule("band", settings.smoothing, (settings.band[0], settings.band[1]))]
        note = f"Whitening is fixed: {rules[0]}."
    elif settings.mode == "none":
        note = "The peaks are not whitened, as set."
    elif known < _LEAST_KNOWN:
        lack = "the input has no directions" if known == 0 else f"only {known:.0%} of them have a direction"
        note = f"The peaks are not whitened, since {lack}."
    elif threshold_in_metres:
        note = "The peaks are not whitened, since the threshold is in metres."
    else:
        choice = choose_whitenings(record, space, seed)
        rules, weights = choice.rules, choice.weights
        tuning = {
            "whitening_candidate_name": (
                "whitening_candidate",
                [str(each) for each in choice.candidates],
                cf_attributes("whitening"),
            ),
            "whitening_candidate_loss": (
                "whitening_candidate",
                choice.losses,
                cf_attributes("cross-validated quantile loss", "m"),
            ),
            "whitening_candidate_weight": (
                "whitening_candidate",
                choice.candidate_weights,
                cf_attributes("weight", "1"),
            ),
        }
        chosen = "; ".join(f"{rule} ({weight:.0%})" for rule, weight in zip(rules, weights, strict=True))
        note = f"Cross-validation chose the whitening: {chosen}."

    tables = [rule.estimate(record, space) for rule in rules]
    dims = ("member", "location", "direction")
    units = "m" if rules[0].method != "none" else "1"
    variables = {
        "member_weight": ("member", weights, cf_attributes("weight in the average of models", "1")),
        "member_whitening_rule": (
            "member",
            [rule_text(rule) for rule in rules],
            cf_attributes("how it was whitened"),
        ),
        "member_whitening_offset": (
            dims,
            [each.offset for each in tables],
            cf_attributes("whitening offset", "m"),
        ),
        "member_whitening_scale": (
            dims,
            [each.scale for each in tables],
            cf_attributes("whitening scale", units),
        ),
    }
    bins = cf_attributes("centre of a bin of directions, coming from", "degree", bin_width=BIN_WIDTH)
    whitened = on_locations(storms, variables | tuning, direction=("direction", BIN_CENTRES, bins))
    return with_remarks(whitened, storms, notes=[note])


def _check_peaks(record: StormRecord) -> None:
    if not (record.years > 0).any():
        raise InputError("The record has no length, so it gives no rate of storms. Set input.years, or add data.")
    if np.isnan(record.peaks).all():
        raise InputError("The record holds no storm peak. Lower storms.level.")
