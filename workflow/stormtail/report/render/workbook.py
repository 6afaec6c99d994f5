"""The report's tables as a workbook, with numbers as numbers and text as text."""

import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Any

import openpyxl
import pandas as pd
from openpyxl.cell import Cell, WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter

from stormtail.report.render.blocks import Answer, Block, Bullets, Estimate, Section, Table, Warnings, walk
from stormtail.report.render.html import number_text

_DECIMALS = 4  # as in criteria.csv
_NAME_LENGTH = 31  # the most that Excel allows a sheet
_STYLES: dict[str, dict[str, Any]] = {
    "title": {"font": Font(bold=True, size=13, color="14507A")},
    "caption": {"font": Font(italic=True, color="55616E")},
    "heading": {
        "font": Font(bold=True),
        "fill": PatternFill("solid", fgColor="E6ECF0"),
        "alignment": Alignment(wrap_text=True, vertical="bottom"),
    },
    "plain": {},
}

Row = tuple[str, list[Any]]


class Workbook:
    """A sheet for each section that has a table. Rows go straight to disk. `banner` heads every sheet."""

    def __init__(self, banner: str = "") -> None:
        self._book = openpyxl.Workbook(write_only=True)
        self._banner = banner
        self._tables = 0  # they are numbered as on the page, which has them in the same order

    def add(self, section: Section) -> None:
        blocks = list(walk([section]))
        if not any(isinstance(block, Table) for block in blocks):
            return
        sheet = self._book.create_sheet(_sheet_name(section.title, self._book.sheetnames))
        for column in range(1, 41):
            sheet.column_dimensions[get_column_letter(column)].width = 26 if column == 1 else 13
        if self._banner:
            sheet.append([_cell(sheet, self._banner, "title", 0)])
        for block in blocks:
            decimals = 0
            if isinstance(block, Table):
                self._tables += 1
                decimals, block = block.decimals, replace(block, caption=f"Table {self._tables}. {block.caption}")
            for style, values in _rows(block):
                sheet.append([_cell(sheet, value, style, decimals) for value in values])
        sheet.close()  # else a report of many sites would run out of open files

    def save(self, path: Path) -> None:
        self._book.save(path)


def _sheet_name(title: str, taken: Iterable[str]) -> str:
    """A title cut to the length and the symbols that Excel allows. The sheet's first row has it in full.

    A site's number is never cut: the words before it are. Excel compares names without regard to case, so a name that
    is then `taken` gets a count, as in "Site 1 (2)".
    """
    title = re.sub("^Operational conditions", "Working conditions", title)  # programs may read it by its released name
    name = " ".join(re.sub(r"[\[\]:*?/\\'\x00-\x1f]", " ", title).split())
    if (site := re.search(r", site \d+", name)) and site.end() > _NAME_LENGTH:
        name = name[: _NAME_LENGTH - len(site[0])].rstrip(", ") + site[0]
    used = {each.casefold() for each in taken}
    endings = (f" ({number})" if number > 1 else "" for number in count(1))
    names = (name[: _NAME_LENGTH - len(ending)].strip() + ending for ending in endings)
    return next(each for each in names if each.casefold() not in used)


def _rows(block: Block) -> Iterator[Row]:
    if isinstance(block, Section):
        yield "title", [block.title]
    elif isinstance(block, Answer):
        lines = [f"{block.question}: {block.number}, {block.interval}"]
        lines += filter(None, [block.predictive, block.advice, *block.details])
        yield from _rows(Bullets(lines))
    elif isinstance(block, Warnings):
        yield from _rows(Bullets([f"Warning: {warning}" for warning in (*block.items, *block.others)]))
    elif isinstance(block, Bullets | str):
        yield from (("plain", [line]) for line in ([block] if isinstance(block, str) else block.items))
        yield "plain", []
    elif isinstance(block, Table):
        headings, columns = zip(*_flat_columns(block.frame), strict=True)
        yield "caption", [block.caption]
        yield "heading", list(headings)
        yield from (("plain", list(row)) for row in zip(*columns, strict=True))
        yield "plain", []


def _flat_columns(frame: pd.DataFrame) -> Iterator[tuple[str, list[Any]]]:
    """A column of estimates becomes up to four, and the reasons for missing values gather in a last one."""
    reasons: list[dict[str, list[str]]] = [{} for _ in range(len(frame))]
    for heading, column in frame.items():
        if not any(isinstance(value, Estimate) for value in column):
            yield str(heading), list(column)
            continue
        estimates = [value if isinstance(value, Estimate) else Estimate(value) for value in column]
        yield str(heading), [each.value for each in estimates]
        for part in ("lower", "upper", "predictive"):
            if not all(math.isnan(getattr(each, part)) for each in estimates):
                yield f"{heading}, {part}", [getattr(each, part) for each in estimates]
        for row, each in zip(reasons, estimates, strict=True):
            if each.reason:
                row.setdefault(each.reason, []).append(str(heading))
    if any(reasons):
        notes = ["; ".join(f"{why} ({', '.join(where)})" for why, where in row.items()) for row in reasons]
        yield "Why there is no value", notes


def _cell(sheet: Any, value: Any, style: str, decimals: int) -> Cell | None:
    if pd.isna(value) or value == "":
        return None
    if pd.api.types.is_integer(value):
        cell = WriteOnlyCell(sheet, int(value))
    elif pd.api.types.is_float(value) and math.isfinite(value):
        cell = WriteOnlyCell(sheet, round(float(value), max(_DECIMALS, decimals)))
        cell.number_format = f"{0:.{decimals}f}"
    else:
        text = number_text(value) if pd.api.types.is_float(value) else str(value)  # Excel has no infinity
        cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub(" ", text))
        cell.data_type = "s"  # else =1+1 would be a formula
        cell.quotePrefix = cell.value[0] in "=+-@"  # and would become one when edited
    for name, setting in _STYLES[style].items():
        setattr(cell, name, setting)
    return cell
