"""The chain takes its units, range and direction from the table of quantities, and assumes nothing of waves."""

import numpy as np
import pytest
import xarray as xr
from scipy.stats import genpareto

from stormtail.chain.in_memory import criteria_of_fit, fit_storms
from stormtail.chain.storm_times import StormSettings
from stormtail.chain.storms import find_storms
from stormtail.settings.completion import complete

YEARS = 20


@pytest.fixture(scope="module")
def winds():
    """Daily winds with no waves beside them. The strongest are beyond any wave height."""
    time = np.datetime64("2001-01-01", "s") + np.arange(round(365.25 * YEARS)) * np.timedelta64(24, "h")
    speed = (40 + genpareto.rvs(-0.1, scale=4, size=(len(time), 1), random_state=1)).round(3)
    variables = {"wind": (("time", "location"), speed), "duration": ("time", np.full(len(time), 24.0))}
    position = {"lon": ("location", [2.0]), "lat": ("location", [56.0])}
    return xr.Dataset(variables | {"years": ("location", [float(YEARS)])}, {"time": time, **position})


def test_the_storm_level_is_a_percentile_of_the_quantity(winds):
    storms = find_storms(winds, StormSettings.of(severity="wind"))
    assert storms["level"].item() == pytest.approx(np.percentile(winds["wind"], 95), abs=1e-4)
    assert storms["wind"].max() == winds["wind"].max()


def test_the_criteria_are_those_of_scipy_in_the_unit_of_the_quantity(winds):
    storms = find_storms(winds, StormSettings.of(severity="wind", level=52))
    wanted = {"criteria": {"return_periods": [100], "realisations": 20}, "bootstrap": {"resamples": 0}}
    settings = complete({"threshold": 54, **wanted})
    fit = fit_storms(storms, settings)
    criteria = criteria_of_fit(storms, fit, settings)

    excesses = storms["wind"].values[storms["wind"].values > 54] - 54
    expected = 54 + genpareto(*genpareto.fit(excesses, floc=0)).isf(YEARS / len(excesses) / 100)
    assert criteria["return_value"].sel(sector="omni").item() == pytest.approx(expected, abs=0.01)
    for variable in (storms["level"], fit["threshold"], fit["scale"], criteria["return_value"], criteria["maximum"]):
        assert variable.attrs["units"] == "m s-1"
    assert "Hs" not in criteria.attrs["notes"]
