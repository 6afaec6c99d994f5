"""What a page is made of. All text is plain: the page escapes it."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import pandas as pd
from matplotlib.figure import Figure


@dataclass(frozen=True)
class Picture:
    """A figure, with a caption that says what to look for. `name` is its file name, without an ending."""

    name: str
    figure: Figure
    caption: str


@dataclass(frozen=True)
class Estimate:
    """A cell of a table: a value over its interval and its predictive level, or the reason why there is no value."""

    value: float
    lower: float = math.nan
    upper: float = math.nan
    reason: str = ""
    predictive: float = math.nan


@dataclass(frozen=True)
class Table:
    """Columns under their headings, without the index. Floats show `decimals` places, and NaN a dash."""

    content: pd.DataFrame | Mapping[str, Any] | list[dict[str, Any]]  # columns by heading, or a list of rows
    caption: str
    decimals: int = 2

    @cached_property
    def frame(self) -> pd.DataFrame:
        return pd.DataFrame(self.content)


@dataclass(frozen=True)
class Bullets:
    """A list of sentences."""

    items: list[str]


@dataclass(frozen=True)
class Warnings:
    """A box of the warnings that could change the values beside it. `others` follow them, and fold away if many."""

    items: list[str]
    others: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Answer:
    """A report's first screen: one number, such as "11.20 m", with the words before and after it."""

    question: str
    number: str
    interval: str
    details: list[str]
    warnings: Warnings
    picture: Picture
    tables: list[Table]
    predictive: str = ""  # the predictive level, with its name
    advice: str = ""  # which of the two to design to
    closing: list[str] = field(default_factory=list)  # paragraphs under the tables


@dataclass(frozen=True)
class Explorer:
    """The interactive map. `content` is what resources/report/explorer.js reads."""

    content: dict[str, Any]


@dataclass(frozen=True)
class Section:
    """A heading over paragraphs, pictures, tables and further sections."""

    title: str
    blocks: "list[Block]"
    figure_prefix: str = ""  # starts the file names of a chapter's figures, in place of its title
    part: str = ""  # the part of the report that a chapter is in, such as "Waves"


Block = str | Picture | Table | Section | Bullets | Warnings | Answer | Explorer


def walk(blocks: Iterable[Block]) -> Iterator[Block]:
    """Every block in the order of reading, each followed by those inside it."""
    for block in blocks:
        yield block
        if isinstance(block, Section):
            yield from walk(block.blocks)
        elif isinstance(block, Answer):
            yield block.picture
            yield block.warnings
            yield from block.tables
            yield from block.closing
