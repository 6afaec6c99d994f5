"""Find a table's header among its title rows, and gather the rows of data beneath it."""

import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from stormtail.datasets.messages import Message, note
from stormtail.errors import InputError
from stormtail.ingest.providers import Provider
from stormtail.ingest.source import Hints
from stormtail.ingest.spellings import Candidate, forms_of, plain
from stormtail.size_limits import MAX_COLUMNS

Row = tuple[int, list[str]]  # the line's number and its cells

HEAD = 300  # rows, within which the header must lie
TIME_NAMES = re.compile(
    r"(valid|obs|utc|iso|excel|matlab)?(date|time|datetime|timestamp|datum|zeit|fecha|dato|tid|tijd|temps|tiempo)"
    r"(utc|gmt|excel|matlab|m?jd|days)?|utc|days|serialdate|(matlab)?datenum|m?jd|juld|(modified)?julian(date|day)"
)

_UNITS = (  # speeds come first, since "m s-1" starts as a length does
    r"(m|cm|mm|ft) ?/ ?s(ec)?|[cm]?m[ ._]?s\W*1|m_s|met(er|re)s?[ _]per[ _]second"
    r"|ms|mps|kts?|kn|knots?|km ?/ ?h|kmh|kph|mph"
    r"|[cdm]?m|(centi|milli|deci)?met(er|re)s?|ft\.?|feet|foot|pieds?|pies|fu(ß|ss)|fot|voet|in|inch(es)?"
    r"|s|secs?|seconds?|hz|deg\w*|°\w*|rad\w*"
)
_BRACKETED = re.compile(
    rf"[(\[{{](?:[^()\[\]]*[ ,;])??((?:(?:0[.,]0*1|1/10+|1e-\d) ?)?(?:{_UNITS}))(?:[ ,;][^()\[\]]*)?[)\]}}]",
    re.IGNORECASE,
)
_TRAILING = re.compile(rf"(?<=\w)(?:[ _]in[ _]|[ _,/-]+)({_UNITS})$", re.IGNORECASE)
_OF_WIND = re.compile(r"^(?!.*(wave|sea)).*(wind|wspd|\bws\b)|curr|cspd", re.IGNORECASE)
_AT_HEIGHT = re.compile(r"(?<=\d)[ _]?m\b(?![ .]?/?s)")  # the m of a height or a depth, which is not its unit
_NUMERIC = re.compile(r"[-+]?[.,]?\d[\d.,:/ TZe+-]*$", re.IGNORECASE)
_COMMENT = re.compile(r"(#|%|//)(?!N/A$|\d+$)")
_SUMMARY = re.compile(r"(grand |sub)?(totals?|sum|summe|mean|average|max(imum)?|min(imum)?|count)\b", re.IGNORECASE)


def parse_heading(text: str, below: str = "") -> Candidate:
    """Split a heading's text into a name and its units. `below` is the column's cell in a row of units."""
    text = " ".join(text.split()).lstrip("#% ").strip("'\"")
    unit_text = _AT_HEIGHT.sub(lambda height: " " * len(height[0]), text) if _OF_WIND.search(text) else text
    if bracketed := _BRACKETED.search(unit_text):
        return Candidate(text, units=bracketed[1])
    if trailing := _TRAILING.search(unit_text):
        return Candidate(text, bare_name=text[: trailing.start()], units=trailing[1])
    stated = _BRACKETED.search(f"({below.strip('#()[] ')})")
    return Candidate(text, units=stated[1] if stated else "")


@dataclass
class Table:
    """A header, and the rows under it that are still to be read."""

    path: Path
    titles: list[str]
    headings: list[Candidate]
    under: list[str]  # each column's text between the header and the data
    rows: Iterator[Row]
    sheet: str = ""
    min_cells: int = 0  # in a row; where spaces separate the cells, an absent one shifts the rest
    messages: list[Message] = field(default_factory=list)
    above: list[list[str]] = field(default_factory=list)  # the cells of the titles

    @property
    def title(self) -> str:
        return f'{self.path}, sheet "{self.sheet}"' if self.sheet else str(self.path)

    @property
    def names(self) -> list[str]:
        """The headings as they are written, with any units."""
        return [heading.name for heading in self.headings]

    def fault(self, line: int, column: int | None, cause: str, settings: Sequence[str] = ()) -> InputError:
        """The error for a line, or for one cell of it."""
        where = f"{'row' if self.sheet else 'line'} {line}"
        where += "" if column is None else f', column "{self.names[column]}"'
        return InputError(f"{self.title}, {where}: {cause}", settings)

    def peek(self, count: int) -> list[Row]:
        """The next rows, which are left to be read."""
        rows = list(itertools.islice(self.rows, count))
        self.rows = itertools.chain(rows, self.rows)
        return rows

    def columns(self, wanted: Sequence[int], beside: Sequence[int]) -> tuple[list[int], dict[int, list[str]]]:
        """Read the rows that have any of the wanted cells. Gives their line numbers, and all these columns."""
        width, every = len(self.headings), [*wanted, *beside]
        lines: list[int] = []
        kept: list[str] = []
        for line, cells in self.rows:
            if len(cells) != width:
                if len(cells) < self.min_cells or any(cell.strip() for cell in cells[width:]):
                    raise self.fault(
                        line,
                        None,
                        f"there are {len(cells)} values under {width} column names. Mend the line. "
                        "A value that holds the separator, as a decimal comma may, needs quotes.",
                    )
                cells = cells + [""] * width
            picked = [cells[column].strip() for column in every]
            if any(picked[: len(wanted)]):
                lines.append(line)
                kept += picked
        return lines, {column: kept[place :: len(every)] for place, column in enumerate(every)}


