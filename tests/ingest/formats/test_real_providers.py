"""Providers' own files, unedited and with no setting."""

import numpy as np
import pandas as pd
import pytest

from helpers.input_files import read
from stormtail.errors import InputError


def test_copernicus_in_situ_gives_its_largest_good_height(data):
    sea_states = read(data / "nazare" / "*.nc")
    assert sea_states["hs"].max().item() == pytest.approx(9.64, abs=0.005)
    assert {"direction", "period", "wind"} <= set(sea_states)


def test_a_cdip_file_that_is_all_flagged_is_refused(data):
    with pytest.raises(InputError, match=r'rejected by variable "waveFlagPrimary".*input.flags'):
        read(data / "formats" / "cdip_028p0_d24_rt.nc")


def test_nora3s_storms_come_from_the_side_of_the_wind(data):
    path = data / "formats" / "nora3_metocean_api_2022.csv.gz"
    rows = pd.read_csv(path, comment="#")
    apart = np.radians(read(path)["direction"][:, 0].values - rows["wind_direction_10m"])
    assert np.cos(apart[rows["wind_speed_10m"] > 15]).mean() > np.cos(np.radians(45))


def test_the_sydney_buoy_has_its_direction_and_peak_period(data):
    path = data / "long-records" / "sydney-buoy" / "SYDDOW_1-1-2014_to_1-2-2016.csv.gz"
    first_row = pd.read_csv(path, skiprows=10, header=None, nrows=1).iloc[0]
    first = read(path).isel(time=0, location=0)
    assert [first[name].item() for name in ("hs", "period", "direction")] == pytest.approx(
        first_row[[1, 4, 5]].tolist()
    )
