"""From sea states to the peaks of storms that are common to a group of locations."""

from collections.abc import Iterator, Sequence

import numpy as np
import xarray as xr

from stormtail.chain.storm_times import Group, StormSettings, storm_levels, storm_spans
from stormtail.chain.time_blocks import TimeBlocks
from stormtail.datasets.lazy_arrays import lazy_rows
from stormtail.datasets.messages import with_remarks
from stormtail.datasets.variables import peak_attributes, peak_variable, peak_variables
from stormtail.errors import InputError
from stormtail.quantities import QUANTITIES
from stormtail.stats.arrays import Array, Integers
from stormtail.stats.storms import decluster
from stormtail.stats.storms.decluster import HOUR
from stormtail.stats.storms.largest_wave import STAND_IN_STEEPNESS, most_probable_largest
from stormtail.stats.storms.wave_periods import OVER_PEAK_PERIOD, conversion_notes, to_tz

__all__ = ["StormSettings", "common_storms", "find_storms", "storms_of_groups"]

PEAKS_AT_ONCE = 8_000_000  # of the groups that share a reading, at 20 bytes each
SHOULDER = 24 * HOUR  # the waves this near to a storm count towards its largest

Peaks = dict[str, np.ndarray]  # each (storm, location)


def find_storms(sea_states: xr.Dataset, settings: StormSettings) -> xr.Dataset:
    """Each location's peak in each storm. An input that already holds storm peaks passes through."""
    return common_storms(sea_states, settings).load()


def common_storms(sea_states: xr.Dataset, settings: StormSettings) -> xr.Dataset:
    """The same, but not loaded."""
    (storms,) = storms_of_groups(sea_states, [np.arange(sea_states.sizes["location"])], settings)
    if isinstance(storms, InputError):
        raise storms
    return storms


def storms_of_groups(
    sea_states: xr.Dataset, groups: Sequence[Integers], settings: StormSettings
) -> Iterator[xr.Dataset | InputError]:
    """For each group of ascending locations, what `common_storms` would give or raise on those alone."""
    if "storm" in sea_states.dims:
        peaks = _given_peaks(sea_states, settings)
        lack = InputError(f"The storm peaks in input.files hold no value of {settings.severity}.")
        for own in (peaks.isel(location=locations) for locations in groups):
            has_peak = own["hs"].notnull().any("location").values  # a tiled input is padded
            yield own.isel(storm=has_peak | (len(groups) == 1)) if own[settings.severity].notnull().any() else lack
        return
    if settings.severity == "hmp" and _period_kind(sea_states) not in OVER_PEAK_PERIOD:
        raise InputError(
            "storms.severity: hmp needs a wave period of known kind, and the input has none. "
            "Name it with input.variables.period and input.period_kind, or set storms.severity: hs."
        )
    record = TimeBlocks.of(sea_states)
    levels = storm_levels(record, settings.level)
    for batch in _batches(list(storm_spans(record, levels, groups, settings))):
        found = _peaks(record, batch)
        for group in batch:
            try:
                yield _storms(record.at(group.locations), group, found.pop(0), levels[group.locations], settings)
            except InputError as error:
                yield error


def _given_peaks(peaks: xr.Dataset, settings: StormSettings) -> xr.Dataset:
    if settings.severity not in peaks:
        raise InputError(
            f"storms.severity: {settings.severity} needs each storm's sea states, but the input holds storm peaks "
            f"with no variable {settings.severity}. Give the sea states in input.files, or set storms.severity: hs."
        )
    storms = peaks.compute().drop_encoding().transpose("storm", "location", ...)
    for name, variable in peak_variables(
        {name: storms[name] for name in (*QUANTITIES, "time") if name in storms}
    ).items():
        variable.attrs |= storms[name].attrs
        storms[name] = variable
    note = "The input holds storm peaks, so storms.level, storms.separation and storms.longest are not used."
    return with_remarks(storms.assign_attrs(quantity=settings.severity), notes=[note])


def _period_kind(sea_states: xr.Dataset) -> str | None:
    return sea_states["period"].attrs.get("kind") if "period" in sea_states else None


def _batches(groups: Sequence[Group]) -> Iterator[list[Group]]:
    batch: list[Group] = []
    for group in groups:
        if batch and sum(len(each.spans) * len(each.locations) for each in (*batch, group)) > PEAKS_AT_ONCE:
            yield batch
            batch = []
        batch.append(group)
    yield batch


