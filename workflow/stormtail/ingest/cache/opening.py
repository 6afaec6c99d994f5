"""Open a folder of sea states as one Dataset, whose arrays are put together from the copies as they are indexed."""

from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from xarray.backends import BackendArray
from xarray.core import indexing

from stormtail.datasets.result_files import open_result
from stormtail.datasets.variables import sea_state_variable
from stormtail.errors import InputError
from stormtail.ingest.cache.ledger import LOAD_ERRORS, OUTLINE, load_ledger
from stormtail.ingest.clean.timeline import Timeline
from stormtail.ingest.source import Indices


def open_sea_states(folder: Path) -> xr.Dataset:
    """What `read_sea_states` would give, with its arrays left on disk."""
    try:
        outline = open_result(folder / OUTLINE)
        if "time" not in outline.dims:
            return outline
        ledger = load_ledger(folder)
    except LOAD_ERRORS as error:
        raise InputError(f"The sea states cannot be read ({error}). Delete {folder} and run again.") from None
    sources, fields = [copy.source for copy in ledger.copies], [copy.fields for copy in ledger.copies]
    timeline = Timeline(sources, fields, outline["time"].values, ledger.spikes)
    arrays = {name: indexing.LazilyIndexedArray(_Series(timeline, ledger.cells, name)) for name in ledger.quantities}
    record = outline.assign({name: sea_state_variable(name, each, ledger.period_kind) for name, each in arrays.items()})
    record.set_close(outline.close)
    return record


class _Series(BackendArray):
    """One quantity (time, location)."""

    def __init__(self, timeline: Timeline, cells: Indices, quantity: str) -> None:
        self._timeline, self._cells, self._quantity = timeline, cells, quantity
        self.shape, self.dtype = (len(timeline.time), len(cells)), np.dtype(np.float32)

    def __getitem__(self, key: indexing.ExplicitIndexer) -> NDArray[Any]:
        return indexing.explicit_indexing_adapter(key, self.shape, indexing.IndexingSupport.OUTER, self._read)

    def _read(self, key: tuple[Any, Any]) -> NDArray[Any]:
        """xarray gives each index as a number, or as a slice or an array that does not descend."""
        slots = np.arange(*key[0].indices(self.shape[0])) if isinstance(key[0], slice) else np.asarray(key[0])
        cells = self._cells[key[1]]
        if not (slots.size and cells.size):
            return np.empty(slots.shape + cells.shape, self.dtype)
        distinct, places = np.unique(slots, return_inverse=True)
        values = self._timeline.read(distinct, cells.ravel(), self._quantity)
        return (values if len(distinct) == slots.size else values[places]).reshape(slots.shape + cells.shape)
