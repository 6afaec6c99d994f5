"""The members' weights, in the average and among the resamples."""

from types import SimpleNamespace

import numpy as np
import pytest

from stormtail.stats.model.models import Ensemble

WEIGHTS = np.array([0.6, 0.3, 0.1])


def test_the_average_is_weighted_over_the_members_that_fit_at_each_location():
    levels = np.array([[10, np.nan, np.nan], [20, 20, np.nan], [40, 40, np.nan]])  # (member, location)
    members = [SimpleNamespace(shape=0 * row, levels=row) for row in levels]
    average = Ensemble(WEIGHTS, [], members).average(lambda member: member.levels)
    assert average == pytest.approx([6 + 6 + 4, (6 + 4) / 0.4, np.nan], nan_ok=True)


@pytest.mark.parametrize("first", [0, 137])
def test_any_run_of_resamples_repeats_the_members_in_proportion_to_their_weights(first):
    members = Ensemble(WEIGHTS, [], []).member_for(np.arange(first, first + 100))
    assert np.bincount(members, minlength=3) == pytest.approx([60, 30, 10], abs=2)
