"""Conversions between the kinds of wave period."""

from stormtail.stats.arrays import Array

# Each period over the peak period, from the moments of a JONSWAP spectrum with peak enhancement 3.3
# and widths 0.07 and 0.09: tz = √(m₀/m₂), tm01 = m₀/m₁, te = m₋₁/m₀.
OVER_PEAK_PERIOD = {"tp": 1.0, "tz": 0.7774, "tm01": 0.8343, "te": 0.9033}


def tz_ratio(kind: str) -> float:
    """The zero-crossing period over a period of this kind: tp, tz, tm01 or te."""
    return OVER_PEAK_PERIOD["tz"] / OVER_PEAK_PERIOD[kind]


def to_tz(period: Array, kind: str) -> Array:
    """The zero-crossing period that goes with a period of this kind."""
    return period * tz_ratio(kind)
