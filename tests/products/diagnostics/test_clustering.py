import numpy as np
import pandas as pd
import pytest

from helpers.diagnosed import diagnosed, even_times, gp_peaks, storms_of
from stormtail.products.diagnostics.statistics import intervals_estimate


def test_the_extremal_index_of_the_newlyn_surges_is_that_of_evd(data):
    surge = pd.read_csv(data / "textbook/newlyn.csv")["surge"].values
    reference = pd.read_csv(data / "reference_other.csv", index_col="quantity")["value"]
    result = diagnosed(storms_of(surge, years=6), threshold=0.247)
    assert result.found["own_exceedances"] == 289
    assert result.found["extremal_index"] == pytest.approx(reference["extremal_index_intervals"], abs=1e-6)
    assert "runs of rows" in result.warnings[0]


def test_moving_maxima_of_four_have_an_index_of_a_quarter():
    series = np.lib.stride_tricks.sliding_window_view(np.random.default_rng(1).random(2_000_000), 4).max(axis=1)
    assert intervals_estimate(np.diff(np.flatnonzero(series > 0.998))) == pytest.approx(0.25, rel=0.06)


def test_storms_counted_thrice_are_named_and_corrected_to_the_value_for_once():
    hs, times = gp_peaks(np.random.default_rng(1), 150), even_times(150)
    hours = np.tile(np.arange(3), 150) * np.timedelta64(1, "h")
    once = diagnosed(storms_of(hs, time=times), threshold=4)
    thrice = diagnosed(storms_of(hs.repeat(3), time=times.repeat(3) + hours), threshold=4)
    expected = once.criteria["return_value"].values[:, 0, 0]

    assert once.found["corrected_return_value"].isnull().all()
    assert thrice.found["peak_extremal_index"] == pytest.approx(1 / 3)
    assert thrice.found["corrected_return_value"].values == pytest.approx(expected, abs=1e-4)
    (warning,) = thrice.warnings
    assert "storms.separation" in warning
    assert f"is {expected[3]:.2f} m, not" in warning


def test_a_table_sorted_by_size_is_not_taken_for_one_long_storm():
    result = diagnosed(storms_of(np.sort(gp_peaks(np.random.default_rng(1), 300))), threshold="50%")
    assert np.isnan(result.found["failed"].sel(check="independence"))
    assert np.isnan(result.found["extremal_index"])
