"""Nazaré against ERA5, and Sydney against WAVERYS. The expected figures were worked out apart, with NumPy."""

import numpy as np
import pytest

import stormtail
from stormtail.calibration.applied import with_calibration
from stormtail.calibration.stage import calibrate, calibrate_to_files
from stormtail.datasets.messages import messages_of
from stormtail.quantities import HS
from stormtail.settings.schema import defaults
from stormtail.stats.calibration.pairs import Agreement
from stormtail.stats.calibration.quantile_mapping import gumbel_spaced, power_through


@pytest.fixture(scope="module")
def era5(data):
    return stormtail.read_sea_states(data / "era5-portugal" / "20[12]*.nc", region={"lon": [-10, -9], "lat": [39, 40]})


@pytest.fixture(scope="module")
def nazare(data, era5):
    return calibrate_to_files(era5, defaults("calibration") | {"files": str(data / "nazare" / "*.nc")}, HS)


def test_the_pairs_at_nazare_agree_with_the_reference(nazare):
    assert (nazare["cell_lon"].item(), nazare["cell_lat"].item(), nazare["clock_offset"].item()) == (-9.5, 39.5, 0)
    pairs = nazare[["hindcast", "measured_single"]].dropna("pair").to_dataarray().values.astype(float)
    scores = Agreement.of(*pairs)
    assert scores.count == 16276
    assert [scores.bias, scores.rmse, scores.correlation] == pytest.approx([0.008, 0.342, 0.961], abs=0.0005)
    np.testing.assert_allclose(np.quantile(pairs, [0.99, 0.999], axis=1), [[5.26, 5.95], [6.80, 7.88]], atol=0.005)
    quantiles = np.quantile(pairs, gumbel_spaced(0.5, 1 - 5 / scores.count, 20), axis=1)
    assert power_through(*quantiles.T) == pytest.approx((0.856, 1.163), abs=0.0005)


@pytest.mark.parametrize("against", ["measured", "measured_single"])
def test_on_years_held_out_the_tail_at_nazare_is_within_4_percent(nazare, against):
    held_out, measured = nazare[["held_out", against]].dropna("pair").quantile([0.99, 0.999]).to_dataarray().values
    np.testing.assert_allclose(held_out, measured, rtol=0.04)


def test_era5_gets_a_warning_until_it_is_calibrated(era5, nazare):
    def is_warned(*calibration):
        return "uncalibrated_reanalysis" in {
            each.code for each in messages_of(with_calibration(era5, HS, *calibration))
        }

    assert is_warned()
    assert is_warned(None, 1.1)
    assert not is_warned(nazare)


def test_sydneys_local_time_is_found(data):
    hindcast = stormtail.read_sea_states(data / "long-records" / "sydney-waverys.nc")
    buoy = stormtail.read_sea_states(data / "long-records" / "sydney-buoy" / "*2016.csv.gz")
    assert calibrate(hindcast, buoy, HS)["clock_offset"].item() == 10
    assert "WAVERYS" in with_calibration(hindcast, HS).attrs["warnings"]
    assert "reanalysis" not in with_calibration(buoy, HS).attrs["warnings"]
