"""Score a model by how well it predicts storms that it has not seen.

Whole storms are held out, since a storm's peaks at other locations would give it away. The score is the quantile
loss, in the quantity's unit, of the predicted upper quantiles of each peak given its direction.
"""

from dataclasses import dataclass, replace

import numpy as np

from stormtail.stats.arrays import Array, Integers, random_stream
from stormtail.stats.direction.whitening_rules import WhiteningRule
from stormtail.stats.gp.pareto import return_level
from stormtail.stats.gp.threshold_rules import ThresholdRule
from stormtail.stats.model.models import tail_unit
from stormtail.stats.model.tails import TailRule, fit_tails
from stormtail.stats.spatial.space import Space
from stormtail.stats.storms.storm_record import StormRecord
from stormtail.stats.threads import thread_map

FOLDS = 5
TUNING_SHARE = 0.3  # of a location's own storms: the exceedances that cross-validation fits
_RARITIES = (1.5, 3.0, 7.5, 20.0)  # the quantiles scored are exceeded by one in this many exceedances
_SAMPLE_DISCOUNT = 4  # weights are formed as if from this many times fewer storms, since averaging beats a narrow win


@dataclass(frozen=True)
class Folds:
    """How the storms are dealt to the folds: in turn by size, or at random.

    By size, a choice does not depend on the storms' order in time, and a further large storm leaves the others in
    their folds.
    """

    by_size: bool
    seed: int  # of the random deal, and of the storms' weights in `winning_chances`


@dataclass(frozen=True)
class _Fold:
    storms: Integers  # those held out
    trained: Array  # (location, storm): the other storms' whitened peaks
    threshold: Array
    unit: Array
    seen: Array  # (location, held-out storm): whitened peaks
    unit_size: Array  # (location, held-out storm): the size of one whitened unit, in the quantity's unit


class CrossValidation:
    """The record in folds, each whitened without the storms that it holds out."""

    def __init__(self, record: StormRecord, space: Space, whitening: WhiteningRule, folds: Folds) -> None:
        record = record.by_size() if folds.by_size else record
        self._space, self._storms = space, record.storms
        self._share = TUNING_SHARE * record.own_storms / np.maximum((~np.isnan(record.peaks)).sum(axis=1), 1)
        turns = np.arange(record.storms)
        fold_of = (turns if folds.by_size else random_stream(folds.seed, "folds").permutation(record.storms)) % FOLDS

        def prepare(fold: int) -> _Fold:
            held = np.flatnonzero(fold_of == fold)
            train, test = record.take(np.flatnonzero(fold_of != fold)), record.take(held)
            tables = whitening.estimate(train, space)
            trained = tables.apply(train)
            threshold = ThresholdRule("quantile", 1 - self._share).apply(trained)
            seen = tables.apply(test)
            unit_size = 1 / (tables.apply(replace(test, peaks=test.peaks + 1)) - seen)
            return _Fold(held, trained, threshold, tail_unit(train, whitening), seen, unit_size)

        self._folds = list(thread_map(prepare, range(min(FOLDS, record.storms))))

    def loss(self, tail: TailRule) -> Array:
        """Each storm's mean loss over the locations. Each quantile's loss is divided by its probability."""
        loss = np.zeros(self._storms)

        def score(fold: _Fold) -> None:
            fits = fit_tails(fold.trained, fold.threshold, fold.unit, self._space, tail, min_count=3)
            for rarity in _RARITIES:
                # A failed fit predicts its threshold, so that failing does not pay.
                predicted = fold.threshold + np.nan_to_num(return_level(fits.shape, fits.scale, 0.0, rarity))
                miss = (fold.seen - predicted[:, None]) * fold.unit_size
                odds = rarity / np.maximum(self._share[:, None], 1e-9) - 1
                loss[fold.storms] += np.nansum(np.maximum(odds * miss, -miss), axis=0)

        list(thread_map(score, self._folds))
        return loss / (len(_RARITIES) * len(self._share))


def winning_chances(losses: Array, seed: int) -> Array:
    """How often each candidate is best when the storms of these (candidate, storm) losses get random weights."""
    weights = random_stream(seed, "winning chances").gamma(1 / _SAMPLE_DISCOUNT, size=(losses.shape[1], 400))
    return np.bincount((losses @ weights).argmin(axis=0), minlength=len(losses)) / weights.shape[1]
