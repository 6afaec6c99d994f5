"""An ordinary table gives the same sea states as a clean one, and an ambiguous one names the cause."""

import gzip

import numpy as np
import pandas as pd
import pytest

from helpers.input_files import HEIGHTS, TIMES, notes, read, small_table, warnings, write
from stormtail.errors import InputError


def text(header, row, before="", after=""):
    """`row` is a format of the time `t` and the height `h`, or `c`: the height with a decimal comma."""
    rows = (row.format(t=t, h=h, c=str(h).replace(".", ",")) for t, h in zip(TIMES, HEIGHTS, strict=True))
    return before + "\n".join([header, *rows]) + "\n" + after


def assert_is_the_small_record(sea_states, hours_ahead=0):
    np.testing.assert_array_equal(sea_states["time"], TIMES - pd.Timedelta(hours=hours_ahead))
    np.testing.assert_allclose(sea_states["hs"][:, 0], HEIGHTS, rtol=1e-6)


LAYOUTS = {
    "semicolons and decimal commas": text("Time;HS", "{t};{c}"),
    "tabs": text("time\tHm0 (m)", "{t}\t{h}"),
    "quoted": text('"time","Hs, m"', '"{t}","{c}"'),
    "bars": text("time | hs", "{t} | {h}"),
    "spaces": text("time   Hs (m)", "{t}   {h}"),
    "spaces, with date and time named": text("# date time hs", "{t} {h}"),
    "titles": text("time,hs", "{t},{h}", "Significant wave height, buoy 3\nDepth,30\nParameter,Hs\n,\n\n"),
    "a row of units": text("time,hs\nUTC,m", "{t},{h}"),
    "a footer": text("time,hs", "{t},{h}", after="\nMean,2.1\nSource: the harbour\n"),
    "empty columns and rows": text(",time,hs,,", ",{t},{h},,\n,,,,"),
    "Excel's separator line": text("time;hs", "{t};{h}", "sep=;\n"),
    "two files end to end": text("time,hs", "{t},{h}") * 2,
    "a swell column first": text("time,Hs_swell,Hmax,Hs,Hs_qc", "{t},1,9,{h},1"),
    "old Mac line ends": text("time,hs", "{t},{h}").replace("\n", "\r"),
    "date and time apart": text("Datum;Uhrzeit;Hs", "{t:%d.%m.%Y};{t:%H:%M};{c}"),
    "date and hour": text("date,hour,hs", "{t:%Y-%m-%d},{t.hour},{h}"),
    "date and military time": text("date,time,hs", "{t:%Y%m%d},{t:%H%M},{h}"),
    "date in parts": text("Year,Month,Day,Hour,hs", "{t:%Y,%m,%d,%H},{h}"),
    "NDBC to 1998": text("YY MM DD hh WD WVHT MWD", "{t:%y %m %d %H} 999 {h} 999"),
    "NDBC from 1999": text("YYYY MM DD hh WD WVHT MWD", "{t:%Y %m %d %H} 999 {h} 999"),
    "NDBC from 2005": text("YYYY MM DD hh mm WD WVHT MWD TIDE", "{t:%Y %m %d %H %M} 999 {h} 999 99.00"),
    "NDBC in real time": text("#YY  MM DD hh mm WVHT MWD\n#yr  mo dy hr mn m degT", "{t:%Y %m %d %H %M} {h} MM"),
    "lengths in the titles": text("time,hs", "{t},{h}", "Water depth (ft): 90\nMast of 12 ft\nCurrents in cm/s\n"),
    "a column of units": text("time,hs,unit", "{t},{h},m"),
    "NDBC swell summary": text("#YY  MM DD hh mm WVHT SwH\n#yr  mo dy hr mn m m", "{t:%Y %m %d %H %M} {h} 0.5"),
    "NDBC before the tide column": text("YYYY MM DD hh WVHT VIS TIDE", "{t:%Y %m %d %H} {h} 99.0"),
}


