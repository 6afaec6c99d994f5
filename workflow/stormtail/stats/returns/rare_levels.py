"""What other sectors and months can say of a part's rare levels, of which its own events show too few.

Each function takes the values by (part, node) at `NODE_PERIODS`, with the whole record's first, and gives new ones.
The manual's page on the corrections has what each gains.
"""

from collections.abc import Sequence

import numpy as np

from stormtail.stats.arrays import Array
from stormtail.stats.returns.exceedance_curves import NODE_PERIODS
from stormtail.stats.storms.kept_seas import Events

_FEW_STORMS = 15
_FEW_EVENTS = 6
_FAR_LOWER = 0.4  # as a logarithm of the ratio


def with_passing_storms(values: Array, sectors: Sequence[Events], passing: Array) -> Array:
    """Average the sectors' values with those that the model gives for the storms that pass through them.

    The first suffer from the luck of the record, and the second from the smoothing over direction. The model's weight
    is at most a half. It knows nothing of calm events, so the weight fades where its value is far the lower.

    Args:
        values: By (part, node).
        sectors: Each sector's events.
        passing: The model's values, laid out alike.
    """
    modelled = passing[1:] / passing[0] * values[0]
    shortfall = np.log(np.maximum(values[1:] / modelled, 1))
    return _towards(values, modelled, 0.5 * _scarcity(sectors) * np.exp(-((shortfall / _FAR_LOWER) ** 2)))


def with_calendar(values: Array, seasons: Sequence[Events], storms: Array, all_year_periods: Array) -> Array:
    """Take the rare values of stormy seasons from the all-year curve, by each season's share of the rare storms.

    A season's own events cannot show how its tail ends: one that runs from storms to calm has widely spread events,
    and so seems to have the longest tail. The calendar learns the shares from all months, and they add up to the year.
    Its weight is n²/(n² + 15²), for n storms.

    Args:
        values: By (part, node).
        seasons: Each season's events.
        storms: How many storms peaked above the storm level in each season.
        all_year_periods: By (season, node), those of the seasons' values; NaN where their storms are too rare.
    """
    modelled = np.interp(np.log(all_year_periods), np.log(NODE_PERIODS), values[0])
    return _towards(values, modelled, (storms**2 / (storms**2 + _FEW_STORMS**2))[:, None] * _scarcity(seasons))


def with_neighbouring_months(values: Array, months: Sequence[Events]) -> Array:
    """Let each month share its growth beyond the 1-year value with the months either side, in the ratio 1:2:1.

    The twelve months come after the whole in `values`. Any further parts stay as they are.
    """
    values, longer = values.copy(), NODE_PERIODS > 1
    own = values[1 : 1 + len(months)]
    yearly = own[:, NODE_PERIODS == 1]
    usable = np.array([len(each.levels) >= each.years for each in months])[:, None] & (yearly > 0)
    growth = np.log(np.where(usable, own[:, longer], 1) / np.where(usable, yearly, 1))

    def pooled(by_month: Array) -> Array:
        return 2 * by_month + np.roll(by_month, 1, axis=0) + np.roll(by_month, -1, axis=0)

    shared = yearly * np.exp(pooled(growth) / np.maximum(pooled(usable * 1.0), 1))
    own[:, longer] = np.where(usable, np.minimum(shared, values[0, longer]), own[:, longer])
    return values


def _scarcity(parts: Sequence[Events]) -> Array:
    """6²/(6² + m²) by (part, node), where the record is expected to hold m events above the node's level."""
    expected = np.array([each.years for each in parts])[:, None] / NODE_PERIODS
    return 1 / (1 + (expected / _FEW_EVENTS) ** 2)


def _towards(values: Array, modelled: Array, weights: Array) -> Array:
    """Move the parts' values towards the modelled ones, where there are any."""
    return np.vstack([values[:1], values[1:] + np.nan_to_num(weights * (modelled - values[1:]))])
