"""Divide the all-year rate of storms among the months.

A peak's rarity g is the logarithm of the number of storms that it takes to see one as large, so the all-year rate
falls as exp(−g) whatever the tail. The chance that a peak of rarity g comes in a given month is a multinomial logit,
whose intercept, slope and bend in g each vary smoothly round the year. A season's rate is the integral of that
chance over the all-year rate. So seasons add up to the year at every level, and each has a tail of its own.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy.special import expit, softmax

from stormtail.stats.arrays import Array, Integers, Mask
from stormtail.stats.storms.kept_seas import MONTH_SHARES
from stormtail.stats.storms.storm_record import StormRecord

NO_MONTH = -1

_RARITY_STEP = 0.2  # the width of a bin
_RARITIES = (np.arange(160) + 0.5) * _RARITY_STEP  # the middles of the bins
_MIN_OBSERVED_SHARE = 0.05  # of a month, against the best observed one
_FITTED_BINS = 60  # no record holds a storm beyond them
# Prior standard deviations of the year's harmonics, first to last. They set the roughness penalty.
_INTERCEPT = (3.0, 1.0, 0.4, 0.2, 0.1)
_SLOPE = (0.9, 0.25, 0.08)
_BEND = (0.7, 0.3)
_NORMAL_NODES, _NORMAL_WEIGHTS = np.polynomial.hermite_e.hermegauss(15)


def _design() -> Array:
    """The design matrix as (rarity, month, coefficient), scaled so that each coefficient's prior is standard normal."""
    angle = 2 * np.pi * (np.cumsum(MONTH_SHARES) - MONTH_SHARES / 2)
    terms = ((np.ones_like(_RARITIES), _INTERCEPT), (_RARITIES - 1, _SLOPE), (np.exp(-_RARITIES) - 0.5, _BEND))
    columns = [
        np.outer(term, spread * wave(harmonic * angle))
        for term, spreads in terms
        for harmonic, spread in enumerate(spreads, 1)
        for wave in (np.cos, np.sin)
    ]
    return np.stack(columns, axis=-1)


_DESIGN = _design()


