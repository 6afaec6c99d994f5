"""Periods, counts, lists and positions in words, for messages and the report alike."""

from collections.abc import Iterable

import numpy as np

from stormtail.stats.arrays import Array
from stormtail.stats.spatial.globe import unbroken

MONTH_NAMES = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


def period_text(period: float) -> str:
    """Such as 0.5 or 10,000."""
    return f"{period:,.10g}"


def years_text(*periods: float) -> str:
    """Such as "1 year", "10,000 years" or "1 and 10 years"."""
    return f"{listed(map(period_text, periods))} {'year' if periods == (1,) else 'years'}"


def years_adjective(period: float) -> str:
    """Such as "100-year"."""
    return f"{period_text(period)}-year"


def counted(count: int, noun: str) -> str:
    """Such as "1 location" or "1,200 locations"."""
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def listed(phrases: Iterable[str]) -> str:
    """Such as "a, b and c"; empty if there are none."""
    *others, last = list(phrases) or [""]
    return f"{', '.join(others)} and {last}" if others else last


def format_extent(lon: Array, lat: Array) -> str:
    """The box round some positions, for a message. It may cross Greenwich or the date line."""
    known = np.isfinite(lon) & np.isfinite(lat)
    if not known.any():
        return "an unknown position"
    lon, lat, eastward = lon[known], lat[known], unbroken(lon[known])
    sides = (lon[eastward.argmin()], lon[eastward.argmax()]), (lat.min(), lat.max())
    return "longitude {}, latitude {}".format(
        *(f"{low:g}" if low == high else f"{low:g} to {high:g}" for low, high in sides)
    )


def duration_text(seconds: float) -> str:
    """An averaging time before a noun, such as "10-minute"."""
    size, unit = next((size, unit) for size, unit in ((3600, "hour"), (60, "minute"), (0, "second")) if seconds >= size)
    return f"{seconds / max(size, 1):.3g}-{unit}"
