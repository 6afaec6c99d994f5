"""Why a value is missing: the reasons, their explanations, and the codes that files hold in the variable `reason`."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from stormtail.datasets.attributes import flag_attributes
from stormtail.datasets.messages import Message, note
from stormtail.stats.arrays import Integers, Mask
from stormtail.stats.gp.pareto import MIN_EXCEEDANCES

MIN_STORMS = 15  # in a sector or a season
MAX_REGION_PEAKS = 30_000_000  # storms × locations in one region, which take about 3 GB


class Reason(IntEnum):
    """Why there is no return value. These numbers are for calculations: a file has those of its `ReasonCodes`."""

    GIVEN = 0
    TOO_FEW_EXCEEDANCES = 1
    NO_FIT = 2
    NO_DIRECTIONS = 3
    TOO_FEW_STORMS = 4
    NO_EXCEEDANCES = 5
    TOO_FREQUENT = 6
    UNDER_STORM_LEVEL = 7
    NO_TIMES = 8
    NOT_OBSERVED = 9
    STORMS_NOT_COMMON = 10
    OVER_CEILING = 11
    TOO_FEW_EVENTS = 12
    EVENTS_TOO_RARE = 13


def first_reason(tests: Mapping[Reason, Mask | bool]) -> Integers:
    """The reason of the first test that holds for each value, or GIVEN where none does."""
    return np.select(np.broadcast_arrays(*tests.values()), [int(reason) for reason in tests]).astype(np.int8)


@dataclass(frozen=True)
class ReasonCodes:
    """The reasons that one kind of file gives, each with its explanation.

    A reason's code is its place in `explained`. Released codes never change, so a new reason goes at the end.
    """

    explained: Mapping[Reason, str]

    @property
    def explanations(self) -> list[str]:
        """The explanation of each code."""
        return list(self.explained.values())

    @property
    def attributes(self) -> dict[str, Any]:
        """The CF attributes of a variable of these codes."""
        return flag_attributes("why there is no return value", dict(enumerate(each.name for each in self.explained)))

    def encode(self, reasons: ArrayLike) -> Integers:
        """The code of each reason. A reason that the file does not give is a ValueError."""
        codes = np.zeros(np.shape(reasons), np.int8)
        for reason in np.unique(reasons):
            codes[np.equal(reasons, reason)] = list(self.explained).index(Reason(reason))
        return codes

    def variable(self, dims: tuple[str, ...], reasons: Integers) -> xr.Variable:
        """The reasons as a file's variable `reason`."""
        return xr.Variable(dims, self.encode(reasons), self.attributes)

    def notes(self, codes: Integers, prefix: str, subject: str) -> Iterator[Message]:
        """A note for each code that occurs among the `subject`, such as "criteria". `prefix` starts a note's code."""
        for code, count in zip(*np.unique(codes[codes > 0], return_counts=True), strict=True):
            reason, explanation = list(self.explained.items())[code]
            text = f"{count:,} of the {codes.size:,} {subject} have no value: {explanation}."
            yield note(f"{prefix}_{reason.name.lower()}", text)


# Those of criteria.nc.
CRITERIA_CODES = ReasonCodes(
    {
        Reason.GIVEN: "",
        Reason.TOO_FEW_EXCEEDANCES: f"under {MIN_EXCEEDANCES} exceedances at this location",
        Reason.NO_FIT: "the tail could not be fitted at this location",
        Reason.NO_DIRECTIONS: "no directions at this location",
        Reason.TOO_FEW_STORMS: f"too few storms from this sector (under {MIN_STORMS})",
        Reason.NO_EXCEEDANCES: "no storm from this sector exceeds the threshold, so its tail is unknown",
        Reason.TOO_FREQUENT: "storms are not that frequent",
        Reason.UNDER_STORM_LEVEL: "under the storm level, where storms were not counted; lower storms.level",
    }
)
# Those of seasons.nc, month_sectors.nc and region.nc.
PRODUCT_CODES = ReasonCodes(
    {
        Reason.GIVEN: "",
        Reason.NO_FIT: "there is no all-year fit",
        Reason.NO_TIMES: "the storm peaks have no dates",
        Reason.NOT_OBSERVED: "a month of this season is missing from the record",
        Reason.TOO_FEW_STORMS: (
            f"too few storms in this season (under {MIN_STORMS}); lower storms.level, or group more months in seasons"
        ),
        Reason.TOO_FREQUENT: "storms over the storm level are not that frequent; lower storms.level",
        Reason.STORMS_NOT_COMMON: (
            "storms common to all its locations are needed, but the input's are numbered within tiles, or would make "
            f"over {MAX_REGION_PEAKS:,} peaks; give sea states, or narrow input.region"
        ),
        Reason.OVER_CEILING: "every likely outcome exceeds the ceiling somewhere in the area; raise fit.ceiling",
        Reason.TOO_FEW_EVENTS: "too few separate events on record",
        Reason.EVENTS_TOO_RARE: "separate events are not that frequent",
        Reason.NO_DIRECTIONS: "no directions on record in these months",
    }
)
