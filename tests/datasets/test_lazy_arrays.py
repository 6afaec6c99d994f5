"""Storm peaks are written a few storms at a time, and read back as they were."""

import tracemalloc

import numpy as np
import xarray as xr

from helpers.input_files import read
from helpers.storm_peaks import grid_storms
from stormtail.chain.storm_times import StormSettings
from stormtail.chain.storms import find_storms
from stormtail.datasets import lazy_arrays
from stormtail.datasets.result_files import save


def test_the_file_is_the_one_that_xarray_would_write(tmp_path, monkeypatch):
    monkeypatch.setattr(lazy_arrays, "BLOCK_VALUES", 30)
    storms = grid_storms(side=2, storms=50)
    storms["hs"][3, 1] = np.nan
    time = np.datetime64("1850-01-01T00:00:01") + np.arange(200).reshape(50, 4) * np.timedelta64(400, "D")
    storms["time"] = storms["hs"].copy(data=time).where(storms["hs"].notnull()).assign_attrs(long_name="time")
    save(storms, tmp_path / "ours.nc", {})
    storms.to_netcdf(tmp_path / "theirs.nc")
    ours, theirs = (xr.load_dataset(tmp_path / name).drop_attrs(deep=False) for name in ("ours.nc", "theirs.nc"))
    xr.testing.assert_identical(ours, theirs)
    np.testing.assert_array_equal(find_storms(read(tmp_path / "ours.nc"), StormSettings.of())["time"], storms["time"])


def test_a_lazy_array_is_indexed_as_any_other():
    values = np.arange(40.0).reshape(8, 5)
    plain = xr.Variable(("storm", "location"), values)
    lazy = lazy_arrays.lazy_variable(plain.sizes, float, lambda rows, columns: values[np.ix_(rows, columns)])
    for index in (
        np.s_[-1],
        np.s_[2, 3],
        np.s_[::-3, 1:],
        np.s_[[6, 1, 1], [4, 0]],
        np.s_[[-1, 0, -8], -2],
        np.s_[4:4],
    ):
        assert lazy[index].equals(plain[index])


def test_a_lazy_array_is_never_held_whole(tmp_path, monkeypatch):
    monkeypatch.setattr(lazy_arrays, "BLOCK_VALUES", 10_000)
    sizes = {"storm": 2000, "location": 500}
    variable = lazy_arrays.lazy_variable(sizes, float, lambda rows, columns: np.ones((len(rows), len(columns))))
    tracemalloc.start()
    save(xr.Dataset({"hs": variable}), tmp_path / "storms.nc", {})
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2000 * 500 * 8 / 10
    assert xr.load_dataset(tmp_path / "storms.nc")["hs"].sum() == 2000 * 500
