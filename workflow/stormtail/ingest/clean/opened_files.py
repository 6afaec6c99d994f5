"""Open all the files, and check that they make one record."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from stormtail.datasets.messages import Message, note, warning
from stormtail.errors import InputError
from stormtail.ingest.clean.conversion import FIELD_NOTE_CODES, Cleaned, cleaned_fields
from stormtail.ingest.clean.depths import stack_depths
from stormtail.ingest.clean.derived_fields import in_one_form
from stormtail.ingest.clean.passed_over import own_sources
from stormtail.ingest.clean.shared_cells import share_cells
from stormtail.ingest.clean.wind import check_against_wind, wind_attributes
from stormtail.ingest.field_choice import has_quantity
from stormtail.ingest.files import checksum, find_files, size
from stormtail.ingest.formats.detection import read_file
from stormtail.ingest.providers import reanalysis_notes
from stormtail.ingest.source import PERIOD_KINDS, Hints, InputSettings, Source
from stormtail.ingest.spellings import plain, setting_key
from stormtail.progress import progress
from stormtail.quantities import DEFAULT_QUANTITY, QUANTITIES, WIND, Quantity
from stormtail.size_limits import MAX_TIMES


@dataclass(frozen=True)
class Inputs:
    """Sources on one grid, with the cleaned fields of each."""

    paths: list[Path]
    sources: list[Source]
    fields: list[dict[str, Cleaned]]
    grid: Source  # whose positions stand for all
    period_form: str | None
    period_kind: str | None
    messages: list[Message]
    leading: Quantity  # a time and place is part of the record only if this is known there
    attrs: Mapping[str, Any] = field(default_factory=dict)  # for the record
    has_tide: bool = False  # the leading quantity is mostly tide, which is yet to be taken out

    @property
    def quantities(self) -> list[str]:
        """The names of the quantities that some source has, the leading one first."""
        return [one.name for one in self.leading.recorded if any(one.name in each for each in self.fields)]

    @property
    def title(self) -> str:
        """The files, for a message."""
        paths = self.paths
        return f"{paths[0]} and {len(paths) - 1:,} more" if len(paths) > 2 else " and ".join(map(str, paths))


def open_inputs(
    settings: InputSettings, unchanged: Mapping[Path, Sequence[Source]] | None = None, hints: Hints | None = None
) -> Inputs:
    """Open and check the files, for the quantity that the `hints` name, or else for Hs.

    Those `unchanged` since the last reading are taken as they were, and left closed. A negative surge is still a surge.
    """
    hints = hints or settings.hints()
    leading, every = hints.leading, _read_files(settings, hints, unchanged or {})
    sources, about_files = own_sources(in_one_form(every, settings, hints), hints)
    for source in sources:
        if not source.rows:
            raise InputError(f"{source.path} holds no rows of data. Leave it out of input.files.")
        _check_alike(sources[0], source)
    _check_names(sources, hints)
    _check_flags(sources, every, hints)
    period, about_period = _choose_period(sources, settings)
    grid, about_cells = share_cells(sources, leading.name)
    about_cells += stack_depths(sources, grid)
    attrs = wind_attributes(sources, every, hints) if leading is WIND else {}
    for source in sources:
        if source.time is None and hints.form in source.fields:
            _check_peaks(source, hints)
    fields = [cleaned_fields(source, period, settings, hints) for source in sources]
    if not settings.directions:
        check_against_wind(sources, fields)
    messages = [note(FIELD_NOTE_CODES[name], one.account) for each in fields for name, one in each.items()]
    messages += [*about_period, *about_cells, *about_files, *(each for source in sources for each in source.messages)]
    messages += reanalysis_notes(source for source in sources if leading.name in source.fields)
    form, kind = period or (None, None)
    paths = sorted({path for source in sources for path in (source.path, *source.partners)})
    return Inputs(paths, sources, fields, grid, form, kind, messages, leading, attrs)


def _read_files(settings: InputSettings, hints: Hints, known: Mapping[Path, Sequence[Source]]) -> list[Source]:
    sources: list[Source] = []
    rows = 0
    for path in progress(find_files(settings.files), "Opening files"):
        for source in known[path] if path in known else read_file(path, hints):
            if sources and _same_positions(sources[-1], source):
                source.lon, source.lat = sources[-1].lon, sources[-1].lat  # one copy serves both
            if sources and np.array_equal(sources[-1].touching, source.touching):
                source.touching = sources[-1].touching
            sources.append(source)
            if has_quantity(source, hints):
                rows += source.rows
            if rows > MAX_TIMES:
                raise InputError(f"{path} takes the record past the limit of {MAX_TIMES:,} times. Narrow input.files.")
    return sources


def _same_positions(one: Source, other: Source) -> bool:
    return np.array_equal(one.lon, other.lon, equal_nan=True) and np.array_equal(one.lat, other.lat, equal_nan=True)


def _check_alike(first: Source, source: Source) -> None:
    """Check that a source can be part of the same record as the first."""
    if (first.time is None) != (source.time is None):
        peaks, series = (first, source) if first.time is None else (source, first)
        raise InputError(f"{peaks.path} has no times, but {series.path} has. Keep to one kind in input.files.")
    if first.year_hours != source.year_hours:
        raise InputError(f"{first.path} and {source.path} have different calendars. Keep to one in input.files.")


def _check_flags(sources: list[Source], every: list[Source], hints: Hints) -> None:
    """Check that each name in input.flags is in some file. One that is for another quantity may be in any."""
    for name in hints.flags if isinstance(hints.flags, Mapping) else ():
        if not any(plain(str(name)) in source.names for source in every):
            raise InputError(
                f'{sources[0].path}: there is no flag "{name}" beside the sea states. {sources[0].contents}. '
                "Mend input.flags.",
                ["input.flags"],
            )


def _check_peaks(source: Source, hints: Hints) -> None:
    """Stop if a file of storm peaks has the quantity, but not that quantity's own peaks."""
    field, name = source.fields[hints.form], hints.quantity.name
    is_of_waves = hints.form != "hs" and "hs" in source.held and not hints.variables.get(hints.form)
    if QUANTITIES.get(source.attrs.get("quantity", name), hints.quantity).series.name != name or is_of_waves:
        cause = f"these are the values at the storm peaks of another quantity, which are not the extremes of the {name}"
    elif field.is_level:
        cause = "the tide cannot be taken out of storm peaks"
    elif name != hints.form and not field.is_opposite:
        cause = "the peaks of a surge tell nothing of its falls"
    else:
        return
    raise InputError(
        f"{source.path}, {field.label}: {cause}. Give a time series in input.files, or take {name} out of quantities."
    )


