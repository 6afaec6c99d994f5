"""Find the excursions of a quantity that may change at once, such as a wind, a current or a surge.

Squalls, hurricanes and surges come far more suddenly than high seas do. So no rate of change marks a value as false:
it must also stand far above all the rest of the record, and be large by any standard.
"""

import numpy as np

from stormtail.ingest.clean.excursions import (
    APART,
    LEAP,
    NEAR_HOURS,
    STORM_QUANTILE,
    Excursion,
    is_out_of_range,
    runs_of,
)
from stormtail.ingest.source import Values
from stormtail.quantities import Quantity

_FAR_ABOVE, _FAR_ABOVE_SUDDEN = 1.5, 2.0  # times the rest; the second where the rest's largest came as suddenly
_MAX_SHARE, _MIN_SUSPECTS = 0.01, 3  # of the values, that may stand apart
_HOURLY = 70 / 60  # hours. A false value leaps twice as far between rarer ones, and twice again in a storm
_FEW = 3  # excursions; more than this may be the record's storms, unless it has others


def lone_peaks(hours: Values, values: Values, sign: int, quantity: Quantity) -> list[Excursion]:
    """Search the rises above the median or, with a negative sign, the falls below it."""
    middle = float(np.median(values))
    rise = sign * (values - middle)
    count = min(max(round(_MAX_SHARE * len(rise)), _MIN_SUSPECTS) + 1, len(rise))
    top = np.sort(np.partition(rise, -count)[-count:])
    if not len(gaps := np.flatnonzero((top[1:] > APART * top[:-1]) & (top[1:] > quantity.typical))):
        return []
    padded, times = np.pad(rise, 1, constant_values=-np.inf), np.pad(hours, 1, constant_values=(-np.inf, np.inf))
    sudden, is_rest = [], np.ones(len(rise), bool)
    for gap in gaps:  # from the lowest up, since a false value may lie within a true storm that stands apart
        for first, stop in runs_of((rise > top[gap]) & is_rest).tolist():
            beside = max(padded[first], padded[stop + 1])
            leap = min(rise[first], rise[stop - 1]) / max(beside, 1e-3 * quantity.typical)
            if leap >= LEAP or (stop - first <= _FEW and is_out_of_range(quantity, values[first:stop]).all()):
                sudden.append((first, stop, beside, leap))
                is_rest[first:stop] = False
    if not sudden or not is_rest.any():
        return []

    # Where storms come as suddenly as faults, the record is schematic, and they are part of the rest.
    large, rest = quantity.rules.large, float(rise[is_rest].max())
    base = 0 if quantity.is_signed else middle
    peaks = np.array([rise[first:stop].max() for first, stop, _, _ in sudden])
    ratio = _FAR_ABOVE
    if len(sudden) > _FEW and base + rest < large / 2:
        ranked = np.sort(peaks)
        lone = [at for at in range(len(ranked) - _FEW, len(ranked)) if ranked[at] > APART * ranked[at - 1]]
        rest, ratio = float(ranked[lone[0] - 1] if lone else ranked[-1]), _FAR_ABOVE_SUDDEN
    stormy, found = np.quantile(rise, STORM_QUANTILE), []
    for (first, stop, beside, leap), peak in zip(sudden, peaks, strict=True):
        at = first + int(rise[first:stop].argmax())
        step = max(hours[first] - times[first], times[stop + 1] - hours[stop - 1])
        needed = LEAP * (1 if step <= _HOURLY else 2) * (1 if beside <= stormy else 2)
        is_false = step <= NEAR_HOURS and leap >= needed and peak >= ratio * rest and base + peak >= large
        heights = float(values[at]), middle + sign * float(beside)
        found.append(Excursion(first, stop, at, *heights, is_false=is_false, is_doubtful=peak > APART * rest))
    return found
