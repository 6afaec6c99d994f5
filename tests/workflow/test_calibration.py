"""A tiled reanalysis, run as it is and then calibrated to a buoy that reads a fifth higher."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from helpers.sea_grid import sea_grid
from helpers.setting_changes import rules_in


@pytest.mark.slow
def test_a_calibration_scales_the_tiles_criteria_and_leaves_the_hindcast_unread(workflow, tmp_path):
    seas, results = sea_grid(rows=1, columns=30).assign_attrs(title="ERA5"), tmp_path / "results" / "analysis"
    seas.to_netcdf(tmp_path / "seas.nc")
    (1.2 * seas["swh"][:5000, 0, 3]).to_series().to_csv(tmp_path / "buoy.csv")
    settings = {
        "input": {"files": "seas.nc"},
        "tiles": {"size": 24},
        "threshold": "75%",
        "fit": {"model": "single"},
        "whitening": {"mode": "none"},
        "bootstrap": {"resamples": 0},
        "criteria": {"return_periods": [100], "realisations": 20},
    }
    warning = "Its Hs is not calibrated"
    assert warning in workflow(tmp_path, settings, "storms").output

    settings["calibration"] = {"files": "buoy.csv", "position": [1.5, 55], "factor": 1.05}
    run = workflow(tmp_path, settings, "criteria")
    assert warning not in run.output
    assert rules_in(run.output) & {"calibrate", "read_input"} == {"calibrate"}
    criteria = xr.load_dataset(results / "criteria.nc")
    assert criteria["tile"].max() > 0
    omni = criteria.sel(sector="omni")
    assert omni["uncalibrated"].notnull().all()
    np.testing.assert_allclose(omni["return_value"], 1.2 * 1.05 * omni["uncalibrated"], rtol=0.002)
    assert pd.read_csv(results / "criteria.csv").columns[-1] == "uncalibrated"
