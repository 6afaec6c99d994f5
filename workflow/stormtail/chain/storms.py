"""From sea states to the peaks of storms that are common to a group of locations."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
import xarray as xr

from stormtail.chain.passage_recording import PassagePlan, PassageRecorder, block_of_days
from stormtail.chain.storm_times import LocationGroup, StormSettings, storm_levels, storm_spans
from stormtail.chain.time_blocks import TimeBlocks
from stormtail.datasets.attributes import cf_attributes, long_name_of
from stormtail.datasets.lazy_arrays import lazy_variable
from stormtail.datasets.messages import Message, note, warning, with_messages
from stormtail.datasets.variables import peak_attributes, peak_variable, peak_variables
from stormtail.errors import InputError
from stormtail.quantities import HMP, PERIOD, QUANTITIES, Quantity
from stormtail.stats.arrays import Array, Integers
from stormtail.stats.storms import decluster
from stormtail.stats.storms.decluster import HOUR
from stormtail.stats.storms.highest_seas import Shelves, keep_highest, settle
from stormtail.stats.storms.largest_wave import STAND_IN_STEEPNESS, most_probable_largest
from stormtail.stats.storms.wave_periods import OVER_PEAK_PERIOD, to_tz, tz_ratio

BYTES_AT_ONCE = 320_000_000  # of the peaks and the passage of the groups that share a reading
_BYTES_A_PEAK = 28
SHOULDER = 24 * HOUR  # the waves this near to a storm count towards its largest

PeakArrays = dict[str, np.ndarray]  # each (storm, location)


def find_storms(sea_states: xr.Dataset, settings: StormSettings) -> xr.Dataset:
    """Divide a record into storms, and take each location's peak in each storm.

    Args:
        sea_states: The clean record. If it holds storm peaks already, they pass through.
        settings: What counts as a storm, and which quantity is to be fitted.

    Returns:
        The content of storms.nc, in memory.
    """
    return common_storms(sea_states, settings).load()


def common_storms(sea_states: xr.Dataset, settings: StormSettings) -> xr.Dataset:
    """Find the storm peaks, but make their (storm, location) arrays only as they are read."""
    (storms,) = storms_of_groups(sea_states, [np.arange(sea_states.sizes["location"])], settings)
    if isinstance(storms, InputError):
        raise storms
    return storms


def storms_of_groups(
    sea_states: xr.Dataset, groups: Sequence[Integers], settings: StormSettings
) -> Iterator[xr.Dataset | InputError]:
    """Find the storms of several groups of locations, sharing each reading of the record. Location numbers ascend.

    Yields each group's storm peaks, or the `InputError` that says why it has none.
    """
    if "storm" in sea_states.dims:
        peaks = _given_peaks(sea_states, settings)
        lack = InputError(f"The storm peaks in input.files hold no value of {settings.severity}.")
        for own in (peaks.isel(location=locations) for locations in groups):
            has_peak = own[settings.quantity.series.name].notnull().any("location").values  # a tiled input is padded
            yield own.isel(storm=has_peak | (len(groups) == 1)) if own[settings.severity].notnull().any() else lack
        return
    if settings.quantity is HMP and _period_kind(sea_states) not in OVER_PEAK_PERIOD:
        raise InputError(
            "storms.severity: hmp needs a wave period of known kind, and the input has none. "
            "Name it with input.variables.period and input.period_kind, or set storms.severity: hs."
        )
    record = TimeBlocks.of(sea_states, settings.quantity.series)
    levels = storm_levels(record, settings.level)
    plan = PassagePlan.of(record)
    for together in _groups_read_together(list(storm_spans(record, levels, groups, settings)), plan):
        found = _peaks(record, together, plan, levels)
        for group in together:
            try:
                yield _storms(record.at(group.locations), group, *found.pop(0), levels[group.locations], settings)
            except InputError as error:
                yield error


def period_messages(kind: str) -> list[Message]:
    """A note on how a wave period of this kind is converted to Tz, if it needs to be."""
    text = f"Tz is taken as {tz_ratio(kind):.3f} × {kind.title()}, as in a JONSWAP spectrum with γ = 3.3."
    return [] if kind == "tz" else [note("period_converted", text)]


def _given_peaks(peaks: xr.Dataset, settings: StormSettings) -> xr.Dataset:
    """An input of storm peaks, in the layout of storms.nc."""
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
    storms = _with_plain_direction(storms, settings.quantity)
    text = "The input holds storm peaks, so storms.level, storms.separation and storms.longest are not used."
    return with_messages(storms.assign_attrs(quantity=settings.severity), new=[note("peaks_given", text)])


def _with_plain_direction(storms: xr.Dataset, quantity: Quantity) -> xr.Dataset:
    """In storms.nc, the variable `direction` is that of whichever quantity was fitted."""
    own = quantity.direction
    return storms.rename({own.name: "direction"}) if own and own.name in storms else storms


def _period_kind(sea_states: xr.Dataset) -> str | None:
    return sea_states["period"].attrs.get("kind") if "period" in sea_states else None


def _groups_read_together(groups: Sequence[LocationGroup], plan: PassagePlan) -> Iterator[list[LocationGroup]]:
    """Divide the groups so that what is kept of those which share a reading fits in memory."""
    together: list[LocationGroup] = []
    for group in groups:
        sizes = [
            (len(each.spans) * _BYTES_A_PEAK + plan.bytes_a_location) * len(each.locations)
            for each in (*together, group)
        ]
        if together and sum(sizes) > BYTES_AT_ONCE:
            yield together
            together = []
        together.append(group)
    yield together


def _peaks(
    record: TimeBlocks, groups: Sequence[LocationGroup], plan: PassagePlan, levels: Array
) -> list[tuple[PeakArrays, PassageRecorder]]:
    """Each group's passage, and its storm peaks with the index of their `moment` and the companion quantities then."""
    read = np.unique(np.concatenate([group.locations for group in groups]))
    record, columns = record.at(read), [np.searchsorted(read, group.locations) for group in groups]
    leading = record.quantity
    companions = [each for each in (leading.direction, *leading.companions) if each and each.name in record.sea_states]
    blanks = {leading.name: np.float32(-np.inf), "moment": np.int32(-1)}
    blanks |= {each.name: np.float32(np.nan) for each in companions}
    found: list[PeakArrays] = [
        {name: np.full((len(group.spans), len(group.locations)), blank) for name, blank in blanks.items()}
        for group in groups
    ]
    shelves = Shelves.empty(plan.starts, plan.days, len(read))
    recorders = [
        PassageRecorder(plan, shelves, group, own, record.lattice.cutoffs(levels[group.locations]))
        for group, own in zip(groups, columns, strict=True)
    ]
    for times, values in record.blocks("Storm peaks"):
        block = block_of_days(record, plan, times, values)
        keep_highest(shelves, block)
        for recorder in recorders:
            recorder.add(times, block)
        risen, is_peak = [], np.zeros(len(values), bool)
        for group, own, peaks in zip(groups, columns, found, strict=True):
            storms = _meeting(group.spans, times)
            moments = peaks["moment"][storms]
            decluster.raise_peaks(values, times.start, own, group.spans[storms], peaks[leading.name][storms], moments)
            storm, location = np.nonzero(moments >= times.start)
            rows = moments[storm, location] - times.start
            is_peak[rows] = True
            risen.append((peaks, (storms.start + storm, location), rows, own[location]))
        place = np.cumsum(is_peak) - 1
        for companion in companions if is_peak.any() else ():  # few of the times are peaks, and only those are read
            if companion is record.direction:
                at_peaks = block.directions[is_peak]
            else:
                at_peaks = record.read(companion, times.start + np.flatnonzero(is_peak))
            for peaks, where, rows, cells in risen:
                peaks[companion.name][where] = at_peaks[place[rows], cells]
    settle(shelves)
    return list(zip(found, recorders, strict=True))


