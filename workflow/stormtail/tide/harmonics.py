"""A harmonic analysis of many series that share their times, on UTide's constituents, arguments and nodal factors.

UTide's own `solve` takes one series, and holds several gigabytes for a few decades of hours. Here its basis is worked
out every few days and carried between by the constituents' speeds, and the least squares are summed block by block.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stormtail.ingest.source import YEAR_HOURS, Indices, Values
from stormtail.stats.arrays import Mask

Blocks = Iterable[tuple[slice, Values]]  # consecutive times, and the values (time, series) at them
NODAL_YEARS = 18.61

_PRINCIPAL = ("M2", "S2", "K1", "O1", "N2", "K2", "P1")  # without which HAT and LAT are not known
_NEXT = ("Q1", "M4", "MS4", "MN4", "NU2", "MU2", "L2", "2N2", "T2", "M6")
_MODULATED = ("M2", "K1", "O1", "N2", "K2")  # whose nodal cycle is also fitted, since shallow seas and models damp it
_SEASONAL = ("SA", "SSA")  # mostly weather, so they stay in the surge
_FORTNIGHTLY = ("MF", "MM", "MSF", "MSM")  # which a short record cannot tell from the weather
_LONG_RECORD = 10 * YEAR_HOURS
_KNOT_HOURS = 120.0
_ORDINAL_1970 = 719_163  # UTide counts days as Python's ordinals do
_RESOLVED = 0.3  # of a term's variance, that those before it must leave unexplained
_ROWS = 8000  # times whose terms are held at once
_GAPPY_AT_ONCE = 300  # series, at 170 kB each
_NOT_TIDE = 3  # the first terms: the mean and the yearly cycle


class Terms:
    """The terms of the harmonic model at any time, the most important first. Times are in hours since 1970."""

    def __init__(self, first: float, last: float, latitude: float) -> None:
        from utide import constit_index_dict, ut_constants  # slow to import, and most records never need it
        from utide.harmonics import linearized_freqs, ut_E

        table = ut_constants.const
        left_out = (*_PRINCIPAL, *_NEXT, *_SEASONAL, *(_FORTNIGHTLY if last - first < _LONG_RECORD else ()))
        standard = [table.name[at] for at in np.argsort(-table.df, kind="stable") if table.df[at] > 0]
        names = ["SA", *_PRINCIPAL, *_NEXT, *(name for name in standard if name not in left_out)]
        numbers = np.array([constit_index_dict[name] for name in names])
        self.last, self._first = last, min(first, last - NODAL_YEARS * YEAR_HOURS)
        days = _ORDINAL_1970 + np.arange(self._first, last + _KNOT_HOURS, _KNOT_HOURS) / 24
        speeds = linearized_freqs(days.mean())[numbers]  # cycles an hour

        def at_knots(has_nodal_cycle: bool) -> np.ndarray:
            options = [False, not has_nodal_cycle, False, False]
            parts = np.array_split(days, -(-len(days) // 2000))
            return np.concatenate(
                [ut_E(part, days.mean(), speeds, numbers, latitude or 5, options, []) for part in parts]
            )

        modulated, full = [names.index(name) for name in _MODULATED], at_knots(True)
        departure = (full - at_knots(False))[:, modulated]
        self._knots = np.hstack([full, departure / np.sqrt(np.mean(np.abs(departure) ** 2, axis=0))])
        self._speeds = np.append(speeds, speeds[modulated])
        self.count = 1 + 2 * len(self._speeds)

    def at(self, hours: Values) -> Values:
        """The terms (time, term): a constant, and then each constituent's cosine and sine."""
        knot = np.rint((hours - self._first) / _KNOT_HOURS).astype(np.intp)
        offsets, back = np.unique((hours - self._first - knot * _KNOT_HOURS).round(6), return_inverse=True)
        waves = self._knots[knot] * np.exp(2j * np.pi * np.outer(offsets, self._speeds))[back]
        return np.column_stack([np.ones(len(hours)), np.ascontiguousarray(waves).view(float)])


