"""Flags reject what their file or their provider says that they do, and an unknown one never passes in silence."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from helpers.input_files import HEIGHTS, TIMES, read, small_table, warnings, write
from stormtail.errors import InputError
from stormtail.ingest.formats.detection import read_file
from stormtail.ingest.source import Hints

COPERNICUS = (
    "no_qc_performed good_data probably_good_data bad_data_that_are_potentially_correctable bad_data value_changed "
    "not_used nominal_value interpolated_value missing_value"
)


def rejected(path, **hints):
    """By form, the rows that the flags reject."""
    (source,) = read_file(path, Hints(**hints))
    rows, cells = np.arange(source.rows), np.arange(source.lon.size)
    flagged = {form: field.flags for form, field in source.fields.items() if field.flags}
    return {form: np.nonzero(flags.rejected(rows, cells))[0].tolist() for form, flags in flagged.items()}


def codes(*first, rest=1):
    """Flags that start with these, so that with range(10) a row's number is its code."""
    return np.array([*first, *[rest] * (len(TIMES) - len(first))])


def series(path, **variables):
    return write(path / "buoy.nc", xr.Dataset({k: ("time", *v) for k, v in variables.items()}, {"time": TIMES}))


@pytest.mark.parametrize(
    ("flags", "attrs", "rows"),
    [
        (codes(*range(10)), {"flag_values": np.arange(10), "flag_meanings": COPERNICUS}, [3, 4, 9]),
        (codes(0, 1, 2, rest=2), {"flag_values": "0b, 1b, 2b", "flag_meanings": "not_good suspect no_error"}, [0, 1]),
        (
            codes(1, 2, 3, 4, rest=0),
            {"flag_masks": [1, 2, 4], "flag_meanings": "adjusted spike test_failed"},
            [1, 2, 3],
        ),
        (
            codes(1, 2, 6, 5),
            {"flag_masks": [3, 3, 4], "flag_values": [1, 2, 4], "flag_meanings": "good bad interpolated"},
            [1, 2],
        ),
        (
            codes(1, 2, 3, 4, rest=0),
            {
                "flag_values": np.arange(5),
                "flag_meanings": "not_suspect did_not_pass bad_not_corrected bad_but_can_be_corrected spike_corrected",
            },
            [0, 1, 2],
        ),
        (codes("G", "B", rest="G"), {"flag_values": "G B", "flag_meanings": "good bad"}, [1]),
    ],
)
def test_cf_flags_reject_by_their_meanings_and_only_their_own_variable(tmp_path, flags, attrs, rows):
    path = series(tmp_path, hs=(HEIGHTS, {"ancillary_variables": "state tp"}), tp=(HEIGHTS + 6,), state=(flags, attrs))
    assert rejected(path) == {"hs": rows}
    assert rejected(path, flags="none") == {}


@pytest.mark.parametrize(
    ("stored", "attrs"),
    [
        (HEIGHTS, {"valid_range": [0, 2.9]}),
        (HEIGHTS.astype("f4"), {"valid_max": 2.9}),
        ((HEIGHTS * 100).round().astype("i2"), {"scale_factor": 0.01, "valid_max": np.int16(290)}),
        ((HEIGHTS * 100).round().astype("i2"), {"scale_factor": 0.01, "valid_max": 2.9}),
    ],
)
def test_a_valid_range_holds_in_stored_or_in_physical_units(tmp_path, stored, attrs):
    assert rejected(series(tmp_path, hs=(stored, attrs))) == {"hs": np.flatnonzero(HEIGHTS > 2.9).tolist()}


def test_a_valid_range_left_over_from_packing_rejects_nothing(tmp_path):
    assert rejected(series(tmp_path, hs=(HEIGHTS / 2, {"valid_min": 1, "valid_max": 25_000}))) == {}


@pytest.mark.parametrize(
    ("header", "expected"),
    [
        (
            "Date/Time (GMT),Flag,Hs (Hm0)(m),Tp (s),Dirp (degrees)",
            {"hs": [1, 7, 9], "tp": [1, 2, 5, 7, 9], "direction": [1, 2, 3, 7, 9]},
        ),
        ("DATE,Q_FLAG,VCAR,VTPK,WSPD", {"hs": [3, 4, 9], "tp": [3, 4, 9]}),
        ("TIME,WAVE_quality_control,WSSH,WPPE,WPDI", {"hs": [3, 4, 9], "tp": [3, 4, 9], "direction": [3, 4, 9]}),
        ("time,waveFlagPrimary,waveHs,waveTp,wspd", {"hs": [3, 4, 9], "tp": [3, 4, 9]}),
        ("time,VMDR_QC,VHM0,VTPK,VMDR", {"direction": [3, 4, 9]}),
        ("time,wind_speed_qc_agg,hs,tp,wind_speed", {"wind": [3, 4, 9]}),
    ],
)
def test_each_providers_codes_reject_what_it_says(tmp_path, header, expected):
    flags = codes(*range(10), rest=0 if "GMT" in header else 1)
    table = pd.DataFrame(dict(zip(header.split(","), (TIMES, flags, HEIGHTS[::-1], 8, 20), strict=True)))
    table.iloc[:10, 2] = 1.5
    assert rejected(write(tmp_path / "buoy.csv", table)) == expected


