"""Fit the members of an ensemble by their posteriors, with the locations sharing their data as `fit.model` says."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import sparse

from stormtail.stats.arrays import Array, Mask
from stormtail.stats.model.cross_validation import TUNING_SHARE
from stormtail.stats.model.models import Model
from stormtail.stats.model.posterior import (
    Prior,
    TailPosterior,
    apply_prior,
    central_model,
    shared_profile,
)
from stormtail.stats.model.tails import TailRule
from stormtail.stats.spatial.sharing import Sharing
from stormtail.stats.spatial.space import Space
from stormtail.stats.storms.storm_record import StormRecord
from stormtail.stats.threads import thread_map

_NO_PRIOR = Prior(0.0, 1e6, None)


@dataclass(frozen=True)
class BayesFit:
    """One member's fit."""

    model: Model  # at the centre of the posterior
    posterior: TailPosterior
    from_data: Model  # the centre with no prior and no ceiling
    ceiling_share: Array  # (location): the share of the posterior that the ceiling took away
    shape_conflict: Array  # (location): the data's shape less the prior's mean, in standard deviations
    scale_shortfall: Array  # (location): the share by which the shared scale lies under the plain mean of the scales


def fit_bayes(
    record: StormRecord, space: Space, members: Sequence[Model], units: Sequence[Array], rule: TailRule, prior: Prior
) -> list[BayesFit]:
    """Fit each member's tail.

    Args:
        record: The storm peaks.
        space: Where the locations lie.
        members: Each member's whitening, threshold and rate. Its tail is not read.
        units: For each member, the unit in which the locations compare their scales.
        rule: How the locations share their data.
        prior: What is known before the record is seen.
    """
    sharings = _sharings(record, space, rule)

    def fit_member(number: int) -> BayesFit:
        member, whitened = members[number], members[number].whitening.apply(record)
        profile_at = partial(shared_profile, whitened, member.threshold, units[number], sharings=sharings)
        profile = profile_at(prior.shapes)
        # A narrow prior has its nodes close together, and the data alone may lie far outside them.
        is_wide = np.ptp(prior.shapes) > 0.9 * np.ptp(_NO_PRIOR.shapes)
        free, _ = apply_prior(profile if is_wide else profile_at(_NO_PRIOR.shapes), member, _NO_PRIOR)
        posterior, removed = apply_prior(profile, member, prior)
        excesses = np.fmax(whitened - member.threshold[:, None], 0) / units[number][:, None]
        exceedances = np.count_nonzero(excesses, axis=1)
        mean_excess = excesses.sum(axis=1) / np.maximum(exceedances, 1)
        central = central_model(posterior, member, prior.ceiling, exceedances)
        from_data = central_model(free, member, None, exceedances)
        shortfall = _shortfall(sharings[1], mean_excess, ~np.isnan(profile.log_likelihood[:, 0]))
        return BayesFit(central, posterior, from_data, removed, _conflict(free, prior), shortfall)

    return list(thread_map(fit_member, range(len(members))))


def _sharings(record: StormRecord, space: Space, rule: TailRule) -> tuple[Sharing, Sharing]:
    """How the locations share the shape, and how they share the scale."""
    if rule.penalty is not None:
        information = TUNING_SHARE * float(record.own_storms.mean())  # the exceedances for which it was tuned
        of_shape, of_scale = rule.penalty.on(space.basis) / information
        return Sharing.of_spline(space.basis, of_shape), Sharing.of_spline(space.basis, of_scale)
    if rule.model == "regional":
        return (Sharing(np.ones((1, record.locations))),) * 2
    return (Sharing(space.pools if rule.model == "pooled" else sparse.eye_array(record.locations, format="csr")),) * 2


def _shortfall(sharing: Sharing, scales: Array, known: Mask) -> Array:
    """The share by which the geometric mean of the scales that a location shares lies under their plain mean."""
    scales = np.where(known, scales, 1.0)[:, None]
    return 1 - (np.exp(sharing.mean(np.log(scales), known)) / sharing.mean(scales, known))[:, 0]


def _conflict(free: TailPosterior, prior: Prior) -> Array:
    """How far the data's shape lies above the prior's mean, in standard deviations of that difference."""
    mean = free.probability @ free.shapes
    variance = free.probability @ free.shapes**2 - mean**2
    return (mean - prior.shape_mean) / np.sqrt(variance + prior.shape_spread**2)