def find_header(head: Sequence[Row], hints: Hints) -> tuple[int, int] | None:
    """How many known names the likeliest header has, and its place among the first rows."""
    best, data_since = None, False
    for place, (_, cells) in enumerate(head):
        score = 0 if _is_data(cells) or len(cells) > MAX_COLUMNS else _known_names(cells, hints)
        if score and (best is None or score > best[0] or (score == best[0] and not data_since)):
            best, data_since = (score, place), False
        data_since |= _is_data(cells)
    return best


def make_table(path: Path, rows: Iterable[Row], hints: Hints, sheet: str = "") -> Table:
    """The table in some rows, none of them empty. With no known name in them, its header is the row above the data."""
    rows = iter(rows)
    head = list(itertools.islice(rows, HEAD))
    if any(len(cells) > MAX_COLUMNS for _, cells in head):
        raise InputError(f"{path} has more than the limit of {MAX_COLUMNS:,} columns. Check input.files.")
    first_data = next((place for place, (_, cells) in enumerate(head) if _is_data(cells)), 1)
    place = found[1] if (found := find_header(head, hints)) else first_data - 1
    if place < 0 or not head:
        return Table(path, [], [], [], iter(()), sheet)
    header = _with_whole_brackets(head[place][1])
    under = [cells for _, cells in itertools.takewhile(lambda row: _is_caption(row[1]), head[place + 1 : place + 4])]
    aligned = [cells for cells in under if len(cells) == len(header) or (sheet and len(cells) < len(header))]
    below = [" ".join(filter(None, texts)) for texts in itertools.zip_longest([""] * len(header), *aligned)]
    titles = [" ".join(cells) for _, cells in head[:place]]
    headings = [parse_heading(text, units) for text, units in zip(header, below, strict=True)]
    body = itertools.chain(head[place + 1 + len(under) :], rows)
    notes: list[Message] = []
    data = _data_rows(body, [head[place][1], *under], notes)
    return Table(path, titles, headings, below, data, sheet, messages=notes, above=[cells for _, cells in head[:place]])


def _with_whole_brackets(cells: list[str]) -> list[str]:
    """Join a name that a comma within its brackets has cut in two, as in "Direction (deg, true)"."""
    names: list[str] = []
    for cell in cells:
        if names and names[-1].count("(") > names[-1].count(")") and cell.count(")") > cell.count("("):
            names[-1] += f", {cell}"
        else:
            names.append(cell)
    return names


def _data_rows(rows: Iterable[Row], headers: list[list[str]], notes: list[Message]) -> Iterator[Row]:
    """Leave out comments, the header where files were joined end to end, and totals under the last row."""
    totals: list[Row] = []
    for row in rows:
        if not row[1][0][:1].isdigit():
            first = next(cell.strip() for cell in row[1] if cell.strip())
            if row[1] in headers or _COMMENT.match(first):
                continue
            if _SUMMARY.match(first):
                totals.append(row)
                continue
        if totals:  # they were data after all: a storm may be named Max
            yield from totals
            totals = []
        yield row
    for _, cells in totals:
        notes.append(note("summary_row", f'The row "{" ".join(cells)[:60]}" was taken as a summary, and left out.'))


def _is_data(cells: list[str]) -> bool:
    filled = [cell for cell in map(str.strip, cells) if cell]
    return 2 * sum(bool(_NUMERIC.match(cell)) for cell in filled) >= len(filled)


def _is_caption(cells: list[str]) -> bool:
    """Whether a row under the header gives units, or is a rule, rather than data."""
    return not any(re.match(r"\W?\d", cell.strip()) for cell in cells)


def _known_names(cells: list[str], hints: Hints) -> int:
    wanted = {plain(name) for name in hints.variables.values() if name}
    names = {plain(cell) for cell in cells}
    short = [cell for cell in cells if len(cell) < 200]
    provider = Provider.of(short)
    forms = {form for cell in short for form in forms_of(provider.described(parse_heading(cell)))}
    has_time = any(TIME_NAMES.fullmatch(name) or name in ("yy", "yyyy", "year") for name in names)
    is_long = {"variable", "value"} <= names
    return len(forms) + is_long + ("hs" in forms) + 2 * len(wanted & names) + has_time
