"""Find the values that a file's quality flags reject, and keep count of them in bounded memory."""

from collections import Counter, defaultdict

import numpy as np

from stormtail.datasets.dropped_values import Cause
from stormtail.datasets.messages import Message, note, warning
from stormtail.ingest.clean.conversion import Cleaned
from stormtail.ingest.clean.excursions import RUN
from stormtail.ingest.source import Indices, Values
from stormtail.quantities import Quantity
from stormtail.stats.arrays import Mask
from stormtail.wording import listed

MAX_LISTED = 2000  # values; the rest are only counted
_MAX_LABELS = 3
_LARGE_SHARE = 0.1  # of the values


class Flagged:
    """The values that were rejected in one reading: a count for each quantity, and the leading one's largest."""

    def __init__(self, leading: str) -> None:
        self._leading = leading
        self.counts = Counter[str]()
        self.labels = defaultdict[str, set[str]](set)
        self.largest = np.empty(0, RUN)  # from the largest down
        self.cells = np.empty(0, np.intp)  # those with a rejected value of the leading quantity

    def add(self, name: str, label: str, values: Values, rejected: Mask, slots: Indices, cells: Indices) -> None:
        """Count the values (row, cell) that the flags with this label reject. `slots` number the rows' times."""
        self.counts[name] += int(np.count_nonzero(rejected))
        self.labels[name].add(label)
        if name != self._leading:
            return
        self.cells = np.union1d(self.cells, cells[rejected.any(axis=0)])
        if len(self.largest) == MAX_LISTED:
            rejected = rejected & (values >= self.largest["value"][-1])
        rows, columns = np.nonzero(rejected)
        new = np.zeros(len(rows), RUN)
        new["first"], new["last"], new["cell"] = slots[rows], slots[rows], cells[columns]
        new["value"], new["count"], new["cause"] = values[rows, columns], 1, Cause.FLAG
        every = np.concatenate([self.largest, new])
        self.largest = every[np.lexsort((every["cell"], every["first"], -every["value"]))[:MAX_LISTED]]

    def sources(self, name: str) -> str:
        """The flags that rejected values of a quantity, for a message."""
        labels = sorted(self.labels[name])
        return listed([*labels[:_MAX_LABELS], *(["others"] if labels[_MAX_LABELS:] else [])])

    def messages(self, quantity: Quantity, kept: int, highest_kept: float = np.inf) -> list[Message]:
        """Say how many values of a quantity were left out. It is a warning if they are many, or hold the largest."""
        if not (count := self.counts[quantity.name]):
            return []
        share, is_leading = count / (count + kept), quantity.name == self._leading
        name = quantity.word if is_leading else quantity.name.replace("_", " ")
        flags = self.sources(quantity.name)
        text = f"{count:,} of {count + kept:,} values of {name} were left out, as rejected by {flags}."
        if is_leading:
            text += f" The largest is {quantity.format(self.largest['value'][0])}. To keep them, set input.flags."
        is_doubtful = share > _LARGE_SHARE or (is_leading and self.largest["value"][0] > highest_kept)
        return [(warning if is_doubtful else note)(f"{quantity.name}_flagged", text)]


def read_unflagged(
    cleaned: Cleaned, rows: Indices, cells: Indices, slots: Indices, flagged: Flagged | None, mark: float = np.nan
) -> Values:
    """A field's values (row, cell), with a `mark` in place of those that its flags reject, which `flagged` counts."""
    values, flags = cleaned.read(rows, cells), cleaned.field.flags
    if flags and (rejected := flags.rejected(rows, cells) & ~np.isnan(values)).any():
        if flagged:
            flagged.add(cleaned.quantity.name, flags.label, values, rejected, slots, cells)
        values[rejected] = mark
    return values