def _peaks(record: TimeBlocks, groups: Sequence[Group]) -> list[Peaks]:
    """Each group's largest Hs, with the index of that `moment` and the other variables then."""
    read = np.unique(np.concatenate([group.locations for group in groups]))
    record, columns = record.at(read), [np.searchsorted(read, group.locations) for group in groups]
    others = [name for name in ("direction", "period", "wind") if name in record.sea_states]
    blanks = {"hs": np.float32(-np.inf), "moment": np.int32(-1), **dict.fromkeys(others, np.float32(np.nan))}
    found: list[Peaks] = [
        {name: np.full((len(group.spans), len(group.locations)), blank) for name, blank in blanks.items()}
        for group in groups
    ]
    for times, heights in record.heights("Storm peaks", np.concatenate([group.spans for group in groups])):
        risen, is_peak = [], np.zeros(len(heights), bool)
        for group, own, peaks in zip(groups, columns, found, strict=True):
            storms = _meeting(group.spans, times)
            moments = peaks["moment"][storms]
            decluster.raise_peaks(heights, times.start, own, group.spans[storms], peaks["hs"][storms], moments)
            storm, location = np.nonzero(moments >= times.start)
            rows = moments[storm, location] - times.start
            is_peak[rows] = True
            risen.append((peaks, (storms.start + storm, location), rows, own[location]))
        place = np.cumsum(is_peak) - 1
        for name in others if is_peak.any() else ():  # few of the times are peaks, and only those are read
            values = record.read(name, times.start + np.flatnonzero(is_peak))
            for peaks, where, rows, cells in risen:
                peaks[name][where] = values[place[rows], cells]
    return found


def _meeting(spans: Integers, times: slice) -> slice:
    """The storms that have a part in these times."""
    return slice(np.searchsorted(spans[:, 1], times.start), np.searchsorted(spans[:, 0], times.stop))


def _storms(record: TimeBlocks, group: Group, peaks: Peaks, levels: Array, settings: StormSettings) -> xr.Dataset:
    """One group's Dataset, from the record at its locations."""
    if not len(group.spans):
        largest = max(np.nanmax(heights, initial=0) for _, heights in record.heights("Largest Hs"))
        raise InputError(
            f"There are no storms: Hs is nowhere above the storm level ({settings.level_in_words}). "
            f"The largest Hs is {largest:.2f} m. Lower storms.level."
        )
    moments, kind = peaks.pop("moment"), _period_kind(record.sea_states)
    peaks["hs"][moments < 0] = np.nan

    def peak_times(rows: slice) -> np.ndarray:
        return np.where(moments[rows] >= 0, record.times[moments[rows]], np.datetime64("NaT", "s"))

    notes, warnings = list(group.notes), _separation_warnings(record, settings.separation)
    if settings.severity == "hmp":
        peaks["hmp"], doubts = _largest_waves(record, group.spans, peaks["hs"].astype(float), str(kind))
        warnings += doubts
        notes += conversion_notes(str(kind))

    start, end = record.times[group.spans].T
    storms = record.sea_states.drop_dims("time").compute().drop_encoding()
    storms = storms.assign({name: peak_variable(name, each) for name, each in peaks.items()}).assign(
        time=(("storm", "location"), lazy_rows(moments.shape, record.times.dtype, peak_times), peak_attributes("time")),
        level=("location", levels, {"long_name": "storm level of the significant wave height", "units": "m"}),
        start=("storm", start, {"long_name": "first stormy time"}),
        end=("storm", end, {"long_name": "last stormy time"}),
    )
    if kind:
        storms["period"].attrs["kind"] = kind
    return with_remarks(storms.assign_attrs(quantity=settings.severity), notes=notes, warnings=warnings)


def _separation_warnings(record: TimeBlocks, separation: float) -> list[str]:
    step = np.median(record.seconds) / HOUR
    if separation >= step:
        return []
    return [
        f"storms.separation, {separation:g} hours, is shorter than the record's step of {step:g}, so every stormy "
        "time counts as a storm of its own, which overstates how often storms come. Raise it, usually to 24 or more."
    ]


def _largest_waves(record: TimeBlocks, spans: Integers, hs: Array, kind: str) -> tuple[Array, list[str]]:
    """The most probable largest wave (storm, location), and warnings.

    The shoulders count because other locations would otherwise decide whether they lie within the storm.
    """
    wide = decluster.widen(spans, record.clock, SHOULDER)

    def pieces() -> Iterator[tuple[slice, Array, Array]]:
        for times, heights in record.heights("Largest waves", wide):
            yield times, heights, to_tz(record.read("period", times), kind)

    hmp, lacking = most_probable_largest(pieces, record.seconds, wide, hs)
    if lacking == 1:
        raise InputError(
            "storms.severity: hmp needs a wave period, and the input's is missing in every storm. "
            "Name another with input.variables.period, or set storms.severity: hs."
        )
    warning = (
        f"{100 * lacking:.2g}% of the sea states in storms have no period. "
        f"For hmp, their Tz is that of a wave steepness of {STAND_IN_STEEPNESS}."
    )
    return hmp, [warning] if lacking else []
