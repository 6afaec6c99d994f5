"""Make a field of a CF variable: choose its level, and find its flags, its valid range and its height."""

import re
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from stormtail.errors import InputError
from stormtail.ingest.formats.cf_values import Packing, VariableReader, texts_of, unpack
from stormtail.ingest.quality_flags import FlagCodes, is_flag_name
from stormtail.ingest.source import AT_DEPTH, Flags, Indices, Source
from stormtail.ingest.spellings import WATER_FORMS, quantity_in, wind_height_in
from stormtail.quantities import HS
from stormtail.size_limits import MAX_TIMES
from stormtail.stats.arrays import Mask

_SEARCHED_AT_ONCE = 4_000_000  # values
_VERTICAL = re.compile("dep(t?h)|height|altitude|z$|lev", re.IGNORECASE)
_LAYERS = re.compile("s_|sig|lay|bin", re.IGNORECASE)
_DEPTH = re.compile("dep(t?h)[tuv0-9]?|z|elevation|lev(el)?", re.IGNORECASE)
_METRES = "m|met(er|re)s?"
_HEIGHT_ATTRS = {"sensor_height": 1, "anemometer_height": 1, "height": 1, "sensor_depth": -1}  # and which way is up


@dataclass(frozen=True)
class Layout:
    """How a file's variables lie in time and space."""

    source: Source
    dataset: xr.Dataset
    variables: Mapping[str, xr.Variable]
    along: tuple[Hashable, ...]
    space: tuple[Hashable, ...]

    def fits(self, variable: xr.Variable) -> bool:
        """Whether a variable has one value for each time and place."""
        return set(variable.dims) - {"expver"} == {*self.along, *self.space}

    def reader(self, variable: xr.Variable, dtype: type[np.floating] = np.float32) -> VariableReader:
        reader = VariableReader(self.source.path, variable, self.along, self.space, dtype)
        self.source.on_close.append(reader.release)
        return reader

    def levels(self, name: str, height: float = 10) -> dict[Hashable, Any]:
        """The place to take on each further dimension: the only one, that nearest a height, or that with values."""
        variable, chosen = self.variables[name], dict[Hashable, Any]()
        for dim in (dim for dim in variable.dims if dim not in (*self.along, *self.space)):
            if variable.sizes[dim] == 1:
                chosen[dim] = 0
            elif str(dim).startswith("height") and dim in self.variables:
                chosen[dim] = int(np.argmin(np.abs(self.variables[str(dim)].values.astype(float) - height)))
            elif _VERTICAL.match(str(dim)) and variable.size <= MAX_TIMES:
                is_known = xr.Variable(variable.dims, ~np.isnan(unpack(variable.values, variable.attrs)))
                counts = is_known.sum([other for other in variable.dims if other != dim]).values
                if np.count_nonzero(counts) > 1 and is_known.sum([dim]).max() == 1:  # the sensor's level changed
                    chosen[dim] = is_known.argmax(str(dim))
                elif np.count_nonzero(counts) <= 1 or "wind" in str(variable.attrs.get("standard_name")):
                    chosen[dim] = int(counts.argmax())
        return chosen

    def depths(self, name: str) -> dict[float, dict[Hashable, Any]]:
        """By depth in metres, the `levels` at which a current lies. Empty if it has no vertical dimension."""
        variable = self.variables[name]
        further = [dim for dim in variable.dims if dim not in (*self.along, *self.space)]
        several = [dim for dim in further if variable.sizes[dim] > 1]
        for dim in several or further if len(several) < 2 else ():
            for other, axis in self.variables.items():
                is_depth = axis.attrs.get("standard_name") == "depth" or _DEPTH.fullmatch(other)
                if not (is_depth and dim in axis.dims and set(axis.dims) <= {dim, *self.along}):
                    continue
                if not re.fullmatch(_METRES, str(axis.attrs.get("units", "m"))):
                    continue
                values = xr.DataArray(np.abs(unpack(axis.values, axis.attrs)), dims=axis.dims)
                typical = values.median([each for each in axis.dims if each != dim]).values.astype(float).round(2)
                places = {float(depth): place for place, depth in enumerate(typical) if np.isfinite(depth)}
                if len(places) == np.isfinite(typical).sum() > 0:
                    return {depth: dict.fromkeys(further, 0) | {dim: place} for depth, place in places.items()}
        for other in str(variable.attrs.get("coordinates", "")).split() if not several else ():
            if (only := self.variables.get(other)) is not None and not only.ndim and other.lower() == "depth":
                return {round(abs(unpack(np.ravel(only), only.attrs).item()), 2): dict.fromkeys(further, 0)}
        if any(_VERTICAL.match(str(dim)) or _LAYERS.match(str(dim)) for dim in several):
            raise InputError(
                f'{self.source.path}, variable "{name}": its levels along {several[0]} have no fixed depths in '
                "metres. Save one level, or interpolate to fixed depths, and name that file in input.files."
            )
        return {}

    def heights(self, name: str) -> list[float]:
        """The heights on a wind's own dimension of height, if it has one."""
        dims = [str(dim) for dim in self.variables[name].dims if str(dim).startswith("height")]
        return [float(height) for dim in dims if dim in self.variables for height in self.variables[dim].values]

    def flag(self, name: str, levels: Mapping[Hashable, Any]) -> FlagCodes | None:
        """A variable as the flags of a field at these levels, or None if it does not lie beside the field."""
        variable, words = self.variables[name], list[str]()
        if variable.dtype.kind not in "fiub":
            texts = texts_of(variable, (*self.along, *self.space, *levels))
            distinct, codes = np.unique(texts.values, return_inverse=True)
            words = distinct.tolist()
            variable = xr.Variable(texts.dims, np.where(texts.values == "", np.nan, codes.reshape(texts.shape)))
        variable = at_levels(variable, levels)
        wanted = {dim: self.dataset.sizes[dim] for dim in (*self.along, *self.space)}
        if set(variable.dims) < set(wanted):
            variable = variable.set_dims(wanted)
        if not self.fits(variable):
            return None
        return FlagCodes(
            name, f'variable "{name}"', self.reader(variable, np.float64), self.variables[name].attrs, words
        )

    def declared_flags(self, name: str) -> list[str]:
        """The flags among a variable's `ancillary_variables`, which may also list errors and counts."""

        def is_flag(other: str) -> bool:
            attrs = self.variables[other].attrs
            is_standard = str(attrs.get("standard_name")).endswith("_flag")
            return is_standard or is_flag_name(other) or not {"flag_values", "flag_masks"}.isdisjoint(attrs)

        listed = re.split(r"[\s,]+", str(self.variables[name].attrs.get("ancillary_variables", "")))
        return [other for other in listed if other in self.variables and is_flag(other)]

    def outside_range(self, name: str, form: str, variable: xr.Variable) -> Flags | None:
        """The values outside a variable's valid range, or None if it states none that could matter."""
        quantity = quantity_in(form)
        low, high = _valid_range(variable, quantity.valid_range[1])
        least, most = quantity.valid_range
        if quantity is HS:  # the cleaning keeps any height, to show when the units are wrong
            most = 0.97 * _largest_storable(variable)
        elif form.partition(AT_DEPTH)[0] in WATER_FORMS and not quantity.convention:  # in any unit, of either sign
            least, most = -np.inf, np.inf
        if (low <= least and high >= most) or (quantity.convention and high - low >= 359) or not low < high:
            return None
        read, margin = self.reader(variable), 1e-6 * min(abs(high), 1e4)  # for the rounding of float32

        def rejected(rows: Indices, cells: Indices) -> Mask:
            values = read(rows, cells)
            return (values < low - margin) | (values > high + margin)

        every = np.arange(self.source.rows), np.arange(self.source.lon.size)
        if 0 < variable.size <= _SEARCHED_AT_ONCE and not rejected(*every).any():
            return None  # so that no message blames it
        return Flags(f'the valid range of variable "{name}"', rejected)

    def height(self, name: str, levels: Mapping[Hashable, Any]) -> float | None:
        """A wind's height in metres, by its name, its coordinates or its attributes."""
        attrs = self.variables[name].attrs
        beside = [*map(str, levels), *str(attrs.get("coordinates", "")).split(), "DEPH"]
        heights = [wind_height_in(name, str(attrs.get("long_name", "")))]
        for other in (other for other in beside if other in self.variables):
            axis = self.variables[other]
            if axis.dtype.kind in "fiu" and (_VERTICAL.match(other) or axis.attrs.get("standard_name") == "height"):
                values = unpack(at_levels(axis, levels).values, axis.attrs)
                is_down = axis.attrs.get("positive", "down" if other.lower().startswith("dep") else "up") == "down"
                if re.fullmatch(_METRES, str(axis.attrs.get("units", "m"))) and not np.isnan(values).all():
                    heights.append(float(np.nanmedian(values)) * (-1 if is_down else 1))
        for key, up in _HEIGHT_ATTRS.items():
            if number := re.fullmatch(r"\s*(-?\d+\.?\d*) ?(m|met(er|re)s?)?\s*", str(attrs.get(key))):
                heights.append(up * float(number[1]))
        return next((height for height in heights if height and height >= 1), None)


