"""The spline fit, checked from outside."""

import numpy as np
import pytest
from scipy.integrate import simpson
from scipy.interpolate import CubicSpline
from scipy.linalg import null_space
from scipy.optimize import minimize
from scipy.spatial.distance import cdist
from scipy.special import xlogy
from scipy.stats import genpareto, norm

from stormtail.stats.gp.estimators import Status
from stormtail.stats.spatial.space import MAX_KNOTS, Space
from stormtail.stats.spatial.spline import Penalty, fit_spline

GRID = 20.0 * np.indices((4, 4)).reshape(2, -1).T


def samples_at(positions, size=80):
    rng = np.random.default_rng(0)
    wave = np.sin(positions.sum(axis=1) / 30)[:, None]
    return genpareto.rvs(-0.1 + 0.1 * wave, scale=1 + 0.3 * wave, size=(len(positions), size), random_state=rng)


def fit(positions, samples, shape, scale):
    starts = np.cumsum([0, *map(len, samples)])
    return fit_spline(np.concatenate(samples), starts, Space(positions).basis, Penalty(shape, scale))


def thin_plate_roughness(positions):
    """K, such that fᵀKf = δᵀEδ for the spline through the values f (Green and Silverman)."""
    squared = cdist(positions, positions, "sqeuclidean")
    allowed = null_space(np.column_stack([np.ones(len(positions)), positions]).T)
    return allowed @ np.linalg.inv(allowed.T @ (xlogy(squared, squared) / (16 * np.pi)) @ allowed) @ allowed.T


def test_a_tiny_penalty_gives_the_single_site_fits():
    samples = samples_at(GRID)
    shape, _, scale = np.transpose([genpareto.fit(sample, floc=0) for sample in samples])
    fits = fit(GRID, samples, 1e-6, 1e-6)
    assert fits.shape == pytest.approx(shape, abs=5e-4)
    assert fits.scale == pytest.approx(scale, rel=5e-4)


def test_a_huge_penalty_gives_planes():
    fits = fit(GRID, samples_at(GRID), 1e14, 1e14)
    design = np.column_stack([np.ones(len(GRID)), GRID])
    for field in (fits.shape, np.log(fits.scale * (1 + fits.shape))):
        plane = np.linalg.lstsq(design, field)[0]
        assert field == pytest.approx(design @ plane, abs=1e-6)
        assert np.ptp(field) > 0.01


def test_a_middling_penalty_gives_the_optimum_of_a_general_optimiser():
    samples, roughness = samples_at(GRID), thin_plate_roughness(GRID)

    def objective(parameters):
        shape, log_nu = parameters.reshape(2, -1)
        density = genpareto.logpdf(samples, shape[:, None], scale=(np.exp(log_nu) / (1 + shape))[:, None])
        return (
            -np.maximum(density, -1e3).sum() + (5e3 * shape @ roughness @ shape + 2e3 * log_nu @ roughness @ log_nu) / 2
        )

    shape, log_nu = minimize(objective, np.full(32, 0.01), method="BFGS", jac="3-point").x.reshape(2, -1)
    fits = fit(GRID, samples, 5e3, 2e3)
    assert fits.shape == pytest.approx(shape, abs=5e-4)
    assert fits.scale == pytest.approx(np.exp(log_nu) / (1 + shape), rel=5e-4)
    assert np.abs(fits.shape - fit(GRID, samples, 1e-6, 1e-6).shape).max() > 0.05


def test_a_firm_and_huge_penalty_gives_one_shape_with_its_normal_prior_at_every_location():
    samples, plane = samples_at(GRID), np.column_stack([np.ones(len(GRID)), GRID / 100])

    def objective(parameters):
        shape, scale = parameters[0], np.exp(plane @ parameters[1:]) / (1 + parameters[0])
        density = np.maximum(genpareto.logpdf(samples, shape, scale=scale[:, None]), -1e3)
        return -density.sum() - len(GRID) * norm.logpdf(shape, 0.05, 0.16)

    shape = minimize(objective, np.full(4, 0.01), method="BFGS", jac="3-point").x[0]
    fits = fit_spline(samples.ravel(), 80 * np.arange(17), Space(GRID).basis, Penalty(1e14, 1e14, firm=True))
    assert fits.shape == pytest.approx(shape, abs=5e-4)


def test_along_a_line_the_roughness_is_that_of_the_natural_cubic_spline():
    along = np.array([0.0, 7, 15, 31, 40, 62, 70])
    basis = Space(np.outer(along, [0.6, 0.8])).basis
    values = np.sin(along / 15)
    fine = np.linspace(0, 70, 7001)
    expected = simpson(CubicSpline(along, values, bc_type="natural")(fine, 2) ** 2, x=fine)
    assert basis.dimensions == 1
    assert basis.roughness @ (values @ basis.functions) ** 2 == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("positions", [[[0, 0], [10, 5]], [[0, 0], [10, 5], [3, 20]]])
def test_two_or_three_locations_leave_nothing_to_smooth(positions):
    positions = np.array(positions, dtype=float)
    samples = samples_at(positions)
    expected = [genpareto.fit(sample, floc=0)[0] for sample in samples]
    assert fit(positions, samples, 1e6, 1e6).shape == pytest.approx(expected, abs=5e-4)


def test_locations_in_one_place_share_one_fit():
    positions = np.vstack([GRID, GRID[5]])
    samples = samples_at(positions)
    fits = fit(positions, samples, 1e-6, 1e-6)
    assert fits.shape[[5, 16]] == pytest.approx(genpareto.fit(samples[[5, 16]].ravel(), floc=0)[0], abs=5e-4)


def test_a_location_with_no_maximum_is_flagged_and_spoils_no_other():
    samples = list(samples_at(GRID))
    samples[3] = np.array([0.5, 0.8, 0.9, 0.95, 0.98, 1.0])
    fits = fit(GRID, samples, 1e-6, 1e-6)
    assert fits.status[3] == Status.UNBOUNDED
    assert np.isnan(fits.shape[3])
    assert fits.shape[4] == pytest.approx(genpareto.fit(samples[4], floc=0)[0], abs=1e-3)


def test_a_large_grid_has_a_capped_basis_that_still_holds_a_smooth_field():
    positions = 10.0 * np.indices((30, 30)).reshape(2, -1).T
    functions = Space(positions).basis.functions
    field = np.sin(positions[:, 0] / 40) * np.cos(positions[:, 1] / 60)
    assert functions.shape[1] == MAX_KNOTS
    assert functions @ (field @ functions) == pytest.approx(field, abs=0.02)
