"""The maximum wave height or crest in a return period, by the long-term sum over storms.

Storms with a wave above h come ∫P(largest wave > h | peak Hs) dΛ(peak Hs) times a year. The probability is
the mean over storms of the record, each scaled to that peak, of 1 − ∏ᵢFᵢ(h)^Nᵢ over its sea states.
"""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import RegularGridInterpolator
from scipy.optimize import brentq

from stormtail.stats.arrays import Array, Integers
from stormtail.stats.returns.exceedance_curves import ExceedanceCurve, rate_grid
from stormtail.stats.waves.short_term import Distribution

_RATIOS = np.geomspace(0.2, 5, 120)  # of a wave to its storm's peak Hs
_PEAK_NODES = 12  # at a given ratio, the probability changes only slowly with the peak


@dataclass(frozen=True)
class StormHistories:
    """The sea states of some storms, laid end to end."""

    hs: Array
    tz: Array
    seconds: Array
    starts: Integers  # (storm)
    period_exponent: float  # a storm scaled by k in height is scaled by k to this power in period

    def exceedance(self, peak: float, waves: Array, distribution: Distribution) -> Array:
        """The probability that a storm with this peak Hs holds a wave above each of `waves`."""
        lengths = np.diff(self.starts, append=len(self.hs))
        growth = peak / np.repeat(np.maximum.reduceat(self.hs, self.starts), lengths)
        hs, tz = self.hs * growth, self.tz * growth**self.period_exponent
        scale, shape = distribution(hs, tz)
        one_wave = np.exp(-((waves[:, None] / (scale * hs)) ** shape))
        log_none = np.add.reduceat(np.log1p(-one_wave) * (self.seconds / tz), self.starts, axis=1)
        return -np.expm1(log_none).mean(axis=1)


def wave_return_values(
    peaks: ExceedanceCurve, storms: StormHistories, distribution: Distribution, periods: Array
) -> Array:
    """The wave that a storm exceeds once in each period, on average; NaN where storms are not that frequent."""
    edges = rate_grid(peaks.rates[0])
    peak, rates = peaks.level(np.sqrt(edges[1:] * edges[:-1])), -np.diff(edges)
    peak = np.maximum(peak, 1e-3 * peak.max())
    nodes = np.geomspace(0.99 * peak.min(), 1.01 * peak.max(), _PEAK_NODES)
    table = np.maximum([storms.exceedance(node, node * _RATIOS, distribution) for node in nodes], 1e-300)
    log_exceedance = RegularGridInterpolator((np.log(nodes), _RATIOS), np.log(table))

    def surplus(wave: float, period: float) -> float:
        ratio = np.clip(wave / peak, _RATIOS[0], _RATIOS[-1])
        return float(np.log(period * rates @ np.exp(log_exceedance((np.log(peak), ratio)))))

    highest = _RATIOS[-1] * peak.max()
    return np.array(
        [brentq(surplus, 0, highest, (each,), xtol=1e-5) if surplus(0, each) > 0 else np.nan for each in periods]
    )
