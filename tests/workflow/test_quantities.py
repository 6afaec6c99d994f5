"""Wind, current and surge go through the workflow, each on its own storms and its own directions."""

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xarray as xr
from scipy.stats import genpareto

from helpers.setting_changes import rules_in

pytestmark = pytest.mark.slow

YEARS, STORMS, STEP = 10, 150, 12  # a step of 12 hours
# For each series: its calm, the threshold, the scale of its excesses, its direction and its storms' first step.
SERIES = {
    "wind": (8, 24, 2.5, 225, 3),
    "shallow": (0.1, 0.2, 0.08, 90, 13),
    "deep": (0.05, 0.2, 0.02, 180, 15),  # within the separation of the storms above it
    "surge": (0, 0.5, 0.12, None, 25),
    "negative_surge": (0, 0.3, 0.05, None, 35),
}
QUANTITIES = {
    name: {"storms": {"level": level}, "threshold": level}
    for name, level in {"wind": 24, "current": 0.2, "surge": 0.5, "negative_surge": 0.3}.items()
}
SETTINGS = {
    "input": {"files": "seas.nc"},
    "bootstrap": {"resamples": 0},
    "criteria": {"return_periods": [10, 100], "realisations": 20},
}


@pytest.fixture(scope="module")
def peaks():
    return {
        name: (threshold + genpareto.rvs(-0.1, scale=scale, size=STORMS, random_state=seed)).round(4) + 0.0001
        for seed, (name, (_, threshold, scale, *_)) in enumerate(SERIES.items())
    }


@pytest.fixture(scope="module")
def run(tmp_path_factory, workflow, peaks):
    """The results of wind alone and then of all four, from a file with no waves; and the rules that the second ran."""
    folder, steps = tmp_path_factory.mktemp("quantities"), YEARS * 8766 // STEP
    ripple = np.random.default_rng(1).uniform(-1, 1, steps)
    values, directions = {}, {}
    for name, (calm, _, scale, direction, first) in SERIES.items():
        stormy = first + 48 * np.arange(STORMS)
        values[name], directions[name] = calm + 0.3 * scale * ripple, 315 + 10 * ripple
        values[name][stormy], directions[name][stormy] = peaks[name], (direction or 0) + 10 * ripple[stormy]

    def variable(array, standard_name, units):
        return ("depth", "time")[-np.ndim(array) :], array, {"standard_name": standard_name, "units": units}

    xr.Dataset(
        {
            "wind": variable(values["wind"], "wind_speed", "m s-1"),
            "wind_direction": variable(directions["wind"], "wind_from_direction", "degree"),
            "current": variable([values["shallow"], values["deep"]], "sea_water_speed", "m s-1"),
            "heading": variable(
                [directions["shallow"], directions["deep"]], "sea_water_velocity_to_direction", "degree"
            ),
            "surge": variable(
                np.where(values["negative_surge"] > 0.3, -values["negative_surge"], values["surge"]),
                "non_tidal_elevation_of_sea_surface_height",
                "m",
            ),
        },
        {
            "time": np.datetime64("2001-01-01", "s") + np.arange(steps) * np.timedelta64(STEP, "h"),
            "depth": ("depth", [5.0, 50.0], {"standard_name": "depth", "units": "m", "positive": "down"}),
        },
    ).to_netcdf(folder / "seas.nc")
    workflow(folder, SETTINGS | {"quantities": {"wind": QUANTITIES["wind"]}}, "criteria")
    return folder / "results" / "analysis", rules_in(workflow(folder, SETTINGS | {"quantities": QUANTITIES}).output)


def by_scipy(peaks, threshold):
    return threshold + genpareto(*genpareto.fit(peaks - threshold, floc=0)).isf(YEARS / STORMS / 100)


@pytest.mark.parametrize(
    ("series", "quantity", "location", "sector", "units"),
    [
        ("wind", "wind", 0, "SW", "m s-1"),
        ("shallow", "current", 0, "E", "m s-1"),
        ("deep", "current", 1, "S", "m s-1"),
        ("surge", "surge", 0, "omni", "m"),
        ("negative_surge", "negative_surge", 0, "omni", "m"),
    ],
)
def test_each_quantity_has_scipys_value_in_its_own_sector(run, peaks, series, quantity, location, sector, units):
    criteria = xr.load_dataset(run[0] / quantity / "criteria.nc").isel(location=location).sel(return_period=100)
    values, expected = criteria["return_value"], by_scipy(peaks[series], SERIES[series][1])
    assert values.sel(sector="omni").item() == pytest.approx(expected, rel=1e-3)
    assert values.sel(sector=sector).item() == pytest.approx(expected, rel=0.01)
    assert criteria["storms"].sel(sector=sector) == STORMS
    assert values.attrs["units"] == units


def test_each_depth_has_its_own_storms_and_directions(run, peaks):
    storms = xr.load_dataset(run[0] / "current" / "storms.nc")
    assert storms["depth"].values.tolist() == [5, 50]
    assert pytest.approx(np.array([peaks["shallow"], peaks["deep"]]), abs=1e-5) == storms["current"].values.T
    assert storms["direction"].mean("storm").values == pytest.approx([90, 180], abs=2)
    assert set(pd.read_csv(run[0] / "current" / "criteria.csv")["depth"]) == {5, 50}


def test_adding_quantities_reruns_nothing_of_the_first(run):
    assert {"surge_read_input", "current_fit_model", "write_report"} <= run[1]
    assert not run[1] & {f"wind_{rule}" for rule in ("read_input", "find_storms", "fit_model", "write_criteria")}
    assert not (run[0] / "criteria.nc").exists()


def test_the_summary_has_a_row_for_each_quantity_with_its_unit(run, peaks):
    rows = {row[0]: row for row in openpyxl.load_workbook(run[0] / "criteria.xlsx")["Summary"].values if row}
    column = rows["Quantity"].index("100 years")
    assert "Current at 5 m depth (m/s)" in rows
    for label, name in {"Wind at 10 m, 1-hour mean (m/s)": "wind", "Negative surge (m)": "negative_surge"}.items():
        assert rows[label][column] == pytest.approx(by_scipy(peaks[name], SERIES[name][1]), rel=1e-3)


def test_each_warning_names_its_quantity(run):
    lines = (run[0] / "warnings.txt").read_text(encoding="utf-8").splitlines()
    assert {line.split(":")[0] for line in lines} == {"Wind", "Current", "Surge", "Negative surge"}
