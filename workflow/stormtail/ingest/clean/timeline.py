"""Join the rows of all files into one ascending series, a block of times at once."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from stormtail.ingest.clean.conversion import Cleaned
from stormtail.ingest.clean.flagged import Flagged, read_unflagged
from stormtail.ingest.formats.cf_values import blank
from stormtail.ingest.source import Indices, Source, Times, Values
from stormtail.progress import progress
from stormtail.stats.arrays import Mask

BLOCK_VALUES = 500_000  # of each quantity in memory; larger blocks are slower, as they leave the processor's cache
_REJECTED = -np.inf  # marks a value that is there but false, until the empty cells have been told from it


@dataclass(frozen=True)
class Block:
    """Sea states at consecutive times, each (time, cell)."""

    times: slice
    values: dict[str, Values]
    lowest: Values | None  # where a time is repeated, the leading quantity's least value; `values` has the greatest
    calm: Mask | None = None  # the empty cells that were filled as calm


class Timeline:
    """The sources' rows at some ascending times. A slot is an index into those times.

    `leading` names the quantity without which there is no sea state. Values that their flags reject are left out. So
    are the runs of the leading quantity in `false`, each a row of its first slot, its last slot and its cell. With
    `empty_is_calm`, a cell that the files leave empty has a leading value of 0. `is_whole` marks the slots that
    are known to have an observed leading value at every cell that will be read.
    """

    def __init__(
        self,
        sources: Sequence[Source],
        fields: Sequence[Mapping[str, Cleaned]],
        leading: str,
        time: Times,
        false: Indices | None = None,
        empty_is_calm: bool = False,
        is_whole: Mask | None = None,
    ) -> None:
        self._sources, self._fields, self.leading, self.time = sources, fields, leading, time
        self._false = np.empty((0, 3), np.intp) if false is None else false
        self._empty_is_calm, self._is_whole = empty_is_calm, is_whole
        self._has_flags = any(each[leading].field.flags for each in fields if leading in each)
        stamps = [np.asarray(source.time) for source in sources]
        self._has_leading = np.array([leading in each for each in fields])
        every = np.concatenate(stamps)
        source = np.repeat(np.arange(len(stamps), dtype=np.int32), [len(each) for each in stamps])
        order = np.argsort(every, kind="stable")
        every, source = every[order], source[order]
        slot = np.searchsorted(time, every).clip(max=len(time) - 1)
        wanted = time[slot] == every
        firsts = np.cumsum([0, *map(len, stamps)])
        self._slot, self._source, self._row = slot[wanted], source[wanted], (order - firsts[source])[wanted]
        self._last_slot = np.zeros(len(stamps), np.intp)
        np.maximum.at(self._last_slot, self._source, self._slot)

    def blocks(
        self, cells: Indices, quantities: Sequence[str], label: str, flagged: Flagged | None = None
    ) -> Iterator[Block]:
        """Give the whole record, a block at a time. Each source is closed once it has been passed.

        `flagged` keeps count of the values that flags reject.
        """
        firsts = np.unique(np.searchsorted(self._slot, self._slot[:: max(BLOCK_VALUES // len(cells), 1)])).tolist()
        try:
            for first, stop in progress(zip(firsts, [*firsts[1:], len(self._slot)], strict=True), label, len(firsts)):
                times = slice(self._slot[first], self._slot[stop - 1] + 1)
                block = Block(times, *self._clean(np.arange(first, stop), cells, quantities, flagged))
                for number in np.unique(self._source[first:stop]):
                    if self._last_slot[number] < times.stop:
                        self._sources[number].close()
                yield block
        finally:
            for source in self._sources:
                source.close()

    def read(self, slots: Indices, cells: Indices, quantity: str) -> Values:
        """One quantity (slot, cell), at some ascending slots."""
        first, stop = np.searchsorted(self._slot, [slots[0], slots[-1] + 1])
        entries = np.arange(first, stop)
        if len(slots) <= slots[-1] - slots[0]:
            entries = entries[np.isin(self._slot[first:stop], slots)]
        if self._is_whole is not None and len(entries) == len(slots) and self._is_whole[slots].all():
            return self._rows(entries, cells, [quantity], None)[quantity]  # nothing is to be merged or left out
        return self._clean(entries, cells, list(dict.fromkeys([self.leading, quantity])))[0][quantity]

    def file_at(self, slot: int) -> int:
        """The number of a source that gives the leading quantity at this time."""
        sources = self._source[np.searchsorted(self._slot, slot) : np.searchsorted(self._slot, slot, "right")]
        return int(sources[self._has_leading[sources]][0])

    def _clean(
        self, entries: Indices, cells: Indices, quantities: Sequence[str], flagged: Flagged | None = None
    ) -> tuple[dict[str, Values], Values | None, Mask | None]:
        values, lowest = self._merged(entries, cells, quantities, flagged)
        leading, slots = values[self.leading], self._slot[entries]
        is_calm = np.isnan(leading) if self._empty_is_calm else None
        if self._has_flags:
            blank(leading, leading == _REJECTED)
        runs = self._false[(self._false[:, 0] <= slots[-1]) & (self._false[:, 1] >= slots[0])]
        if len(runs) and len(runs := runs[np.isin(runs[:, 2], cells)]):
            distinct = np.unique(slots)
            firsts, stops = np.searchsorted(distinct, runs[:, 0]), np.searchsorted(distinct, runs[:, 1], "right")
            for first, stop, cell in zip(firsts, stops, runs[:, 2], strict=True):
                leading[first:stop, cells == cell] = np.nan
        if len(values) > 1:  # there is no sea state without the leading quantity, whichever files it came in
            is_missing = np.isnan(leading)
            for quantity in values.keys() - {self.leading}:
                blank(values[quantity], is_missing)
        if is_calm is None or not is_calm.any():
            return values, lowest, None
        np.copyto(leading, 0, where=is_calm)
        return values, lowest, is_calm

    def _merged(
        self, entries: Indices, cells: Indices, quantities: Sequence[str], flagged: Flagged | None
    ) -> tuple[dict[str, Values], Values | None]:
        """Merge repeated times, keeping the row with each cell's largest leading value. Also gives the least."""
        source = self._source[entries]
        values = self._rows(entries, cells, quantities, flagged)
        slots = self._slot[entries]
        is_first = np.append(True, slots[1:] > slots[:-1])
        if is_first.all():
            return values, None
        starts = np.flatnonzero(is_first)
        leading = values.pop(self.leading)
        highest = np.fmax.reduceat(leading, starts)
        counts = (leading == highest[np.cumsum(is_first) - 1]) | ~self._has_leading[source, None]
        merged = {name: np.fmax.reduceat(np.where(counts, each, np.nan), starts) for name, each in values.items()}
        blank(leading, leading == _REJECTED)
        return {self.leading: highest, **merged}, np.fmin.reduceat(leading, starts)

    def _rows(
        self, entries: Indices, cells: Indices, quantities: Sequence[str], flagged: Flagged | None
    ) -> dict[str, Values]:
        source, row, slot = self._source[entries], self._row[entries], self._slot[entries]

        def read(quantity: str, cleaned: Cleaned, places: Indices | slice) -> Values:
            mark = _REJECTED if quantity == self.leading else np.nan
            return read_unflagged(cleaned, row[places], cells, slot[places], flagged, mark)

        fields = self._fields[source[0]]
        if (source == source[0]).all() and (np.diff(row) > 0).all() and set(quantities) <= set(fields):
            return {quantity: read(quantity, fields[quantity], slice(None)) for quantity in quantities}  # spares a copy
        values = {quantity: np.full((len(row), len(cells)), np.nan, np.float32) for quantity in quantities}
        order = np.lexsort((row, source))
        for places in np.split(order, np.flatnonzero(np.diff(source[order])) + 1):
            for quantity, field in self._fields[source[places[0]]].items():
                if quantity in values:
                    values[quantity][places] = read(quantity, field, places)
        return values

    @property
    def repeated_rows(self) -> int:
        """How many rows repeat the time of another."""
        return int(self._has_leading[self._source].sum()) - len(self.time)