def at_levels(variable: xr.Variable, levels: Mapping[Hashable, Any]) -> xr.Variable:
    """A variable at the places from `Layout.levels`, which may differ from time to time."""
    for dim, place in levels.items():
        if dim in variable.dims:
            variable = (variable if isinstance(place, int) else variable.compute()).isel({dim: place})
    return variable


def _valid_range(variable: xr.Variable, highest: float) -> tuple[float, float]:
    """The stated range in physical units. CF gives it in stored ones, but not every file does."""
    attrs, packing = variable.attrs, Packing.of(variable.dtype, variable.attrs)
    stated = list(np.ravel(attrs.get("valid_range", ()))) or [attrs.get("valid_min"), attrs.get("valid_max")]
    given = np.array([np.ravel(each)[0] for each in stated if each is not None])
    if len(stated) != 2 or not given.size or given.dtype.kind not in "fiu":
        return -np.inf, np.inf
    if packing.is_unsigned and given.dtype.kind == "i":
        given = given.astype(f"u{variable.dtype.itemsize}")
    ends = np.array([-np.inf, np.inf])
    ends[[each is not None for each in stated]] = given
    if packing.scale == 1 and not packing.offset:
        was_packed = variable.dtype.kind == "f" and given.dtype.kind != "f" and 10 * highest < ends[1] < np.inf
        return (-np.inf, np.inf) if was_packed else (ends[0], ends[1])
    unpacked = np.sort(ends * packing.scale + packing.offset)
    is_physical = given.dtype.kind == "f" and variable.dtype.kind != "f" and np.abs(given).max() <= 10 * highest
    low, high = ends if is_physical or unpacked[1] < highest / 20 else unpacked
    return low, high


def _largest_storable(variable: xr.Variable) -> float:
    if variable.dtype.kind == "f":
        return np.inf
    packing = Packing.of(variable.dtype, variable.attrs)
    return np.iinfo(variable.dtype).max * (1 + packing.is_unsigned) * packing.scale + packing.offset
