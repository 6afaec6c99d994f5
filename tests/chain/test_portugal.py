"""ERA5 off Portugal, against fits made by SciPy. Contains modified Copernicus Climate Change Service information."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from stormtail import api
from stormtail.chain.storm_times import StormSettings
from stormtail.chain.storms import find_storms
from stormtail.sea_states.opening import open_sea_states

REFERENCE_SETTINGS = {
    "storms": {"level": "95%", "separation": 48, "longest": None},
    "whitening": {"mode": "none"},
    "threshold": "75%",
    "fit": {"model": "single"},
    "bootstrap": {"resamples": 0},
}


@pytest.fixture(scope="module")
def results(data, workflow, tmp_path_factory):
    folder = tmp_path_factory.mktemp("portugal")
    workflow(folder, {"input": {"files": str(data / "era5-portugal" / "*.nc")}, **REFERENCE_SETTINGS}, "criteria")
    return folder / "results" / "analysis"


@pytest.fixture(scope="module")
def reference(data):
    return pd.read_csv(data / "era5-portugal-reference.csv").set_index(["lon", "lat"])


@pytest.fixture(scope="module")
def sea_states(results):
    return open_sea_states(results / "work" / "sea_states").load()


def hundred_year_values(storms, **settings):
    quick = {"bootstrap": {"resamples": 0}, "criteria": {"return_periods": [100], "realisations": 20}}
    return api.criteria(storms, api.fit(storms, **settings), **quick)["return_value"].sel(sector="omni").values[0]


def test_every_cell_matches_the_reference(results, reference):
    assert xr.load_dataset(results / "storms.nc").sizes["storm"] == 715
    fit = xr.load_dataset(results / "fit.nc")
    expected = reference.loc[list(zip(fit["lon"].values, fit["lat"].values, strict=True))]
    assert len(expected) == len(reference) == 75
    assert (fit["exceedances"].values == expected["exceedances"].values).all()
    for name in ("threshold", "scale", "shape"):
        assert fit[name].values == pytest.approx(expected[name].values, abs=0.002)
    table = pd.read_csv(results / "criteria.csv").query("sector == 'omni' and return_period == 100")
    assert table["return_value"].values == pytest.approx(expected["return_100y"].values, abs=0.01)


def test_the_map_has_each_value_in_its_cell_and_none_on_land(results, reference):
    hundred = xr.load_dataset(results / "maps.nc")["return_value"].sel(sector="omni", return_period=100)
    assert hundred.dims == ("lat", "lon")
    assert (hundred.size, int(hundred.count())) == (13 * 9, 75)
    for (lon, lat), value in reference["return_100y"].items():
        assert float(hundred.sel(lon=lon, lat=lat)) == pytest.approx(value, abs=0.01)


def test_a_cell_gives_much_the_same_alone_as_in_the_group(sea_states):
    def values(cells):
        storms = find_storms(sea_states.isel(location=cells), StormSettings.of())
        return hundred_year_values(storms, whitening={"mode": "none"}, fit={"model": "single"})

    alone = np.concatenate([values([cell]) for cell in range(75)])
    assert np.abs(alone / values(slice(None)) - 1).mean() < 0.015


def test_the_default_model_puts_no_halo_along_the_coast(sea_states):
    """No sheltered cell takes its neighbours' waves: each stays near its own single-site fit."""
    storms = find_storms(sea_states, StormSettings.of())
    own = hundred_year_values(storms, whitening={"mode": "none"}, fit={"model": "single"})
    assert np.abs(hundred_year_values(storms) / own - 1).max() < 0.15
