"""Tell whose a file is, and give what resources/providers.yaml knows of such files."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, Self

import yaml

from stormtail.ingest.source import Field
from stormtail.ingest.spellings import Candidate, plain, words_of
from stormtail.paths import PROVIDERS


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
        name = candidate.bare_name or candidate.name

        def is_listed(key: str) -> bool:
            return any(re.fullmatch(pattern, plain(name)) for pattern in self._all(key))

        if candidate.standard_name in ("", "unknown") and (known := self.says_of("standard_names", name)):
            candidate = replace(candidate, standard_name=known, is_documented=True)
        return replace(candidate, is_partial=is_listed("partial"), is_preferred=is_listed("preferred"))

    def with_direction(self, name: str, field: Field) -> Field:
        """A direction with the provider's convention, if the file states none."""
        known = None if field.convention else self.says_of("directions", name)
        if known == "ask":
            return replace(field, is_ambiguous=True)
        return replace(field, convention=known, is_documented=True) if known else field

    def _all(self, key: str) -> Iterator[Any]:
        return (entry[key] for entry in self.entries if key in entry)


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
