"""Choose the variables or columns of a quantity and of what goes with it, at each height or depth that a file has."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from stormtail.datasets.messages import Message, note
from stormtail.errors import InputError
from stormtail.ingest.source import AT_DEPTH, Hints, Source
from stormtail.ingest.spellings import (
    FORMS,
    Candidate,
    forms_of,
    is_component,
    layer_of,
    listing,
    named,
    plain,
    quantity_in,
    setting_key,
    wind_height_in,
    without_suffix_of,
    words_of,
)
from stormtail.quantities import DIRECTION, PERIOD, WIND, Quantity

BARE_DIRECTION = "bare_direction"  # among what a source holds: a direction that does not say what it is of
OTHER_WAVES = "other_waves"  # likewise: anything else of the waves, such as a spectrum or a swell

_NAMED = -1  # the rank of a candidate that input.variables names
_LIKELY = {  # the words of a column that may hold a quantity, though it was not recognised
    DIRECTION: re.compile(r"dir|\b(theta|th|mwd|dp|richtung|retning|richting)\b"),
    PERIOD: re.compile(r"period|\bper\b|\bt ?(p|z|e|m|s|a|av|avg|mean|peak|sig|0\d|m0\d) ?\d?\b"),
    WIND: re.compile(r"\b(wind|wnd|wsp|vent|viento|vind)|^(ws|u10|v10)\b"),
}
_UNLIKELY = re.compile(r"spread|spr\b|gust|current|temp|flag|stress|\b(qc|dm|max|std|sea|swell)\b")


class _Match(NamedTuple):
    """A candidate that could be a form. The lower its rank, the surer."""

    form: str
    rank: int
    place: int  # among the candidates

    @property
    def quantity(self) -> Quantity:
        return quantity_in(self.form)


def choose_fields(source: Source, candidates: Sequence[Candidate], hints: Hints, noun: str) -> dict[str, int]:
    """The index of the candidate for each form that the reading uses. The source is told what else the file holds.

    A name in input.variables comes first, then the standard name, the name and the long name.
    """
    _describe_contents(source, candidates, hints)
    names = [candidate.name for candidate in candidates]
    wanted = {form: name for form, name in hints.variables.items() if name and form != "time"}
    given = {form: named(source.path, name, names, form) for form, name in wanted.items()}
    matches = [
        match for match in _matches(candidates, hints, given.get(hints.form)) if match.place not in given.values()
    ]
    for form, place in given.items():
        matches = _with_named(matches, form, place, candidates)
    matches = _in_one_form(_with_bare_direction(matches, candidates, hints), hints)
    matches = _by_depth(_at_one_height(source, matches, candidates, hints), candidates)
    if not any(match.quantity is hints.leading.direction for match in matches):  # there is no direction to check
        matches = [match for match in matches if is_needed(match.form, hints)]

    found = {}
    for form in sorted(dict.fromkeys(match.form for match in matches), key=_place_in_table):
        rank = min(match.rank for match in matches if match.form == form)
        best = [match.place for match in matches if (match.form, match.rank) == (form, rank)]
        best = [place for place in best if candidates[place].is_preferred] or best
        if len(best) > 1 and not hints.is_optional(quantity := quantity_in(form)):
            either = " and ".join(f'"{names[place]}"' for place in best[:6])
            fault = f"{source.path}: the {noun}s {either} could each be {quantity.phrase}"
            raise InputError(f"{fault}. Name one in input.variables.{setting_key(form)}.", ["input.variables"])
        found[form] = best[0]
    return found


def _place_in_table(form: str) -> int:
    return list(FORMS).index(form.partition(AT_DEPTH)[0])


def _is_used(form: str, hints: Hints) -> bool:
    """Whether a form is part of the record, or is a companion's direction, which checks the leader's."""
    return is_needed(form, hints) or any(quantity_in(form) is each.direction for each in hints.leading.companions)


def is_needed(form: str, hints: Hints) -> bool:
    """Whether a form is part of the record."""
    return quantity_in(form).measured in hints.leading.recorded


def _matches(candidates: Sequence[Candidate], hints: Hints, leader: int | None) -> list[_Match]:
    """What the names tell. A form that has no match may have the suffix of the `leader`, or else of the likeliest."""

    def among(some: Sequence[Candidate]) -> list[_Match]:
        every = (_Match(form, rank, place) for place, each in enumerate(some) for form, rank in forms_of(each).items())
        return [match for match in every if _is_used(match.form, hints)]

    matches = among(candidates)
    if leader is None and (leaders := [match for match in matches if match.form == hints.form]):
        leader = min(leaders).place
    suffixed = [] if leader is None else among(without_suffix_of(candidates[leader], hints.form, candidates))
    found = {match.form for match in matches}
    return [*matches, *(match for match in suffixed if match.form not in found)]


def _with_named(matches: list[_Match], form: str, place: int | None, candidates: Sequence[Candidate]) -> list[_Match]:
    """A named candidate displaces the others. In a file that lacks it, the components of another speed go too."""
    own = [other for other in FORMS if setting_key(other) == setting_key(form)]
    lacks_speed = place is None and not is_component(form)
    rivals = [other for other in own if other == form or lacks_speed or not is_component(other)]
    matches = [match for match in matches if match.form not in rivals]
    if place is None:
        return matches
    # Its name may still tell its kind, as Tp or a water level.
    kinds = (each for each in rivals if each != form == quantity_in(each).name and each in forms_of(candidates[place]))
    return [*matches, _Match(next(kinds, form), _NAMED, place)]


def _with_bare_direction(matches: list[_Match], candidates: Sequence[Candidate], hints: Hints) -> list[_Match]:
    """In a file that has no other quantity with a direction, a column "direction" is the leader's."""
    direction = hints.leading.direction
    if direction in (None, DIRECTION) or not matches:  # the waves have it among their own names
        return matches
    if direction.name in (*hints.variables, *(match.form for match in matches)):
        return matches
    free = [at for at in range(len(candidates)) if all(match.place != at for match in matches)]
    bare = [at for at in free if _is_bare_direction(candidates[at])]
    others = {form for at in free if at not in bare for form in forms_of(candidates[at]) if not is_needed(form, hints)}
    if any(not quantity_in(form).is_signed for form in others):  # a level has no direction
        return matches
    return [*matches, *(_Match(direction.name, 0, place) for place in bare)]