def _check_names(sources: list[Source], hints: Hints) -> None:
    """Check that each name in input.variables is in some file."""
    present = {setting_key(form) for source in sources for form in source.fields}
    for form, wanted in hints.variables.items():
        if wanted and (key := setting_key(form)) not in (*present, "time"):
            raise InputError(
                f'{sources[0].path}: there is no "{wanted}". {sources[0].contents}. Mend input.variables.{key}.',
                ["input.variables"],
            )


def _choose_period(sources: list[Source], settings: InputSettings) -> tuple[tuple[str, str] | None, list[Message]]:
    """The form of the period to read and its kind, with any warning. Kinds are never mixed in one record."""
    forms = (*PERIOD_KINDS, "period")
    held = {form: [source for source in sources if form in source.fields] for form in forms}
    wanted = settings.period_kind
    if wanted and (form := next((form for form in (wanted, "period") if held[form]), None)):
        return (form, wanted), []
    form = max(forms, key=lambda form: (form != "period" and bool(held[form]), len(held[form])))
    if not held[form]:
        return None, []
    label = held[form][0].fields[form].label
    if wanted:
        text = f"By its name {label} is {form}, but it was read as {wanted}, as input.period_kind says."
        return (form, wanted), [warning("period_kind_overridden", text)]
    if form != "period":
        return (form, form), []
    path = held[form][0].path
    fault = f"{path}, {label}: the kind of period is not stated. Set input.period_kind to tp, tz, tm01 or te."
    if (settings.variables or {}).get("period"):
        raise InputError(fault, ["input.period_kind"])
    return None, [warning("unknown_period_kind", f"The period was left out. {fault}")]


def origin(inputs: Inputs, checksums: Sequence[str] = ()) -> xr.Dataset:
    """The files with their sizes and checksums, and the record's attributes. `checksums` spares reading them."""
    paths = inputs.paths
    checksums = checksums or list(map(checksum, paths))
    synthetic = [source.attrs["synthetic"] for source in inputs.sources if "synthetic" in source.attrs]
    own = {} if inputs.leading is DEFAULT_QUANTITY else {"quantity": inputs.leading.name}
    return xr.Dataset(
        {
            "file_name": ("file", np.array([str(path) for path in paths], object), {"long_name": "input file"}),
            "file_size": ("file", [size(path) for path in paths], {"long_name": "size of the file", "units": "byte"}),
            "file_sha256": ("file", np.array(checksums, object), {"long_name": "SHA-256 of the file"}),
        },
        attrs={**inputs.attrs, **own, **({"synthetic": synthetic[0]} if synthetic else {})},
    )
