"""Tables in an Excel workbook (xlsx)."""

import datetime
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from stormtail.datasets.messages import note, warning
from stormtail.errors import InputError
from stormtail.ingest.field_choice import has_quantity
from stormtail.ingest.source import Hints, Source
from stormtail.ingest.tables.columns import read_table
from stormtail.ingest.tables.table import Row, make_table
from stormtail.size_limits import MAX_TEXT_BYTES, MAX_WORKBOOK_CELLS
from stormtail.text_files import plain_text, too_large


def read_workbook(path: Path, stored: Path, hints: Hints) -> list[Source]:
    """A source for each visible sheet with the quantity and times or, failing those, the one sheet of its peaks."""
    import openpyxl

    _check_size(path, stored)
    with stored.open("rb") as stream, warnings.catch_warnings(action="ignore"):  # of styles that it cannot keep
        book = openpyxl.load_workbook(stream, read_only=True, data_only=True, keep_links=False)
        sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
        sources = {
            sheet.title: read_table(make_table(path, _rows(path, sheet), hints, sheet.title), hints) for sheet in sheets
        }
    having = {title: source for title, source in sources.items() if has_quantity(source, hints) and source.rows}
    chosen = {title: source for title, source in having.items() if source.time is not None} or having
    if not chosen:
        return [max(sources.values(), key=lambda each: (len(each.fields), len(each.held), len(each.contents)))]
    first, titles = next(iter(chosen.values())), ", ".join(f'"{title}"' for title in chosen)
    if len(chosen) > 1 and first.time is None:
        raise InputError(
            f"{path}: the sheets {titles} could each hold the storm peaks. "
            f"Hide all but one, or name its column in input.variables.{hints.form}.",
            ["input.variables"],
        )
    if len(chosen) > 1:
        text = f"the sheets {titles} were joined as one record. Hide any that is from another place."
        first.messages.append(warning("sheets_joined", text, f"{path}:"))
    elif len(sources) > 1:
        first.messages.append(note("sheet_chosen", f"Of the sheets in {path}, {titles} was read."))
    return list(chosen.values())


def _check_size(path: Path, stored: Path) -> None:
    with zipfile.ZipFile(stored) as archive:
        stated = sum(member.file_size for member in archive.infolist())  # zipfile reads no more than this
        if stated > MAX_TEXT_BYTES:
            raise too_large(path)


def _rows(path: Path, sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # which some programs state wrongly
    seen = 0
    for number, values in enumerate(sheet.iter_rows(values_only=True), start=1):
        seen += len(values) + 1
        if seen > MAX_WORKBOOK_CELLS:
            raise InputError(
                f"{path} has more than the limit of {MAX_WORKBOOK_CELLS:,} cells in a sheet. Save it as CSV."
            )
        cells = [_text(value) for value in values]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield number, cells


def _text(value: Any) -> str:
    """A cell as it would be written in a CSV file. Excel's times are fractions of a day, so they need rounding."""
    if isinstance(value, datetime.datetime):
        return (value + datetime.timedelta(seconds=0.5)).isoformat(" ", "seconds")
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return "" if value is None else plain_text(str(value)).strip()
