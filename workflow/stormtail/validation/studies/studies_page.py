"""Write the studies' page, their figures and the comparison with their papers."""

from collections.abc import Iterable, Mapping
from importlib import import_module
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from stormtail.datasets.csv_files import write_csv
from stormtail.datasets.messages import messages_of, sentences
from stormtail.report.render.blocks import Block, Section, Table
from stormtail.report.render.html import write_page
from stormtail.validation.studies.study import MAX_ERRORS_APART, PaperCheck, Study, published
from stormtail.validation.studies.study_list import STUDY_MODULES
from stormtail.version import __version__

STUDIES: dict[str, Study] = {name: import_module(module).STUDY for name, module in STUDY_MODULES.items()}
_HEADINGS = ["Figure", "Published", "Ours", "Error", "Agree"]
_MAX_ON_A_LINE = 3  # checks


def write_studies(
    results: Mapping[str, xr.Dataset], page: Path, figures: Path, comparison: Path, markdown: Path
) -> None:
    """Write the page and its figures, every check as CSV (`comparison`), and their summary (`markdown`)."""
    checks = {name: found for name, result in results.items() if (found := paper_checks(name, result))}
    sections = [_study_section(study, results[name]) for name, study in STUDIES.items()]
    warnings = [f"Warning: {message}" for message in messages_of(*results.values(), kind="warning")]
    blocks: list[Block | Section] = [*warnings, _published_and_ours(checks), *sections]
    write_page(page, "Simulation studies", blocks, subtitle=f"stormtail {__version__}", figures=figures)
    write_csv(_every_check(checks), comparison, digits=5)
    markdown.write_text(_markdown(checks), encoding="utf-8")


def paper_checks(name: str, result: xr.Dataset) -> list[PaperCheck]:
    """Check the cases that a study ran against its paper. There are none if it has no paper, or had another design."""
    checks = STUDIES[name].paper_checks
    if checks is None or any(result.attrs[key] != value for key, value in published(name)["design"].items()):
        return []
    return [check for check in checks(result, published(name)) if not np.isnan(check.ours)]


def _study_section(study: Study, result: xr.Dataset) -> Section:
    """A study that had no records to run on has only its notes."""
    blocks = study.section(result) if result.data_vars else []
    return Section(study.title, [*blocks, *sentences(messages_of(result, kind="note"))])


def _published_and_ours(checks: dict[str, list[PaperCheck]]) -> Section:
    tables = [Table(summary(checks[name]), f"{STUDIES[name].title}: {published(name)['source']}.") for name in checks]
    words = (
        f"Figures agree when they are within {MAX_ERRORS_APART} Monte Carlo errors of their difference, after allowing "
        "for the rounding of the printed figure and parameters. “Error” is our own Monte Carlo error, and “other data” "
        "marks a case whose data the paper does not give. Cases that were not run as in the paper are left out. "
        "comparison.csv has every figure, and docs/evidence/studies.md explains the differences."
    )
    return Section("Published and ours", [words, *tables])


def _markdown(checks: dict[str, list[PaperCheck]]) -> str:
    rows = [_HEADINGS, ["---"] * len(_HEADINGS)]
    for name in checks:
        title = [f"**{STUDIES[name].title}**", *[""] * (len(_HEADINGS) - 1)]
        rows += [title, *summary(checks[name]).to_numpy().tolist()]
    return "".join(f"| {' | '.join(row)} |\n" for row in rows)


def _every_check(checks: dict[str, list[PaperCheck]]) -> pd.DataFrame:
    """One row a check, by study."""
    names = ["figure", "which", "printed", "low", "high", "their_error", "ours", "error", "agrees"]
    rows = [[study, *(getattr(check, name) for name in names)] for study in checks for check in checks[study]]
    return pd.DataFrame(rows, columns=["study", *names])


def summary(checks: Iterable[PaperCheck]) -> pd.DataFrame:
    """One line a figure, as text. Of a figure with many checks, the line shows the one furthest from print."""
    by_figure: dict[str, list[PaperCheck]] = {}
    for check in checks:
        by_figure.setdefault(check.figure, []).append(check)
    return pd.DataFrame(map(_summary_line, by_figure.values()), columns=_HEADINGS)


def _summary_line(checks: list[PaperCheck]) -> list[str]:
    figure, verdicts = checks[0].figure, [check.agrees for check in checks]
    verdict = verdicts[0] if len(set(verdicts)) == 1 else ", ".join(verdicts)
    if len(checks) > _MAX_ON_A_LINE:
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
