"""Spare the unchanged files when the input is read again.

Their copies stand in for them. Every check and every rule of the cleaning sees the whole record again, and sees the
very values that the files would give, so the result is that of a fresh run.
"""

import json
import logging
import shutil
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import groupby
from pathlib import Path

import numpy as np

from stormtail.ingest.clean.cells import select_cells
from stormtail.ingest.clean.opened_files import Inputs, open_inputs
from stormtail.ingest.clean.survey import Survey
from stormtail.ingest.files import checksum, find_files, identity, settings_read_by
from stormtail.ingest.source import Hints, InputSettings
from stormtail.sea_states.copies import Copy, write_copy
from stormtail.sea_states.ledger import LEDGER, LOAD_ERRORS, Entry, Ledger, load_ledger

_AFTER_COPYING = ("files", "gaps", "years", "boundary", "repairs")  # the settings that change no copy


class LastReading:
    """A folder of hard links to the last ledger and its copies, since Snakemake deletes an output before its job."""

    def __init__(self, folder: Path, code: str, settings: InputSettings, hints: Hints) -> None:
        self._folder, self._settings, self._is_used = folder, settings, bool(code)
        self._hints, used = hints, settings_read_by(hints.quantity, vars(settings))
        decoding = {key: value for key, value in used.items() if key not in _AFTER_COPYING}
        self.recipe = json.dumps([code, decoding, hints.quantity.name, hints.own_height], sort_keys=True)
        # Taken before any file is read, so that one which changes meanwhile is not trusted next time.
        self._identities = {path: identity(path) for path in find_files(settings.files)}
        self._unchanged: dict[Path, Entry] = {}

    def open_inputs(self) -> Inputs:
        """Open the files, with copies in place of the unchanged ones if they hold the cells and period now used."""
        if (ledger := self._ledger()) is None:
            return open_inputs(self._settings, hints=self._hints)
        unchanged = {
            entry.path: entry
            for entry in ledger.entries
            if entry.identity == self._identities.get(entry.path)
            and _stamps(entry.copies) == entry.stamps
            and not any(copy.original.is_rearranged for copy in entry.copies)
        }
        sources = {path: [copy.source for copy in entry.copies] for path, entry in unchanged.items()}
        inputs = open_inputs(self._settings, sources, self._hints)
        if not unchanged:
            return inputs
        box, inside = select_cells(inputs.grid, self._settings.region)
        is_moved = any(source.is_rearranged for source in inputs.sources if source.path in unchanged)
        if is_moved or ledger.period_form != inputs.period_form or not np.array_equal(ledger.surveyed, box[inside]):
            return open_inputs(self._settings, hints=self._hints)
        logging.getLogger("stormtail").info(
            "%d of %d files are unchanged: their sea states are taken from the last reading.",
            len(unchanged),
            len(inputs.paths),
        )
        self._unchanged = unchanged
        return inputs

    def entries(self, inputs: Inputs, found: Survey, folder: Path) -> Iterator[Entry]:
        """Put each file's copies in a folder: the last ones if it is unchanged, else new ones."""
        with_values, surveyed = np.sort(found.with_values), np.sort(found.surveyed)
        for path, group in groupby(range(len(inputs.sources)), lambda number: inputs.sources[number].path):
            numbers, copies = list(group), list[Copy]()
            last = None if inputs.sources[numbers[0]].is_rearranged else self._unchanged.get(path)
            for number in numbers:
                source, fields = inputs.sources[number], inputs.fields[number]
                if last:
                    copies.append(_linked(last.copies[len(copies)], folder, number))
                else:  # a source that lacks the leading quantity may be needed wherever a later one has it
                    cells = with_values if inputs.leading.name in fields else surveyed
                    copies.append(write_copy(Copy(folder, number, source, inputs.leading.name, cells), fields))
            digest = last.checksum if last else checksum(path) if path in self._identities else ""
            yield Entry(path, self._identities.get(path, ""), digest, copies, _stamps(copies))

    def replace(self, folder: Path) -> None:
        """Make the reading in this folder the last. The ledger goes first and comes last, so it is never untrue."""
        if not self._is_used:
            return
        (self._folder / LEDGER).unlink(missing_ok=True)
        shutil.rmtree(self._folder, ignore_errors=True)
        with suppress(OSError):  # with no hard links, or no ledger, the next reading is a fresh one
            self._folder.mkdir()
            for path in (*folder.glob("*.bin"), folder / LEDGER):
                (self._folder / path.name).hardlink_to(path)

    def _ledger(self) -> Ledger | None:
        """The last ledger, or None unless it is whole and was made by this code and these settings."""
        with suppress(*LOAD_ERRORS):
            if self._is_used and (ledger := load_ledger(self._folder)).recipe == self.recipe:
                return ledger
        return None


def _linked(copy: Copy, folder: Path, number: int) -> Copy:
    linked = replace(copy, folder=folder, number=number)
    for old, new in zip(copy.paths, linked.paths, strict=True):
        try:
            new.hardlink_to(old)
        except OSError:  # the results were moved to a file system with no hard links
            shutil.copyfile(old, new)
    return linked


def _stamps(copies: Sequence[Copy]) -> list[str]:
    """The size and date of each file of some copies, which change if it is written to, but not if it is linked."""
    states = [path.stat() for copy in copies for path in copy.paths if path.exists()]
    return [f"{state.st_size} {state.st_mtime_ns}" for state in states]
