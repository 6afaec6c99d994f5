"""When the storms are: each location's storm level, and the stormy times of each group of locations."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from stormtail.chain.time_blocks import TimeBlocks
from stormtail.stats.arrays import Array, Integers, Mask
from stormtail.stats.storms import decluster
from stormtail.stats.storms.decluster import HOUR
from stormtail.stats.storms.storm_levels import cutoffs, percentile_levels

YEAR = 8766 * HOUR
LEAST_REFERENCE = 1.0  # m; lulls are judged on Hs over the level, which is 0 m in a record of storms alone
LEVELS_AT_ONCE = 10_000  # locations, whose counts take 32 kB each


@dataclass(frozen=True)
class StormSettings:
    """The `storms` settings."""

    level: float | str = "95%"
    separation: float = 48
    longest: float | None = 72
    severity: str = "hs"

    @property
    def level_in_words(self) -> str:
        return self.level if isinstance(self.level, str) else f"{self.level:g} m"


@dataclass(frozen=True)
class Group:
    """Locations that have their storms in common."""

    locations: Integers
    spans: Integers  # the indices of each storm's first and last time
    notes: list[str]  # on how they were found


def storm_levels(record: TimeBlocks, level: float | str) -> Array:
    if not isinstance(level, str):
        return np.full(record.locations, float(level))
    parts = np.array_split(np.arange(record.locations), -(-record.locations // LEVELS_AT_ONCE))
    return np.concatenate([_percentiles(record.at(part), float(level.rstrip("% "))) for part in parts])


def _percentiles(record: TimeBlocks, percent: float) -> Array:
    whole = np.nan_to_num(record.sea_states["years"].values.astype(float)) * YEAR * record.is_calm
    return percentile_levels(
        lambda: record.heights("Storm levels"), record.seconds, percent, np.rint(whole).astype(np.int64)
    )


def storm_spans(
    record: TimeBlocks, levels: Array, groups: Sequence[Integers], settings: StormSettings
) -> Iterator[Group]:
    """One reading of the heights serves all the groups."""
    shape = len(groups), len(record.times)
    stormy, intensity = np.empty(shape, bool), np.empty(shape, np.float32)
    limits, references = cutoffs(levels), np.fmax(levels, LEAST_REFERENCE)
    runs = [decluster.runs(locations) for locations in groups]
    for times, heights in record.heights("Stormy times"):
        for number, own in enumerate(runs):
            decluster.scan(heights, own, limits, references, stormy[number, times], intensity[number, times])
    for number, locations in enumerate(groups):
        yield Group(locations, *_divided(record, stormy[number], intensity[number], settings))


def _divided(record: TimeBlocks, stormy: Mask, intensity: Array, settings: StormSettings) -> tuple[Integers, list[str]]:
    if not stormy.any():
        return np.empty((0, 2), int), []
    clock = record.clock
    spans = decluster.group(clock, stormy, settings.separation * HOUR)
    notes = [
        f"A time is stormy when Hs is above the storm level ({settings.level_in_words}) at any location, "
        f"and a new storm starts after more than {settings.separation:g} hours with no stormy time."
    ]
    if settings.longest is None:
        return spans, notes
    calm_after = np.zeros(clock.size, bool)
    if record.is_calm:
        np.maximum(intensity, 0, out=intensity)
        calm_after[:-1] = np.diff(clock) > record.seconds[:-1] + record.seconds[1:]
    split = decluster.split_long(spans, clock, stormy, intensity, calm_after, settings.longest * HOUR)
    if len(split) > len(spans):
        notes.append(
            f"Splitting storms of over {settings.longest:g} hours at their lulls "
            f"made {len(split):,} storms of {len(spans):,}."
        )
    return split, notes
