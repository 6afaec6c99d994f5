"""Learn a normal prior for the GP shape from many records, by maximising their marginal likelihood."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import PchipInterpolator

from stormtail.stats.arrays import Array

# The candidates. Their step is a fifth of the error that twenty records leave.
MEANS = np.linspace(-0.5, 0.5, 201).round(3)
SPREADS = np.linspace(0.01, 0.5, 99).round(3)

_STEP = 0.005  # of the shapes over which a likelihood is integrated
_TINY = 1e-30  # stands for a likelihood that has underflowed, so that it has a logarithm


@dataclass(frozen=True)
class ShapeEvidence:
    """What one record says of the shape, with a row for each threshold, whitening and location."""

    shapes: Array
    likelihood: Array  # (row, shape); each row sums to 1
    weights: Array  # (row); they sum to 1

    @property
    def mean_and_error(self) -> tuple[float, float]:
        """The mean and the standard deviation of the shape with no prior."""
        probability = self.weights @ self.likelihood
        mean = float(probability @ self.shapes)
        return mean, float(np.sqrt(probability @ (self.shapes - mean) ** 2))


def log_marginals(records: Sequence[ShapeEvidence]) -> Array:
    """The log likelihood of each candidate prior, by (record, mean, spread). The records share their `shapes`.

    The fit applies the prior at each threshold in turn, so a record's figure is the weighted mean of its rows' log
    likelihoods. To mix the rows first would count the scatter between thresholds twice, and make the prior too narrow.
    """
    nodes = records[0].shapes
    shapes = np.arange(nodes[0], nodes[-1], _STEP)
    logs = np.log(np.maximum(np.concatenate([record.likelihood for record in records]), _TINY))
    likelihood = np.exp(PchipInterpolator(nodes, logs, axis=1)(shapes))
    weights = np.concatenate([record.weights for record in records])[:, None]
    starts = np.cumsum([0, *(len(record.weights) for record in records[:-1])])
    table = np.empty((len(records), len(MEANS), len(SPREADS)))
    for column, spread in enumerate(SPREADS):
        prior = np.exp(-(((shapes[:, None] - MEANS) / spread) ** 2) / 2)
        table[..., column] = np.add.reduceat(weights * np.log(likelihood @ (prior / prior.sum(axis=0))), starts)
    return table


def best_prior(table: Array, counts: Array) -> tuple[float, float]:
    """The most likely mean and spread, when each record of `log_marginals` counts so many times."""
    row, column = np.unravel_index(np.tensordot(counts, table, 1).argmax(), table.shape[1:])
    return float(MEANS[row]), float(SPREADS[column])
