"""Numbers as people write them."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from stormtail.ingest.source import Values

_MISSING = re.compile(
    r"|nan?|n/a|n\.a\.|<na>|null|none|nil|nd|mm|missing|no ?data|-?inf|[-–—?*.]+|#n/a|#\w+(/0)?[!?]", re.IGNORECASE
)
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([ed][-+]?\d+)?", re.IGNORECASE)
_GROUPED = re.compile(r"[-+]?\d{1,3}([ .,'’])\d{3}(\1\d{3})*((?!\1)[.,]\d+)?")
_POINTS = "N NNE NE ENE E ESE SE SSE S SSW SW WSW W WNW NW NNW"
COMPASS = {point: 22.5 * number for number, point in enumerate(_POINTS.split())}


class BadCell(Exception):
    """A cell that cannot be read, for its table to place."""

    def __init__(self, row: int, cause: str) -> None:
        self.row, self.cause = row, cause


def parse_numbers(cells: Sequence[str], words: dict[str, float] | None = None) -> Values:
    """With a decimal point or comma, and NaN for a cell that is empty or says that it is missing."""
    codes, distinct = pd.factorize(np.array(cells, object))
    texts = [text.strip("'\"= ") for text in distinct]
    has_thousands = _has_thousands(texts)
    values = np.full(len(texts), np.nan)
    for place, text in enumerate(texts):
        if (has_thousands or not _NUMBER.fullmatch(text)) and (grouped := _GROUPED.fullmatch(text)):
            text = text.replace(grouped[1], "")
        if _NUMBER.fullmatch(text):
            values[place] = float(text.replace(",", ".").lower().replace("d", "e"))
        elif words and text.upper() in words:
            values[place] = words[text.upper()]
        elif not _MISSING.fullmatch(text):
            raise BadCell(
                int(np.argmax(codes == place)),
                f'"{text[:40]}" is not a number. Mend it, or empty the cell if it is missing.',
            )
    return values[codes]


def _has_thousands(texts: list[str]) -> bool:
    """Whether 1,050 is over a thousand: so it is among whole hundreds, as in a column of centimetres."""
    hundreds = sum(text.isdigit() and len(text) == 3 and text != "999" for text in texts)
    marked = [text for text in texts if "," in text or "." in text] if hundreds else []
    return (
        bool(marked)
        and hundreds >= len(marked) / 20
        and all(re.fullmatch(r"-?[1-9]\d?[.,]\d{3}", text) for text in marked)
    )
