import numpy as np
import pandas as pd
import pytest

from stormtail.chain.storm_times import StormSettings
from stormtail.chain.storms import find_storms
from stormtail.sea_states.reading import InputSettings, read_sea_states


@pytest.fixture(scope="module")
def portugal(data):
    return read_sea_states(InputSettings.of(files=[str(path) for path in (data / "era5-portugal").glob("*.nc")]))


def test_portugal_has_the_reference_storms(portugal, data):
    storms = find_storms(portugal, StormSettings.of(level="95%", separation=48, longest=None))
    reference = pd.read_csv(data / "era5-portugal-reference.csv", index_col=["lon", "lat"])
    reference = reference.loc[list(zip(storms.lon.values, storms.lat.values, strict=True))]
    assert storms.hs.shape == (715, 75)
    np.testing.assert_allclose(storms.level, reference.storm_level, atol=1e-4)
    np.testing.assert_allclose(storms.hs.max("storm"), reference.largest_peak, atol=1e-4)
    np.testing.assert_allclose(storms.hs.quantile(0.75, "storm"), reference.threshold, atol=1e-4)


@pytest.mark.parametrize("severity", ["hs", "hmp"])
def test_a_cells_largest_storms_are_alike_alone_and_in_the_group(portugal, severity):
    def largest(sea_states):
        return np.sort(find_storms(sea_states, StormSettings.of(severity=severity))[severity], axis=0)[-150:]

    cells = list(range(0, 75, 8))
    alone = np.hstack([largest(portugal.isel(location=[cell])) for cell in cells])
    assert np.abs(largest(portugal)[:, cells] / alone - 1).mean() < 0.01
