"""From the user's files to one clean record of sea states, in memory or in a folder."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from stormtail.datasets.result_files import save, whole_folder
from stormtail.datasets.variables import sea_state_variable
from stormtail.ingest.clean.given_peaks import storm_peaks
from stormtail.ingest.clean.observed_time import Tally, measure_span
from stormtail.ingest.clean.opened_files import Inputs, open_inputs
from stormtail.ingest.clean.timeline import Timeline
from stormtail.ingest.clean.wind import at_own_height
from stormtail.ingest.files import checksum
from stormtail.ingest.source import Hints, InputSettings
from stormtail.ingest.spellings import wind_height_in
from stormtail.progress import progress
from stormtail.quantities import HS, WIND, Quantity
from stormtail.sea_states.copies import timeline_of
from stormtail.sea_states.last_reading import LastReading
from stormtail.sea_states.ledger import Ledger, save_ledger
from stormtail.sea_states.opening import OUTLINE
from stormtail.stats.wind_profile import REFERENCE_HEIGHT
from stormtail.tide.split import as_fall, survey_without_tide

__all__ = ["InputSettings", "named_height", "outline_sea_states", "read_sea_states", "write_sea_states"]


def named_height(settings: InputSettings, quantity: Quantity) -> float | None:
    """The height of a wind that the settings name and whose name puts it aloft, as "W100" does. It is fitted there."""
    name = (settings.variables or {}).get(WIND.name) if quantity is WIND else None
    height = wind_height_in(name if isinstance(name, str) else name[0]) if name else None
    return height if height and height > REFERENCE_HEIGHT and settings.wind_height in (None, height) else None


def read_sea_states(settings: InputSettings, quantity: Quantity = HS, height: float | None = None) -> xr.Dataset:
    """Read and clean the files into memory.

    Args:
        settings: The files, and how to read them.
        quantity: The one of `READ_QUANTITIES` that leads the record, and whose observed time it has.
        height: For wind, the height in metres of a series in the files that is wanted as it stands, and not at 10 m.

    Returns:
        The sea states (time, location) or, from files of storm peaks, the peaks (storm, location).
    """
    return at_own_height(_read(settings, settings.hints(quantity, height), keep=True))


def outline_sea_states(settings: InputSettings, quantity: Quantity = HS) -> xr.Dataset:
    """Read and check everything, but keep none of the (time, location) arrays."""
    return _read(settings, settings.hints(quantity), keep=False)


def write_sea_states(
    settings: InputSettings,
    folder: Path,
    used: Mapping[str, Any],
    code: str = "",
    quantity: Quantity = HS,
    height: float | None = None,
) -> xr.Dataset:
    """Write a folder for `open_sea_states`, whole or not at all.

    Args:
        settings: The files, and how to read them.
        folder: Where to write.
        used: The settings to record in the folder's outline.
        code: A fingerprint of the caller. With it, files that are unchanged since its last call are not read again.
        quantity: As for `read_sea_states`. Each needs a folder with a parent of its own.
        height: As for `read_sea_states`.

    Returns:
        The outline: the record without its (time, location) arrays.
    """
    hints = settings.hints(quantity, height)
    last = LastReading(folder.with_name("last_reading"), code, settings, hints)
    inputs = last.open_inputs()
    with whole_folder(folder) as unfinished:
        if inputs.sources[0].time is None:
            outline = storm_peaks(as_fall(inputs, quantity), settings)
        else:
            outline = _store(inputs, settings, quantity, last, unfinished)
        save(outline, unfinished / OUTLINE, used)
    last.replace(folder)
    return outline


def _read(settings: InputSettings, hints: Hints, keep: bool) -> xr.Dataset:
    inputs = open_inputs(settings, hints=hints)
    if inputs.sources[0].time is None:
        return storm_peaks(as_fall(inputs, hints.quantity), settings)
    inputs, found = survey_without_tide(inputs, settings, hints.quantity)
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


def _store(inputs: Inputs, settings: InputSettings, quantity: Quantity, last: LastReading, folder: Path) -> xr.Dataset:
    """Check the record, and only then copy it into the folder. Gives its outline."""
    inputs, found = survey_without_tide(inputs, settings, quantity)
    span = measure_span(inputs, found, settings)
    entries = list(progress(last.entries(inputs, found, folder), "Copying sea states", len(inputs.paths)))
    copies = [copy for entry in entries for copy in entry.copies]

    complete = [name for name in inputs.quantities if all(copy.completes(name) for copy in copies)]
    tally = Tally(inputs, found, span, complete)
    timeline = timeline_of(copies, found.time, found.false, found.empty_is_calm)
    is_whole = np.zeros(len(found.time), bool)
    for block in timeline.blocks(found.cells, tally.wanted, "Counting sea states", tally.flagged):
        tally.add(block)
        is_whole[block.times] = block.calm is None and not np.isnan(block.values[timeline.leading].min())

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
        is_whole=is_whole,
    )
    save_ledger(ledger, folder)
    known = {entry.path: entry.checksum for entry in entries}
    return tally.outline(settings, [known.get(path) or checksum(path) for path in inputs.paths])