@pytest.mark.parametrize("content", LAYOUTS.values(), ids=LAYOUTS)
def test_the_layout_changes_nothing(tmp_path, content):
    assert_is_the_small_record(read(write(tmp_path / "buoy.dat", content)))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252", "cp850", "mac-roman"])
def test_the_encoding_changes_nothing(tmp_path, encoding):
    path = write(tmp_path / "buoy.csv", text("time,Höhe", "{t},{h}").replace("\n", "\r\n"), encoding=encoding)
    assert_is_the_small_record(read(path, variables={"hs": "Höhe"}))


def test_gzip_is_known_by_content(tmp_path):
    (tmp_path / "buoy.nc").write_bytes(gzip.compress(text("time,hs", "{t},{h}").encode()))
    assert_is_the_small_record(read(tmp_path / "buoy.nc"))


@pytest.mark.parametrize(
    "spelling",
    [
        "%Y-%m-%dT%H:%M:%SZ",
        "%Y-%m-%dT%H:%M:%S.000",
        "%Y/%m/%d %H:%M",
        "%Y-%m-%d-%H",
        "%Y%m%d%H",
        "%Y%m%d%H%M",
        "%Y%m%dT%H%M%S",
        "%d/%m/%Y %H:%M",
        "%m/%d/%Y %I:%M %p",
        "%d.%m.%Y %H.%M",
        "%d-%b-%Y %H:%M",
        "%d-%b-%y %H:%M",
        "%a, %d %B %Y %H:%M GMT",
        "%b %d, %Y %H:%M",
    ],
)
def test_the_spelling_of_dates_changes_nothing(tmp_path, spelling):
    assert_is_the_small_record(read(write(tmp_path / "buoy.csv", small_table(time=TIMES.strftime(spelling)))))


@pytest.mark.parametrize(
    ("header", "origin", "unit"),
    [("time", "1970-01-01", "1s"), ("time", "1899-12-30", "1D"), ("hours since 2000-01-01", "2000-01-01", "1h")],
)
def test_times_may_be_counts(tmp_path, header, origin, unit):
    table = pd.DataFrame({header: (TIMES - pd.Timestamp(origin)) / pd.Timedelta(unit), "hs": HEIGHTS})
    assert_is_the_small_record(read(write(tmp_path / "buoy.csv", table)))


@pytest.mark.parametrize(
    ("header", "row", "ahead"),
    [("time", "{t}+02:00", 2), ("time", "{t} -0330", -3.5), ("time (UTC+10)", "{t}", 10), ("time CET", "{t}", 1)],
)
def test_times_are_moved_to_utc(tmp_path, header, row, ahead):
    assert_is_the_small_record(read(write(tmp_path / "buoy.csv", text(f"{header},hs", row + ",{h}"))), ahead)


def test_a_title_may_give_the_time_zone(tmp_path):
    path = write(tmp_path / "buoy.csv", text("time,hs", "{t},{h}", "West buoy\nTime zone: UTC+10\n"))
    assert_is_the_small_record(read(path), 10)


@pytest.mark.parametrize("header", ["Hs (ft.)", "Hs (pieds)", "hs_ft", "Hs in feet"])
def test_feet_may_be_spelt_in_many_ways(tmp_path, header):
    path = write(tmp_path / "buoy.csv", text(f"time,{header}", "{t},10"))
    np.testing.assert_allclose(read(path)["hs"], 3.048)


@pytest.mark.parametrize(
    ("content", "said", "setting"),
    [
        (text("time,hs", "{t},{h}", "Wave heights in feet\n"), "Wave heights in feet", {"units": "m"}),
        (text("time,hs,Unit", "{t},{h},cm"), "Unit: cm", {"units": "m"}),
        (text("time,Hs (0.1 m)", "{t},{h}"), "0.1 m", {"units": "m"}),
        (text("time,hs,dir", "{t},{h},90", "# Directions are going to\n"), "going to", {"directions": "to"}),
    ],
    ids=["title", "column", "scaled", "direction"],
)
def test_what_a_file_says_against_an_assumption_needs_a_setting(tmp_path, content, said, setting):
    path = write(tmp_path / "buoy.csv", content)
    with pytest.raises(InputError, match=f"{said}.*Set input.{next(iter(setting))}"):
        read(path)
    assert_is_the_small_record(read(path, **setting))


