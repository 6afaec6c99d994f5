"""Real files, against figures found with other tools."""

import re

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from helpers.input_files import analyse, hundred_year_value, read, warnings, write
from stormtail.chain.storm_times import StormSettings
from stormtail.chain.storms import find_storms
from stormtail.datasets.dropped_values import dropped_table
from stormtail.errors import InputError

FITTED = ["nora10", "gom", "ns", "covxtreme", "ndbc-46035", "ec-benchmark-A", "ec-benchmark-B", "ec-benchmark-C"]
AS_THE_REFERENCE = {"zeros": False}  # which kept them
REFUSED = {
    "adcirc_swan_irene_HS.63.nc": 'times in "seconds since CF3".*cannot be decoded',
    "adcirc_swan_irene_DIR.63.nc": 'times in "seconds since CF3".*cannot be decoded',
    "wrong_input_ww3_spectra.nc": "no significant wave height.*wave spectra",
    "wrong_input_partition_only_grid.nc": 'no significant wave height.*of the total sea.*"phs1"',
}


@pytest.mark.parametrize("name", FITTED)
def test_a_real_record_gives_the_fit_of_r_evd_and_loses_no_peak(data, name):
    row = pd.read_csv(data / "reference.csv", index_col="dataset").loc[name]
    years = row["years"] if np.isnan(row["gap_hours"]) else None
    sea_states = read([data / file for file in row["file"].split("+")], years=years, repairs=AS_THE_REFERENCE)
    level = float(row["threshold"])
    _, fit, criteria = analyse(sea_states, storms={"level": level, "separation": 48, "longest": None}, threshold=level)
    assert fit["exceedances"].item() == row["storms"]
    assert sea_states["years"].item() == pytest.approx(row["years"], rel=0.01)
    value = criteria["return_value"].sel(return_period=100, sector="omni").item()
    assert value == pytest.approx(row["return_100y"], abs=0.01)
    assert level > dropped_table(sea_states)["value"].to_numpy().max(initial=0)


def test_each_model_format_gives_its_sea_cells_and_largest_hs(data):
    listed = pd.read_csv(data / "formats" / "SOURCES.tsv", sep="\t", index_col="file").drop(list(REFUSED))
    assert len(listed) == 10
    for file, row in listed.iterrows():
        storms = find_storms(read(data / "formats" / file), StormSettings.of(level=0))
        hs, lat, lon = map(float, re.fullmatch(r"(\S+) m at \S+, lat (\S+), lon (\S+)", row["max_hs"]).groups())
        there = storms["hs"][:, np.hypot(storms["lon"] - lon, storms["lat"] - lat) < 0.001]
        assert storms.sizes["location"] == int(row["sea_cells"].split()[0]), file
        assert [storms["hs"].max().item(), there.max().item()] == pytest.approx([hs, hs], abs=0.001), file


@pytest.mark.parametrize(("file", "cause"), REFUSED.items())
def test_a_file_that_cannot_serve_is_refused_with_the_cause(data, file, cause):
    with pytest.raises(InputError, match=f"{file}.*{cause}"):
        read(data / "formats" / file)


def test_a_real_time_ndbc_file_has_its_newest_row_first_and_waves_on_few_rows(data):
    sea_states = read(data / "ndbc-46097" / "46097.txt.gz")
    rows = pd.read_csv(data / "ndbc-46097" / "46097.txt.gz", sep=r"\s+", skiprows=[1], na_values="MM")
    np.testing.assert_allclose(sea_states["hs"][:, 0], rows["WVHT"].dropna()[::-1], rtol=1e-6)
    assert sea_states["years"].item() * 365.25 == pytest.approx(45.6, rel=0.03)  # days from 16 February to 2 April


def test_bideford_gives_the_fit_of_scipy_without_its_flagged_heights(data):
    sea_states = read(data / "bideford" / "*.gz")
    storms = {"level": 4.505, "separation": 48, "longest": None}
    assert 7.55 < hundred_year_value(sea_states, storms=storms, threshold=4.505) < 8.05


def test_a_buoy_in_the_gulf_of_mexico_keeps_its_hurricanes(data):
    hs = read(data / "long-records" / "ndbc-42040" / "*200[45].txt.gz")["hs"]
    assert hs.groupby("time.year").max().values.ravel() == pytest.approx([15.96, 16.91])  # Ivan and Katrina


@pytest.fixture(scope="module")
def sound_buoy(data):
    """Three years of a real record, and its storms."""
    sea_states = read(data / "ec-benchmark" / "C.txt.gz").sel(time=slice("2002", "2004"))
    return sea_states["hs"][:, 0].drop_vars(["lon", "lat"]), find_storms(sea_states, StormSettings.of(level=3))


@pytest.mark.parametrize("seed", range(12))
def test_faults_added_at_random_leave_the_storms_as_they_were_or_are_named(sound_buoy, tmp_path, seed):
    (sound, storms), random = sound_buoy, np.random.default_rng(seed)
    hs, flag, starts = sound.values.copy(), np.ones(len(sound), np.int8), []
    for kind, start in enumerate(
        400 * random.choice(len(hs) // 400 - 1, 9, replace=False) + random.integers(1, 200, 9)
    ):
        run = slice(start, start + random.integers(*[(1, 7), (30, 200), (1, 50)][kind % 3]))
        if kind % 3 == 1:
            hs[run] = random.choice([0, hs[start - 1], random.uniform(1, 9)])
        else:
            hs[run] += random.uniform(4, 20) * random.uniform(0.9, 1.1, len(hs[run]))
            flag[run] = 4 if kind % 3 else 1
        starts.append(sound["time"].values[[run.start, run.stop - 1]])
    meanings = {"flag_values": np.int8([1, 4]), "flag_meanings": "good bad"}
    faulty = xr.Dataset(
        {"hs": ("time", hs, {"ancillary_variables": "qc"}), "qc": ("time", flag, meanings)}, sound.coords
    )
    sea_states = read(write(tmp_path / "buoy.nc", faulty))
    found = find_storms(sea_states, StormSettings.of(level=3))

    def peaks(of):
        return set(zip(of["time"].values.ravel(), of["hs"].values.ravel(), strict=True))

    # A fault that overwrites a true storm must be named or flagged, and so must one that passes for a storm.
    margin = np.timedelta64(3, "D")
    for time, _ in peaks(found) ^ peaks(storms):
        near = [number for number, (first, last) in enumerate(starts) if first - margin <= time <= last + margin]
        days = [str(starts[number][0] + np.timedelta64(late, "h"))[:10] for number in near for late in (0, 1)]
        assert any(number % 3 == 2 for number in near) or any(day in warnings(sea_states) for day in days), time
    assert found["hs"].max() <= storms["hs"].max() or "It was kept" in warnings(sea_states)
