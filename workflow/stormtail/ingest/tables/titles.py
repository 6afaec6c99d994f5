"""What the lines above a table say of it: its positions, its zone, and its columns' standard names and units."""

import re
from dataclasses import replace

import numpy as np

from stormtail.ingest.places import STATION_NAME
from stormtail.ingest.spellings import Candidate, plain
from stormtail.ingest.tables.table import Table

AXES = {
    "lon": "lon(?:g|gitude?|gitudine)?|lengdegrad|längengrad",
    "lat": "lat(?:itude?|itudine)?|breddegrad|breitengrad",
}

_NUMBER = r"\d+(?:[.,]\d+)?"
_ANGLE = rf"([-+]?{_NUMBER})(?:\s*(?:[°º]|deg\w*)?\s*({_NUMBER})\s*['′](?:\s*({_NUMBER})\s*(?:\"|″|''|′′))?)?"


def stated_places(table: Table) -> dict[str, dict[str, float]]:
    """A small table above the main one, as Open-Meteo's: by each place's name, its `lon`, `lat` and perhaps `zone`."""
    patterns = AXES | {"zone": "utcoffsetseconds", "name": STATION_NAME.pattern}
    for line, cells in enumerate(table.above):
        names = [plain(cell) for cell in cells]
        columns = {
            key: at for key, spelt in patterns.items() for at, name in enumerate(names) if re.fullmatch(spelt, name)
        }
        if not set(AXES) <= set(columns):
            continue
        places, named_in = {}, columns.pop("name", None)
        for row in (row for row in table.above[line + 1 :] if len(row) > max(*columns.values(), named_in or 0)):
            if all(re.fullmatch(f"[-+]?{_NUMBER}", row[at].strip()) for at in columns.values()):
                name = "" if named_in is None else row[named_in].strip()
                places[name] = {key: _number(row[at]) for key, at in columns.items()}
        return places
    return {}


def position_in_titles(table: Table, axis: str) -> float:
    """A position such as "LATITUDE: 56.5" or "Lon = 3° 12' W", in decimal degrees. NaN if there is none."""
    label = rf"\b({AXES[axis]})(?:\s*\([^()]*\))?[\s:=,;]+"
    pattern = rf"{label}{_ANGLE}\s*(?:[°º]|deg\w*)?\s*([NSEWO]\b)?"
    if not (found := re.search(pattern, " | ".join(table.titles), re.IGNORECASE)):
        return np.nan
    size = sum(abs(_number(part)) / 60**place for place, part in enumerate(found.groups()[1:4]) if part)
    side = (found[5] or "").upper()
    is_west = side == "W" or (side == "O" and found[1].lower().startswith("lon"))  # oeste and ouest, but not Ost
    return -size if is_west or side == "S" or found[2].startswith("-") else size


def with_legend(table: Table, column: Candidate) -> Candidate:
    """A column with the standard name and unit from a title such as "#zeta;sea_surface_elevation;elevation;meter"."""
    for title in table.titles:
        if said := re.match(
            rf"#\s*{re.escape(column.name)};(?:([a-z]+(?:_[a-z]+)+)|\w+);(?:[^;]*;([^;]+)$)?", title.strip()
        ):
            return replace(column, standard_name=said[1] or "", units=column.units or said[2] or "")
    return column


def _number(text: str) -> float:
    return float(text.replace(",", "."))
