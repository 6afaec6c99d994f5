"""What a fit says, by either route: its return values, draws, intervals, predictive levels and exceedance curve.

A fit by bayes draws models from its posterior, and any other fit refits them to resamples. Both keep those models in
the bootstrap's batches. Nothing that reads a fit through `fitted_model` needs to know which it has.
"""

import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import xarray as xr
from scipy.special import ndtr

from stormtail.chain.bootstrap import MODELS_AT_ONCE, POSTERIOR, bootstrap
from stormtail.datasets.ensembles import ensemble_of, is_bayes, resampled_model
from stormtail.datasets.messages import Message, note
from stormtail.datasets.storm_arrays import record_of
from stormtail.progress import progress
from stormtail.settings.schema import FIXED_SEED, defaults
from stormtail.stats.arrays import Array
from stormtail.stats.direction.sectors import Sectors
from stormtail.stats.gp.pareto import REGULAR_SHAPE
from stormtail.stats.inference.bounds import smooth_percentile_bounds
from stormtail.stats.inference.resampling import Resampling
from stormtail.stats.inference.return_bounds import MAX_ERROR_RATIO, record_errors, return_value_bounds, standard_errors
from stormtail.stats.model.models import Ensemble, Model
from stormtail.stats.returns.exceedance_curves import (
    NODE_PERIODS,
    ExceedanceCurve,
    ReturnLevels,
    kept_scores,
    never_falling,
    spread_ratios,
)
from stormtail.stats.returns.predictive_levels import predictive_levels
from stormtail.stats.returns.return_values import SectorRecord, return_values
from stormtail.stats.storms.storm_record import StormRecord
from stormtail.stats.threads import thread_map

OMNIDIRECTIONAL = Sectors.parse(1)
DEFAULT_CONFIDENCE = defaults("bootstrap.level")

_MIN_PREDICTIVE_DRAWS = 128  # the rare heavy tails lead a predictive level, so one from a handful of draws is too low
DRAWN_PERIODS = np.r_[10 ** (-1 / 3), 10.0 ** np.arange(7)]  # years, at which the draws of a curve are solved


