"""The standard errors and the bounds of return values, against figures worked without them."""

import numpy as np
import pytest

from helpers.delta_method import delta_method_error
from stormtail.stats.direction.sectors import BINS, Sectors
from stormtail.stats.inference.return_bounds import return_value_bounds, standard_errors
from stormtail.stats.model.models import Model

# Of 39 resamples, the 95% bounds are the smallest and the largest.
RESAMPLED = np.linspace(7, 11, 39)[:, None]


@pytest.mark.parametrize("period", [2.0, 100.0])
def test_the_standard_error_is_the_delta_methods_with_the_uncertainty_in_a_sectors_own_rate(period):
    """The tail is fitted to all 160 exceedances. Its scale of 0.5 is 1.5 before whitening."""
    bins, one = np.ones((1, BINS)), np.ones(1)
    model = Model.of(0 * bins, 3 * bins, 5 * one, 8 / BINS * bins, -0.1 * one, 0.5 * one, np.zeros(1, np.int8))
    errors = standard_errors(model, Sectors.parse(4), 20 * one, period * one)[0, :, 0]
    expected = [delta_method_error(-0.1, 1.5, rate, 160, 20, period) for rate in (8, 2, 2, 2, 2)]
    assert errors == pytest.approx(expected, rel=1e-4)


def limits_of_10_with_an_error_of_2(resampled_error):
    errors = np.full_like(RESAMPLED, resampled_error)
    return np.ravel(return_value_bounds(np.array([10.0]), np.array([2.0]), RESAMPLED, errors, 0.95))


def test_the_upper_bound_is_studentised_and_the_lower_is_a_third_of_the_way_to_the_percentile():
    # The resamples lie from 3 errors under to 1 over, so the studentised bounds are 8 and 16. The percentile is 7.
    assert limits_of_10_with_an_error_of_2(1.0) == pytest.approx([8 - 1 / 3, 16])


def test_a_lower_bound_holds_for_longer_periods_and_an_upper_one_for_shorter():
    values, errors = np.array([10.0, 11.0, 12.0]), np.array([1.0, 4.0, 1.0])
    resampled = values + np.linspace(-1, 1, 39)[:, None] * errors
    lower, upper = return_value_bounds(values, errors, resampled, np.tile(errors, (39, 1)), 0.95)
    assert (lower, upper) == (pytest.approx([9, 9, 11]), pytest.approx([11, 13, 13]))  # the middle's own are 7 and 15


def test_a_resamples_error_counts_as_a_quarter_of_the_records_at_least():
    assert limits_of_10_with_an_error_of_2(1e-6)[1] == pytest.approx(10 + 2 * 3 / 0.5)