@pytest.mark.parametrize("name", ["Direction (wind)", "Direction (current)", "Wind speed (gust)"])
def test_a_column_that_only_looks_like_wave_direction_or_wind_is_not_read(tmp_path, name):
    assert not {"direction", "wind"} & set(read(write(tmp_path / "buoy.csv", small_table(**{name: 20}))))


def test_days_and_months_that_could_be_swapped_need_a_setting(tmp_path):
    path = write(tmp_path / "buoy.csv", "time,hs\n01/02/2001 23:00,1\n02/02/2001 00:00,2\n")
    with pytest.raises(InputError, match=r'line 2.*ambiguous: "01/02/2001".*input.date_order'):
        read(path)
    assert read(path, date_order="dmy")["time"][0] == np.datetime64("2001-02-01T23")
    assert read(path, date_order="mdy", gaps="missing")["time"][0] == np.datetime64("2001-01-02T23")


def test_two_columns_that_could_be_hs_need_a_setting(tmp_path):
    path = write(tmp_path / "buoy.csv", text("time,Hs model (m),Hs buoy (m)", "{t},1,{h}"))
    with pytest.raises(InputError, match=r"could each be Hs.*input.variables.hs"):
        read(path)
    assert_is_the_small_record(read(path, variables={"hs": "hs buoy"}))


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("2001-01-15 00:00,1.2.3", 'line 4, column "hs": "1.2.3" is not a number'),
        ("2001-02-30 00:00,1.2", 'line 4, column "time": "2001-02-30" is not a date'),
        ("2001-01-15 25:00,1.2", '"25:00" is not a time of day'),
        (",1.2", "line 4.*the time is empty"),
        ("2001-01-15 00:00,1,25", "line 4: there are 3 values under 2 column names"),
        ('2001-01-15 00:00,"1.2', "line 4.*quotation mark"),
    ],
)
def test_a_bad_line_is_named(tmp_path, line, message):
    lines = text("time,hs", "{t},{h}").splitlines()
    with pytest.raises(InputError, match=f"buoy.csv.*{message}"):
        read(write(tmp_path / "buoy.csv", "\n".join([*lines[:3], line, *lines[3:]])))


def test_an_absent_value_between_spaces_does_not_shift_the_columns(tmp_path):
    with pytest.raises(InputError, match="line 3: there are 5 values under 6"):
        read(write(tmp_path / "buoy.txt", "YY MM DD hh WVHT DPD\n98 1 1 0 2.0 9.0\n98 1 1 1 9.0\n98 1 1 2 2.0 9.0\n"))


def test_the_other_quantities_are_converted(tmp_path):
    header = "time,hs_cm,Tz (s),Tp (s),Wind direction,Wave direction (going to),Wind speed (knots),lat,lon"
    first = read(
        write(tmp_path / "buoy.csv", text(header, '{t},"1,050",6,9,190,NNE,36,56.5,3.2') + "2001-01-14 12:00,950\n")
    )
    first = first.isel(time=0, location=0)
    values = [first[name].item() for name in ("hs", "period", "direction", "wind", "lon", "lat")]
    assert values == pytest.approx([10.5, 9, 202.5, 18.52, 3.2, 56.5])
    assert first["period"].attrs["kind"] == "tp"


def test_a_period_of_unknown_kind_needs_a_setting(tmp_path):
    path = write(tmp_path / "buoy.csv", small_table(period=8))
    assert "period" not in read(path)
    assert "input.period_kind" in warnings(read(path))
    assert read(path, period_kind="tz")["period"].attrs["kind"] == "tz"


