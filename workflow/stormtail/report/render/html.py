"""Lay blocks out as one HTML file that opens offline."""

import base64
import gc
import io
import itertools
import math
import re
import shutil
import tempfile
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from stormtail.paths import TEMPLATES
from stormtail.report.render.blocks import Block, Estimate, Picture, Table

_DPI = 170  # sharp on paper, and on a dense screen
_SCREEN_DPI = 100
MAX_EMBEDDED = 8_000_000  # bytes of pictures inside a page


def write_page(
    path: Path,
    title: str,
    blocks: Iterable[Block],
    *,
    subtitle: str = "",
    banner: str = "",
    figures: Path | None = None,
    room: int = MAX_EMBEDDED,
) -> None:
    """Write the page, with its pictures inside it and, given a folder for the `figures`, as files too.

    Once the pictures inside it come to `room` bytes, further ones are shown from their files.
    Each of the blocks is written before the next is asked for, so a generator keeps few figures in memory.
    """
    templates = Environment(
        loader=FileSystemLoader(TEMPLATES), autoescape=True, undefined=StrictUndefined, trim_blocks=True
    )
    templates.filters |= {"cells": cells_of, "css": _css_text, "kind": lambda block: type(block).__name__}
    gallery = _Gallery(figures, path.parent, room)
    templates.globals |= {"gallery": gallery, "anchors": _Names(), "next": next, "zip": zip}
    templates.globals |= {"figure_numbers": itertools.count(1), "table_numbers": itertools.count(1)}
    # The chapters of each part. It is filled as they are written, so they go to a file of their own first.
    contents: dict[str, list[Any]] = {}
    with tempfile.TemporaryFile("w+", encoding="utf-8", errors="replace", dir=path.parent) as chapters:
        chapters.writelines(templates.get_template("chapters.html").generate(blocks=blocks, contents=contents))
        chapters.seek(0)
        front = {"title": title, "subtitle": subtitle, "banner": banner, "contents": contents, "gallery": gallery}
        with path.open("w", encoding="utf-8", errors="replace") as page:
            page.write(templates.get_template("page.html").render(front))
            shutil.copyfileobj(chapters, page)


def _css_text(text: str) -> str:
    """Escape a string for a style sheet, where HTML's escapes mean nothing."""
    return re.sub("[^A-Za-z0-9]", lambda match: f"\\{ord(match[0]):x} ", text)


def _plain(text: str) -> str:
    return re.sub("[^a-z0-9]+", "-", text.lower())


def _in_palette(pixels: Image.Image) -> Image.Image:
    reduced = pixels.quantize(method=Image.Quantize.FASTOCTREE)
    reduced.putpalette([255 if level > 251 else level for level in reduced.getpalette() or []])  # keeps white white
    return reduced


def _release(figure: Figure) -> None:
    """Free a drawn figure's pixels. Its canvas and its texts hold them, and its chapter holds it."""
    figure.clear()
    FigureCanvasBase(figure)
    gc.collect()


def _has_colour_scale(figure: Figure) -> bool:
    return any(each.get_array() is not None for axes in figure.axes for each in (*axes.collections, *axes.images))


@dataclass(frozen=True)
class _Names:
    """Names that are safe in any file system or link, whatever text they come from."""

    taken: set[str] = field(default_factory=set)

    def new(self, text: str, chapter: str = "") -> str:
        """A name that is not yet taken, such as site-1-rose. It starts with the chapter's name, but only once."""
        stem, chapter = _plain(text)[:60].strip("-") or "part", _plain(chapter)
        if chapter and not f"{stem}-".startswith(f"{chapter}-"):
            stem = f"{chapter}-{stem}"
        names = itertools.chain([stem], (f"{stem}-{number}" for number in itertools.count(2)))
        name = next(name for name in names if name not in self.taken)
        self.taken.add(name)
        return name


