"""Input that is already storm peaks: a table with no times, or a storms.nc."""

import numpy as np
import xarray as xr

from stormtail.datasets.attributes import YEARS
from stormtail.datasets.messages import note, with_messages
from stormtail.datasets.passage import without_passage
from stormtail.datasets.variables import peak_variables
from stormtail.errors import InputError
from stormtail.ingest.clean.cells import locations, mesh_of, peaks_off_the_boundary, select_cells
from stormtail.ingest.clean.credibility import check_size, check_values, describe_locations, no_sea
from stormtail.ingest.clean.flagged import Flagged, read_unflagged
from stormtail.ingest.clean.observed_time import short_record
from stormtail.ingest.clean.opened_files import Inputs, origin
from stormtail.ingest.source import Indices, InputSettings, Values
from stormtail.quantities import QUANTITIES

_MAX_STORMS_A_YEAR = 366  # storms


def storm_peaks(inputs: Inputs, settings: InputSettings) -> xr.Dataset:
    """The peaks in the layout of storms.nc. Several files follow one another."""
    box, sea = select_cells(inputs.grid, settings.region)
    inside, name = box[sea], inputs.leading.name
    flagged = Flagged(name)
    heights = _read(inputs, name, inside, flagged)
    tops = np.fmax.reduce(heights)
    sea[sea.copy()] = is_sea = ~np.isnan(tops)
    if not is_sea.any():
        raise no_sea(inputs, settings.region, flagged)
    cells = box[sea]
    check_size(inputs, len(cells))
    highest = float(np.nanmax(heights))
    number = np.searchsorted(
        np.cumsum([each.rows for each in inputs.sources]), int(np.nanargmax(heights)) // len(is_sea), "right"
    )
    messages = check_values(inputs, int(number), heights, heights, highest, np.empty(0), settings.units)

    mesh, about_mesh = mesh_of(inputs, cells)
    peaks = locations(inputs.grid, box, sea).assign(mesh).merge(_carried(inputs, cells), compat="override")
    others = {quantity: _read(inputs, quantity, cells, flagged) for quantity in inputs.quantities if quantity != name}
    for quantity, values in {name: heights, **others}.items():
        messages += flagged.messages(QUANTITIES[quantity], int(np.count_nonzero(~np.isnan(values))), highest)
    peaks = peaks.assign(peak_variables({name: heights[:, is_sea], **others}))
    if "period" in peaks:
        peaks["period"].attrs["kind"] = inputs.period_kind
    peaks = peaks.isel(storm=peaks[name].notnull().any("location").values)
    years = _years(inputs, cells, settings)
    count = peaks.sizes["storm"]
    if count > _MAX_STORMS_A_YEAR * years.max() and not inputs.sources[0].carried:
        raise InputError(
            f"{inputs.title}: with no time column, its {count:,} rows would be storm peaks, which is too many for "
            f"{years.max():g} years. If they are sea states, name their times in input.variables.time.",
            ["input.variables"],
        )
    files = origin(inputs)
    peaks = peaks.assign(years=("location", years, YEARS)).assign(files.data_vars)
    peaks, left_out = peaks_off_the_boundary(peaks, settings.boundary, inputs.title)
    messages += [describe_locations(inputs.leading, inputs.sources[0], inside, is_sea, tops), *left_out, *about_mesh]
    text = f"The input is {count:,} storm peaks in {years.max():.4g} years, taken as independent."
    peaks.attrs = files.attrs | {"gaps": "calm"}
    return with_messages(peaks, new=[*inputs.messages, *messages, note("input_is_peaks", text), *short_record(years)])


def _read(inputs: Inputs, quantity: str, cells: Indices, flagged: Flagged) -> Values:
    by_source = []
    for source, fields in zip(inputs.sources, inputs.fields, strict=True):
        rows, cleaned = np.arange(source.rows), fields.get(quantity)
        if cleaned:
            by_source.append(read_unflagged(cleaned, rows, cells, rows, flagged))
        else:
            by_source.append(np.full((source.rows, len(cells)), np.nan))
        source.close()
    return np.concatenate(by_source)


def _carried(inputs: Inputs, cells: Indices) -> xr.Dataset:
    """What the storms.nc files all hold besides the fields, such as the peaks' times and the grid."""
    every = [source.carried.isel(location=cells, missing_dims="ignore") for source in inputs.sources]
    if len(every) > 1:  # each file's passage is that of its own years alone
        every = list(map(without_passage, every))
    shared = [name for name in every[0] if name != "years" and all(name in each for each in every)]
    by_storm = [name for name in shared if "storm" in every[0][name].dims]
    carried = every[0][[name for name in shared if name not in by_storm]]
    carried = carried.assign({name: xr.concat([each[name] for each in every], "storm") for name in by_storm})
    if "level" in carried:  # only above the highest has every file all its storms
        carried["level"] = carried["level"].copy(data=np.fmax.reduce([each["level"].values for each in every]))
    return carried.set_coords([name for name in ("row", "column", "tile") if name in carried])


def _years(inputs: Inputs, cells: Indices, settings: InputSettings) -> Values:
    if settings.years:
        return np.full(len(cells), float(settings.years))
    total = np.zeros(len(cells))
    for source in inputs.sources:
        stated = source.carried["years"].values.ravel() if "years" in source.carried else np.nan
        years = np.broadcast_to(stated, source.lon.size)[cells]
        if not np.all(years > 0):
            cause = "the length of its record is not stated" if source.carried else "it has no time column"
            raise InputError(
                f"{source.path}: {cause}. If it holds storm peaks, set input.years to the record's length. "
                "If it holds sea states, name their times in input.variables.time.",
                ["input.years", "input.variables"],
            )
        total += years
    return total
