import numpy as np
import pytest
from scipy.stats import genpareto, gumbel_r, norm, weibull_min

from helpers.diagnosed import diagnosed, even_times, gp_peaks, storms_of

PERIODS = np.array([10, 100, 10_000])
WANTED = {"criteria": {"return_periods": PERIODS.tolist()}}
HS = gp_peaks(np.random.default_rng(1), 300)


@pytest.fixture(scope="module")
def found():
    return diagnosed(storms_of(HS, time=even_times(300)), **WANTED).found


def test_the_weibull_and_gumbel_values_are_scipys(found):
    falling = np.sort(HS)[::-1]
    threshold = falling[119:121].mean()  # four storms a year
    weibull = weibull_min.isf(1 / (4 * PERIODS), *weibull_min.fit(falling[:120], floc=threshold))
    gumbel = gumbel_r.ppf(np.exp(-1 / PERIODS), *gumbel_r.fit(HS.reshape(30, 10).max(axis=1)))
    assert found["cross_check"].sel(other_fit="weibull").values == pytest.approx(weibull, rel=1e-3)
    assert found["cross_check"].sel(other_fit="gumbel").values == pytest.approx(gumbel, rel=1e-3)


def test_the_value_from_the_data_alone_ignores_a_prior_that_moves_the_criteria():
    hs = gp_peaks(np.random.default_rng(2), 1000, -0.3)
    fit = {"estimator": "bayes", "shape_prior": [0.2, 0.08], "ceiling": None}
    found = diagnosed(storms_of(hs, 100.0), threshold=4, fit=fit, **WANTED).found.sel(return_period=10_000)
    by_likelihood = genpareto.isf(1e-5, *genpareto.fit(hs, floc=4))
    alone = found["cross_check"].sel(other_fit="data_alone")
    assert alone == pytest.approx(by_likelihood, rel=0.02)
    assert found["return_value"].sel(interval="default", bound="estimate") > 1.02 * alone


def test_the_posterior_of_the_shape_is_the_prior_times_the_likelihood():
    fit = {"estimator": "bayes", "shape_prior": [0.1, 0.1], "ceiling": None}
    found = diagnosed(storms_of(HS), threshold=5, fit=fit).found
    shapes, product = found["shape_node"].values, (found["shape_prior"] * found["shape_likelihood"]).values
    assert found["shape_prior"].values == pytest.approx(norm.pdf(shapes, 0.1, 0.1))
    assert found["shape_posterior"].values == pytest.approx(product / np.trapezoid(product, shapes), abs=0.15)


def test_a_fit_with_no_prior_and_no_dates_has_the_weibull_alone_and_says_why():
    result = diagnosed(storms_of(HS), threshold=4, **WANTED)
    assert result.found["cross_check"].notnull().all("return_period").values.tolist() == [False, True, False]
    assert result.found["shape_posterior"].isnull().all()
    assert any("no Gumbel cross-check" in line for line in result.notes)