def test_flags_in_words_need_no_provider(tmp_path):
    table = small_table(quality=codes("Good", "BAD", "", "missing", "suspect", rest="ok"))
    assert rejected(write(tmp_path / "buoy.csv", table)) == {"hs": [1, 3, 4]}


def test_an_unknown_flag_stops_the_run_only_if_it_marks_a_storm_peak(tmp_path):
    hs = np.where(np.arange(60) == 30, 9.0, HEIGHTS)
    at_peak = write(tmp_path / "peak.csv", small_table(hs=hs, tp=8, hs_qc=7 * (hs == 9)))
    with pytest.raises(InputError, match=r'"hs_qc".*flag 7 is not known.*2001-01-13 06:00.*input.flags.*\[0\]'):
        read(at_peak)
    assert rejected(at_peak, flags={"hs_qc": [0]}) == {"hs": [30]}
    assert rejected(at_peak, flags={"HS_QC": [0, 7]}) == rejected(at_peak, flags="none") == {}
    in_calm = write(tmp_path / "calm.csv", small_table(hs=hs, hs_qc=7 * (hs < 1.1)))
    assert '"hs_qc" were not applied' in warnings(read(in_calm))


@pytest.mark.parametrize("name", ["Qualität", "calidad", "qc_level", "Hs_status", "qc_flag_hs", "Hs_qc_code", "is_bad"])
def test_a_flag_is_known_by_its_many_names(tmp_path, name):
    table = small_table(**{name: codes(1, rest=0)}).assign(hs=np.r_[9, HEIGHTS[1:]])
    with pytest.raises(InputError, match="flag 1 is not known"):
        read(write(tmp_path / "buoy.csv", table))


def test_a_peak_that_lacks_the_bit_for_good_does_not_pass_in_silence(tmp_path):
    state = codes(0), {"flag_masks": [1, 2], "flag_meanings": "good interpolated"}
    with pytest.raises(InputError, match="flag 0 is not known"):
        read(series(tmp_path, hs=(np.r_[9, HEIGHTS[1:]], {"ancillary_variables": "state"}), state=state))


def test_the_setting_overrules_the_file_and_may_name_any_column(tmp_path):
    meanings = {"flag_values": [1, 4], "flag_meanings": "good bad"}
    path = series(tmp_path, hs=(HEIGHTS, {"ancillary_variables": "qc"}), qc=(codes(1, 1, rest=4), meanings))
    assert rejected(path, flags={"qc": [4]}) == {"hs": [0, 1]}
    table = write(tmp_path / "buoy.csv", small_table(tp=8, sensor=codes("spare", rest="main")))
    assert rejected(table, flags={"sensor": ["main"]}) == {"hs": [0], "tp": [0]}
    with pytest.raises(InputError, match=r'no flag "censor".*input.flags'):
        read(table, flags={"censor": ["main"]})


def test_copernicus_in_situ_has_each_variable_and_its_flags_at_its_own_depth(tmp_path):
    def at(level, values, **attrs):
        return ("TIME", "DEPTH"), np.where(np.arange(3) == np.c_[level], np.c_[values], np.nan), attrs

    level = codes(*[2] * 30)  # the waves' level changes half way
    height = {"standard_name": "sea_surface_wave_significant_height"}
    variables = {
        "VAVH": at(level, 0.9 * HEIGHTS, **height),
        "VHM0": at(level, HEIGHTS, **height),
        "VHM0_QC": at(level, codes(1, 4)),
        "WSPD": at(0 * level, 5 + 0 * level),
        "WSPD_QC": at(0 * level, codes(3)),
        "DEPH": (("TIME", "DEPTH"), np.tile([-4.0, 0, 0.5], (60, 1)), {"positive": "down"}),
    }
    coords = {"TIME": TIMES, "LATITUDE": np.full(60, 48.0), "LONGITUDE": np.full(60, -6.0)}
    path = write(tmp_path / "buoy.nc", xr.Dataset(variables, coords))
    assert rejected(path) == {"hs": [1], "wind": [0]}
    assert read_file(path, Hints())[0].fields["wind"].height == 4
    sea_states = read(path, flags="none")
    np.testing.assert_allclose(sea_states["hs"][:, 0], HEIGHTS, rtol=1e-6)
    assert (sea_states["lon"].item(), sea_states["lat"].item()) == (-6, 48)
