"""Smoothing does not join waters that land divides."""

import numpy as np
import pytest
from scipy.stats import genpareto

import stormtail
from helpers.storm_peaks import storms_of
from stormtail.datasets.storm_arrays import space_of
from stormtail.stats.spatial import waters
from stormtail.stats.spatial.space import Space


def space(*rows):
    cells = np.argwhere(np.array([list(row) for row in rows]) == ".")
    return Space(10.0 * cells, cells)


PENINSULA = space(*["....#...."] * 7, ".........")


def test_a_pool_in_open_sea_is_five_by_five():
    open_sea = space(*["......."] * 7)
    assert (open_sea.pools.toarray() == (np.abs(open_sea.cells[:, None] - open_sea.cells).max(axis=2) <= 2)).all()


@pytest.mark.parametrize("divided", [space(*["..#.."] * 3), space("..#", ".#.", "#..")])
def test_a_pool_does_not_reach_over_land_or_between_its_corners(divided):
    assert divided.pools[0, len(divided.cells) - 1] == 0


def test_only_land_that_forces_a_long_way_round_divides():
    assert PENINSULA.divided
    assert space("..#..").divided
    assert not space("....#", "...##", "..###").divided
    assert not space("......", "..##..", "..##..", "......").divided


@pytest.mark.parametrize("dense", [2500, 10])
def test_the_modes_of_a_rectangle_are_those_of_the_formula(monkeypatch, dense):
    monkeypatch.setattr(waters, "_DENSE", dense)
    cells = np.argwhere(np.ones((6, 9)))
    functions, roughness = waters.water_modes(cells, cells * [10.0, 20.0], 12)
    down, across = ((2 - 2 * np.cos(np.pi * np.arange(n) / n)) / step**2 for n, step in ((6, 10), (9, 20)))
    assert roughness == pytest.approx(200 * np.sort(np.add.outer(down, across), axis=None)[:13] ** 2, abs=1e-12)
    assert functions.T @ functions == pytest.approx(np.eye(13), abs=1e-8)


def test_positions_alone_show_their_grid_and_its_land():
    row, column = PENINSULA.cells.T
    found = space_of(storms_of(np.ones((1, len(row))), 1, lon=(179.5 + column / 4 + 180) % 360 - 180, lat=50 + row / 6))
    assert (found.cells == PENINSULA.cells).all()
    scattered = storms_of(np.ones((1, 3)), 1, lon=np.array([0, 0.5, 4.0]), lat=np.array([50, 53, 50.5]))
    assert space_of(scattered).cells is None


@pytest.mark.parametrize("model", ["ntps", "pooled"])
def test_the_sea_beyond_an_isthmus_does_not_change_the_fit(model):
    row, column = space(*["....#...."] * 4).cells.T

    def western_shapes(eastern_shape):
        shape = np.where(column < 4, -0.2, eastern_shape)
        hs = 3 + genpareto.ppf(np.random.default_rng(0).random((600, len(row))), shape)
        fit = {"model": model, "shape_roughness": 1e6, "scale_roughness": 1e6}
        storms = storms_of(hs, 30, lon=column / 4, lat=50 + row / 4)
        return stormtail.fit(storms, threshold="50%", fit=fit)["shape"].values[column < 4]

    assert western_shapes(0.3) == pytest.approx(western_shapes(-0.2), abs=0.001)
    assert western_shapes(0.3).mean() == pytest.approx(-0.2, abs=3 * 0.8 / np.sqrt(16 * 300))
