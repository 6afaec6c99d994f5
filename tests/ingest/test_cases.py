"""Faults that users of other tools have reported, each as a change to the base record."""

import numpy as np
import pandas as pd
import pytest

from helpers.base_record import HOURS, PEAK_HOURS, PEAKS, RETURN_VALUES, SCALE, SETTINGS, SHAPE, base_grid, base_record
from helpers.input_files import analyse, hundred_year_value, notes, read, warnings, write
from stormtail.chain.sites import choose_sites
from stormtail.errors import InputError

RIGHT = pytest.approx(RETURN_VALUES[100], abs=0.001)


@pytest.fixture
def record():
    return base_record()


@pytest.fixture
def read_back(tmp_path):
    return lambda table, **settings: read(write(tmp_path / "buoy.csv", table), **settings)


@pytest.fixture(scope="module")
def base(tmp_path_factory):
    return read(write(tmp_path_factory.mktemp("base") / "buoy.csv", base_record()))


@pytest.fixture(scope="module")
def grid_storms(tmp_path_factory):
    return analyse(read(write(tmp_path_factory.mktemp("grid") / "grid.nc", base_grid())), fit={"model": "single"})[0]


def test_the_base_record_gives_its_known_fit_and_no_warning(base):
    storms, fit, criteria = analyse(base)
    assert (base["years"].item(), storms.sizes["storm"], warnings(base)) == (10, 50, "")
    assert (fit["shape"].item(), fit["scale"].item()) == pytest.approx((SHAPE, SCALE), abs=1e-4)
    values = criteria["return_value"].sel(sector="omni").values.ravel()
    assert values == pytest.approx(list(RETURN_VALUES.values()), abs=0.001)


