"""The workflow's stages as functions, for notebooks. Settings are keywords, nested as in a settings file."""

import os
from collections.abc import Iterable
from typing import Any

import xarray as xr

from stormtail.chain import storms as declustering
from stormtail.chain.in_memory import criteria_of_fit, fit_storms
from stormtail.datasets.attributes import quantity_of, spans_tiles
from stormtail.errors import InputError
from stormtail.quantities import HS, QUANTITIES
from stormtail.sea_states import reading
from stormtail.settings.completion import complete, settings_of

Files = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]


def read_sea_states(files: Files, /, *, quantity: str = "hs", **settings: Any) -> xr.Dataset:
    """Read and clean one quantity's record into memory.

    Args:
        files: A path, a glob, or a list of them.
        quantity: hs, wind, current, surge or negative_surge. The other functions then work on it, in its own unit.
        **settings: The `input` settings, such as `units="cm"`.

    Returns:
        The sea states as (time, location), or the storm peaks as (storm, location) if the files hold those.
    """
    names = [os.fspath(each) for each in ([files] if isinstance(files, str | os.PathLike) else files)]
    chosen = complete({"input": {**settings, "files": names}, "quantities": [quantity]})
    given, wanted = reading.InputSettings(**chosen["input"]), QUANTITIES[quantity]
    return reading.read_sea_states(given, wanted, reading.named_height(given, wanted))


def find_storms(sea_states: xr.Dataset, /, **settings: Any) -> xr.Dataset:
    """Divide a record into independent storms, and take each location's peak in each storm.

    Args:
        sea_states: What `read_sea_states` gives.
        **settings: The `storms` settings, such as `separation=48`.

    Returns:
        The content of storms.nc.
    """
    if "depth" in sea_states.coords and len(set(sea_states["depth"].values)) > 1:
        depth = sea_states["depth"].values[0]
        raise InputError(
            f"Each depth has its own storms. Keep to one: record.isel(location=record.depth == {depth:g})."
        )
    chosen, quantity = complete({"storms": settings})["storms"], quantity_of(sea_states).series
    if quantity is not HS and chosen["severity"] != HS.name:
        raise InputError(f"severity: {chosen['severity']} is for waves alone, and this is a record of {quantity.name}.")
    chosen |= {} if quantity is HS else {"severity": quantity.name}
    return declustering.find_storms(sea_states, declustering.StormSettings(**chosen))


def fit(storms: xr.Dataset, /, **settings: Any) -> xr.Dataset:
    """Whiten the storm peaks, choose thresholds, and fit the rate and the tail.

    Args:
        storms: What `find_storms` gives, or the content of storms.nc.
        **settings: Any settings, of which `whitening`, `threshold`, `fit` and `seed` are used.

    Returns:
        The content of fit.nc.
    """
    _check_common(storms)
    return fit_storms(storms, _settings_for(storms, settings))


def criteria(storms: xr.Dataset, fit: xr.Dataset, /, **settings: Any) -> xr.Dataset:
    """Work out the return values, their intervals and the simulated maxima.

    Args:
        storms: The storm peaks that were fitted.
        fit: What `fit` gives for those storms.
        **settings: Any settings, of which `criteria`, `bootstrap` and `seed` are used.

    Returns:
        The content of criteria.nc.
    """
    _check_common(storms)
    if "member_weight" not in fit or not fit["lon"].variable.equals(storms["lon"].variable):
        raise InputError("The fit must be that of these storms, as stormtail.fit gives it.")
    return criteria_of_fit(storms, fit, _settings_for(storms, settings))


def _settings_for(storms: xr.Dataset, given: dict[str, Any]) -> dict[str, Any]:
    """Keywords are for the storms' own quantity, unless they hold `quantities`, as a whole file's settings may."""
    settings = complete(given)
    return settings_of(quantity_of(storms).series.name, settings) if "quantities" in given else settings


def _check_common(storms: xr.Dataset) -> None:
    if "storm" not in storms.dims:
        raise InputError("These are not storm peaks. Pass the sea states to stormtail.find_storms first.")
    is_one_tile = "tile_number" in storms.attrs  # its storms are common to its margin too, which other tiles own
    if not is_one_tile and spans_tiles(storms):
        raise InputError("The storms are numbered within tiles. Keep to one: storms.isel(location=storms.tile == 0).")
