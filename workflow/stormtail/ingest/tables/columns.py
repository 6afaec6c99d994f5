"""Turn a table's columns into a source: its fields with their flags, its places and its times."""

import re
from dataclasses import replace

import numpy as np

from stormtail.datasets.messages import note
from stormtail.ingest.field_choice import (
    choose_fields,
    is_needed,
    unread_notes,
)
from stormtail.ingest.places import STATION_NAME, RowPlaces, run_side_by_side, set_places
from stormtail.ingest.providers import Provider, mark_reanalysis
from stormtail.ingest.quality_flags import FlagCodes, flagged_forms, set_flags
from stormtail.ingest.source import Field, Hints, Source, Values, held_reading
from stormtail.ingest.spellings import (
    UNITS,
    Candidate,
    averaging_in,
    convention,
    listing,
    plain,
    quantity_in,
    stated_unit,
    wind_height_in,
)
from stormtail.ingest.tables.cell_text import COMPASS, BadCell, parse_flags, parse_numbers
from stormtail.ingest.tables.long_form import widened
from stormtail.ingest.tables.table import Table
from stormtail.ingest.tables.time_columns import find_time_columns, read_times
from stormtail.ingest.tables.titles import (
    AXES,
    position_in_titles,
    stated_places,
    with_legend,
)
from stormtail.quantities import HS, METRES, METRES_A_SECOND, Quantity

_OTHER_UNITS = re.compile(r"(?<![\d.] )\b(ft|feet|cm|centimet(er|re)s)\b(?!/)", re.IGNORECASE)  # but not "30 ft"
_OTHER_LENGTH = re.compile(r"^\W*(water )?(depth|elevation|altitude)", re.IGNORECASE)
_OTHER_SPEEDS = re.compile(r"\b(knots?|kts?|km ?/ ?h|kph|mph|[cm]m ?/ ?s|beaufort|bft)\b", re.IGNORECASE)
_MAX_FOOTER = 20  # rows
_MAX_RAIN = 0.5  # m: ERA5 has rain as tp, and no record's longest peak period is as few seconds


def read_table(table: Table, hints: Hints) -> Source:
    """Read a table's rows. The source has no fields if no column is recognised."""
    table = widened(table, hints)
    texts, names = table.names, [heading.own_name for heading in table.headings]
    contents = f"It holds the columns {listing(texts)}" if texts else "It has no row of column names"
    source = Source(table.path, 0, None, {}, contents=contents, messages=table.messages)
    mark_reanalysis(source, *table.titles, *texts)
    provider = Provider.of(names, " ".join(table.titles))
    candidates = [provider.described(with_legend(table, each)) for each in table.headings]
    forms = choose_fields(source, candidates, hints, "column")
    if not forms:
        return source
    axes, stations = _place_columns(table)
    times = find_time_columns(table, {*forms.values(), *axes.values()}, hints)
    of_units = [column for column, text in enumerate(texts) if re.fullmatch("(hs)?units?", plain(text))]
    depths = _depth_columns(table, hints)
    labels = [column for column, text in enumerate(texts) if plain(text) in ("id", "name") and not (stations or axes)]
    flagged = {column: own for column in range(len(names)) if (own := flagged_forms(column, names, forms, hints))}
    wanted = [column for form, column in forms.items() if is_needed(form, hints)]
    lines, cells = table.columns(
        [*wanted, *axes.values(), *times.values()], [*forms.values(), *of_units, *stations, *labels, *depths, *flagged]
    )
    column = next(iter(times.values()), 0)  # the one being read
    _drop_footer(table, lines, cells, column if times else None)
    asides = [
        *table.titles,
        *(f"{texts[column]}: {cell}" for column in of_units for cell in sorted(set(cells[column]))),
    ]
    stated, values = stated_places(table), {}
    zones = {place.get("zone") for place in stated.values()}
    try:
        if times and lines:
            zone = 0 if len(zones) > 1 else next(iter(zones), None)  # several are applied place by place
            source.time = read_times(table, times, cells, hints.date_order or provider.says("date_order"), zone)
        for form, column in (forms | axes).items():
            values[form] = _numbers(form, cells[column], form in axes or is_needed(form, hints))
    except BadCell as bad:
        raise table.fault(lines[bad.row], column, bad.cause, bad.settings) from None

    source.rows = len(lines)
    for form, column in forms.items():
        is_rain = names[column] == "tp" and "valid_time" in names and not (values[form] > _MAX_RAIN).any()
        if form == hints.form or not (np.isnan(values[form]).all() or is_rain):
            field = _field(form, candidates[column], table.under[column], values[form], provider)
            heading = [f"{texts[column]} {table.under[column]}".strip()]
            if hints.leading is HS:  # a buoy's headings may name its place, as Ft Pierce, and its legend say "None"
                heading, is_known = [], quantity_in(form).unit in UNITS and stated_unit(field, quantity_in(form))
                field = field if is_known else replace(field, units=table.headings[column].units)
            source.fields[form] = replace(field, aside=_aside(quantity_in(form), [*heading, *asides]))
    codes = {column: _flag(texts[column], cells[column]) for column in flagged}
    set_flags(source, {form: [codes[at] for at in flagged if form in flagged[at]] for form in forms}, provider, hints)
    unread = [Candidate("") if column in times.values() else each for column, each in enumerate(candidates)]
    source.messages += unread_notes(unread, forms, hints, "column")

    lon, lat = values.get("lon"), values.get("lat")
    if lon is not None and provider.says("west"):
        lon = -np.abs(lon)
    depth = _numbers("depth", cells[depths[0]], is_needed=False) if depths else None
    if source.time is not None:  # an "id" or a "name" may as well be a row's or a storm's
        stations += [at for at in labels if run_side_by_side(np.array(cells[at], object), source.time)][:1]
    _place(table, source, RowPlaces(lon, lat, _row_names([cells[column] for column in stations]), depth), stated)
    return source