def count_peaks(record: StormRecord, months: Integers) -> Array:
    """Count the peaks over the storm level by (location, rarity, month). `months` is (location, storm), 0 to 11.

    Smaller peaks are on record only when some other location was stormy, which favours the stormy months.
    """
    own = np.count_nonzero(record.peaks > record.storm_level[:, None], axis=1)
    months = np.take_along_axis(months, record.largest_first, axis=1)
    location, rank = np.nonzero((np.arange(record.storms) < own[:, None]) & (months != NO_MONTH))
    rarity = np.minimum(np.log(own[location] / (rank + 0.5)) // _RARITY_STEP, _FITTED_BINS - 1).astype(int)
    counts = np.zeros((record.locations, _FITTED_BINS, 12))
    np.add.at(counts, (location, rarity, months[location, rank]), 1)
    return counts


def unobserved(observed: Array) -> Mask:
    """True for each (location, month) that is all but missing from the record."""
    seen = observed / MONTH_SHARES
    return seen <= _MIN_OBSERVED_SHARE * seen.max(axis=1, keepdims=True)


@dataclass(frozen=True)
class Calendar:
    """In which months each location's storms come, by their rarity."""

    coefficients: Array  # (location, coefficient)
    covariance: Array  # (location, coefficient, coefficient)
    observed: Array  # (location, month): the observed time, in any unit

    @classmethod
    def fit(cls, counts: Array, observed: Array) -> Self:
        """Maximise the penalised likelihood of `count_peaks`, which is concave, by Newton's method."""
        reach = 1 + np.flatnonzero(counts.any(axis=(0, 2))).max(initial=0)
        design, counts = _DESIGN[:reach], counts[:, :reach]
        size = design.shape[-1]
        flat, totals = design.reshape(-1, size), counts.sum(axis=2, keepdims=True)
        squares = (flat[:, :, None] * flat[:, None, :]).reshape(len(flat), -1)
        # A month that has a storm was observed, whatever the observed time says.
        observed = np.maximum(observed, np.where(counts.any(axis=1), 1e-3, 1e-12) * (observed.max() or 1.0))
        coefficients = np.zeros((len(counts), size))
        for _ in range(100):
            chance = _chances(coefficients, observed, design)
            expected = (totals * chance).reshape(len(counts), -1)
            mean = np.einsum("lgm,gmc->lgc", chance, design, optimize=True)
            information = (expected @ squares).reshape(-1, size, size) - (totals * mean).mT @ mean + np.eye(size)
            score = (counts.reshape(len(counts), -1) - expected) @ flat - coefficients
            step = np.linalg.solve(information, score[..., None])[..., 0]
            change = np.abs(step @ flat.T).max(axis=1, keepdims=True)
            coefficients += step / np.maximum(change / 2, 1)  # a longer step overshoots, through the exponential
            if change.max() < 1e-5:
                break
        return cls(coefficients, np.linalg.inv(information), observed)

    @cached_property
    def _modelled(self) -> Array:
        """The chance of each observed month as (location, rarity, month), and 0 for an unobserved one."""
        known = np.where(unobserved(self.observed), 1e-300, MONTH_SHARES)
        return _chances(self.coefficients, known, _DESIGN) * known.sum(axis=1)[:, None, None]

    @property
    def chances(self) -> Array:
        """The chance of each month in a year with no gaps, as (location, rarity, month).

        An unobserved month is taken to be an average one, as the all-year rate takes it.
        """
        return self._modelled + (unobserved(self.observed) * MONTH_SHARES)[:, None]

    def gap_factor(self, rarity: Array) -> Array:
        """The true rate of storms over each location's rarity, for each one counted in a year of observed time."""
        seen = self.observed / self.observed.sum(axis=1, keepdims=True) / MONTH_SHARES
        weights = np.exp(-_RARITIES) * (np.maximum(rarity, 0)[:, None] < _RARITIES)
        return (weights / (self.chances * seen[:, None]).sum(axis=2)).sum(axis=1) / weights.sum(axis=1)

    def rarities(self, seasons: Array, storms: Array, deviates: Array) -> Array:
        """The rarity a season reaches once in so many of the year's storms, by (location, deviate, period, season).

        `seasons` is (season, month), 1 where the month belongs, and `storms` is (location, period). A deviate moves
        the season's share of the rate by that many standard errors. NaN where its storms are not that frequent.
        """
        return _reached(self._moved_shares(seasons, deviates), storms)

    def predictive_rarities(self, seasons: Array, storms: Array) -> Array:
        """As `rarities`, by (location, period, season), with each season's share averaged over its uncertainty."""
        shares = np.average(self._moved_shares(seasons, _NORMAL_NODES), 1, _NORMAL_WEIGHTS, keepdims=True)
        return _reached(shares, storms)[:, 0]

    def _moved_shares(self, seasons: Array, deviates: Array) -> Array:
        """The shares by (location, deviate, season, rarity), each moved by that many standard errors."""
        share, error = self._shares(seasons)
        log_odds = np.log(share) - np.log1p(-share)
        return expit(log_odds[:, None] + deviates[:, None, None] * error[:, None])

    def _shares(self, seasons: Array) -> tuple[Array, Array]:
        """A season's share of all rarer storms, and the error of its log odds, each as (location, season, rarity)."""

        def over_rarer(values: Array) -> Array:
            weights = np.exp(-_RARITIES).reshape(-1, *[1] * (values.ndim - 2))
            return np.cumsum((values * weights)[:, ::-1], axis=1)[:, ::-1] / np.cumsum(weights[::-1], axis=0)[::-1]

        chance = self._modelled[..., None]
        slopes = chance * _DESIGN
        slopes -= chance * (slopes.sum(axis=2, keepdims=True) / chance.sum(axis=2, keepdims=True))
        share = np.clip(over_rarer(self.chances @ seasons.T), 1e-300, 1 - 1e-12)
        gradient = over_rarer(seasons @ slopes) / (share * (1 - share))[..., None]
        variance = ((gradient @ self.covariance[:, None]) * gradient).sum(axis=-1)
        return share.mT, np.sqrt(variance).mT


def _reached(shares: Array, storms: Array) -> Array:
    """The rarities by (location, deviate, period, season), from the shares by (location, deviate, season, rarity)."""
    edges = _RARITIES - _RARITY_STEP / 2
    log_storms = np.maximum.accumulate(edges - np.log(np.maximum(shares, 1e-300)), axis=-1)
    rarities = np.empty((*shares.shape[:2], storms.shape[1], shares.shape[2]))
    for location, deviate, season in np.ndindex(log_storms.shape[:3]):
        curve = log_storms[location, deviate, season]
        rarities[location, deviate, :, season] = np.interp(np.log(storms[location]), curve, edges, left=np.nan)
    return rarities


def _chances(coefficients: Array, observed: Array, design: Array) -> Array:
    return softmax(np.tensordot(coefficients, design, (1, 2)) + np.log(observed)[:, None], axis=2)
