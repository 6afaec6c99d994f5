"""Share the rows of a long table, or of a file of flat or ragged rows, among the places that they are from."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from stormtail.datasets.messages import note, warning
from stormtail.errors import InputError
from stormtail.ingest.source import AT_DEPTH, Field, Indices, Reading, Source, Times, Values, held_reading
from stormtail.ingest.spellings import listing, quantity_in, words_of
from stormtail.size_limits import MAX_PEAKS
from stormtail.stats.arrays import Mask

STATION_NAME = re.compile(
    "(station|stn|buoy|site|(wmo)?platform|loc(ation)?|point|estaci[oó]n|esta[cç][aã]o|stazione|stasjon|punto"
    "|boya|b[oó]ia|bou[eé]e|boje|boei)s?(id|name|no|nr|num|number|code)?|wmo(id|code)?"
)

SAME_SPOT = 0.02  # degrees: a buoy swings about this far on its mooring
MOORED = 0.1  # degrees: and may be moored this far from where it was, unremarked
MOVED = 0.5  # degrees: a record that goes on this near to where another ended is of the same place

_CELL_SIZES = (0.05, 0.01, 0.002, 0.0)  # degrees, at which positions are told apart, until no two share their times
_MIN_SHARE = 0.05  # of the rows of the fullest place. Fewer are wild positions, unless they report alongside it
_MIN_ROWS = 10
_MAX_DEPTHS = 200
_NEAR_IN_TIME = 86_400  # seconds

Seconds = NDArray[np.int64]


@dataclass(frozen=True)
class RowPlaces:
    """What a file says of the place of each row. Any of it may be absent."""

    lon: Values | None = None
    lat: Values | None = None
    names: NDArray[Any] | None = None
    depths: Values | None = None  # m
    stations: Indices | None = None  # numbers, where the file's layout settles which rows belong together


def station_key(name: str) -> str:
    """What two spellings of a station's name share. Words in brackets, and breaks between digits, tell names apart."""
    return re.sub(r"(?<!\d) | (?!\d)", "", words_of(name))


def run_side_by_side(names: NDArray[Any], time: Times) -> bool:
    """Whether the rows under the two commonest names are records of the same time, as those of two stations are."""
    counts = pd.Series(names[names != ""]).value_counts()[:2]
    if len(counts) < 2 or counts.min() < _MIN_ROWS:
        return False
    return report_together(*(np.unique(time[names == name]).astype(np.int64) for name in counts.index))


def degrees_apart(lon: Any, lat: Any, other_lon: Any, other_lat: Any) -> Any:
    """The larger of the differences in longitude and in latitude."""
    return np.maximum(np.abs((lon - other_lon + 180) % 360 - 180), np.abs(lat - other_lat))


def report_together(one: Seconds, other: Seconds) -> bool:
    """Whether two ascending series of times run side by side: most of the shorter falls where the longer has no gap."""
    shorter, longer = sorted((one, other), key=len)
    return bool(len(shorter)) and bool(np.mean(_is_covered(longer, shorter)) > 0.5)


