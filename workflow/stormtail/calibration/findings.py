"""What the pairs at one buoy show: why they cannot be used, what was done with them, and what to check."""

from collections.abc import Iterator

import numpy as np

from stormtail.calibration.measurements import Buoy
from stormtail.datasets.messages import Message, grave_warning, note, warning
from stormtail.errors import InputError
from stormtail.ingest.source import format_time
from stormtail.quantities import HS, Quantity
from stormtail.stats.calibration.pairs import LONGEST_OFFSET, YEAR, CollocatedPairs, Lag, PointRecord, correlation
from stormtail.stats.calibration.quantile_mapping import FittedCalibration
from stormtail.stats.storms.decluster import HOUR
from stormtail.wording import counted

_KIND_WORDS = {"unchanged": "no correction", "ratio": "a ratio", "line": "a straight line", "power": "a power law"}

_MIN_STORMS, _ENOUGH_STORMS = 10, 30
_MIN_CORRELATION, _GOOD_CORRELATION = 0.5, 0.8
_FURTHEST_ZONE = 14  # hours from UTC
_LARGEST_STORMS = 5  # whose mean stands for the top of the pairs
_SHELTERED = 0.8  # the measured storm peaks over the hindcast's
_FLATTENED = 0.85  # that ratio in the largest storms, over the ratio of the means
_SHADED = 0.8  # the lowest direction's factor
_FAR_TOO_LOW = 1.5
_DISAGREEMENT = 0.1  # in the storm peaks, between a buoy and the calibration from the others


def check_pairs(buoy: Buoy, hindcast: PointRecord, pairs: CollocatedPairs, quantity: Quantity) -> None:
    """Raise an `InputError` that names the cause, if these pairs cannot give a calibration function."""
    if not len(pairs.clock):
        raise InputError(
            f"{buoy.name}: the measurements ({_dates(buoy.series)}) and the hindcast ({_dates(hindcast)}) do not "
            "overlap in time. Give measurements from the hindcast's years in calibration.files, or check "
            "calibration.date_order."
        )
    if (together := correlation(pairs.hindcast, pairs.measured)) < _MIN_CORRELATION or np.ptp(pairs.measured) < 1e-6:
        raise InputError(
            f"{buoy.name}: the measured {quantity.symbol} and the hindcast's hardly correlate "
            f"({np.nan_to_num(together):.2f} over {len(pairs.clock):,} pairs, with the clock moved by up to "
            f"{LONGEST_OFFSET // HOUR} hours), so they are not of the same sea. Check calibration.position, "
            "calibration.date_order and calibration.variables."
        )
    if len(pairs.storms) < _MIN_STORMS or np.isnan(together):
        raise InputError(
            f"{buoy.name}: the measurements and the hindcast share too few storms: {len(pairs.storms)} in "
            f"{len(pairs.clock):,} pairs, where a calibration of the tail needs {_MIN_STORMS}. Give a longer "
            "record in calibration.files, or state an allowance in calibration.factor."
        )


