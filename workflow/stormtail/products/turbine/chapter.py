"""The report's section on the sea states for a wind turbine at a site."""

from collections.abc import Iterator

import xarray as xr

from stormtail.products.sheet_parts import period_frame, site_section
from stormtail.quantities import HS
from stormtail.report.render.blocks import Block, Table

_COLUMNS = {
    "wind": "At 10 m (m/s)",
    "normal_hs": f"Normal: {HS.label}",
    "normal_period": "Normal: Tp (s)",
    "severe_hs": f"Severe: {HS.label}",
    "severe_period": "Severe: Tp (s)",
    "largest_hs": f"Largest on record: {HS.label}",
}


@site_section("Sea states for a wind turbine")
def site_sections(turbine: xr.Dataset) -> Iterator[Block]:
    """A site's normal, severe and extreme sea states, from turbine.nc."""
    shown = turbine.isel(hub_wind=turbine["normal_hs"].notnull().values)
    if not shown.sizes["hub_wind"]:
        return
    columns = {
        "Hub wind (m/s)": shown["hub_wind"].values.astype(int),
        **{heading: shown[name].values for name, heading in _COLUMNS.items() if shown[name].notnull().any()},
        "Sea states": shown["sea_states"].values.astype(int),
    }
    yield Table(
        columns,
        f"For the one-hour mean wind at a hub {turbine.attrs['hub_height']:g} m above the sea (turbine.hub_height), in "
        "bins 2 m/s wide that hold ten sea states or more. The normal sea state is the bin's mean. The severe one is "
        "the highest in the bin on the 50-year direct contour. turbine.yaml has them as WEIS reads them. The "
        "hub wind follows from that at 10 m by the profile of ISO 19901-1, which may put the normal seas a tenth low "
        "in a gale. If the input has a wind near the hub's height, name that one in input.variables.wind.",
    )
    yield Table(
        period_frame(turbine, {"extreme_hs": HS.label, "extreme_period": "Tp (s)"}),
        "The extreme sea states: the omnidirectional return value of Hs, with the median period at that Hs.",
    )