def set_places(source: Source, given: RowPlaces, title: str) -> None:
    """Give a source of one cell its position or, if its rows are from several places, a cell for each."""
    if given.depths is not None and source.time is not None and "hs" in source.fields:
        _join_depths(source, given, given.depths)
    elif given.depths is not None and source.time is not None and {"current", "east_current"} & set(source.fields):
        _part_depths(source, given, np.abs(given.depths), title)
    if given.lon is None and given.names is None and given.stations is None:
        return
    unknown = np.full(source.rows, np.nan)
    lon, lat = (unknown if axis is None else axis for axis in (given.lon, given.lat))
    is_placed = (np.abs(lon) <= 360) & (np.abs(lat) <= 90)
    is_placed &= (lon != 0) | (lat != 0) | _is_origin_true(lon, lat)
    time = np.zeros(source.rows, "datetime64[s]") if source.time is None else source.time
    rows = _Rows(title, time.astype(np.int64), np.where(is_placed, lon, np.nan), np.where(is_placed, lat, np.nan))
    timed = np.flatnonzero(~np.isnat(time) & (True if given.stations is None else given.stations >= 0))
    names = np.broadcast_to("", source.rows) if given.names is None else given.names
    if not len(timed):
        return
    if source.time is None:
        groups = [timed]
        if len(distinct := sorted({station_key(name): name for name in set(names) if name}.values())) > 1:
            text = (
                f"it names the stations {listing(distinct)}, but its storm peaks were taken as one record. "
                "If these are different places, give each a file and a run of its own."
            )
            source.messages.append(warning("several_stations", text, f"{title}:"))
    elif given.stations is not None:
        groups = _split(timed, given.stations[timed])
    else:
        groups = rows.grouped(timed, names)

    lon, lat = np.array([rows.position(group) for group in groups]).T
    if len(groups) > 1:
        source.lon, source.lat = lon, lat
    elif not np.isnan(lon[0]):  # a grid of one cell stays a grid
        source.lon, source.lat = lon.reshape(source.lon.shape), lat.reshape(source.lat.shape)
    labels = [str(next((name for name in names[group[:100]] if name), "")) for group in groups]
    source.stations = labels
    strayed = np.concatenate(
        [degrees_apart(rows.lon[group], rows.lat[group], *at) for group, *at in zip(groups, lon, lat, strict=True)]
    )
    far = np.count_nonzero(strayed > MOORED)
    if far >= len(strayed) / 100:
        text = (
            f"its positions lie up to {np.nanmax(strayed):.2f}° from their median, but were taken as one place. "
            f"{far / len(strayed):.0%} of them are over {MOORED}° away."
        )
        source.messages.append(warning("moving_position", text, f"{title}:"))
    elif far:
        text = f"Under 1% of a file's positions are over {MOORED}° from their median. Their rows were kept."
        source.messages.append(note("wild_positions", text))
    if lost := len(timed) - sum(map(len, groups)):
        text = f"{lost:,} rows were left out, since it cannot be told which of the places they are from."
        source.messages.append(warning("rows_without_place", text, f"{title}:"))
    if len(groups) > 1:
        _spread(source, groups, title)
        which = f", in this order: {listing(labels)}" if all(labels) and len(labels) <= 20 else ""
        source.messages.append(note("several_places", f"The rows are from {len(groups):,} places{which}."))


def _states(source: Source, given: RowPlaces) -> Indices:
    """A number for each row, which the rows of one time and place share."""
    keys = {"time": source.time, "lon": given.lon, "lat": given.lat, "name": given.names, "station": given.stations}
    table = pd.DataFrame({key: values for key, values in keys.items() if values is not None})
    return table.groupby(list(table), dropna=False, sort=False).ngroup().to_numpy()


def _part_depths(source: Source, given: RowPlaces, depths: Values, title: str) -> None:
    """Where each depth of a current has a row of its own, give each depth its own fields."""
    speed = source.fields.get("current") or source.fields["east_current"]
    is_known = ~np.isnan(source.series(speed.read) + depths)
    levels = np.unique(depths[is_known])
    if len(levels) < 2:
        return
    if pd.Series(depths[is_known]).groupby(_states(source, given)[is_known]).nunique().max() == 1:
        if levels[-1] > 2 * levels[0] and given.names is None:  # else it is the sea's depth, or each station's own
            text = (
                f"its depth changes from {levels[0]:g} to {levels[-1]:g} m, but the current was read as one series. "
                "If that is the depth of the measurement, give each depth a file and a run of its own."
            )
            source.messages.append(warning("changing_depth", text, f"{title}:"))
        return
    if len(levels) > _MAX_DEPTHS:
        raise InputError(
            f"{title}: the current is given at {len(levels):,} different depths, which are not fixed levels. "
            "Give each level one depth, or keep to one level in input.files."
        )

    def at(level: float, read: Reading) -> Reading:
        return lambda rows, cells: np.where(depths[rows, None] == level, read(rows, cells), np.nan)

    source.fields = {
        f"{form}{AT_DEPTH}{level:g}": replace(field, read=at(level, field.read))
        for form, field in source.fields.items()
        for level in levels
    }


