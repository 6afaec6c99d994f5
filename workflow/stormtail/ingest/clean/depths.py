"""Keep the depths of a current apart: each depth of each cell becomes a cell of its own."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stormtail.datasets.messages import Message, note
from stormtail.errors import InputError
from stormtail.ingest.source import AT_DEPTH, Field, Flags, Indices, Reading, Source
from stormtail.wording import listed

_SAME_DEPTH = 0.05  # of the depth that is set, or of 10 m if that is more


def keep_depth(sources: Sequence[Source], wanted: float) -> list[Source]:
    """The sources with only the depth that is set. A current of no stated depth is taken to be at it."""
    depths = _depths_in(sources) or [wanted]
    nearest = min(depths, key=lambda depth: abs(depth - wanted))
    if abs(nearest - wanted) > _SAME_DEPTH * max(wanted, 10):
        raise InputError(
            f"{sources[0].path}: there is no current at {wanted:g} m, but at {_listing(depths)}. "
            "Set input.current_depth to one of these.",
            ["input.current_depth"],
        )
    for source in sources:
        source.fields = {
            f"{form.partition(AT_DEPTH)[0]}{AT_DEPTH}{nearest:g}": field
            for form, field in source.fields.items()
            if _depth_of(form) in (None, nearest)
        }
    return [source for source in sources if source.fields]


def stack_depths(sources: Sequence[Source], grid: Source) -> list[Message]:
    """Give sources that share their cells a cell for each depth of each, the shallowest first."""
    if not (depths := _depths_in(sources)):
        return []
    width = grid.lon.size
    lon, lat = (np.tile(axis.ravel(), len(depths)) for axis in (grid.lon, grid.lat))
    for source in sources:
        by_form: dict[str, dict[int, Field]] = {}
        for form, field in source.fields.items():
            if (depth := _depth_of(form)) is None:
                raise InputError(
                    f"{source.path}, {field.label}: its depth is not stated, and other files have the current at "
                    f"{_listing(depths)}. Set input.current_depth, or keep to one depth in input.files.",
                    ["input.current_depth"],
                )
            by_form.setdefault(form.partition(AT_DEPTH)[0], {})[depths.index(depth)] = field
        source.fields = {
            form: fields[0] if len(depths) == 1 else _stacked(source, fields, width) for form, fields in by_form.items()
        }
        if len(depths) > 1:
            source.lon, source.lat, source.touching = lon, lat, np.empty((2, 0), np.intp)
        source.depths = depths
        source.is_rearranged = True
    apart = " Each depth is a location of its own. To analyse one, set input.current_depth." if depths[1:] else ""
    return [note("current_depths", f"The current is at {_listing(depths)} deep.{apart}")]


def _stacked(source: Source, fields: Mapping[int, Field], width: int) -> Field:
    """One field from those of each depth, by its number. Each has `width` cells."""
    first, *others = fields.values()
    for other in others:
        if (other.units, other.convention) != (first.units, first.convention):
            raise InputError(
                f"{source.path}: {first.label} and {other.label} differ in their unit or convention. "
                "Make them alike, or choose one depth with input.current_depth.",
                ["input.current_depth"],
            )

    def joined(readers: Mapping[int, Reading], nothing: Any) -> Reading:
        def read(rows: Indices, cells: Indices) -> NDArray[Any]:
            values = np.full((len(rows), len(cells)), nothing)
            for number, reader in readers.items():
                if len(columns := np.flatnonzero(cells // width == number)):
                    values[:, columns] = reader(rows, cells[columns] % width)
            return values

        return read

    flagged = {number: field.flags for number, field in fields.items() if field.flags}
    rejected = joined({number: flags.rejected for number, flags in flagged.items()}, False)
    is_one_name = all(other.label == first.label for other in others)
    return replace(
        first,
        label=first.label if is_one_name else f"{first.label} and those at other depths",
        read=joined({number: field.read for number, field in fields.items()}, np.float32(np.nan)),
        flags=Flags(next(iter(flagged.values())).label, rejected) if flagged else None,
    )


def _depth_of(form: str) -> float | None:
    return float(depth) if (depth := form.partition(AT_DEPTH)[2]) else None


def _depths_in(sources: Sequence[Source]) -> list[float]:
    return sorted({depth for source in sources for form in source.fields if (depth := _depth_of(form)) is not None})


def _listing(depths: Sequence[float]) -> str:
    return f"{listed(f'{depth:g}' for depth in depths)} m"
