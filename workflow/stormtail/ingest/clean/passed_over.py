"""Of the files that are listed for all the quantities together, keep those that belong to the one being read."""

from collections.abc import Sequence

import numpy as np

from stormtail.datasets.messages import Message, note, warning
from stormtail.errors import InputError
from stormtail.ingest.clean.shared_cells import fits_cells
from stormtail.ingest.field_choice import BARE_DIRECTION, OTHER_WAVES
from stormtail.ingest.places import report_together
from stormtail.ingest.source import Hints, Source
from stormtail.ingest.spellings import WATER_FORMS, WAVE_FORMS, listing
from stormtail.quantities import HS, WIND, WIND_DIRECTION

_OF_WIND = {form for form, each in WAVE_FORMS.items() if each.quantity in (WIND, WIND_DIRECTION)}
_OF_WAVES = WAVE_FORMS.keys() - _OF_WIND - {"direction"}


class AbsentError(InputError):
    """No file holds the quantity that is being read."""


def lacking(source: Source, hints: Hints, kind: type[InputError] = InputError) -> InputError:
    """The error for a file that lacks the quantity being read."""
    form, pair = hints.form, [hints.variables.get(f"{side}_{hints.form}") for side in ("east", "north")]
    wanted = hints.variables.get(form) or '" and "'.join(filter(None, pair))
    if hints.leading is HS:
        what = f"{hints.quantity.long_name} (Hs) of the total sea"
        mend = "If one is Hs, name it in input.variables.hs; if not, leave the file out of input.files."
    else:
        what = "surge or water level" if form == "surge" else form
        mend = (
            f"If one is the {what}, name it in input.variables.{form}. If not, add a file that has it to input.files, "
            f"or take {hints.quantity.name} out of quantities."
        )
    cause = f'there is no "{wanted}"' if wanted else f"no {what} was found"
    return kind(f"{source.path}: {cause}. {source.contents}. {mend}", ["input.variables"])


def own_sources(sources: Sequence[Source], hints: Hints) -> tuple[list[Source], list[Message]]:
    """The sources that have the quantity, or something that goes with it, and what was passed over."""
    reads_waves = hints.leading is HS  # then a file that may be meant to give Hs is never passed over
    if not (leaders := [source for source in sources if source.has(hints.form)]):
        of_waves = [source for source in sources if reads_waves and _is_of_waves(source)]
        raise lacking(of_waves[0], hints) if of_waves else lacking(sources[0], hints, AbsentError)
    # A quantity and what stands in for it, as a water level does for a surge, never make one record.
    leaders = [each for each in leaders if not any(field.is_level for field in each.fields.values())] or leaders
    if hints.leading.vertical == "height":
        apart = [abs((each.fields[hints.form].height or 10) - (hints.own_height or 10)) for each in leaders]
        leaders = _preferred(leaders, apart)
    if len(leaders) == len(sources):
        return leaders, []
    times = [source.time for source in leaders if source.time is not None]
    known, leading = np.unique(np.concatenate(times)) if times else None, set(map(id, leaders))
    kept, others, strays = list[Source](), list[Source](), list[Source]()
    for source in sources:
        if id(source) in leading:
            kept.append(source)
            continue
        if reads_waves:
            _drop_foreign_direction(source, leaders)
        time, is_beside = source.time, bool(source.fields) and not source.has(hints.form)
        if is_beside and known is not None and time is not None:
            is_beside = bool(np.any(known.take(known.searchsorted(time), mode="clip") == time))
        else:
            is_beside = False
        is_of_waves = reads_waves and (_is_of_waves(source) or "direction" in source.fields)
        if is_beside and (is_of_waves or any(fits_cells(each, source) for each in leaders[:20])):
            kept.append(source)
        elif is_of_waves or (reads_waves and set(source.held) <= {BARE_DIRECTION}):
            raise lacking(source, hints)
        else:
            is_stray = source.fields and not source.has(hints.form)
            (strays if is_stray else others).append(source)
    return kept, [*_passed_over(others, hints, is_doubtful=False), *_passed_over(strays, hints, is_doubtful=True)]


def _is_of_waves(source: Source) -> bool:
    """Whether a source that lacks Hs seems meant to give it."""
    held = set(source.held)
    return bool(held & _OF_WAVES) or (OTHER_WAVES in held and held.isdisjoint(WATER_FORMS))


def _drop_foreign_direction(source: Source, leaders: Sequence[Source]) -> None:
    """In a file of currents or winds, a bare "direction" is not that of the waves."""
    held = set(source.held)
    is_of_wind = held & _OF_WIND and any("direction" in leader.fields for leader in leaders)
    is_of_current = any("current" in form for form in held)
    if BARE_DIRECTION in held and not held & _OF_WAVES and (is_of_wind or is_of_current):
        source.fields.pop("direction", None)


def _preferred(sources: Sequence[Source], ranks: Sequence[float]) -> list[Source]:
    """The sources, but for those that run side by side with others of a lower rank."""
    if len(set(ranks)) == 1 or any(source.time is None for source in sources):
        return list(sources)
    times = [np.unique(np.asarray(source.time)).astype(np.int64) for source in sources]
    better = {
        rank: np.unique(np.concatenate([time for time, own in zip(times, ranks, strict=True) if own < rank]))
        for rank in sorted(set(ranks))[1:]
    }
    return [
        source
        for source, time, rank in zip(sources, times, ranks, strict=True)
        if rank not in better or not report_together(better[rank], time)
    ]


def _passed_over(sources: Sequence[Source], hints: Hints, is_doubtful: bool) -> list[Message]:
    if not (names := list(dict.fromkeys(source.path.name for source in sources))):
        return []
    files = listing(names[:3]) + (f" and {len(names) - 3:,} more" if names[3:] else "")
    what = hints.leading.phrase
    if is_doubtful:
        text = f"For {what}, nothing was read from {files}: what goes with it there is at other times or places."
        return [warning("files_not_read", text)]
    return [note("files_passed_over", f"For {what}, nothing was read from {files}.")]