def _depth_columns(table: Table, hints: Hints) -> list[int]:
    """The column, if there is one, that may give the depth at which each row was measured."""
    if hints.leading.vertical != "depth":
        return [at for at, each in enumerate(table.headings) if plain(each.name) in ("depth", "deph")][:1]
    spelt = "(bin|cell|sensor|instrument|nominal|current)?(depth|deph|dep)|z|elevation|height|level"
    return [at for at, each in enumerate(table.headings) if re.fullmatch(spelt, plain(each.own_name))][:1]


def _place_columns(table: Table) -> tuple[dict[str, int], list[int]]:
    """The columns of longitude and latitude, and those that name the station. SWAN's Xp and Yp may be either."""
    names = [plain(heading.own_name) for heading in table.headings]
    axes = {axis: at for axis, spelt in AXES.items() for at, name in enumerate(names) if re.fullmatch(spelt, name)}
    stations = [column for column, name in enumerate(names) if STATION_NAME.fullmatch(name)][:1]
    if len(axes) < 2 and {"xp", "yp"} <= set(names):
        x, y = names.index("xp"), names.index("yp")
        return ({"lon": x, "lat": y}, stations) if table.headings[x].units.startswith("deg") else ({}, [x, y])
    return axes, stations


def _row_names(columns: list[list[str]]) -> np.ndarray | None:
    if len(columns) > 1:  # a position in metres, whose sign and point must survive as part of a name
        spelling = str.maketrans({"-": "minus ", ".": " point "})
        return np.array([f"x {x} y {y}".translate(spelling) for x, y in zip(*columns, strict=True)], object)
    return np.array(columns[0], object) if columns else None


def _numbers(form: str, cells: list[str], is_needed: bool) -> Values:
    no_bearing = dict.fromkeys(("CALM", "VRB", "VAR", "VARIABLE"), np.nan) if form == "wind_direction" else {}
    try:
        return parse_numbers(cells, COMPASS | no_bearing if "direction" in form else None)
    except BadCell:
        if is_needed:
            raise
        return np.full(len(cells), np.nan)


def _field(form: str, column: Candidate, under: str, values: Values, provider: Provider) -> Field:
    field = Field(f'column "{column.name}"', column.units, held_reading(values))
    if quantity_in(form).vertical == "height":
        field = replace(field, height=wind_height_in(column.name, column.own_name), averaging=averaging_in(column.name))
    if not quantity_in(form).convention:
        return field
    standard, written = convention(column.standard_name), convention(column.name, column.own_name, under)
    if column.is_documented:
        return replace(field, convention=written or standard, is_documented=not written)
    return provider.with_direction(column.own_name, replace(field, convention=standard or written))


def _flag(name: str, cells: list[str]) -> FlagCodes:
    codes, words = parse_flags(cells)
    return FlagCodes(name, f'column "{name}"', held_reading(codes), words=words)


def _place(table: Table, source: Source, given: RowPlaces, stated: dict[str, dict[str, float]]) -> None:
    """Set the source's places: by its columns, by a table of places above it, or else by its titles."""
    source.lon, source.lat = (np.full(1, position_in_titles(table, axis)) for axis in AXES)
    if len(stated) == 1:
        source.lon, source.lat = (np.full(1, place[axis]) for place in stated.values() for axis in AXES)
    elif stated and given.names is not None:
        lon, lat, zone = (
            np.array([stated.get(name, {}).get(key, np.nan) for name in given.names]) for key in (*AXES, "zone")
        )
        given = replace(given, lon=lon, lat=lat)
        if source.time is not None and len({place.get("zone") for place in stated.values()}) > 1:
            source.time = source.time - np.nan_to_num(zone).astype("timedelta64[s]")
    set_places(source, given, table.title)


def _aside(quantity: Quantity, texts: list[str]) -> str:
    """The first heading, title or cell of a column of units that casts doubt on what would be assumed of a quantity."""
    if quantity.convention == "from":
        return next((text for text in texts if "dir" in text.lower() and convention(text) not in (None, "from")), "")
    if quantity.unit is METRES:
        return next((text for text in texts if _OTHER_UNITS.search(text) and not _OTHER_LENGTH.search(text)), "")
    return next(filter(_OTHER_SPEEDS.search, texts), "") if quantity.unit is METRES_A_SECOND else ""


def _drop_footer(table: Table, lines: list[int], cells: dict[int, list[str]], time: int | None) -> None:
    """Leave out comments and sums under the last row of data: they have words, or nothing, where its time would be."""

    def is_footer(row: int) -> bool:
        if time is None:
            return not any(re.match(r"\W*\d", column[row]) for column in cells.values())
        return not re.match(r"\W*\d|\w{3,9},? (\w{3,9} )?\d\d?\W+(\w+\W+)?\d\d", cells[time][row])

    end = len(lines)
    while end > max(len(lines) - _MAX_FOOTER, 1) and is_footer(end - 1):
        end -= 1
    if end < len(lines):
        text = f"the rows from {lines[end]} on are not data, and were left out."
        table.messages.append(note("footer_left_out", text, f"{table.title}:"))
        del lines[end:]
        for column in cells.values():
            del column[end:]
