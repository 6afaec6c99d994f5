"""Wind, current and surge are found, converted and kept apart, in tables and in grids."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import stormtail
from helpers.input_files import HEIGHTS, TIMES, notes, small_grid, small_table, warnings, write
from helpers.weather_records import hourly, read, series, weather
from stormtail.errors import InputError
from stormtail.ingest.clean.conversion import FIELD_NOTE_CODES
from stormtail.ingest.files import settings_read_by
from stormtail.ingest.spellings import FORMS, WATER_FORMS, Form
from stormtail.quantities import (
    CURRENT,
    HS,
    METRES,
    NEGATIVE_SURGE,
    QUANTITIES,
    SURGE,
    WIND,
    Cleaning,
    Quantity,
    StuckSensor,
)
from stormtail.sea_states.opening import open_sea_states
from stormtail.sea_states.reading import InputSettings, write_sea_states
from stormtail.settings.completion import complete, wind_beside_waves
from stormtail.settings.schema import defaults

SPEEDS, SURGES = HEIGHTS / 4, (HEIGHTS - 2) / 2
KNOT = 1852 / 3600


def table(path, times=TIMES, **columns):
    return write(path, pd.DataFrame({"time": times} | columns))


@pytest.mark.parametrize(
    ("quantity", "columns", "settings", "size", "bearing"),
    [
        (WIND, {"Wind speed (knots)": SPEEDS, "Wind direction": 40}, {}, KNOT, 40),
        (WIND, {"wind_speed_km/h": SPEEDS, "Wind direction (going to)": 40}, {}, 1 / 3.6, 220),
        (WIND, {"u10": 0.6 * SPEEDS, "v10": -0.8 * SPEEDS}, {"directions": "to"}, 1, 323.13),
        (WIND, {"a": -SPEEDS, "b": 0}, {"variables": {"wind": ["a", "b"]}}, 1, 90),
        (WIND, {"speed": SPEEDS, "direction": "NE"}, {"variables": {"wind": "speed"}, "units": "mph"}, 0.44704, 45),
        (CURRENT, {"Current speed (cm/s)": SPEEDS, "Current direction (towards)": 40}, {}, 0.01, 40),
        (CURRENT, {"current_speed": SPEEDS, "current_direction_from": 40}, {}, 1, 220),
        (CURRENT, {"current": SPEEDS, "current_direction": 40}, {"directions": "to"}, 1, 40),
        (CURRENT, {"cspd": SPEEDS, "cdir": 30}, {"directions": "cartesian"}, 1, 60),
        (CURRENT, {"sea_water_speed": SPEEDS, "direction_of_sea_water_velocity": 40}, {}, 1, 40),
        (CURRENT, {"uo": 0.6 * SPEEDS, "vo": -0.8 * SPEEDS}, {}, 1, 143.13),
        (CURRENT, {"current_east [mm/s]": -SPEEDS, "current_north [mm/s]": 0}, {}, 0.001, 270),
    ],
)
def test_speeds_come_in_metres_a_second_with_wind_from_and_current_to(
    tmp_path, quantity, columns, settings, size, bearing
):
    record = read(table(tmp_path / "a.csv", **columns), quantity, **settings)
    assert series(record, quantity.name) == pytest.approx(SPEEDS * size, rel=1e-5)
    assert series(record, quantity.direction.name) == pytest.approx(bearing, abs=0.01)
    assert record.attrs["quantity"] == quantity.name


def test_a_surge_keeps_its_sign_and_a_negative_surge_is_its_fall(tmp_path):
    path = table(tmp_path / "a.csv", **{"Storm surge (cm)": 100 * SURGES})
    assert series(read(path, SURGE), "surge") == pytest.approx(SURGES, abs=1e-6)
    assert series(read(path, NEGATIVE_SURGE), "negative_surge") == pytest.approx(-SURGES, abs=1e-6)


@pytest.mark.parametrize(
    ("quantity", "columns", "words"),
    [
        (CURRENT, {"hs": HEIGHTS}, "no current was found.*input.variables.current.*out of quantities"),
        (CURRENT, {"current": SPEEDS, "current_direction": 40}, "comes from or goes to.*directions: to"),
        (CURRENT, {"current": 100 * SPEEDS}, "75, is not credible in metres a second.*units: cm/s"),
        (CURRENT, {"uo": SPEEDS}, "one component"),
        (CURRENT, {"surface current": SPEEDS, "bottom current": SPEEDS}, "could each be the current"),
        (SURGE, {"surge": 100 * SURGES}, "50, is not credible in metres.*units: cm"),
        (WIND, {"wind (Beaufort)": 4}, "its unit is not given.*Beaufort"),
        (WIND, {"wind (ft)": 4}, "not a known unit of speed"),
    ],
)
def test_what_is_absent_or_ambiguous_is_refused_with_its_cause(tmp_path, quantity, columns, words):
    with pytest.raises(InputError, match=words):
        read(table(tmp_path / "a.csv", **columns), quantity)


def test_a_convention_that_its_provider_has_misnamed_is_warned_of(tmp_path):
    path = table(tmp_path / "a.csv", current_speed_5m=SPEEDS, current_direction_5m=340)
    legend = "#current_direction_5m;sea_water_velocity_from_direction;-;degrees"
    path.write_text(f"#NorkystDA_zdepth\n#Variable_name;standard_name;long_name;units\n{legend}\n{path.read_text()}")
    as_named, as_set = read(path, CURRENT), read(path, CURRENT, directions="to")
    assert [series(each, "current_direction")[0] for each in (as_named, as_set)] == [160, 340]
    assert "wrong way round" in warnings(as_named)
    assert "wrong way round" not in warnings(as_set)


def test_the_winds_own_unit_holds_for_the_wind_beside_the_waves_and_is_not_taken_for_that_of_hs(tmp_path):
    path = table(tmp_path / "a.csv", hs=HEIGHTS, mast=10 * HEIGHTS)
    own = {"units": "knots", "variables": {"wind": "mast"}}
    of_wind = wind_beside_waves(complete({"quantities": {"hs": {}, "wind": {"input": own}}}))
    assert series(read(path, HS, **of_wind), "wind") == pytest.approx(10 * HEIGHTS * KNOT)
    assert not wind_beside_waves(complete({"quantities": {"hs": {}, "wind": {"threshold": 20}}}))
    with pytest.raises(InputError, match=r"knots is not a unit of Hs.*wind: {input: {units: knots"):
        read(path, HS, units="knots")


@pytest.mark.parametrize(("pair", "height"), [(["a", "b"], None), (["u100", "v100"], 100)])
def test_a_named_pair_of_components_is_read_at_the_height_in_its_names(tmp_path, pair, height):
    path = table(tmp_path / "a.csv", **{pair[0]: 3 * HEIGHTS, pair[1]: 4 * HEIGHTS})
    record = stormtail.read_sea_states(path, quantity="wind", variables={"wind": pair})
    assert series(record, "wind") == pytest.approx(5 * HEIGHTS)
    assert record.attrs.get("own_height") == height


def test_the_wind_at_the_peaks_of_hs_is_not_taken_for_the_extreme_wind(tmp_path):
    path = write(tmp_path / "a.csv", pd.DataFrame({"hs": HEIGHTS, "wind": 10 * HEIGHTS}))
    with pytest.raises(InputError, match="storm peaks of another quantity"):
        read(path, WIND, years=10)
    assert read(path, WIND, years=10, variables={"wind": "wind"})["wind"].max() == 30


def test_each_quantity_takes_its_own_files_with_their_own_times_and_places(tmp_path):
    files = [
        write(tmp_path / "waves.nc", small_grid().assign(mwd=lambda grid: 0 * grid["hs"] + 270)),
        write(tmp_path / "east.nc", small_grid((20.0, 21.0), name="u10").isel(time=slice(0, 30)) * 3),
        write(tmp_path / "north.nc", small_grid((20.0, 21.0), name="v10").isel(time=slice(0, 30)) * 4),
        table(tmp_path / "meter.csv", current=SPEEDS, direction=10),
        table(tmp_path / "gauge.csv", hourly(60, 3), gauge=SURGES),
    ]
    named = {"variables": {"surge": "gauge"}}
    waves = read(files, HS, **named)
    xr.testing.assert_equal(waves, read(files[0], HS))
    wind = read(files, WIND, **named)
    assert wind["wind"].shape == (30, 3)
    assert series(wind, "wind") == pytest.approx(5 * HEIGHTS[:30])
    assert wind.sizes["file"] == 2
    assert read(files, SURGE, **named)["years"].item() == pytest.approx(180 / 8766)
    assert series(read(files, CURRENT, directions="to", **named), "current_direction") == pytest.approx(10)
    with pytest.raises(InputError, match=r"gauge\.csv: no significant wave height"):
        read(files, HS)


def test_a_quantity_is_read_where_hs_is_missing_and_with_its_own_flags(tmp_path):
    columns = {"wind": 10 * HEIGHTS, "surge": SURGES, "surge_qc": [4, *[1] * 59]}
    path = write(tmp_path / "a.csv", small_table(hs=[*HEIGHTS[:50], *[np.nan] * 10], **columns))
    counts = [read(path, each, flags={"surge_qc": [1]}).sizes["time"] for each in (HS, WIND, SURGE)]
    assert counts == [50, 60, 59]


def test_the_settings_of_one_quantity_are_not_those_of_another():
    plain = defaults("input")
    named = plain | {"variables": {"current": "a"}, "current_depth": 5}
    assert settings_read_by(HS, named) == settings_read_by(HS, plain)
    assert settings_read_by(CURRENT, named) == named


def test_wind_is_read_nearest_ten_metres_unless_a_height_is_wanted_as_it_stands(tmp_path):
    path = table(tmp_path / "a.csv", W100=39.28, W150=41 + HEIGHTS, D100=10, D150=20)
    at_ten, aloft = read(path, WIND), read(path, WIND, 150)
    assert series(at_ten, "wind") == pytest.approx(30, abs=0.01)  # by the profile of ISO 19901-1
    assert (at_ten.attrs["wind_height"], at_ten.attrs["wind_heights"].tolist()) == (100, [100, 150])
    assert series(aloft, "wind") == pytest.approx(41 + HEIGHTS)
    assert (series(at_ten, "wind_direction")[0], series(aloft, "wind_direction")[0]) == (10, 20)
    with pytest.raises(InputError, match="no wind at 80 m, but at 100 and 150 m"):
        read(path, WIND, 80)


def test_a_stated_averaging_time_is_kept(tmp_path):
    path = table(tmp_path / "a.csv", **{"10-min mean wind speed (m/s)": HEIGHTS})
    assert read(path, WIND).attrs["wind_averaging"] == 600


@pytest.mark.parametrize("name", ["10-min mean wind speed (m/s)", "W100", "wind_obs"])
def test_the_wind_beside_the_waves_is_that_of_the_winds_own_record(tmp_path, name):
    path = table(tmp_path / "a.csv", hs=HEIGHTS, **{name: 4 * HEIGHTS})
    assert series(read(path, HS), "wind") == pytest.approx(series(read(path, WIND), "wind"))


def test_the_period_has_the_suffix_of_the_height_that_is_named(tmp_path):
    path = table(tmp_path / "a.csv", hs_A=HEIGHTS, tp_A=8, hs_B=HEIGHTS + 1, tp_B=11)
    assert series(read(path, HS, variables={"hs": "hs_B"}), "period") == pytest.approx(11)


def test_a_flag_in_words_may_be_named_in_the_settings(tmp_path):
    dataset = xr.Dataset({"hs": ("time", HEIGHTS), "verdict": ("time", ["no", *["yes"] * 59])}, {"time": TIMES})
    record = read(write(tmp_path / "a.nc", dataset), HS, flags={"verdict": ["yes"]})
    assert series(record, "hs") == pytest.approx(HEIGHTS[1:])


def test_a_new_quantity_is_read_and_cleaned_from_its_row_and_its_spellings_alone(tmp_path, monkeypatch):
    cleaning = Cleaning(3.0, 6.0, 0.1, ("cm",), StuckSensor(calm=0.05))
    ice = Quantity("ice", "Ice draught", "draught of the ice", METRES, (0.0, 8.0), typical=0.1, cleaning=cleaning)
    monkeypatch.setitem(QUANTITIES, "ice", ice)
    monkeypatch.setitem(FIELD_NOTE_CODES, "ice", "ice_field")
    for forms in (FORMS, WATER_FORMS):
        monkeypatch.setitem(forms, "ice", Form(ice, "sea_ice_draft", "icedraught"))
    true = 100 + 10 * weather(2000)
    written = true.copy()
    written[300], written[600], written[900:950] = 700, 9999, 101.5  # a spike, a code and a stuck sensor
    record = read(table(tmp_path / "a.csv", hourly(2000), **{"Ice draught (cm)": written}), ice)
    assert series(record.dropna("time"), "ice") == pytest.approx(np.delete(true, [300, 600, *range(900, 950)]) / 100)


def profile(tmp_path, layout):
    """A current that goes east at SPEEDS at 2 m, and north at half of that at 30 m."""
    if layout == "columns":
        names = [f"current_{side}_{depth}m" for depth in (30, 2) for side in "uv"]
        return table(tmp_path / "a.csv", **dict(zip(names, (0, SPEEDS / 2, SPEEDS, 0), strict=True)))
    east, north = np.outer(SPEEDS, [1, 0]), np.outer(SPEEDS, [0, 0.5])
    dataset = xr.Dataset(
        {"uo": (("time", "depth"), east), "vo": (("time", "depth"), north)}, {"time": TIMES, "depth": [2.0, 30.0]}
    )
    if layout == "rows":
        return write(tmp_path / "a.csv", dataset.to_dataframe().reset_index())
    if layout == "files":
        return [write(tmp_path / f"{at}.nc", dataset.isel(depth=[at])) for at in (0, 1)]
    if layout == "scalars":
        return [write(tmp_path / f"{at}.nc", dataset.isel(depth=at)) for at in (0, 1)]
    return write(tmp_path / "a.nc", dataset)


@pytest.mark.parametrize("layout", ["columns", "rows", "dimension", "files", "scalars"])
def test_each_depth_of_a_current_is_a_location(tmp_path, layout):
    files = profile(tmp_path, layout)
    record = read(files, CURRENT)
    assert record["depth"].values.tolist() == [2, 30]
    assert record["current"].values == pytest.approx(np.outer(SPEEDS, [1, 0.5]))
    assert record["current_direction"].values == pytest.approx(np.tile([90, 0], (60, 1)), abs=1e-3)
    assert record["years"].values == pytest.approx(60 / 8766)
    assert series(read(files, CURRENT, current_depth=30), "current") == pytest.approx(SPEEDS / 2)
    with pytest.raises(InputError, match="no current at 10 m, but at 2 and 30 m"):
        read(files, CURRENT, current_depth=10)


def test_one_depth_of_a_grid_stays_a_grid_and_layers_of_no_fixed_depth_are_refused(tmp_path):
    grid = (small_grid(name="cspd") / 10).expand_dims(depth=[0.5, 9.6], axis=1)
    path = write(tmp_path / "a.nc", grid)
    assert read(path, CURRENT)["depth"].values.tolist() == [0.5] * 5 + [9.6] * 5
    assert read(path, CURRENT, current_depth=10)["row"].values.tolist() == [0, 0, 0, 1, 1]
    with pytest.raises(InputError, match="no fixed depths"):
        read(write(tmp_path / "b.nc", grid.rename(depth="s_rho")), CURRENT)


def test_components_along_a_turned_grid_are_turned_to_true_north(tmp_path):
    lon, lat = np.meshgrid([0.0, 0.1], [0.1, 0.0], indexing="ij")  # y points east, and x south
    parts = {f"{axis}_wind": np.full((60, 2, 2), speed) for axis, speed in (("x", 0.0), ("y", 9.0))}
    variables = {name: (("time", "y", "x"), values, {"standard_name": name}) for name, values in parts.items()}
    grid = xr.Dataset(variables, {"time": TIMES, "lon": (("y", "x"), lon), "lat": (("y", "x"), lat)})
    record = read(write(tmp_path / "a.nc", grid), WIND)
    assert record["wind_direction"].values == pytest.approx(270, abs=0.01)
    assert "turned from the grid's axes" in notes(record)


@pytest.mark.parametrize("quantity", [SURGE, NEGATIVE_SURGE, WIND])
def test_the_stored_record_of_a_packed_grid_is_the_one_that_is_read(tmp_path, quantity):
    grid = xr.merge([small_grid(name="surge") - 4, small_grid(name="wind") * 25])  # always below 0, and up to 85 m/s
    grid["surge"][5, 0, 0] = np.nan
    packing = {"dtype": "int16", "scale_factor": 0.005, "_FillValue": -32767}
    path = write(tmp_path / "a.nc", grid, encoding=dict.fromkeys(grid, packing))
    expected = grid[quantity.name.removeprefix("negative_")].values.reshape(60, 6)[:, :5]
    for _ in range(2):  # the second time from the copy
        write_sea_states(InputSettings.of(files=str(path)), tmp_path / str(_), {}, "code", quantity)
        stored = open_sea_states(tmp_path / str(_))
        xr.testing.assert_equal(stored, read(str(path), quantity))
    sign = -1 if quantity is NEGATIVE_SURGE else 1
    assert stored[quantity.name].values == pytest.approx(sign * expected, abs=0.003, nan_ok=True)
    assert "ice" not in warnings(stored) + notes(stored)