def _meeting(spans: Integers, times: slice) -> slice:
    """The storms that have a part in these times."""
    return slice(np.searchsorted(spans[:, 1], times.start), np.searchsorted(spans[:, 0], times.stop))


def _storms(
    record: TimeBlocks,
    group: LocationGroup,
    peaks: PeakArrays,
    passage: PassageRecorder,
    levels: Array,
    settings: StormSettings,
) -> xr.Dataset:
    """The Dataset of one group's storm peaks. `record` is cut to its locations."""
    series = record.quantity
    if not len(group.spans):
        largest = max(np.nanmax(values, initial=series.valid_range[0]) for _, values in record.blocks("Largest value"))
        raise InputError(
            f"There are no storms: {series.symbol} is nowhere above the storm level ({settings.level_in_words}). "
            f"The largest {series.word} is {series.format(largest)}. Lower storms.level."
        )
    moments, kind = peaks.pop("moment"), _period_kind(record.sea_states)
    peaks[series.name][moments < 0] = np.nan

    def peak_times(rows: Integers, columns: Integers) -> np.ndarray:
        own = moments[rows].take(columns, axis=1)
        return np.where(own >= 0, record.times[own], np.datetime64("NaT", "s"))

    messages = [*group.notes, *_separation_warnings(record, settings.separation)]
    if settings.quantity is HMP:
        peaks[HMP.name], lacking = _largest_waves(record, group.spans, peaks[series.name].astype(float), str(kind))
        messages += [*lacking, *period_messages(str(kind))]

    (start, end), sizes = record.times[group.spans].T, {"storm": len(group.spans), "location": record.locations}
    storms = record.sea_states.drop_dims("time").compute().drop_encoding()
    storms = storms.assign({name: peak_variable(name, each) for name, each in peaks.items()}).assign(
        time=lazy_variable(sizes, record.times.dtype, peak_times, peak_attributes("time")),
        level=("location", levels, cf_attributes(f"storm level of the {long_name_of(storms)}", series.unit.cf)),
        start=("storm", start, {"long_name": "first stormy time"}),
        end=("storm", end, {"long_name": "last stormy time"}),
    )
    storms[series.name].attrs["long_name"] = f"{long_name_of(storms)} at the peak"
    storms = _with_plain_direction(storms, series).assign(passage.variables(record, settings.separation))
    if kind and "period" in storms:
        storms["period"].attrs["kind"] = kind
    return with_messages(storms.assign_attrs(quantity=settings.severity), new=messages)


