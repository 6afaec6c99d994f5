"""Find where a sensor was dead: the runs in one location's series that are stuck at a value, or filled with zeros."""

from dataclasses import dataclass

import numpy as np

from stormtail.ingest.clean.excursions import NEAR_HOURS, runs_of
from stormtail.ingest.clean.sampling import usual_step
from stormtail.ingest.source import Indices, Values
from stormtail.quantities import Cleaning
from stormtail.stats.arrays import Mask

_DAY = 24.0  # hours
_STORMY = 0.9  # quantile of the values
_FAR_LONGER = 5  # times another run
_NEARBY = 500  # runs to each side
_MAX_CALM_HOURS = 7 * _DAY
_ROUGH = 0.5  # m: a higher sea does not vanish from one value to the next
_TRACE = 0.05  # m, which a buoy on deck may still report
_FADED = 0.15  # m: a sea that sinks this low before a run of zeros has died away, and may rise again at once
_MAX_FADED_HOURS = 30 * _DAY
_MIN_LIVE_HOURS = 20 * _DAY  # longer than a storm
_MAX_STEP_IN = 1.25  # times the value before, for the first of a stuck run to be believed


@dataclass(frozen=True)
class DeadRuns:
    """Runs of a series, each as a row of its first index and the one after its last."""

    stuck: Indices
    zeros: Indices
    has_zero_calms: bool  # zeros fill the time between storms, and were taken as calm


def dead_runs(hours: Values, series: Values, rules: Cleaning) -> DeadRuns:
    """Search a series that has no missing values, at some ascending times.

    A quantity that changes gradually never drops to 0 at once, and may creep into a true steady spell. For any other,
    0 is a value like the rest.
    """
    stuck, is_gradual = rules.stuck, rules.rise is not None
    edges = np.flatnonzero(np.concatenate([[True], series[1:] != series[:-1], [True]]))
    lengths, none = np.diff(edges), np.empty((0, 2), np.intp)
    if len(lengths) == 1 or (lengths.max() < stuck.fewest and not (is_gradual and series.min() <= _TRACE)):
        return DeadRuns(none, none, False)
    clock = _clock(hours, usual_step(hours))
    values, lasting = series[edges[:-1]], np.diff(clock[edges])
    calm = _flat_calm(clock, edges, values, (lasting >= _DAY) & (lengths > 1))

    usually = np.where(values > np.quantile(values, _STORMY), stuck.storm_hours, stuck.hours)
    needed = np.where(np.abs(values) < stuck.calm, stuck.calm_hours, usually) if calm is None else _MAX_CALM_HOURS
    is_long = (lengths >= stuck.fewest) & (lasting >= needed) & ((values != 0) | (not is_gradual))
    dead = []
    for run in (run for run in np.flatnonzero(is_long).tolist() if values[run] != calm):
        nearby = np.append(lengths[max(run - _NEARBY, 0) : run], lengths[run + 1 : run + 1 + _NEARBY])
        times = stuck.over_usual * (2 if is_gradual and _creeps(values, run) else 1)
        if calm is not None or lengths[run] > times * _usual_length(nearby, lengths[run]):
            is_believed = is_gradual and run > 0 and 1 / _MAX_STEP_IN <= values[run - 1] / values[run] <= _MAX_STEP_IN
            dead.append((edges[run] + is_believed, edges[run + 1]))
    runs = np.array(dead, np.intp).reshape(-1, 2)
    if not is_gradual:
        return DeadRuns(runs[series[runs[:, 0]] != 0], runs[series[runs[:, 0]] == 0], False)
    return DeadRuns(runs, none if calm == 0 else _false_zeros(hours, series, clock), calm == 0)


def _clock(hours: Values, step: float) -> Values:
    """The observed hours up to each value and past the last, which leave out the gaps."""
    clock = np.concatenate([[0], np.cumsum(np.minimum(np.diff(hours, append=np.inf), max(step, NEAR_HOURS)))])
    clock[-1] = clock[-2] + step
    return clock


def _creeps(values: Values, run: int) -> bool:
    """Whether the series enters and leaves a run by one unit of its rounding, as a steady swell in a model does."""
    unit = np.abs(np.diff(values[max(run - _NEARBY, 0) : run + _NEARBY])).min()
    return bool(np.abs(np.diff(values[max(run - 1, 0) : run + 2])).max() < 1.5 * unit)


def _usual_length(nearby: Indices, length: int) -> float:
    """The length that 99% of the runs stay within. Those as suspect as the one in question do not count."""
    is_far_longer = (nearby > length / _FAR_LONGER) & (nearby > _FAR_LONGER**2 * np.quantile(nearby, 0.75))
    return float(np.quantile(nearby[~is_far_longer], 0.99, method="lower"))


def _flat_calm(clock: Values, edges: Indices, values: Values, is_long: Mask) -> float | None:
    """The value that stands for calm in a record that varies only in its storms. None for any other record."""
    if not is_long.any():
        return None
    live = np.diff(clock[edges[runs_of(~is_long)]])
    if live.max(initial=0) >= min(_MIN_LIVE_HOURS, clock[-1] / 4):
        return None
    distinct, counts = np.unique(values[is_long], return_counts=True)
    return float(distinct[counts.argmax()])


def _false_zeros(hours: Values, heights: Values, clock: Values) -> Indices:
    """The runs of zeros, or of traces, that a rough sea falls into at once, and the zeros that outlast any calm."""
    runs = runs_of(heights <= _TRACE)
    first, stop = runs.T
    before, after = np.maximum(first - 1, 0), np.minimum(stop, len(heights) - 1)
    is_near = np.array([hours[first] - hours[before], hours[after] - hours[stop - 1]]) <= NEAR_HOURS
    is_known = is_near & [first > 0, stop < len(heights)]
    is_rough = is_known & (heights[np.array([before, after])] > _ROUGH)
    lasting = clock[stop] - clock[first]
    zeros_so_far = np.concatenate([[0], np.cumsum(heights == 0)])
    are_zeros = 2 * (zeros_so_far[stop] - zeros_so_far[first]) > stop - first
    is_abrupt = is_rough.any(axis=0) & ((lasting >= _DAY) | (are_zeros & (is_rough == is_known).all(axis=0)))
    has_faded = is_known[0] & (heights[before] <= _FADED)
    is_too_long = are_zeros & (lasting >= np.where(has_faded, _MAX_FADED_HOURS, _MAX_CALM_HOURS))
    return runs[(is_abrupt & ~has_faded) | is_too_long]
