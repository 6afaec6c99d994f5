"""From the user's files to one clean record of sea states, in memory or in a folder."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from stormtail.datasets.result_files import save, whole_folder
from stormtail.datasets.variables import sea_state_variable
from stormtail.ingest.cache.copies import timeline_of
from stormtail.ingest.cache.last_reading import LastReading
from stormtail.ingest.cache.opening import OUTLINE, Ledger, save_ledger
from stormtail.ingest.clean.given_peaks import storm_peaks
from stormtail.ingest.clean.observed_time import Tally, measure_span
from stormtail.ingest.clean.opened_files import Inputs, open_inputs
from stormtail.ingest.clean.survey import survey
from stormtail.ingest.clean.timeline import Timeline
from stormtail.ingest.source import InputSettings
from stormtail.progress import progress

__all__ = ["InputSettings", "outline_sea_states", "read_sea_states", "write_sea_states"]


def read_sea_states(settings: InputSettings) -> xr.Dataset:
    """Read and clean the files into memory.

    Args:
        settings: The files, and how to read them.

    Returns:
        The sea states (time, location) or, from files of storm peaks, the peaks (storm, location).
    """
    return _read(settings, keep=True)


def outline_sea_states(settings: InputSettings) -> xr.Dataset:
    """Read and check everything, but keep none of the (time, location) arrays."""
    return _read(settings, keep=False)


def write_sea_states(settings: InputSettings, folder: Path, used: Mapping[str, Any], code: str = "") -> xr.Dataset:
    """Write a folder for `open_sea_states`, whole or not at all.

    Args:
        settings: The files, and how to read them.
        folder: Where to write.
        used: The settings to record in the folder's outline.
        code: A fingerprint of the caller. With it, files that are unchanged since its last call are not read again.

    Returns:
        The outline: the record without its (time, location) arrays.
    """
    last = LastReading(folder.with_name("last_reading"), code, settings)
    inputs = last.open_inputs()
    with whole_folder(folder) as unfinished:
        are_peaks = inputs.sources[0].time is None
        outline = storm_peaks(inputs, settings) if are_peaks else _store(inputs, settings, last, unfinished)
        save(outline, unfinished / OUTLINE, used)
    last.replace(folder)
    return outline


def _read(settings: InputSettings, keep: bool) -> xr.Dataset:
    inputs = open_inputs(settings)
    if inputs.sources[0].time is None:
        return storm_peaks(inputs, settings)
    found = survey(inputs, settings)
    tally = Tally(inputs, found, measure_span(inputs, found, settings))
    shape = len(found.time), len(found.cells)
    arrays = {quantity: np.empty(shape, np.float32) for quantity in inputs.quantities if keep}
    timeline = Timeline(
        inputs.sources, inputs.fields, inputs.leading.name, found.time, found.false, found.empty_is_calm
    )
    for block in timeline.blocks(found.cells, tally.wanted, "Reading sea states", tally.flagged):
        tally.add(block)
        for quantity, array in arrays.items():
            array[block.times] = block.values[quantity]
    series = {name: sea_state_variable(name, arrays[name], inputs.period_kind) for name in tally.quantities if keep}
    return tally.outline(settings).assign(series)


def _store(inputs: Inputs, settings: InputSettings, last: LastReading, folder: Path) -> xr.Dataset:
    """Check the record, and only then copy it into the folder. Gives its outline."""
    found = survey(inputs, settings)
    span = measure_span(inputs, found, settings)
    entries = dict(progress(last.entries(inputs, found, folder), "Copying sea states", len(inputs.paths)))
    copies = [copy for entry in entries.values() for copy in entry.copies]

    complete = [name for name in inputs.quantities if all(copy.completes(name) for copy in copies)]
    tally = Tally(inputs, found, span, complete)
    timeline = timeline_of(copies, found.time, found.false, found.empty_is_calm)
    for block in timeline.blocks(found.cells, tally.wanted, "Counting sea states", tally.flagged):
        tally.add(block)

    ledger = Ledger(
        recipe=last.recipe,
        period_form=inputs.period_form,
        period_kind=inputs.period_kind,
        quantities=tally.quantities,
        entries=entries,
        surveyed=found.surveyed,
        cells=found.cells,
        false=found.false,
        empty_is_calm=tally.has_calm_cells,
    )
    save_ledger(ledger, folder)
    return tally.outline(settings, [entry.checksum for entry in entries.values()])
