"""The two stages that fit the exceedances: their rate by direction, and their generalised Pareto tail."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from stormtail.chain.bayes_fit import bayes_members
from stormtail.datasets.attributes import cf_attributes, flag_attributes, quantity_of
from stormtail.datasets.ensembles import PARAMETERS, candidate_variables, rule_text, whitened_peaks, whitening_rules
from stormtail.datasets.messages import Message, at_locations, grave_warning, note, warning, with_messages
from stormtail.datasets.storm_arrays import record_of, space_of
from stormtail.errors import InputError
from stormtail.quantities import Quantity
from stormtail.settings.route import Route
from stormtail.settings.schema import SettingsGroup
from stormtail.stats.direction.rate import choose_rate_penalty, fit_rate
from stormtail.stats.direction.sectors import BIN_WIDTH
from stormtail.stats.gp.estimators import Fits, Status
from stormtail.stats.gp.pareto import MIN_EXCEEDANCES
from stormtail.stats.model.cross_validation import Folds
from stormtail.stats.model.models import Model, exceedances_by_bin, tail_unit
from stormtail.stats.model.posterior import Prior
from stormtail.stats.model.tails import TailRule, fit_tails
from stormtail.stats.model.tuning import choose_spline_penalty
from stormtail.stats.spatial.space import Space, representatives
from stormtail.stats.spatial.spline import SHAPE_PRIOR_MEAN, SHAPE_PRIOR_SPREAD

_TUNING_LOCATIONS = 24  # these choose the rate's penalty for all
_STATUS_FLAGS = flag_attributes("how the fit ended", {status: status.name for status in Status})

FAILURES = {
    Status.TOO_FEW: f"there are under {MIN_EXCEEDANCES} exceedances",
    Status.UNBOUNDED: "the likelihood has no maximum, since the largest peaks crowd against a limit",
    Status.FAILED: "the fit has no answer, as when the exceedances are all equal",
}


@dataclass(frozen=True)
class FitSettings(SettingsGroup):
    """The `fit` settings."""

    key = "fit"

    model: str
    estimator: str
    shape_prior: Sequence[float] | str
    ceiling: float | str | None
    shape_roughness: float | str
    scale_roughness: float | str

    def prior_for(self, quantity: Quantity) -> Prior:
        """The prior that these settings give, with `auto` taken from the table of quantities."""
        mean, spread = quantity.shape_prior if isinstance(self.shape_prior, str) else self.shape_prior
        return Prior(mean, spread, quantity.ceiling if isinstance(self.ceiling, str) else self.ceiling)


def model_for(storms: xr.Dataset, model: str, estimator: str) -> str:
    """The model that the setting `fit.model` stands for at these locations: single, pooled, regional or ntps."""
    space = space_of(storms)
    if storms.sizes["location"] == 1:
        return "single"
    if model == "auto":
        spread = space.placed and len(np.unique(space.positions, axis=0)) >= 4
        return "ntps" if spread and estimator in ("bayes", "ml") else "single"
    if model in ("ntps", "pooled") and not space.placed:
        raise InputError(f"fit.model: {model} needs a position for each location. Set it to single or regional.")
    return model


def fit_model(storms: xr.Dataset, rates: xr.Dataset, settings: FitSettings, route: Route) -> xr.Dataset:
    """Fit each member's generalised Pareto tail.

    Args:
        storms: The content of storms.nc.
        rates: What `fit_rates` gives.
        settings: The model and the estimator, which must not be `auto`.
        route: That of the estimator.

    Returns:
        The content of fit.nc: the members with their shapes and scales, and the leading one under the plain names.
    """
    record, space = record_of(storms), space_of(storms)
    whitenings = whitening_rules(rates)
    rule = TailRule(model_for(storms, settings.model, settings.estimator), settings.estimator)
    tuning: dict[str, Any] = {}
    if rule.model == "ntps":
        given = [
            None if each == "auto" else float(each) for each in (settings.shape_roughness, settings.scale_roughness)
        ]
        folds = Folds(by_size=route.is_bayes, seed=route.seed)
        penalty, candidates = choose_spline_penalty(record, space, whitenings[0], given[0], given[1], folds)
        rule = replace(rule, penalty=penalty)
        tuning = candidate_variables("roughness", candidates, quantity_of(storms).unit.cf) if candidates.names else {}

    messages = [_describe(rule, space)]
    attributes: dict[str, Any] = {}
    fits: Sequence[Fits | Model]
    if route.is_bayes:
        prior = settings.prior_for(quantity_of(storms))
        fits, variables, of_prior = bayes_members(storms, rates, record, space, rule, prior)
        tuning, messages = tuning | variables, messages + of_prior
        attributes = {"shape_prior": np.array([prior.shape_mean, prior.shape_spread], float)}
        attributes |= {} if prior.ceiling is None else {"ceiling": float(prior.ceiling)}
    else:
        members = zip(whitened_peaks(record, rates), rates["member_threshold"].values, whitenings, strict=True)
        fits = [fit_tails(values, level, tail_unit(record, how), space, rule) for values, level, how in members]
    dims, units = ("member", "location"), rates["member_threshold"].attrs["units"]
    fit = rates.assign(
        member_shape=(dims, [each.shape for each in fits], cf_attributes("GP shape; negative is a bounded tail", "1")),
        member_scale=(dims, [each.scale for each in fits], cf_attributes("GP scale", units)),
        member_status=(dims, [each.status for each in fits], _STATUS_FLAGS),
        **tuning,
    )
    leading = fit["member_shape"].notnull().argmax("member").variable
    names = (*PARAMETERS, "exceedances")
    fit = fit.assign({name: fit.variables[f"member_{name}"].isel(member=leading).T for name in names})
    if fit["shape"].isnull().all():
        raise InputError(
            f"No location can be fitted: {FAILURES[Status(int(fit['status'].max()))]}. "
            "Try a lower threshold, or fit.estimator: eb."
        )
    fit = fit.assign_attrs(model=rule.model, estimator=rule.estimator, tail_rule=rule_text(rule), **attributes)
    return with_messages(fit, new=[*messages, *_fit_warnings(fit)])


def _describe(rule: TailRule, space: Space) -> Message:
    if rule.penalty is None:
        return note("tail_model", f"The tail model is {rule.model}, with the {rule.estimator} estimator.")
    spline = "a natural thin plate spline" if space.basis.dimensions == 2 else "a cubic spline along their line"
    spline = "a spline that follows the water, since land divides it" if space.divided else spline
    text = (
        f"The tail model is ntps: over the locations, shape and scale are each {spline}, with roughness "
        f"coefficients {rule.penalty.shape:.3g} and {rule.penalty.scale:.3g}."
    )
    if rule.penalty.firm and rule.estimator == "ml":
        text += f" The shape has a normal prior of mean {SHAPE_PRIOR_MEAN} and standard deviation {SHAPE_PRIOR_SPREAD}."
    return note("spline_model", text)


def _fit_warnings(fit: xr.Dataset) -> Iterator[Message]:
    status, shape = fit["status"].values, fit["shape"].values
    for failure, cause in FAILURES.items():
        if (failed := status == failure).any():
            yield warning(f"no_fit_{failure.name.lower()}", f"there is no value: {cause}.", at_locations(fit, failed))
    if (short := status == Status.BELOW_DATA).any():
        yield grave_warning(
            "tail_ends_below_data",
            "the fitted tail ends below the largest peak on record, so the values are too low. Use fit.estimator: ml "
            "or eb.",
            at_locations(fit, short),
        )
    if (heavy := shape > 0.3).any():
        yield grave_warning(
            "heavy_tail",
            f"the fitted tail is very heavy (shape up to {np.nanmax(shape):.2f}), so long return periods get "
            f"{quantity_of(fit).noun}s that the sea may not allow. Two kinds of storm may be mixed, or a peak may be "
            "false.",
            at_locations(fit, heavy),
        )


def fit_rates(storms: xr.Dataset, thresholds: xr.Dataset) -> xr.Dataset:
    """Fit how often each member's threshold is exceeded, as a penalised Poisson rate by direction.

    Args:
        storms: The content of storms.nc.
        thresholds: What `select_thresholds` gives.

    Returns:
        The members, each with its rate.
    """
    record = record_of(storms)
    pairs = zip(whitened_peaks(record, thresholds), thresholds["member_threshold"].values, strict=True)
    counts = [exceedances_by_bin(record, whitened, threshold) for whitened, threshold in pairs]
    penalty = choose_rate_penalty(counts[0][representatives(record.locations, _TUNING_LOCATIONS)])
    rate = [fit_rate(each, record.years, penalty) / BIN_WIDTH for each in counts]
    attrs = cf_attributes("exceedances a year and degree of direction", "year-1 degree-1")
    rates = thresholds.assign(member_rate=(("member", "location", "direction"), rate, attrs))
    return rates.assign_attrs(rate_penalty=penalty)
