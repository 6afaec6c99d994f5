"""How alike the locations of a group are, storm by storm, and so how much pooling them can gain."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from stormtail.stats.arrays import Array, Integers, Mask, exponential_scores, uniform_scores

_FEWEST_SHARED = 10  # storms that two locations must share to have a correlation


@dataclass(frozen=True)
class RankedPeaks:
    """Each location's peaks as ranks among its own."""

    scores: Array  # (location, storm), centred; 0 where there is no peak
    known: Mask

    @classmethod
    def of(cls, peaks: Array) -> Self:
        return cls(np.nan_to_num(np.array([uniform_scores(each) for each in peaks]) - 0.5), ~np.isnan(peaks))

    def correlation(self, rows: Integers) -> Array:
        """(row, location): Spearman's correlation, over the storms that both have."""
        scores, known = self.scores, self.known.astype(float)
        count = known[rows] @ known.T
        with np.errstate(divide="ignore", invalid="ignore"):
            first, second = scores[rows] @ known.T / count, known[rows] @ scores.T / count
            variances = (scores[rows] ** 2 @ known.T / count - first**2) * (
                known[rows] @ scores.T**2 / count - second**2
            )
            correlation = (scores[rows] @ scores.T / count - first * second) / np.sqrt(variances)
        return np.where(count >= _FEWEST_SHARED, np.clip(correlation, -1, 1), np.nan)

    def effective_locations(self) -> float:
        """How many independent locations would fix the mean rank as well: n/(1 + (n − 1) × mean correlation)."""
        return _effective_count(self.scores)


def effective_tail_locations(excesses: Array) -> float:
    """How many independent locations would fix a pooled GP shape as well, from (location, storm) excesses.

    An excess at exponential score e moves an ML shape near 0 in proportion to e²/2 − 2e + 1.
    """
    pulls = np.zeros_like(excesses)
    for pull, values in zip(pulls, excesses, strict=True):
        if (exceeds := values > 0).any():
            scores = exponential_scores(values[exceeds])
            pull[exceeds] = scores**2 / 2 - 2 * scores
            pull[exceeds] -= pull[exceeds].mean()
    return _effective_count(pulls)


def _effective_count(pulls: Array) -> float:
    """From each (location, storm) pull on an estimate: its variance were they independent, over that storm-wise."""
    count = np.count_nonzero(pulls.any(axis=1))
    if count == 0:
        return np.nan
    return float(np.clip(count * np.sum(pulls**2) / max(np.sum(pulls.sum(axis=0) ** 2), 1e-300), 1, count))
