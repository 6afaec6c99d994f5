"""The tangents of direct IFORM: a series of pairs, seen from each direction as a series of one variable.

The method is that of Derbanne and de Hauteclocque (2019). It needs no joint distribution.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy.special import softmax

from stormtail.stats.arrays import Array, Integers, Mask
from stormtail.stats.compiled import kernel
from stormtail.stats.gp.pareto import MIN_EXCEEDANCES, return_level
from stormtail.stats.gp.shape_profile import profile_shapes
from stormtail.stats.gp.threshold_rules import ThresholdRule

SEPARATION = 48.0  # hours
TAIL_SHARE = 0.1  # of the peaks

_MIN_EXCESSES = 5  # the prior and the neighbouring directions steady the shape
_SHAPES = np.arange(-0.875, 0.6, 0.05)  # at which the posterior is worked out; none is 0
_INWARD_SHAPE, _SHAPE_SPREAD = -0.35, 0.12  # of the prior; tails are shortest towards the calms
_SHARING = np.radians(10)  # directions about this close see the same storms, and share the shape's likelihood


@dataclass(frozen=True)
class Tangents:
    """The peaks of a series of pairs in evenly spaced directions. The first direction is that of the first variable."""

    centre: Array  # the median of each variable
    spread: Array  # its standard deviation
    directions: Array  # (direction, 2): unit vectors of the standardised variables
    peaks: Array  # (direction, rank): from the largest down, then NaN
    places: Integers  # of the peaks in the series, then −1
    hours: Array  # the time of each pair

    @classmethod
    def of(cls, hours: Array, pairs: Array, count: int) -> Self:
        """Find the peaks of pairs (2, time) in `count` directions, a multiple of four. The times may have gaps."""
        centre, spread = np.median(pairs, axis=1), pairs.std(axis=1)
        angles = 2 * np.pi * np.arange(count) / count
        directions = np.column_stack([np.cos(angles), np.sin(angles)]).round(15)  # so that the axes' own are exact
        weights = np.ascontiguousarray((directions / spread).T)
        starts = np.append(0, hours.searchsorted(np.arange(hours[0], hours[-1], SEPARATION) + SEPARATION, "right"))
        values, places = _find_peaks(hours, np.unique(starts), np.ascontiguousarray(pairs), weights)
        falling = np.argsort(-values[:, : (places >= 0).sum(axis=1).max()])
        values, places = np.take_along_axis(values, falling, axis=1), np.take_along_axis(places, falling, axis=1)
        peaks = np.where(places < 0, np.nan, values - (centre @ weights)[:, None])
        return cls(centre, spread, directions, peaks, places, hours)

    @cached_property
    def counts(self) -> Integers:
        """The number of peaks in each direction."""
        return (self.places >= 0).sum(axis=1)

    @cached_property
    def thresholds(self) -> Array:
        """The level under the top tenth. A short record has twice the fewest that can be fitted, as some may tie."""
        wanted = np.maximum(np.floor(TAIL_SHARE * self.counts), 2 * MIN_EXCEEDANCES)
        return ThresholdRule("gap", wanted).apply(self.peaks)

    @cached_property
    def exceeds(self) -> Mask:
        """True for the peaks above the threshold."""
        return self.peaks > self.thresholds[:, None]

    def axis(self, variable: int) -> int:
        """The number of the direction in which only the first variable (0) or the second (1) grows."""
        return variable * len(self.directions) // 4

    def largest(self, direction: int, count: int) -> Integers:
        """The places in the series of up to so many of a direction's peaks, from the largest down."""
        return self.places[direction, : min(count, self.counts[direction])]

    def project(self, pairs: Array) -> Array:
        """How far pairs (2, point) lie in each direction, as (direction, point)."""
        return self.directions @ ((pairs - self.centre[:, None]) / self.spread[:, None])

    def count_beyond(self, supports: Array) -> Integers:
        """How many peaks exceed the tangent at each direction's support."""
        return (self.peaks > supports[:, None]).sum(axis=1)

    def shared_with_top(self, count: int) -> Array:
        """The share of each direction's `count` largest peaks that come from the storms in the first one's tail.

        The larger a peak is, the more it says of those beyond the record, so each weighs as one over its rank.
        """
        storms = np.sort(self.hours[self.largest(0, max(count, self.exceeds[0].sum()))])
        places = self.places[:, :count]
        before, after = (storms.searchsorted(self.hours[places] + side * SEPARATION / 2) for side in (-1, 1))
        return np.average(after > before, axis=1, weights=(places >= 0) / np.arange(1, places.shape[1] + 1))


