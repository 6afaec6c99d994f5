import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize_scalar
from scipy.stats import chi2, genpareto

from helpers.diagnosed import diagnosed, storms_of
from stormtail.stats.gp.pareto import return_level, upper_end_point
from stormtail.stats.inference.profile import likelihood_edge

EXCESSES = genpareto.rvs(-0.25, scale=2, size=150, random_state=np.random.default_rng(1))


def test_the_rainfall_interval_is_that_of_evd(data):
    rain = pd.read_csv(data / "textbook/rain.csv")["rain"].values
    reference = pd.read_csv(data / "reference_other.csv", index_col="quantity")["value"]
    found = diagnosed(storms_of(rain, years=len(rain) / 365), threshold=30).found
    _, lower, upper = found["return_value"].sel(interval="profile", return_period=100).values
    assert lower == pytest.approx(reference["return_100y_profile95_lower"], abs=0.05)  # evd's mesh is 0.25
    assert upper == pytest.approx(reference["return_100y_profile95_upper"], abs=0.05)
    assert (lower, upper) == pytest.approx((80.86, 184.99), abs=0.01)  # the direct profile quoted beside them


@pytest.mark.parametrize(
    ("quantity", "parameters", "search"),
    [
        (lambda shape, scale: shape, lambda fixed, free: (fixed, free), (1, 5)),
        (lambda shape, scale: scale, lambda fixed, free: (free, fixed), (-0.6, 0.2)),
        (
            lambda shape, scale: return_level(shape, scale, 0, 500),
            lambda fixed, free: (free, fixed / genpareto.isf(1 / 500, free)),
            (-0.6, 0.2),
        ),
        (lambda shape, scale: upper_end_point(shape, scale, 0), lambda fixed, free: (free, -free * fixed), (-0.8, 0)),
    ],
    ids=["shape", "scale", "return value", "end point"],
)
def test_at_each_bound_the_best_likelihood_has_fallen_by_half_the_chi_squared_point(quantity, parameters, search):
    def loss(shape, scale):
        return min(genpareto.nnlf((shape, 0, scale), EXCESSES), 1e6 - shape - scale)

    least = loss(*genpareto.fit(EXCESSES, floc=0)[::2])
    edge = quantity(*likelihood_edge(EXCESSES, 0.9))
    for limit in (edge.min(), edge.max()):
        best = minimize_scalar(lambda free, limit=limit: loss(*parameters(limit, free)), bounds=search)
        assert 2 * (best.fun - least) == pytest.approx(chi2.ppf(0.9, 1), abs=0.005)


def test_the_region_is_cut_at_a_shape_of_minus_one():
    shapes, scales = likelihood_edge(genpareto.ppf((np.arange(16) + 0.5) / 16, -0.5), 0.95)
    assert shapes.min() == pytest.approx(-1)
    assert upper_end_point(shapes, scales, 0).min() >= genpareto.ppf(15.5 / 16, -0.5) - 1e-9


def test_a_likelihood_with_no_maximum_has_no_region():
    assert np.isnan(likelihood_edge(np.array([0.5, 0.8, 0.9, 0.95, 0.98, 1.0]), 0.95)).all()


def test_the_unit_of_height_does_not_matter():
    metres, centimetres = likelihood_edge(EXCESSES, 0.95), likelihood_edge(100 * EXCESSES, 0.95)
    assert centimetres[0].max() == pytest.approx(metres[0].max(), abs=1e-5)
    assert centimetres[1].min() == pytest.approx(100 * metres[1].min(), rel=1e-5)
