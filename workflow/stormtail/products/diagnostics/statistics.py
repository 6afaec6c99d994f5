"""The tests behind the diagnostics: of a tail's fit, of clustering, of trends, and of how alike locations are."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import fdtrc, softmax, stdtr

from stormtail.stats.arrays import Array, Integers, Mask, exponential_scores, uniform_scores
from stormtail.stats.gp.estimators import fit_rows
from stormtail.stats.gp.likelihood import maximum_likelihood, profile_scale
from stormtail.stats.gp.pareto import draw, survival
from stormtail.stats.model.posterior import influence_on_shape

MIN_DIRECTIONS = 20
_SIMULATIONS = 999
_MAX_SIMULATED_EXCESSES = 500  # excesses; the statistic's null distribution has settled by then
_HARMONICS = np.array([1, 2, 3])
_TOP_EXCEEDANCES = 30  # exceedances that are tested apart
_MAX_SIMULATED_GAPS = 500  # gaps; more would only narrow the null distribution, so the test errs toward passing
MIN_YEARS = 5
_RATIOS = np.expm1(np.linspace(-12, 12, 600))  # trial values of shape/scale, in units of the second largest excess
_MIN_SHARED_STORMS = 10  # storms that two locations must share to have a correlation


def anderson_darling(excesses: Array) -> Array:
    """A² of each sample along the last axis against its own ML fit; NaN where that has no maximum."""
    ascending = np.sort(excesses)
    count, fits = ascending.shape[-1], fit_rows(ascending)
    above = np.clip(survival(ascending, fits.shape[..., None], fits.scale[..., None]), 1e-300, 1 - 1e-15)
    weights = 2 * np.arange(count) + 1
    return -count - (np.log1p(-above) + np.log(above[..., ::-1])) @ weights / count


def pareto_p_value(excesses: Array, rng: np.random.Generator, simulations: int = _SIMULATIONS) -> float:
    """The share of samples from the fitted GP, each fitted afresh, that fit as badly as these excesses."""
    shape, scale = maximum_likelihood(excesses)
    if np.isnan(shape):
        return np.nan
    simulated = anderson_darling(draw(rng, shape, scale, (simulations, min(len(excesses), _MAX_SIMULATED_EXCESSES))))
    simulated = simulated[~np.isnan(simulated)]  # the test is only made on samples that have a fit
    return float((1 + np.count_nonzero(simulated >= anderson_darling(excesses))) / (1 + len(simulated)))


def unround(heights: Array, rng: np.random.Generator) -> Array:
    """Spread rounded heights evenly over their step, since ties alone would fail a test of fit."""
    distinct, repeats = np.unique(heights[~np.isnan(heights)].round(5), return_counts=True)
    tied = distinct[repeats > 1]
    if len(tied) < 3:
        return heights
    on_ties = repeats[repeats > 1].sum() > repeats.sum() / 2  # else the ties are too sparse to show the step
    step = np.median(np.diff(tied)) if on_ties else np.diff(distinct).min()
    return heights + step * rng.uniform(-0.5, 0.5, heights.shape)


def given_tail_p_value(excesses: Array, shape: float, scale: float) -> float:
    """The likelihood ratio test of a given shape and scale against the sample's own."""
    own_shape, own_scale = maximum_likelihood(excesses)
    theta, largest = shape / scale, excesses.max()
    if theta * largest <= -1:
        return 0.0
    best_scale = profile_scale(excesses, theta, largest)[0]
    loss = np.log(scale / own_scale) + best_scale * (theta + 1 / scale) - own_shape - 1  # for each excess
    return float(np.exp(-len(excesses) * np.maximum(loss, 0.0)))  # the tail of χ² on two degrees of freedom


