"""Find the sea states, or the storm peaks, in an undecoded CF Dataset."""

import math
import re
from collections.abc import Hashable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from stormtail.datasets.calibration_variables import uncertainty_lost
from stormtail.datasets.messages import note
from stormtail.datasets.passage import PASSAGE_VARIABLES
from stormtail.errors import InputError
from stormtail.ingest.field_choice import (
    choose_fields,
    is_needed,
    unread_notes,
)
from stormtail.ingest.formats.cf_coordinates import decode_times, is_time, positions, read_mesh, year_hours
from stormtail.ingest.formats.cf_directions import from_true_north, to_east_and_north, with_convention
from stormtail.ingest.formats.cf_fields import Layout, at_levels
from stormtail.ingest.formats.cf_stations import name_stations, row_places, with_positions_in_time
from stormtail.ingest.formats.cf_values import unpack
from stormtail.ingest.places import set_places
from stormtail.ingest.providers import Provider, mark_reanalysis
from stormtail.ingest.quality_flags import FlagCodes, flagged_forms, set_flags
from stormtail.ingest.source import AT_DEPTH, PERIOD_KINDS, YEAR_HOURS, Field, Hints, Source
from stormtail.ingest.spellings import Candidate, averaging_in, listing, named, quantity_in, setting_key
from stormtail.size_limits import MAX_PEAKS, MAX_TIMES

_KEPT_ATTRS = ("gaps", "synthetic", "time_coverage_start", "time_coverage_end", "quantity")
_NAMING_ATTRS = ("title", "source", "history", "institution", "product", "dataset", "GRIB_centre", "subset:productId")
_DESCRIBING = ("standard_name", "long_name", "units")
_ALONG_GRID = re.compile(r"(^|_)x_(wind|velocity|sea_water)")  # in a component's standard name
_OF_AVERAGING = ("long_name", "cell_methods")
_NUMBERS = ("tile", "row", "column", "mesh_number", "mesh_neighbours")
_CARRIED = ("years", "time", "hmp", "level", "start", "end", *_NUMBERS, "grid_lon", "grid_lat")

Levels = dict[Hashable, Any]  # the place on each of a variable's further dimensions


def read_cf(path: Path, dataset: xr.Dataset, hints: Hints) -> Source:
    """The Dataset's fields, which stay in the file until they are read."""
    variables = {str(name): variable for name, variable in dataset.variables.items()}
    names = [name for name, v in variables.items() if name not in dataset.dims and v.ndim and v.dtype.kind in "fiu"]
    provider = Provider.of(names, " ".join(str(dataset.attrs.get(key, "")) for key in ("title", "source")))
    candidates = [provider.described(_candidate(name, variables[name])) for name in names]
    source = Source(path, 0, None, {}, contents=_contents(dataset, names))
    found = choose_fields(source, candidates, hints, "variable")
    forms = {form: names[index] for form, index in found.items()}
    if "period" in forms and (kind := variables[forms["period"]].attrs.get("kind")) in PERIOD_KINDS:
        forms[kind] = forms.pop("period")
    source.attrs = {key: str(dataset.attrs[key]) for key in _KEPT_ATTRS if key in dataset.attrs}
    mark_reanalysis(source, *(dataset.attrs.get(key, "") for key in _NAMING_ATTRS), *names)
    if not forms:
        return source

    main = variables[forms.get(hints.form) or next(iter(forms.values()))]
    along = _read_rows(source, variables, main, hints)
    dataset = with_positions_in_time(dataset, main, along)
    space, source.lon, source.lat = positions(path, dataset, main, along)
    if len(space) == 1:
        read_mesh(source, variables, along, space[0])
        name_stations(source, dataset, space[0])
    if "storm" in along:
        source.messages += uncertainty_lost(path, variables)
        source.carried = _carried(path, variables, main)
    layout = Layout(source, dataset, variables, along, space)
    forms, levels = _with_levels(layout, forms, hints)
    _read_fields(layout, forms, levels, provider, hints)
    for form in [form for form in source.fields if is_needed(form, hints)]:
        variable = variables[forms[form]]
        if quantity_in(form).convention:
            from_true_north(layout, variable, form, hints.directions)
        elif form.startswith("east") and _ALONG_GRID.search(str(variable.attrs.get("standard_name"))):
            to_east_and_north(layout, variable, form)
    source.wind_heights += [height for name in forms.values() for height in layout.heights(name)]
    beside = [each if set(main.dims) == set(variables[each.name].dims) else Candidate("") for each in candidates]
    source.messages += unread_notes(beside, found, hints, "variable")
    if source.lon.size == 1 and source.time is not None and set(along) <= set(main.dims):
        set_places(source, row_places(source, dataset, main, along), str(path))
    return source


