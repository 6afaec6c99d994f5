"""The return values that the same settings give with no calibration, to stand beside the calibrated ones."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from stormtail.chain.criteria import compute_criteria
from stormtail.chain.in_memory import fit_storms
from stormtail.chain.storm_times import StormSettings
from stormtail.chain.tiles.join import blend_criteria
from stormtail.chain.tiles.split import plan_tiles, tile_storms
from stormtail.datasets.attributes import cf_attributes
from stormtail.datasets.messages import MESSAGE_ATTRIBUTES, note, with_messages
from stormtail.datasets.result_files import failure, failure_of
from stormtail.errors import InputError


def uncalibrated_criteria(sea_states: xr.Dataset, tile: int, settings: Mapping[str, Any]) -> xr.Dataset:
    """Take one tile from its raw sea states to its return values.

    Args:
        sea_states: The whole region's record, with no calibration.
        tile: The tile's number.
        settings: Those from `tiles` to `criteria`, and `seed`.

    Returns:
        The tile's criteria with no intervals and no messages, or a stand-in that says why there are none.
    """
    wanted = settings["criteria"]
    try:
        layout, covers = plan_tiles(sea_states, settings["tiles"]["size"], settings["fit"]["model"] == "regional")
        (storms,) = tile_storms(sea_states, layout, covers, StormSettings(**settings["storms"]), [tile])
        if failure_of(storms):
            return storms
        fit = fit_storms(storms.load(), settings)
        criteria = compute_criteria(
            storms, fit, wanted["return_periods"], wanted["sectors"], sector_rule=wanted["sector_rule"]
        )
    except InputError as error:
        return failure(error, tile)
    criteria.attrs = {name: value for name, value in criteria.attrs.items() if name not in MESSAGE_ATTRIBUTES}
    return criteria


def with_uncalibrated(criteria: xr.Dataset, tiles: Sequence[xr.Dataset], layout: xr.Dataset) -> xr.Dataset:
    """The region's criteria with the variable `uncalibrated`, blended from these tiles'. With no tiles, unchanged."""
    if not tiles:
        return criteria
    calibrated, causes = criteria["return_value"], [failure_of(tile) for tile in tiles]
    values = np.full(calibrated.shape, np.nan) if all(causes) else blend_criteria(tiles, layout)["return_value"].values
    attrs = cf_attributes("return value with no calibration", calibrated.attrs["units"])
    messages = []
    if lacking := np.count_nonzero(np.isnan(values) & calibrated.notnull().values):
        cause = next(filter(None, causes), "The uncalibrated record has too few storms for them.")
        messages.append(note("no_uncalibrated_value", f"{lacking:,} criteria have no uncalibrated value. {cause}"))
    return with_messages(criteria.assign(uncalibrated=(calibrated.dims, values, attrs)), new=messages)
