"""The one writer of CSV files, which keeps a spreadsheet from running any of their text as a formula."""

import re
from collections.abc import Iterable
from pathlib import Path

import pandas as pd

# Text that a spreadsheet would evaluate. A signed number is not such text.
_FORMULA = re.compile(r"(?![+-](\d+\.?\d*|\.\d+)([eE][+-]?\d+)?\Z)[=+\-@\t\r]")


def write_csv(table: pd.DataFrame, path: Path | str, digits: int | None = 10) -> None:
    """Write a table without its index. Text such as =1+1, in a cell or a heading, gets an apostrophe before it.

    Args:
        table: The rows.
        path: The file to write.
        digits: The significant digits of its floats, or None for all that they have.
    """
    texts = {name: column.unique() for name, column in table.items() if column.dtype.kind in "OSU"}
    formulas = {name: _escaped(cells) for name, cells in texts.items()}
    table = table.astype(dict.fromkeys(texts, object)).replace({name: each for name, each in formulas.items() if each})
    float_format = f"%.{digits}g" if digits else None
    table.rename(columns=_escaped(table.columns)).to_csv(path, index=False, float_format=float_format)


def _escaped(cells: Iterable[object]) -> dict[str, str]:
    """What to write in place of each cell that a spreadsheet would evaluate."""
    return {cell: f"'{cell}" for cell in cells if isinstance(cell, str) and _FORMULA.match(cell)}
