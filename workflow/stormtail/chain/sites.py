"""Find the location that stands for each named site."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import xarray as xr

from stormtail.datasets.attributes import LATITUDE, LONGITUDE, quantity_of
from stormtail.datasets.calibration_variables import buoy_positions, is_calibrated
from stormtail.datasets.messages import MOST_SEVERE, ONLY_SITE, Message, at_site, note, warning, with_messages
from stormtail.errors import InputError
from stormtail.ingest.source import Values
from stormtail.quantities import HS
from stormtail.stats.arrays import Integers
from stormtail.stats.spatial.globe import kilometres
from stormtail.wording import format_extent

_LONE_REACH = 50.0  # km from an input of one position, which has no spacing to judge by
_REACH = 1.5  # cell spacings from the nearest cell, land or sea
_SEVERE_PEAKS = 10  # whose mean ranks the locations: steadier than the one largest
_FAR_BUOY = 300.0  # km
_CALMER = 0.75  # the largest storms at the nearest buoy, over those at the site


def choose_sites(
    storms: xr.Dataset, sites: Mapping[str, Sequence[float]] | None, leading: xr.Dataset | None = None
) -> xr.Dataset:
    """Find the sea location nearest each site. Where a position has several depths, it is the shallowest.

    Args:
        storms: The content of storms.nc.
        sites: The `[lon, lat]` of each site, by name. With none, the most severe location is the one site.
        leading: If there are no sites, the sites.nc of another quantity, whose site is then this one's too.

    Returns:
        The content of sites.nc: each site's location, and its distance from the position asked for.
    """
    lon, lat = storms["lon"].values, storms["lat"].values
    surface = shallowest(storms)
    messages: list[Message] = []
    chosen: dict[str, tuple[int, float]] = {}
    if not sites:
        name = MOST_SEVERE if len(surface) > 1 else ONLY_SITE
        position = np.full(2, np.nan)
        if leading is not None:
            name, position = leading["site"].item(), np.array([leading["lon"].item(), leading["lat"].item()])
        if np.isfinite(position).all() and np.isfinite(lon + lat).any():
            sites = {name: position.tolist()}
        else:
            chosen[name] = (int(surface[_severity(storms)[surface].argmax()]), 0.0)
            text = (
                f"No sites are set, so the site is where the {_SEVERE_PEAKS} largest storm peaks have the highest mean."
            )
            messages += [note("most_severe_site", text)] if len(surface) > 1 else []
    for name, (east, north) in (sites or {}).items():
        if len(surface) == 1 and np.isnan(lon + lat).all():
            chosen[name] = (int(surface[0]), np.nan)
            text = f'The input gives no position, so it is taken to stand for the site "{name}".'
            messages.append(note("site_without_position", text))
            continue
        # A site that nobody named cannot be a slip, and a tide gauge or a mast may well lie far from a site.
        is_lenient = leading is not None or (len(surface) == 1 and quantity_of(storms).series is not HS)
        spacing = _spacing_near(storms, surface, name, east, north, is_lenient)
        distances = _kilometres(east, north, lon[surface], lat[surface])
        index, distance = int(surface[distances.argmin()]), float(distances.min())
        chosen[name] = (index, distance)
        site = f"the {name}" if leading is not None else f'the site "{name}"'
        there = format_extent(lon[[index]], lat[[index]])
        text = f"The nearest sea location to {site} is {distance:.1f} km away, at {there}."
        is_far = distance > _REACH * spacing
        messages.append(warning("site_far_from_sea", text) if is_far else note("site_distance", text))
    messages += _buoy_warnings(storms, {name: index for name, (index, _) in chosen.items()})
    indices, away = (np.array(column) for column in zip(*chosen.values(), strict=True))
    result = xr.Dataset(
        {
            "location_index": ("site", indices, {"long_name": "number of the site's location", "units": "1"}),
            "distance": ("site", away, {"long_name": "distance from the site to its location", "units": "km"}),
        },
        {
            "site": ("site", np.array([str(name) for name in chosen], object), {"long_name": "name of the site"}),
            "lon": ("site", lon[indices], LONGITUDE),
            "lat": ("site", lat[indices], LATITUDE),
        },
    )
    return with_messages(result, storms, new=messages)


def nearest_location(results: xr.Dataset, lon: float, lat: float) -> int:
    """The number of the location nearest a position. It is the first if either's position is unknown."""
    return int(_kilometres(lon, lat, results["lon"].values, results["lat"].values).argmin())


