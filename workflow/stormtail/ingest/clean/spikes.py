"""Find lone heights that no sea could have made, and never take a storm's peak for one."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from stormtail.ingest.source import Times, Values

_JUMP = 3.0  # a lone height is over this many times those before and after it
_NEAR = np.timedelta64(190, "m")  # and one of those is this near: a hurricane can pass between rarer samples
_MOST = 20  # a location with more lone heights at its top is jumpy by nature
_RULES = ((10.0, 2.0), (20.0, 1.25))  # a spike is above these metres, and this many times all the rest of its record
_DOUBTED = 1.25  # times all the rest, for a lone height that is kept with a warning


@dataclass(frozen=True)
class Lone:
    """A height with nothing like it just before or after."""

    time: int
    cell: int
    height: float
    beside: float


class SpikeSearch:
    """Takes a record's heights block by block, keeping only each cell's highest lone ones."""

    def __init__(self, time: Times, cells: int) -> None:
        self._time = time
        self._supported = np.zeros(cells, np.float32)  # the highest that is not lone
        self._lone: dict[int, list[Lone]] = {}
        self._tail = np.full((1, cells), np.nan, np.float32)
        self._tail_slots = np.zeros(1, np.intp)

    def add(self, slots: np.ndarray, heights: Values, tops: Values) -> None:
        """The next rows, with the numbers of their times, and each cell's highest in them."""
        # Only a height above all that went before can matter, and after the first years few cells have one.
        cells = np.flatnonzero(np.fmax(tops, self._tail[-1]) > self._supported)
        tail, self._tail = self._tail, np.concatenate([self._tail, heights[-2:]])[-2:]
        heights, slots = np.concatenate([tail[:, cells], heights[:, cells]]), np.concatenate([self._tail_slots, slots])
        self._tail_slots = slots[-2:]
        middle, beside = heights[1:-1], np.fmax(heights[:-2], heights[2:])
        is_lone = middle > _JUMP * beside
        if is_lone.any():
            near = (np.diff(self._time[slots]) <= _NEAR)[:, None]
            is_lone &= (near[:-1] & ~np.isnan(heights[:-2])) | (near[1:] & ~np.isnan(heights[2:]))
        rest = np.where(is_lone, np.nan, middle) if is_lone.any() else middle
        self._supported[cells] = np.fmax(self._supported[cells], np.fmax.reduce(rest, axis=0, initial=0))
        is_lone &= middle > self._supported[cells]
        for place in np.flatnonzero(is_lone.any(axis=0)):
            cell, rows = int(cells[place]), np.flatnonzero(is_lone[:, place])
            rows = rows[np.argsort(-middle[rows, place], kind="stable")[: _MOST + 1]]
            new = [Lone(int(slots[r + 1]), cell, float(middle[r, place]), float(beside[r, place])) for r in rows]
            self._lone[cell] = sorted(self._lone.get(cell, []) + new, key=lambda lone: -lone.height)[: _MOST + 1]

    def finish(self) -> tuple[list[Lone], list[Lone], Values]:
        """The spikes, the lone heights that are doubtful but kept, and each cell's highest Hs that is kept."""
        nothing = np.full_like(self._supported, np.nan)
        self.add(self._tail_slots[-1:], nothing[None], nothing)
        spikes: list[Lone] = []
        doubtful: list[Lone] = []
        highest = self._supported.copy()
        for cell, found in self._lone.items():
            lone = [each for each in found if each.height > highest[cell]]
            heights = [*(each.height for each in lone), float(highest[cell])]
            steps = list(enumerate(pairwise(heights[: _MOST + 1]), start=1))
            cuts = [count for count, (high, low) in steps if any(high > max(m, times * low) for m, times in _RULES)]
            dropped = max(cuts, default=0)
            doubted = max((count for count, (high, low) in steps if high > _DOUBTED * low), default=0)
            spikes += lone[:dropped]
            doubtful += lone[dropped:doubted]
            highest[cell] = heights[dropped]
        return spikes, doubtful, highest
