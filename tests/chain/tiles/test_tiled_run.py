"""A region in three tiles, of which the last is too sheltered to have storms."""

import numpy as np
import pytest
import xarray as xr

import stormtail
from helpers.sea_grid import sea_grid
from stormtail.chain.tiles.split import plan_tiles
from stormtail.validation.studies.sectors_on_records import count_exceedances

STORMS = {"level": 4.2}
SITES = {"east": [9.5, 55], "west": [0.5, 55.5]}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tiled")
    seas = sea_grid(rows=2, columns=37)
    seas["swh"][..., 24] = np.nan
    seas["swh"][..., 25:] /= 5
    seas.to_netcdf(folder / "seas.nc")
    return folder


@pytest.fixture(scope="module")
def results(folder, workflow):
    settings = {"input": {"files": "seas.nc"}, "storms": STORMS, "tiles": {"size": 24}, "sites": SITES}
    workflow(folder, settings | {"bootstrap": {"resamples": 20}, "criteria": {"return_periods": [10, 100]}})
    return folder / "results" / "analysis"


@pytest.fixture(scope="module")
def sea_states(folder):
    return stormtail.read_sea_states(folder / "seas.nc")


def test_a_tile_has_the_storms_of_its_own_locations_and_its_margin(results, sea_states):
    storms = xr.load_dataset(results / "storms.nc")
    assert (storms["tile"] == np.digitize(storms["column"], [12, 24])).all()
    for tile, (first, last) in enumerate([(0, 15), (8, 23)]):
        covered = sea_states.isel(location=(sea_states["column"] >= first) & (sea_states["column"] <= last))
        expected = stormtail.find_storms(covered, **STORMS)
        expected = expected.isel(location=expected["column"] // 12 == tile)
        found = storms.isel(location=storms["tile"] == tile)
        for name in ("hs", "direction", "time"):
            assert (found[name].dropna("storm", how="all").values == expected[name].values).all()


def test_the_criteria_are_the_tiles_own_blended_across_their_edge(results):
    def along_a_row(path):
        values = xr.load_dataset(path)["return_value"].sel(return_period=100, sector="omni")
        return values.values[values["row"].values == 0]

    west, east = np.zeros((2, 24))
    west[:16], east[8:] = (along_a_row(results / "work" / "tiles" / tile / "criteria.nc") for tile in "01")
    weight = np.clip((np.arange(24) - 7.5) / 8, 0, 1)
    assert along_a_row(results / "criteria.nc")[:24] == pytest.approx((1 - weight) * west + weight * east)


def test_each_location_keeps_its_own_passage_and_its_sectors_are_exceeded_as_often_as_claimed(results, sea_states):
    storms, criteria = (xr.load_dataset(results / name) for name in ("storms.nc", "criteria.nc"))
    exposed = np.flatnonzero(storms["tile"].values < 2)
    seas = sea_states.isel(location=exposed).load()
    np.testing.assert_allclose(storms["high_value"][exposed].max("high"), seas["hs"].max("time"))
    assert criteria.attrs["sector_rule"] == "passage"
    levels = criteria["return_value"].sel(return_period=10).values[1:, exposed]
    exceedances, years = (
        each.sum(axis=2)[np.isfinite(levels)].sum() for each in count_exceedances(seas, "sectors", levels)
    )
    assert 0.5 < exceedances / (years / 10) < 2  # the locations share their storms, so these are about ten events


def test_the_whole_year_among_the_seasons_is_the_blended_criterion(results):
    year = xr.load_dataset(results / "seasons.nc")["return_value"].sel(season="year")
    omni = xr.load_dataset(results / "criteria.nc")["return_value"].sel(sector="omni")
    assert year.values == pytest.approx(omni.values, nan_ok=True)


def test_a_tile_with_no_storms_has_no_values_and_says_why(results):
    criteria = xr.load_dataset(results / "criteria.nc")
    sheltered = criteria.isel(location=criteria["tile"] == 2)
    assert sheltered["return_value"].isnull().all()
    assert (sheltered["reason"] > 0).all()
    assert "has no values. There are no storms" in (results / "warnings.txt").read_text(encoding="utf-8")


def test_each_site_is_examined_in_its_own_tile(results):
    storms, found = (xr.load_dataset(results / name) for name in ("storms.nc", "diagnostics.nc"))
    assert found["site"].values.tolist() == list(SITES)
    for number, position in enumerate(SITES.values()):
        site = found.isel(site=number)
        here = storms.isel(location=int(site["location_index"]))
        assert [here["lon"], here["lat"]] == position
        assert site["largest_peak"] == here["hs"].max()
        assert site["rank_correlation"][int(site["location_index"])] == pytest.approx(1)
    assert (xr.load_dataset(results / "joint.nc")["dependence"] > 1).all()


def test_the_regions_value_comes_from_storms_common_to_all_tiles(results):
    region = xr.load_dataset(results / "region.nc")
    assert (region["largest_single"] <= region["return_value"]).all()
    assert (region["return_value"] < region["independent"]).all()


def test_tiled_storms_as_an_input_keep_their_tiles(results):
    peaks = stormtail.read_sea_states(results / "storms.nc")
    layout, covers = plan_tiles(peaks, None, one_fit=False)
    assert [len(cover.locations) for cover in covers] == [24, 24]
    assert "numbered within 2 tiles" in layout.attrs["warnings"]
    with pytest.raises(stormtail.InputError, match="common to all"):
        plan_tiles(peaks, None, one_fit=True)
    with pytest.raises(stormtail.InputError, match="within tiles"):
        stormtail.fit(peaks)


@pytest.mark.parametrize("peaks", [False, True])
def test_the_boundary_rule_keeps_cells_whose_whole_box_is_sea(tmp_path, peaks):
    seas = sea_grid(rows=4, columns=6, years=1)
    seas["swh"][:, 0, 5] = np.nan
    seas.to_netcdf(path := tmp_path / "seas.nc")
    if peaks:
        stormtail.find_storms(stormtail.read_sea_states(path)).to_netcdf(path := tmp_path / "storms.nc")
    whole, kept = (stormtail.read_sea_states(path, boundary=cells) for cells in (0, 1))
    inner = whole.isel(location=[6, 7, 8, 12, 13, 14, 15])
    for name in ("lon", "lat", "hs"):
        assert (kept[name].values == inner[name].values).all()
    with pytest.raises(stormtail.InputError, match=r"Lower input\.boundary"):
        stormtail.read_sea_states(path, boundary=2)