def _separation_warnings(record: TimeBlocks, separation: float) -> list[Message]:
    step = np.median(record.seconds) / HOUR
    if separation >= step:
        return []
    text = (
        f"storms.separation, {separation:g} hours, is shorter than the record's step of {step:g}, so every stormy "
        "time counts as a storm of its own, which overstates how often storms come. Raise it, usually to 24 or more."
    )
    return [warning("separation_under_step", text)]


def _largest_waves(record: TimeBlocks, spans: Integers, hs: Array, kind: str) -> tuple[Array, list[Message]]:
    """The most probable maximum wave height (storm, location), and warnings.

    The shoulders count because other locations would otherwise decide whether they lie within the storm.
    """
    wide = decluster.widen(spans, record.clock, SHOULDER)

    def blocks(part: TimeBlocks) -> Iterator[tuple[slice, Array, Array]]:
        for times, values in part.blocks("Largest waves", wide):
            yield times, values, to_tz(part.read(PERIOD, times), kind)

    parts = record.by_step()
    solved = [
        most_probable_largest(partial(blocks, part), part.seconds, wide, np.ascontiguousarray(own))
        for part, own in zip(parts, np.split(hs, len(parts), axis=1), strict=True)
    ]
    hmp, lacking = np.hstack([each for each, _ in solved]), float(np.mean([share for _, share in solved]))
    if lacking == 1:
        raise InputError(
            "storms.severity: hmp needs a wave period, and the input's is missing in every storm. "
            "Name another with input.variables.period, or set storms.severity: hs."
        )
    text = (
        f"{100 * lacking:.2g}% of the sea states in storms have no period. "
        f"For hmp, their Tz is that of a wave steepness of {STAND_IN_STEEPNESS}."
    )
    return hmp, [warning("storms_lack_period", text)] if lacking else []
