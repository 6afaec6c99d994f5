"""The exceedance curve of a sample of events, with a GP fitted to its tail."""

import numpy as np

from stormtail.stats.arrays import Array
from stormtail.stats.gp.estimators import fit_rows
from stormtail.stats.gp.pareto import MIN_EXCEEDANCES, return_level
from stormtail.stats.gp.threshold_rules import ThresholdRule
from stormtail.stats.model.posterior import Prior
from stormtail.stats.model.sample_tails import SampleTails
from stormtail.stats.returns.exceedance_curves import ExceedanceCurve, rate_grid

TAIL_SHARE = 0.25
TAIL_EVENTS_A_YEAR = 5


def tail_threshold(values: Array, events_a_year: float, min_exceedances: int = MIN_EXCEEDANCES) -> float:
    """The level under the largest quarter of the values or five a year, whichever is fewer; NaN if they are too few."""
    if len(values) < 2 * min_exceedances:
        return np.nan
    count = max(round(len(values) * min(TAIL_SHARE, TAIL_EVENTS_A_YEAR / events_a_year)), min_exceedances)
    return float(ThresholdRule("gap", count).apply(values[None])[0])


def tail_curve(
    values: Array, events_a_year: float, min_exceedances: int = MIN_EXCEEDANCES, prior: Prior | None = None
) -> ExceedanceCurve | None:
    """The curve of the values, with a GP for those above `tail_threshold`; None if they are too few.

    With a prior, the tail is the centre of the posterior. Without, the estimator is empirical Bayes, which has an
    answer for the short tails that winds often have.
    """
    threshold = tail_threshold(values, events_a_year, min_exceedances)
    excesses = values[values > threshold] - threshold
    if len(excesses) < min_exceedances:
        return None
    rates = rate_grid(events_a_year)
    share, tail_share = rates / events_a_year, len(excesses) / len(values)
    if prior:
        shape, scale = SampleTails.fit([values], threshold, len(values) / events_a_year, prior).parameters()
    else:
        fit = fit_rows(excesses[None], "eb")
        shape, scale = fit.shape, fit.scale
    if np.isnan(shape.item()):
        return None
    body = np.minimum(np.quantile(values, 1 - share), threshold)
    tail = return_level(shape.item(), scale.item(), threshold, tail_share / share)
    return ExceedanceCurve(np.where(share < tail_share, tail, body), rates)
