"""Bring a wind to 10 m, and check the waves' directions against it."""

from collections.abc import Sequence

import numpy as np

from stormtail.ingest.source import Source, Values
from stormtail.ingest.spellings import UNITS, stated_unit
from stormtail.quantities import DIRECTION, WIND

_COUNTS = "against_wind"  # in a source's attrs: its stormy sea states that oppose the wind, and all of them
_SAMPLE = 500_000  # values from each source
_STORM_QUANTILE = 0.95  # of Hs
_FRESH_BREEZE = 8.0  # m/s: a lighter wind does not drive a storm's sea
_OPPOSED = 135.0  # degrees
_MIN_STORMY = 20  # sea states
_MIN_OPPOSED_SHARE = 0.75


def at_ten_metres(speed: Values, height: float) -> Values:
    """Invert the profile U(z) = U (1 + 0.0573 √(1 + 0.15 U) ln(z/10)), in which U is the hourly mean at 10 m."""
    at_ten = np.linspace(*WIND.valid_range, 981)
    aloft = at_ten * (1 + 0.0573 * np.sqrt(1 + 0.15 * at_ten) * np.log(height / 10))
    return np.interp(speed, aloft, at_ten, right=np.nan).astype(np.float32)


def count_against_wind(source: Source, factor: float, turn: float) -> None:
    """Record how often the waves oppose the wind in storms. `factor` and `turn` make their direction coming-from."""
    if not {"hs", "wind_direction"} <= set(source.fields):
        return
    rows, cells = np.arange(min(source.rows, max(_SAMPLE // source.lon.size, 1))), np.arange(source.lon.size)
    of_wind = source.fields["wind_direction"]
    hs, waves, wind = (source.fields[form].read(rows, cells) for form in ("hs", "direction", "wind_direction"))
    is_known = (hs > 0) & (np.abs(waves) <= 361) & (wind >= 0) & (wind <= 361)
    is_stormy = is_known & (hs >= np.quantile(hs[is_known], _STORM_QUANTILE)) if is_known.any() else is_known
    if (speed := source.fields.get("wind")) and (unit := stated_unit(speed, WIND)):
        is_stormy &= speed.read(rows, cells) * UNITS[WIND.unit][unit][1] >= _FRESH_BREEZE
    source.close()
    wind = wind * UNITS[DIRECTION.unit][str(stated_unit(of_wind, DIRECTION))][1] + 180 * (of_wind.convention == "to")
    apart = np.abs((waves[is_stormy] * factor + turn - wind[is_stormy] + 180) % 360 - 180)
    source.attrs[_COUNTS] = f"{np.count_nonzero(apart > _OPPOSED)} {apart.size}"


def against_wind(sources: Sequence[Source]) -> tuple[Source, float] | None:
    """If most of the record's stormy seas oppose the wind, the source with most of them, and their share."""
    counts = np.array([source.attrs.get(_COUNTS, "0 0").split() for source in sources], int)
    opposed, stormy = counts.sum(axis=0)
    if stormy < _MIN_STORMY or opposed < _MIN_OPPOSED_SHARE * stormy:
        return None
    return sources[int(counts[:, 0].argmax())], opposed / stormy