def depths_at(results: xr.Dataset, location: int) -> Integers:
    """The locations at one's position, from the shallowest down. Without depths, that is the one alone."""
    if "depth" not in results.coords:
        return np.array([location])
    position = _position_numbers(results)
    same = np.flatnonzero(position == position[location])
    return same[np.argsort(results["depth"].values[same], kind="stable")]


def _position_numbers(results: xr.Dataset) -> Integers:
    positions = np.nan_to_num(np.column_stack([results["lon"], results["lat"]]), nan=np.inf)
    return np.unique(positions, axis=0, return_inverse=True)[1].ravel()


def shallowest(storms: xr.Dataset) -> Integers:
    """The shallowest location at each position."""
    if "depth" not in storms.coords:
        return np.arange(storms.sizes["location"])
    downwards = np.argsort(storms["depth"].values, kind="stable")
    return np.sort(downwards[np.unique(_position_numbers(storms)[downwards], return_index=True)[1]])


def _severity(storms: xr.Dataset) -> Values:
    """The mean of each location's largest storm peaks."""
    peaks = np.nan_to_num(storms[quantity_of(storms).series.name].transpose("storm", "location").values)
    return np.sort(peaks, axis=0)[-_SEVERE_PEAKS:].mean(axis=0)


def _buoy_warnings(storms: xr.Dataset, locations: Mapping[str, int]) -> Iterator[Message]:
    """Warn of each site, given by name with its location, whose nearest buoy is far away or in a much calmer sea."""
    quantity, lon, lat = quantity_of(storms).series, storms["lon"].values, storms["lat"].values
    if not is_calibrated(storms, quantity) or len(lon) == 1:
        return
    buoy_lon, buoy_lat = buoy_positions(storms, quantity)
    for name, location in locations.items():
        distances = kilometres(lon[location], lat[location], buoy_lon, buoy_lat)
        buoy = distances.argmin()
        at_buoy = nearest_location(storms, buoy_lon[buoy], buoy_lat[buoy])
        here, there = (_severity(storms.isel(location=[each])).item() for each in (location, at_buoy))
        if there < _CALMER * here:
            yield warning(
                "buoy_calmer_than_site",
                f"the largest storms are {quantity.format(here)}, but only {quantity.format(there)} at the nearest "
                "buoy. That lies in shallower or more sheltered water, so its calibration may not hold at the site.",
                at_site(name),
            )
        elif distances[buoy] > _FAR_BUOY:
            text = f"the nearest buoy is about {distances[buoy]:,.0f} km away, and the hindcast may err otherwise here."
            yield warning("site_far_from_buoy", text, at_site(name))


def _spacing_near(storms: xr.Dataset, among: Integers, name: str, east: float, north: float, is_lenient: bool) -> float:
    """The distance between the cells nearest a site, land included. Unless lenient, stops if it is far outside them."""
    lon, lat = (
        storms[f"grid_{axis}"].values.ravel() if "grid_lon" in storms else storms[axis].values[among]
        for axis in ("lon", "lat")
    )
    distances = _kilometres(east, north, lon, lat)
    nearest = distances.argmin()
    apart = _kilometres(lon[nearest], lat[nearest], lon, lat)
    neighbours = np.sort(apart[np.isfinite(apart) & (apart > 0)])[: 3 if "grid_lon" in storms else 2]
    spacing = float(neighbours[-1]) if len(neighbours) else _LONE_REACH / _REACH
    reach = max(_REACH * spacing, 0 if "grid_lon" in storms else min(_LONE_REACH, 10 * spacing))
    if not (is_lenient or distances[nearest] <= reach):
        away = f"{distances[nearest]:,.0f} km outside" if np.isfinite(distances[nearest]) else "nowhere in"
        raise InputError(
            f'Settings, sites: "{name}", at longitude {east:g}, latitude {north:g}, lies {away} the input, '
            "whose extent is "
            f"{format_extent(lon, lat)}. Give each site as [lon, lat], within the input and any input.region."
        )
    return spacing


def _kilometres(east: float, north: float, lon: Values, lat: Values) -> Values:
    """The distances from one position to many. An unknown position is infinitely far."""
    return np.nan_to_num(kilometres(east, north, lon, lat), nan=np.inf)
