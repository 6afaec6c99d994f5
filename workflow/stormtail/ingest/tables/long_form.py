"""Turn a table with a row for each value, as the Copernicus Marine Toolbox writes, into one with a column for each."""

from collections import Counter
from dataclasses import replace

from stormtail.ingest.places import STATION_NAME
from stormtail.ingest.providers import Provider
from stormtail.ingest.source import Hints
from stormtail.ingest.spellings import Candidate, forms_of, plain
from stormtail.ingest.tables.table import TIME_NAMES, Table, parse_heading

_Key = tuple[tuple[str, ...], int]  # a row's time and place, and how many times its variable has had those before


def widened(table: Table, hints: Hints) -> Table:
    """The table with a column for each known variable, and one for its flags. Any other kind is unchanged."""
    names = [plain(name) for name in table.names]
    if not {"variable", "value"} <= set(names) or {"value", "variable"} & set(hints.variables.values()):
        return table
    keys = [
        column
        for column, name in enumerate(names)
        if TIME_NAMES.fullmatch(name) or STATION_NAME.fullmatch(name) or name in ("longitude", "latitude", "lon", "lat")
    ]
    if hints.leading.vertical == "depth":  # whose depths stay apart
        keys += [column for column, name in enumerate(names) if name in ("depth", "elevation")][:1]
    own = {
        name: names.index(name)
        for name in ("variable", "value", "valueqc", "depth", "elevation", "units")
        if name in names
    }
    lines, cells = table.columns([own["variable"]], [*keys, *own.values()])
    column_of = {
        name: cells[own[name]] if name in own else [""] * len(lines) for name in (*own, "valueqc", "depth", "units")
    }
    if "elevation" in own:
        column_of["depth"] = [f"-{height}".replace("--", "") for height in column_of["elevation"]]
    first_row = {name: row for row, name in reversed(list(enumerate(column_of["variable"])))}
    provider, wanted = Provider.of(list(first_row)), {plain(name) for name in hints.variables.values() if name}
    known = [
        name for name in sorted(first_row) if plain(name) in wanted or forms_of(provider.described(parse_heading(name)))
    ]
    place = {name: len(keys) + 2 * number for number, name in enumerate(known)}

    rows: dict[_Key, tuple[int, list[str]]] = {}
    repeats = Counter[tuple[tuple[str, ...], str]]()
    for row, name in enumerate(column_of["variable"]):
        if name in place:
            key = tuple(cells[column][row] for column in keys)
            _, wide = rows.setdefault((key, repeats[key, name]), (lines[row], [*key, *[""] * 2 * len(known)]))
            wide[place[name] : place[name] + 2] = column_of["value"][row], column_of["valueqc"][row]
            repeats[key, name] += 1

    headings = [table.headings[column] for column in keys]
    for name in known or sorted(first_row):
        depth = column_of["depth"][first_row[name]]
        text = f"{name} (at {depth[1:]} m)" if depth.startswith("-") and name.upper() == "WSPD" else name
        units = column_of["units"][first_row[name]]
        headings += [Candidate(text, bare_name=name, units=units), parse_heading(f"{name}_QC")]
    return replace(table, headings=headings, under=[""] * len(headings), rows=iter(rows.values()), min_cells=0)
