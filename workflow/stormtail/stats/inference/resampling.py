"""Refit the model to resamples of the record."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from stormtail.stats.arrays import Array, Integers, random_stream
from stormtail.stats.gp.estimators import Status
from stormtail.stats.gp.pareto import return_level
from stormtail.stats.model.models import Ensemble, Model, tail_unit
from stormtail.stats.model.tails import fit_tails
from stormtail.stats.spatial.space import Space
from stormtail.stats.storms.storm_record import StormRecord
from stormtail.stats.threads import thread_map

_MIN_RESAMPLE_EXCEEDANCES = 5  # dropping every resample with under 15 would hide the spread where data are thin
_RESAMPLES_PER_STREAM = 50  # resamples that share a random stream


@dataclass(frozen=True)
class Resampling:
    """How the record is resampled. What a resample holds depends on its number and the seed alone."""

    method: str
    seed: int

    def storms(self, numbers: Integers, count: int) -> Integers:
        """The storms that each resample draws, as (resample, storm). They are the same at all locations."""
        if self.method == "parametric":
            return np.tile(np.arange(count), (len(numbers), 1))
        return (self.uniforms(numbers, count) * count).astype(np.intp)

    def uniforms(self, numbers: Integers, count: int) -> Array:
        """A uniform variate for each (resample, storm)."""
        return np.stack(
            [
                _stream_uniforms(self.seed, number // _RESAMPLES_PER_STREAM, count)[number % _RESAMPLES_PER_STREAM]
                for number in numbers
            ]
        )


def refit(
    record: StormRecord, space: Space, ensemble: Ensemble, resampling: Resampling, numbers: Integers
) -> Iterator[tuple[Integers, Model]]:
    """Fit the resamples. Yields groups of numbers, each with a model whose rows run by location, then resample."""
    members = ensemble.member_for(numbers)
    if record.locations == 1:  # its resamples can stand in for independent locations, which is far quicker
        groups = [numbers[members == member] for member in np.unique(members)]
    else:
        groups = list(numbers[:, None])

    def fit(group: Integers) -> tuple[Integers, Model]:
        member = ensemble.member_for(group)[0]
        recipe, model = ensemble.recipes[member], ensemble.models[member]
        resample = record.take(resampling.storms(group, record.storms))
        rows = space if record.locations > 1 else Space.unplaced(len(group))
        if record.locations == 1:
            recipe = replace(recipe, tail=replace(recipe.tail, model="single"))
        if resampling.method == "storm":
            model = recipe.fit(resample, rows, _MIN_RESAMPLE_EXCEEDANCES)
            return group, _at_the_bound(model, model.whitening.apply(resample))
        model = model.at(np.repeat(np.arange(record.locations), len(group)))
        # One variate a storm, shared by all locations: independent draws would overstate what pooling gains.
        rarity = 1 / (1 - resampling.uniforms(group, record.storms))
        drawn = return_level(model.shape[:, None], model.scale[:, None], model.threshold[:, None], rarity)
        drawn = np.where(model.whitening.apply(resample) > model.threshold[:, None], drawn, -np.inf)
        unit = tail_unit(resample, recipe.whitening)
        fits = fit_tails(drawn, model.threshold, unit, rows, recipe.tail, _MIN_RESAMPLE_EXCEEDANCES)
        model = replace(model, shape=fits.shape, scale=fits.scale, status=fits.status)
        return group, _at_the_bound(model, drawn)

    return thread_map(fit, groups)


def _at_the_bound(model: Model, whitened: Array) -> Model:
    """Where the likelihood has no maximum, take its bound: a uniform tail that ends at the largest peak.

    Leaving those resamples out would raise the lower bound.
    """
    unbounded = model.status == Status.UNBOUNDED
    reach = np.fmax.reduce(whitened, axis=1) - model.threshold
    return replace(model, shape=np.where(unbounded, -1.0, model.shape), scale=np.where(unbounded, reach, model.scale))


@lru_cache(maxsize=32)
def _stream_uniforms(seed: int, block: int, count: int) -> Array:
    return random_stream(seed, "bootstrap", block).random((_RESAMPLES_PER_STREAM, count))