def _is_bare_direction(candidate: Candidate) -> bool:
    is_bare = re.fullmatch("dir(ection)?((coming|going)?(from|to|towards))?", plain(candidate.own_name))
    return bool(is_bare) and not candidate.standard_name and "wave" not in candidate.long_name.casefold()


def _in_one_form(matches: list[_Match], hints: Hints) -> list[_Match]:
    """Keep only the first of the leader's forms that stand in for one another, as a level does for a surge."""
    own = [match for match in matches if setting_key(match.form) == hints.form and not is_component(match.form)]
    usable = [match.form for match in own if match.quantity in (hints.quantity, hints.leading)]
    first = min(usable, key=lambda form: (form != hints.quantity.name, _place_in_table(form)), default=None)
    return [match for match in matches if match.form == first or match not in own]


def _at_one_height(
    source: Source, matches: list[_Match], candidates: Sequence[Candidate], hints: Hints
) -> list[_Match]:
    """Of a wind, keep the speed or the components nearest the height wanted, and the direction nearest to that."""
    heights = {
        match: _height_of(candidates[match.place]) or 10 for match in matches if match.quantity.vertical == "height"
    }

    def nearest(some: list[_Match], wanted: float) -> list[_Match]:
        if given := [match for match in some if match.rank == _NAMED]:
            return [match for match in some if match in given or heights[match] == heights[given[0]]]
        least = min((abs(heights[match] - wanted) for match in some), default=0)
        return [match for match in some if abs(heights[match] - wanted) == least]

    speeds = [match for match in heights if not match.quantity.convention]
    parts = [match for match in speeds if is_component(match.form) and hints.is_optional(match.quantity)]
    if lone := [
        one for one in parts if not any(two.form != one.form and heights[two] == heights[one] for two in parts)
    ]:
        source.contents += ", and a component of the wind is of use only with the other in the same file"
    speeds = nearest([match for match in speeds if match not in lone], wanted := hints.own_height or 10)
    directions = nearest(
        [each for each in heights if each.quantity.convention], heights[speeds[0]] if speeds else wanted
    )
    return [*(match for match in matches if match not in heights), *speeds, *directions]


def _height_of(candidate: Candidate) -> float | None:
    return wind_height_in(candidate.own_name, candidate.long_name)


