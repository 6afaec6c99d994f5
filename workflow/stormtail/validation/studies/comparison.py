"""Our figures beside the published ones."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

ERRORS_ALLOWED = 3  # with some 300 figures, 2 would call a dozen different by chance
_MOST_ON_A_LINE = 3


@dataclass(frozen=True)
class Check:
    """One published figure and ours."""

    figure: str  # checks of one figure share a line of the summary
    which: str
    printed: str
    low: float  # to `high`: what the printed figure can stand for, given its rounding
    high: float
    ours: float
    error: float
    their_error: float = 0.0
    decimals: int = 3
    same_data: bool = True

    @property
    def errors_apart(self) -> float:
        """How far ours lies outside the printed range, in Monte Carlo errors of the difference."""
        gap = max(self.low - self.ours, self.ours - self.high, 0.0)
        error = np.hypot(self.error, self.their_error)
        return gap / error if error else np.inf if gap else 0.0

    @property
    def agrees(self) -> str:
        """yes, no, or that it cannot be said."""
        return "other data" if not self.same_data else "yes" if self.errors_apart <= ERRORS_ALLOWED else "no"


def every_check(checks: dict[str, list[Check]]) -> pd.DataFrame:
    """One row a check, by study."""
    names = ["figure", "which", "printed", "low", "high", "their_error", "ours", "error", "agrees"]
    rows = [[study, *(getattr(check, name) for name in names)] for study in checks for check in checks[study]]
    return pd.DataFrame(rows, columns=["study", *names])


def summary(checks: Iterable[Check]) -> pd.DataFrame:
    """One line a figure, as text. Of a figure with many checks, the line shows the one furthest from print."""
    by_figure: dict[str, list[Check]] = {}
    for check in checks:
        by_figure.setdefault(check.figure, []).append(check)
    return pd.DataFrame(map(_line, by_figure.values()), columns=["Figure", "Published", "Ours", "Error", "Agree"])


def _line(checks: list[Check]) -> list[str]:
    figure, verdicts = checks[0].figure, [check.agrees for check in checks]
    verdict = verdicts[0] if len(set(verdicts)) == 1 else ", ".join(verdicts)
    if len(checks) > _MOST_ON_A_LINE:
        verdict = f"{verdicts.count('yes')} of {len(checks)}"
        checks = [max(checks, key=lambda check: (check.errors_apart, abs(check.ours - (check.low + check.high) / 2)))]
        figure += f"; furthest: {checks[0].which}"
    elif checks[0].which:
        figure += f" ({', '.join(check.which for check in checks)})"
    return [
        figure,
        ", ".join(check.printed for check in checks),
        ", ".join(f"{check.ours:.{check.decimals}f}" for check in checks),
        ", ".join(f"{check.error:.{check.decimals}f}" for check in checks) if any(c.error for c in checks) else "–",
        verdict,
    ]
