import numpy as np
import pytest

from stormtail.wording import format_extent


@pytest.mark.parametrize(
    ("lon", "expected"),
    [
        ([-1, 0, 1], "-1 to 1"),
        ([0, 1, 359], "359 to 1"),
        ([-179, 178, 179], "178 to -179"),
        (range(360), "0 to 359"),
        (range(-180, 180), "-180 to 179"),
        ([5, np.nan], "5"),
    ],
)
def test_an_extent_runs_from_west_to_east(lon, expected):
    assert format_extent(np.array(lon, float), np.full(len(lon), 50.0)) == f"longitude {expected}, latitude 50"
