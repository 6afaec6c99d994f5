"""Convert fitted models to and from fit.nc and the bootstrap's files.

Whitening, thresholds, rate and fit each add their `member_*` variables to the Dataset of the stage before.
"""

import json
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
import xarray as xr

from stormtail.datasets.attributes import cf_attributes, quantity_of
from stormtail.stats.arrays import Array
from stormtail.stats.direction.sectors import BIN_WIDTH
from stormtail.stats.direction.whitening_rules import Whitening, WhiteningRule
from stormtail.stats.gp.threshold_rules import ThresholdRule
from stormtail.stats.model.models import Ensemble, Model, Recipe
from stormtail.stats.model.posterior import Prior, TailPosterior
from stormtail.stats.model.tails import TailRule
from stormtail.stats.model.tuning import Candidates
from stormtail.stats.spatial.spline import Penalty
from stormtail.stats.storms.storm_record import StormRecord

PARAMETERS = ("whitening_offset", "whitening_scale", "threshold", "rate", "shape", "scale", "status")

_POSTERIOR = {
    "probability": "posterior probability of the shape",
    "log_scale": "posterior mean of the log scale, given the shape",
    "log_scale_error": "posterior standard deviation of the log scale, given the shape",
}


def rule_text(rule: Any) -> str:
    """A whitening or tail rule, as the JSON that a file keeps."""
    return json.dumps(asdict(rule))


def candidate_variables(subject: str, candidates: Candidates, units: str) -> dict[str, Any]:
    """How the candidates for the `whitening` or the `roughness` fared in cross-validation, as variables of fit.nc."""
    dim = f"{subject}_candidate"
    return {
        f"{dim}_name": (dim, candidates.names, cf_attributes(f"candidate for the {subject}")),
        f"{dim}_loss": (dim, candidates.losses, cf_attributes("cross-validated quantile loss", units)),
        f"{dim}_weight": (dim, candidates.chances, cf_attributes("chance of being best", "1")),
    }


def whitening_rules(members: xr.Dataset) -> list[WhiteningRule]:
    """Each member's rule for whitening."""
    fields = [json.loads(text) for text in members["member_whitening_rule"].values]
    return [WhiteningRule(**each | {"band": tuple(each["band"])}) for each in fields]


def threshold_rules(members: xr.Dataset) -> list[ThresholdRule]:
    """Each member's rule for the threshold."""
    amount = members["member_threshold_amount"]
    return [ThresholdRule(amount.attrs["kind"], each) for each in amount.values]


def whitened_peaks(record: StormRecord, members: xr.Dataset) -> list[Array]:
    """Each member's (location, storm) whitened peaks. Members that differ only in their thresholds share one array."""
    _, first, which = np.unique(members["member_whitening_rule"].values, return_index=True, return_inverse=True)
    tables = zip(*(_parameter(members, "member_", name)[first] for name in PARAMETERS[:2]), strict=True)
    distinct = [Whitening(offset, scale).apply(record) for offset, scale in tables]
    return [distinct[each] for each in which]


def ensemble_of(fit: xr.Dataset) -> Ensemble:
    """The recipes and models of a fit."""
    tail = json.loads(fit.attrs["tail_rule"])
    tail = TailRule(**tail | {"penalty": tail["penalty"] and Penalty(**tail["penalty"])})
    rules = zip(whitening_rules(fit), threshold_rules(fit), strict=True)
    recipes = [Recipe(whitening, threshold, fit.attrs["rate_penalty"], tail) for whitening, threshold in rules]
    parameters = [_parameter(fit, "member_", name) for name in PARAMETERS]
    weights = fit["member_weight"].values
    return Ensemble(weights, recipes, [Model.of(*each) for each in zip(*parameters, strict=True)])


def is_bayes(fit: xr.Dataset) -> bool:
    """Whether a fit holds posteriors."""
    return fit.attrs.get("estimator") == "bayes"


def prior_of(fit: xr.Dataset) -> Prior:
    """The prior and the ceiling of a fit by bayes. Any other fit has none, and gets its quantity's defaults."""
    if not is_bayes(fit):
        return Prior(*quantity_of(fit).shape_prior, quantity_of(fit).ceiling)
    mean, spread = fit.attrs["shape_prior"]
    return Prior(float(mean), float(spread), fit.attrs.get("ceiling"))


def without_prior(fit: xr.Dataset) -> xr.Dataset:
    """A fit with the members' central tails as the data alone give them. Any fit but one by bayes already has those."""
    if not is_bayes(fit):
        return fit
    return fit.assign(member_shape=fit["member_data_shape"], member_scale=fit["member_data_scale"])


def untailed_models(rates: xr.Dataset) -> list[Model]:
    """Each member's whitening, threshold and rate, as a model whose tail is still NaN."""
    nothing = np.full(rates.sizes["location"], np.nan)
    tail = nothing, nothing, np.zeros(len(nothing), np.int8)
    parameters = [_parameter(rates, "member_", name) for name in PARAMETERS[:4]]
    return [Model.of(*each, *tail) for each in zip(*parameters, strict=True)]


def posterior_variables(posteriors: Sequence[TailPosterior]) -> dict[str, tuple]:
    """The members' posteriors, as variables of fit.nc."""
    dims = ("member", "location", "shape_node")
    arrays = {name: np.array([getattr(each, name) for each in posteriors], np.float32) for name in _POSTERIOR}
    variables = {f"member_{name}": (dims, arrays[name], cf_attributes(text, "1")) for name, text in _POSTERIOR.items()}
    return {"shape_node": ("shape_node", posteriors[0].shapes, cf_attributes("GP shape", "1")), **variables}


def posteriors_of(fit: xr.Dataset) -> list[TailPosterior]:
    """Each member's posterior, from a fit by bayes."""
    arrays = zip(*(fit[f"member_{name}"].values.astype(float) for name in _POSTERIOR), strict=True)
    return [TailPosterior(fit["shape_node"].values, *each) for each in arrays]


def resampled_model(resamples: xr.Dataset) -> Model:
    """A bootstrap file's models as one, whose rows run over locations, then over resamples."""
    arrays = (np.swapaxes(_parameter(resamples, "", name), 0, 1) for name in PARAMETERS)
    return Model.of(*(np.ascontiguousarray(each.reshape(-1, *each.shape[2:])) for each in arrays))


def _parameter(dataset: xr.Dataset, prefix: str, name: str) -> Array:
    """One parameter as the statistics take it: (member or resample, location), then bins if it has any."""
    values = dataset.variables[prefix + name].transpose(..., "location", "direction", missing_dims="ignore").values
    values = np.ascontiguousarray(values, dtype=np.int8 if name == "status" else np.float64)
    return values * BIN_WIDTH if name == "rate" else values  # files give it per degree
