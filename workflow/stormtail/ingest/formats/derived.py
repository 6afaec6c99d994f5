"""Fields that a file holds in another form: wind as components, and the peak period as a frequency."""

from dataclasses import replace

import numpy as np

from stormtail.ingest.source import Field, Indices, Values


def with_derived(fields: dict[str, Field]) -> dict[str, Field]:
    """The fields with those forms turned into wind speed and Tp, where the file lacks these."""
    fields = dict(fields)
    east, north, frequency = (fields.pop(role, None) for role in ("east_wind", "north_wind", "peak_frequency"))
    if east and north:

        def speed(rows: Indices, cells: Indices) -> Values:
            return np.hypot(east.read(rows, cells), north.read(rows, cells))

        fields.setdefault("wind", replace(east, label=f"{east.label} with {north.label}", read=speed))
    if frequency:

        def period(rows: Indices, cells: Indices) -> Values:
            with np.errstate(divide="ignore", over="ignore"):
                return 1 / frequency.read(rows, cells)

        fields.setdefault("tp", Field(f"the reciprocal of {frequency.label}", "s", period))
    return fields