def _join_depths(source: Source, given: RowPlaces, depths: Values) -> None:
    """Where each depth has a row of its own, give the row of the waves what the others have at that time and place."""
    state = _states(source, given)
    if state.max(initial=-1) + 1 == source.rows:
        return
    has_waves = ~np.isnan(source.series(source.fields["hs"].read))
    for form, field in source.fields.items():
        is_known = ~np.isnan(source.series(field.read))
        if not len(apart := np.flatnonzero(is_known & ~has_waves)):
            continue
        donor = np.full(source.rows, -1)
        donor[state[apart]] = apart
        field = _at_rows(source, field, np.where(is_known | (donor[state] < 0), np.arange(source.rows), donor[state]))
        height = -float(np.median(np.nan_to_num(depths[apart])))
        is_aloft = quantity_in(form).vertical == "height" and height >= 1
        source.fields[form] = replace(field, height=field.height or (height if is_aloft else None))


def _at_rows(source: Source, field: Field, taken: Indices) -> Field:
    """A field of one cell, with each row's value taken from another row."""
    return field.through(lambda read, _: held_reading(source.series(read)[taken]))


@dataclass(frozen=True)
class _Rows:
    """The time and position of each row. A group is the ascending numbers of some rows."""

    title: str
    seconds: Seconds
    lon: Values
    lat: Values

    def position(self, group: Indices) -> tuple[float, float]:
        """The median position."""
        known = group[~np.isnan(self.lon[group])]
        if not len(known):
            return np.nan, np.nan
        lon, lat = (float(np.quantile(axis[known], 0.5, method="lower")) for axis in (self.lon, self.lat))
        return lon, lat

    def times(self, group: Indices) -> Seconds:
        return np.unique(self.seconds[group])

    def grouped(self, rows: Indices, names: NDArray[Any]) -> list[Indices]:
        """The rows of each place: by name where there are names, and otherwise by position."""
        is_fixed = not any(np.fmax.reduce(axis) > np.fmin.reduce(axis) for axis in (self.lon, self.lat))
        if is_fixed and (names == names[0]).all():
            return [rows]
        codes, distinct = pd.factorize(names[rows])
        keys = np.array([station_key(str(name)) for name in distinct])
        are_row_numbers = len(distinct) == len(rows) and len(self.times(rows)) == len(rows) >= _MIN_ROWS
        if are_row_numbers or (keys == "").all():
            groups = self._by_position(rows, _CELL_SIZES)
        else:
            has_name = (keys != "")[codes]
            named = _split(rows[has_name], np.unique(keys, return_inverse=True)[1][codes[has_name]])
            groups = [part for group in named for part in self._within_name(group)]
            groups = self._joined(groups, MOORED)
        if len(groups) == 1:
            return [rows]
        groups = self._with_strays(groups, np.setdiff1d(rows, np.concatenate(groups), assume_unique=True))
        return sorted(groups, key=lambda group: tuple(np.nan_to_num(self.position(group)[::-1])))

    def _within_name(self, group: Indices) -> list[Indices]:
        """A name stands for one place, unless it is at several at once."""
        return self._by_position(group, _CELL_SIZES) if self._is_crowded(group) else [group]

    def _by_position(self, rows: Indices, sizes: Sequence[float]) -> list[Indices]:
        """The rows at each place, without those whose position is wild or unknown."""
        known = rows[~np.isnan(self.lon[rows])]
        if not len(known):
            return [rows]
        clusters = sorted(_split(known, _clusters(self.lon[known], self.lat[known], sizes[0])), key=len, reverse=True)
        fullest = self.times(clusters[0]) if len(clusters) > 1 else np.empty(0, np.int64)
        home = self.position(clusters[0])
        places = [clusters[0], *(each for each in clusters[1:] if self._is_place(each, fullest, home))]
        groups = []
        for place in places:
            if not self._is_crowded(place):
                groups.append(place)
            elif len(sizes) > 1:
                groups += self._by_position(place, sizes[1:])
        if not sizes[0] and len(groups) * len(self.times(known)) > 20 * len(known):
            raise InputError(
                f"{self.title} holds several places, but not at fixed positions. Keep to one in input.files."
            )
        return self._joined(groups, MOVED) if len(sizes) == len(_CELL_SIZES) else groups

    def _is_place(self, cluster: Indices, fullest: Seconds, home: tuple[float, float]) -> bool:
        """Whether rows are of another place than the fullest, and not that one's wild positions."""
        own = self.times(cluster)
        if len(own) < min(_MIN_ROWS, len(fullest) / 2):
            return False
        if report_together(fullest, own):
            return True
        here = np.array(self.position(cluster))
        if np.any(here * home < 0) and np.abs(np.abs(here) - np.abs(home)).max() <= SAME_SPOT:
            return False  # the fullest's position, with a sign lost
        is_inside = fullest[0] < np.median(own) < fullest[-1]
        is_scattered = is_inside and np.mean(np.diff(own) <= _step(fullest)) < 0.75
        # Wild positions take the place of the fullest's rows. A station with a longer step also reports beside them.
        has_own_step = np.mean(np.diff(own) == _step(own)) >= 0.75 and _is_covered(fullest, own).mean() > _MIN_SHARE
        return len(own) >= max(_MIN_SHARE * len(fullest), _MIN_ROWS) and (has_own_step or not is_scattered)

    def _is_crowded(self, group: Indices) -> bool:
        """Whether rows are from more than one place at a time."""
        known = group[~np.isnan(self.lon[group])]
        spots, distinct = pd.factorize(self.lat[known] + 1j * self.lon[known])
        if len(distinct) < 2:
            return False
        if len(seconds := self.times(known)) < len(known):
            shared = (
                len(pd.DataFrame({"time": self.seconds[known], "spot": spots}).drop_duplicates()) / len(seconds) - 1
            )
            extent = max(np.ptp(np.quantile(axis[known], [0.01, 0.99])) for axis in (self.lon, self.lat))
            if shared >= 0.5 or (shared > _MIN_SHARE and extent > SAME_SPOT):  # a buoy's moorings may overlap a little
                return True
        if (moorings := _clusters(self.lon[known], self.lat[known], _CELL_SIZES[1])).any():
            spots = moorings
        first, second = (known[spots == spot] for spot in np.argsort(-np.bincount(spots))[:2])
        is_apart = degrees_apart(*self.position(first), *self.position(second)) > SAME_SPOT
        is_fixed = len(second) >= max(_MIN_SHARE * len(known), _MIN_ROWS)
        return is_apart and is_fixed and report_together(self.times(first), self.times(second))

    def _joined(self, groups: list[Indices], reach: float) -> list[Indices]:
        """Join the groups that lie within reach and follow one another in time, as a buoy's moorings do."""
        joined: list[Indices] = []
        at, spans = np.empty((len(groups), 2)), np.empty((len(groups), 2))
        for group in sorted(groups, key=len, reverse=True) if len(groups) > 1 else ():
            count, position, own = len(joined), self.position(group), self.times(group)
            apart = degrees_apart(at[:count, 0], at[:count, 1], *position)
            # Places with the very same span are a model's points, and need no closer look.
            near = np.flatnonzero((apart <= reach) & (spans[:count] != own[[0, -1]]).any(axis=1))
            free = (
                each for each in near[np.argsort(apart[near])] if not report_together(self.times(joined[each]), own)
            )
            if (host := next(free, None)) is None:
                at[count], spans[count] = position, own[[0, -1]]
                joined.append(group)
            else:
                joined[host] = np.union1d(joined[host], group)
        return groups if len(joined) in (0, len(groups)) else joined

    def _with_strays(self, groups: list[Indices], strays: Indices) -> list[Indices]:
        """Give each row of no known place to the one place, if there is just one, that lacks a row at that time."""
        if not len(strays):
            return groups
        when, hosts, claims = self.seconds[strays], np.zeros(len(strays), np.intp), np.zeros(len(strays), np.intp)
        for number, group in enumerate(groups):
            own = self.times(group)
            after = np.searchsorted(own, when)
            nearest = np.minimum(*(np.abs(own.take(index, mode="clip") - when) for index in (after - 1, after)))
            is_gap = ~_is_covered(own, when) & (nearest <= _NEAR_IN_TIME)
            hosts[is_gap], claims = number, claims + is_gap
        return [np.union1d(group, strays[(claims == 1) & (hosts == number)]) for number, group in enumerate(groups)]


