"""Fit all the members of an ensemble by their posteriors, and weigh their thresholds at each location."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from stormtail.stats.arrays import Array, Integers
from stormtail.stats.direction.sectors import Sectors
from stormtail.stats.model.models import Ensemble, Model
from stormtail.stats.model.posterior import (
    Prior,
    TailPosterior,
    apply_prior,
    central_model,
    prediction_scores,
    shared_profile,
)
from stormtail.stats.model.tails import TailRule
from stormtail.stats.returns.return_values import SectorRecord, return_values
from stormtail.stats.spatial.sharing import Sharing
from stormtail.stats.spatial.space import Space
from stormtail.stats.storms.storm_record import StormRecord
from stormtail.stats.threads import thread_map

_SCORE_POWER = 1.0
_TUNED_SHARE = 0.3  # of a location's own storms: the exceedances for which the spline's penalty was tuned
_NO_PRIOR = Prior(0.0, 1e6, None)


@dataclass(frozen=True)
class BayesFit:
    """The lists have an entry for each member."""

    models: list[Model]  # at the centre of each posterior
    posteriors: list[TailPosterior]
    from_data: list[Model]  # the centres with no prior and no ceiling
    shares: Array  # (member, location): the members' weights
    ceiling_share: Array  # (location): the share of the posterior that the ceiling took away
    shape_conflict: Array  # (location): the data's shape less the prior's mean, in standard deviations

    def all_directions(self, models: list[Model], record: StormRecord, period: float) -> Array:
        """Each location's return value for all directions, averaged over these models of the members."""
        peaks = SectorRecord.of(record, Sectors.parse(1))
        ensemble = Ensemble(self.shares, [], models)
        return ensemble.average(lambda model: return_values(model, peaks, np.array([period])))[0, 0]


def fit_bayes(
    record: StormRecord,
    space: Space,
    members: Sequence[Model],
    units: Sequence[Array],
    whitening_numbers: Integers,
    weights: Array,
    rule: TailRule,
    prior: Prior,
) -> BayesFit:
    """Fit the members' tails.

    Args:
        record: The storm peaks.
        space: Where the locations lie.
        members: Each member's whitening, threshold and rate. Its tail is not read.
        units: For each member, the unit in which the locations compare their scales.
        whitening_numbers: Members with the same number differ in their thresholds alone.
        weights: The members' weights before their thresholds are judged.
        rule: How the locations share their data.
        prior: What is known before the record is seen.
    """
    sharings = _sharings(record, space, rule)
    thresholds = np.array([member.threshold for member in members])

    def fit_member(number: int) -> tuple:
        member, whitened = members[number], members[number].whitening.apply(record)
        profile = shared_profile(whitened, member.threshold, units[number], prior.shapes, sharings)
        exceedances = (whitened > member.threshold[:, None]).sum(axis=1)
        posterior, removed = apply_prior(profile, member, prior)
        free = apply_prior(profile, member, _NO_PRIOR)[0]
        highest = thresholds[whitening_numbers == whitening_numbers[number]].max(axis=0)
        return (
            central_model(posterior, member, prior.ceiling, exceedances),
            posterior,
            central_model(free, member, None, exceedances),
            prediction_scores(whitened, member.threshold, highest, prior),
            removed,
            _conflict(free, prior),
        )

    models, posteriors, from_data, scores, removed, conflict = map(
        list, zip(*thread_map(fit_member, range(len(members))), strict=True)
    )
    fitted = np.array([np.isfinite(model.shape) for model in models])
    shares = np.zeros(fitted.shape)
    for alike in (whitening_numbers == number for number in np.unique(whitening_numbers)):
        shares[alike] = weights[alike].sum() * _threshold_shares(np.array(scores)[alike], fitted[alike], sharings[0])
    shares /= np.maximum(shares.sum(axis=0), 1e-300)
    ceiling_share, shape_conflict = (np.nansum(shares * each, axis=0) for each in (removed, conflict))
    return BayesFit(models, posteriors, from_data, shares, ceiling_share, shape_conflict)


def _sharings(record: StormRecord, space: Space, rule: TailRule) -> tuple[Sharing, Sharing]:
    """How the locations share the shape, and how they share the scale."""
    if rule.penalty is not None:
        information = _TUNED_SHARE * float(record.own_storms.mean())
        of_shape, of_scale = rule.penalty.on(space.basis) / information
        return Sharing.of_spline(space.basis, of_shape), Sharing.of_spline(space.basis, of_scale)
    if rule.model == "regional":
        return (Sharing(np.ones((1, record.locations))),) * 2
    return (Sharing(space.pools if rule.model == "pooled" else sparse.eye_array(record.locations, format="csr")),) * 2


def _threshold_shares(scores: Array, fitted: Array, sharing: Sharing) -> Array:
    """The weights of (threshold, location) scores. A location's are averaged over those that share its shape."""
    usable = fitted & np.isfinite(scores)
    best = np.where(usable, scores, -np.inf).max(axis=0)
    behind = np.array([sharing.mean((each - best)[:, None], ok)[:, 0] for each, ok in zip(scores, usable, strict=True)])
    shares = np.where(usable, np.exp(_SCORE_POWER * behind), 0.0)
    return shares / np.maximum(shares.sum(axis=0), 1e-300)


def _conflict(free: TailPosterior, prior: Prior) -> Array:
    """How far the data's shape lies above the prior's mean, in standard deviations of that difference."""
    mean = free.probability @ free.shapes
    variance = free.probability @ free.shapes**2 - mean**2
    return (mean - prior.shape_mean) / np.sqrt(variance + prior.shape_spread**2)