def largest_p_value(excesses: Array) -> float:
    """The chance that the largest GP excess is as large, given the others and given that it exceeds them all.

    The tail is judged from the others alone, under a prior that is flat in the log scale and in shapes from −1 to 1.
    For a given ratio θ of shape to scale, log(1 + θx) is exponential, so the scale integrates out exactly.
    """
    ascending = np.sort(excesses)
    others, largest = ascending[:-1] / ascending[-2], ascending[-1] / ascending[-2]
    total = np.log1p(np.outer(_RATIOS, others)).sum(axis=1)
    at_second = total + np.log1p(_RATIOS)
    with np.errstate(divide="ignore"):  # beyond a tail's end point
        at_largest = total + np.log1p(np.maximum(_RATIOS * largest, -1))
    shape = at_second / len(others)
    log_weights = np.log1p(_RATIOS) - total - (len(others) - 1) * np.log(shape / _RATIOS)
    log_weights = np.where(np.abs(shape) < 1, log_weights, -np.inf)
    return float(softmax(log_weights) @ (at_second / at_largest) ** (len(others) - 1))


def direction_p_value(excesses: Array, direction: Array) -> float:
    """The p-value of direction having no effect: the lesser of those for all excesses and for the highest, doubled.

    A whitening that was fitted to these peaks has levelled their bulk, and may yet have missed the far tail.
    """
    p_value = direction_effect(excesses, direction)[1]
    if np.count_nonzero(~np.isnan(direction)) < 3 * _TOP_EXCEEDANCES:
        return p_value
    highest = excesses >= np.sort(excesses[~np.isnan(direction)])[-_TOP_EXCEEDANCES]
    return float(np.minimum(2 * np.fmin(p_value, direction_effect(1.0 * highest, direction)[1]), 1))


def direction_effect(values: Array, direction: Array) -> tuple[float, float]:
    """The share of the values' variance that direction explains, and the p-value of there being none.

    Their exponential scores are regressed on three harmonics of the directions' ranks round the circle. Ranks
    keep a lone storm from a rare direction from deciding the matter.
    """
    known = ~np.isnan(values + direction)
    if known.sum() < MIN_DIRECTIONS:
        return np.nan, np.nan
    scores, count = exponential_scores(values[known]), known.sum()
    angles = np.outer(2 * np.pi * uniform_scores(direction[known]) * (count + 1) / count, _HARMONICS)
    design = np.column_stack([np.ones(count), np.cos(angles), np.sin(angles)])
    coefficients, _, rank, _ = np.linalg.lstsq(design, scores, rcond=1e-9)
    if rank == 1 or np.ptp(scores) == 0:
        return np.nan, np.nan
    share = np.var(design @ coefficients) / np.var(scores)
    ratio = share / (rank - 1) / (max(1 - share, 1e-12) / (count - rank))
    return float(share), float(fdtrc(rank - 1, count - rank, ratio))


def intervals_estimate(gaps: Array | Integers) -> Array:
    """The extremal index, or clusters for each exceedance, by the estimator of Ferro and Segers (2003).

    `gaps` are the whole numbers of steps between exceedances, along the last axis.
    """
    gaps = np.asarray(gaps, dtype=float)
    with np.errstate(divide="ignore", invalid="ignore"):
        index = 2 * (gaps - 1).mean(axis=-1) ** 2 / ((gaps - 1) * (gaps - 2)).mean(axis=-1)
    return np.where(gaps.max(axis=-1) > 2, np.minimum(index, 1.0), 1.0)  # their other form is then over 1


def independence_p_value(gaps: Integers, rng: np.random.Generator) -> float:
    """The share of independent series, with exceedances as frequent, whose extremal index is as low."""
    simulated = rng.geometric(1 / gaps.mean(), (_SIMULATIONS, min(len(gaps), _MAX_SIMULATED_GAPS)))
    return float((1 + np.count_nonzero(intervals_estimate(simulated) <= intervals_estimate(gaps))) / (1 + _SIMULATIONS))


def runs_estimate(times: Array, run: float) -> float:
    """The extremal index as clusters over exceedances, where a cluster ends after a longer lull than `run`."""
    return (1 + np.count_nonzero(np.diff(np.sort(times)) > run)) / len(times)


@dataclass(frozen=True)
class Trend:
    """A linear change a year, and the two-sided p-value of there being none. NaN when too few years have data.

    Each year is set against what its observed calendar months lead one to expect, so that a run of missing
    winters is no trend. The errors come from the scatter of whole years, so that stormy and quiet years are none.
    """

    slope: float = np.nan
    p_value: float = np.nan


