"""Count what a record has observed, and describe it."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
import xarray as xr

from stormtail.datasets.attributes import YEARS
from stormtail.datasets.messages import with_remarks
from stormtail.ingest.clean.inputs import Inputs, origin
from stormtail.ingest.clean.observed_time import (
    Span,
    describe_span,
    monthly_coverage,
    short_record,
    span_warnings,
    sparse_locations,
)
from stormtail.ingest.clean.survey import Survey
from stormtail.ingest.clean.timeline import Block
from stormtail.ingest.source import InputSettings


class Tally:
    """Takes the clean sea states block by block. The quantities that are `complete` are known wherever Hs is."""

    def __init__(self, inputs: Inputs, found: Survey, span: Span, complete: Sequence[str] = ()) -> None:
        self._inputs, self._found, self._span, self._complete = inputs, found, span, complete
        locations = len(found.cells)
        self._hours = np.zeros(locations)
        self._sea_states = np.zeros(locations, int)
        self._runs = np.zeros(locations, int)  # of sea states with no missing one between
        self._lacked_hs = np.ones(locations, bool)  # just before the next block
        self._share = np.empty(len(found.time))  # of the locations that have Hs
        self._known = Counter(dict.fromkeys(inputs.quantities, 0))

    @property
    def wanted(self) -> list[str]:
        """The quantities that the blocks must hold."""
        return [quantity for quantity in self._known if quantity == "hs" or quantity not in self._complete]

    @property
    def quantities(self) -> list[str]:
        """Those that have shown a value."""
        return [quantity for quantity, count in self._known.items() if count]

    def add(self, block: Block) -> None:
        lacks_hs, duration = np.isnan(block.values["hs"]), self._span.duration[block.times]
        is_whole = not lacks_hs.any()
        self._share[block.times] = 1 if is_whole else (~lacks_hs).mean(axis=1)
        self._hours += duration.sum() if is_whole else duration @ ~lacks_hs
        self._sea_states += len(duration) if is_whole else (~lacks_hs).sum(axis=0)
        self._runs += self._lacked_hs & ~lacks_hs[0]
        if not is_whole:
            self._runs += (lacks_hs[:-1] & ~lacks_hs[1:]).sum(axis=0)
        self._lacked_hs = lacks_hs[-1]
        heights = lacks_hs.size if is_whole else int(np.count_nonzero(~lacks_hs))
        for quantity in self._known:
            is_counted = quantity != "hs" and quantity not in self._complete
            self._known[quantity] += int(np.count_nonzero(~np.isnan(block.values[quantity]))) if is_counted else heights

    def outline(self, settings: InputSettings, checksums: Sequence[str] = ()) -> xr.Dataset:
        """All of the record but its (time, location) arrays."""
        inputs, found, span = self._inputs, self._found, self._span
        is_calm = span.gaps == "calm" and span.years > 0
        measured = np.full_like(self._hours, span.years) if is_calm else self._hours / inputs.sources[0].year_hours
        years = np.full_like(measured, settings.years) if settings.years else measured
        coverage = monthly_coverage(found.time, span.duration * self._share, span)
        files = origin(inputs, checksums)
        record = found.locations.assign(
            duration=("time", span.duration, {"long_name": "time that the sea state stands for", "units": "hour"}),
            years=("location", years, YEARS),
            coverage=coverage,
        ).assign(files.data_vars)
        record = record.assign_coords(time=("time", found.time, {"standard_name": "time", "long_name": "time (UTC)"}))
        record.attrs = files.attrs | {"gaps": span.gaps}
        notes = [*inputs.notes, *self._incomplete(), *found.notes, describe_span(span, measured, settings)]
        warnings = [*inputs.warnings, *found.warnings, *span_warnings(span, coverage, measured, settings)]
        if not (is_calm or settings.years):
            warnings += sparse_locations(self._sea_states, self._runs)
        return with_remarks(record, notes=notes, warnings=warnings + short_record(years))

    def _incomplete(self) -> list[str]:
        return [
            f"The {quantity} is known in {count / self._known['hs']:.1%} of the sea states."
            if count
            else f"The {quantity} was left out, since all its values are missing."
            for quantity, count in self._known.items()
            if count < 0.999 * self._known["hs"]
        ]
