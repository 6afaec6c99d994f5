"""What a study consists of, and how its figures are checked against those that its paper prints."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, dataclass_transform

import numpy as np
import xarray as xr
import yaml

from stormtail.paths import RESOURCES
from stormtail.report.render.blocks import Block
from stormtail.settings.schema import SettingsGroup
from stormtail.validation.studies.monte_carlo import SIDES

MAX_ERRORS_APART = 3  # with some 300 figures, 2 would call a dozen different by chance
Paper = dict[str, Any]


@dataclass(frozen=True)
class PaperCheck:
    """One published figure beside ours."""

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
        """The verdict: "yes", "no", or "other data" if the two cannot be compared."""
        return "other data" if not self.same_data else "yes" if self.errors_apart <= MAX_ERRORS_APART else "no"


@dataclass_transform(frozen_default=True)
class StudySettings(SettingsGroup):
    """The base of a study's settings. A subclass is a frozen dataclass of those under `studies.<its module's name>`."""

    def __init_subclass__(cls) -> None:
        cls.key = f"studies.{cls.__module__.rpartition('.')[2]}"
        dataclass(frozen=True)(cls)

    @property
    def attributes(self) -> dict[str, Any]:
        """The settings that are single values, as the attributes of a result. NetCDF has no true or false."""
        single = {name: value for name, value in vars(self).items() if isinstance(value, int | float | str)}
        return {name: int(value) if isinstance(value, bool) else value for name, value in single.items()}


@dataclass(frozen=True)
class Study:
    """The parts of a study. Each module that study_list.py names gives one as `STUDY`."""

    title: str
    settings: type[StudySettings]
    simulate: Callable[..., xr.Dataset]  # takes any storms or records that the study reads, its settings and the seed
    section: Callable[[xr.Dataset], list[Block]]  # of the studies' page, for a result that is not empty
    paper_checks: Callable[[xr.Dataset, Paper], Iterator[PaperCheck]] | None = None


@cache
def published(study: str) -> dict[str, Any]:
    """The figures that a study's paper prints, with their source and design."""
    return yaml.safe_load((RESOURCES / "published.yaml").read_bytes())[study]


def value_and_error(study: xr.Dataset, name: str, **case: Any) -> tuple[float, float]:
    """A variable and its Monte Carlo error in one case of a study; NaN if that case was not run."""
    cell = study[[name, f"{name}_error"]].reindex({dim: [label] for dim, label in case.items()})
    return cell[name].item(), cell[f"{name}_error"].item()


def printed_bounds(table: dict[Any, dict[str, list[float]]]) -> Iterator[tuple[Any, str, str, float]]:
    """The case, the thing estimated, the side and the value of each entry in a printed table of pairs."""
    for case, row in table.items():
        for quantity, pair in row.items():
            yield from ((case, quantity, side, value) for side, value in zip(SIDES, pair, strict=True))


def check_statement(paper: Paper, key: str, ours: float, error: float = 0.0, decimals: int = 3) -> PaperCheck:
    """Check our figure against a statement that the paper makes in words, such as "under 0.05"."""
    statement = paper["statements"][key]
    low, high = statement["range"]
    return PaperCheck(statement["figure"], "", statement["printed"], low, high, ours, error, decimals=decimals)


def check_number(
    figure: str, which: str, value: float, decimals: int, ours: float, error: float, their_error: float = 0.0
) -> PaperCheck:
    """Check our figure against a number that is printed to so many decimals."""
    half = 0.5 * 10.0**-decimals
    return PaperCheck(
        figure, which, f"{value:.{decimals}f}", value - half, value + half, ours, error, their_error, decimals + 1
    )


def check_misses(figure: str, which: str, share: float, records: int, case: xr.Dataset) -> PaperCheck:
    """Check a share of misses. Both errors come from the two shares pooled, as they should if the two agree."""
    ours, fitted = float(case["misses"]), max(int(case["fitted"]), 1)
    pooled = (share * records + ours * fitted) / (records + fitted)
    error, theirs = np.sqrt(pooled * (1 - pooled) / np.array([fitted, records]))
    return replace(check_number(figure, which, share, 3, ours, error, theirs), decimals=3)
