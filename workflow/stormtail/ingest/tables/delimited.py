"""Tables in text: CSV, TSV, columns set apart by spaces, NDBC and NORA10."""

import csv
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path

from stormtail.datasets.messages import note
from stormtail.errors import InputError
from stormtail.ingest.source import Hints, Source
from stormtail.ingest.spellings import Candidate
from stormtail.ingest.tables.columns import read_table
from stormtail.ingest.tables.table import HEAD, Row, Table, find_header, make_table
from stormtail.text_files import plain_text, read_as_typed

_SPACES, _ONE_COLUMN = " ", "\x1f"
_SEPARATORS = ("\t", ";", "|", ",", _SPACES)
_LINE = re.compile(r"[^\n]*\n|[^\n]+")
_ROW_OF_UNITS = re.compile(r"[#%\s]*(\[[^\]]*\]\s*)+")  # as SWAN's, in which that of time is "[ ]"
# Between spaces, a name keeps its bracketed units and a date its time of day.
_SPACED_CELL = re.compile(
    r'"([^"]*)"|(\S+[-/.]\d+ +\d\d?:\d\d\S*(?: [AP]M\b)?(?: UTC\b)?|[^\s(\[]+ ?[(\[][^()\[\]]{0,40}[)\]]|\S+)'
)


def read_delimited(path: Path, stored: Path, hints: Hints) -> list[Source]:
    """The one source in a text file."""
    text = plain_text(read_as_typed(path, filter(None, hints.variables.values()), stored))
    if not text.strip("\0 \t\n"):
        raise InputError(f"{path} is empty. Fetch it again, or leave it out of input.files.")
    if re.match(r"\s*<(!doctype|html|\?xml)", text[:200], re.IGNORECASE):
        raise InputError(f"{path} is a web page or XML, not a wave record. Fetch it again, or check input.files.")
    separator = _separator(path, text, hints)
    table = make_table(path, _rows(path, text, separator), hints)
    if separator == _SPACES:
        _align(table)
    _adapt_ndbc(table, hints)
    _adapt_nora10(table)
    if not text.endswith("\n"):
        table.rows = _whole_to_the_end(table, table.rows)
    return [read_table(table, hints)]


def _rows(path: Path, text: str, separator: str) -> Iterator[Row]:
    lines = (match[0] for match in _LINE.finditer(text))
    if separator == _SPACES:
        for number, line in enumerate(lines, start=1):
            if _ROW_OF_UNITS.fullmatch(line):
                yield number, re.findall(r"\[[^\]]*\]", line)
                continue
            is_plain = ":" not in line and '"' not in line and "(" not in line and "[" not in line
            cells = line.split() if is_plain else [quoted or bare for quoted, bare in _SPACED_CELL.findall(line)]
            if any(cell.strip() for cell in cells):
                yield number, cells[1:] if cells[0] in ("#", "%") and _are_names(cells[1:]) else cells
        return
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=False)
    number = 1
    try:
        for cells in reader:
            if reader.line_num > number + 1 and sum(bool(re.search(r"\n\d", cell)) for cell in cells):
                raise csv.Error("a quotation mark is not closed")
            if cells and (cells[0].strip() or "".join(cells).strip()):
                yield number, cells
            number = reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            f"{path}, line {number}: this is not a row of a table ({error}). Mend it, or check input.files."
        ) from None


def _are_names(cells: list[str]) -> bool:
    """Whether a commented line is a header, which must lose its mark to line up with the data."""
    return "Hsig" in cells or (bool(cells) and (find_header([(0, cells)], Hints()) or (0, 0))[0] > 2)


def _separator(path: Path, text: str, hints: Hints) -> str:
    """The separator that gives the most telling header, over rows that it also splits."""
    start = text[:200_000]

    def merit(separator: str) -> tuple[bool, int]:
        try:
            head = list(islice(_rows(path, start, separator), HEAD)) if separator in start else []
        except InputError:
            head = [(0, line.split(separator)) for line in start.splitlines()[:HEAD] if line.strip(separator + " ")]
        score, place = find_header(head, hints) or (0, 0)
        below = head[place + 1 :] or head
        splits = bool(head) and len(head[place][1]) > 1 and 2 * sum(len(cells) > 1 for _, cells in below) >= len(below)
        return splits, score

    merits = {separator: merit(separator) for separator in _SEPARATORS}
    if any(splits and score for separator, (splits, score) in merits.items() if separator != _SPACES):
        del merits[_SPACES]  # which would find names among the words of the true ones
    best = max(merits, key=merits.__getitem__)
    if merits[best][0] and (merits[best][1] or not any(score for _, score in merits.values())):
        return best
    return _ONE_COLUMN


def _align(table: Table) -> None:
    """Where spaces separate the cells, each row must have them all. The date and the time may have a name each."""
    width = table.min_cells = len(table.headings)
    first = table.peek(1)
    if first and len(first[0][1]) == width - 1 and any(":" in cell and " " in cell for cell in first[0][1]):
        table.rows = ((line, " ".join(cells).split()) for line, cells in table.rows)


def _whole_to_the_end(table: Table, rows: Iterator[Row]) -> Iterator[Row]:
    """Stop at a last line that has neither its line end nor the cells of all the others."""
    fewest, last = len(table.headings), None
    for row in rows:
        if last:
            fewest = min(fewest, len(last[1]))
            yield last
        last = row
    if last and len(last[1]) < fewest and last[1][0][:1].isdigit():
        raise table.fault(
            last[0],
            None,
            "the file ends in the middle of this line, so it is truncated. Fetch it again, or delete the line.",
        )
    if last:
        yield last


def _adapt_ndbc(table: Table, hints: Hints) -> None:
    """If the table is NDBC's, supply what NDBC documents and its files leave unsaid."""
    names, known = table.names, {"WVHT": "m", "WSPD": "m/s"}
    if not (names[:1] in (["YY"], ["YYYY"]) and names[1:4] == ["MM", "DD", "hh"] and "WVHT" in names):
        return
    for column, heading in enumerate(table.headings):
        if heading.name in known:
            table.headings[column] = replace(heading, units=heading.units or known[heading.name])
        elif heading.name == "SwH":  # the swell's height here, though elsewhere swh is the total sea's
            table.headings[column] = replace(heading, name="SwH (swell)", bare_name="swell")
    if names[-1] == "TIDE" and table.min_cells:  # a column that began part way through 2000
        table.min_cells -= 1
    if "WSPD" in names and not hints.wind_height:
        text = (
            "NDBC measures wind at the height of the buoy's mast. It was not adjusted to 10 m: set input.wind_height."
        )
        table.messages.append(note("wind_at_mast", text))


def _adapt_nora10(table: Table) -> None:
    """If the table is NORA10's, rename the columns of the wind sea and the swell, which repeat the total sea's."""
    names = [name.upper() for name in table.names]
    if not (names[:4] == ["YEAR", "M", "D", "H"] and {"HS", "TP", "DIRP"} <= set(names)):
        return
    for column, name in enumerate(names):
        if repeats := names[:column].count(name):
            table.headings[column] = Candidate(f"{name}_{'wind_sea' if repeats == 1 else 'swell'}")
