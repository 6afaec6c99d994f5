"""Join the tiles' results into those of the whole region. One tile's result is the whole already."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from stormtail.datasets.attributes import location_coordinates, quantity_of
from stormtail.datasets.ensembles import PARAMETERS
from stormtail.datasets.lazy_arrays import lazy_variable
from stormtail.datasets.messages import MESSAGE_ATTRIBUTES, Message, messages_of, warning, with_messages
from stormtail.datasets.passage import PASSAGE_VARIABLES
from stormtail.datasets.reasons import CRITERIA_CODES, Reason
from stormtail.datasets.result_files import failure_of
from stormtail.errors import InputError
from stormtail.stats.arrays import Integers
from stormtail.stats.gp.estimators import Status
from stormtail.stats.returns.exceedance_curves import never_falling
from stormtail.wording import format_extent

LEVEL_VARIABLES = ("return_value", "lower", "upper", "maximum", "predictive")
_BLANK = {"f": np.nan, "M": np.datetime64("NaT")}


def join_storms(tiles: Sequence[xr.Dataset], layout: xr.Dataset) -> xr.Dataset:
    """Each location's peaks in its own tile's storms, padded with NaN; and the passage, as far as all tiles have it."""
    if len(tiles) == 1:
        return tiles[0]
    unshared = [name for name in PASSAGE_VARIABLES if not all(name in tile for tile in _working(tiles))]
    storms = _gather([tile.drop_vars(["start", "end", *unshared], errors="ignore") for tile in tiles], layout)
    return storms.assign(layout.data_vars)


def join_fits(tiles: Sequence[xr.Dataset], layout: xr.Dataset) -> xr.Dataset:
    """Each location's parameters in its own tile's leading model. Parameters of unlike models cannot be blended."""
    if len(tiles) == 1:
        return tiles[0]
    plain = [tile if failure_of(tile) else tile[[*PARAMETERS, "exceedances"]] for tile in tiles]
    fit = _gather(plain, layout, status=Status.TOO_FEW)
    for name in ("threshold", "scale", "whitening_scale"):  # some tiles may be whitened and others not
        units = {tile[name].attrs["units"] for tile in _working(tiles)}
        fit[name].attrs["units"] = (
            units.pop() if len(units) == 1 else quantity_of(fit).unit.cf if name == "whitening_scale" else "1"
        )
    fit.attrs = {name: value for name, value in fit.attrs.items() if name not in ("tail_rule", "rate_penalty")}
    return fit


def blend_criteria(tiles: Sequence[xr.Dataset], layout: xr.Dataset) -> xr.Dataset:
    """The weighted mean of the tiles' criteria. The location's own tile decides which are withheld."""
    if len(tiles) == 1:
        return tiles[0]
    no_fit = int(CRITERIA_CODES.encode(Reason.NO_FIT))
    return keep_in_order(blend(tiles, layout, LEVEL_VARIABLES, reason=no_fit), "sector")


def blend_curves(tiles: Sequence[xr.Dataset], layout: xr.Dataset) -> xr.Dataset:
    """The weighted mean of the tiles' exceedance curves."""
    return tiles[0] if len(tiles) == 1 else blend(tiles, layout, ["curve", "predictive", "quantile"])


def _working(tiles: Sequence[xr.Dataset]) -> list[xr.Dataset]:
    working = [tile for tile in tiles if not failure_of(tile)]
    if not working:
        raise InputError(failure_of(tiles[0]))
    return working


def _gather(tiles: Sequence[xr.Dataset], layout: xr.Dataset, **codes: int) -> xr.Dataset:
    """Every location from the tile that owns it. Where that has no result, it gets NaN or these codes."""
    working = _working(tiles)
    whole = working[0].drop_dims(["location", "grid_row", "grid_column"], errors="ignore").drop_encoding()
    whole = whole.assign_coords(location_coordinates(layout))
    whole.attrs = {key: value for key, value in whole.attrs.items() if key not in ("tile_number", *MESSAGE_ATTRIBUTES)}
    for name in [name for name, values in working[0].items() if "location" in values.dims]:
        whole[name] = _gather_variable(working, str(name), layout.sizes["location"], codes)
    return with_messages(whole, layout, new=_merged_messages(tiles, layout))


