"""What `auto` chooses for the whitening and for the spline's roughness, by cross-validation."""

from dataclasses import dataclass, replace

import numpy as np

from stormtail.stats.arrays import Array
from stormtail.stats.direction.whitening_rules import WhiteningRule
from stormtail.stats.model.cross_validation import TUNING_SHARE, CrossValidation, Folds, winning_chances
from stormtail.stats.model.tails import TailRule
from stormtail.stats.spatial.space import Space
from stormtail.stats.spatial.spline import Penalty
from stormtail.stats.storms.storm_record import StormRecord

_OWN_SMOOTHINGS = (8, 15, 30, 60)  # degrees
_POOLED_SMOOTHINGS = (15, 30)
# Held-out storms say little about whether the far tail follows the moments, so the best of those always has a twin
# that follows the mean excess, with this share of the weight of them all.
_MEAN_EXCESS_WEIGHT = 0.5
_MAX_WHITENINGS, _MIN_WEIGHT = 3, 0.1  # of those that are averaged over

_NEGLIGIBLE_WEIGHT = 0.02
# Roughness coefficients, as the penalty on the smoothest bend over the information in a location's data.
_STIFFNESS = {"scale": 10.0 ** np.arange(2, -4.5, -1), "shape": 10.0 ** np.arange(3, -1.5, -1)}
_FIRST_STIFFNESS = {"scale": 1.0, "shape": 100.0}


Whitenings = dict[WhiteningRule, float]  # those to average over, each with its weight; the first leads


@dataclass(frozen=True)
class Candidates:
    """How the candidates of a cross-validation fared: each one's mean loss, and its chance of being best."""

    names: list[str]
    losses: Array
    chances: Array


def choose_whitenings(record: StormRecord, space: Space, folds: Folds, blend: bool) -> tuple[Whitenings, Candidates]:
    """Weigh no whitening against moments, smoothed more or less, from each location's own peaks or its pool's.

    With `blend`, the candidates are blended into one smoothing and one degree of pooling. Else the best few are kept.
    """
    candidates = [WhiteningRule(), *(WhiteningRule("moments", width, pooled=False) for width in _OWN_SMOOTHINGS)]
    if space.pools.nnz > record.locations:
        candidates += [WhiteningRule("moments", width) for width in _POOLED_SMOOTHINGS]
    tail = TailRule("single", "mom")  # it is quick, always has an answer, and is good within the data's range
    losses = np.array([CrossValidation(record, space, rule, folds).loss(tail) for rule in candidates])
    chances = winning_chances(losses, folds.seed)
    chosen = _blended(candidates, chances) if blend else _best(candidates, chances)
    return chosen, Candidates(list(map(str, candidates)), losses.mean(axis=1), chances)


def _best(candidates: list[WhiteningRule], chances: Array) -> Whitenings:
    """The few candidates that are most often best, each with its weight."""
    best = [i for i in np.argsort(-chances, kind="stable")[:_MAX_WHITENINGS] if chances[i] >= _MIN_WEIGHT]
    chosen = {candidates[i]: chances[i] / chances[best].sum() for i in best}
    if moments := {rule: weight for rule, weight in chosen.items() if rule.method == "moments"}:
        chosen |= {rule: (1 - _MEAN_EXCESS_WEIGHT) * weight for rule, weight in moments.items()}
        chosen[replace(next(iter(moments)), method="tail")] = _MEAN_EXCESS_WEIGHT * sum(moments.values())
    return chosen


def _blended(candidates: list[WhiteningRule], chances: Array) -> Whitenings:
    """No whitening, and one whose smoothing and pooling are the means of the other candidates', each with its weight.

    Unlike a choice of the best few, this changes only a little when the data do.
    """
    shares = chances[1:] ** 2 + 1e-12  # squared, lest candidates that seldom win pull the mean their way
    smoothing = np.exp(np.average(np.log([rule.smoothing for rule in candidates[1:]]), weights=shares))
    pooled = np.average([rule.pooled for rule in candidates[1:]], weights=shares)
    moments = WhiteningRule("moments", round(float(smoothing), 1), pooled=round(float(pooled), 2))
    weights = {
        moments: (1 - _MEAN_EXCESS_WEIGHT) * chances[1:].sum(),
        replace(moments, method="tail"): _MEAN_EXCESS_WEIGHT * chances[1:].sum(),
        candidates[0]: chances[0],
    }
    kept = {rule: weight for rule, weight in weights.items() if weight >= _NEGLIGIBLE_WEIGHT}
    return {rule: kept[rule] / sum(kept.values()) for rule in sorted(kept, key=lambda rule: -kept[rule])}


def choose_spline_penalty(
    record: StormRecord, space: Space, whitening: WhiteningRule, shape: float | None, scale: float | None, folds: Folds
) -> tuple[Penalty, Candidates]:
    """Tune each coefficient that is None in turn: the geometric mean of its candidates, by chance of being best."""
    bends = space.basis.roughness[space.basis.roughness > 0]
    unit = TUNING_SHARE * float(record.own_storms.mean()) / (bends[0] if len(bends) else 1.0)
    given = {"scale": scale, "shape": shape}
    start = {name: value or unit * _FIRST_STIFFNESS[name] for name, value in given.items()}
    penalty = Penalty(start["shape"], start["scale"], firm=shape is None)
    free = [name for name, value in given.items() if value is None and len(bends)]
    if not free:
        return penalty, Candidates([], np.empty(0), np.empty(0))

    def varied(name: str, value: float) -> Penalty:
        return replace(penalty, shape=value) if name == "shape" else replace(penalty, scale=value)

    validation = CrossValidation(record, space, whitening, folds)
    candidates, mean_losses, chances = [], [], []
    for name in free:
        values = unit * _STIFFNESS[name]
        losses = np.array([validation.loss(TailRule("ntps", "ml", varied(name, value))) for value in values])
        candidates += [f"{name} {value:.2g}" for value in values]
        mean_losses.append(losses.mean(axis=1))
        chances.append(winning_chances(losses, folds.seed))
        penalty = varied(name, float(np.exp(chances[-1] @ np.log(values))))
    return penalty, Candidates(candidates, np.concatenate(mean_losses), np.concatenate(chances))
