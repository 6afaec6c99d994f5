"""The Weibull and Gumbel cross-checks, against SciPy's fits."""

import numpy as np
import pytest
from scipy import stats

from stormtail.stats.gp.common_fits import gumbel_levels, weibull_levels

PERIODS = np.array([1.0, 100.0, 10_000.0])


def test_the_weibull_levels_are_those_of_scipys_fit_to_four_storms_a_year():
    peaks = np.sort(stats.weibull_min(1.5, 2, 2.2).rvs(450, random_state=1))
    threshold = peaks[-121:-119].mean()
    fitted = stats.weibull_min(*stats.weibull_min.fit(peaks[-120:] - threshold, floc=0))
    expected = threshold + fitted.isf(1 / (4 * PERIODS))
    assert weibull_levels(np.append(peaks, np.nan), 30, PERIODS) == pytest.approx(expected, rel=1e-4)


def test_the_gumbel_levels_are_those_of_scipys_fit():
    maxima = stats.gumbel_r(8, 1.2).rvs(30, random_state=1)
    expected = stats.gumbel_r(*stats.gumbel_r.fit(maxima)).ppf(np.exp(-1 / PERIODS))
    assert gumbel_levels(np.append(maxima, np.nan), PERIODS) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("peaks", [[], [3.0, 4.0, 5.0], [4.0] * 50, [np.nan] * 50])
def test_too_few_or_equal_peaks_give_no_level(peaks):
    assert np.isnan(weibull_levels(np.array(peaks), 10, PERIODS)).all()
    assert np.isnan(gumbel_levels(np.array(peaks), PERIODS)).all()


def test_a_weibull_level_under_the_threshold_is_missing():
    levels = weibull_levels(stats.expon.rvs(size=100, random_state=1), 10, np.array([0.1, 1.0]))
    assert np.isnan(levels).tolist() == [True, False]
