"""Find the location that stands for each named site."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr
from pyproj import Geod

from stormtail.datasets.attributes import LATITUDE, LONGITUDE, quantity_of
from stormtail.datasets.messages import MOST_SEVERE, ONLY_SITE, Message, note, warning, with_messages
from stormtail.errors import InputError
from stormtail.ingest.source import Values
from stormtail.wording import format_extent

_LONE_REACH = 50.0  # km from an input of one position, which has no spacing to judge by
_REACH = 1.5  # cell spacings from the nearest cell, land or sea
_SEVERE_PEAKS = 10  # whose mean ranks the locations: steadier than the one largest


def choose_sites(storms: xr.Dataset, sites: Mapping[str, Sequence[float]] | None) -> xr.Dataset:
    """Find the sea location nearest each site.

    Args:
        storms: The content of storms.nc.
        sites: The `[lon, lat]` of each site, by name. With none, the most severe location is the one site.

    Returns:
        The content of sites.nc: each site's location, and its distance from the position asked for.
    """
    lon, lat = storms["lon"].values, storms["lat"].values
    messages: list[Message] = []
    chosen = {} if sites else {MOST_SEVERE if len(lon) > 1 else ONLY_SITE: (_most_severe(storms), 0.0)}
    if not sites and len(lon) > 1:
        text = f"No sites are set, so the site is where the {_SEVERE_PEAKS} largest storm peaks have the highest mean."
        messages.append(note("most_severe_site", text))
    for name, (east, north) in (sites or {}).items():
        if len(lon) == 1 and np.isnan(lon + lat).all():
            chosen[name] = (0, np.nan)
            text = f'The input gives no position, so it is taken to stand for the site "{name}".'
            messages.append(note("site_without_position", text))
            continue
        spacing = _spacing_near(storms, name, east, north)
        distances = _kilometres(east, north, lon, lat)
        index = int(distances.argmin())
        chosen[name] = (index, float(distances[index]))
        there = format_extent(lon[[index]], lat[[index]])
        text = f'The nearest sea location to the site "{name}" is {distances[index]:.1f} km away, at {there}.'
        is_far = distances[index] > _REACH * spacing
        messages.append(warning("site_far_from_sea", text) if is_far else note("site_distance", text))
    indices, distance = (np.array(column) for column in zip(*chosen.values(), strict=True))
    result = xr.Dataset(
        {
            "location_index": ("site", indices, {"long_name": "number of the site's location", "units": "1"}),
            "distance": ("site", distance, {"long_name": "distance from the site to its location", "units": "km"}),
        },
        {
            "site": ("site", np.array([str(name) for name in chosen], object), {"long_name": "name of the site"}),
            "lon": ("site", lon[indices], LONGITUDE),
            "lat": ("site", lat[indices], LATITUDE),
        },
    )
    return with_messages(result, storms, new=messages)


def _most_severe(storms: xr.Dataset) -> int:
    peaks = np.nan_to_num(storms[quantity_of(storms).series.name].transpose("storm", "location").values)
    return int(np.sort(peaks, axis=0)[-_SEVERE_PEAKS:].sum(axis=0).argmax())


def _spacing_near(storms: xr.Dataset, name: str, east: float, north: float) -> float:
    """The distance between the cells nearest a site, land included. Stops if the site lies far outside them."""
    lon, lat = (storms[f"grid_{axis}" if "grid_lon" in storms else axis].values.ravel() for axis in ("lon", "lat"))
    distances = _kilometres(east, north, lon, lat)
    nearest = distances.argmin()
    apart = _kilometres(lon[nearest], lat[nearest], lon, lat)
    neighbours = np.sort(apart[np.isfinite(apart) & (apart > 0)])[: 3 if "grid_lon" in storms else 2]
    spacing = float(neighbours[-1]) if len(neighbours) else _LONE_REACH / _REACH
    if not distances[nearest] <= max(_REACH * spacing, 0 if "grid_lon" in storms else min(_LONE_REACH, 10 * spacing)):
        away = f"{distances[nearest]:,.0f} km outside" if np.isfinite(distances[nearest]) else "nowhere in"
        raise InputError(
            f'Settings, sites: "{name}", at longitude {east:g}, latitude {north:g}, lies {away} the input, '
            "whose extent is "
            f"{format_extent(lon, lat)}. Give each site as [lon, lat], within the input and any input.region."
        )
    return spacing


def _kilometres(east: float, north: float, lon: Values, lat: Values) -> Values:
    """The distances from one position to many, on the WGS 84 ellipsoid. An unknown position is infinitely far."""
    metres = Geod(ellps="WGS84").inv(
        np.full(len(lon), east).tolist(), np.full(len(lon), north).tolist(), lon.tolist(), lat.tolist()
    )[2]
    return np.nan_to_num(np.array(metres) / 1000, nan=np.inf)