def test_nora10_gives_the_total_sea_and_its_position(tmp_path):
    titles = " NORA10 DATA\n LATITUDE: 65.29, LONGITUDE:   7.32\n      TOTAL SEA     WIND SEA    SWELL\n"
    header = "YEAR  M  D  H  W10 HS TP TM DIRP DIRM  HS TP DIRP  HS TP DIRP"
    row = "{t:%Y %m %d %H} 12.0 {h} 9.2 7.1 317. 330.  0.3 3.2 2.  0.9 8.2 300."
    sea_states = read(write(tmp_path / "nora.txt", text(header, row, titles)))
    assert_is_the_small_record(sea_states)
    first = sea_states.isel(time=0, location=0)
    assert [first[name] for name in ("period", "direction", "wind", "lat")] == pytest.approx([9.2, 330, 12, 65.29])


def test_a_table_of_several_places_gives_a_location_for_each(tmp_path):
    table = pd.concat([small_table(lon=2.0, lat=51.0, hs=HEIGHTS + 1), small_table(lon=3.0, lat=50.0)])
    sea_states = read(write(tmp_path / "points.csv", table))
    assert sea_states["lon"].values.tolist() == [3, 2]
    np.testing.assert_allclose(sea_states["hs"], HEIGHTS[:, None] + [0, 1], rtol=1e-6)


def test_a_workbook_is_read_from_the_sheet_that_has_the_record(tmp_path):
    table = pd.DataFrame({"Date": TIMES.normalize(), "Hs (m)": HEIGHTS})
    with pd.ExcelWriter(tmp_path / "buoy.xlsx") as book:
        pd.DataFrame({"Year": [2001], "Hs": [3.0]}).to_excel(book, sheet_name="Summary", index=False)
        table.to_excel(book, sheet_name="Waves", startrow=3, startcol=1, index=False)
        book.sheets["Waves"]["A1"] = "Wave height at the harbour mouth"
        for row, value in enumerate(["Time", *TIMES.time], start=4):
            book.sheets["Waves"].cell(row, 4, value)
    sea_states = read(tmp_path / "buoy.xlsx")
    assert_is_the_small_record(sea_states)
    assert '"Waves" was read' in notes(sea_states)


def test_a_table_with_no_times_is_storm_peaks_and_needs_its_years(tmp_path):
    path = write(tmp_path / "peaks.csv", "name,hs\nLili,5.5\nMax,6.25\nNone,\nOpal,7\nMean,6.25\n")
    with pytest.raises(InputError, match=r"no time column.*input.years"):
        read(path)
    peaks = read(path, years=30)
    assert (peaks["hs"].dims, peaks["years"].item()) == (("storm", "location"), 30)
    assert peaks["hs"].values.ravel().tolist() == [5.5, 6.25, 7]


def test_one_column_may_have_decimal_commas(tmp_path):
    peaks = read(write(tmp_path / "peaks.csv", "Peaks of Hs\nHs (m)\n6,266\n4,783\n"), years=30)
    assert peaks["hs"].values.ravel().tolist() == [6.266, 4.783]


@pytest.mark.parametrize(("heading", "before"), [("Ft. Lauderdale Hs", ""), ("hs", "#hs;None;height;None\n")])
def test_a_place_in_the_heading_or_a_word_in_the_legend_is_no_unit(tmp_path, heading, before):
    (path := tmp_path / "buoy.csv").write_text(text(f"time,{heading}", "{t},{h}", before))
    assert_is_the_small_record(read(path, variables={"hs": heading}))


def test_a_wind_whose_components_differ_in_unit_is_left_out_of_the_waves_with_a_warning(tmp_path):
    (path := tmp_path / "buoy.csv").write_text(text("time,hs,u10 (m/s),v10 (knots)", "{t},{h},{h},{h}"))
    assert_is_the_small_record(sea_states := read(path))
    assert "wind" not in sea_states and "different units" in sea_states.attrs["warnings"]
