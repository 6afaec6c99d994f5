"""When the storms are: each location's storm level, and the stormy times of each group of locations."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from stormtail.chain.time_blocks import TimeBlocks
from stormtail.datasets.calibration_variables import stated_factor
from stormtail.datasets.messages import Message, note
from stormtail.quantities import QUANTITIES, Quantity
from stormtail.settings.schema import SettingsGroup
from stormtail.stats.arrays import Array, Integers, Mask
from stormtail.stats.storms import decluster
from stormtail.stats.storms.decluster import HOUR
from stormtail.stats.storms.storm_levels import percentile_levels

_YEAR_SECONDS = 8766 * HOUR
LEVELS_AT_ONCE = 10_000  # locations, whose counts take 32 kB each


@dataclass(frozen=True)
class StormSettings(SettingsGroup):
    """The `storms` settings."""

    key = "storms"

    level: float | str
    separation: float
    longest: float | None
    severity: str

    @property
    def quantity(self) -> Quantity:
        """The quantity whose storm peaks are to be fitted."""
        return QUANTITIES[self.severity]

    @property
    def level_in_words(self) -> str:
        return self.level if isinstance(self.level, str) else self.quantity.series.format(self.level, "g")


@dataclass(frozen=True)
class LocationGroup:
    """Locations that have their storms in common."""

    locations: Integers
    spans: Integers  # the indices of each storm's first and last time
    notes: list[Message]  # on how they were found


def storm_levels(record: TimeBlocks, level: float | str) -> Array:
    """Each location's storm level: the setting itself, or the percentile over time that it names."""
    if not isinstance(level, str):
        return np.full(record.locations, level * stated_factor(record.sea_states, record.quantity))
    parts = np.array_split(np.arange(record.locations), -(-record.locations // LEVELS_AT_ONCE))
    percent = float(level.rstrip("% "))
    return np.concatenate([_percentiles(each, percent) for part in parts for each in record.at(part).by_step()])


def _percentiles(record: TimeBlocks, percent: float) -> Array:
    whole = np.nan_to_num(record.sea_states["years"].values.astype(float)) * _YEAR_SECONDS * record.gaps_are_calm
    levels = percentile_levels(
        lambda: record.blocks("Storm levels"),
        record.seconds,
        percent,
        np.rint(whole).astype(np.int64),
        record.lattice,
    )
    return np.maximum(levels, 0) if record.gaps_are_calm else levels  # calm is 0, also where values can be negative


def storm_spans(
    record: TimeBlocks, levels: Array, groups: Sequence[Integers], settings: StormSettings
) -> Iterator[LocationGroup]:
    """Find when the storms of each group of locations begin and end, in one reading of the record for all groups."""
    shape = len(groups), len(record.times)
    stormy, intensity = np.empty(shape, bool), np.empty(shape, np.float32)
    # Lulls are judged on the ratio to the storm level, which is 0 in a record that holds only storms.
    cutoffs, references = record.lattice.cutoffs(levels), np.fmax(levels, record.quantity.typical)
    runs = [decluster.runs(locations) for locations in groups]
    for times, values in record.blocks("Stormy times"):
        for number, own in enumerate(runs):
            decluster.scan(values, own, cutoffs, references, stormy[number, times], intensity[number, times])
    for number, locations in enumerate(groups):
        yield LocationGroup(locations, *_divided(record, stormy[number], intensity[number], settings))


def _divided(
    record: TimeBlocks, stormy: Mask, intensity: Array, settings: StormSettings
) -> tuple[Integers, list[Message]]:
    """The spans of one group's storms, from its stormy times, with notes on how they were found."""
    if not stormy.any():
        return np.empty((0, 2), int), []
    clock = record.clock
    spans = decluster.group(clock, stormy, settings.separation * HOUR)
    notes = [
        note(
            "storm_definition",
            f"A time is stormy when {record.quantity.word} is above the storm level ({settings.level_in_words}) "
            f"at any location, and a new storm starts after more than {settings.separation:g} hours with no stormy "
            "time.",
        )
    ]
    if settings.longest is None:
        return spans, notes
    calm_after = np.zeros(clock.size, bool)
    if record.gaps_are_calm:
        np.maximum(intensity, 0, out=intensity)
        calm_after[:-1] = np.diff(clock) > record.seconds[:-1] + record.seconds[1:]
    split = decluster.split_long(spans, clock, stormy, intensity, calm_after, settings.longest * HOUR)
    if len(split) > len(spans):
        notes.append(
            note(
                "storms_split",
                f"Splitting storms of over {settings.longest:g} hours at their lulls "
                f"made {len(split):,} storms of {len(spans):,}.",
            )
        )
    return split, notes
