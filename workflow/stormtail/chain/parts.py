"""The parts of a record, such as its sectors or its seasons: their curves, their criteria, and why any are withheld."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from stormtail.datasets.reasons import MIN_STORMS, Reason, first_reason
from stormtail.stats.arrays import Array, Integers
from stormtail.stats.returns.exceedance_curves import ExceedanceCurve, ReturnLevels
from stormtail.stats.storms.kept_seas import Events


@dataclass(frozen=True)
class Parts:
    """Some parts of one location's record, of which the first is the whole. All is by part."""

    curves: ExceedanceCurve
    events: Sequence[Events]
    storms: Sequence[int]  # how many exceeded the storm level in the part
    unwatched: Sequence[Reason]  # why the part's seas are not on record, or GIVEN if they are
    fitted: ExceedanceCurve  # the model's curve of the whole

    def reasons(self, periods: Array) -> Integers:
        """Why each (part, period) has no value. A part that holds much of the time needs only events for a tail."""
        has_tail = ~np.isnan(self.curves.levels[:, -1:])
        has_enough = np.array([[len(each.levels) >= MIN_STORMS or each.is_notable] for each in self.events])
        unwatched = {
            reason: np.equal(self.unwatched, reason)[:, None] for reason in set(self.unwatched) - {Reason.GIVEN}
        }
        return first_reason(
            {
                Reason.NO_FIT: bool(np.isnan(self.fitted.levels[-1])),
                **unwatched,
                Reason.TOO_FEW_EVENTS: ~(has_tail & has_enough),
                Reason.EVENTS_TOO_RARE: np.array([each.too_rare(periods) for each in self.events]),
            }
        )


@dataclass(frozen=True)
class PartLevels:
    """The criteria of some parts of each location's record, of which the first is the whole."""

    levels: ReturnLevels  # (period, part, location)
    reason: Integers  # (period, part, location): why the levels are to be withheld
    storms: Integers  # (part, location)

    @classmethod
    def of(cls, locations: Iterable[Parts], periods: Array) -> Self:
        """Read each location's curves at these periods."""
        found = [(each.curves.return_levels(periods), each.reasons(periods), each.storms) for each in locations]
        levels, reasons, storms = (np.array(each).T for each in zip(*found, strict=True))
        return cls(ReturnLevels(*np.moveaxis(levels, 2, 0)), reasons, storms.astype(np.int32))

    @property
    def given(self) -> ReturnLevels:
        """The levels, with NaN for those that are withheld."""
        return self.levels.map(lambda levels: np.where(self.reason == Reason.GIVEN, levels, np.nan))

    def under(self, whole: "PartLevels") -> "PartLevels":
        """These parts, with the first part of `whole` in place of their own first, and clipped to its given levels."""
        return PartLevels(
            self.levels.map(under_first, whole.given),
            np.concatenate([whole.reason[:, :1], self.reason[:, 1:]], axis=1),
            np.concatenate([whole.storms[:1], self.storms[1:]]),
        )


def under_first(levels: Array, whole: Array) -> Array:
    """(..., part, location) levels whose first part is that of `whole`, and whose others are clipped to it."""
    first = whole[..., :1, :]
    return np.concatenate([first, np.where(levels > first, first, levels)[..., 1:, :]], axis=-2)