def _candidate(name: str, variable: xr.Variable) -> Candidate:
    standard_name, long_name, units = (str(variable.attrs.get(key, "")).strip() for key in _DESCRIBING)
    return Candidate(name, standard_name, long_name, units=units)


def _with_levels(layout: Layout, forms: dict[str, str], hints: Hints) -> tuple[dict[str, str], dict[str, Levels]]:
    """The variable of each form, and where it lies on its further dimensions. A current has a form for each depth."""
    names, levels = dict[str, str](), dict[str, Levels]()
    for form, name in forms.items():
        depths = layout.depths(name) if quantity_in(form).vertical == "depth" else {}
        own = {f"{form.partition(AT_DEPTH)[0]}{AT_DEPTH}{depth:g}": at for depth, at in depths.items()}
        own = own or {form: layout.levels(name, hints.own_height or 10)}
        names |= dict.fromkeys(own, name)
        levels |= own
    return names, levels


def _read_fields(
    layout: Layout, forms: dict[str, str], at: dict[str, Levels], provider: Provider, hints: Hints
) -> None:
    """Give the source a field, with its flags, for each form whose variable fits the layout."""
    source, dataset, every = layout.source, layout.dataset, list(layout.variables)
    places = {form: every.index(name) for form, name in forms.items()}
    declared = {form: layout.declared_flags(name) if hints.flags != "none" else [] for form, name in forms.items()}
    by_name = {name: flagged_forms(index, every, places, hints) for index, name in enumerate(every)}
    for name in {name for own in declared.values() for name in own}:
        by_name[name] = []  # a flag that the file gives to some variables is not for the others
    flags: dict[str, list[FlagCodes]] = {}
    for form, name in forms.items():
        levels, label = at[form], f'variable "{name}"'
        variable = at_levels(layout.variables[name], levels)
        if layout.fits(variable):
            field = Field(label, str(variable.attrs.get("units", "")), layout.reader(variable))
            if quantity_in(form).convention:
                field = provider.with_direction(name, with_convention(source, field, variable.attrs, dataset.attrs))
            if quantity_in(form).vertical == "height":
                averaging = averaging_in(name, *(str(variable.attrs.get(key, "")) for key in _OF_AVERAGING))
                field = replace(field, height=layout.height(name, levels), averaging=averaging)
            if hints.flags != "none":
                field = replace(field, flags=layout.outside_range(name, form, variable))
            source.fields[form] = field
            others = [each for each in every if form in by_name[each]]
            flags[form] = list(filter(None, (layout.flag(each, levels) for each in (*declared[form], *others))))
            continue
        if not is_needed(form, hints):
            continue
        fault = f"{label}: its dimensions {dict(variable.sizes)} are not one value for each time and place"
        if (key := setting_key(form)) == hints.form or hints.variables.get(form):
            raise InputError(
                f"{source.path}, {fault}. Save one member or level, or name another in input.variables.{key}.",
                ["input.variables"],
            )
        source.messages.append(note("variable_left_out", f"Left out {fault}."))
    set_flags(source, flags, provider, hints)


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
    for name in variables.keys() & PASSAGE_VARIABLES:
        attrs = {key: value for key, value in variables[name].attrs.items() if key not in ("_FillValue", "coordinates")}
        carried[name] = (variables[name].dims, variables[name].values, attrs)
    return carried.transpose("storm", ..., missing_dims="ignore")
