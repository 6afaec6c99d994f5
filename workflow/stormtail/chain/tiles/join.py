"""Join the tiles' results into those of the whole region. One tile's result is the whole already."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import xarray as xr

from stormtail.datasets.attributes import location_coordinates
from stormtail.datasets.ensembles import PARAMETERS
from stormtail.datasets.lazy_arrays import lazy_rows
from stormtail.datasets.messages import MESSAGE_ATTRIBUTES, Remark, remarks, with_remarks
from stormtail.datasets.reasons import ProductReason, Reason
from stormtail.datasets.result_files import failure_of
from stormtail.errors import InputError
from stormtail.stats.gp.estimators import Status
from stormtail.wording import format_extent

_HEIGHTS = ("return_value", "lower", "upper", "maximum")
_BLANK = {"f": np.nan, "M": np.datetime64("NaT")}


def join_storms(tiles: Sequence[xr.Dataset], layout: xr.Dataset) -> xr.Dataset:
    """Each location's peaks in its own tile's storms, padded with NaN."""
    if len(tiles) == 1:
        return tiles[0]
    storms = _gather([tile.drop_vars(["start", "end"], errors="ignore") for tile in tiles], layout)
    return storms.assign(layout.data_vars)


def join_fits(tiles: Sequence[xr.Dataset], layout: xr.Dataset) -> xr.Dataset:
    """Each location's parameters in its own tile's leading model. Parameters of unlike models cannot be blended."""
    if len(tiles) == 1:
        return tiles[0]
    plain = [tile if failure_of(tile) else tile[[*PARAMETERS, "exceedances"]] for tile in tiles]
    fit = _gather(plain, layout, status=Status.TOO_FEW)
    for name in ("threshold", "scale", "whitening_scale"):  # some tiles may be whitened and others not
        units = {tile[name].attrs["units"] for tile in _working(tiles)}
        fit[name].attrs["units"] = units.pop() if len(units) == 1 else "m" if name == "whitening_scale" else "1"
    fit.attrs = {name: value for name, value in fit.attrs.items() if name not in ("tail_rule", "rate_penalty")}
    return fit


def blend_criteria(tiles: Sequence[xr.Dataset], layout: xr.Dataset) -> xr.Dataset:
    """The weighted mean of the tiles' criteria. The location's own tile decides which are withheld."""
    return tiles[0] if len(tiles) == 1 else _ordered(_blend(tiles, layout, _HEIGHTS, reason=Reason.NO_FIT), "sector")


def blend_seasons(tiles: Sequence[xr.Dataset], layout: xr.Dataset) -> xr.Dataset:
    """The same for the seasons' criteria."""
    return (
        tiles[0]
        if len(tiles) == 1
        else _ordered(_blend(tiles, layout, _HEIGHTS, reason=ProductReason.NO_FIT), "season")
    )


def blend_curves(tiles: Sequence[xr.Dataset], layout: xr.Dataset) -> xr.Dataset:
    """The same for return curves, at the periods that all tiles have."""
    if len(tiles) == 1:
        return tiles[0]
    return _blend(xr.align(*_working(tiles), join="inner", exclude=["location"]), layout, ["curve"])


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
    return with_remarks(whole, layout, **tile_remarks(tiles, layout))


def _gather_variable(tiles: Sequence[xr.Dataset], name: str, locations: int, codes: Mapping[str, int]) -> xr.Variable:
    first = tiles[0][name].transpose(..., "location")
    shape = [max(tile.sizes[dim] for tile in tiles) for dim in first.dims[:-1]]
    blank = codes.get(name, _BLANK.get(first.dtype.kind, 0))

    def gathered(rows: slice) -> np.ndarray:
        """Along the storms, or all if there are none."""
        count = [len(range(shape[0])[rows])] if by_storm else shape
        values = np.full((*count, locations), blank, first.dtype)
        for tile in tiles:
            own = tile["tile"].values == tile.attrs["tile_number"]
            part = tile.variables[name].transpose(*first.dims)[rows].values[..., own]
            values[(*map(slice, part.shape[:-1]), tile["location_number"].values[own])] = part
        return values

    by_storm = first.dims == ("storm", "location")
    data = lazy_rows((*shape, locations), first.dtype, gathered) if by_storm else gathered(slice(None))
    return xr.Variable(first.dims, data, dict(first.attrs))


def _blend(tiles: Sequence[xr.Dataset], layout: xr.Dataset, names: Sequence[str], **codes: int) -> xr.Dataset:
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


def _ordered(whole: xr.Dataset, part: str) -> xr.Dataset:
    """Where a tile withholds some values, the rest have other weights, which could undo their order.

    Values must rise with the period, and that of a `part` must not pass the first, which is for the whole.
    """
    for name in ("return_value", "maximum"):
        if name in whole:
            values = whole[name].transpose("return_period", part, ...).values
            values[:] = np.where(np.isnan(values), np.nan, np.fmax.accumulate(values))
            np.copyto(values, values[:, :1], where=values > values[:, :1])
    for limit, bound in (("lower", np.minimum), ("upper", np.maximum)):
        bound(whole[limit].values, whole["return_value"].values, out=whole[limit].values)
    return whole


_FIGURES = re.compile(r"^At .*?locations?( \(.*?\))?|[-\d][\d.,e+-]*|(?<=whitening:).*")


def tile_remarks(tiles: Sequence[xr.Dataset], layout: xr.Dataset) -> dict[str, list[str]]:
    """What all tiles say alike stands as it is. Of remarks that differ only in their figures, the first stands."""
    failures = [
        f"Tile {tile.attrs['tile_number']} ({_place(tile, layout)}) has no values. {failure_of(tile)}"
        for tile in tiles
        if failure_of(tile)
    ]
    return {"notes": [*_merged(tiles, layout, "notes")], "warnings": [*failures, *_merged(tiles, layout, "warnings")]}


def _merged(tiles: Sequence[xr.Dataset], layout: xr.Dataset, kind: Remark) -> Iterator[str]:
    working = [tile for tile in tiles if not failure_of(tile)]
    shared = set.intersection(*(set(remarks(tile, kind)) for tile in working))
    alike: dict[str, list[tuple[xr.Dataset, str]]] = defaultdict(list)
    for tile in working:
        for line in remarks(tile, kind):
            alike[line if line in shared else _FIGURES.sub("", line)].append((tile, line))
    for (tile, line), *others in alike.values():
        more = f", and likewise in {len(others)} more" if others else ""
        yield line if line in shared else f"In tile {tile.attrs['tile_number']} ({_place(tile, layout)}){more}: {line}"


def _place(tile: xr.Dataset, layout: xr.Dataset) -> str:
    own = layout["tile"].values == tile.attrs["tile_number"]
    return format_extent(layout["lon"].values[own], layout["lat"].values[own])
