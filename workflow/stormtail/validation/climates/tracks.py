"""Cyclones that move along straight tracks, growing and then filling."""

from typing import NamedTuple, Self

import numpy as np

from stormtail.stats.arrays import Array
from stormtail.validation.climates.climate import KM_AN_HOUR


class Tracks(NamedTuple):
    """The centre in km and the greatest wind in m/s (storm, step), and what holds for each storm throughout."""

    x: Array
    y: Array
    wind: Array
    east: Array  # with north, the unit vector of the heading
    north: Array
    speed: Array  # m/s
    radius: Array  # km, of the strongest wind

    @classmethod
    def straight(cls, steps: Array, heading: Array, speed: Array, miss: Array, radius: Array, wind: Array) -> Self:
        """Tracks that pass `miss` km to the left of the origin at hour 0 of `steps`."""
        east, north = np.sin(np.radians(heading)), np.cos(np.radians(heading))
        along = KM_AN_HOUR * speed[:, None] * steps
        x = along * east[:, None] - (miss * north)[:, None]
        y = along * north[:, None] + (miss * east)[:, None]
        return cls(x, y, wind, east, north, speed, radius)


def life_cycle(steps: Array, greatest: Array, strongest_hour: Array, life_hours: float) -> Array:
    """The wind (storm, step) of storms that are at their greatest at the given hours."""
    return greatest[:, None] / np.sqrt(1 + ((steps - strongest_hour[:, None]) / life_hours) ** 2)
