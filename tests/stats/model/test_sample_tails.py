"""A sample's posterior, against a plain grid over the shape and the scale with SciPy's density."""

import numpy as np
import pytest
from scipy.stats import genpareto, norm

from stormtail.stats.model.posterior import Prior
from stormtail.stats.model.sample_tails import SampleTails

THRESHOLD, YEARS = 5.0, 20
VALUES = THRESHOLD + genpareto.ppf((np.arange(60) + 0.5) / 60, 0.05, scale=1.2)


def far_value(shape, scale):
    return THRESHOLD + genpareto.isf(YEARS / len(VALUES) / 10_000, shape, scale=scale)


@pytest.mark.parametrize("prior", [Prior(0.0, 0.12, None), Prior(-0.2, 0.05, None), Prior(0.0, 0.12, 16.0)])
def test_the_posterior_is_that_of_a_grid(prior):
    shape, scale = np.meshgrid(np.linspace(-0.6, 0.6, 240), np.geomspace(0.5, 3, 200), indexing="ij")
    weights = genpareto.pdf(VALUES[:, None, None] - THRESHOLD, shape, scale=scale).prod(axis=0)
    weights *= norm.pdf(shape, prior.shape_mean, prior.shape_spread)
    weights *= far_value(shape, scale) <= (prior.ceiling or np.inf)
    tails = SampleTails.fit([VALUES], THRESHOLD, YEARS, prior)
    drawn = tails.parameters(*np.random.default_rng(0).random((2, 20_000)))
    assert tails.mean_shape == pytest.approx(np.average(shape, weights=weights), abs=0.003)
    assert far_value(*drawn).mean() == pytest.approx(np.average(far_value(shape, scale), weights=weights), rel=0.01)


def test_samples_with_one_excess_or_equal_ones_have_no_tail():
    tails = SampleTails.fit([VALUES, VALUES[:1], np.full(9, 6.0)], THRESHOLD, YEARS, Prior(0.0, 0.12, 30.0))
    assert tails.fitted.tolist() == np.isfinite(tails.parameters()[0][:, 0]).tolist() == [True, False, False]
