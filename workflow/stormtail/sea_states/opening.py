"""Open a folder of sea states as one Dataset, whose arrays are put together from the copies as they are indexed."""

from pathlib import Path

import numpy as np
import xarray as xr

from stormtail.datasets.lazy_arrays import lazy_variable
from stormtail.datasets.result_files import open_result
from stormtail.datasets.variables import sea_state_variable
from stormtail.errors import InputError
from stormtail.ingest.clean.wind import at_own_height
from stormtail.sea_states.copies import timeline_of
from stormtail.sea_states.ledger import LOAD_ERRORS, load_ledger

OUTLINE = "outline.nc"  # the record without its (time, location) arrays. Storm peaks are there whole, with no ledger.


def open_sea_states(folder: Path) -> xr.Dataset:
    """What `read_sea_states` would give, with its arrays left on disk."""
    try:
        outline = open_result(folder / OUTLINE)
        if "time" not in outline.dims:
            return outline
        ledger = load_ledger(folder)
    except LOAD_ERRORS as error:
        raise InputError(f"The sea states cannot be read ({error}). Delete {folder} and run again.") from None
    for variable in outline.variables.values():
        if "time" not in variable.dims:  # the NetCDF library is slow to pick a tile's scattered locations from these
            variable.load()
    timeline = timeline_of(ledger.copies, outline["time"].values, ledger.false, ledger.empty_is_calm, ledger.is_whole)
    sizes = {"time": len(timeline.time), "location": len(ledger.cells)}

    def series(name: str) -> xr.Variable:
        values = lazy_variable(
            sizes, np.float32, lambda slots, places: timeline.read(slots, ledger.cells[places], name)
        )
        return sea_state_variable(name, values, ledger.period_kind)

    record = at_own_height(outline.assign({name: series(name) for name in ledger.quantities}))
    record.set_close(outline.close)
    return record
