"""Notes and warnings for the user, which travel from stage to stage in a Dataset's attributes.

The attribute `messages` holds them as records, in JSON. The attributes `notes` and `warnings` hold the same as
sentences, one a line, for people to read. Code picks messages by their kind, code and place, never by their words.
"""

import json
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from typing import Literal

import numpy as np
import xarray as xr

from stormtail.datasets.attributes import quantity_of
from stormtail.quantities import HS, Quantity
from stormtail.stats.arrays import Mask

Kind = Literal["note", "warning"]
Rank = Literal["grave", "ordinary"]

MESSAGE_ATTRIBUTES = ("notes", "warnings", "messages")
ONLY_SITE, MOST_SEVERE = "site", "most severe location"  # the site's name when the settings give none

_KINDS: tuple[Kind, ...] = ("note", "warning")


@dataclass(frozen=True)
class Message:
    """A note says what was done or assumed. A warning says why a number could be wrong."""

    kind: Kind
    code: str  # the same for all messages that differ only in their figures and place, such as "short_record"
    text: str
    place: str = ""  # the words that open the sentence, such as 'At site "Rig",' or 'buoy.csv, column "Hs":'
    rank: Rank = "ordinary"  # a grave warning could change a design value the most, and is listed first

    def __str__(self) -> str:
        return " ".join(f"{self.place} {self.text}".split())


def note(code: str, text: str, place: str = "") -> Message:
    """A message that says what was done or assumed."""
    return Message("note", code, text, place)


def warning(code: str, text: str, place: str = "") -> Message:
    """A message that says why a number could be wrong."""
    return Message("warning", code, text, place)


def grave_warning(code: str, text: str, place: str = "") -> Message:
    """A warning of a cause that could change the design values greatly. A site's page lists these first."""
    return Message("warning", code, text, place, "grave")


def messages_of(*datasets: xr.Dataset, kind: Kind | None = None) -> list[Message]:
    """The messages of these Datasets, each once and in order. With `kind`, only the notes or only the warnings."""
    every = dict.fromkeys(message for dataset in datasets for message in _stored(dataset))
    return [message for message in every if kind in (None, message.kind)]


def with_messages(dataset: xr.Dataset, *sources: xr.Dataset, new: Iterable[Message] = ()) -> xr.Dataset:
    """A copy of `dataset` that has the messages of its `sources`, then its own, then the `new` ones."""
    every = list(dict.fromkeys([*messages_of(*sources, dataset), *new]))
    lines = {kind: sentences(each for each in every if each.kind == kind) for kind in _KINDS}
    return dataset.assign_attrs(
        notes="\n".join(lines["note"]),
        warnings="\n".join(lines["warning"]),
        messages=json.dumps([asdict(message) for message in every], ensure_ascii=False),
    )


def sentences(messages: Iterable[Message]) -> list[str]:
    """The messages as the user reads them, with none repeated."""
    return list(dict.fromkeys(map(str, messages)))


def about(quantity: Quantity, message: object) -> str:
    """A message as it stands among those of other quantities: after its quantity's symbol, unless it is of waves."""
    return str(message) if quantity.series is HS else f"{quantity.symbol}: {message}"


def warnings_of_run(results: Iterable[xr.Dataset]) -> list[str]:
    """The lines of warnings.txt for these results, with each quantity's together."""
    by_quantity: dict[Quantity, list[xr.Dataset]] = {}
    for result in results:
        by_quantity.setdefault(quantity_of(result).series, []).append(result)
    return [
        about(quantity, line)
        for quantity, own in by_quantity.items()
        for line in sentences(messages_of(*own, kind="warning"))
    ]


def at_site(name: str) -> str:
    """The place of a message about one site, such as 'At site "Rig",'."""
    return f"At the {name}," if name in (ONLY_SITE, MOST_SEVERE) else f'At site "{" ".join(name.split())}",'


def at_locations(dataset: xr.Dataset, affected: Mask) -> str:
    """The place of a message about some of a Dataset's locations, such as "At 3 of 75 locations (such as …)"."""
    if len(affected) == 1:
        return "At this location"
    if affected.all():
        return f"At all {len(affected)} locations"
    first = int(np.argmax(affected))
    lon, lat = float(dataset["lon"][first]), float(dataset["lat"][first])
    place = f"location {first}" if np.isnan(lon) else f"lon {lon:g}, lat {lat:g}"
    example = f"such as {place}" if affected.sum() > 1 else place
    return f"At {affected.sum()} of {len(affected)} locations ({example})"


def _stored(dataset: xr.Dataset) -> list[Message]:
    if "messages" in dataset.attrs:
        return [Message(**fields) for fields in json.loads(dataset.attrs["messages"])]
    # A file from release 0.1.0 has the sentences alone.
    lines = {kind: str(dataset.attrs.get(f"{kind}s", "")).splitlines() for kind in _KINDS}
    return [Message(kind, "unknown", line) for kind in _KINDS for line in lines[kind]]