@pytest.mark.parametrize("empty_rows", [False, True])
def test_a_gap_is_not_counted_as_calm(record, read_back, empty_rows):
    record.loc[HOURS // 2 :, "time"] += pd.Timedelta(hours=HOURS)
    sea_states = read_back(record.set_index("time").asfreq("h").reset_index() if empty_rows else record)
    assert hundred_year_value(sea_states) == RIGHT
    assert "10.00 years were observed, a coverage of 50.0%" in notes(sea_states)
    assert sea_states["coverage"].sel(year=[2002, 2010], month=3).values.tolist() == [1, 0]


def test_in_ndbc_text_999_is_unknown_and_99_is_a_direction(record, tmp_path):
    direction = np.full(HOURS, 270)
    direction[PEAK_HOURS[:2]] = 999, 99
    record.loc[5, "hs"] = 99
    rows = zip(record["time"].dt.strftime("%Y %m %d %H %M"), record["hs"], direction, strict=True)
    text = "#YY  MM DD hh mm WDIR WSPD  WVHT   DPD MWD\n#yr  mo dy hr mn degT  m/s     m   sec degT\n"
    text += "".join(f"{time}  10 99.0 {hs:5.2f} 99.00 {mwd:3}\n" for time, hs, mwd in rows)
    storms, _, criteria = analyse(read(write(tmp_path / "46035h.txt", text)))
    assert criteria["return_value"].sel(return_period=100, sector="omni").item() == RIGHT
    np.testing.assert_array_equal(storms["direction"][:3, 0], [np.nan, 99, 270])
    assert not {"wind", "period"} & set(storms)


def test_every_row_twice_gives_a_note(record, read_back):
    sea_states = read_back(pd.concat([record, record]))
    assert hundred_year_value(sea_states) == RIGHT
    assert "87,660 rows repeat" in notes(sea_states)
    assert not warnings(sea_states)


def test_two_heights_at_one_time_give_a_warning_with_both(record, read_back):
    second = record.loc[[PEAK_HOURS[-1]]].assign(hs=3.0)
    sea_states = read_back(pd.concat([second, record]))
    assert hundred_year_value(sea_states) == RIGHT
    time = f"{second['time'].item():%Y-%m-%d %H:%M}"
    assert f"{time}: Hs is given as both 3.00 m and 7.69 m. The larger, 7.69 m, was kept" in warnings(sea_states)


def test_reversed_rows_in_files_listed_in_the_wrong_order_are_sorted(record, tmp_path):
    files = [write(tmp_path / "a.csv", record[:40_000:-1]), write(tmp_path / "b.csv", record[40_000::-1])]
    assert hundred_year_value(read(files)) == RIGHT


@pytest.mark.parametrize(
    ("header", "units", "metres"),
    [("Hs (cm)", None, 0.01), ("hs", "cm", 0.01), ("Hs [ft]", None, 0.3048), ("hs", "ft", 0.3048)],
)
def test_declared_centimetres_and_feet_are_converted(record, read_back, header, units, metres):
    table = pd.DataFrame({"time": record["time"], header: (record["hs"] / metres).round(5)})
    assert hundred_year_value(read_back(table, units=units)) == RIGHT


def test_undeclared_centimetres_stop_the_run(record, read_back):
    with pytest.raises(InputError, match=r'buoy.csv, column "hs": .* 769, is not credible in metres.*input.units: cm'):
        read_back(record.assign(hs=(100 * record["hs"]).round()))


@pytest.mark.parametrize("code", [9.97e36, -999])
def test_a_code_is_missing(record, read_back, code):
    record.loc[30, "hs"] = code
    sea_states = read_back(record)
    assert hundred_year_value(sea_states) == RIGHT
    assert "a spike" not in warnings(sea_states)


def test_a_spike_is_left_out_and_named(record, read_back):
    record.loc[30, "hs"] = 25
    sea_states = read_back(record)
    assert hundred_year_value(sea_states) == RIGHT
    assert "2000-01-02 06:00: Hs of 25.00 m" in warnings(sea_states)
    assert warnings(sea_states).count("Hs of") == 1


def test_the_hours_beside_a_peak_are_the_same_storm(record, read_back):
    record.loc[[*(PEAK_HOURS - 1), *(PEAK_HOURS + 1)], "hs"] = np.tile((4 + PEAKS) / 2, 2)
    storms, _, criteria = analyse(read_back(record))
    assert storms.sizes["storm"] == 50
    assert criteria["return_value"].sel(return_period=100, sector="omni").item() == RIGHT


@pytest.mark.parametrize("threshold", [7, 8])
def test_too_high_a_threshold_stops_with_the_largest_peak_and_the_count_needed(base, threshold):
    with pytest.raises(InputError, match=r"(?=.*7\.69)(?=.*\b15\b)"):
        analyse(base, threshold=threshold)


def test_a_return_period_shorter_than_the_time_between_storms_has_no_value(base):
    criteria = analyse(base, criteria={"return_periods": [0.1, 100], "realisations": 20})[2]
    assert criteria["return_value"].sel(return_period=0.1).isnull().all()
    assert "storms are not that frequent" in notes(criteria)


@pytest.mark.parametrize(("estimator", "shape"), [("mom", -0.1065), ("pwm", -0.0666)])
def test_the_moment_estimators_keep_the_sign_of_the_shape(base, estimator, shape):
    assert analyse(base, fit={"estimator": estimator})[1]["shape"].item() == pytest.approx(shape, abs=1e-4)


def test_rounded_heights_on_the_threshold_are_left_out_with_a_warning(record, read_back):
    rounded = read_back(record.assign(hs=(2 * record["hs"]).round() / 2))
    fit = analyse(rounded, storms={"level": 3})[1]
    assert fit["exceedances"].item() == 50 - 11
    assert "rounded to 0.5 m: 11 peaks lie exactly on the threshold" in warnings(fit)
    # With the level on the threshold, those peaks are not even storms.
    assert "The heights are rounded to 0.5 m" in warnings(analyse(rounded)[2])


def test_only_a_return_period_far_beyond_the_record_is_warned_of(base):
    criteria = analyse(base, criteria={"return_periods": [10, 10_000], "realisations": 20})[2]
    assert "Return periods of 10,000 years lie far beyond the 10 years on record" in warnings(criteria)


def test_a_location_with_under_15_exceedances_has_no_value_and_the_run_goes_on(tmp_path):
    grid = base_grid(lon=(-10.0, -9.5, -9.0), lat=(40.0,), land=())
    for column, kept in ((1, 15), (2, 14)):
        grid["hs"][PEAK_HOURS[:-kept], 0, column] = 1
        grid["hs"][PEAK_HOURS[-kept:], 0, column] -= 1  # so that the excesses start near 0
    criteria = analyse(read(write(tmp_path / "grid.nc", grid)), fit={"model": "single"})[2]
    values = criteria["return_value"].sel(return_period=100, sector="omni").values
    assert (values[0], np.isnan(values).tolist()) == (RIGHT, [False, False, True])
    assert "under 15 exceedances" in notes(criteria)


def test_waves_going_to_the_east_come_from_the_west(record, read_back):
    criteria = analyse(read_back(record.assign(direction=90), directions="to"))[2]
    values = criteria["return_value"].sel(return_period=100).squeeze().to_series().dropna()
    assert values.to_dict() == {"omni": RIGHT, "W": RIGHT}


def test_a_sector_with_too_few_storms_is_empty(record, read_back):
    record["direction"] = 270
    record.loc[PEAK_HOURS[[10, 30]], "direction"] = 180
    criteria = analyse(read_back(record))[2]
    values = criteria["return_value"].sel(return_period=100).squeeze().to_series().dropna()
    assert (list(values.index), values["omni"]) == (["omni", "W"], RIGHT)
    assert "too few storms from this sector" in notes(criteria)


def test_a_site_on_land_takes_the_nearest_sea_cell(grid_storms):
    site = choose_sites(grid_storms, {"Harbour": [-9.0, 40.0]}).sel(site="Harbour")
    assert (site["lon"].item(), site["lat"].item()) == (-9.5, 40.0)
    assert site["distance"].item() == pytest.approx(85.394 / 2, abs=0.01)  # km in a degree of longitude at 40°
    assert "42.7 km" in notes(site)


def test_a_site_far_outside_the_grid_stops_with_its_extent(grid_storms):
    with pytest.raises(InputError, match=r'"Ekofisk".*longitude -10 to -9, latitude 40 to 40.5'):
        choose_sites(grid_storms, {"Ekofisk": [3.2, 56.5]})


def test_names_may_hold_spaces_apostrophes_brackets_and_braces(record, tmp_path, workflow):
    folder = tmp_path / "Ann's waves"
    (folder / "buoy [3]").mkdir(parents=True)
    write(folder / "buoy [3]" / "O'Neil {old}.csv", record[:40_000])
    write(folder / "buoy [3]" / "O'Neil $(new).csv", record[40_000:])
    workflow(folder, SETTINGS | {"input": {"files": "buoy [3]/*.csv"}}, "criteria")
    table = pd.read_csv(folder / "results" / "analysis" / "criteria.csv")
    assert table.query("sector == 'omni' and return_period == 100")["return_value"].item() == RIGHT
