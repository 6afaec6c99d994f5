"""The threshold stage: where each location's tail begins."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from stormtail.datasets.attributes import cf_attributes, quantity_of
from stormtail.datasets.calibration_variables import stated_factor
from stormtail.datasets.ensembles import whitened_peaks, whitening_rules
from stormtail.datasets.messages import Message, at_locations, note, warning, with_messages
from stormtail.datasets.storm_arrays import record_of
from stormtail.errors import InputError
from stormtail.quantities import Quantity
from stormtail.settings.route import Route
from stormtail.stats.arrays import Array
from stormtail.stats.gp.pareto import MIN_EXCEEDANCES
from stormtail.stats.gp.threshold_choice import CANDIDATES, choose_thresholds, threshold_ladder
from stormtail.stats.gp.threshold_rules import ThresholdRule
from stormtail.stats.spatial.space import representatives
from stormtail.stats.storms.storm_record import StormRecord

_TUNING_LOCATIONS = 12  # locations whose discrepancies choose for all, when the locations are fitted together


def select_thresholds(
    storms: xr.Dataset, whitened: xr.Dataset, setting: str | float, alone: bool, route: Route
) -> xr.Dataset:
    """Set each location's threshold on the whitened storm peaks.

    Args:
        storms: The content of storms.nc.
        whitened: What `whiten` gives.
        setting: The setting `threshold`.
        alone: True if each location is fitted by itself, and so chooses its own thresholds.
        route: By bayes, `auto` is a ladder of thresholds of equal weight. By likelihood it weighs candidates.

    Returns:
        A member for each pair of a whitening and a threshold, in falling order of weight.
    """
    record, quantity = record_of(storms), quantity_of(storms)
    setting = setting if isinstance(setting, str) else setting * stated_factor(storms, quantity.series)
    values = whitened_peaks(record, whitened)
    messages, tuning = [], {}
    if setting == "auto" and route.is_bayes:
        rules = threshold_ladder(record.own_storms, record.years)
        weights = np.full(len(rules), 1 / len(rules))
        most, fewest = (np.nanmedian(rule.amount / np.fmax(record.years, 1e-9)) for rule in (rules[-1], rules[-2]))
        text = (
            f"The posterior is averaged over thresholds that leave from {fewest:.2g} to {most:.2g} exceedances a year."
        )
        messages.append(note("threshold_ladder", text))
    elif setting == "auto":
        tuning_locations = None if alone else representatives(record.locations, _TUNING_LOCATIONS)
        choice = choose_thresholds(values[0], record.own_storms, route.seed, tuning_locations)
        rules, weights = choice.rules, choice.weights
        tuning = _tuning_variables(choice.candidate_weights, choice.candidate_counts)
        yearly = sorted(float(np.nanmedian(rule.amount / record.years)) for rule in rules)
        text = (
            f"The expected quantile discrepancy chose thresholds with {yearly[len(yearly) // 2]:.3g} exceedances a "
            f"year; results are averaged over those from {yearly[0]:.3g} to {yearly[-1]:.3g}."
        )
        messages.append(note("thresholds_chosen", text))
    else:
        rules, weights = [_parse(setting)], np.ones(1)

    weight = np.outer(whitened["member_weight"], weights)
    whitening, rule = np.unravel_index(np.argsort(-weight, axis=None, kind="stable"), weight.shape)
    threshold = np.array([rules[j].apply(values[i]) for i, j in zip(whitening, rule, strict=True)])
    counts = np.array([(values[i] > level[:, None]).sum(axis=1) for i, level in zip(whitening, threshold, strict=True)])
    is_unwhitened = whitening_rules(whitened)[whitening[0]].method == "none"
    _check(record, quantity, setting, threshold[0], counts.max(axis=0))

    dims = ("member", "location")
    amount = [np.zeros(record.locations) + rules[j].amount for j in rule]
    members = whitened.isel(member=whitening).assign(
        member_weight=("member", weight[whitening, rule], whitened["member_weight"].attrs),
        member_threshold_amount=(dims, amount, cf_attributes("what sets the threshold", "1", kind=rules[0].kind)),
        member_threshold=(dims, threshold, cf_attributes("threshold", quantity.unit.cf if is_unwhitened else "1")),
        member_exceedances=(dims, counts.astype(np.int32), cf_attributes("storm peaks above the threshold", "1")),
    )
    if is_unwhitened and setting != "auto":
        messages += _rounding_and_level_warnings(storms, record, threshold[0])
    messages += _shortfall(storms, rules[0], counts[0], setting)
    return with_messages(members.assign(tuning), new=messages)


def _parse(setting: str | float) -> ThresholdRule:
    if not isinstance(setting, str):
        return ThresholdRule("level", float(setting))
    if setting.endswith("%"):
        return ThresholdRule("quantile", float(setting[:-1]) / 100)
    return ThresholdRule("count", int(setting.removeprefix("top")))


def _tuning_variables(weights: Array, counts: Array) -> dict[str, tuple]:
    dims = ("location", "threshold_candidate")
    return {
        "threshold_candidate": (dims[1], CANDIDATES, cf_attributes("share of a location's own storms under it", "1")),
        "threshold_candidate_exceedances": (dims, counts, cf_attributes("exceedances of a candidate threshold", "1")),
        "threshold_candidate_weight": (dims, weights, cf_attributes("weight of a candidate threshold", "1")),
    }


def _check(record: StormRecord, quantity: Quantity, setting: str | float, threshold: Array, counts: Array) -> None:
    if counts.max() < MIN_EXCEEDANCES:
        remedy = "Lower threshold" if record.storms > MIN_EXCEEDANCES and setting != "auto" else "Lower storms.level"
        raise InputError(
            f"threshold: {setting} leaves at most {counts.max()} exceedances at a location, and a fit needs "
            f"{MIN_EXCEEDANCES}. The largest of the {record.storms} storm peaks is "
            f"{quantity.format(np.nanmax(record.peaks))}. {remedy}, or bring a longer record."
        )
    if record.locations == 1 and not isinstance(setting, str) and threshold[0] < record.storm_level[0]:
        raise InputError(
            f"threshold: {setting} is under the storm level, {quantity.format(record.storm_level[0])}, so the "
            "storms between the two would be missing from the fit. Raise threshold, or lower storms.level."
        )


def _rounding_and_level_warnings(storms: xr.Dataset, record: StormRecord, threshold: Array) -> Iterator[Message]:
    quantity = quantity_of(storms)
    if (low := threshold < record.storm_level).any():
        yield warning(
            "threshold_under_storm_level",
            "the threshold is under the storm level, so some storms above it are missing from the fit. Raise "
            "threshold, or lower storms.level.",
            at_locations(storms, low),
        )
    excess = record.peaks - threshold[:, None]
    tied = np.count_nonzero(np.abs(excess) < 1e-6, axis=1)
    if (rounded := tied >= np.maximum(3, 0.03 * np.count_nonzero(excess > 0, axis=1))).any():
        first = np.argmax(rounded)
        step = np.min(excess[first], where=excess[first] > 1e-6, initial=np.inf)
        yield warning(
            "peaks_on_threshold",
            f"the {quantity.noun}s look rounded to {quantity.format(step, '.3g')}: {tied[first]} peaks lie exactly on "
            "the threshold. Only peaks strictly above it are fitted, which makes the tail look too short. Set "
            f"threshold halfway between two rounded {quantity.noun}s, such as "
            f"{threshold[first] + step / 2:.4g}, or to auto.",
            at_locations(storms, rounded),
        )
    # With the storm level on the threshold, the tied peaks are not in the record. Reading warns of coarser steps.
    tenths = np.where(excess > 0, 10 * excess, 0)
    in_tenths = (np.abs(tenths - tenths.round()) < 1e-3).all(axis=1) & (tenths.round() == 1).any(axis=1)
    if (hidden := in_tenths & np.isclose(threshold, record.storm_level) & ~rounded).any():
        yield warning(
            "peaks_on_storm_level",
            f"the {quantity.noun}s look rounded to {quantity.format(0.1, 'g')}, and the threshold and the storm level "
            f"lie on a rounded {quantity.noun}. Peaks exactly there are left out, which makes the tail look too "
            f"short. Set both to {threshold[np.argmax(hidden)] + 0.05:.4g}, or threshold to auto.",
            at_locations(storms, hidden),
        )


def _shortfall(storms: xr.Dataset, rule: ThresholdRule, counts: Array, setting: str | float) -> Iterator[Message]:
    if rule.kind == "count" and (short := counts < rule.amount).any():
        yield warning(
            "fewer_exceedances_than_set",
            f"threshold: {setting} gives as few as {counts.min()} exceedances, since there are too few storms or some "
            "peaks are equal.",
            at_locations(storms, short),
        )
