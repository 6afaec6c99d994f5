import numpy as np
import pytest

from stormtail.stats.spatial.tiling import MARGIN, divide, overlap
from stormtail.stats.spatial.waters import sea_steps


def weights_of(cells, size):
    """(tile, location)"""
    covers = overlap(divide(cells, size), sea_steps(cells))
    weights = np.zeros((len(covers), len(cells)))
    for row, cover in zip(weights, covers, strict=True):
        row[cover.locations] = cover.weights
    return weights


def test_tiles_are_as_few_as_hold_the_size_and_equal_and_compact():
    cells = np.argwhere(np.ones((60, 90)))
    tile = divide(cells, 1000)
    assert np.bincount(tile).tolist() == [900] * 6
    assert max(np.ptp(cells[tile == number], axis=0).max() for number in range(6)) < 60


def test_weights_sum_to_one_and_change_by_small_steps():
    weights = weights_of(np.argwhere(np.ones((40, 40))), 400)
    assert weights.sum(axis=0) == pytest.approx(1)
    assert np.abs(np.diff(weights.reshape(4, 40, 40))).max() < 1.5 / (2 * MARGIN)


def test_along_a_row_the_weight_falls_evenly_across_the_edge():
    weights = weights_of(np.argwhere(np.ones((1, 20))), 10)
    assert weights[0] == pytest.approx(np.clip(0.5 - (np.arange(20) - 9.5) / 8, 0, 1))


def test_a_tile_does_not_reach_over_land():
    sea = np.ones((5, 21))
    sea[:, 10] = 0
    assert set(weights_of(np.argwhere(sea), 50).ravel()) == {0, 1}
