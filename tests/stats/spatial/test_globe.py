"""Distances are those of the WGS 84 ellipsoid."""

import numpy as np
import pytest

from stormtail.stats.spatial.globe import kilometres


def test_a_degree_of_the_equator_and_a_quarter_meridian_have_their_known_lengths():
    assert kilometres(179.5, 0, -179.5, 0) == pytest.approx(6378.137 * np.pi / 180)
    assert kilometres(0, 0, 0, 90) == pytest.approx(10_001.9657)


def test_positions_broadcast_and_an_unknown_one_has_no_distance():
    distances = kilometres(np.array([[0.0], [np.nan]]), 0, np.arange(3), 0)
    assert distances == pytest.approx(np.outer([1, np.nan], np.arange(3)) * 6378.137 * np.pi / 180, nan_ok=True)
