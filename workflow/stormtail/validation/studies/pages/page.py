"""Write the studies' page, their figures and the comparison with their papers."""

from collections.abc import Callable, Mapping
from pathlib import Path

import xarray as xr

from stormtail.datasets.messages import remarks
from stormtail.report.render.blocks import Block, Section, Table
from stormtail.report.render.html import write_page
from stormtail.validation.studies.checks import checks_of
from stormtail.validation.studies.comparison import ERRORS_ALLOWED, Check, every_check, summary
from stormtail.validation.studies.pages.coverage import north_sea_blocks, storm_bootstrap_blocks
from stormtail.validation.studies.pages.defaults import default_intervals_blocks, default_model_blocks
from stormtail.validation.studies.pages.estimator_bias import estimator_bias_blocks
from stormtail.validation.studies.pages.site_averaging import site_averaging_blocks
from stormtail.validation.studies.published import published
from stormtail.version import __version__

# Each study's title and blocks, under the name that it has in studies.smk.
SECTIONS: dict[str, tuple[str, Callable[[xr.Dataset], list[Block]]]] = {
    "estimator_bias": ("Bias of return-value estimators", estimator_bias_blocks),
    "site_averaging": ("Site averaging", site_averaging_blocks),
    "storm_bootstrap": ("Coverage of the storm-wise bootstrap", storm_bootstrap_blocks),
    "north_sea": ("North Sea storm severity", north_sea_blocks),
    "default_intervals": ("The default threshold and interval at one site", default_intervals_blocks),
    "default_model": ("The default model on three climates", default_model_blocks),
}


def write_studies(
    studies: Mapping[str, xr.Dataset], page: Path, figures: Path, comparison: Path, markdown: Path
) -> None:
    """`comparison` gets every check as CSV, and `markdown` the shorter table that the page shows."""
    checks = {name: found for name, study in studies.items() if (found := checks_of(name, study))}
    sections = [
        Section(title, [*blocks(studies[name]), *remarks(studies[name], "notes")])
        for name, (title, blocks) in SECTIONS.items()
    ]
    warnings: list[Block] = [f"Warning: {line}" for study in studies.values() for line in remarks(study, "warnings")]
    write_page(
        page,
        "Simulation studies",
        [*warnings, _comparison(checks), *sections],
        subtitle=f"stormtail {__version__}",
        figures=figures,
    )
    every_check(checks).to_csv(comparison, index=False, float_format="%.5g")
    markdown.write_text(_markdown(checks), encoding="utf-8")


def _comparison(checks: dict[str, list[Check]]) -> Section:
    tables = [Table(summary(checks[name]), f"{SECTIONS[name][0]}: {published(name)['source']}.") for name in checks]
    words = (
        f"Figures agree when they are within {ERRORS_ALLOWED} Monte Carlo errors of their difference, after allowing "
        "for the rounding of the printed figure and parameters. “Error” is our own Monte Carlo error, and “other data” "
        "marks a case whose data the paper does not give. Cases that were not run as in the paper are left out. "
        "comparison.csv has every figure, and docs/studies.md explains the differences."
    )
    return Section("Published and ours", [words, *tables])


def _markdown(checks: dict[str, list[Check]]) -> str:
    headings = summary([]).columns
    rows = [list(headings), ["---"] * len(headings)]
    for name in checks:
        rows += [[f"**{SECTIONS[name][0]}**", *[""] * (len(headings) - 1)], *summary(checks[name]).to_numpy().tolist()]
    return "".join(f"| {' | '.join(row)} |\n" for row in rows)
