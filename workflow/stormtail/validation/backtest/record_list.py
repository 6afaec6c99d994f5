"""The separate records that the setting `backtest.records` names. The Snakefile imports this, so it stays light."""

import hashlib
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from stormtail.errors import InputError
from stormtail.settings.completion import complete


@dataclass(frozen=True)
class ListedRecord:
    """One record of the list. Without a group of its own naming, its `group` is its name."""

    name: str
    group: str
    input: dict[str, Any]  # complete `input` settings

    @property
    def key(self) -> str:
        """A name for its rules and files, which does not depend on the other records."""
        words = re.sub("[^a-z0-9]+", "_", self.name.lower())[-40:].strip("_")
        return f"{words}_{hashlib.sha256(ascii(self.name).encode()).hexdigest()[:6]}"


def listed_records(setting: Mapping[Any, Any] | list[Any] | None) -> list[ListedRecord]:
    """Check and complete each record's settings. In a list, a record is named after its files."""
    entries = setting.items() if isinstance(setting, Mapping) else ((None, entry) for entry in setting or ())
    records: dict[str, ListedRecord] = {}
    for given_name, entry in entries:
        keys = {"files": entry} if isinstance(entry, str) else dict(entry)
        files = [keys["files"]] if isinstance(keys["files"], str) else keys["files"]
        name = ", ".join(map(str, files)) if given_name is None else str(given_name)
        with about_record(name):
            if name in records:
                raise InputError("It is listed twice. List it once, or give the records names.")
            group = str(keys.pop("group", name))
            records[name] = ListedRecord(name, group, complete({"input": keys})["input"])
    return list(records.values())


@contextmanager
def about_record(name: str) -> Iterator[None]:
    """Make an `InputError` name the record, whose own keys stand in for those under `input`."""
    try:
        yield
    except InputError as error:
        place = f'In the record "{name}" of backtest.records, which has its own input keys:'
        raise InputError(f"{place} {error}", error.settings) from None
