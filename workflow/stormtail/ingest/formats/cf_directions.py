"""What a CF direction is measured from: its convention, and the north of a rotated or projected grid."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from stormtail.datasets.messages import grave_warning, note, warning
from stormtail.ingest.formats.cf_coordinates import grid_axes, grid_crs
from stormtail.ingest.formats.cf_fields import Layout
from stormtail.ingest.source import DIRECTION_CODES, Field, Indices, Reading, Source, Values
from stormtail.ingest.spellings import convention, setting_key, stated_unit, words_of
from stormtail.quantities import DIRECTION

_GRID_NORTH = re.compile(r"grid north|grid relative|(relative|respect) to (the )?(model |rotated )?grid|rotated north")
_REFERENCE_ATTRS = ("direction_reference", "reference_datum", "reference", "long_name", "units", "comment")


def with_convention(source: Source, field: Field, attrs: Mapping[Any, Any], of_file: Mapping[Any, Any]) -> Field:
    """A direction with the convention that its attributes state. A standard name comes before any free text."""
    standard = convention(str(attrs.get("standard_name", "")))
    declared = [str(attrs.get(key, "")) for key in ("direction_convention", "convention")]
    for_all = [str(text) for key, text in of_file.items() if re.fullmatch("dir.*convention", key.lower())]
    described = [str(attrs.get(key, "")) for key in ("long_name", "units", "comment")]
    otherwise = convention(*declared, *described, *for_all)
    if not standard or otherwise in (None, standard):
        return replace(field, convention=standard or otherwise)
    if convention(*declared, *for_all) == "cartesian":  # which CF has no name for, so SWAN calls it going-to
        doubt = f"{attrs['standard_name']}, and also that its directions are Cartesian"
        return replace(field, convention="cartesian") if standard == "to" else replace(field, aside=doubt)
    text = (
        f'By its standard name {field.label} has "{standard}" directions, but its other attributes suggest '
        f'"{otherwise}". The standard name holds, unless input.directions is set.'
    )
    source.messages.append(grave_warning("convention_in_doubt", text))
    return replace(field, convention=standard)


def from_true_north(layout: Layout, variable: xr.Variable, form: str, setting: str | None) -> None:
    """Turn one of the source's directions to true north, if it is measured from the grid's."""
    source, dataset, field = layout.source, layout.dataset, layout.source.fields[form]
    is_cartesian = (setting or field.convention) == "cartesian"  # and so measured from the grid's x axis
    texts = [variable.attrs.get(key, "") for key in _REFERENCE_ATTRS] + [dataset.attrs.get("direction_reference", "")]
    said = words_of(" ".join(map(str, texts)))
    is_stated = bool(
        _GRID_NORTH.search(re.sub(r"(not|from) [\w ]*?grid north( to true)|not [\w ]{0,20}grid", "", said))
    )
    is_turned_grid = grid_axes(dataset, variable) is not None
    if not (is_stated or (is_cartesian and is_turned_grid and "true" not in said)):
        return
    if (bearing := _grid_north(layout, variable)) is None:
        text = (
            f"Direction was left out: {field.label} is measured from the grid's north, and the file does not tell "
            "where that points. Give it a grid_mapping, or name a true direction in "
            f"input.variables.{setting_key(form)}."
        )
        source.messages.append(warning("unknown_grid_north", text))
        del source.fields[form]
        return
    circle = 2 * np.pi if stated_unit(field, DIRECTION) == "radians" else 360.0
    turn = bearing.ravel() * circle / 360 * (-1 if is_cartesian else 1)

    def read(rows: Indices, cells: Indices) -> Values:
        values = field.read(rows, cells)
        is_angle = (np.abs(values) <= circle * 361 / 360) & ~np.isin(values, np.array(DIRECTION_CODES, values.dtype))
        return np.where(is_angle, (values + turn[cells]) % circle, np.nan).astype(np.float32)

    source.fields[form] = replace(field, read=read)
    text = f"Directions were turned from the grid's north to true north, by up to {np.nanmax(np.abs(bearing)):.1f}°."
    source.messages.append(note("grid_north", text))


def to_east_and_north(layout: Layout, variable: xr.Variable, x_form: str) -> None:
    """Turn the components that lie along a grid's axes. If it is not known where those point, no direction is read."""
    source, y_form = layout.source, x_form.replace("east", "north")
    along_x, along_y = source.fields[x_form], source.fields.get(y_form)
    if along_y is None or (bearing := _grid_north(layout, variable)) is None:
        source.fields[x_form] = replace(along_x, is_ambiguous=True)
        return
    angle = np.radians(bearing.ravel()).astype(np.float32)

    def turned(turn: Values) -> Reading:
        return lambda rows, cells: (
            along_x.read(rows, cells) * np.cos(turn[cells]) + along_y.read(rows, cells) * np.sin(turn[cells])
        )

    source.fields[x_form] = replace(along_x, read=turned(angle))
    source.fields[y_form] = replace(along_y, read=turned(angle + np.float32(np.pi / 2)))
    text = f"Components were turned from the grid's axes to east and north, by up to {np.nanmax(np.abs(bearing)):.1f}°."
    source.messages.append(note("grid_north", text))


def _grid_north(layout: Layout, variable: xr.Variable) -> Values | None:
    """The true bearing of the grid's y axis at each cell: from its mapping, or else from the next cell along it."""
    import pyproj

    dataset, space = layout.dataset, layout.space
    globe, lon, lat = pyproj.Geod(ellps="WGS84"), layout.source.lon, layout.source.lat
    if np.isnan(lon).all():
        return None
    if (crs := grid_crs(dataset, variable)) is not None:
        to_grid = pyproj.Transformer.from_crs(4326, crs, always_xy=True)
        x, y = to_grid.transform(lon, lat)
        ahead = to_grid.transform(x, y + (1e-4 if crs.is_geographic else 10), direction="INVERSE")
        return np.asarray(globe.inv(lon, lat, *ahead)[0])
    if lon.ndim != 2:
        return None
    axes = grid_axes(dataset, variable)
    for number, quarter in ((1, 0), (0, -90)):  # along y or, in a grid of one row, along x
        dim = axes[number].dims[0] if axes and axes[number].ndim == 1 else space[1 - number]
        if dim in space and dataset.sizes[dim] > 1:
            east, north = (np.moveaxis(each, space.index(dim), 0) for each in (lon, lat))
            forward, back, _ = globe.inv(east[:-1], north[:-1], east[1:], north[1:])
            bearing = np.moveaxis(np.concatenate([forward, back[-1:] + 180]), 0, space.index(dim))
            descends = dim in dataset.variables and dataset.variables[dim].values[0] > dataset.variables[dim].values[1]
            return (bearing + quarter + 180 * descends + 180) % 360 - 180
    return None
