"""Storms that treat every location and every direction alike."""

import numpy as np
from numpy.random import Generator

from stormtail.stats.arrays import Integers
from stormtail.validation.climates.climate import FETCH_LIMITED, FULLY_GROWN, Climate, SimulatedPeaks, lognormal

_SPEED = 40  # km an hour


class Uniform(Climate):
    """Each storm sweeps a swath of wind across the grid.

    The wind is periodic across the track and its phase is uniform, so each location's place in the swath is uniform
    whatever the heading. That makes the distribution the same everywhere, and direction independent of size, exactly.
    """

    name = "uniform"

    def peaks(self, rng: Generator, hours: Integers) -> SimulatedPeaks:
        given, count = self.parameters, hours.size
        heading, phase = rng.uniform(0, 2 * np.pi, (2, count, 1))
        across = self.grid.x * np.cos(heading) - self.grid.y * np.sin(heading)
        along = self.grid.x * np.sin(heading) + self.grid.y * np.cos(heading)
        phase = phase + 2 * np.pi * across / lognormal(rng, given["swath_km"], count)[:, None]
        share = given["least_wind"] + (1 - given["least_wind"]) * (1 + np.cos(phase)) / 2
        squared = (self.winds(rng, count)[:, None] * share) ** 2
        limited, grown = FETCH_LIMITED * lognormal(rng, given["fetch_km"], count)[:, None], FULLY_GROWN * squared
        hs = np.sqrt(squared * limited * grown / np.sqrt(limited**2 + grown**2))  # the lesser, smoothly
        direction = (np.degrees(heading) + 180 + given["turning"] * np.sin(phase)) % 360
        return SimulatedPeaks(hs * self.patches(rng, count), direction, np.rint(along / _SPEED))