@dataclass(frozen=True)
class TangentTails:
    """A generalised Pareto tail in each direction. Shape and scale are NaN where the largest peaks are all equal."""

    tangents: Tangents
    years: float
    shape: Array
    scale: Array

    @classmethod
    def fitted(cls, tangents: Tangents, years: float, outward_shape: float, highest_shape: float) -> Self:
        """Take the posterior's mean shape in each direction, and the scale that goes with it.

        The prior is normal, and cut at `highest_shape`. Its mean is `outward_shape`, but falls towards the calms.
        """
        shapes = _SHAPES[highest_shape > _SHAPES]
        excesses = (tangents.peaks - tangents.thresholds[:, None])[tangents.exceeds]
        profile = profile_shapes(excesses, np.append(0, tangents.exceeds.sum(axis=1).cumsum()), shapes, _MIN_EXCESSES)
        known = np.isfinite(profile.log_likelihood).all(axis=1)
        closeness = np.exp((tangents.directions @ tangents.directions[known].T - 1) / _SHARING**2)
        shared = closeness @ profile.log_likelihood[known] / closeness.sum(axis=1, keepdims=True)
        inward = np.maximum(-tangents.directions.sum(axis=1, keepdims=True) / np.sqrt(2), 0)
        expected = outward_shape + inward * (_INWARD_SHAPE - outward_shape)
        shape = softmax(shared - ((shapes - expected) / _SHAPE_SPREAD) ** 2 / 2, axis=1) @ shapes
        scale = np.exp([np.interp(each, shapes, row) for each, row in zip(shape, profile.log_scale, strict=True)])
        return cls(tangents, years, np.where(known, shape, np.nan), scale)

    def supports(self, periods: Array) -> Array:
        """The distance that peaks exceed once in each period, as (direction, period).

        Under the tail, or with none, it is read off the peaks.
        """
        tangents = self.tangents
        ranks = np.minimum((self.years / periods).astype(int), tangents.counts[:, None] - 1)
        exceedances = tangents.exceeds.sum(axis=1, keepdims=True) / self.years * periods
        fitted = return_level(self.shape[:, None], self.scale[:, None], tangents.thresholds[:, None], exceedances)
        return np.where((exceedances > 1) & np.isfinite(fitted), fitted, np.take_along_axis(tangents.peaks, ranks, 1))

    def own_levels(self, variable: int, periods: Array) -> Array:
        """The return values of the first variable (0) or the second (1), by the tail in its own direction."""
        tangents = self.tangents
        return tangents.centre[variable] + tangents.spread[variable] * self.supports(periods)[tangents.axis(variable)]


@kernel
def _find_peaks(hours: Array, starts: Integers, pairs: Array, weights: Array) -> tuple[Array, Integers]:
    """The weighted sums of the pairs that are the largest within the separation either way. Of equal ones, the first.

    `starts` cuts the series into blocks no longer than the separation, so only a block's largest sum can be a peak.
    The peaks and their places are (direction, peak), padded with −∞ and −1.
    """
    blocks, directions = len(starts) - 1, weights.shape[1]
    largest, at = np.full((blocks, directions), -np.inf), np.full((blocks, directions), -1)
    for block in range(blocks):
        for i in range(starts[block], starts[block + 1]):
            _keep_largest(i, pairs[0, i], pairs[1, i], weights[0], weights[1], largest[block], at[block])

    peaks, places = np.full((directions, blocks), -np.inf), np.full((directions, blocks), -1)
    for d in range(directions):
        count = 0
        for block in range(blocks):
            place, value, is_peak = at[block, d], largest[block, d], True
            for step in (-1, 1):
                beside = block + step
                if not (is_peak and 0 <= beside < blocks and largest[beside, d] >= value):
                    continue
                is_near = abs(hours[at[beside, d]] - hours[place]) <= SEPARATION
                i = at[beside, d] if is_near else starts[block] - 1 if step < 0 else starts[beside]
                while is_peak and 0 <= i < len(hours) and abs(hours[i] - hours[place]) <= SEPARATION:
                    rival = weights[0, d] * pairs[0, i] + weights[1, d] * pairs[1, i]
                    is_peak = rival < value if step < 0 else rival <= value
                    i += step
            if is_peak:
                peaks[d, count], places[d, count] = value, place
                count += 1
    return peaks, places


@kernel
def _keep_largest(place: int, x: float, y: float, of_x: Array, of_y: Array, largest: Array, at: Integers) -> None:
    """Update the largest sum in each direction, and its place. The loop has no branch, so it is vectorised."""
    for d in range(len(largest)):
        value = of_x[d] * x + of_y[d] * y
        at[d] = place if value > largest[d] else at[d]
        largest[d] = max(value, largest[d])
