"""Convert fitted models to and from fit.nc and the bootstrap's files.

Whitening, thresholds, rate and fit each add their `member_*` variables to the Dataset of the stage before.
"""

import json
from dataclasses import asdict
from typing import Any

import numpy as np
import xarray as xr

from stormtail.stats.arrays import Array
from stormtail.stats.direction.sectors import BIN_WIDTH
from stormtail.stats.direction.whitening_rules import Whitening, WhiteningRule
from stormtail.stats.gp.threshold_rules import ThresholdRule
from stormtail.stats.model.models import Ensemble, Model, Recipe
from stormtail.stats.model.tails import TailRule
from stormtail.stats.spatial.spline import Penalty
from stormtail.stats.storms.storm_record import StormRecord

PARAMETERS = ("whitening_offset", "whitening_scale", "threshold", "rate", "shape", "scale", "status")


def rule_text(rule: Any) -> str:
    """A whitening or tail rule, as the JSON that a file keeps."""
    return json.dumps(asdict(rule))


def whitening_rules(members: xr.Dataset) -> list[WhiteningRule]:
    """Each member's rule for whitening."""
    fields = [json.loads(text) for text in members["member_whitening_rule"].values]
    return [WhiteningRule(**each | {"band": tuple(each["band"])}) for each in fields]


def threshold_rules(members: xr.Dataset) -> list[ThresholdRule]:
    """Each member's rule for the threshold."""
    amount = members["member_threshold_amount"]
    return [ThresholdRule(amount.attrs["kind"], each) for each in amount.values]


def whitened_peaks(record: StormRecord, members: xr.Dataset) -> list[Array]:
    """Each member's (location, storm) whitened peaks."""
    tables = zip(*(_parameter(members, "member_", name) for name in PARAMETERS[:2]), strict=True)
    return [Whitening(offset, scale).apply(record) for offset, scale in tables]


def ensemble_of(fit: xr.Dataset) -> Ensemble:
    """The recipes and models of a fit."""
    tail = json.loads(fit.attrs["tail_rule"])
    tail = TailRule(**tail | {"penalty": tail["penalty"] and Penalty(**tail["penalty"])})
    rules = zip(whitening_rules(fit), threshold_rules(fit), strict=True)
    recipes = [Recipe(whitening, threshold, fit.attrs["rate_penalty"], tail) for whitening, threshold in rules]
    parameters = [_parameter(fit, "member_", name) for name in PARAMETERS]
    return Ensemble(fit["member_weight"].values, recipes, [Model.of(*each) for each in zip(*parameters, strict=True)])


def resampled_model(resamples: xr.Dataset) -> Model:
    """A bootstrap file's models as one, whose rows run over locations, then over resamples."""
    arrays = (np.swapaxes(_parameter(resamples, "", name), 0, 1) for name in PARAMETERS)
    return Model.of(*(np.ascontiguousarray(each.reshape(-1, *each.shape[2:])) for each in arrays))


def _parameter(dataset: xr.Dataset, prefix: str, name: str) -> Array:
    """One parameter as the statistics take it: (member or resample, location), then bins if it has any."""
    values = dataset.variables[prefix + name].transpose(..., "location", "direction", missing_dims="ignore").values
    values = np.ascontiguousarray(values, dtype=np.int8 if name == "status" else np.float64)
    return values * BIN_WIDTH if name == "rate" else values  # files give it per degree
