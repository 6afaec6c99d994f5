"""Find the sea states, or the storm peaks, in an undecoded CF Dataset."""

import math
import re
from collections.abc import Hashable
from pathlib import Path

import numpy as np
import xarray as xr

from stormtail.datasets.messages import note
from stormtail.errors import InputError
from stormtail.ingest.formats.cf_coordinates import decode_times, is_time, positions, read_mesh, year_hours
from stormtail.ingest.formats.cf_values import VariableReader, unpack
from stormtail.ingest.source import PERIOD_KINDS, YEAR_HOURS, Field, Hints, Source
from stormtail.ingest.spellings import Candidate, convention, identify, listing, named, unapplied_flags, with_derived
from stormtail.size_limits import MAX_PEAKS, MAX_TIMES

_KEPT_ATTRS = ("gaps", "synthetic", "time_coverage_start", "time_coverage_end", "quantity")
_DIRECTION_ATTRS = ("standard_name", "direction_convention", "convention", "long_name", "units", "comment")
_NUMBERS = ("tile", "row", "column", "mesh_number", "mesh_neighbours")
_CARRIED = ("years", "time", "hmp", "level", "start", "end", *_NUMBERS, "grid_lon", "grid_lat")


def read_cf(path: Path, dataset: xr.Dataset, hints: Hints) -> Source:
    """The Dataset's fields, which stay in the file until they are read."""
    variables = {str(name): variable for name, variable in dataset.variables.items()}
    names = [name for name, v in variables.items() if name not in dataset.dims and v.ndim and v.dtype.kind in "fiu"]
    candidates = [
        Candidate(name, *(str(variables[name].attrs.get(key, "")).strip() for key in ("standard_name", "long_name")))
        for name in names
    ]
    forms = {form: names[index] for form, index in identify(path, candidates, hints, "variable").items()}
    if "period" in forms and (kind := variables[forms["period"]].attrs.get("kind")) in PERIOD_KINDS:
        forms[kind] = forms.pop("period")
    source = Source(path, 0, None, {}, contents=_contents(dataset, names))
    source.attrs = {key: str(dataset.attrs[key]) for key in _KEPT_ATTRS if key in dataset.attrs}
    if not forms:
        return source

    main = variables[forms.get("hs") or next(iter(forms.values()))]
    along = _read_rows(source, variables, main, hints)
    space, source.lon, source.lat = positions(path, dataset, main, along)
    if len(space) == 1:
        read_mesh(source, variables, along, space[0])
    if "storm" in along:
        source.carried = _carried(path, variables, main)
    for_all = [str(text) for key, text in dataset.attrs.items() if re.fullmatch("dir.*convention", key.lower())]
    for form, name in forms.items():
        variable = _without_stray_dimensions(variables[name], variables, {*along, *space})
        label = f'variable "{name}"'
        if set(variable.dims) - {"expver"} == {*along, *space}:
            said = convention(*(str(variable.attrs.get(key, "")) for key in _DIRECTION_ATTRS), *for_all)
            units = str(variable.attrs.get("units", ""))
            reader = VariableReader(path, variable, along, space)
            source.fields[form] = Field(label, units, reader, said)
            source.on_close.append(reader.release)
            continue
        fault = f"{label}: its dimensions {dict(variable.sizes)} are not one value for each time and place"
        if form == "hs" or hints.variables.get(form):
            raise InputError(
                f"{path}, {fault}. Save one member or level, or name another in input.variables.{form}.",
                ["input.variables"],
            )
        source.messages.append(note("variable_left_out", f"Left out {fault}."))
    if ("east_wind" in forms) != ("north_wind" in forms):
        source.contents += ", and a component of the wind is of use only with the other in the same file"
    if "hs" in forms:
        source.messages += unapplied_flags(forms["hs"], names)
    source.fields = with_derived(source.fields)
    return source


def _contents(dataset: xr.Dataset, names: list[str]) -> str:
    is_spectra = any("freq" in str(dim).lower() for dim in dataset.dims)
    held = "wave spectra, which must first be integrated to Hs, in " if is_spectra else ""
    return f"It holds {held}the variables {listing(names)}" if names else "It holds no variables, and may be truncated"


def _read_rows(
    source: Source, variables: dict[str, xr.Variable], main: xr.Variable, hints: Hints
) -> tuple[Hashable, ...]:
    """Set the source's rows and times, and give the dimensions that they run along."""
    if "storm" in main.dims:
        source.rows = main.sizes["storm"]
        return ("storm",)
    name = _time_name(source.path, variables, main, hints)
    time = variables[name]
    source.rows = math.prod(time.shape)
    if source.rows > MAX_TIMES:
        raise InputError(
            f"{source.path} has {source.rows:,} times, over the limit of {MAX_TIMES:,}. Narrow input.files."
        )
    source.time = decode_times(source.path, name, time).ravel()
    source.year_hours = year_hours(time)
    if source.year_hours != YEAR_HOURS:
        text = f"The calendar has years of {source.year_hours / 24:.0f} days. Each counts as one year"
        source.messages.append(note("model_calendar", f"{text}, and its days are spread over the real year's dates."))
    return time.dims


def _time_name(path: Path, variables: dict[str, xr.Variable], main: xr.Variable, hints: Hints) -> str:
    fitting = [name for name, variable in variables.items() if set(variable.dims) <= set(main.dims)]
    if wanted := hints.variables.get("time"):
        index = named(path, wanted, fitting, "time")
        times = [] if index is None else [fitting[index]]
    else:
        times = [name for name in fitting if name.lower() in ("time", "valid_time") or is_time(variables[name])]
    if not times:
        raise InputError(
            f"{path}: no time was found among the variables {listing(fitting, 'time')}. "
            "Name it in input.variables.time.",
            ["input.variables"],
        )

    def merit(name: str) -> tuple[bool, ...]:
        standard_name = variables[name].attrs.get("standard_name")
        return name == "valid_time", standard_name == "time", name.lower() == "time", name in main.dims

    return max(times, key=merit)


def _without_stray_dimensions(
    variable: xr.Variable, variables: dict[str, xr.Variable], kept: set[Hashable]
) -> xr.Variable:
    """Drop dimensions of length 1, and of several heights take 10 m."""
    for dim in set(variable.dims) - kept:
        if variable.sizes[dim] == 1:
            variable = variable.isel({dim: 0})
        elif str(dim).startswith("height") and dim in variables and 10 in (heights := variables[str(dim)].values):
            variable = variable.isel({dim: int(np.argmax(heights == 10))})
    return variable


def _carried(path: Path, variables: dict[str, xr.Variable], peaks: xr.Variable) -> xr.Dataset:
    """What a storms.nc holds besides the fields."""
    if peaks.size > MAX_PEAKS:
        raise InputError(f"{path} has {peaks.size:,} storm peaks, over the limit of {MAX_PEAKS:,}. Narrow input.files.")
    carried = xr.Dataset()
    for name in _CARRIED:
        if (variable := variables.get(name)) is None:
            continue
        if is_time(variable):
            values: np.ndarray = decode_times(path, name, variable)
        else:
            values = variable.values if name in _NUMBERS else unpack(variable.values, variable.attrs, np.float64)
        described = ("long_name", "standard_name") if is_time(variable) else ("long_name", "standard_name", "units")
        carried[name] = (
            variable.dims,
            values,
            {"long_name": name} | {key: variable.attrs[key] for key in described if key in variable.attrs},
        )
    return carried.transpose("storm", ..., missing_dims="ignore")
