"""A zip archive is read as its files would be, within the limits, and leaves nothing behind."""

import gc
import tempfile
import zipfile

import numpy as np
import pytest
import xarray as xr

from helpers.input_files import HEIGHTS, SMALL_GRID_SEA, notes, read, small_grid, small_table, write
from stormtail.errors import InputError
from stormtail.ingest.formats import archives


def zipped(path, members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            if not isinstance(content, bytes):
                stored = write(path.with_name("member"), content)
                content = stored.read_bytes()
                stored.unlink()
            archive.writestr(name, content)
    return path


def test_the_climate_data_stores_zip_has_wind_on_a_finer_grid_and_rain_as_tp(tmp_path):
    fine = small_grid(np.arange(-1, 1.1, 0.5), (51.0, 50.5, 50.0))["hs"].fillna(0) * 0
    members = {
        "data_stream-oper_stepType-accum.nc": xr.Dataset(
            {"tp": (fine + 0.01).assign_attrs(long_name="Total precipitation")}
        ),
        "data_stream-oper_stepType-instant.nc": xr.Dataset({"u10": fine + 10 + fine["longitude"], "v10": fine}),
        "data_stream-wave_stepType-instant.nc": small_grid(name="swh"),
    }
    sea_states = read(zipped(tmp_path / "era5.nc", members))
    np.testing.assert_allclose(sea_states["hs"], SMALL_GRID_SEA, rtol=1e-6)
    np.testing.assert_allclose(sea_states["wind"][5], 10 + sea_states["lon"])
    assert "period" not in sea_states
    assert 'nothing was read from "data_stream-oper_stepType-accum.nc"' in notes(sea_states)


def test_the_climate_data_stores_time_series_are_two_tables_at_two_points(tmp_path):
    table = small_table().rename(columns={"time": "valid_time", "hs": "swh"})
    members = {
        "wave.csv": table.assign(mwp=7, latitude=57.5, longitude=3.0),
        "surface.csv": table[["valid_time"]].assign(u10=3, v10=4, tp=0.002, latitude=57.25, longitude=3.25),
    }
    state = read(zipped(tmp_path / "era5.zip", members)).isel(time=0, location=0)
    assert [state[name].item() for name in ("hs", "period", "wind", "lat")] == [2, 7, 5, 57.5]


def test_an_archives_readme_is_not_a_table(tmp_path):
    members = {"README.txt": "The columns are\ntime, Hs\n", "waves.csv": small_table()}
    np.testing.assert_allclose(read(zipped(tmp_path / "a.zip", members))["hs"][:, 0], HEIGHTS, rtol=1e-6)


def test_an_archive_writes_only_in_its_own_temporary_folder(tmp_path, monkeypatch):
    (scratch := tmp_path / "deep" / "scratch").mkdir(parents=True)
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    members = {"../../up.csv": small_table()[:30], f"{tmp_path}/root.csv": small_table()[30:], "terms.pdf": b"%PDF\0"}
    np.testing.assert_allclose(read(zipped(tmp_path / "a.zip", members))["hs"][:, 0], HEIGHTS, rtol=1e-6)
    gc.collect()
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["a.zip", "deep", "scratch"]


@pytest.mark.parametrize(
    ("members", "cause"),
    [
        ({"a.nc": b"CDF\1" + bytes(3000)}, "a.zip unpacks to more than the limit"),
        ({"a.csv": b"0" * 600, "b.csv": b"0" * 600}, "a.zip unpacks to more than the limit"),
        ({"b.zip": b"PK\5\6" + bytes(18)}, "a.zip/b.zip is an archive within an archive"),
        ({"b.csv": b"time,hs\n2001-01-01,high\n2001-01-02,1\n"}, "a.zip/b.csv, line 2"),
        ({}, "no data in it"),
    ],
)
def test_an_archive_that_cannot_serve_is_refused(tmp_path, monkeypatch, members, cause):
    monkeypatch.setattr(archives, "MAX_ARCHIVE_BYTES", 2000)
    monkeypatch.setattr(archives, "MAX_TEXT_BYTES", 1000)
    with pytest.raises(InputError, match=cause):
        read(zipped(tmp_path / "a.zip", members))
