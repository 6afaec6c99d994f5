"""Find the quality flags of each field, and work out which values they reject. The cleaning applies them."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from stormtail.datasets.messages import warning
from stormtail.errors import InputError
from stormtail.ingest.field_choice import is_needed, is_of_another
from stormtail.ingest.providers import Provider, is_ignored_flag, is_rejection
from stormtail.ingest.source import NINES, Field, Flags, Hints, Indices, Source, Values, format_time, joined_flags
from stormtail.ingest.spellings import Candidate, forms_of, plain, quantity_in
from stormtail.quantities import DIRECTION, HS, PERIOD
from stormtail.stats.arrays import Mask

_QUALITY = "q[cfa]|qual(?:ity|it[aä]t|it[eéaà]|idade)?|calidad|kvalitet|kwaliteit"
_WORD = (
    f"(?:(?:{_QUALITY})(?:control)?(?:flags?|code|level|status|ind(?:ex|icator))?"
    "|(?:q|status)?flags?|qcagg|flagprimary|is(?:bad|good|valid))"
)
_FLAG_NAME = re.compile(f"(.*?)(?:{_WORD}|(?<=.)status)|{_WORD}(.*)")  # a bare "status" may be a cyclone's
_SOUND = re.compile("good|pass|valid", re.IGNORECASE)
_FOR_ALL = ("", "data", "record", "row", "time", "overall")
_CODES = np.array([code for code in NINES if code >= 99 and code == round(code, 2)], np.float32).round(2)
_AT_ONCE = 4_000_000  # values
_STORM_QUANTILE = 0.99  # a storm exceeds this quantile of Hs,
_STORM_TO_MEDIAN = 1.6  # and this many times its median
_ONE_STORM = np.timedelta64(24, "h")  # to either side of the peak


@dataclass(frozen=True)
class FlagCodes:
    """A variable or column of flags."""

    name: str
    label: str
    read: Callable[[Indices, Indices], Values]  # NaN where it is empty
    attrs: Mapping[Any, Any] = field(default_factory=dict)
    words: Sequence[str] = ()  # where the flags are text, each code is a place in this

    def spelt(self, code: float) -> str:
        """A code as the file has it."""
        return self.words[int(code)] if self.words else f"{code:.15g}"


def flagged_forms(flag: int, names: Sequence[str], forms: Mapping[str, int], hints: Hints) -> list[str]:
    """The forms that one of a file's names is a flag of, as far as the names tell. `forms` are places in `names`."""
    is_set = _setting(names[flag], hints) is not None
    if hints.flags == "none" or flag in forms.values():
        return []
    bare = [plain(name) for name in names]
    if not (match := _FLAG_NAME.fullmatch(bare[flag])):
        return list(forms) if is_set else []
    stem = match[1] or match[2] or ""
    if not stem and bare.count(bare[flag]) > 1:  # each follows the column that it judges
        return [form for form, index in forms.items() if index == flag - 1]
    if stem in _FOR_ALL:
        return list(forms)
    if stem in ("wave", "waves"):
        return [form for form in forms if quantity_in(form) in (HS, DIRECTION, PERIOD)]
    alike = () if stem in bare else forms_of(Candidate(stem))
    own = [form for form, index in forms.items() if bare[index] == stem or form in alike]
    return own or (list(forms) if is_set and not is_of_another(stem, hints) else [])


def is_flag_name(name: str) -> bool:
    """Whether a name is that of a quality flag."""
    return bool(_FLAG_NAME.fullmatch(plain(name)))