def buoy_messages(
    buoy: Buoy, lag: Lag, pairs: CollocatedPairs, fitted: FittedCalibration, quantity: Quantity
) -> Iterator[Message]:
    """The notes and warnings on the calibration at one buoy."""
    place, storms = f"{buoy.name}:", len(pairs.storms)
    yield from buoy.messages
    if hours := lag.offset / HOUR:
        cause = "as when a buoy keeps local time"
        if abs(hours) > _FURTHEST_ZONE:
            cause = "which is more than any local time: check the dates, and that the two are at one place"
        yield warning(
            "clock_offset",
            f"the measurements' clock is {abs(hours):g} hour{'' if abs(hours) == 1 else 's'} "
            f"{'ahead of' if hours > 0 else 'behind'} the hindcast's, {cause}. That offset was corrected, which raises "
            f"the correlation from {lag.as_given:.2f} to {lag.correlation:.2f}.",
            place,
        )
    top, function = pairs.peaks(pairs.hindcast).max(), fitted.function
    yield note(
        "calibration_law",
        f"{quantity.symbol} is calibrated to {len(pairs.clock):,} pairs with {counted(storms, 'storm')}, in "
        f"{len(pairs.clock) * pairs.step / YEAR:.1f} years. In the tail the calibration function is "
        f"{_KIND_WORDS[fitted.kind]}{', and it varies with direction' if fitted.by_direction else ''}, which scored "
        f"best on {fitted.held_out_by} held out. It takes the highest paired {quantity.noun}, {quantity.format(top)}, "
        f"to {quantity.format(float(function(top)))}, and is extrapolated linearly. Its "
        f"uncertainty, from resampling whole {fitted.resampled_by}, is in the intervals and the predictive levels.",
        place,
    )
    if storms < _ENOUGH_STORMS:
        text = f"only {storms} storms are shared with the hindcast, so the calibration's tail is poorly constrained."
        yield warning("few_shared_storms", text, place)
    if (together := correlation(pairs.hindcast, pairs.measured)) < _GOOD_CORRELATION:
        text = f"the correlation with the hindcast is only {together:.2f}, so the two may not see the same storms."
        yield warning("weak_correlation", text, place)
    yield from _unlike_waters(place, pairs, fitted, quantity)


def disagreement(buoy: Buoy, pairs: CollocatedPairs, from_others: np.ndarray) -> Iterator[Message]:
    """Warn if the calibration from the other buoys does not predict this one's storms."""
    error = pairs.peaks(from_others).mean() / pairs.peaks(pairs.measured).mean() - 1
    if abs(error) > _DISAGREEMENT:
        yield warning(
            "buoys_disagree",
            f"the calibration from the other buoys puts its storm peaks {abs(error):.0%} too "
            f"{'high' if error > 0 else 'low'}. The hindcast's error varies from place to place, or a buoy lies in "
            "shallower or more sheltered water.",
            f"{buoy.name}:",
        )


def _unlike_waters(
    place: str, pairs: CollocatedPairs, fitted: FittedCalibration, quantity: Quantity
) -> Iterator[Message]:
    """Warn where the calibration seems to reflect the buoy's own surroundings, which the sites may not share."""
    hindcast, measured = (np.sort(pairs.peaks(each)) for each in (pairs.hindcast, pairs.measured))
    in_storms = measured.sum() / hindcast.sum()
    at_top = measured[-_LARGEST_STORMS:].sum() / hindcast[-_LARGEST_STORMS:].sum()
    usually = pairs.measured.std() / pairs.hindcast.std()
    if quantity.valid_range[0] >= 0:
        usually = pairs.measured.mean() / pairs.hindcast.mean()
    signs = {
        f"the measured storm peaks are {1 - in_storms:.0%} under the hindcast's": in_storms < _SHELTERED,
        f"the measurements level off in the largest storms, {1 - at_top:.0%} under the hindcast": (
            at_top < _FLATTENED * min(usually, 1)
        ),
        "the measurements fall well short of the hindcast from some directions": fitted.function.factors.min()
        < _SHADED,
    }
    if sign := next((text for text, is_seen in signs.items() if is_seen), None):
        water = "shallower or more sheltered water" if quantity is HS else "a more sheltered place"
        yield grave_warning(
            "sheltered_buoy",
            f"{sign}. The buoy may lie in {water} than the hindcast's cell and the sites, and then the calibrated "
            "criteria are too low for them. Compare with the uncalibrated ones.",
            place,
        )
    if in_storms > _FAR_TOO_LOW:
        text = (
            f"the measured storm peaks are {in_storms:.1f} times the hindcast's. Check calibration.units and position."
        )
        yield warning("large_calibration", text, place)


def _dates(series: PointRecord) -> str:
    return " to ".join(map(format_time, series.clock[[0, -1]].astype("datetime64[s]")))
