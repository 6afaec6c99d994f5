"""Storms for small runs of the studies."""

import numpy as np
import xarray as xr
from scipy.stats import genpareto


def hindcast(storms=300, locations=20):
    """Storms shared by a line of locations, with noise, on a slope of severity."""
    rng = np.random.default_rng(0)
    shared = genpareto.rvs(-0.1, loc=4, size=(storms, 1), random_state=rng)
    hs = (shared + 0.4 * rng.normal(size=(storms, locations))) * np.linspace(1, 2, locations)
    return xr.Dataset(
        {"hs": (("storm", "location"), hs), "years": ("location", np.full(locations, 30.0))},
        {"lon": ("location", np.arange(locations) / 4), "lat": ("location", np.full(locations, 60.0))},
    )