@dataclass(frozen=True)
class FittedModel(ABC):
    """A fit with its storms and its batches of models. Levels are by (period, sector, location), and periods rise."""

    storms: xr.Dataset
    fit: xr.Dataset
    batches: Sequence[xr.Dataset]
    confidence: float

    @cached_property
    def record(self) -> StormRecord:
        return record_of(self.storms)

    @cached_property
    def ensemble(self) -> Ensemble:
        return ensemble_of(self.fit)

    @property
    def draw_count(self) -> int:
        return sum(batch.sizes["resample"] for batch in self.batches)

    @property
    @abstractmethod
    def interval_note(self) -> Message:
        """Where the intervals come from, given that there are batches."""

    def values(self, periods: Array, sectors: Sectors = OMNIDIRECTIONAL) -> Array:
        """The return values, with each storm in the sector of its peak; NaN where storms are not that frequent."""
        peaks = SectorRecord.of(self.record, sectors)
        return self.ensemble.average(lambda model: return_values(model, peaks, periods))

    def draws(self, periods: Array, sectors: Sectors = OMNIDIRECTIONAL) -> Array:
        """The return values of each model in the batches, along a new first axis."""
        return self._by_blocks(lambda _, peaks, batches: _solved(peaks, batches, periods), sectors, "Draws")

    @abstractmethod
    def intervals(self, values: Array, periods: Array, sectors: Sectors, confidences: Sequence[float]) -> Array:
        """The bounds of these return values, by (lower or upper, confidence, period, sector, location)."""

    def predictive(self, periods: Array, sectors: Sectors = OMNIDIRECTIONAL) -> Array:
        """The levels that the drawn models exceed once in each period on average; NaN if there are none."""
        drawn = self.with_enough_draws()
        if not drawn.batches:
            return np.full((len(periods), 1 + len(sectors), self.record.locations), np.nan)

        def solve(_: slice, peaks: SectorRecord, batches: Sequence[xr.Dataset]) -> Array:
            by_batch = [(resampled_model(batch), batch.sizes["resample"]) for batch in batches]
            models = [
                Model.joined([model.at(slice(location * count, (location + 1) * count)) for model, count in by_batch])
                for location in range(peaks.record.locations)
            ]
            return predictive_levels(models, peaks, periods)

        return drawn._by_blocks(solve, sectors, "Predictive levels")

    def with_enough_draws(self) -> "FittedModel":
        """The model with enough draws for a predictive level, if it can make more without refitting."""
        return self

    def return_levels(self, periods: Array, sectors: Sectors, with_predictive: bool) -> ReturnLevels:
        """The return values and their intervals, and the predictive levels, which cost about as much, if asked for."""
        values = self.values(periods, sectors)
        lower = upper = unknown = np.full_like(values, np.nan)
        if self.batches:
            lower, upper = self.intervals(values, periods, sectors, [self.confidence])[:, 0]
        return ReturnLevels(values, lower, upper, self.predictive(periods, sectors) if with_predictive else unknown)

    def curve(self, with_predictive: bool = False) -> ExceedanceCurve:
        """Each location's omnidirectional curve, at `NODE_PERIODS`."""
        return self.levels_and_curve(np.empty(0), with_predictive)[1]

    def levels_and_curve(self, periods: Array, with_predictive: bool) -> tuple[ReturnLevels, ExceedanceCurve]:
        """The omnidirectional levels by (location, period), and the `curve`, from one solving of the draws.

        The curve does not depend on the periods. Its quantiles are solved at every tenfold period, and between those
        their ratios to the value are interpolated.
        """
        nodes = np.union1d(periods, NODE_PERIODS)
        predictive = self.predictive(nodes)[:, 0].T if with_predictive else None
        years = np.where(self.record.years > 0, self.record.years, np.nan)
        storms_a_year = np.count_nonzero(~np.isnan(self.record.peaks), axis=1) / years
        exact = ExceedanceCurve(self.values(nodes)[:, 0].T, 1 / nodes, predictive=predictive, event_rate=storms_a_year)
        curve = exact.on(1 / NODE_PERIODS).map(never_falling)
        if not self.batches:
            return exact.return_levels(periods), curve
        drawn, scores = np.union1d(periods, DRAWN_PERIODS), kept_scores(self.confidence)
        exact = exact.on(1 / drawn)
        bounds = self.intervals(exact.levels.T[:, None], drawn, OMNIDIRECTIONAL, 2 * ndtr(scores) - 1)
        lower, upper = bounds[..., 0, :].mT
        exact = exact.with_intervals(scores, lower, upper, self.confidence)
        anchors = exact.on(1 / DRAWN_PERIODS)
        central = np.where(anchors.levels == 0, np.nan, anchors.levels)  # as a surge is at the shortest periods
        quantiles = {
            score: never_falling(curve.levels * spread_ratios(DRAWN_PERIODS, levels / central, NODE_PERIODS))
            for score, levels in anchors.quantiles.items()
        }
        return exact.return_levels(periods), replace(curve, quantiles=quantiles, confidence=self.confidence)

    def _by_blocks(
        self, solve: Callable[[slice, SectorRecord, Sequence[xr.Dataset]], Array], sectors: Sectors, label: str
    ) -> Array:
        """Apply `solve` to a slice of the locations at a time, with their peaks and batches, and join the answers."""
        peaks, step = SectorRecord.of(self.record, sectors), max(1, MODELS_AT_ONCE // self.draw_count)
        starts, reading = range(0, self.record.locations, step), threading.Lock()

        def solve_block(start: int) -> Array:
            block = slice(start, start + step)
            with reading:  # the NetCDF library takes one thread at a time
                loaded = [batch.isel(location=block).load() for batch in self.batches]
            return solve(block, SectorRecord(self.record.at(block), sectors, peaks.sector[block]), loaded)

        return np.concatenate(list(progress(thread_map(solve_block, starts), label, len(starts))), axis=-1)


class PosteriorModel(FittedModel):
    """A fit by bayes. Its credible intervals are percentiles of the draws."""

    @property
    def interval_note(self) -> Message:
        text = f"The intervals are quantiles of {self.draw_count:,} draws from the posterior."
        return note("posterior_intervals", text)

    def intervals(self, values: Array, periods: Array, sectors: Sectors, confidences: Sequence[float]) -> Array:
        def solve(block: slice, peaks: SectorRecord, batches: Sequence[xr.Dataset]) -> Array:
            draws = _solved(peaks, batches, periods)
            # A draw in which storms are not that frequent has a value under every peak on record.
            draws = np.where(np.isnan(draws), np.fmin.reduce(peaks.record.peaks, axis=1), draws)
            lower, upper = smooth_percentile_bounds(draws, confidences)
            own = values[..., block]  # a handful of draws may all fall to one side of it
            return np.array([np.minimum(lower, own), np.maximum(upper, own)])

        return self._by_blocks(solve, sectors, "Intervals")

    def with_enough_draws(self) -> FittedModel:
        if self.draw_count >= _MIN_PREDICTIVE_DRAWS:
            return self
        batch = bootstrap(self.storms, self.fit, POSTERIOR, FIXED_SEED, range(_MIN_PREDICTIVE_DRAWS))
        return replace(self, batches=[batch])


class ResampledModel(FittedModel):
    """A fit by any other estimator. Its confidence intervals are those of `return_value_bounds`."""

    @property
    def interval_note(self) -> Message:
        shapes = np.concatenate([batch["shape"].values for batch in self.batches])
        return note(
            "intervals",
            f"The intervals come from {len(shapes)} {self.batches[0].attrs['method']} resamples. Of their "
            f"{shapes.size:,} fits, {np.count_nonzero(shapes < REGULAR_SHAPE):,} had a shape under {REGULAR_SHAPE} and "
            f"took their standard error at that shape, and {np.count_nonzero(np.isnan(shapes)):,} failed and were left "
            f"out. No resample's standard error is taken as under 1/{MAX_ERROR_RATIO} of the record's.",
        )

    def intervals(self, values: Array, periods: Array, sectors: Sectors, confidences: Sequence[float]) -> Array:
        errors = record_errors(self.ensemble, SectorRecord.of(self.record, sectors), periods)

        def solve(block: slice, peaks: SectorRecord, batches: Sequence[xr.Dataset]) -> Array:
            own = values[..., block], errors[..., block]
            resampled = _solved(peaks, batches, periods), _standard_errors(peaks, batches, periods)
            return np.stack([return_value_bounds(*own, *resampled, each) for each in confidences], axis=1)

        return self._by_blocks(solve, sectors, "Intervals")


def fitted_model(
    storms: xr.Dataset, fit: xr.Dataset, batches: Sequence[xr.Dataset] = (), confidence: float = DEFAULT_CONFIDENCE
) -> FittedModel:
    """The interface to a fit.

    Args:
        storms: The content of storms.nc.
        fit: The fit to those storms.
        batches: What `bootstrap` gives. With none there are no intervals.
        confidence: The level of the intervals.
    """
    return (PosteriorModel if is_bayes(fit) else ResampledModel)(storms, fit, batches, confidence)


def _solved(peaks: SectorRecord, batches: Sequence[xr.Dataset], periods: Array) -> Array:
    """The return values of the batches' models, by (resample, period, sector, location)."""
    values = []
    for batch in batches:
        resampling = Resampling(batch.attrs["method"], int(batch.attrs["seed"]))
        storms = resampling.storms(batch["resample"].values, peaks.record.storms)
        values.append(_by_resample(return_values(resampled_model(batch), peaks, periods, storms), len(storms)))
    return np.concatenate(values)


def _standard_errors(peaks: SectorRecord, batches: Sequence[xr.Dataset], periods: Array) -> Array:
    """The standard errors of those return values."""
    errors = []
    for batch in batches:
        years = np.repeat(peaks.record.years, count := batch.sizes["resample"])
        errors.append(_by_resample(standard_errors(resampled_model(batch), peaks.sectors, years, periods), count))
    return np.concatenate(errors)


def _by_resample(values: Array, resamples: int) -> Array:
    """From a last axis that runs over locations and then resamples, to a first axis of resamples."""
    return np.moveaxis(values.reshape(*values.shape[:-1], -1, resamples), -1, 0)
