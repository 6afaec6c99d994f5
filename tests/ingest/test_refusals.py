"""A wrong, damaged or oversized input stops the run with its name, the cause and the mend."""

import gzip
import sys
import zipfile

import netCDF4
import pytest

from helpers.input_files import HEIGHTS, read, small_grid, small_table, write
from stormtail import text_files as decode
from stormtail.errors import InputError
from stormtail.ingest.clean import credibility
from stormtail.ingest.files import find_files, stamps
from stormtail.ingest.tables import excel as workbook
from stormtail.sea_states.reading import InputSettings, write_sea_states


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (b"\n \n", "is empty"),
        (b"time,hs\n", "holds no rows"),
        (b"time,hs\n2001-01-01,NaN\n", "every Hs is missing"),
        (b"time,depth\n2001-01-01,30\n", 'no significant wave height.*"depth"'),
        (b"2001-01-01,1.5\n2001-01-02,1.6\n", "no row of column names"),
        (b"time,hs,tp\n2001-01-01,1.5,8\n2001-01-02,1", "line 3.*truncated"),
        (b"time,Hs (in)\n2001-01-01,15\n", '"in" is not a known unit'),
        (b"<!DOCTYPE html><title>Log in</title>", "web page"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "is not NetCDF, GRIB, a workbook"),
        (b"time,hs,name\n2001-01-01,1.5,a\0b\n", "line 2 has the control character 0x00"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "old or locked Excel"),
        (gzip.compress(b"time,hs\n2001-01-01,1.5\n", mtime=0)[:-9], "truncated"),
    ],
)
def test_a_wrong_file_is_named(tmp_path, content, cause):
    (tmp_path / "waves.dat").write_bytes(content)
    with pytest.raises(InputError, match=f"waves.dat.*{cause}"):
        read(tmp_path / "waves.dat")


@pytest.mark.parametrize("kind", ["NETCDF3_CLASSIC", "NETCDF3_64BIT", "NETCDF4"])
@pytest.mark.parametrize("kept", [0.02, 0.5, 0.98])
def test_a_truncated_netcdf_file_is_refused_and_nothing_is_written(tmp_path, kind, kept):
    path = write(tmp_path / "waves.nc", small_grid(), format=kind)
    path.write_bytes(path.read_bytes()[: int(kept * path.stat().st_size)])
    with pytest.raises(InputError, match=r"waves.nc.*truncated"):
        write_sea_states(InputSettings.of(files=path), tmp_path / "sea_states", {})
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize(
    ("second", "cause"),
    [
        (small_grid(lon=(-1.0, 0.0)), "different grids.*2 × 3 at longitude -1 to 1.*2 × 2"),
        (small_grid(lon=(4.0, 5.0, 6.0)), "different grids.*longitude 4 to 6"),
        (small_grid() + 1, "most other times have two values"),
        (small_grid().expand_dims(member=3), "not one value for each time and place"),
    ],
)
def test_files_that_are_not_one_record_are_refused(tmp_path, second, cause):
    with pytest.raises(InputError, match=cause):
        read([write(tmp_path / "a.nc", small_grid()), write(tmp_path / "b.nc", second)])


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"variables": {"hs": "VHM0"}}, 'there is no "VHM0". It holds the variables "hs"'),
        ({"variables": {"direction": "mwd"}}, 'there is no "mwd".*input.variables.direction'),
        ({"variables": {"time": "date"}}, "input.variables.time"),
        ({"region": {"lon": [10, 20]}}, "no cell lies in input.region.*longitude -1 to 1, latitude 50 to 51"),
        ({"region": {"lon": [1, 1], "lat": [50, 50]}}, "all land"),
    ],
)
def test_a_setting_that_does_not_fit_the_file_is_refused(tmp_path, settings, cause):
    with pytest.raises(InputError, match=cause):
        read(write(tmp_path / "waves.nc", small_grid()), **settings)


def test_a_glob_that_matches_nothing_and_a_folder_are_refused(tmp_path):
    with pytest.raises(InputError, match=r'input.files: no file matches ".*\*.nc"'):
        find_files(tmp_path / "*.nc")
    with pytest.raises(InputError, match="is a folder"):
        find_files(tmp_path)


def test_an_input_that_the_run_would_overwrite_is_refused(tmp_path):
    with pytest.raises(InputError, match="Set another name"):
        stamps(write(tmp_path / "storms.nc", "peaks"), str(tmp_path))


@pytest.mark.parametrize(("module", "extra"), [("cfgrib", "grib"), ("zarr", "zarr")])
def test_an_absent_extra_is_named(tmp_path, monkeypatch, module, extra):
    monkeypatch.setitem(sys.modules, module, None)
    write(tmp_path / "zarr.json", "{}")
    with pytest.raises(InputError, match=f"pip install {module}"):
        read(write(tmp_path / "waves.grb", "GRIB\0\0\0\2") if extra == "grib" else tmp_path)


def test_what_unpacks_past_the_limit_is_refused(tmp_path, monkeypatch):
    for module in (decode, workbook):
        monkeypatch.setattr(module, "MAX_TEXT_BYTES", 100_000)
    (tmp_path / "buoy.gz").write_bytes(gzip.compress(b"0" * 200_000))
    with zipfile.ZipFile(tmp_path / "buoy.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", "0" * 200_000)
    for name in ("buoy.gz", "buoy.xlsx"):
        with pytest.raises(InputError, match=f"{name} unpacks to more than the limit"):
            read(tmp_path / name)


@pytest.mark.parametrize(("times", "nodes", "cause"), [(10**10, 1, "times, over the limit"), (1, 10**10, "cells")])
def test_a_header_that_promises_too_much_is_refused_unread(tmp_path, times, nodes, cause):
    with netCDF4.Dataset(tmp_path / "waves.nc", "w") as file:
        file.createDimension("time", times)
        file.createDimension("node", nodes)
        time = file.createVariable("time", "f8", ("time",), chunksizes=(1,))
        time.units, time[0] = "hours since 2000-01-01", 0
        file.createVariable("hs", "f4", ("time", "node"), chunksizes=(1, 1))
    with pytest.raises(InputError, match=f"10,000,000,000 {cause}"):
        read(tmp_path / "waves.nc")


def test_too_many_sea_locations_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(credibility, "MAX_LOCATIONS", 4)
    with pytest.raises(InputError, match=r"5 cells are sea, over the limit of 4. Set input.region"):
        read(write(tmp_path / "waves.nc", small_grid()))


def test_sea_states_without_their_times_are_not_taken_for_peaks(tmp_path):
    with pytest.raises(InputError, match=r"too many for 0.1 years"):
        read(write(tmp_path / "buoy.csv", small_table(time=HEIGHTS).rename(columns={"time": "when"})), years=0.1)