@dataclass
class _Gallery:
    """Draws each picture once, for the page and for its file."""

    folder: Path | None
    page_folder: Path
    room: int  # bytes
    names: _Names = field(default_factory=_Names)
    embedded: int = 0  # bytes
    linked: int = 0  # pictures that the page shows from their files

    def image(self, picture: Picture, chapter: str) -> dict[str, str | int]:
        """Draw a picture, save its file, and give the attributes of its <img>. Its figure is then emptied."""
        picture.figure.set_dpi(_DPI)
        canvas = FigureCanvasAgg(picture.figure)
        canvas.draw()  # savefig would draw it twice
        png = io.BytesIO()
        pixels = Image.frombuffer("RGBA", canvas.get_width_height(), canvas.buffer_rgba())  # type: ignore[arg-type]
        pixels = pixels.convert("RGB")
        if not _has_colour_scale(picture.figure):  # a palette makes it a third of the size, but would band a scale
            pixels = _in_palette(pixels)
        pixels.save(png, "png", dpi=(_DPI, _DPI), compress_level=4)
        source = "data:image/png;base64," + base64.b64encode(png.getvalue()).decode()
        if self.folder:
            self.folder.mkdir(parents=True, exist_ok=True)
            file = self.folder / f"{self.names.new(picture.name, chapter)}.png"
            file.write_bytes(png.getvalue())
            if self.embedded > self.room:
                source = file.relative_to(self.page_folder).as_posix()
                self.linked += 1
        self.embedded += len(source)
        width, height = (round(_SCREEN_DPI * inches) for inches in picture.figure.get_size_inches())
        del canvas
        _release(picture.figure)
        return {"width": width, "height": height, "alt": picture.caption.split(". ")[0], "src": source}


DASH = "–"
_ROOM_FOR_A_REASON = 3  # columns
_CHECKSUM = re.compile("[0-9a-f]{64}")
_MAX_UNWRAPPED = 14  # characters; text columns with nothing longer are not wrapped


@dataclass(frozen=True)
class Cell:
    """A table's cell. `kind` is its CSS class, and `note` the number of a footnote.

    `below` and `predictive` are further, smaller lines.
    """

    text: str
    kind: str
    below: str = ""
    span: int = 1
    note: int = 0
    predictive: str = ""


@dataclass(frozen=True)
class Cells:
    """A table as the template lays it out, with its footnotes."""

    headings: list[Cell]
    rows: list[list[Cell]]
    notes: list[str]


def cells_of(table: Table) -> Cells:
    """Lay a table out. A missing value's reason stands in its place where there is room, and else in a footnote."""
    kinds = [_kind(column) for _, column in table.frame.items()]
    notes: dict[str, int] = {}
    rows = []
    for values in table.frame.itertuples(index=False):
        row: list[Cell] = []
        for reason, group in itertools.groupby(zip(values, kinds, strict=True), key=lambda pair: _reason(pair[0])):
            run = list(group)
            if not reason:
                row += [_cell(value, kind, table.decimals) for value, kind in run]
            elif len(run) >= _ROOM_FOR_A_REASON:
                row.append(Cell(f"no value: {reason}", "reason", span=len(run)))
            else:
                row += [Cell(DASH, "number", note=notes.setdefault(reason, len(notes) + 1))] * len(run)
        rows.append(row)
    headings = [Cell(str(heading), kind) for heading, kind in zip(table.frame.columns, kinds, strict=True)]
    return Cells(headings, rows, list(notes))


def number_text(value: float, decimals: int = 2) -> str:
    """A number to so many places, or a dash for NaN."""
    if math.isnan(value):
        return DASH
    return f"{value:z.{decimals}f}".replace("-", "−").replace("inf", "∞")


def interval_text(estimate: Estimate, decimals: int = 2, between: str = "–") -> str:
    """An estimate's interval, such as 9.10–11.42; empty where there is none."""
    if math.isnan(estimate.lower) and math.isnan(estimate.upper):
        return ""
    if estimate.lower < 0:  # a dash would run into the signs
        between = " to "
    return between.join(number_text(bound, decimals) for bound in (estimate.lower, estimate.upper))


def _reason(value: Any) -> str:
    return value.reason if isinstance(value, Estimate) and math.isnan(value.value) else ""


def _kind(column: pd.Series) -> str:
    """A column's CSS class. Words go flush left, and numbers flush right, even as text such as "9.1 (8.0, 11.4)"."""
    if all(isinstance(value, str) and _CHECKSUM.fullmatch(value) for value in column):
        return "code"
    words = [value for value in column if isinstance(value, str) and sum(map(str.isalpha, value)) > len(value) / 3]
    if not words:
        return "number"
    return "prose" if max(map(len, words)) > _MAX_UNWRAPPED else "word"


def _cell(value: Any, kind: str, decimals: int) -> Cell:
    if isinstance(value, Estimate):
        predictive = "" if math.isnan(value.predictive) else f"pred. {number_text(value.predictive, decimals)}"
        return Cell(number_text(value.value, decimals), kind, interval_text(value, decimals), predictive=predictive)
    if pd.isna(value):
        return Cell(DASH, kind)
    return Cell(number_text(value, decimals) if pd.api.types.is_float(value) else str(value), kind)