@dataclass(frozen=True)
class Tide:
    """The fitted tide of several series. It leaves out their mean and their yearly cycle."""

    terms: Terms
    weights: Values  # (term, series)
    mean: Values  # of each series, without its tide
    is_resolved: Mask  # the series tells all the principal constituents apart

    @cached_property
    def _single(self) -> Values:
        return self.weights.astype(np.float32)

    def at(self, hours: Values, series: Indices | slice = slice(None)) -> Values:
        """The tide (time, series)."""
        weights = self._single[:, series]
        parts = (hours[first : first + _ROWS] for first in range(0, len(hours), _ROWS))
        return np.concatenate([self.terms.at(part).astype(np.float32) @ weights for part in parts])

    def nodal_cycle(self) -> Iterable[Values]:
        """The tide (time, series) at each half hour of the nodal cycle that ends with the record, block by block."""
        hours = self.terms.last - np.arange(0, NODAL_YEARS * YEAR_HOURS, 0.5)
        step = int(np.clip(2_000_000 // self.weights.shape[1], 100, _ROWS))
        return (self.at(hours[first : first + step]) for first in range(0, len(hours), step))


def fit_tide(hours: Values, read: Callable[[Indices], Blocks], count: int, latitude: float) -> Tide:
    """Fit each series by least squares, with the terms that its times can tell apart.

    Args:
        hours: The ascending times, since 1970.
        read: Gives the blocks of some ascending series, with NaN where a value is missing.
        count: The number of series.
        latitude: In degrees. The smallest nodal corrections depend on it.
    """
    terms = Terms(hours[0], hours[-1], latitude)
    shared, sums, known = np.zeros((terms.count, terms.count)), np.zeros((terms.count, count)), np.zeros(count, int)
    for basis, values in _with_terms(terms, hours, read(np.arange(count))):
        is_known = ~np.isnan(values)
        shared += basis.T @ basis
        sums += basis.T @ np.where(is_known, values, 0)
        known += is_known.sum(axis=0)
    weights, mean, is_resolved = np.zeros_like(sums), np.full(count, np.nan), np.zeros(count, bool)

    def solve(products: Values, series: Indices) -> None:
        kept = _resolved_terms(products)
        weights[np.ix_(kept, series)] = np.linalg.solve(products[np.ix_(kept, kept)], sums[np.ix_(kept, series)])
        weights[:_NOT_TIDE, series] = 0
        mean[series] = (sums[0, series] - products[0] @ weights[:, series]) / products[0, 0]
        is_resolved[series] = np.isin(_NOT_TIDE + np.arange(2 * len(_PRINCIPAL)), kept).all()

    solve(shared, np.flatnonzero(known == len(hours)))
    gappy = np.flatnonzero((known > 0) & (known < len(hours)))
    for some in (gappy[first : first + _GAPPY_AT_ONCE] for first in range(0, len(gappy), _GAPPY_AT_ONCE)):
        own = np.repeat(shared[None], len(some), axis=0)
        for basis, values in _with_terms(terms, hours, read(some)):
            for products, is_missing in zip(own, np.isnan(values.T), strict=True):
                products -= (absent := basis[is_missing]).T @ absent
        for products, number in zip(own, some, strict=True):
            solve(products, np.array([number]))
    return Tide(terms, weights, mean, is_resolved)


def _with_terms(terms: Terms, hours: Values, blocks: Blocks) -> Iterable[tuple[Values, Values]]:
    for times, values in blocks:
        for first in range(0, len(values), _ROWS):
            yield terms.at(hours[times][first : first + _ROWS]), values[first : first + _ROWS]


def _resolved_terms(products: Values) -> Indices:
    """Take the terms in order, passing over each that those already taken mostly explain.

    This is Rayleigh's criterion, made to hold for gaps and for the aliases of a long step too.
    """
    left, count, kept = products.copy(), products[0, 0], list[int]()
    for term in range(len(left)):
        if left[term, term] > _RESOLVED * count / 2 and len(kept) < max(count / 4, 1):
            kept.append(term)
            left -= np.outer(left[term], left[term]) / left[term, term]
    return np.array(kept, np.intp)
