"""compare.html: the models of Jonathan and Ewans's figures, beside the user's own result."""

from collections.abc import Iterator

import xarray as xr

from stormtail.datasets.messages import remarks
from stormtail.products.compare.at_site import site_section
from stormtail.products.compare.overview import differences_table, map_sections
from stormtail.report.analysis import Analysis
from stormtail.report.render.blocks import Bullets, Section


def comparison_sections(analysis: Analysis, comparison: xr.Dataset) -> Iterator[Section]:
    """From the content of compare.nc. Each is drawn only when it is asked for."""
    introduction = (
        'The models are those of Jonathan and Ewans, "A spatio-directional model for extreme waves in the Gulf of '
        "Mexico\", fitted to your storms; the numbers of figures are the paper's. Their spread shows how much the "
        "choice of model matters. It is not an interval, and a model that differs from yours need not be the wrong one."
    )
    notes = [Bullets(lines)] if (lines := remarks(comparison, "notes")) else []
    yield Section("Summary", [introduction, differences_table(analysis, comparison), *notes])
    if analysis.locations > 1:
        yield from map_sections(analysis, comparison)
    for site in analysis.sites:
        yield site_section(analysis, comparison, site)
