import numpy as np
import pandas as pd
import pytest
from scipy.special import softmax
from scipy.stats import genpareto, lmoment

from stormtail.stats.gp.estimators import ESTIMATORS, Status, fit_ragged, fit_rows
from stormtail.stats.gp.likelihood import profile_scale
from stormtail.stats.gp.pareto import return_level


def sample(shape, size, seed=0):
    return genpareto.rvs(shape, scale=2.0, size=size, random_state=seed)


def zhang(excesses):
    """Zhang (2010) in his own signs, where k = −shape, with quantiles of the order statistic nearest n·p."""
    x, n = np.sort(excesses), len(excesses)
    p = np.arange(3, 10) / 10
    near, far = (x[np.floor(n * q + 0.5).astype(int) - 1] for q in (1 - p, 1 - p**2))
    k = np.log(far / near - 1) / np.log(p)
    m = 20 + round(n**0.5)
    prior = genpareto.isf((np.arange(m) + 0.5) / m, 1, scale=0.5 / np.median(k * near / (1 - p**k)))
    b = (n - 1) / (n + 1) / x[-1] - prior
    k = -np.log1p(-np.outer(b, x)).mean(axis=1)
    b = softmax(genpareto.logpdf(x[:, None], -k, scale=k / b).sum(axis=0)) @ b
    k = -np.log1p(-b * x).mean()
    return -k, k / b


@pytest.mark.parametrize("shape", [-0.45, -0.2, 0.0, 0.1, 0.8])
@pytest.mark.parametrize("size", [60, 1000])
def test_maximum_likelihood_is_as_likely_as_scipys_fit_and_close_to_it(shape, size):
    excesses = sample(shape, size)
    fit = fit_rows(excesses)
    peer_shape, _, peer_scale = genpareto.fit(excesses, floc=0)
    ours = genpareto.nnlf((fit.shape, 0, fit.scale), excesses)
    assert ours <= genpareto.nnlf((peer_shape, 0, peer_scale), excesses) + 1e-9
    assert (fit.shape, fit.scale) == pytest.approx((peer_shape, peer_scale), abs=1e-3)


def test_a_small_sample_is_called_unbounded_just_when_its_profile_likelihood_has_no_peak():
    samples = sample(-0.4, (300, 12))
    theta = (np.geomspace(1e-7, 1e3, 1500) - 1) / samples.max(axis=1, keepdims=True)
    shape = np.log1p(theta[:, :, None] * samples[:, None]).mean(axis=2)
    profile = np.where(shape > -1, np.log(theta / shape) - shape, np.nan)
    peaked = ((profile[:, 1:-1] > profile[:, :-2]) & (profile[:, 1:-1] > profile[:, 2:])).any(axis=1)
    assert 30 < peaked.sum() < 270
    np.testing.assert_array_equal(fit_rows(samples).status, np.where(peaked, Status.OK, Status.UNBOUNDED))


def test_a_sample_whose_variance_is_its_squared_mean_is_exponential():
    excesses = np.array([1, 1, 1, 1, 6.0])  # the score vanishes at a shape of 0
    fit = fit_rows(excesses)
    assert (fit.shape, fit.scale) == pytest.approx((0, 2), abs=1e-7)


def test_the_rainfall_fit_is_that_of_the_evd_package(data):
    reference = pd.read_csv(data / "reference.csv", index_col="dataset").loc["rain"]
    rain = pd.read_csv(data / reference["file"])["rain"].to_numpy()
    excesses = rain[rain > reference["threshold"]] - reference["threshold"]
    fit = fit_rows(excesses)
    assert (fit.shape, fit.scale) == pytest.approx((reference["shape"], reference["scale"]), rel=1e-5)
    value = return_level(fit.shape, fit.scale, reference["threshold"], 100 * len(excesses) / reference["years"])
    assert value == pytest.approx(reference["return_100y"], abs=1e-3)


def test_the_moment_fit_has_the_samples_mean_and_variance():
    excesses = sample(-0.1, 80)
    fit = fit_rows(excesses, "mom")
    assert genpareto.stats(fit.shape, scale=fit.scale) == pytest.approx((excesses.mean(), excesses.var(ddof=1)))


def test_the_weighted_moment_fit_has_the_samples_l_moments():
    excesses = sample(-0.1, 80)
    fit = fit_rows(excesses, "pwm")
    first = fit.scale / (1 - fit.shape)
    assert (first, first / (2 - fit.shape)) == pytest.approx(lmoment(excesses, order=[1, 2]))


@pytest.mark.parametrize(("shape", "size"), [(-0.8, 31), (-0.2, 103), (0.5, 1001)])
def test_empirical_bayes_is_the_posterior_mean_of_zhang(shape, size):
    fit = fit_rows(sample(shape, size), "eb")
    assert (fit.shape, fit.scale) == pytest.approx(zhang(sample(shape, size)), rel=1e-9)


@pytest.mark.parametrize("estimator", ESTIMATORS)
@pytest.mark.parametrize("unit", [100, 1e-6])
def test_the_unit_of_the_data_changes_the_scale_alone(estimator, unit):
    metres, other = (fit_rows(factor * sample(-0.2, 200), estimator) for factor in (1, unit))
    np.testing.assert_allclose([other.shape, other.scale / unit], [metres.shape, metres.scale], rtol=1e-9)


def test_a_likelihood_with_no_maximum_gives_no_number():
    fit = fit_rows(np.array([0.5, 0.8, 0.9, 0.95, 0.98, 1.0]))
    assert fit.status == Status.UNBOUNDED
    assert np.isnan([fit.shape, fit.scale]).all()


def test_a_moment_fit_that_ends_under_the_largest_excess_says_so():
    fit = fit_rows(np.array([1, 1.1, 1.2, 1.1, 1, 1.2, 2]), "mom")
    assert fit.status == Status.BELOW_DATA
    assert -fit.scale / fit.shape < 2


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_empty_short_and_constant_samples_fail_without_harming_the_next(estimator):
    good = sample(0.0, 50)
    fits = fit_ragged(np.concatenate([[1, 2], np.full(9, 0.3), good]), np.array([0, 0, 2, 11, 61]), estimator)
    assert list(fits.status) == [Status.TOO_FEW, Status.TOO_FEW, Status.FAILED, Status.OK]
    assert np.isnan(fits.shape[:3]).all()
    assert fits.shape[3] == pytest.approx(fit_rows(good, estimator).shape)


@pytest.mark.parametrize("size", [1, 2, 7, 400, 513, 1031])
@pytest.mark.parametrize("theta", [-0.09, 0.5, 1e3, 1e200])
def test_the_profile_scale_and_its_slope_are_those_of_their_formulae(size, theta):
    excesses = np.random.default_rng(0).uniform(0.1, 10, size)
    scale = np.log1p(theta * excesses).mean() / theta
    slope = ((excesses / (1 + theta * excesses)).mean() - scale) / theta
    assert profile_scale(excesses, theta, excesses.max())[:2] == pytest.approx((scale, slope), rel=1e-11, abs=0)
