"""Whether the buoys behind a calibration are representative of the sites."""

from collections.abc import Iterator, Mapping

import numpy as np
import xarray as xr

from stormtail.datasets.attributes import quantity_of
from stormtail.datasets.calibration_variables import buoy_positions, is_calibrated
from stormtail.datasets.messages import Message, at_site, warning
from stormtail.stats.spatial.globe import kilometres

_FAR = 300.0  # km
_CALMER = 0.75  # the largest storms at the nearest buoy, over those at the site
_LARGEST_STORMS = 10


def buoy_warnings(storms: xr.Dataset, locations: Mapping[str, int]) -> Iterator[Message]:
    """Warn of each site, given by name with its location, whose nearest buoy is far away or in a much calmer sea."""
    quantity, lon, lat = quantity_of(storms).series, storms["lon"].values, storms["lat"].values
    if not is_calibrated(storms, quantity) or len(lon) == 1:
        return
    buoy_lon, buoy_lat = buoy_positions(storms, quantity)

    def severity(location: int) -> float:
        return np.sort(np.nan_to_num(storms[quantity.name].isel(location=location).values))[-_LARGEST_STORMS:].mean()

    for name, location in locations.items():
        distances = kilometres(lon[location], lat[location], buoy_lon, buoy_lat)
        buoy = distances.argmin()
        here, there = (
            severity(location),
            severity(int(np.nanargmin(kilometres(buoy_lon[buoy], buoy_lat[buoy], lon, lat)))),
        )
        if there < _CALMER * here:
            yield warning(
                "buoy_calmer_than_site",
                f"the largest storms are {quantity.format(here)}, but only {quantity.format(there)} at the nearest "
                "buoy. That lies in shallower or more sheltered water, so its calibration may not hold at the site.",
                at_site(name),
            )
        elif distances[buoy] > _FAR:
            text = f"the nearest buoy is about {distances[buoy]:,.0f} km away, and the hindcast may err otherwise here."
            yield warning("site_far_from_buoy", text, at_site(name))
