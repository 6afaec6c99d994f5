import numpy as np
import pytest
from scipy.special import logsumexp
from scipy.stats import genpareto

from stormtail.stats.gp.shape_profile import profile_shapes

SHAPES = np.array([-0.6, -0.3, -0.1, 1e-6, 0.2, 0.6])


@pytest.mark.parametrize(("shape", "count"), [(-0.3, 15), (0.0, 80), (0.3, 2000)])
def test_the_profile_is_the_integral_of_scipys_density_over_the_log_scale(shape, count):
    excesses = genpareto.rvs(shape, scale=1.5, size=count, random_state=1)
    profile = profile_shapes(excesses, np.array([0, count]), SHAPES, 15)
    plausible = profile.log_likelihood[0] > profile.log_likelihood.max() - 12

    log_scales = np.linspace(-3, 4, 3001)
    densities = np.array([genpareto.logpdf(excesses, each, 0, np.exp(log_scales)[:, None]).sum(1) for each in SHAPES])
    marginal = logsumexp(densities[plausible], axis=1)
    weights = np.exp(densities[plausible] - marginal[:, None])
    mean = weights @ log_scales
    found = profile.log_likelihood[0, plausible]
    assert found - found.max() == pytest.approx(marginal - marginal.max(), abs=0.02)
    assert profile.log_scale[0, plausible] == pytest.approx(mean, abs=0.003)
    assert profile.log_scale_error[0, plausible] == pytest.approx(np.sqrt(weights @ log_scales**2 - mean**2), rel=0.03)


def test_too_few_or_equal_excesses_have_no_profile():
    excesses = np.r_[np.linspace(0.1, 1, 14), np.ones(20)]
    assert np.isnan(profile_shapes(excesses, np.array([0, 14, 34]), SHAPES, 15).log_likelihood).all()


def test_excesses_that_are_only_rounding_errors_have_no_profile():
    excesses = np.finfo(float).eps * np.arange(1, 41)
    assert np.isnan(profile_shapes(excesses, np.array([0, 40]), SHAPES, 15).log_likelihood).all()
