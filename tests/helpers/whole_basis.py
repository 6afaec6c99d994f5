"""The files and settings of a small design basis that has every product."""

import numpy as np
import xarray as xr

from helpers.sea_grid import sea_grid
from stormtail.products.catalogue import REPORTED

BUOY_GAIN = 1.1


def write_whole_basis(folder, columns=2):
    """Write a hindcast, a buoy that reads a tenth over its nearest cell, and a gauge with a tide. Give the settings."""
    (folder / "era5").mkdir()
    seas = sea_grid(rows=2, columns=columns)
    seas = seas.assign_coords(latitude=[40.5, 41], longitude=-10.5 + 0.5 * np.arange(columns))
    for year, part in seas.groupby("time.year"):
        part.to_netcdf(folder / "era5" / f"{year}.nc")
    hs = seas["swh"].sel(latitude=41, longitude=-10.5).to_series()
    (BUOY_GAIN * hs * np.random.default_rng(1).lognormal(0, 0.03, len(hs))).rename("hs").to_csv(folder / "buoy.csv")
    surge = 0.1 * hs.resample("h").interpolate()
    level = surge + 2 * np.cos(2 * np.pi * np.arange(len(surge)) / 12.4206012)
    level.rename("water_level").to_csv(folder / "gauge.csv", float_format="%.3f")
    return {
        "input": {"files": str(folder / "era5" / "*.nc")},
        "sites": {"Platform": [-10, 40.5]},
        "quantities": {
            "hs": {"calibration": {"files": str(folder / "buoy.csv"), "position": [-10.4, 40.9]}},
            "wind": {},
            "surge": {"input": {"files": str(folder / "gauge.csv")}},
        },
        "joint": {"depth": 60},
        "bootstrap": {"resamples": 40},
    }


def assert_has_every_product(results):
    for product in REPORTED:
        folder = results / "wind" if product.scope == "wind" else results
        result = xr.load_dataset(folder / f"{product.name}.nc")
        numbers = [each for each in result.data_vars.values() if each.dtype.kind == "f"]
        assert any(each.notnull().any() for each in numbers), product.name
    page = (results / "report.html").read_text(encoding="utf-8")
    assert "data:image/png" in page and "Extreme water level, above the mean" in page