def set_flags(source: Source, by_form: Mapping[str, Sequence[FlagCodes]], provider: Provider, hints: Hints) -> None:
    """Give each of the source's fields what its flags reject. Stop if a flag of unknown meaning marks storm peaks."""
    for form, every in by_form.items():
        for flag in every if form in source.fields else ():
            if _setting(flag.name, hints) is not None:
                source.names.append(plain(flag.name))  # flags in words are not among a file's numbers
            elif is_ignored_flag(flag.name):
                continue
            own = source.fields[form]
            counts = _count_codes(source, flag, own)
            verdicts = {code: _rejects(flag, code, form, provider, hints) for code in counts}
            if rejected := [code for code, verdict in verdicts.items() if verdict]:
                flags = joined_flags(own.flags, _rejecting(flag, rejected))
                source.fields[form] = replace(own, flags=flags)
            if None in verdicts.values() and is_needed(form, hints):
                _judge_unknown(source, flag, own, counts, verdicts, _stormy_field(source, form, hints))


def _setting(name: str, hints: Hints) -> Sequence[float | str] | None:
    """The values that input.flags keeps of a flag, or None if it does not name it."""
    entries = hints.flags.items() if isinstance(hints.flags, Mapping) else ()
    return next((kept for key, kept in entries if plain(str(key)) == plain(name)), None)


def _rejecting(flag: FlagCodes, codes: Sequence[float]) -> Flags:
    return Flags(flag.label, lambda rows, cells: np.isin(flag.read(rows, cells), codes))


def _count_codes(source: Source, flag: FlagCodes, own: Field) -> Counter[float]:
    """How often each code stands beside a value. An empty flag counts as infinity."""
    counts = Counter[float]()
    for rows, cells in source.blocks():
        codes = flag.read(rows, cells)[~np.isnan(own.read(rows, cells))]
        distinct, times = np.unique(np.where(np.isnan(codes), np.inf, codes), return_counts=True)
        counts.update(dict(zip(distinct.tolist(), times.tolist(), strict=True)))
    return counts


def _rejects(flag: FlagCodes, code: float, form: str, provider: Provider, hints: Hints) -> bool | None:
    """Whether a code rejects a value: by the settings, the file, or else the provider. None if nothing tells."""
    if np.isinf(code):
        return False
    spelt = flag.spelt(code)
    if (kept := _setting(flag.name, hints)) is not None:
        return _comparable(spelt) not in map(_comparable, kept)
    if (meanings := _meanings(flag, code)) is not None:
        verdicts = set(map(is_rejection, meanings))
        return True if True in verdicts else None if None in verdicts else False
    number = _comparable(spelt)
    if isinstance(number, str):
        return is_rejection(spelt)
    known = provider.says_of("flags", flag.name) or {}
    if quantity_in(form).name in known.get("not_for", ()):
        return False
    if number in (*known.get("reject", ()), *known.get(form, ())):
        return True
    return False if number in known.get("keep", ()) else None


def _comparable(code: float | str) -> float | str:
    try:
        return float(code)
    except ValueError:
        return str(code).strip().casefold()


def _meanings(flag: FlagCodes, code: float) -> list[str] | None:
    """The CF meanings of a code, or None unless the attributes give them."""
    text = flag.attrs.get("flag_meanings", "")
    words = re.findall(r"[^\s,]+", text) if isinstance(text, str) else list(text)
    values, masks = (_listed(flag.attrs.get(key, ())) for key in ("flag_values", "flag_masks"))
    own = _comparable(flag.spelt(code))
    if words and len(masks) == len(words) and not isinstance(own, str):
        wanted = values if len(values) == len(masks) else [None] * len(masks)
        bits = [int(own) & int(mask) for mask in masks]
        triples = zip(words, bits, wanted, strict=True)
        found = [word for word, bit, value in triples if (bit if value is None else bit == value)]
        unset = [word for word, bit in zip(words, bits, strict=True) if not bit and wanted[0] is None]
        if any(_SOUND.search(word) and is_rejection(word) is False for word in unset):
            return [*found, ""]  # it is not said to be good, which may or may not mean that it is bad
        return found if found or not own else None
    return [words[values.index(own)]] if len(values) == len(words) and own in values else None


