"""The copies on disk give the very numbers that the files give, however they are indexed."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from helpers.input_files import SMALL_GRID_SEA, notes, read, small_grid, write
from stormtail.errors import InputError
from stormtail.ingest.clean import timeline
from stormtail.sea_states import copies
from stormtail.sea_states.opening import open_sea_states
from stormtail.sea_states.reading import InputSettings, write_sea_states

PACKED = {"dtype": "i2", "scale_factor": 0.02, "add_offset": 3.0, "_FillValue": -32767}


def stored(folder, files, **settings):
    write_sea_states(InputSettings.of(files=files, **settings), folder / "store", {})
    return open_sea_states(folder / "store")


def write_part(folder, number, packed):
    """Scattered land and gaps, and a direction that is sometimes missing where Hs is not."""
    rng = np.random.default_rng(number)
    shape = 40, 5, 8
    fields = {"swh": rng.uniform(1, 2.5, shape), "mwd": rng.uniform(0, 360, shape), "pp1d": rng.uniform(5, 9, shape)}
    fields["swh"][:, [0, 2, 2], [0, 3, 4]] = np.nan
    for name in ("swh", "mwd"):
        fields[name][rng.random(shape) < 0.05] = np.nan
    time = pd.date_range("2001", periods=shape[0], freq="h") + pd.Timedelta(hours=shape[0] * number)
    coords = {"time": time, "latitude": 50.0 + np.arange(5), "longitude": np.arange(8.0)}
    grid = xr.Dataset({name: (tuple(coords), values) for name, values in fields.items()}, coords)
    return write(folder / f"{number}.nc", grid, encoding=dict.fromkeys(fields, PACKED) if packed else None)


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("parts")
    return [write_part(folder, number, packed=number != 1) for number in range(3)]


@pytest.mark.parametrize("worth_skipping", [1, 10**6], ids=["stretches", "whole rows"])
@pytest.mark.parametrize(
    "index",
    [
        {},
        {"location": 17},
        {"time": 41},
        {"time": 5, "location": -1},
        {"time": slice(35, 90, 3), "location": slice(10, 20)},
        {"time": slice(None, None, -1), "location": [30, 2, 2, 11]},
        {"time": [100, 3, 3, 50], "location": slice(None, None, -2)},
        {"time": slice(0, 0)},
    ],
    ids=str,
)
def test_any_part_is_that_of_the_record_in_memory(tmp_path, monkeypatch, files, index, worth_skipping):
    monkeypatch.setattr(copies, "_WORTH_SKIPPING", worth_skipping)
    monkeypatch.setattr(copies, "_AT_ONCE", 300)
    monkeypatch.setattr(copies, "_MAPPED_AT_ONCE", 500)
    on_disk, in_memory = stored(tmp_path, files, directions="to"), read(files, directions="to")
    xr.testing.assert_equal(on_disk.isel(index).load(), in_memory.isel(index))
    assert notes(on_disk) == notes(in_memory)


def test_the_heights_are_those_that_xarray_decodes(tmp_path, files):
    decoded = xr.concat([xr.load_dataset(path)["swh"] for path in files], "time").values.reshape(120, -1)
    sea = np.nan_to_num(np.delete(decoded, [0, 19, 20], axis=1))  # an empty sea cell is calm
    np.testing.assert_allclose(stored(tmp_path, files)["hs"], sea, rtol=1e-6)


@pytest.mark.parametrize(("name", "odd", "cleaned"), [("hs", 99.0, 0), ("hs", -1, 0), ("mwd", 360, 0)])
def test_one_packed_value_that_needs_cleaning_gets_it_in_any_block(tmp_path, monkeypatch, name, odd, cleaned):
    monkeypatch.setattr(copies, "_AT_ONCE", 50)
    grid = small_grid().assign(mwd=lambda grid: 50 * grid["hs"])
    grid[name][25, 0, 0] = odd
    packing = {"dtype": "i2", "scale_factor": 1 / 64, "_FillValue": -32767}
    record = stored(tmp_path, write(tmp_path / "waves.nc", grid, encoding=dict.fromkeys(grid, packing)))
    np.testing.assert_equal(record["direction" if name == "mwd" else name][25, 0].item(), cleaned)


def test_packed_values_stay_packed_and_land_is_left_out(tmp_path, files):
    stored(tmp_path, files)
    for number, size in enumerate((2, 4, 2)):
        assert sum(path.stat().st_size for path in (tmp_path / "store").glob(f"{number}.*")) == 40 * 37 * 3 * size


@pytest.mark.parametrize("dtype", ["i1", "u1", "i2", "u2", "f4"])
def test_a_copy_of_any_type_gives_what_xarray_reads_in_the_input(tmp_path, dtype):
    grid = small_grid().assign(tp=lambda grid: 3 * grid["hs"])
    packing = {"dtype": dtype, "scale_factor": 0.1, "add_offset": 0.5, "_FillValue": 127}
    path = write(tmp_path / "waves.nc", grid, encoding=dict.fromkeys(grid, packing))
    record, original = stored(tmp_path, path), xr.load_dataset(path)
    for name, given in (("hs", "hs"), ("period", "tp")):
        cells = original[given].sel(longitude=record["lon"], latitude=record["lat"])
        np.testing.assert_allclose(record[name], cells, rtol=1e-6)


def test_the_heights_are_read_again_for_a_direction_only_where_some_are_missing(tmp_path, monkeypatch):
    paths = [write(tmp_path / "0.nc", small_grid().assign(mwd=lambda grid: 50 * grid["hs"]))]
    iced = xr.load_dataset(paths[0]).pipe(lambda grid: grid.assign_coords(time=grid["time"] + pd.Timedelta(hours=60)))
    iced["hs"][10, 0, 0] = np.nan
    monkeypatch.setattr(timeline, "BLOCK_VALUES", 100)
    record = stored(tmp_path, [*paths, write(tmp_path / "1.nc", iced)])
    assert np.argwhere(record["direction"].isnull().values).tolist() == [[70, 0]]
    (tmp_path / "store" / "0.hs.bin").unlink()
    np.testing.assert_allclose(record["direction"][:60], 50 * SMALL_GRID_SEA, rtol=1e-6)


def test_values_that_flags_reject_are_left_out_of_the_copy_too(tmp_path, data):
    path = data / "nazare" / "Naz_IR_TS_MO_6200199.nc"
    record = stored(tmp_path, path)
    assert record["hs"].max() == pytest.approx(9.64, abs=0.005)  # five heights of 19.9 m are flagged
    xr.testing.assert_equal(record, read(path))


def test_the_record_outlives_its_input(tmp_path):
    path = write(tmp_path / "waves.nc", small_grid())
    expected, record = read(path), stored(tmp_path, path)
    path.unlink()
    xr.testing.assert_equal(record, expected)


@pytest.mark.parametrize("name", ["0.hs.bin", "ledger.json", "outline.nc"])
@pytest.mark.parametrize("harm", ["lost", "cut short"])
def test_a_harmed_store_is_refused_with_what_to_do(tmp_path, name, harm):
    stored(tmp_path, write(tmp_path / "waves.nc", small_grid())).close()
    path = tmp_path / "store" / name
    content = path.read_bytes()
    path.unlink()
    if harm == "cut short":
        path.write_bytes(content[:-100])
    with pytest.raises(InputError, match=r"Delete .*store and run again"):
        open_sea_states(tmp_path / "store").load()
