"""Every result file of a whole run by commit d61c982 still opens, and a run of today gives every variable in them.

The files have format version 1, and are never rewritten. Their input is what `write_seas` writes.
"""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
import yaml

import stormtail
from helpers.turning_seas import SHARES, STORMS_A_YEAR, storm_value, turning_seas
from stormtail.datasets.messages import messages_of
from stormtail.datasets.result_files import open_result

STORED = Path(__file__).parent / "1-with-products"
SETTINGS = yaml.safe_load((STORED / "settings.yaml").read_bytes())
LEVELS = ["return_value", "lower", "upper", "predictive"]


def write_seas(folder):
    seas, rng = turning_seas().isel(location=0), np.random.default_rng(0)
    hs = seas["hs"].values
    table = {
        "time": seas["time"].values,
        "hs": hs.round(3),
        "direction": seas["direction"].values,
        "tp": (4.3 * np.sqrt(hs) * np.exp(0.06 * rng.normal(size=len(hs))) + 1).round(2),
        "wind_speed": (2.6 * hs**0.95 * np.exp(0.1 * rng.normal(size=len(hs))) + 2).round(2),
    }
    pd.DataFrame(table).to_csv(folder / "seas.csv", index=False)


@pytest.mark.parametrize("path", sorted(STORED.glob("*.nc")), ids=lambda path: path.name)
def test_each_file_opens_whole_with_its_warnings(path):
    result, plain = open_result(path).load(), xr.load_dataset(path)
    assert set(result.variables) == set(plain.variables)
    assert len(list(messages_of(result, kind="warning"))) == len(plain.attrs.get("warnings", "").splitlines())


def test_the_stored_storms_and_fit_give_the_stored_criteria_and_the_sectors_true_values():
    storms = stormtail.find_storms(stormtail.read_sea_states(STORED / "storms.nc"))
    anew = stormtail.criteria(storms, open_result(STORED / "fit.nc"), **SETTINGS).isel(location=0)
    stored = open_result(STORED / "criteria.nc").isel(location=0)
    for name in LEVELS:
        assert anew[name].sel(sector="omni").values == pytest.approx(stored[name].sel(sector="omni").values, rel=0.005)
    true = SHARES["SW"] * storm_value(STORMS_A_YEAR * 100)
    assert anew["return_value"].sel(sector="SW", return_period=100).item() == pytest.approx(true, rel=0.03)


@pytest.mark.slow
def test_a_run_of_today_writes_every_stored_file_with_every_variable_and_code(workflow, tmp_path):
    write_seas(tmp_path)
    workflow(tmp_path, SETTINGS)
    results = tmp_path / "results" / "analysis"
    for path in STORED.glob("*.csv"):
        assert list(pd.read_csv(results / path.name)) == list(pd.read_csv(path))
    for path in STORED.glob("*.nc"):
        stored, anew = xr.load_dataset(path), xr.load_dataset(results / path.name)
        for name, variable in stored.variables.items():
            own, where = anew.variables[name], f"{name} in {path.name}"
            assert (own.dims, own.attrs.get("units")) == (variable.dims, variable.attrs.get("units")), where
            assert own.attrs.get("flag_meanings", "").startswith(variable.attrs.get("flag_meanings", "")), where
            if name in stored.indexes and variable.dtype.kind in "OU":
                assert own.values.tolist() == variable.values.tolist(), where
