"""Read the measurements as any input is read, and find the location that stands for each of their places."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from stormtail.calibration.applied import OF_MEASUREMENTS
from stormtail.datasets.messages import Message, messages_of, warning, with_messages
from stormtail.errors import InputError
from stormtail.ingest.files import in_calibration_keys, settings_read_by
from stormtail.ingest.source import InputSettings
from stormtail.quantities import WIND, Quantity
from stormtail.sea_states.reading import read_sea_states
from stormtail.stats.calibration.pairs import PointRecord
from stormtail.stats.spatial.globe import kilometres
from stormtail.stats.wind_profile import wind_at
from stormtail.wording import format_extent

_MAX_BUOYS = 200
_REACH = 1.5  # cell spacings from the nearest cell
_LONE_REACH = 200.0  # km from an input of stations, which has no cells to lie within
_NEAR = 50.0  # km; a buoy that is further from its location gets a warning, unless the cells are larger
# These are about a record that is to be fitted. The pairs have checks of their own.
_NOT_FOR_MEASUREMENTS = ("short_record", "seasonal_gaps", "long_step", "sparse_locations", "years_contradicted")


@dataclass(frozen=True)
class Buoy:
    """One place of the measurements. Its position is NaN if that is unknown."""

    name: str  # for messages
    lon: float
    lat: float
    location: int  # of the hindcast
    distance: float  # km from that location
    series: PointRecord
    messages: Sequence[Message]


def read_measurements(settings: Mapping[str, Any], quantity: Quantity) -> xr.Dataset:
    """The clean measurements that the `calibration` settings name, at the position that they give."""
    keys = {
        key: value for key, value in settings_read_by(quantity, settings).items() if key not in ("position", "factor")
    }
    try:
        record = read_sea_states(InputSettings.of(**keys | {"gaps": keys["gaps"] or "missing"}), quantity)
    except InputError as error:
        raise InputError(
            in_calibration_keys(str(error)), [in_calibration_keys(key) for key in error.settings]
        ) from None
    if "time" not in record.dims:
        raise InputError(
            f"{title_of(record)} holds storm peaks, which cannot be paired in time with the hindcast. Give the "
            "measured sea states in calibration.files, or state an allowance in calibration.factor."
        )
    if settings["position"] is None:
        return record
    if (places := record.sizes["location"]) > 1:
        raise InputError(
            f"Settings, calibration.position: {title_of(record)} has {places} places, so one position cannot stand "
            "for them. Leave it unset, or keep to one place with calibration.region."
        )
    lon, lat = settings["position"]
    return record.assign_coords(lon=record["lon"].copy(data=[lon]), lat=record["lat"].copy(data=[lat]))


def at_height(measurements: xr.Dataset, height: float) -> xr.Dataset:
    """Measured winds, which are read at 10 m, at the height of a hindcast that is fitted aloft."""
    speeds, measured_at = measurements[WIND.name], float(measurements.attrs["wind_height"])
    text = (
        f"The wind at {measured_at:g} m was brought to the hindcast's {height:g} m by the profile, whose error is then "
        "in the calibration. If there is a series nearer that height, name it in input.variables.wind."
    )
    aloft = measurements.assign({WIND.name: speeds.copy(data=wind_at(speeds.values, height))})
    return with_messages(aloft, new=[warning("at_another_height", text)] * (measured_at != height))


def title_of(record: xr.Dataset) -> str:
    """A record's files, for a message."""
    first, *others = record["file_name"].values.tolist() if "file_name" in record else ["calibration.files"]
    return f"{first} and {len(others):,} more" if others else first


def reading_messages(measurements: xr.Dataset) -> Iterator[Message]:
    """What the reader said of the measurements, told apart from what it said of the hindcast."""
    for each in messages_of(measurements):
        if each.code not in _NOT_FOR_MEASUREMENTS:
            place = f"In the measurements: {each.place}".strip()
            yield replace(each, code=OF_MEASUREMENTS + each.code, text=in_calibration_keys(each.text), place=place)


