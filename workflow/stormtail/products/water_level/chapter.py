"""The report's section on a site's shallow water and extreme water level."""

from collections.abc import Iterator

import xarray as xr

from stormtail.products.sheet_parts import Sheet, period_frame, rows_with_values, site_section
from stormtail.quantities import HS
from stormtail.report.chapters.design_values import DesignRow
from stormtail.report.render.blocks import Block, Table

_SHALLOW = {
    "hs": HS.label,
    "deepest": "Depth (m)",
    "hs_ceiling": "Ceiling on Hs (m)",
    "limited_hs": "Limited Hs (m)",
    "height_1_in_100": "Exceeded by 1% of its waves (m)",
    "height_1_in_1000": "By 0.1% (m)",
    "height": "Hmax (m)",
    "predictive_height": "Hmax, predictive (m)",
    "breaking_height": "Breaking limit (m)",
}
_HIGHEST = {
    "highest_water": "Extreme water level (m)",
    "predictive_highest_water": "Predictive (m)",
    "limited_highest_water": "With breaking (m)",
    "predictive_limited_highest_water": "With breaking, predictive (m)",
    "crest": "Crest alone (m)",
    "surge": "Surge alone (m)",
    "highest_tide": "HAT (m)",
    "sum_of_extremes": "Their sum (m)",
}


def design_rows(sheet: Sheet) -> Iterator[DesignRow]:
    """Hmax in shallow water and the extreme water level, for the site's page."""
    own = sheet.found
    if own["depth"].isnull():
        return
    labels = {"height": f"Hmax in {float(own['depth']):g} m (m)"}
    if own["highest_tide"].notnull() or own["surge"].notnull().any():  # else it is the crest
        labels["highest_water"] = "Extreme water level, above the mean (m)"
    labels["limited_highest_water"] = "Extreme water level, with breaking (m)"
    yield from rows_with_values(own, labels, 'see "Water level"')


@site_section()
def site_sections(result: xr.Dataset) -> Iterator[Block]:
    """A site's waves in shallow water and its extreme water level, from water_level.nc."""
    if result["depth"].isnull():
        return
    yield Table(
        period_frame(result, _SHALLOW),
        f"What {float(result['depth']):g} m of water on a slope of {float(result['slope']):g} allows. The depth here "
        "has HAT and the surge's return value added, where the run has them. Heights are by Battjes and "
        "Groenendijk, and are given where the waves feel the bed. Hmax is exceeded once in the return period, "
        "counting every sea state of every storm in its own depth. The breaking limit is for a long wave, at the 95% "
        "point of the peak period.",
    )
    if result[["highest_water", "limited_highest_water", "sum_of_extremes"]].to_dataarray().isnull().all():
        return
    has_tide = bool(result["highest_tide"].notnull())
    shown = result.assign(highest_tide=result["highest_tide"].broadcast_like(result["hs"]))
    if not has_tide and result["surge"].isnull().all():
        shown = shown.assign(crest=shown["surge"], sum_of_extremes=shown["surge"])  # both would repeat the first column
    chart = f", which is {-float(result['lowest_tide']):.2f} m above LAT" if has_tide else ""
    yield Table(
        period_frame(shown, _HIGHEST),
        f"The extreme water level, in metres above the mean water level{chart}. It is exceeded once in the return "
        "period at one point, by a crest with the surge and the tide under it. It has no air gap, run-up, subsidence "
        "or rise of the sea level. Adding the separate extremes supposes that they all come at once. A dash marks a "
        "sea that is too steep or too shallow for second-order crests.",
    )
