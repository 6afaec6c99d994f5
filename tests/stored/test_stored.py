"""Files that each format version wrote still open. They are never rewritten: a new version gets a new folder.

The results in a folder that is named for its version are those of the base record. test_stored_products.py has more.
"""

from pathlib import Path

import pytest
import yaml

import stormtail
from helpers.base_record import PEAKS, RETURN_VALUES
from stormtail.datasets.result_files import open_result
from stormtail.settings.completion import complete
from stormtail.version import FORMAT_VERSION

STORED = Path(__file__).parent


def within(old, new):
    return all(within(value, new[key]) for key, value in old.items()) if isinstance(old, dict) else old == new


@pytest.mark.parametrize("path", sorted(STORED.glob("*/settings.yaml")), ids=lambda path: path.parent.name)
def test_every_setting_is_still_taken(path):
    settings = yaml.safe_load(path.read_bytes())
    assert within(settings, complete(settings))


@pytest.mark.parametrize("folder", [STORED / str(number + 1) for number in range(FORMAT_VERSION)])
def test_the_results_open_and_can_be_worked_on(folder):
    storms = stormtail.find_storms(stormtail.read_sea_states(folder / "storms.nc"))
    assert storms["hs"].values.ravel() == pytest.approx(PEAKS)
    anew = stormtail.criteria(storms, open_result(folder / "fit.nc"), bootstrap={"resamples": 0})
    for criteria in (anew, open_result(folder / "criteria.nc")):
        value = criteria["return_value"].sel(sector="omni", return_period=100).item()
        assert value == pytest.approx(RETURN_VALUES[100], abs=0.001)
