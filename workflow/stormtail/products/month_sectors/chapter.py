"""A site's tables of months by sectors."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from stormtail.datasets.reasons import PRODUCT_CODES, Reason, ReasonCodes
from stormtail.products.sheet_parts import Sheet
from stormtail.report.analysis import Analysis, estimates
from stormtail.report.render.blocks import Block, Section, Table
from stormtail.wording import years_adjective

_TITLE = "Months by sector"
_MAX_SECTORS_ACROSS = 9  # with the omnidirectional one; more would not fit on a printed page
_SHORT_REASONS = ReasonCodes(
    {
        **PRODUCT_CODES.explained,
        Reason.NO_FIT: "no fit",
        Reason.NOT_OBSERVED: "not observed",
        Reason.TOO_FREQUENT: "under the storm level",
        Reason.TOO_FEW_EVENTS: "too few events",
        Reason.EVENTS_TOO_RARE: "not that frequent",
        Reason.NO_DIRECTIONS: "no directions",
    }
)


def site_sections(sheet: Sheet) -> Iterator[Block]:
    """The part of a site's sheet that gives its short-period values by month and sector, from month_sectors.nc."""
    analysis, here = sheet.analysis, sheet.found
    if here["return_value"].isnull().all():
        if sentences := sheet.sentences:
            yield Section(_TITLE, [*sentences])
        return
    sectors = [name for name in analysis.sectors if here["return_value"].sel(sector=name).notnull().any()]
    groups = np.array_split(sectors, -(-len(sectors) // _MAX_SECTORS_ACROSS))
    tables = [
        _table(analysis, here.sel(return_period=period), group.tolist())
        for period in here["return_period"].values
        for group in groups
    ]
    meaning = (
        "Each value is exceeded in that month and that sector once in the return period. A storm counts "
        "in every month and sector that it reaches. Work that is exposed to any direction needs the omnidirectional "
        "column: one of a month's sector values is exceeded more often than each alone. A cell with no value says why. "
        "Where the seas from a sector are few in a month, the 10-year value errs high, and may be that of its whole "
        "month or its whole sector, to which it is clipped."
    )
    yield Section(_TITLE, [meaning, *tables])


def _table(analysis: Analysis, values: xr.Dataset, sectors: list[str]) -> Table:
    columns = {analysis.sectors[name]: estimates(values.sel(sector=name), _SHORT_REASONS) for name in sectors}
    period = years_adjective(float(values["return_period"]))
    return Table(
        {"Month": ["All year", *values["month"].values[1:]], **columns},
        f"The {period} values of {analysis.quantity.label} by month and sector{analysis.with_intervals}.",
        analysis.quantity.printed_decimals,
    )
