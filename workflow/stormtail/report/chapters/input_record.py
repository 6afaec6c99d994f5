"""The report's section on the input: how it was read, its files, its observed time, and what was left out."""

import calendar
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.ticker import MaxNLocator

from stormtail.datasets.attributes import quantity_of
from stormtail.datasets.dropped_values import Cause, dropped_table
from stormtail.datasets.messages import messages_of, sentences
from stormtail.report.render.blocks import Block, Bullets, Picture, Section, Table
from stormtail.report.render.maps import SEQUENTIAL
from stormtail.report.render.style import new_figure

MAX_LISTED_FILES = 120  # on the page; the workbook has them all
MAX_LISTED_RUNS = 10  # of each cause, on the page
_WHOLE_MONTH = 0.9999  # a share of its time; one missing hour falls under it


def left_out_table(storms: xr.Dataset, max_runs: int | None = None) -> Table:
    """What the cleaning left out, or the first so many runs of each cause."""
    every = dropped_table(storms)
    runs = every.groupby("cause").head(max_runs) if max_runs else every
    times = (np.datetime_as_string(runs[end].to_numpy("datetime64[m]")) for end in ("start", "end"))
    start, end = ([text.replace("T", " ") for text in each] for each in times)
    columns = {"Why": [Cause(each).words for each in runs["cause"]], "From (UTC)": start, "To": end}
    columns |= {"Values": runs["count"], f"Largest {quantity_of(storms).series.label}": runs["value"].astype(float)}
    caption = (
        "Values that were left out as false: the highest first or, from a dead sensor, the longest runs. The notes and "
        "warnings count them all, and the plot of a site's record marks them. See input.flags and input.repairs."
    )
    if len(runs) < len(every):
        caption += f" These are {len(runs)} of the {len(every):,} that criteria.xlsx lists."
    return Table(columns | ({"Location": runs["location"]} if storms.sizes["location"] > 1 else {}), caption)


def input_sections(records: Sequence[xr.Dataset]) -> Iterator[Section]:
    """A section for each quantity's storms.nc. Files that an earlier section lists are not listed again."""
    listed: set[str] = set()
    for storms in records:
        files = set(storms["file_sha256"].values) if "file" in storms.dims else set()
        notes = sentences(messages_of(storms, kind="note"))
        blocks: list[Block] = [Bullets(notes)] if notes else []
        if files:
            blocks.append(
                "It is read from files listed above." if files <= listed else files_table(storms, MAX_LISTED_FILES)
            )
        listed |= files
        yield Section("The input", [*blocks, *_observed(storms)])


def _observed(storms: xr.Dataset) -> list[Block]:
    """The observed time, and what the cleaning left out."""
    blocks: list[Block] = []
    if "coverage" in storms and float(storms["coverage"].min()) > _WHOLE_MONTH:
        blocks.append("The record has no gaps.")
    elif "coverage" in storms:
        blocks.append(_observed_shares(storms["coverage"], storms.attrs.get("gaps") == "calm"))
    else:
        blocks.append("The input holds storm peaks, not sea states, so its coverage by year and month is unknown.")
    if len(dropped_table(storms)):
        blocks.append(left_out_table(storms, MAX_LISTED_RUNS))
    return blocks


def files_table(storms: xr.Dataset, max_files: int | None = None) -> Table:
    """The input files, or the first of them, with their sizes and checksums."""
    columns = {"File": "file_name", "Bytes": "file_size", "SHA-256": "file_sha256"}
    frame = pd.DataFrame({heading: storms[name].values for heading, name in columns.items()})
    caption = "The files that were read. A copy with the same checksum, as sha256sum gives it, is the same file."
    if max_files and len(frame) > max_files:
        caption += f" These are the first {max_files} of {len(frame):,}; criteria.xlsx lists them all."
    return Table(frame[:max_files], caption)


def _observed_shares(coverage: xr.DataArray, calm: bool) -> Picture:
    years, percent = coverage["year"].values, 100 * coverage.transpose("month", "year").values
    figure, axes = new_figure((9, 2.6))
    axes.set(xlabel="Year", ylabel="Month")
    extent = (years[0] - 0.5, years[-1] + 0.5, 12.5, 0.5)
    top = np.nanmax(percent, initial=1) if calm else 100
    image = axes.imshow(percent, SEQUENTIAL, vmin=0, vmax=top, extent=extent, aspect="auto", interpolation="nearest")
    axes.set_yticks(range(1, 13), calendar.month_abbr[1:])
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
    axes.ticklabel_format(axis="x", useOffset=False)
    axes.tick_params(labelsize="small")
    figure.colorbar(image, label="Coverage (%)", pad=0.015)
    meaning = (
        "The input holds only storms, and the rest of the time counts as calm: so this shows when the storms came."
        if calm
        else "Missing time is not counted in the record's length. Gaps that favour one season, or that fall in "
        "the worst storms, bias the criteria."
    )
    caption = f"The share of each month that has sea states; white is outside the record. {meaning}"
    return Picture("coverage", figure, caption)