def rate_trend(storm_months: Integers, months: Integers, observed: Array) -> Trend:
    """The trend in the rate of storms, as a share of the mean rate.

    Months count from any January. `observed` is the time on record in each of `months`, in any unit.
    """
    by_month = np.bincount(storm_months % 12, minlength=12)
    usual = by_month / np.maximum(np.bincount(months % 12, observed, minlength=12), 1e-300)
    first = months.min() - 12
    year, storm_year = (_storm_year(each, by_month, first) for each in (months, storm_months))
    expected = usual[months % 12] * observed
    counts = np.bincount(storm_year, minlength=year.max() + 1)
    return _regress(counts, np.bincount(year, expected), np.bincount(year, expected * (months - first) / 12))


def size_trend(storm_months: Integers, sizes: Array) -> Trend:
    """The trend in the mean size of storms, in the unit of `sizes`."""
    by_month = np.bincount(storm_months % 12, minlength=12)
    usual = np.bincount(storm_months % 12, sizes, minlength=12) / np.maximum(by_month, 1)
    first = storm_months.min() - 12
    year = _storm_year(storm_months, by_month, first)
    anomalies = np.bincount(year, sizes - usual[storm_months % 12])
    return _regress(anomalies, np.bincount(year), np.bincount(year, (storm_months - first) / 12))


def _storm_year(months: Integers, by_month: Integers, first: int) -> Integers:
    """Number each month's year, where years turn opposite the storm season, so that no winter is cut in two."""
    season = np.angle(by_month @ np.exp(2j * np.pi * np.arange(12) / 12)) * 12 / (2 * np.pi)
    turn = first + (round(float(season) + 6.5) - first) % 12
    return (months - turn) // 12


def _regress(totals: Array | Integers, weights: Array | Integers, weighted_times: Array | Integers) -> Trend:
    """Weighted least squares of each year's total/weight on its time."""
    used = weights > 0
    if used.sum() < MIN_YEARS:
        return Trend()
    values, times = totals[used] / weights[used], weighted_times[used] / weights[used]
    (slope, _), covariance = np.polyfit(times, values, 1, w=np.sqrt(weights[used]), cov=True)
    error = max(np.sqrt(covariance[0, 0]), 1e-9)
    return Trend(float(slope), float(2 * stdtr(len(values) - 2, -abs(slope) / error)))


@dataclass(frozen=True)
class RankedPeaks:
    """Each location's peaks as ranks among its own."""

    scores: Array  # (location, storm), centred; 0 where there is no peak
    known: Mask

    @classmethod
    def of(cls, peaks: Array) -> Self:
        return cls(np.nan_to_num(np.array([uniform_scores(each) for each in peaks]) - 0.5), ~np.isnan(peaks))

    def correlation(self, rows: Integers) -> Array:
        """Spearman's correlation of each location in `rows` with every location, over the storms that both have."""
        scores, known = self.scores, self.known.astype(float)
        count = known[rows] @ known.T
        with np.errstate(divide="ignore", invalid="ignore"):
            first, second = scores[rows] @ known.T / count, known[rows] @ scores.T / count
            variances = (scores[rows] ** 2 @ known.T / count - first**2) * (
                known[rows] @ scores.T**2 / count - second**2
            )
            correlation = (scores[rows] @ scores.T / count - first * second) / np.sqrt(variances)
        return np.where(count >= _MIN_SHARED_STORMS, np.clip(correlation, -1, 1), np.nan)

    def effective_locations(self) -> float:
        """How many independent locations would fix the mean rank as well: n/(1 + (n − 1) × mean correlation)."""
        return _effective_count(self.scores)


def effective_tail_locations(excesses: Array) -> float:
    """How many independent locations would fix a pooled GP shape as well, from (location, storm) excesses."""
    return _effective_count(influence_on_shape(excesses, np.count_nonzero(excesses > 0, axis=1) > 0))


def _effective_count(pulls: Array) -> float:
    """How many independent locations are worth as much, from each (location, storm) pull on an estimate."""
    count = np.count_nonzero(pulls.any(axis=1))
    if count == 0:
        return np.nan
    return float(np.clip(count * np.sum(pulls**2) / max(np.sum(pulls.sum(axis=0) ** 2), 1e-300), 1, count))
