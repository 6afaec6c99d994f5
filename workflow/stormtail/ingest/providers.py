"""Tell whose a file is, and give what resources/providers.yaml knows of such files."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, Self

import yaml

from stormtail.datasets.messages import Message, note
from stormtail.ingest.source import Field, Source
from stormtail.ingest.spellings import Candidate, plain, words_of
from stormtail.paths import PROVIDERS

REANALYSIS = "global_reanalysis"  # in a source's attrs, and the code of the note that says so


@cache
def _known() -> dict[str, Any]:
    return yaml.safe_load(PROVIDERS.read_bytes())


@dataclass(frozen=True)
class Provider:
    """The entries that fit one file. Where several speak of the same thing, the first holds."""

    entries: Sequence[Mapping[str, Any]] = ()

    @classmethod
    def of(cls, names: Sequence[str], title: str = "") -> Self:
        """The provider of a file with these columns or variables, and this text about them."""
        bare, text = [plain(name) for name in names], " ".join([title, *names])

        def fits(entry: Mapping[str, Any]) -> bool:
            has_all = all(any(re.fullmatch(wanted, name) for name in bare) for wanted in entry.get("columns", ()))
            return has_all and bool(re.search(entry.get("title", ""), text, re.IGNORECASE))

        return cls(list(filter(fits, _known()["providers"].values())))

    def says(self, key: str) -> Any:
        """What is known of the whole file, such as its `date_order`, or None."""
        return next(self._all(key), None)

    def says_of(self, key: str, name: str) -> Any:
        """What is known of one column, such as its entry under `flags`, or None."""
        pairs = (pair for table in self._all(key) for pair in table.items())
        return next((fact for pattern, fact in pairs if re.fullmatch(pattern, plain(name))), None)

    def described(self, candidate: Candidate) -> Candidate:
        """A column or variable, with what the provider's documents add to the file's description of it."""
        name = candidate.own_name

        def is_listed(key: str) -> bool:
            return any(re.fullmatch(pattern, plain(name)) for pattern in self._all(key))

        if candidate.standard_name in ("", "unknown") and (known := self.says_of("standard_names", name)):
            candidate = replace(candidate, standard_name=known, is_documented=True)
        return replace(candidate, is_partial=is_listed("partial"), is_preferred=is_listed("preferred"))

    def with_direction(self, name: str, field: Field) -> Field:
        """A direction with the provider's convention if the file states none, or else with any doubt of the file's."""
        if doubts := self.says_of("doubted_directions", name):
            field = replace(field, doubt=doubts.get(field.convention, ""))
        known = None if field.convention else self.says_of("directions", name)
        if known == "ask":
            return replace(field, is_ambiguous=True)
        return replace(field, convention=known, is_documented=True) if known else field

    def _all(self, key: str) -> Iterator[Any]:
        return (entry[key] for entry in self.entries if key in entry)


def mark_reanalysis(source: Source, *descriptions: object) -> None:
    """Mark a source that its file's name, or any of these titles and attributes, shows to be a global reanalysis."""
    known, text = _known()["reanalyses"], "\n".join(map(str, [source.path.name, *descriptions]))
    names = [name for name, pattern in known["global"].items() if re.search(pattern, text, re.IGNORECASE)]
    if names and not re.search(known["regional"], text, re.IGNORECASE):
        source.attrs[REANALYSIS] = names[0]


def reanalysis_notes(sources: Iterable[Source]) -> list[Message]:
    """A note if any of the sources is marked as a global reanalysis."""
    names = [source.attrs[REANALYSIS] for source in sources if REANALYSIS in source.attrs]
    return [note(REANALYSIS, f"The input looks like {name}.") for name in names[:1]]


def is_rejection(meaning: str) -> bool | None:
    """Whether a flag's meaning, such as "probably_good_data", rejects a value. None if the words do not tell."""
    for rule in _known()["meanings"]:
        for verdict, pattern in rule.items():
            if re.search(pattern, words_of(meaning)):
                return verdict == "reject"
    return None


def is_ignored_flag(name: str) -> bool:
    """Whether a flag only gives the reason for another, or judges something that is not a sea state."""
    return bool(re.fullmatch(_known()["ignored_flags"], plain(name)))
