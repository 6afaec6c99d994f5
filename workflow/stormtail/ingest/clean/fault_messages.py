"""Tell the user what the cleaning left out, and what it kept in doubt."""

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd
import xarray as xr

from stormtail.datasets.dropped_values import Cause, dropped_variables
from stormtail.datasets.messages import Message, warning
from stormtail.ingest.clean.flagged import MAX_LISTED, Flagged
from stormtail.ingest.clean.repairs import SETTING, Faults
from stormtail.ingest.source import Indices, Times, format_time
from stormtail.quantities import Quantity
from stormtail.wording import counted

MAX_NAMED = 10  # in warnings of one kind

_PLURALS = {
    Cause.SPIKE: "spikes",
    Cause.BURST: "bursts",
    Cause.STUCK: "runs of a stuck sensor",
    Cause.ZEROS: "runs of false zeros",
}


def fault_warnings(
    faults: Faults, quantity: Quantity, time: Times, place: Callable[[int, int], str]
) -> Iterator[Message]:
    """Name the gravest faults of each cause, and count the rest. `place` gives the words for a slot and a cell."""
    for cause, plural in _PLURALS.items():
        name, off = cause.name.lower(), f"set input.repairs: {{{SETTING[cause]}: false}}"
        what = "a stuck sensor's" if cause == Cause.STUCK else cause.words if cause == Cause.ZEROS else f"a {name}"
        lost = " That time counts as not observed." if cause in (Cause.STUCK, Cause.ZEROS) else ""
        kept = f"may be {what}. It was kept: if it is false, delete it from the file."
        for code, runs, verdict, rest in (
            (name, faults.dropped, f"was left out as {what}.{lost}", f"{plural} were left out"),
            (f"possible_{name}", faults.doubtful, kept, f"possible {plural} were kept"),
        ):
            ranked = _gravest_first(runs, cause)
            for number, run in enumerate(ranked[:MAX_NAMED]):
                remedy = f" To keep such values, {off}." if number == 0 and code == name else ""
                text = f"{_described(run, quantity, time)} {verdict}{remedy}"
                yield warning(code, text, place(run["first"], run["cell"]))
            if len(others := ranked[MAX_NAMED:]):
                values = counted(int(others["count"].sum()), "value")
                extent = f"{values} of up to {quantity.format(others['value'].max())}"
                yield warning(f"more_{code.removesuffix('s')}s", f"{len(others):,} more {rest}, with {extent}.")
    if faults.zero_calms:
        yield warning(
            "zeros_as_calm",
            f"At {counted(faults.zero_calms, 'location')}, {quantity.symbol} is {quantity.format(0, 'g')} but for "
            "short spells. The zeros were taken as calm. If they mark missing data, empty those cells.",
        )


def dropped_list(faults: Faults, flagged: Flagged, quantity: Quantity, time: Times, cells: Indices) -> xr.Dataset:
    """The gravest of what was left out at these cells, which are the record's locations, for the report."""
    gravest = (_gravest_first(faults.dropped, cause)[:MAX_LISTED] for cause in _PLURALS)
    runs = np.concatenate([flagged.largest, *gravest])
    rows = pd.DataFrame(runs).assign(
        start=time[runs["first"]], end=time[runs["last"]], location=pd.Index(cells).get_indexer(pd.Index(runs["cell"]))
    )
    return dropped_variables(rows[rows["location"] >= 0], quantity)


def _gravest_first(runs: np.ndarray, cause: Cause) -> np.ndarray:
    """The runs of one cause: false heights from the highest down, and those of a dead sensor from the longest."""
    runs = runs[runs["cause"] == cause]
    return runs[np.argsort(-np.abs(runs["value" if cause in (Cause.SPIKE, Cause.BURST) else "count"]), kind="stable")]


def _described(run: np.void, quantity: Quantity, time: Times) -> str:
    value, show = f"{quantity.word} of", quantity.format
    length = f" for {run['count']:,} values, until {format_time(time[run['last']])}" if run["count"] > 1 else ""
    if run["cause"] in (Cause.STUCK, Cause.ZEROS):
        return f"{value} {show(run['value'])}{length}{',' if length else ''}"
    reach = "up to " if length else ""
    bound = "at most" if run["value"] > run["beside"] else "at least"
    return f"{value} {reach}{show(run['value'])}{length}, with {bound} {show(run['beside'])} just before and after,"
