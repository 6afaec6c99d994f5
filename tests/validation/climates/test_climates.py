import numpy as np
import pytest
import xarray as xr
from scipy import stats

from stormtail.stats.arrays import random_stream
from stormtail.validation.climates.climate import Climate, SimulatedPeaks
from stormtail.validation.climates.known_truth import CLIMATES, true_return_values

every_climate = pytest.mark.parametrize("name", CLIMATES)


def simulate(name, years=None, number=0):
    return CLIMATES[name].storms(random_stream(1, "test", number), years)


@pytest.mark.parametrize(
    ("name", "years", "count", "locations"),
    [("hurricanes", 105, 315, 289), ("gales", 30, 600, 65), ("uniform", 40, 480, 81)],
)
def test_a_record_has_the_layout_of_storm_peaks(name, years, count, locations):
    storms = simulate(name)
    assert abs(storms.sizes["storm"] - count) < 4 * np.sqrt(count)
    assert storms.years.values.tolist() == [years] * locations
    assert (storms.hs > 0).all() and ((storms.direction >= 0) & (storms.direction < 360)).all()
    assert (np.diff(storms.time, axis=0) > np.timedelta64(48, "h")).all()
    assert (storms.time.max() - storms.time.min()) / np.timedelta64(8766, "h") < years
    np.testing.assert_array_equal(storms.grid_lon.values[storms.row, storms.column], storms.lon)
    np.testing.assert_array_equal(storms.grid_lat.values[storms.row, storms.column], storms.lat)
    xr.testing.assert_identical(storms, simulate(name))


@every_climate
def test_cells_are_as_dependent_as_in_real_hindcasts(name):
    correlation = stats.spearmanr(simulate(name, 5 * CLIMATES[name].years).hs).statistic
    assert 0.75 < correlation[np.triu_indices_from(correlation, 1)].mean() < 0.9


def test_hurricanes_are_like_the_gulfs():
    truth = true_return_values(CLIMATES["hurricanes"], [100], years=2000).squeeze()
    assert 12 < truth.return_value.sel(sector="omni").median() < 15
    centre = truth.isel(location=144)
    assert centre.rate.sel(sector=["E", "SE", "S"]).sum() > 0.5 * 3
    assert centre.rate.sel(sector=["W", "NW"]).sum() < 0.05 * 3
    assert centre.return_value.sel(sector="SE") > 1.5 * centre.return_value.sel(sector="N")
    assert simulate("hurricanes").time.dt.month.isin(range(6, 12)).mean() > 0.95


def test_the_headland_shelters_the_bay_from_the_west_more_than_from_the_north():
    storms = simulate("gales").set_index(location=["row", "column"])
    outside, bay = storms.sel(location=(5, 4)), storms.sel(location=(5, 6))
    ratio, direction = bay.hs.values / outside.hs.values, outside.direction.values
    assert np.median(ratio[abs(direction - 250) < 20]) < 0.5 < np.median(ratio[direction > 330])


def test_the_uniform_climate_has_no_effect_of_place_or_direction():
    storms = simulate("uniform", 1000)
    hs, direction = storms.hs.values, storms.direction.values
    for location in (0, 8, 76):
        assert stats.kstest(direction[:, location], stats.uniform(0, 360).cdf).pvalue > 0.001
        assert stats.kruskal(*(hs[direction[:, location] // 45 == k, location] for k in range(8))).pvalue > 0.001
        assert stats.ks_2samp(hs[::2, location], hs[1::2, 40]).pvalue > 0.001


class Exponential(Climate):
    """Twelve storms a year, 5 m plus a unit exponential, half from exactly 90° and half from 200°."""

    name = "uniform"

    def peaks(self, rng, hours):
        shape = (hours.size, self.grid.x.size)
        return SimulatedPeaks(5 + rng.exponential(size=shape), rng.choice([90.0, 200.0], shape), np.zeros(shape))


def test_the_truth_is_the_value_exceeded_once_in_a_return_period():
    truth = true_return_values(Exponential(), [0.05, 1, 10], sectors=[0, 90, 180], years=2000)
    values = truth.return_value.mean("location", skipna=False)
    periods = np.array([1, 10])
    error = 4 * np.sqrt(10 / 2000 / 81 + 1 / 12_000)  # four standard errors: of the heights, and of the storm count
    np.testing.assert_allclose(values.sel(sector="omni")[1:], 5 + np.log(12 * periods), atol=error)
    np.testing.assert_allclose(values.sel(sector="90-180")[1:], 5 + np.log(6 * periods), atol=error)
    assert values.sel(sector="0-90").isnull().all() and values.sel(return_period=0.05).isnull().all()