def _gather_variable(tiles: Sequence[xr.Dataset], name: str, locations: int, codes: Mapping[str, int]) -> xr.Variable:
    """One variable, from the tiles that own its locations. The peaks and the passage are read only as needed."""
    first = tiles[0].variables[name]
    dims = first.dims if name in PASSAGE_VARIABLES else first.transpose(..., "location").dims
    sizes = {dim: max(tile.sizes[dim] for tile in tiles) for dim in dims} | {"location": locations}
    owned = [np.where(tile["tile"].values == tile.attrs["tile_number"], tile["location_number"], -1) for tile in tiles]

    def gathered(wanted: Integers, storms: slice = slice(None)) -> np.ndarray:
        """The values at these ascending locations, in these storms if there are any."""
        counts = sizes | {"location": len(wanted), "storm": len(range(sizes.get("storm", 0))[storms])}
        values = np.full([counts[dim] for dim in dims], codes.get(name, _BLANK.get(first.dtype.kind, 0)), first.dtype)
        places = np.full(locations + 1, -1)  # among those wanted; the last stands for a location in a tile's margin
        places[wanted] = np.arange(len(wanted))
        for tile, numbers in zip(tiles, owned, strict=True):
            if len(own := np.flatnonzero(places[numbers] >= 0)):
                span = {"location": slice(own[0], own[-1] + 1), "storm": storms}
                part = tile.variables[name].isel(span, missing_dims="ignore").transpose(*dims).values
                where = dict(zip(dims, map(slice, part.shape), strict=True)) | {"location": places[numbers[own]]}
                values[tuple(where.values())] = part.take(own - own[0], axis=dims.index("location"))
        return values

    def of_storms(rows: Integers, columns: Integers) -> np.ndarray:
        return gathered(np.arange(locations), slice(rows[0], rows[-1] + 1))[rows - rows[0]].take(columns, axis=1)

    if dims == ("storm", "location"):
        return lazy_variable(sizes, first.dtype, of_storms, first.attrs)
    if name in PASSAGE_VARIABLES and first.ndim == 2:
        return lazy_variable(sizes, first.dtype, lambda rows, columns: gathered(rows).take(columns, 1), first.attrs)
    return xr.Variable(dims, gathered(np.arange(locations)), dict(first.attrs))


def blend(tiles: Sequence[xr.Dataset], layout: xr.Dataset, names: Sequence[str], **codes: int) -> xr.Dataset:
    """Join the tiles' results, taking the weighted mean of the variables with these `names` where tiles overlap.

    A value is withheld if the location's own tile withholds it. Where that tile has no result at all, each variable in
    `codes` gets the code given.
    """
    whole = _gather(tiles, layout, **codes)
    for own in (whole[name] for name in names if name in whole):
        total, weights = np.zeros(own.shape), np.zeros(own.shape)
        for tile in _working(tiles):
            values, where = tile[own.name].transpose(*own.dims).values, tile["location_number"].values
            weight = np.where(np.isnan(values), 0.0, tile["blend_weight"].values)
            total[..., where] += np.where(weight > 0, values, 0.0) * weight
            weights[..., where] += weight
        np.divide(total, weights, out=own.values, where=own.notnull().values)
    return whole


def keep_in_order(whole: xr.Dataset, dimension: str) -> xr.Dataset:
    """Restore the order of blended values, which can be lost where a tile withholds some and so changes their weights.

    Values must rise with the period, and none along `dimension` may exceed its first, which stands for the whole.
    """
    for name in ("return_value", "maximum", "predictive"):
        if name in whole:
            values = whole[name].transpose("return_period", dimension, ...).values
            values[:] = never_falling(values, axis=0)
            np.copyto(values, values[:, :1], where=values > values[:, :1])
    for name, bound in (("lower", np.minimum), ("upper", np.maximum)):
        bound(whole[name].values, whole["return_value"].values, out=whole[name].values)
    return whole


def _merged_messages(tiles: Sequence[xr.Dataset], layout: xr.Dataset) -> Iterator[Message]:
    """The tiles' messages: each that they all share, and of the others the first with each code."""
    for tile in filter(failure_of, tiles):
        place = f"Tile {tile.attrs['tile_number']} ({_place(tile, layout)})"
        yield warning("tile_has_no_values", f"has no values. {failure_of(tile)}", place)
    working = _working(tiles)
    shared = set.intersection(*(set(messages_of(tile)) for tile in working))
    alike: dict[Message | str, list[tuple[xr.Dataset, Message]]] = defaultdict(list)
    for tile in working:
        for message in messages_of(tile):
            alike[message if message in shared else message.code].append((tile, message))
    for (tile, message), *others in alike.values():
        more = f", and likewise in {len(others)} more" if others else ""
        place = f"In tile {tile.attrs['tile_number']} ({_place(tile, layout)}){more}: {message.place}"
        yield message if message in shared else replace(message, place=place.strip())


def _place(tile: xr.Dataset, layout: xr.Dataset) -> str:
    own = layout["tile"].values == tile.attrs["tile_number"]
    extent = format_extent(layout["lon"].values[own], layout["lat"].values[own])
    return f"{layout['depth'].values[own][0]:g} m deep, {extent}" if "depth" in layout.coords else extent