def series_of(record: xr.Dataset, values: np.ndarray) -> PointRecord:
    """These values, one for each time of the record, without those that are missing."""
    known = ~np.isnan(values)
    return PointRecord(record["time"].values.astype("datetime64[s]").view(np.int64)[known], values[known].astype(float))


def place_buoys(measurements: xr.Dataset, hindcast: xr.Dataset, quantity: Quantity) -> list[Buoy]:
    """Each place of the measurements, with its nearest location. One outside the hindcast is an error."""
    title, count = title_of(measurements), measurements.sizes["location"]
    if count > _MAX_BUOYS:
        raise InputError(
            f"{title} has {count:,} places, and a calibration takes up to {_MAX_BUOYS}. Narrow calibration.region."
        )
    values = measurements[quantity.name].transpose("location", "time").values
    buoys = []
    for number, (lon, lat) in enumerate(zip(measurements["lon"].values, measurements["lat"].values, strict=True)):
        where = f"number {number + 1}" if np.isnan(lon + lat) else format_extent(np.array([lon]), np.array([lat]))
        name = title if count == 1 else f"{title}, buoy {number + 1} ({where})"
        distances = kilometres(lon, lat, hindcast["lon"].values, hindcast["lat"].values)
        if np.isnan(distances).all():
            _check_unplaced(name, hindcast, is_placed=np.isfinite(lon + lat))
            location, messages = 0, []
        else:
            depths = hindcast["depth"] - measurements["depth"][number] if _have_depths(hindcast, measurements) else 0
            location = int(np.lexsort((np.abs(np.zeros(len(distances)) + np.asarray(depths)), distances))[0])
            messages = list(_check_reach(name, lon, lat, hindcast, float(distances[location])))
        series = series_of(measurements, values[number])
        buoys.append(Buoy(name, float(lon), float(lat), location, float(distances[location]), series, messages))
    return buoys


def _have_depths(*records: xr.Dataset) -> bool:
    return all("depth" in record.coords for record in records)


def _check_unplaced(name: str, hindcast: xr.Dataset, is_placed: bool) -> None:
    if (count := hindcast.sizes["location"]) == 1:
        return
    if is_placed:
        raise InputError(
            f"{name}: the input gives no positions, so none of its {count:,} locations is known to be the nearest. "
            "Keep to the one at the buoy in input.files."
        )
    raise InputError(
        f"{name}: the measurements give no position, and the input has {count:,} locations. "
        "Set calibration.position: [lon, lat].",
        ["calibration.position"],
    )


def _check_reach(name: str, lon: float, lat: float, hindcast: xr.Dataset, distance: float) -> Iterator[Message]:
    """Stop if a buoy lies outside the hindcast's cells, land included, and warn if it is far from any sea."""
    is_grid = "grid_lon" in hindcast and hindcast["grid_lon"].size > 1
    east, north = (hindcast[f"grid_{axis}" if is_grid else axis].values.ravel() for axis in ("lon", "lat"))
    away = kilometres(lon, lat, east, north)
    nearest = int(np.nanargmin(away))
    apart = kilometres(east[nearest], north[nearest], east, north)
    spacing = float(np.sort(apart[apart > 0])[:3].max(initial=0))
    reach = _REACH * spacing if is_grid else _LONE_REACH
    if away[nearest] > reach:
        raise InputError(
            f"{name}: the buoy, at longitude {lon:g}, latitude {lat:g}, lies {away[nearest]:,.0f} km outside the "
            f"hindcast's grid, whose extent is {format_extent(east, north)}. Check that calibration.position is "
            "[lon, lat], widen any input.region, or leave the buoy out of calibration.files or calibration.region.",
            ["calibration.position"],
        )
    if distance > max(_NEAR, spacing if is_grid else 0):
        text = (
            f"the nearest sea location is {distance:.0f} km away, so the calibration may be correcting for the "
            "difference in position, and not for the model's error."
        )
        yield warning("buoy_far_from_location", text, f"{name}:")