def _is_origin_true(lon: Values, lat: Values) -> bool:
    """Whether 0° N, 0° E is a true position. Far from the others, it is a receiver with no fix."""
    apart = degrees_apart(lon, lat, 0, 0)
    return bool(np.nanmin(apart[apart > 0], initial=np.inf) <= 5 or not (apart > 0).any())


def _step(seconds: Seconds) -> float:
    return float(np.median(np.diff(seconds))) if len(seconds) > 1 else 0.0


def _is_covered(series: Seconds, when: Seconds) -> Mask:
    """Whether each time is one of a series, or lies between two that are a usual step apart."""
    place = np.searchsorted(series, when)
    before, after = series.take(place - 1, mode="clip"), series.take(place, mode="clip")
    return (after == when) | ((before < after) & (after - before <= 1.25 * _step(series)))


def _split(rows: Indices, labels: NDArray[Any]) -> list[Indices]:
    """The rows that have each label, in order of label."""
    order = np.argsort(labels, kind="stable")
    return np.split(rows[order], np.flatnonzero(np.diff(labels[order])) + 1)


def _clusters(lon: Values, lat: Values, size: float) -> Indices:
    """Label positions alike where the cells of this size that hold them touch. With no size, where they are equal."""
    if not size:
        return pd.factorize(lat + 1j * lon)[0]
    labels, cells = pd.factorize(np.floor(lat / size) + 1j * np.floor(lon % 360 / size))
    if len(cells) == 1:
        return labels
    from scipy import sparse  # slow to import, and a fixed station never needs them
    from scipy.spatial import KDTree

    tree = KDTree(np.column_stack([cells.real, cells.imag % round(360 / size)]), boxsize=[0, round(360 / size)])
    pairs, counts = tree.query_pairs(1.5, output_type="ndarray"), np.bincount(labels)
    pairs = pairs[counts[pairs].min(axis=1) >= counts.max() / 1000]  # a buoy adrift must not bridge two places
    links = sparse.coo_array((np.ones(len(pairs)), tuple(pairs.T)), (len(cells), len(cells)))
    return sparse.csgraph.connected_components(links, directed=False)[1][labels]


