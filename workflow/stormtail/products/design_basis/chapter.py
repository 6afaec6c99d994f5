"""The report's section on a site's wave periods, Hmax and crests."""

from collections.abc import Iterator

import xarray as xr
from matplotlib.figure import Figure

from stormtail.products.sheet_parts import Sheet, period_frame, rows_with_values, site_section
from stormtail.quantities import HS
from stormtail.report.chapters.design_values import DesignRow
from stormtail.report.render.blocks import Block, Picture, Table
from stormtail.report.render.style import BLUE, RED, new_figure, with_legends_above


def design_rows(sheet: Sheet) -> Iterator[DesignRow]:
    """The period, Hmax and the crest, for the site's page."""
    if (period := sheet.found["period"]).notnull().any():
        labels = {
            "period": f"{period.attrs['kind'].title()} with that Hs (s)",
            "height_forristall": "Hmax, deep water (m)",
            "crest": "Crest above still water (m)",
        }
        yield from rows_with_values(sheet.found, labels, 'see "Periods, Hmax and crests"')


@site_section("Periods, Hmax and crests")
def site_sections(basis: xr.Dataset) -> Iterator[Block]:
    """A site's associated periods, Hmax and crests, from design_basis.nc."""
    if basis["period"].isnull().all():
        return
    kind = basis["period"].attrs["kind"].title()
    columns = {
        "hs": HS.label,
        "period": f"{kind} (s)",
        "period_lower": f"{kind}, 5% (s)",
        "period_upper": f"{kind}, 95% (s)",
        "height_rayleigh": "Hmax, Rayleigh (m)",
        "height_forristall": "Hmax, Forristall (m)",
        "crest": f"Crest in {float(basis['depth']):g} m of water (m)",
    }
    yield Table(
        period_frame(basis, columns),
        "Omnidirectional values. The maximum wave height (Hmax) and the crest are each exceeded once in the return "
        "period, counting every sea state of every storm, so they are higher than the most probable largest of the "
        "return-period sea state. Each is at least as uncertain, in proportion, as Hs. Crests are above still water, "
        "without tide or surge.",
    )
    if basis["predictive_hs"].notnull().any():
        predictive = {
            f"predictive_{name}": heading for name, heading in columns.items() if f"predictive_{name}" in basis
        }
        yield Table(
            period_frame(basis, predictive),
            "The predictive levels of Hs, Hmax and crests, with the period at that Hs. They average in the "
            "uncertainty in the tail of Hs, which the return values above take as exact.",
        )
    yield Picture(
        "associated-period",
        _period_figure(basis),
        "The period is a power of Hs, fitted to these storms. Its range should hold nine in ten of them.",
    )


def _period_figure(basis: xr.Dataset) -> Figure:
    """The largest storms' periods, and the associated period at each return value."""
    figure, axes = new_figure((6.5, 4.3))
    axes.plot(basis["storm_hs"], basis["storm_period"], ".", color=BLUE, label="The largest storms, at their peaks")
    axes.vlines(basis["hs"], basis["period_lower"], basis["period_upper"], color=RED)
    axes.plot(basis["hs"], basis["period"], "o-", color=RED, label="At the return values: median, 5 to 95%")
    axes.set(xlabel=HS.label, ylabel=f"{basis['period'].attrs['kind'].title()} (s)")
    return with_legends_above(figure)
