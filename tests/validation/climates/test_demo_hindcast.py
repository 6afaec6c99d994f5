import numpy as np
import pytest
from scipy.stats import spearmanr

from stormtail.chain.storm_times import StormSettings
from stormtail.chain.storms import find_storms
from stormtail.datasets.result_files import save
from stormtail.sea_states.reading import InputSettings, read_sea_states
from stormtail.validation.climates.demo_hindcast import demo_hindcast, demo_stream
from stormtail.validation.climates.known_truth import CLIMATES


@pytest.fixture(scope="module")
def found(tmp_path_factory):
    path = tmp_path_factory.mktemp("demo") / "hindcast.nc"
    save(demo_hindcast(), path, {})
    return find_storms(read_sea_states(InputSettings.of(files=[str(path)])), StormSettings.of())


def test_the_demo_declusters_into_the_storms_that_made_it(found):
    made = CLIMATES["hurricanes"].storms(demo_stream(), count=315)
    assert found.hs.shape == (315, 289)
    for name in ("hs", "time", "lon", "lat", "years"):
        np.testing.assert_array_equal(found[name], made[name], err_msg=name)
    assert abs((found.direction - made.direction + 180) % 360 - 180).max() < 0.051  # packed to 0.1°


def test_the_demo_says_that_it_is_synthetic_and_draws_no_warning(found):
    assert "synthetic" in found.synthetic
    assert not found.warnings


def test_the_demos_wind_and_period_go_with_its_waves(found):
    centre = found.isel(location=144)
    assert 0.5 < spearmanr(centre.hs, centre.wind).statistic < 0.95
    assert found.period.kind == "tp"
    assert (2 * np.pi * found.hs / (9.81 * found.period**2)).max() < 1 / 15  # the steepest seas that occur
