"""The outcome of a check, in words that serve both the report's table and a warning."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

SIGNIFICANCE = 0.01  # at 5%, one sound site in four would get a warning from one test or another


@dataclass(frozen=True)
class Verdict:
    """`failed` is None if the check could not be made. `values` are for diagnostics.nc."""

    finding: str
    failed: bool | None = None
    p_value: float = np.nan
    values: Mapping[str, ArrayLike] = field(default_factory=dict)

    @classmethod
    def of_test(cls, p_value: float, passed: str, failed: str, remedy: str, **values: ArrayLike) -> Self:
        """The verdict of a test, with one wording or the other."""
        if p_value > SIGNIFICANCE:
            return cls(f"{passed}.", False, p_value, values)
        evidence = "p < 0.001" if p_value < 0.001 else f"p = {p_value:.3f}"
        return cls(f"{failed} ({evidence}). {remedy}", True, p_value, values)
