"""From the numbers that a file stores to those that they stand for."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from netCDF4 import default_fillvals
from numpy.typing import NDArray

from stormtail.read.source import Values


@dataclass(frozen=True)
class Packing:
    """What a CF variable's attributes say of its numbers."""

    scale: float = 1.0
    offset: float = 0.0
    fills: Sequence[float] = ()
    is_unsigned: bool = False  # though stored as signed

    @classmethod
    def of(cls, stored: np.dtype[Any], attrs: Mapping[Hashable, Any]) -> Self:
        stated = [attrs.get("_FillValue", default_fillvals.get(stored.str[1:])), attrs.get("missing_value")]
        fills = {code for codes in stated if codes is not None for code in np.ravel(codes).tolist()}
        return cls(
            float(np.ravel(attrs.get("scale_factor", 1))[0]),
            float(np.ravel(attrs.get("add_offset", 0))[0]),
            sorted(fill for fill in fills if not isinstance(fill, str | bytes) and not np.isnan(fill)),
            str(attrs.get("_Unsigned")).lower() == "true" and stored.kind == "i",
        )

    def unpack(self, stored: NDArray[Any], dtype: type[np.floating] = np.float32) -> Values:
        """A new array, with NaN for the fill values."""
        with np.errstate(over="ignore"):
            values = (stored.astype(f"u{stored.itemsize}") if self.is_unsigned else stored).astype(dtype, order="C")
            if self.scale != 1:
                values *= dtype(self.scale)
            if self.offset:
                values += dtype(self.offset)
            for fill in self.fills:
                blank(values, stored == fill)
        return values


def unpack(stored: NDArray[Any], attrs: Mapping[Hashable, Any], dtype: type[np.floating] = np.float32) -> Values:
    """Stored numbers as physical ones, with NaN for the fill values."""
    return Packing.of(stored.dtype, attrs).unpack(stored, dtype)


def blank(values: Values, where: NDArray[np.bool_]) -> None:
    """Set to NaN. Mostly there is nothing to set, which is much quicker to find out."""
    if where.any():
        np.copyto(values, np.nan, where=where)