def _by_depth(matches: list[_Match], candidates: Sequence[Candidate]) -> list[_Match]:
    """Give each depth its own forms. A direction goes only with a speed of its depth, unless the settings name it."""
    layers = {match: layer_of(candidates[match.place]) for match in matches if match.quantity.vertical == "depth"}
    speeds = [match for match in layers if not match.quantity.convention]
    wanted = {layers[match] for match in [match for match in speeds if match.rank == _NAMED] or speeds}
    keyed = []
    for match, layer in layers.items():
        if wanted and layer not in wanted:
            if match in speeds or len(wanted) > 1 or not (match.rank == _NAMED or layer == (None, "")):
                continue
            (layer,) = wanted
        is_unplaced = layer[0] is None and len(wanted) > 1  # so that "surface" and "bottom" are rivals
        form = match.form if layer[0] is None else f"{match.form}{AT_DEPTH}{layer[0]:g}"
        keyed.append(_Match(form, 0 if is_unplaced else match.rank, match.place))
    placed = [match for match in keyed if AT_DEPTH in match.form]
    return [*(match for match in matches if match not in layers), *(placed or keyed)]


def is_of_another(name: str, hints: Hints) -> bool:
    """Whether a name is that of a quantity which this reading leaves alone."""
    forms = forms_of(Candidate(name))
    return bool(forms) and not any(_is_used(form, hints) for form in forms)


def has_quantity(source: Source, hints: Hints) -> bool:
    """Whether a source has the quantity being read, in any of its forms."""
    return any(setting_key(form) == hints.form for form in source.fields)


def _describe_contents(source: Source, candidates: Sequence[Candidate], hints: Hints) -> None:
    """Record which forms a file holds of any quantity, its names, and the heights of its winds."""
    held = {form for each in candidates for form in forms_of(each)}
    described = [words_of(f"{each.name} {each.standard_name} {each.long_name}") for each in candidates]
    held |= {OTHER_WAVES for words in described if re.search(r"(?<!short )(?<!long )\b(waves?|swell)\b", words)}
    held |= {BARE_DIRECTION for each in candidates if _is_bare_direction(each)}
    names = {plain(candidate.name) for candidate in candidates}
    source.held = sorted(held | {form for name, form in hints.others.items() if plain(name) in names})
    source.names = sorted(names) if isinstance(hints.flags, Mapping) else []
    if not hints.variables.keys() & (winds := {"wind", "east_wind"}):
        source.wind_heights = [
            height for each in candidates if forms_of(each).keys() & winds and (height := _height_of(each))
        ]


def unread_notes(candidates: Sequence[Candidate], found: Mapping[str, int], hints: Hints, noun: str) -> list[Message]:
    """A note for the leader's direction and each companion that was not found, if some name looks like it."""
    present = {quantity_in(form).measured for form in found}
    present |= {quantity_in(form).direction or quantity_in(form) for form in found if is_component(form)}
    unread, messages = [each for place, each in enumerate(candidates) if place not in found.values()], []
    for quantity in hints.leading.recorded if hints.leading in present else ():
        if quantity not in present and (names := [each.name for each in unread if _may_hold(each, quantity)]):
            kind = ", and its kind in input.period_kind" if quantity is PERIOD else ""
            either = " or ".join(listing([name]) for name in names[:6])
            text = (
                f"No {quantity.name.replace('_', ' ')} was read, though the {noun} {either} may hold it. "
                f"To read one, name it in input.variables.{quantity.name}{kind}."
            )
            messages.append(note(f"likely_{quantity.name}_not_read", text))
    return messages


def _may_hold(candidate: Candidate, quantity: Quantity) -> bool:
    if any(map(is_component, forms_of(candidate))):
        return False
    if quantity not in _LIKELY:
        is_free = _is_bare_direction(candidate) or not forms_of(candidate)
        return bool(quantity.convention) and "dir" in candidate.name.casefold() and is_free
    words = words_of(f"{candidate.name} {candidate.long_name}")
    is_of_wind = bool(_LIKELY[WIND].search(words)) or "wind_direction" in forms_of(candidate)
    is_other = _LIKELY[DIRECTION].search(words) or "wave" in words if quantity is WIND else is_of_wind
    is_like = _LIKELY[quantity].search(words) or (quantity is PERIOD and re.fullmatch("s|secs?", candidate.units))
    return bool(is_like) and not (is_other or candidate.is_partial or _UNLIKELY.search(words))