def _spread(source: Source, groups: Sequence[Indices], title: str) -> None:
    """Give the source a row for each time and a cell for each group. A time that a place repeats gets a second row."""
    assert source.time is not None
    lines, place = np.concatenate(groups), np.repeat(np.arange(len(groups)), list(map(len, groups)))
    table = pd.DataFrame({"time": source.time[lines].astype(np.int64), "place": place})
    row = (
        table.assign(repeat=table.groupby(["time", "place"]).cumcount()).groupby(["time", "repeat"]).ngroup().to_numpy()
    )
    source.rows = int(row.max()) + 1
    if source.rows * len(groups) > MAX_PEAKS:
        raise InputError(
            f"{title} has {len(groups):,} places and {source.rows:,} different times, which together exceed the limit "
            f"of {MAX_PEAKS:,} values. Keep to fewer places in input.files."
        )
    time = np.empty(source.rows, source.time.dtype)
    time[row] = source.time[lines]
    source.time = time
    order = np.argsort(row, kind="stable")
    lines, place, row = lines[order], place[order], row[order]
    only_cell = np.zeros(1, np.intp)

    def change(read: Reading, nothing: Any) -> Reading:
        def spread(rows: Indices, cells: Indices) -> NDArray[Any]:
            column = np.full(len(groups), -1)
            column[cells] = np.arange(len(cells))
            entries = np.arange(*np.searchsorted(row, [rows[0], rows[-1] + 1]))
            entries = entries[(column[place[entries]] >= 0) & np.isin(row[entries], rows)]
            entries = entries[np.argsort(lines[entries])]
            found = read(lines[entries] if len(entries) else lines[:1], only_cell)[: len(entries), 0]
            values = np.full((len(rows), len(cells)), nothing, found.dtype)
            values[np.searchsorted(rows, row[entries]), column[place[entries]]] = found
            return values

        return spread

    source.fields = {form: field.through(change) for form, field in source.fields.items()}