def _listed(attribute: Any) -> list[float | str]:
    """An attribute's values. Some providers write them as text, such as "0b, 1b, 4b"."""
    if isinstance(attribute, str):
        return [_comparable(re.sub(r"(?<=\d)[bs]$", "", word)) for word in re.findall(r"[^\s,\[\]]+", attribute)]
    return [_comparable(value) for value in np.ravel(attribute).tolist()]


def _stormy_field(source: Source, form: str, hints: Hints) -> Field | None:
    """The field in which a flag of this form could mark a storm peak. A value with a sign counts by its size."""
    if hints.leading.has_optional_companions:
        return source.fields.get(hints.form)
    own = source.fields[form]
    return None if quantity_in(form).convention else replace(own, read=lambda *at: np.abs(own.read(*at)))


def _judge_unknown(
    source: Source,
    flag: FlagCodes,
    own: Field,
    counts: Counter[float],
    verdicts: Mapping[float, bool | None],
    stormy: Field | None,
) -> None:
    """Stop if a code of unknown meaning singles out a storm peak, and otherwise warn that it was not applied."""
    usual = max((code for code in counts if not verdicts[code]), key=counts.__getitem__)
    unknown = sorted(code for code, verdict in verdicts.items() if verdict is None)
    marks = [code for code in unknown if code != usual]
    kept = [code for code in sorted(counts) if code == usual or verdicts[code] is False]
    to_keep = ", ".join('""' if np.isinf(code) else flag.spelt(code) for code in kept)
    mend = f'Set input.flags to the values to keep, as in {{"{flag.name}": [{to_keep}]}}, or to none.'
    if marks and stormy:
        what = "Hs" if "hs" in source.fields else "value"
        for row, code, height in _marked_peaks(source, flag, own, marks, stormy):
            when = f"in row {row + 1}" if source.time is None else f"at {format_time(source.time[row])}"
            raise InputError(
                f"{source.path}, {flag.label}: the meaning of the flag {flag.spelt(code)} is not known, and it marks "
                f"a storm peak, the {what} of {height:g} {when}. {mend}",
                ["input.flags"],
            )
    text = f"The quality flags in {flag.label} were not applied where their meaning is not known. {mend}"
    source.messages.append(warning("flags_not_applied", text))


def _marked_peaks(
    source: Source, flag: FlagCodes, own: Field, marks: Sequence[float], leading: Field
) -> Iterator[tuple[int, float, float]]:
    """The row, code and height of each storm peak that has one of these codes, the highest of a location first."""
    rows, step = np.arange(source.rows), max(_AT_ONCE // source.rows, 1)
    for first in range(0, source.lon.size, step):
        cells = np.arange(first, min(first + step, source.lon.size))
        heights, codes = leading.read(rows, cells), flag.read(rows, cells)
        is_known = _is_value(heights) & ~(leading.flags.rejected(rows, cells) if leading.flags else np.False_)
        is_marked = np.isin(codes, marks) & is_known
        if own.label != leading.label:
            is_marked &= _is_value(own.read(rows, cells))
        for cell in np.flatnonzero(is_marked.any(axis=0)):
            series, is_plain = heights[:, cell], is_known[:, cell] & ~is_marked[:, cell]
            level = 0.0  # each row of a table of peaks is a storm
            if source.time is not None and is_plain.any():
                median, high = np.quantile(series[is_plain], [0.5, _STORM_QUANTILE])
                level = min(max(high, _STORM_TO_MEDIAN * median), series[is_plain].max())
            stormy = np.flatnonzero(is_known[:, cell] & (series > level))
            marked = stormy[is_marked[stormy, cell]]
            for row in marked[np.argsort(-series[marked])]:
                near = row if source.time is None else stormy[abs(source.time[stormy] - source.time[row]) <= _ONE_STORM]
                if series[row] >= series[near].max(initial=0):
                    yield int(row), float(codes[row, cell]), float(series[row])


def _is_value(values: Values) -> Mask:
    return (values >= 0) & ~np.isin(values.astype(np.float32).round(2), _CODES)
