"""Say at what height a record's wind is, and check the waves' directions against it."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from stormtail.datasets.attributes import OWN_HEIGHT, long_name_of
from stormtail.errors import InputError
from stormtail.ingest.clean.conversion import Cleaned, set_directions
from stormtail.ingest.source import Hints, Source, setting_of
from stormtail.ingest.spellings import stated_unit, unit_size
from stormtail.quantities import DIRECTION, HS, WIND
from stormtail.stats.wind_profile import HOUR
from stormtail.wording import listed

_SAMPLE = 500_000  # values from each source
_STORM_QUANTILE = 0.95  # of Hs
_FRESH_BREEZE = 8.0  # m/s: a lighter wind does not drive a storm's sea
_OPPOSED = 135.0  # degrees
_MIN_STORMY = 20  # sea states
_MIN_OPPOSED_SHARE = 0.75


def wind_attributes(sources: Sequence[Source], every: Sequence[Source], hints: Hints) -> dict[str, Any]:
    """A record's attributes that say at what height and over what time its wind was taken to be."""
    winds = [source.fields["wind"] for source in sources if "wind" in source.fields]
    heights = {hints.wind_height or wind.height or 10.0 for wind in winds}
    held = heights | (set() if hints.wind_height else {height for source in every for height in source.wind_heights})
    if hints.own_height and heights != {hints.own_height}:
        raise InputError(
            f"{sources[0].path}: there is no wind at {hints.own_height:g} m, "
            f"but at {listed(f'{height:g}' for height in sorted(held))} m."
        )
    return {
        "wind_height": float(hints.wind_height or winds[-1].height or 10),
        "wind_averaging": float(winds[-1].averaging or HOUR),
        "wind_heights": np.array(sorted(held), float),
    } | ({OWN_HEIGHT: float(hints.own_height)} if hints.own_height else {})


def at_own_height(record: xr.Dataset) -> xr.Dataset:
    """A record whose wind, if it was left at its own height, says so."""
    if OWN_HEIGHT in record.attrs:
        record[WIND.name].attrs["long_name"] = long_name_of(record)
    return record


def check_against_wind(sources: Sequence[Source], fields: Sequence[Mapping[str, Cleaned]]) -> None:
    """Stop if most of the record's stormy seas oppose the wind in the same file."""
    for source, cleaned in zip(sources, fields, strict=True):
        if source.against_wind is None and {"hs", "direction", "wind_direction"} <= set(source.fields):
            source.against_wind = _count_against_wind(source, cleaned["direction"])
    opposed, stormy = np.array([source.against_wind or (0, 0) for source in sources]).T
    if stormy.sum() >= _MIN_STORMY and (share := opposed.sum() / stormy.sum()) >= _MIN_OPPOSED_SHARE:
        source = sources[int(opposed.argmax())]
        field = source.fields["direction"]
        raise InputError(
            f'{source.path}, {field.label}: read as "{field.convention or "from"}" directions, the waves run against '
            f"the wind in {share:.0%} of the stormy sea states, so the convention is in doubt. {set_directions(HS)} "
            f"If it is the wind's that is wrong, also set {setting_of(WIND, 'directions', 'to')}.",
            ["input.directions"],
        )


def _count_against_wind(source: Source, direction: Cleaned) -> list[int]:
    """The stormy sea states in which the waves oppose the wind, and all of them."""
    rows, cells = np.arange(min(source.rows, max(_SAMPLE // source.lon.size, 1))), np.arange(source.lon.size)
    of_wind = source.fields["wind_direction"]
    hs, waves, wind = (source.fields[form].read(rows, cells) for form in ("hs", "direction", "wind_direction"))
    is_known = (hs > 0) & (np.abs(waves) <= 361) & (wind >= 0) & (wind <= 361)
    is_stormy = is_known & (hs >= np.quantile(hs[is_known], _STORM_QUANTILE)) if is_known.any() else is_known
    if (speed := source.fields.get("wind")) and stated_unit(speed, WIND):
        is_stormy &= speed.read(rows, cells) * unit_size(speed, WIND) >= _FRESH_BREEZE
    source.close()
    wind = wind * unit_size(of_wind, DIRECTION) + 180 * (of_wind.convention == "to")
    apart = np.abs((waves[is_stormy] * direction.factor + direction.turn - wind[is_stormy] + 180) % 360 - 180)
    return [int(np.count_nonzero(apart > _OPPOSED)), apart.size]
