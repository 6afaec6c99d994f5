"""Take one record through the default analysis in this process, as far as its return values."""

from collections.abc import Sequence
from pathlib import Path

import xarray as xr

from stormtail.chain.criteria import compute_criteria
from stormtail.chain.in_memory import fit_storms
from stormtail.chain.site_view import ChainResults
from stormtail.chain.sites import choose_sites
from stormtail.chain.storm_times import StormSettings
from stormtail.chain.storms import find_storms
from stormtail.chain.tiles.view import Tiles
from stormtail.sea_states.reading import InputSettings, read_sea_states
from stormtail.settings.completion import complete


def read_record(path: str | Path) -> xr.Dataset:
    """The sea states of a file that needs no settings."""
    return read_sea_states(InputSettings(**complete({"input": {"files": str(path)}})["input"]))


def default_results(sea_states: xr.Dataset, periods: Sequence[float]) -> ChainResults:
    """What a per-site product needs: omnidirectional values, with no intervals."""
    storms = find_storms(sea_states, StormSettings.of())
    fit = fit_storms(storms, complete({}))
    criteria = compute_criteria(storms, fit, periods, 1)
    return ChainResults(Tiles.whole(storms, fit), criteria, choose_sites(storms, None), sea_states)
