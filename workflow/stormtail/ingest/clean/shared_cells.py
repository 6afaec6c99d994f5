"""Put all the sources on the same cells: stations from files of their own, and a wind from a finer grid."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stormtail.datasets.messages import Message, note, warning
from stormtail.errors import InputError
from stormtail.ingest.places import (
    MOORED,
    MOVED,
    SAME_SPOT,
    degrees_apart,
    report_together,
    station_key,
)
from stormtail.ingest.source import Indices, Reading, Source, Values
from stormtail.ingest.spellings import listing
from stormtail.stats.spatial.globe import unit_vectors
from stormtail.wording import format_extent

_SAME_CELL = 0.001  # degrees
_MAX_REACH = 0.5  # degrees, from a cell of the waves to the one whose wind it takes


def fits_cells(grid: Source, source: Source) -> bool:
    """Whether a source that lacks the leading quantity can be read at the cells of one that has it."""
    return _is_on(grid, source, is_leader=False) or _nearest_cells(grid, source) is not None


def share_cells(sources: Sequence[Source], leading: str) -> tuple[Source, list[Message]]:
    """Make the sources agree in their cells. Gives the one whose positions stand for all, and what was done."""
    leaders = [source for source in sources if source.has(leading)]
    grid, messages = leaders[0], list[Message]()
    if all(source.time is not None and source.station_names for source in leaders):
        grid, messages = _join_stations(leaders)
    for source in sources:
        if source.lon is grid.lon or _is_on(grid, source, source.has(leading)):
            grid = source if np.isnan(grid.lon).all() and not np.isnan(source.lon).all() else grid
        elif not source.has(leading) and (nearest := _nearest_cells(grid, source)) is not None:
            _rearrange(source, nearest, grid.lon, grid.lat)
            text = "Some variables lie on other cells than the rest, and were read at the nearest to each location."
            messages.append(note("nearest_cells", text))
        else:
            raise _different_grids(grid, source)
    return grid, messages


def _is_on(grid: Source, source: Source, is_leader: bool) -> bool:
    is_station = grid.lon.size == source.lon.size == 1
    if not (is_station or grid.lon.shape == source.lon.shape):
        return False
    if is_leader and source.time is not None and grid.station_names and source.station_names:
        return True  # as `_join_stations` found
    apart = degrees_apart(grid.lon, grid.lat, source.lon, source.lat)
    return not np.any(apart > (MOORED if is_station else _SAME_CELL))


def _different_grids(*sources: Source) -> InputError:
    grids = (
        f"{one.path} has {' × '.join(map(str, one.lon.shape))} at {format_extent(one.lon, one.lat)}" for one in sources
    )
    return InputError(
        f"The files are on different grids, or list their cells in different orders: {', but '.join(grids)}. "
        "Keep to one grid in input.files."
    )


def _nearest_cells(grid: Source, source: Source) -> Indices | None:
    """The source's cell nearest to each of the grid's, or −1. None unless it covers most of the grid."""
    from scipy.spatial import KDTree  # slow to import, and seldom needed

    wanted, held = unit_vectors(grid.lon, grid.lat), unit_vectors(source.lon, source.lat)
    if not (np.isfinite(wanted).all() and np.isfinite(held).all()):
        return None
    tree, reach = KDTree(held), np.radians(_MAX_REACH)
    if len(held) > 1:  # no farther than its own spacing
        reach = min(reach, tree.query(held[:: max(len(held) // 1000, 1)], 2)[0][:, 1].max())
    distance, nearest = tree.query(wanted)
    return np.where(distance <= reach, nearest, -1) if np.mean(distance <= reach) >= 0.5 else None


def _rearrange(source: Source, own_cells: Indices, lon: Values, lat: Values) -> None:
    """Give a source other cells, each read from one of its own, or empty where that is −1."""

    def change(read: Reading, nothing: Any) -> Reading:
        def rearranged(rows: Indices, cells: Indices) -> NDArray[Any]:
            wanted = own_cells[cells]
            distinct, places = np.unique(wanted.clip(min=0), return_inverse=True)
            values = read(rows, distinct)[:, places]
            values[:, wanted < 0] = nothing
            return values

        return rearranged

    source.fields = {form: each.through(change) for form, each in source.fields.items()}
    source.lon, source.lat, source.touching = lon, lat, np.empty((2, 0), np.intp)
    source.is_rearranged = True


@dataclass
class _Station:
    """A place, and the sources that have it."""

    name: str
    lon: float
    lat: float
    sources: list[Source] = field(default_factory=list)

    def is_also(self, name: str, apart: float, source: Source) -> bool:
        """Whether a station of another source, with this name and this far away, is the same."""
        if source is self.sources[-1]:
            return False
        are_named = bool(name and self.name)
        is_namesake = are_named and station_key(name) == station_key(self.name)
        if np.isnan(apart):
            return is_namesake or not are_named
        if (is_namesake and apart <= MOVED) or (apart <= SAME_SPOT and not are_named):
            return True
        if apart > (MOORED if are_named else MOVED):
            return False
        times = [np.asarray(each.time).astype(np.int64) for each in (source, *self.sources)]
        return not report_together(np.unique(times[0]), np.unique(np.concatenate(times[1:])))


def _join_stations(sources: Sequence[Source]) -> tuple[Source, list[Message]]:
    """Find which of the sources' stations are the same, and give every source a cell for each."""
    first = sources[0]
    if all(each.lon is first.lon and each.station_names == first.station_names for each in sources):
        return first, []
    stations: list[_Station] = []
    numbers, messages = [], []
    for source in sorted(sources, key=lambda each: bool(np.isnan(each.lon).all())):
        own = []
        for name, lon, lat in zip(source.station_names or (), source.lon.flat, source.lat.flat, strict=True):
            known = np.reshape([(each.lon, each.lat) for each in stations], (-1, 2))
            apart = degrees_apart(known[:, 0], known[:, 1], lon, lat)
            near = (int(at) for at in np.argsort(apart, kind="stable") if not apart[at] > MOVED)
            same = (at for at in near if stations[at].is_also(name, apart[at], source))
            if (number := next(same, len(stations))) == len(stations):
                stations.append(_Station(name, float(lon), float(lat)))
            elif np.isnan(lon) and source.lon.size == 1 and next(same, None) is not None:
                raise InputError(
                    f"{source.path} states neither its position nor its station, and the other files are from several "
                    "places. Add its longitude and latitude, or leave it out of input.files."
                )
            elif apart[number] > MOORED:
                text = (
                    f"it lies {apart[number]:.2f}° from {stations[number].sources[0].path}, but was taken as one place."
                )
                messages.append(warning("moved_station", text, f"{source.path}:"))
            stations[number].sources.append(source)
            stations[number].name = stations[number].name or name
            own.append(number)
        numbers.append((source, own))
    if all(own == list(range(len(stations))) for _, own in numbers):
        return numbers[0][0], messages

    lon, lat = np.array([(each.lon, each.lat) for each in stations]).T
    names = [each.name for each in stations]
    for source, own in numbers:
        own_cells = np.full(len(stations), -1)
        own_cells[own] = np.arange(len(own))
        _rearrange(source, own_cells, lon, lat)
        source.stations = names
    which = f", in this order: {listing(names)}" if all(names) and len(names) <= 20 else ""
    return first, [*messages, note("several_places", f"The files are from {len(stations):,} places{which}.")]
